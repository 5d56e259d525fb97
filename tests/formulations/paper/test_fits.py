import csv
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gradeline
from gradeline.formulations.paper.fitting import fit_polynomial, fit_trapezoids
from gradeline.testing import side_hill_network, write_project

SIGN = {"cut": -1, "fill": 1}


def by_polyfit(depth, area, degree):
    """The paper's rule, one curve at a time: the coefficients, and whether a parabola fell back."""

    def adjusted_r2(coefficients):
        residual = ((np.polyval(coefficients, depth) - area) ** 2).sum() / (len(area) - len(coefficients))
        return 1 - residual / area.var(ddof=1)

    line = np.polyfit(depth, area, 1)
    line = line if line[0] >= 0 else np.array([0, area.mean()])
    if degree == 2 and len(area) > 3 and area.var() > 0:
        parabola = np.polyfit(depth, area, 2)
        if parabola[0] > 1e-9 and adjusted_r2(parabola) > adjusted_r2(np.polyfit(depth, area, 1)):
            return parabola, False
    return np.r_[0, line], degree == 2 and area.any()


@settings(max_examples=8)
@given(st.integers(0, 10_000), st.sampled_from([8, 15, 22]), st.sampled_from(["ordinary", "layered-fill"]))
def test_the_batched_fits_are_numpys(seed, slabs, kind):
    project = side_hill_network(seed, 5, slabs=slabs, kind=kind)
    offset = project.data["row_offset"].values
    for side, degree, rows in ((s, d, r) for s in SIGN for d in (1, 2) for r in ("sides", "nonzero")):
        fit, areas = fit_polynomial(project, side, degree, rows), project.data[f"{side}_area"].values
        found = fit.areas(offset)
        assert (found >= 0).all() and (fit.a >= 0).all()
        for section, column in np.ndindex(fit.a.shape):
            depth, area = SIGN[side] * offset[section], areas[section, :, column]
            used = depth >= -1e-9 if rows == "sides" else np.convolve(area > 0, [1, 1, 1], "same") > 0
            if not area.any():
                assert not found[section, :, column].any()
                continue
            known, fell_back = by_polyfit(depth[used], area[used], degree)
            assert fit.fell_back[section, column] == fell_back
            # Before its lowest point a "nonzero" curve is held level.
            rising = used & ((rows == "sides") | (np.polyval(np.polyder(known), depth) >= 0))
            expected = np.maximum(np.polyval(known, depth[rising]), 0)
            assert found[section, rising, column] == pytest.approx(expected, rel=1e-5, abs=1e-5)


def table_project(folder, cut, fill, extra=""):
    offsets = np.arange(-4, 5)
    lines = [f"{s},100,{u},{cut(max(-u, 0))},{fill(max(u, 0))}" for s in (0, 50, 100) for u in offsets]
    (folder / "A.csv").write_text("\n".join(["station,ground,offset,cut_soil,fill", *lines]))
    (folder / "project.toml").write_text(
        'format = 1\nunits = "metric"\ndesign = {max_grade = 8}\nsolve = {fit = "sides"}\n'
        'materials = [{name = "soil", excavation = 1, embankment = 1}]\nhauls = [{name = "h", loading = 0, rate = 0}]\n'
        f'roads = [{{name = "=A", sections = "A.csv"}}]\n{extra}'
    )
    return folder / "project.toml"


@pytest.mark.parametrize(("template", "width"), [("", 6), ("template = {width = 5}", 5)])
def test_the_trapezoids_width_is_the_templates_or_else_fitted(tmp_path, template, width):
    project = gradeline.load(table_project(tmp_path, lambda d: 6 * d + d * d, lambda d: 6 * d + 1.5 * d * d, template))
    depth = np.arange(5.0)
    for fit, slope in zip(fit_trapezoids(project), (1, 1.5), strict=True):
        left_over = (6 - width) * depth + slope * depth**2
        assert fit.b == pytest.approx(width)
        assert fit.a == pytest.approx(np.linalg.lstsq(depth[:, None] ** 2, left_over)[0][0])


def test_the_study_of_a_table_worked_on_paper(tmp_path):
    # The cut is d^2 for d from 0 to 4. Its line is 4 d - 2, and never below 0, so the errors are 0, 1, 2, 1 and 2.
    study = gradeline.fit_study(table_project(tmp_path, lambda d: d * d, lambda d: [0, 10, 18, 24, 28][d]))
    line, parabola = (study.sel(road="=A", side="cut", fit=fit) for fit in ("line", "parabola"))
    assert line["rmse"] == pytest.approx(np.sqrt(10 / 5))
    assert line["mape"] == pytest.approx(100 * (1 / 1 + 2 / 4 + 1 / 9 + 2 / 16) / 4)
    assert [parabola[key].item() for key in ("mape", "rmse", "fallbacks")] == pytest.approx([0, 0, 0], abs=1e-9)
    # The fill is concave at all three sections, and so its parabola is its line.
    fill = study.sel(road="=A", side="fill")
    assert fill["fallbacks"].sel(fit=["line", "parabola"]).values.tolist() == [0, 3]
    assert fill["rmse"].sel(fit="parabola") == fill["rmse"].sel(fit="line")


def test_a_side_without_area_has_no_mape(command, tmp_path):
    project = table_project(tmp_path, lambda d: d, lambda d: 0)
    status, out, _ = command("fits", project, "--out", tmp_path / "out")
    assert status == 0 and "nan" not in out
    rows = list(csv.DictReader((tmp_path / "out/fits.csv").read_text().splitlines()))
    assert {(row["road"], row["mape"]) for row in rows if row["side"] == "fill"} == {("'=A", "")}


def test_the_study_keeps_roads_apart(command, tmp_path):
    project = side_hill_network(3, 12, 3, slabs=8)
    study = gradeline.fit_study(project)
    # The first road has both junctions' areas, or leaves them to the second.
    assert study["sections"].sum() == 10
    alone = gradeline.fit_study(side_hill_network(3, 4, 1, slabs=8))
    assert study["rmse"].sel(road="R1", fit="line").values == pytest.approx(alone["rmse"].sel(fit="line").values[0])
    assert command("fits", write_project(project, tmp_path))[1].count("parabola") == 6


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ordinary", "caprock"])
def test_the_papers_fit_has_the_objective_of_the_model_written_from_the_paper(kind):
    baseline = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/baseline.py"))
    project = side_hill_network(0, 40, 2, kind=kind, settings={"solve": {"fit": "sides"}})
    ours = gradeline.solve(project, formulation="cuva-quadratic")
    assert ours.model_cost == pytest.approx(baseline["solve"](project).objective, rel=1e-4)
