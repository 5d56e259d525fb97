"""A small job with every kind of plan and profile, worked out here without Gradeline's geometry."""

import cmath
import json
import math
from xml.sax.saxutils import quoteattr

import numpy as np
from scipy.integrate import quad

import gradeline

CURVED, DRAWN, TABLED = "=1+1", "<a&b>", 'Väg "7" d\'été 道 %%d \\P\\U+0041^J/#N'
NAMES = [CURVED, DRAWN, TABLED]
ORIGIN, HEADING, START = 500_000 + 5_400_000j, 0.3, 1000.0
# Length, first and last curvature: left through clothoids and a compound curve, then right.
ELEMENTS = [
    (40, 0, 0),
    (30, 0, 1 / 120),
    (35, 1 / 120, 1 / 120),
    (20, 1 / 120, 1 / 300),
    (25, 1 / 300, 0),
    (30, 0, -1 / 90),
    (40, -1 / 90, -1 / 90),
    (30, -1 / 90, 0),
    (50, 0, 0),
]
CORNERS = ORIGIN + np.array([-100j, 60 - 100j, 120 - 180j])
WIDTH, CUT_SLOPE, FILL_SLOPE = 6, 1, 2
# Station, elevation, and the curve before and after: an unsymmetric crest, a kink, a sag, and curves that touch.
PVIS = {
    CURVED: [
        (1000, 101, 0, 0),
        (1070, 104, 20, 40),
        (1130, 101, 0, 0),
        (1180, 99, 25, 25),
        (1240, 100.5, 35, 35),
        (1300, 99, 0, 0),
    ],
    DRAWN: [(0, 102, 0, 0), (160, 102, 0, 0)],
    TABLED: [(-20, 50, 0, 0), (50, 53, 15, 15), (140, 51, 0, 0)],
}


def heading_at(distance):
    heading = HEADING
    for length, opening, closing in ELEMENTS:
        run = min(max(distance, 0), length)
        heading, distance = heading + opening * run + (closing - opening) * run**2 / (2 * length), distance - length
    return heading


def point_at(distance):
    """On the curved road, as east + i north."""
    joints = [joint for joint in np.cumsum([length for length, *_ in ELEMENTS]) if joint < distance]
    return ORIGIN + quad(lambda s: cmath.rect(1, heading_at(s)), 0, distance, complex_func=True, points=joints)[0]


def height_at(name, station):
    """By the textbook's offsets from the tangents."""
    at, elevation, before, after = np.array(PVIS[name], float).T
    height, change = np.interp(station, at, elevation), np.diff(np.diff(elevation) / np.diff(at))
    for pvi, back, ahead, turn in zip(at[1:], before[1:], after[1:], change, strict=False):
        if back:
            share = np.clip(np.minimum((station - pvi + back) / back, (pvi + ahead - station) / ahead), 0, 1)
            height = height + turn * back * ahead / (2 * (back + ahead)) * share**2
    return height


def _point(tag, point):
    return f"<{tag}>{point.imag:.8f} {point.real:.8f}</{tag}>"


def _landxml(crs, east):
    parts, distance = [], 0
    for length, opening, closing in ELEMENTS:
        start = point_at(distance)
        ends = _point("Start", start) + _point("End", point_at(distance + length))
        rot = "ccw" if opening + closing > 0 else "cw"
        if opening != closing:
            first, last = (abs(1 / curvature) if curvature else "INF" for curvature in (opening, closing))
            parts.append(
                f'<Spiral length="{length}" rot="{rot}" radiusStart="{first}" radiusEnd="{last}">{ends}</Spiral>'
            )
        elif opening:
            centre = start + cmath.rect(1 / opening, heading_at(distance) + math.pi / 2)
            parts.append(f'<Curve rot="{rot}">{ends}{_point("Center", centre)}</Curve>')
        else:
            parts.append(f"<Line>{ends}</Line>")
        distance += length
    lines = [f"<Line>{_point('Start', CORNERS[at])}{_point('End', CORNERS[at + 1])}</Line>" for at in range(2)]
    corners = ORIGIN + np.array([east - 400j, 600 - 400j, 600 + 400j, east + 400j])
    points = "".join(f'<P id="{at}">{corner.imag} {corner.real} 100</P>' for at, corner in enumerate(corners, 1))
    system = f'<CoordinateSystem epsgCode="{crs}"/>' if crs else ""
    return f"""<LandXML version="1.2"><Units><Metric linearUnit="meter"/></Units>{system}
    <Surfaces><Surface name="level"><Definition surfType="TIN"><Pnts>{points}</Pnts>
    <Faces><F>1 2 3</F><F>1 3 4</F></Faces></Definition></Surface></Surfaces>
    <Alignments><Alignment name={quoteattr(CURVED)} staStart="{START}"><CoordGeom>{"".join(parts)}</CoordGeom>
    <StaEquation staInternal="1050" staAhead="2000"/>
    <StaEquation staInternal="1200" staAhead="5000" staIncrement="decreasing"/></Alignment>
    <Alignment name={quoteattr(DRAWN)} staStart="0"><CoordGeom>{"".join(lines)}</CoordGeom></Alignment>
    </Alignments></LandXML>"""


def write_job(folder, units="metric", crs=25832, clip=False):
    """Level ground at 100 m. With `clip`, it starts 90 m east of the roads' starts."""
    metre = 1 if units == "metric" else 1 / 0.3048
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "site.xml").write_text(_landxml(crs, 90 if clip else -300), encoding="utf-8")
    rows = "".join(f"{station * metre},{height * metre}\n" for station, height in ((-20, 50), (60, 54), (140, 50)))
    (folder / "ground.csv").write_text(f"station,elevation\n{rows}")
    (folder / "project.toml").write_text(
        f"""format = 1
name = "=SUM(1) <b>&'é"
units = "{units}"
design = {{ max_grade = 8, station_spacing = {20 * metre}, max_cut = {6 * metre}, max_fill = {6 * metre} }}
template = {{ width = {WIDTH * metre}, fill_slope = {FILL_SLOPE} }}
terrain = "site.xml"
network = {{ clip = {str(clip).lower()} }}
roadside = {{ borrow = 3, waste = 1 }}
materials = [
  {{ name = "@soil", excavation = 4, embankment = 2, cut_slope = {CUT_SLOPE}, thickness = {0.5 * metre} }},
  {{ name = "@Soil", excavation = 9, embankment = 3, cut_slope = {CUT_SLOPE}, fill_factor = 1.2 }},
]
hauls = [{{ name = "#N/A", loading = 0.5, rate = 0.004 }}]
pits = [{{ name = "+pit", kind = "borrow", material = "@soil", road = "=1+1", station = {1140 * metre}, price = 1 }}]
[[roads]]
centreline = "site.xml"
[[roads]]
name = {json.dumps(TABLED, ensure_ascii=False)}
ground = "ground.csv"
""",
        encoding="utf-8",
    )
    return folder / "project.toml"


def priced(path):
    project = gradeline.load(path)
    profiles = {name: gradeline.Profile(*np.array(PVIS[name], float).T / project.units.metres) for name in NAMES}
    return gradeline.price(project, profiles)
