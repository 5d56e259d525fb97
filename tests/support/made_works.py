"""A straight road with one of everything, whose quantities can be worked out by hand.

It runs 200 m east from (500, 1000), level at 102 over ground at 100. It is 6 m wide, and its fill reaches 6 m from the
centreline. From station 40 to 80 its slopes may reach only 1.5 m, so a wall 1 m high stands 4.5 m out on each side.
"""

import shapely
from made_terrain import on_terrain, straight_profile

import gradeline
from gradeline.plugin import constraint_set, hookimpl

FOOTPRINT = 160 * 12 + 40 * 9


@constraint_set("design")
def fencing(m):
    m.add_quantity("fencing", lambda works: 2 * works.length, 7, "m", "deer fence")


class Fence:
    @hookimpl
    def gradeline_constraint_sets(self):
        return [fencing]


def priced():
    narrow = {"ranges": [{"from": 40, "to": 80, "template": {"max_reach": 1.5}}]}
    brook = {"name": "Brook", "file": shapely.LineString([(603, 950), (603, 1050)]), "clearance": 1.5}
    project = on_terrain(
        lambda x, y: 100,
        {"A": (shapely.LineString([(500, 1000), (700, 1000)]), narrow)},
        surfacing=[{"name": "gravel", "thickness": 0.2, "price": 30}],
        clearing={"price": 2},
        walls={"price": 300},
        streams=[brook | {"price": 400, "price_per_length": 3}],
        zones=[
            {"name": "<b>bog", "file": shapely.box(650, 1000, 670, 1030), "price": 5},
            {"file": shapely.box(520, 1020, 540, 1040), "forbid": True},
        ],
    )
    return gradeline.price(project, {"A": straight_profile(project, "A", 102)}, plugins=[Fence()])
