"""How well solved roads meet, measured with shapely and the textbook profile, and by none of Gradeline's rules."""

import numpy as np
import shapely
from small_projects import heights


class Road:
    """One road of a result, from its PVIs and a line in plan that starts at its first station."""

    def __init__(self, result, name, line):
        self.pvis = result.profile.isel(pvi=result.profile.road.values == name)
        self.line, self.first = line, float(self.pvis.station[0])

    def height(self, distance):
        return heights(self.pvis, self.first + np.asarray(distance, float))

    def grade_leaving(self, point):
        """In percent, away from the end that lies at this point."""
        at_start = self.line.project(shapely.Point(point)) < self.line.length / 2
        near, far = self.height([0, 0.001] if at_start else [self.line.length, self.line.length - 0.001])
        return 100 * (far - near) / 0.001


def step(side, main, within, crossfall=2):
    """The most by which the heights differ beyond the crossfall, where `side` is this near to `main`."""
    along = np.arange(0, side.line.length, 0.1)
    points = shapely.line_interpolate_point(side.line, along)
    shapely.prepare(strip := main.line.buffer(1.1 * within))
    near = shapely.contains(strip, points)
    along, points = along[near], points[near]
    apart, foot = shapely.distance(points, main.line), shapely.line_locate_point(main.line, points)
    beside = (apart <= within + 1e-9) & (foot > 0) & (foot < main.line.length)
    assert beside.any()
    return (np.abs(side.height(along) - main.height(foot)) - crossfall / 100 * apart)[beside].max()
