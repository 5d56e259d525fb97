"""Free knots beside fixed ones, on seeded roads over rolling ground.

    python benchmarks/knots.py [directions] [lengths] [networks] [--seeds N]

Times are CPU seconds for loading and solving. It prints Markdown tables.
"""

import argparse
from time import process_time

import numpy as np
import shapely
import xarray as xr
from speed import heading, row

import gradeline
from gradeline.testing import side_hill_network

WAVES = ((6.0, 170), (1.5, 55), (0.5, 23), (0.15, 9))
"""The height of each wave of the ground, and its length over 2 pi."""


def rolling_ground(length, seed):
    random = np.random.default_rng(seed)
    x, y = np.arange(-40.0, length + 40, 2), np.arange(-40.0, 41, 2)
    along = sum(size * np.sin(x / (run * random.uniform(0.8, 1.2)) + random.uniform(0, 6)) for size, run in WAVES)
    return xr.DataArray(100 + along + 0.1 * y[:, None], {"y": y, "x": x}, ("y", "x"))


def timed(length, seed, segment, knots, backward=False):
    terrain, line = rolling_ground(length, seed), shapely.LineString([(0, 0), (length, 0)])
    design = {"max_grade": 12, "min_k_crest": 2, "min_k_sag": 3, "station_spacing": 10}
    started = process_time()
    project = gradeline.Project.from_dict(
        {
            "format": 1,
            "units": "metric",
            "design": design | {"segment_length": segment, "knots": knots},
            "template": {"width": 6, "fill_slope": 1.5},
            "terrain": terrain,
            "materials": [{"name": "soil", "cut_slope": 1, "excavation": 4, "embankment": 2}],
            "hauls": [{"name": "dozer", "loading": 0, "rate": 0.008}, {"name": "truck", "loading": 2.6, "rate": 0.002}],
            "roads": [{"name": "A", "centreline": line.reverse() if backward else line}],
        }
    )
    return gradeline.solve(project, time_limit=600), process_time() - started


def directions(options):
    heading("road", "segment", "fixed", "backward", "free", "backward", "apart", "any knots", "times as long")
    for seed, segment in ((seed, segment) for seed in range(options.seeds) for segment in (30, 60)):
        # The length is no multiple of the spacing, so the two directions have different stations.
        length = 963 + 11 * seed
        runs = [timed(length, seed, segment, knots, back) for knots in ("fixed", "free") for back in (False, True)]
        costs, seconds = [result.cost for result, _ in runs], [spent for _, spent in runs]
        apart, slower = max(costs[2:]) / min(costs[2:]) - 1, sum(seconds[2:]) / sum(seconds[:2])
        bound = f"{runs[2][0].any_knots_bound:,.0f}"
        row(f"{length} m", segment, *(f"{cost:,.0f}" for cost in costs), f"{apart:.1%}", bound, f"{slower:.1f}")


def lengths(_):
    heading("length", "fixed, seconds", "free, seconds", "times as long", "saved")
    for length in (1000, 10000):
        (fixed, short), (free, long) = (timed(length, 0, 60, knots) for knots in ("fixed", "free"))
        row(f"{length:,} m", f"{short:.2f}", f"{long:.2f}", f"{long / short:.1f}", f"{1 - free.cost / fixed.cost:.1%}")


def networks(_):
    heading("stations of area tables", "fixed, seconds", "free, seconds", "times as long", "saved")
    for stations, roads in ((327, 12), (1508, 32)):
        project, costs, seconds = side_hill_network(stations=stations, roads=roads), [], []
        for knots in ("fixed", "free"):
            changed, started = project.with_changes({"design.knots": knots}), process_time()
            costs.append(gradeline.solve(changed).cost)
            seconds.append(process_time() - started)
        slower, saved = seconds[1] / seconds[0], 1 - costs[1] / costs[0]
        row(f"{stations:,}", *(f"{spent:.2f}" for spent in seconds), f"{slower:.1f}", f"{saved:.1%}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (directions, lengths, networks)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--seeds", type=int, default=4)
    options = parser.parse_args()
    timed(200, 0, 30, "free")  # The first solve pays for the imports.
    for name in options.parts or parts:
        parts[name](options)
