import struct
import zipfile

import numpy as np
import pyproj
import pytest
import shapely
from gis_files import EAST, NORTH, UTM, centrelines, context_in, write_lines

from gradeline.core.base.errors import InputError
from gradeline.plugins.readers.vector import gpx, zipped

LINE = shapely.LineString([(EAST, NORTH), (EAST + 30, NORTH + 40), (EAST + 80, NORTH + 40)])
TO_DEGREES = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform


def fixes(form, *metres_east):
    return "".join(form.format(*TO_DEGREES(EAST + east, NORTH)) for east in metres_east)


def segment(*metres_east):
    return "<trkseg>" + fixes('<trkpt lon="{}" lat="{}"><ele>5</ele></trkpt>', *metres_east) + "</trkseg>"


def write_gpx(folder, body, version="1/1"):
    (folder / "a.gpx").write_text(f'<gpx xmlns="http://www.topografix.com/GPX/{version}">{body}</gpx>')
    return folder / "a.gpx"


def lengths(lines):
    return [(line.name, round(float(line.plan.length.sum()), 2)) for line in lines]


@pytest.mark.parametrize("version", ["1/0", "1/1"])
def test_a_track_carries_on_after_a_pause_but_not_after_a_drive(tmp_path, version):
    no_fix = '<trkseg><trkpt lon="0" lat="0"/></trkseg>'
    body = f"<trk><name>Spur</name>{no_fix}{segment(0, 90)}{segment(100, 200)}{segment(500, 550)}</trk>"
    assert lengths(centrelines(write_gpx(tmp_path, body, version))) == [("Spur", 200), ("Spur", 50)]


def test_tracks_and_routes_are_layers(tmp_path):
    route = fixes('<rtept lon="{}" lat="{}"/>', 0, 70)
    path = write_gpx(tmp_path, f"<trk>{segment(0, 90)}</trk><rte><name>Planned</name>{route}</rte>")
    assert lengths(centrelines(path, layer="routes")) == [("Planned", 70)]
    with pytest.raises(InputError, match="several layers hold lines"):
        centrelines(path)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<wpt lon="9" lat="47"/>', "only waypoints"),
        ('<trk><trkseg>\n<trkpt lon="9,1" lat="47"/></trkseg></trk>', "line 2: a point's 'lon' and 'lat'"),
        ("<trk>", "not valid GPX"),
    ],
)
def test_bad_gpx(tmp_path, body, message):
    with pytest.raises(InputError, match=message):
        centrelines(write_gpx(tmp_path, body))


def test_gpx_has_a_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(gpx, "LARGEST_FILE", 100)
    with pytest.raises(InputError, match="over the limit"):
        centrelines(write_gpx(tmp_path, f"<trk>{segment(0, 90)}</trk>"))


def test_kml_tracks(tmp_path):
    tracks = "".join(
        f"<gx:Track><gx:coord/>{fixes('<gx:coord>{} {} 0</gx:coord>', *run)}</gx:Track>" for run in ((0, 90), (95, 200))
    )
    (tmp_path / "a.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">'
        f"<Placemark><name>Spur</name><gx:MultiTrack>{tracks}</gx:MultiTrack></Placemark></kml>"
    )
    assert lengths(centrelines(tmp_path / "a.kml")) == [("Spur", 200)]


@pytest.fixture
def archive(tmp_path):
    write_lines(tmp_path / "roads.shp", [LINE], ["Côte"])
    write_lines(tmp_path / "pits.shp", [shapely.Point(EAST, NORTH)])
    with zipfile.ZipFile(tmp_path / "job.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for part in [*tmp_path.glob("roads.*"), *tmp_path.glob("pits.*")]:
            packed.write(part, f"job/{part.stem}{part.suffix.upper()}")
        packed.writestr("__MACOSX/job/._roads.shp", "a shadow")
    return tmp_path / "job.zip"


def test_a_zipped_shapefile_keeps_its_names_and_system(archive):
    context = context_in(archive.parent)
    assert lengths(centrelines(archive, context)) == [("Côte", 100)]
    assert pyproj.CRS(context.crs).to_epsg() == 32632
    assert context.files == [archive]


def test_a_zip_has_a_limit_unpacked(archive, monkeypatch):
    monkeypatch.setattr(zipped, "LARGEST_UNPACKED", 100)
    with pytest.raises(InputError, match="unpacks to over"):
        centrelines(archive)


def test_a_zip_cut_short(archive):
    archive.write_bytes(archive.read_bytes()[:-40])
    with pytest.raises(InputError, match="cannot be unpacked"):
        centrelines(archive)


def well_known(kind, members):
    """Well-known binary, of points from the origin or of other geometries."""
    parts = [
        each if isinstance(each, bytes) else struct.pack("<2d", EAST + each[0], NORTH + each[1]) for each in members
    ]
    return struct.pack("<BII", 1, kind, len(parts)) + b"".join(parts)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("multiple", [False, True])
def test_a_geopackage_keeps_its_arcs(tmp_path, side, multiple):
    import pyogrio.raw

    arc = well_known(8, [(0, 0), (600, 200 * side), (1000, 1000 * side)])
    curve = well_known(9, [well_known(2, [(-50, 0), (0, 0)]), arc])
    shapes = np.array([well_known(2, [(0, -500), (9, -500)]), well_known(11, [curve]) if multiple else curve], object)
    pyogrio.raw.write(tmp_path / "a.gpkg", shapes, [], [], crs=UTM, geometry_type="Unknown")
    straight, curved = centrelines(tmp_path / "a.gpkg")
    assert straight.plan.end_station == pytest.approx(9)
    assert curved.plan.end_station == pytest.approx(50 + 500 * np.pi)
    x, y, _ = curved.plan.locate(np.linspace(50, curved.plan.end_station, 99))
    assert np.hypot(x - EAST, y - NORTH - 1000 * side) == pytest.approx(1000, abs=1e-6)
