"""Short sampled roads on seeded ground, with a random mix of rules and prices."""

import numpy as np
import shapely
from made_terrain import arcs, on_terrain

ROCK = [
    {"name": "soil", "excavation": 4, "embankment": 2, "cut_slope": 1, "fill_factor": 0.9, "thickness": 2},
    {"name": "rock", "excavation": 18, "embankment": 2, "cut_slope": 0.3, "fill_factor": 1.25},
]
HAULS = [{"name": "dozer", "loading": 0, "rate": 0.01}, {"name": "truck", "loading": 1.5, "rate": 0.002}]


def random_road(seed, spacings=(10, 20, 40, 50), **design):
    """A road of 300 m, and in a third of the seeds a side road. `design` overrides what is drawn."""
    random = np.random.default_rng(seed)
    along, across = random.uniform(-0.05, 0.05), random.uniform(-0.25, 0.25)
    waves = [(random.uniform(0, run / 22), run, *random.uniform(0, 6, 2)) for run in (70, 28, 9)]

    def ground(x, y):
        rolling = sum(size * np.sin((x * np.cos(way) + y * np.sin(way)) / run + at) for size, run, way, at in waves)
        return 100 + along * x + across * y + rolling

    def some(share, **keys):
        return keys if random.random() < share else {}

    def one_of(*values):
        return values[random.integers(len(values))]

    start = float(random.uniform(60, 200))
    ruled = some(0.3, ranges=[{"from": start, "to": start + 40, one_of("min_fill", "min_cut"): 0.5}])
    roads = {"A": (arcs((120, 0), (60, random.uniform(-1, 1) / 60), (120, 0)), ruled)}
    roads |= some(0.33, B=shapely.LineString([(60, 0), (40, -150)]))
    drawn = {"max_grade": one_of(12, 18), "min_k_crest": 2, "min_k_sag": 3, "max_cut": 6, "max_fill": one_of(4, 6)}
    drawn |= {
        "station_spacing": one_of(*spacings),
        "segment_length": one_of(20, 40, 60),
        "ends": one_of("free", "ground"),
    }
    template = {"width": one_of(4, 7), "fill_slope": one_of(1.5, 2)} | some(
        0.7, depth=0.3, crossfall=3, ditch_depth=0.4
    )
    return on_terrain(
        ground,
        roads,
        design=drawn | some(0.25, min_grade=1) | design,
        template=template | some(0.3, max_reach=8),
        hauls=HAULS,
        **some(0.4, materials=ROCK),
        **some(0.4, clearing={"price": 0.8, "margin": 2}),
        **some(0.2, walls={"price": 120, "max_height": 3}),
        **some(0.15, roadside={"borrow": 4, "waste": 2}),
    )
