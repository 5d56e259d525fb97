import numpy as np
import pytest
from gis_files import centrelines, context_in

from gradeline.core.base.errors import InputError


@pytest.fixture
def read(tmp_path):
    def lines_and_warnings(text, **keys):
        (tmp_path / "road.csv").write_text(text)
        context = context_in(tmp_path)
        return centrelines(tmp_path / "road.csv", context, **keys), context.warnings

    return lines_and_warnings


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1000,2000\n1030,2040\n1080,2040\n",
        "1000 2000\n1030 2040\n1080 2040\n",
        "1000,2000,5\n1030,2040,6\n1080,2040,7\n",
        "1,2000,1000,5,CL\n2,2040,1030,6,CL\n3,2040,1080,7,CL\n",
        "Set out\n\nName;Northing (m);Easting (m);Level\nP1;2000,0;1000,0;\nP2;2040,0;1030,0;\nP3;2040,0;1080,0;\n",
    ],
)
def test_points_in_order(read, text):
    [line], _ = read(text)
    assert (*line.plan.x, *line.plan.y, line.plan.end_station) == pytest.approx((1000, 1030, 2000, 2040, 100))


def test_degrees(read):
    [line], _ = read("Latitude,Longitude\n46.95406913,9.00026284\n46.95406910,9.00289129\n")
    assert line.plan.end_station == pytest.approx(200, abs=0.01)


@pytest.mark.parametrize("heading", ["Road", "Name"])
def test_several_roads_with_their_stations(read, heading):
    text = f"{heading},Chainage,E,N\nA,1+000,500,0\nA,1+100,600,0\nB,0,500,50\nB,70,500,90\n"
    lines, [warning] = read(text)
    assert [(line.name, line.plan.start_station, line.plan.end_station) for line in lines] == [
        ("A", 1000, 1100),
        ("B", 0, 40),
    ]
    assert "the stations of 'B' span 70.00 m, but its points 40.00" in warning


def test_points_of_intersection_with_radii(read):
    [line], _ = read("x,y,radius\n1000,0,\n1100,0,40\n1100,-100,\n")
    assert line.plan.length == pytest.approx([60, 20 * np.pi, 60])
    assert line.plan.start_curvature == pytest.approx([0, -1 / 40, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,radius\n1000,0,\n1100,0,400\n1100,100,\n", "line 3: the curves do not fit"),
        ("station,x,y\n0,1000,0\n200,1200,0\n100,1100,0\n", "line 4: station 100 is out of order"),
        ("x,y,radius,spiral\n1000,0,,\n1100,0,40,20\n1100,100,,\n", "line 3: spirals are not read"),
        ("station,x,y\n,1000,0\n200,1200,0\n", "line 2: the first point of its road has no station"),
        ("x,y\n1000,0\n", "line 2: this is the only point"),
        ("station,ground\n0,100\n50,101\n", "there is no column 'x', 'y'"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
