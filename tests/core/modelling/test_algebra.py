import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from gradeline.core.modelling.axes import AlgebraError, over
from gradeline.core.modelling.model import Model
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.spline import place_knots
from gradeline.core.profile.stations import Stations
from gradeline.core.settings.sight_distance import least_k
from gradeline.testing import side_hill_network


@pytest.fixture(scope="module")
def project():
    return side_hill_network(0, 5, hauls=2)


@given(st.integers(0, 1000))
def test_expressions_evaluate_as_xarray_does(project, seed):
    random, m = np.random.default_rng(seed), Model(project)
    mask = xr.DataArray(random.random(5) < 0.7, dims="section")
    a, b = m.variable("a", "section", "material", where=mask, scale=3), m.variable("b", "haul")
    x = random.normal(size=len(m.freeze().cost))
    av, bv, rate = a.evaluate(x), b.evaluate(x), project.data["rate"]
    group = xr.DataArray(["p", "q", "p", "p", "q"], dims="section", name="side")
    picks = xr.DataArray([4, 0, 0], dims="pick")
    pairs = [
        (2 - (a + b * rate) / 4, 2 - (av + bv * rate) / 4),
        ((a + 1).dot(rate, "material"), ((av + 1) * rate).sum("material")),
        (a.sum(), av.sum()),
        (a.sel(material="rock", section=picks), av.sel(material="rock", section=picks)),
        ((a + 1).shift("section", -2), (av + 1).shift(section=-2, fill_value=0)),
        (a.total_by(group, pd.Index(["p", "q"], name="side")), av.groupby(group).sum()),
    ]
    assert (av.where(~mask, 0) == 0).all()
    for ours, theirs in pairs:
        np.testing.assert_allclose(ours.evaluate(x).transpose(*theirs.dims), theirs, atol=1e-12)


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda a, price: a * price[::-1], "labels of 'material' differ"),
        (lambda a, price: a * price.where(price < 10), "NaN at {'material': 'hardpan'}"),
        (lambda a, price: price * a, "put the expression first"),
        (lambda a, price: a * a, "not linear"),
        (lambda a, price: a.sum("haul"), "Cannot sum over"),
        (lambda a, price: a.sel(material="clay"), "no label"),
        (lambda a, price: 0 <= a <= 1, "two relations"),
    ],
)
def test_misuse_is_named(project, misuse, words):
    with pytest.raises(AlgebraError, match=words):
        misuse(Model(project).variable("a", "material"), project.data["excavation"])


@given(st.lists(st.integers(1, 50), min_size=1, max_size=40), st.integers(1, 120))
def test_knots_follow_the_stated_rule(intervals, shortest):
    station = np.cumsum([0, *intervals]).astype(float)
    expected = [0]
    for candidate in station[1:-1]:
        if candidate - expected[-1] >= shortest and station[-1] - candidate >= shortest:
            expected.append(candidate)
    twice = Stations(np.repeat([0, 1], len(station)), np.tile(station, 2))
    assert place_knots(twice, np.array([shortest] * 2)).station.tolist() == [*expected, station[-1]] * 2


def test_an_unsymmetric_curve_has_the_textbook_middle_ordinate():
    profile = Profile(*np.array([[0, 200, 400], [100, 108, 104], [0, 50, 0], [0, 150, 0]], float))
    ordinate = 50 * 150 / (2 * 200) * (-0.02 - 0.04)
    assert profile.elevation_at([150, 200, 350, 410]) == pytest.approx([106, 108 + ordinate, 105, 103.8])
    halves, station = profile.with_symmetric_curves(), np.arange(0, 400, 7)
    assert halves.curve_length.tolist() == [0, 50, 150, 0]
    assert halves.elevation_at(station) == pytest.approx(profile.elevation_at(station))


@pytest.mark.parametrize(
    ("speed", "units", "crest", "sag"),
    [
        (30, "metric", 2, 6),
        (50, "metric", 7, 13),
        (80, "metric", 26, 30),
        (100, "metric", 52, 45),
        (30, "us", 19, 37),
        (60, "us", 151, 136),
    ],
)
def test_design_speeds_give_the_published_k(speed, units, crest, sag):
    assert least_k(speed, units) == {"min_k_crest": crest, "min_k_sag": sag}


def test_a_dimension_that_came_without_labels_takes_those_it_meets(project):
    m = Model(project)
    a, b = m.variable("a", "section"), m.variable("b", "section", "material")
    total = a * over("material", [1, 2, 3]) + b
    assert total.sel(material="rock", section=0).values(np.ones(m.column_count)) == [4]
