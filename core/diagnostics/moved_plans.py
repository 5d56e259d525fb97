"""Whether new plans keep the rules of a project. It measures the plans themselves, and trusts no search."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from gradeline.core.base.arrays import Bools, Floats
from gradeline.core.diagnostics.findings import Clash, Finding
from gradeline.core.diagnostics.plan_rules import RULES
from gradeline.core.diagnostics.wording import figure, listed
from gradeline.core.plan.curvature import LONGEST_SPREAD, Curvature
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.track import Track, carried
from gradeline.core.project.places import corridor_of, held_stretches, lasting_junctions, meetings_of, plans_of
from gradeline.core.project.project import Project

# In metres.
STEP, SAME_PLACE = 0.5, 0.002


def plan_faults(project: Project, plans: Mapping[str, Plan]) -> list[Clash]:
    """What these plans break of the rules on curves, the corridor, the terrain's edge and the free ends."""
    joined = {(arm.road, arm.end) for meeting in meetings_of(project) for arm in meeting.arms}
    faults = []
    for road, given in enumerate(plans_of(project)):
        if (plan := plans.get(project.roads[road])) is not None:
            check = _Check(project, road, given, plan)
            free = [end for end in (0, -1) if (road, end) not in joined]
            faults += [*check.curves(), *check.corridor(), *check.terrain(), *check.ends(free)]
    return faults


def network_faults(project: Project, moved: Project) -> list[Clash]:
    """The junctions that new plans lose or gain. A road that crosses itself gains one."""
    before, after = (
        Counter(tuple(sorted(place.road for place in junction.at)) for junction in lasting_junctions(each))
        for each in (project, moved)
    )
    lost = [f"The junction of {listed(list(roads))} would come apart." for roads in before - after]
    gained = [
        f"{roads[0]} would cross itself." if len(set(roads)) == 1 else f"{listed(list(roads))} would meet anew."
        for roads in after - before
    ]
    return [Clash(sentence) for sentence in (*lost, *gained)]


class _Check:
    def __init__(self, project: Project, road: int, given: Plan, plan: Plan) -> None:
        self.project, self.road, self.metre = project, road, 1 / project.units.metres
        self.given, self.new = Track(given, STEP * self.metre), Track(plan, STEP * self.metre)

    def _clash(self, key: str, what: str, start: float, end: float, remedy: str) -> Clash:
        name, stations = self.project.roads[self.road], " to ".join(dict.fromkeys(figure(at, 1) for at in (start, end)))
        sentence = f"{name}, station {stations}: {what}. {remedy}"
        return Clash(sentence, (Finding(sentence, f"design.{key}", name, float(start), float(end)),))

    def _first_run(self, station: Floats, flagged: Bools) -> tuple[float, float]:
        first = int(flagged.argmax())
        return station[first], station[first + np.r_[flagged[first:], False].argmin() - 1]

    def curves(self) -> Iterator[Clash]:
        """A stretch that is held keeps whatever curves it has."""
        project, plan, unit = self.project, self.new.plan, self.project.units.length
        curvature, slack = Curvature.of(plan, self.metre), project.units.station_tolerance
        held = np.ravel(held_stretches(project, self.road, self.given.plan))
        # The curve that is estimated for a corner reaches past it.
        reach = slack + LONGEST_SPREAD * self.metre * bool(len(curvature.corners))
        held = carried(self.given.plan, self.new, held, slack).reshape(-1, 2) + np.array([-reach, reach])

        def is_held(start: float, end: float) -> bool:
            return bool(((held[:, 0] <= end) & (start <= held[:, 1])).any())

        if corners := [at for at in curvature.corners if not is_held(at, at)]:
            remedy = "Widen the corridor to make room for one, or lower min_radius."
            yield self._clash("min_radius", "the plan has a corner with no curve", corners[0], corners[0], remedy)
        for key, (quantity, find) in RULES.items():
            least = project.road_settings[self.road].design(key)
            for breach in find(plan, curvature, least, self.metre) if least and not corners else ():
                if not is_held(breach.start, breach.end):
                    what = f"{quantity} is {figure(breach.reached, 1)} {unit}, under the {figure(least)} of {key}"
                    yield self._clash(key, what, breach.start, breach.end, "Lower that, or widen the corridor.")

    def corridor(self) -> Iterator[Clash]:
        """Each line lies within the corridor's width of the other."""
        import shapely

        breaks, width = corridor_of(self.project, self.road)
        foot, strayed = self.given.nearest(self.new.place)
        left_behind = self.new.nearest(self.given.place)[1]
        # Beside a held stretch there may lie a part that moved. That the stretch itself stayed shows from its side.
        beside = np.where(width > 0, width, width.max())
        for station, away, widths, place, other in (
            (foot, np.abs(strayed), beside, self.new.place, self.given.plan),
            (self.given.station, np.abs(left_behind), width, self.given.place, self.new.plan),
        ):
            allowed = widths[np.searchsorted(breaks[1:-1], station)] + SAME_PLACE * self.metre
            # Where a line doubles back, a track may find a point that is not quite the nearest.
            if (doubtful := (away > allowed) & (away < allowed + STEP * self.metre)).any():
                line = shapely.linestrings(other.vertices(SAME_PLACE * self.metre / 2)[1])
                away[doubtful] = shapely.distance(line, shapely.points(place.real, place.imag)[doubtful])
            if (outside := away > allowed).any():
                what = f"the curves that the rules ask for lie {figure(away[outside].max(), 2)} "
                what += f"{self.project.units.length} from the line as given, outside the corridor"
                remedy = "Widen the corridor, or lower min_radius, min_tangent or transition_length."
                start, end = sorted(self._first_run(station, outside))
                yield self._clash("corridor", what, start, end, remedy)
                return

    def terrain(self) -> Iterator[Clash]:
        """Where the line as given has no ground, as on a bridge, the new one needs none."""
        terrain, place = self.project.survey.terrain, self.new.place
        assert terrain is not None
        if not (off := np.isnan(terrain.heights(place.real, place.imag))).any():
            return
        gaps = self.given.station[np.isnan(terrain.heights(self.given.place.real, self.given.place.imag))]
        excused = [
            (span.start, span.end)
            for _, span in self.project.road_settings[self.road].items("ranges")
            if span.structure
        ]
        spacing = self.project.road_settings[self.road].design("station_spacing")
        foot = self.given.nearest(place)[0]
        for start, end in (*excused, *np.add.outer(gaps, [-spacing, spacing])):
            off &= (foot < start) | (foot > end)
        if off.any():
            stations = self._first_run(self.new.station, off)
            yield self._clash("corridor", "the plan leaves the terrain", *stations, "Extend the terrain.")

    def ends(self, free: list[int]) -> Iterator[Clash]:
        for end in free:
            if abs(self.new.place[end] - self.given.place[end]) > SAME_PLACE * self.metre:
                station = self.new.station[end]
                yield self._clash("ends", "the road's free end has moved", station, station, "It must stay.")
