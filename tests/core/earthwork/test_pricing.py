import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_projects import CASES, FLAT, edited, heights, on_ground, solved
from transport import true_cost

import gradeline
from gradeline.core.earthwork import allocation
from gradeline.testing import side_hill_network

KINDS = st.sampled_from(["ordinary", "layered-fill", "caprock", "surplus"])
CHANGES = [
    {},
    {"roadside": {"borrow": 7, "waste": 3}},
    {
        "roadside": {"borrow": 9, "waste": False},
        "pits": [{"name": "tip", "kind": "waste", "road": "R2", "station": 40, "dead_haul": 700}],
    },
    {"hauls.0.loading": 0.9, "hauls.1.loading": 1.0},
    {"hauls.0.max_distance": 30, "roadside": {"borrow": 7, "waste": 3}},
    {"hauls.0.max_distance": 30, "hauls.1.max_distance": 80, "hauls.2.max_distance": 100, "roadside": {"borrow": 7}},
    {"roads.0.barriers": [50], "roadside": {"borrow": 7, "waste": 3}},
    {"materials.1.fill_factor": 1.25, "materials.0.fill_factor": 0.7},
]


def rough_profiles(project, seed):
    """Straight grades that are metres off the ground, and meet at the junctions only by chance."""
    random = np.random.default_rng(seed)
    return {
        road.name: gradeline.Profile.symmetric(
            road.table.station[[0, -1]], road.table.ground[[0, -1]] + random.uniform(-2, 2, 2)
        )
        for road in project.survey.roads
    }


def elevations(result):
    return {road: rows.values for road, rows in result.stations.elevation.groupby("road")}


def test_the_hand_calculation():
    """The figures are worked out by hand, in the comment of the case's project file."""
    result = solved(CASES / "by-hand")
    moves = result.hauls.to_dataframe()
    assert result.cost == pytest.approx(14620)
    assert sorted(moves.cost.round(3)) == [820, 3700, 3700, 6400]
    assert result.volumes["roadside_borrow"] == pytest.approx(400)
    assert moves.set_index("from_pit").distance["roadside"] == 0


@settings(max_examples=40)
@given(st.integers(0, 999), KINDS, st.sampled_from(CHANGES))
def test_any_profile_costs_what_an_all_pairs_transport_problem_says(seed, kind, changes):
    project = edited(side_hill_network(seed, 20, 3, kind=kind, slabs=10), changes)
    result = gradeline.price(project, rough_profiles(project, seed))
    expected = true_cost(project, elevations(result))
    assert result.cost == (None if expected is None else pytest.approx(expected, rel=1e-5))
    assert (result.status == "unbalanced") == (expected is None) == bool(result.conflicts)


def test_haul_prices_by_material_round_a_loop():
    project = edited(gradeline.load(CASES / "pits"), {"hauls.1.rate": {"topsoil": 0.001, "soil": 0.004, "rock": 0.02}})
    result = gradeline.solve(project, gap=0.02)
    assert result.cost == pytest.approx(true_cost(project, elevations(result)), rel=1e-5)


@pytest.mark.parametrize("kind", ["ordinary", "surplus"])
def test_allocating_on_few_arcs_in_batches_costs_what_plain_simplex_does(monkeypatch, kind):
    project = side_hill_network(1, 300, 6, kind=kind)
    monkeypatch.setattr(allocation, "BATCH_ROWS", 100)
    monkeypatch.setattr(allocation, "flow_on_tree", lambda *_: None)
    vertex, rows_solved = allocation._vertex, []

    def counting(problem, simplex):
        rows_solved.append(len(problem.row_lower))
        return vertex(problem, simplex)

    monkeypatch.setattr(allocation, "_vertex", counting)
    result = gradeline.solve(project, gap=0.2)
    monkeypatch.setattr(allocation, "SIMPLEX_ALONE_COLUMNS", np.inf)
    assert gradeline.price(project, result.profiles).cost == pytest.approx(result.cost, rel=1e-5)
    *batches, whole = rows_solved
    assert len(batches) > 1 and max(batches) < whole


@given(st.integers(0, 999), KINDS)
def test_the_files_conserve_earth_and_reproduce_each_other(tmp_path_factory, seed, kind):
    project, folder = side_hill_network(seed, 24, 2, kind=kind, slabs=10), tmp_path_factory.mktemp("results")
    result = gradeline.solve(project, gap=0.2)
    result.write(folder, report=False)
    stations, pvis, moves = (pd.read_csv(folder / f"{name}.csv") for name in ("stations", "profile", "hauls"))
    assert moves.cost.sum() == pytest.approx(result.cost, abs=1e-3)
    assert sum(result.costs.values()) == pytest.approx(result.cost)
    assert moves.volume.min() >= 0.01
    for road, rows in stations.groupby("road"):
        np.testing.assert_allclose(heights(pvis[pvis.road == road], rows.station.to_numpy()), rows.elevation, atol=1e-5)

    stations = stations.set_index(["road", "station"])
    moves["compacted"] = moves.volume * moves.material.map(
        {material.name: material.fill_factor for material in project.settings.materials}
    )
    placed = moves[moves.to_pit.isna()].groupby(["to_road", "to_station"]).compacted.sum()
    np.testing.assert_allclose(
        placed.reindex(stations.index, fill_value=0), stations.filter(like="fill").sum(axis=1), atol=0.05
    )
    for material in project.settings.materials:
        rows = moves[moves.from_pit.isna() & (moves.material == material.name)]
        dug = rows.groupby(["from_road", "from_station"]).volume.sum().reindex(stations.index, fill_value=0)
        np.testing.assert_allclose(dug, stations[f"cut_{material.name}"], atol=0.05)
        assert material.usable or rows.to_pit.notna().all()


@pytest.mark.parametrize(("fill_factor", "bank"), [(0.7, 2700 / 0.7), (1 / 1.3, 2700 * 1.3)])
def test_thirty_percent_shrinkage_in_both_conventions(tmp_path, fill_factor, bank):
    """400 m of fill 1 m high, 6 m wide, with slopes of 0.75: 6.75 m2 and 2,700 m3."""
    soil = {"name": "soil", "excavation": 4, "embankment": 2, "cut_slope": 1, "fill_factor": fill_factor}
    project = on_ground(tmp_path, {"A": FLAT}, materials=[soil], template={"fill_slope": 0.75}, design={"max_fill": 1})
    result = gradeline.price(project, {"A": gradeline.Profile.symmetric([0, 400], [101, 101])})
    assert (result.volumes["roadside_borrow"], result.cost) == pytest.approx((bank, 6 * bank))


def test_a_profile_outside_the_band_is_priced_on_true_sections_and_reported(tmp_path):
    project = on_ground(tmp_path, {"A": FLAT}, design={"max_fill": 1})
    result = gradeline.price(project, {"A": gradeline.Profile.symmetric([0, 400], [105, 105])})
    assert result.cost == pytest.approx(6 * 400 * (6 * 5 + 1.5 * 25))
    (breach,) = result.violations
    assert (breach.setting, breach.start, breach.end, breach.value) == ("design.max_fill", 0, 400, pytest.approx(5))


@pytest.mark.parametrize("name", ["stations.csv", "profile.csv"])
@pytest.mark.parametrize("tidy", [None, 3])
def test_our_own_files_price_at_the_same_cost(tmp_path, name, tidy):
    project = gradeline.load(CASES / "one-road")
    result = gradeline.solve(project, tidy=tidy)
    result.write(tmp_path, report=False)
    again = gradeline.price(project, tmp_path / name)
    assert again.cost == pytest.approx(result.cost, rel=1e-5)
    assert not again.violations


def test_a_kink_breaks_k_and_a_short_profile_gives_both_ranges(tmp_path):
    project = on_ground(tmp_path, {"A": FLAT})
    kinked = gradeline.price(project, {"A": gradeline.Profile.symmetric([0, 205, 400], [100, 102, 100])})
    assert [(breach.setting, round(breach.start)) for breach in kinked.violations] == [("design.min_k_crest", 205)]
    with pytest.raises(gradeline.InputError, match=r"from 0.000 to 300.000.*from 0.000 to 400.000"):
        gradeline.price(project, {"A": gradeline.Profile.symmetric([0, 300], [100, 100])})
