"""The words by which columns, fields, bands and layers are known.

Names are parted by commas, and their case, accents and spaces do not count. Patterns see a heading in lower case,
without accents, and with one space between its words.
"""

import re

from gradeline.plugins.readers.choosing.columns import Column

# Of a measurement's quality, of the instrument, and of a statistic or a difference.
OF_SOMETHING_ELSE = (
    r"\b(rms|sd|std|stdev|sdev|dev|sigma|err|acc|prec|qual|[hvp]?dop|cq|res|var|min|max|mean|avg|delta|diff|units?)\b"
    r"|error|accura|precision|quality|deviat|resid|uncert|toleran|genauigk|abweich|fehler|differen|correction|scale"
    r"|\bbase\b|\bbasis|origin\b|backsight|instrum|antenn|\b(ant|rod|inst|hi)\b|prism|reflect|reflekt|ecef|sat(s|ellit)"
)
LEFT = ("left", "l", "lt", "lhs", "links", "li", "gauche", "izq", "izquierda", "sinistra", "sx", "esquerda")
RIGHT = ("right", "r", "rt", "rhs", "rechts", "re", "droite", "derecha", "destra", "dx", "direita")
ON_THE_LEFT, ON_THE_RIGHT = (rf".*\b({'|'.join(side)})\b" for side in (LEFT, RIGHT))
# Of one side only. "Offset (L/R)" is of both.
OF_A_SIDE = f"^(?={ON_THE_LEFT})(?!{ON_THE_RIGHT})|^(?={ON_THE_RIGHT})(?!{ON_THE_LEFT})"
OF_A_DESIGN = r"\b(fg|frl|fgl|prop|pr)\b|design|propos|finish|projet|proyect|progett|planung|geplant|entwurf|rasante"
OF_THE_GROUND = (
    r"\b(eg|og|ogl|ngl|egl|gl|tn|nsl|gok|dtm|dem|dgm|mnt|mdt|sol|soil|gnd|grnd|mark)\b|ground|terrain|terren|exist"
    r"|natur|gelande|boden|maaiveld|terreng|maasto|\bteren|земл"
)
# Heights that are not the ground's.
OF_A_THING = (
    r"\b(dsm|dom|mns|chm|top|inv|il|hub|rim|geoid (height|sep\w*|und\w*))\b|pole|target|\btree|canopy|build|bldg|roof"
    r"|tower|mast|invert|pipe|wire|water|rock|depth|thick|slope|aspect|shade|interval|type|class|\bangle|offset"
    r"|separat|undul|\bstab|ziel|baum|gebaud|sohl|tiefe|canne|arbre|jalon|baston|arbol|palina|cut\b|fill\b|\b(agl|hag)\b"
    r"|\b(above|over|below|under|from|to|uber|unter|u|sur|sobre|sul) (the |le |el |dem )?"
    r"(ground|terr|gelande|gok|grund|boden|sol|suelo|suolo)"
)
OF_BOOKKEEPING = re.compile(
    r"id\b|\b(no|nr|num|pt|pnt|point|ip|pi|n|r|g|b|x|y|[lr]?gb|red|green|blue|lat|lon|long|lng|count)\b|number|nummer"
    r"|numero|code|layer|colou?r|leng|len\b|area|perim|time|date|year|intens|latit|longit|easting|northing|handle|name"
)
# These names are also given to how tall a thing is, or to a level in a drawing.
MAY_BE_SIZE = re.compile(r"height|level|hohe|hoehe|hauteur|altura|altezza|hoogte|nive|livello|\b(h|ht|hgt|lvl)\b")

EASTING = "easting, eastings, east, e, x coord, point x, rechtswert, este"
NORTHING = "northing, northings, north, n, y coord, point y, hochwert, norte"
LONGITUDE = "longitude, lon, long, lng"
LATITUDE = "latitude, lat"
ON_A_GRID = "grid local map utm projected proj plane state site world global national wert value gis gps gnss survey"
X = Column(
    "x",
    "coordinate",
    (EASTING, LONGITUDE),
    within=(
        f"x, {EASTING}, ost, ostwert, rechts, rw, est, leste, oost, øst, öst, östlig, itä, wschód, восток, 东, 東",
        f"{LONGITUDE}, longitud, longitudine, länge, längengrad, lengtegraad, долгота, 经度, 経度",
    ),
    qualifiers=f"{ON_A_GRID} dd dms deg degrees decimal",
    against=OF_SOMETHING_ELSE,
)
IN_DEGREES = f"{LATITUDE}, lattitude, latitud, latitudine, breite, breitengrad, breedtegraad, широта, 纬度, 緯度"
Y = Column(
    "y",
    "coordinate",
    (NORTHING, LATITUDE),
    within=(f"y, {NORTHING}, nord, nordwert, hoch, hw, noord, norr, nordlig, pohjoinen, północ, север, 北", IN_DEGREES),
    qualifiers=X.qualifiers,
    against=OF_SOMETHING_ELSE,
)
NAMES_LATITUDE = Column("latitude", "coordinate", within=(IN_DEGREES,), qualifiers=X.qualifiers)

GROUND = (
    "ground level, ground elevation, ground elev, ground height, ground z, existing ground, existing, existing level, "
    "existing elevation, existing ground level, existing ground elevation, natural ground, original ground, "
    "terrain, terrain elevation, eg, og, ogl, ngl, egl, gl, tn, terreno, gelände, geländehöhe"
)
MORE_GROUND = (
    f"ground, {GROUND}, nsl, natural surface, gok, maaiveld, terreng, dtm, dem, dgm, mnt, mdt, 地面高程, 地盤高"
)
HEIGHT = "elevation, elev, ele, el, height, level, reduced level, rl, z, h, altitude, alt, cota, cote, höhe, quota"
MORE_HEIGHTS = (
    f"{HEIGHT}, elevations, heights, levels, elv, elevat, elevatio, hgt, ht, lvl, hoehe, kote, kota, kot, "
    "altitud, altura, elevación, elevação, nivel, niveau, hauteur, altitudine, altezza, elevazione, hoogte, "
    "høyde, hoyde, höjd, højde, korkeus, wysokość, rzędna, výška, visina, magasság, yükseklik, υψόμετρο, высота, "
    "отметка, 高程, 标高, 標高, 海拔, 표고"
)
CONTOURS = "contour, contours, contour elevation, contourele, prop value, isoline, isohypse, höhenlinie, curva de nivel"
Z = Column(
    "z",
    "height",
    (f"{HEIGHT}, z coord, point z, {GROUND}",),
    may_be_blank=True,
    within=(MORE_GROUND, f"{MORE_HEIGHTS}, {CONTOURS}, ortho, orthometric, msl, amsl, hae, ellipsoidal"),
    qualifiers=f"{ON_A_GRID} spot reduced surface ellipsoid ellipsoidal ellip ell ellipsoidische elipsoidal sea mean",
    favoured=rf"{OF_THE_GROUND}|ortho|ortom",
    against=f"{OF_SOMETHING_ELSE.replace('mean|', '')}|{OF_A_THING}|{OF_A_DESIGN}",
    customary=("z",),
)
GEOMETRY = "geometry"
"""What `height_field` calls the heights of the shapes themselves."""
HEIGHT_FIELDS = (
    *(GEOMETRY, "elevation", "elev", "contourelevation", "contourele", "contour", "height", "altitude", "alt", "z"),
    *("level", "zvalue", "propvalue", "ele", "el", "rl", "cota", "quota", "hoehe", "hohe", "hoogte", "hoyde"),
)

STATION = (
    "stations, sta, stn, stationing, chainage, chain, ch, pvi station, pk, abscisse, progresiva, progressiva, estaca",
    "distance, dist, km, mileage, measure, cumulative distance",
    "k",
)
MORE_STATIONS = (
    f"station, {STATION[0]}, stationierung, kilometrierung, estación, abscisa, chaînage, metrering, pel, paalu, "
    "pikietaż, kilometraż, staničení, piket, пикет, 桩号, 測点"
)
ON_CENTRELINE = "at on of along the road centreline centerline centre center line cl axis profile"
AT_PVI = "pvi vpi vip ip pi point"
STATION_COLUMN = Column(
    "station",
    "station",
    STATION,
    fillers=f"{ON_CENTRELINE} {AT_PVI} cumulative running raw",
    within=(MORE_STATIONS, "distance, distancia, distanza"),
    against=rf"{OF_SOMETHING_ELSE}|{OF_A_SIDE}|offset|\b(no|nr|id|pc|pt|bc|ec|tc|ct|ts|st|sc|cs)\b|number|name|interval",
)
GROUND_COLUMN = Column(
    "ground",
    "length",
    (f"{GROUND}, nsl, natural surface", HEIGHT),
    fillers=f"{ON_CENTRELINE} natural nat existing exist ex original orig surveyed surface reduced level levels "
    "elevation elev el height rl z",
    within=(MORE_GROUND, MORE_HEIGHTS),
    favoured=OF_THE_GROUND,
    against=f"{Z.against}|{OF_A_SIDE}",
)

NAME = Column(
    "name",
    "text",
    ("label, target, landing, turbine", "id, point", "description"),
    required=False,
    within=(
        "name, label, target, landing, turbine, wtg, wea, wka, nom, nombre, nome, naam, namn, navn, nimi, nazwa, "
        "bezeichnung, название, имя, 名称, 点名",
        "id, point, no, nr, num, number, nummer, numero, ref, tag, site, pad",
    ),
    any_name=True,
    against=r"\b(fid|oid|objectid|layer|file|cs|crs|type|class|model|folder)\b|height|elev",
)

SURFACE = Column(
    "surface",
    "text",
    favoured=r"\b(eg|og|ngl|ogl|tn|dtm|dem|dgm|mnt|mdt)\b|exist|origin|natur|ground|terrain|terren|topo|survey|bestand"
    r"|gelande",
    against=r"\b(fg|frl|dsm|dom|mns)\b|finish|final|design|propos|corridor|subgrade|datum|rock|water|projet|planum",
)
GROUND_LAYER = Column(
    "layer",
    "text",
    favoured=rf"{SURFACE.favoured}|contour|\btin\b|triang|surface|hohenlinie|courbe|curva",
    # In the US National CAD Standard, a last letter marks new, future and temporary work, and what is to go.
    against=rf"cent(er|re) ?line|\b(cl|axis)\b|align|^roads?$|{OF_A_DESIGN}|build|bldg|roof|\btrees?\b|wire|pipe|text"
    r"|label|^[a-z]{1,2} [a-z]{4} .*\b[nft]$|supersed|\bdach\b|gebaude|batiment|toit"
    r"|edifici|baum|arbre",
)
ROAD_LAYER = Column(
    "layer",
    "text",
    favoured=r"\b(cl|axe|eje|axis|via|rue)\b|road|route|street|cent(er|re) ?line|cntr|align|track|trail|chemin|camino"
    r"|weg|achse",
    against=r"hydro|stream|river|creek|water|ditch|drain|contour|bound|parcel|edge|curb|kerb|fence|rail\b|text|invalid"
    r"|\bold\b",
)
