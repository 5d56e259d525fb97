"""Carrying an alignment into another coordinate system, where its lengths, and so its stations, differ a little."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gradeline.plugin import Plan, Profile, ReadContext
from gradeline.plugins.arrays import Floats

Projection = Callable[[Floats, Floats], tuple[Floats, Floats]]
# The share of an element's length by which its end is approached, so as not to fall on the next element.
JUST_SHORT = 1e-9


def ends_of(plan: Plan) -> np.ndarray:
    """Where each element ends, as easting + i northing."""
    return _places(plan, plan.starts + plan.length * (1 - JUST_SHORT))


def _places(plan: Plan, station: Floats) -> np.ndarray:
    x, y, _ = plan.locate(station)
    return x + 1j * y


@dataclass(frozen=True)
class Reprojection:
    before: Plan
    plan: Plan

    @classmethod
    def of(cls, plan: Plan, projection: Projection) -> Self:
        """Each element moved, turned and scaled so that it runs between its projected ends."""
        start, end, middle = plan.x + 1j * plan.y, ends_of(plan), _places(plan, plan.starts + plan.length / 2)
        # A closed circle has no chord.
        end = np.where(np.abs(end - start) > np.abs(middle - start) / 2, end, middle)
        new_start, new_end = (x + 1j * y for x, y in (projection(at.real, at.imag) for at in (start, end)))
        change = (new_end - new_start) / (end - start)
        scale = np.abs(change)
        moved = replace(
            plan,
            x=new_start.real,
            y=new_start.imag,
            heading=plan.heading + np.angle(change),
            length=plan.length * scale,
            start_curvature=plan.start_curvature / scale,
            end_curvature=plan.end_curvature / scale,
        )
        stations = cls(plan, moved).stations
        equations = tuple((float(stations(np.array(at))), ahead) for at, ahead in plan.equations)
        counting_down = tuple(float(stations(np.array(at))) for at in plan.counting_down)
        return cls(plan, replace(moved, equations=equations, counting_down=counting_down))

    def stations(self, station: Floats) -> Floats:
        old, new = (np.r_[each.starts, each.end_station] for each in (self.before, self.plan))
        return station + np.interp(station, old, new - old)

    def profile(self, profile: Profile) -> Profile:
        station = profile.station
        back, at, ahead = map(self.stations, (station - profile.before, station, station + profile.after))
        return Profile(at, profile.elevation, at - back, ahead - at)

    def remarks(self, context: ReadContext) -> list[str]:
        """One, if the length has changed enough to matter."""
        old, new = self.before.length.sum(), self.plan.length.sum()
        if abs(new - old) <= context.units.station_tolerance:
            return []
        return [
            f"in the project's coordinate system it is {new:.2f} {context.units.length} long, not {old:.2f}. "
            "Its stations are measured there."
        ]
