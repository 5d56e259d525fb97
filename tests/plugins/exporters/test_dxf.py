import ezdxf
import made
import numpy as np
import pytest
import shapely
from small_projects import BASE, from_document, solved

from gradeline.plugins.exporters.dxf import literal
from gradeline.plugins.exporters.roads import station_text


def drawing(job):
    return ezdxf.readfile(job.folder / "design.dxf")


def lines(job, layer):
    found = [line for line in drawing(job).modelspace().query("POLYLINE") if line.dxf.layer == layer]
    return [np.array(list(line.points())) for line in found]


def test_it_passes_the_audit(job, tabled):
    for export in (job, tabled):
        auditor = drawing(export).audit()
        assert not auditor.errors and not auditor.fixes
    assert drawing(job).units == 6


def test_the_centreline_follows_plan_and_profile(job):
    (line,) = lines(job, "CENTRELINE-_1+1")
    distance = np.r_[0, np.cumsum(np.hypot(*np.diff(line[:, :2], axis=0).T))]
    assert distance[-1] == pytest.approx(300, abs=0.01)
    between = np.linspace(0, 300, 41)
    x, y, z = (np.interp(between, distance, line[:, axis]) for axis in range(3))
    assert np.abs(x + 1j * y - [made.point_at(at) for at in between]).max() < 0.01
    assert z == pytest.approx(made.height_at(made.CURVED, 1000 + between), abs=0.01)


def test_daylight_lines_lie_where_the_slopes_meet_level_ground(job):
    distance = np.arange(0, 301, 2.0)
    centre = np.array([made.point_at(at) for at in distance])
    centreline = shapely.linestrings(centre.real, centre.imag)
    for line in lines(job, "DAYLIGHT-_1+1"):
        # Each end repeats the outline beside it.
        points = shapely.points(line[1:-1, :2])
        offset = made.height_at(made.CURVED, 1000 + shapely.line_locate_point(centreline, points)) - 100
        reach = made.WIDTH / 2 + np.where(offset > 0, made.FILL_SLOPE * offset, -made.CUT_SLOPE * offset)
        assert shapely.distance(centreline, points) == pytest.approx(reach, abs=0.02)
        assert line[:, 2] == pytest.approx(100)
    left, right = (line[0, 1] for line in lines(job, "DAYLIGHT-_1+1"))
    assert left > made.ORIGIN.imag > right


def test_the_profile_drawing_is_ten_times_higher(job):
    space = drawing(job).modelspace()
    ground, design = (
        np.array(space.query(f'LWPOLYLINE[layer=="PROFILE-{kind}"]')[0].get_points("xy"))
        for kind in ("GROUND", "DESIGN")
    )
    run, rise = (design - ground[0]).T
    assert 100 + rise / 10 == pytest.approx(made.height_at(made.CURVED, 1000 + run), abs=1e-5)


def test_names_stay_text(job):
    texts = [text.dxf.text for text in drawing(job).modelspace().query("TEXT")]
    assert {made.CURVED, made.DRAWN, 'Väg "7" d\'été 道 %%%%%%d \\P\\U+005CU+0041^ J/#N'} <= set(texts)
    assert literal("5% or 6%") == "5% or 6%"


def test_roads_with_no_coordinates_have_only_a_profile(tabled):
    space = drawing(tabled).modelspace()
    assert not space.query("POLYLINE")
    assert sum("no coordinates" in text.dxf.text for text in space.query("TEXT")) == 3


def test_a_state_plane_in_survey_feet_keeps_its_coordinates(tmp_path):
    made.priced(made.write_job(tmp_path, "us", crs=32165)).write(tmp_path / "out", export=["dxf"], report=False)
    document = ezdxf.readfile(tmp_path / "out/design.dxf")
    start = next(document.modelspace().query("POLYLINE")[0].points())
    assert document.units == 21
    assert abs(complex(start.x, start.y) - made.ORIGIN * 3937 / 1200) < 1e-3


def test_survey_feet_without_a_system_keep_their_coordinates(tmp_path):
    (tmp_path / "road.xml").write_text(
        '<LandXML><Units><Imperial linearUnit="USSurveyFoot"/></Units><Alignments><Alignment name="A"><CoordGeom>'
        "<Line><Start>2000000 1000000</Start><End>2000400 1000000</End></Line></CoordGeom>"
        '<Profile><ProfSurf name="ground"><PntList2D>0 100 400 104</PntList2D></ProfSurf></Profile>'
        "</Alignment></Alignments></LandXML>"
    )
    project = from_document(BASE | {"units": "us", "roads": [{"centreline": {"file": "road.xml"}}]}, tmp_path)
    solved(project).write(tmp_path / "out", export=["dxf"], report=False)
    start = next(ezdxf.readfile(tmp_path / "out/design.dxf").modelspace().query("POLYLINE")[0].points())
    assert (start.x, start.y) == pytest.approx((1_000_000, 2_000_000), abs=1e-3)


@pytest.mark.parametrize(
    ("station", "units", "text"),
    [
        (1234.5, "metric", "1+234.50"),
        (1234.5, "us", "12+34.50"),
        (999.999, "metric", "1+000.00"),
        (-5, "us", "-0+05.00"),
    ],
)
def test_station_text(station, units, text):
    assert station_text(station, units) == text
