from dataclasses import replace

import made
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

import gradeline
from gradeline.builtin import registry
from gradeline.core.files.context import ReadContext
from gradeline.core.plan.plan import Plan
from gradeline.core.settings.centrelines import CentrelineSource
from gradeline.inputs.surveying import read
from gradeline.plugins.exporters import landxml


def alignments(job):
    return {road.get("name"): road for road in etree.parse(job.folder / "design.xml").iter("{*}Alignment")}


def point(element, tag):
    north, east = map(float, element.find(f"{{*}}{tag}").text.split())
    return complex(east, north)


def test_it_is_valid(shared, job, clipped, tabled):
    schema = etree.XMLSchema(etree.parse(shared / "data/schema/LandXML-1.2.xsd"))
    for export in (job, clipped, tabled):
        schema.assertValid(etree.parse(export.folder / "design.xml"))


def test_pricing_it_again_gives_the_same_cost(job, clipped, tabled):
    for export in (job, clipped, tabled):
        again = gradeline.price(export.result.project, export.folder / "design.xml")
        assert again.cost == pytest.approx(export.result.cost, rel=1e-6)


def test_names_units_and_system(job):
    root = etree.parse(job.folder / "design.xml")
    assert list(alignments(job)) == made.NAMES
    assert root.find("{*}Units")[0].get("linearUnit") == "meter"
    assert root.find("{*}CoordinateSystem").get("epsgCode") == "25832"
    assert ["no coordinates" in road.get("desc", "") for road in alignments(job).values()] == [False, False, True]


def test_the_plan_is_as_it_came_in(job):
    written, distance = alignments(job)[made.CURVED].find("{*}CoordGeom"), 0
    for element, (length, opening, closing) in zip(written, made.ELEMENTS, strict=True):
        kind = "Spiral" if opening != closing else "Curve" if opening else "Line"
        assert etree.QName(element).localname == kind
        assert float(element.get("length")) == pytest.approx(length)
        start, end = made.point_at(distance), made.point_at(distance + length)
        assert abs(point(element, "Start") - start) < 1e-5
        assert abs(point(element, "End") - end) < 1e-5
        if kind == "Spiral":
            corner = point(element, "PI")
            assert np.angle(corner - start) == pytest.approx(made.heading_at(distance), abs=1e-5)
            assert np.angle(end - corner) == pytest.approx(made.heading_at(distance + length), abs=1e-5)
        if kind == "Curve":
            assert abs(point(element, "Center") - end) == pytest.approx(abs(1 / opening))
        distance += length


def test_profiles_and_equations(job):
    road = alignments(job)[made.CURVED]
    kinds = [etree.QName(element).localname for element in road.find(".//{*}ProfAlign")]
    assert kinds == ["PVI", "UnsymParaCurve", "PVI", "ParaCurve", "ParaCurve", "PVI"]
    ground = np.array(road.find(".//{*}PntList2D").text.split(), float).reshape(-1, 2)
    assert ground == pytest.approx(np.column_stack([np.arange(1000, 1301, 20), np.full(16, 100)]))
    equations = road.findall("{*}StaEquation")
    figures = [float(element.get(key)) for element in equations for key in ("staInternal", "staBack", "staAhead")]
    assert figures == pytest.approx([1050, 1050, 2000, 1200, 2150, 5000])
    assert [element.get("staIncrement") for element in equations] == ["increasing", "decreasing"]


def test_a_clipped_road_keeps_its_labels(clipped):
    road = alignments(clipped)[made.CURVED]
    start, equation = float(road.get("staStart")), road.find("{*}StaEquation")
    assert 1090 < start < 1110
    assert abs(point(road.find("{*}CoordGeom")[0], "Start") - made.point_at(start - 1000)) < 1e-5
    assert float(equation.get("staInternal")) == start
    assert float(equation.get("staAhead")) == pytest.approx(2000 + start - 1050)


curvatures = st.sampled_from([0, 1 / 15, -1 / 15, 1 / 80, -1 / 400, 1 / 20_000])


@given(st.floats(-7, 7), st.floats(5, 90), curvatures, curvatures)
def test_any_element_reads_back(clipped, tmp_path_factory, heading, length, opening, closing):
    project, path = clipped.result.project, tmp_path_factory.mktemp("element") / "design.xml"
    road = project.survey.roads[0]
    plan = Plan(*np.array([[3e5], [4e6], [heading], [length], [opening], [closing]]), road.table.station[0])
    roads = (replace(road, centreline=replace(road.centreline, plan=plan)), *project.survey.roads[1:])
    landxml.write(replace(clipped.result, project=replace(project, survey=replace(project.survey, roads=roads))), path)
    lines = read("centrelines", CentrelineSource(file=path.name), ReadContext(path.parent, project.units), registry())
    station = np.linspace(plan.start_station, plan.end_station, 9)
    assert np.allclose(lines[0].plan.locate(station)[:2], plan.locate(station)[:2], rtol=0, atol=1e-4)
