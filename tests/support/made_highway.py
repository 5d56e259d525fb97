"""A highway with all that the sheets can show: spirals, reverse curves, an equation, a bridge, a kerb and benches."""

import numpy as np
import shapely
from made_terrain import on_terrain, spiralled

import gradeline

LANE = {"name": "lane", "width": 3.5, "crossfall": 2.5}
SHOULDER = {"name": "shoulder", "width": 1.5, "crossfall": 4}
FOOTWAY = [{"name": "kerb", "width": 0.15, "step": 0.15}, {"name": "footway", "width": 2, "crossfall": -2}]
EQUATION, LABEL = 250.0, 1013.37


def priced(name="Valley road", spacing=20):
    bend = 1 / 260
    elements = (60, 0, 0), (60, 0, bend), (80, bend, bend), (60, bend, 0), (30, 0, 0), (70, -1 / 200, -1 / 200)
    plan = spiralled(*elements, (200, 0, 0), equations=((EQUATION, LABEL),))
    ranges = [
        {"from": 440, "to": 500, "structure": "bridge", "price": 9000, "end_price": 40_000, "item": "B-1"},
        {"from": 0, "to": 50, "template": {"right_parts": [LANE, *FOOTWAY], "taper": 10}},
    ]
    template = {"width": None, "parts": [LANE, SHOULDER], "depth": 0.45, "ditch_depth": 0.5, "ditch_width": 0.6}
    template |= {"stripping": 0.2, "fill_slope": 2, "fill_slopes": [{"height": 1.5, "slope": 4}]}
    template |= {"bench_height": 4, "bench_width": 2, "superelevation": 6}
    project = on_terrain(
        lambda x, y: 100 + 10 * np.exp(-(((x - 170) / 50) ** 2)) - 7 * np.exp(-(((x - 440) / 60) ** 2)) + 0.03 * y,
        {name: (plan, {"ranges": ranges}), "Old lane": (shapely.LineString([(0, -60), (0, 60)]), {"built": True})},
        design={"design_speed": 80, "max_grade": 6, "min_radius": 252, "max_cut": 15, "station_spacing": spacing},
        template=template,
        targets=[{"name": "Quarry", "x": 300, "y": 110}],
        topsoil={"price": 4, "item": "201.10"},
        guardrail={"price": 90, "above": 3, "item": 606},
        surfacing=[
            {"name": "asphalt", "thickness": 0.1, "price": 240, "over": ["lane"], "density": 2.4, "item": "401"},
            {"name": "paving", "thickness": 0.1, "price": 90, "over": ["shoulder", "kerb", "footway"], "edge_slope": 2},
            {"name": "base", "thickness": 0.35, "price": 30, "edge_slope": 2},
        ],
    )
    profile = gradeline.Profile.symmetric([0, 180, 400, 560], [100, 104.5, 102.3, 105.5], [0, 120, 100, 0])
    return gradeline.price(project, {name: profile})
