"""Making roads of drawn lines, which come in parts, with slivers and duplicates."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from gradeline.core.base.units import Units
from gradeline.core.plan.centreline import Centreline, UnnamedCentreline
from gradeline.core.plan.contacts import CHORD_ERROR, components
from gradeline.core.plan.plan import Plan
from gradeline.core.settings.centrelines import Network
from gradeline.core.terrain.crs import Frame

DEFAULT_SNAP = {"metric": 0.5, "us": 1.5}
# Two lines that leave a point at a sharper turn than this are a fork, not one road.
SHARPEST_TURN = np.radians(120)
# The direction at an end is taken over this length, so that a hook at the tip does not decide it.
END_RUN = 5.0


def snap_distance(network: Network, units: Units) -> float:
    """Ends this close to a line are on it."""
    return max(DEFAULT_SNAP[units.name] if network.snap is None else network.snap, units.station_tolerance)


def join_lines(lines: list[Centreline], context: Frame, network: Network | None = None) -> list[Centreline]:
    """Join the `drawn` lines that continue one another into roads, each with a different name."""
    snap, unit = snap_distance(network or Network(), context.units), context.units.length
    drawn, duplicates, slivers = [line for line in lines if line.drawn], [], []
    # Exact matches go first, or a curve exploded into short strokes would be taken for so many slivers.
    for tolerance in (context.units.station_tolerance / 2, snap):
        length = [float(line.plan.length.sum()) for line in drawn]
        slivers += [
            f"The line '{line.name}' is only {size:.2f} {unit} long, a sliver, and was left out."
            for line, size in zip(drawn, length, strict=True)
            if size <= tolerance
        ]
        drawn = [line for line, size in zip(drawn, length, strict=True) if size > tolerance]
        covered = _covered(drawn, tolerance)
        duplicates += [
            f"The line '{drawn[line].name}' is a duplicate of '{drawn[cover].name}', or of a part of it, "
            "and was left out."
            for line, cover in covered.items()
        ]
        drawn = _join([line for at, line in enumerate(drawn) if at not in covered], tolerance)
    context.warnings += [*slivers, *duplicates]
    return _named_apart([line for line in lines if not line.drawn], drawn, context)


def deflection(plan: Plan, at_end: bool, other: Plan, other_at_end: bool) -> float:
    """The turn, in radians, from one line into another at these ends."""

    def inward(plan: Plan, at_end: bool) -> complex:
        run = min(float(plan.length.sum()) / 4, END_RUN)
        x, y, _ = plan.locate(
            plan.end_station - np.array([0, run]) if at_end else plan.start_station + np.array([0, run])
        )
        return complex(x[1] - x[0], y[1] - y[0])

    return abs(float(np.angle(-inward(plan, at_end).conjugate() * inward(other, other_at_end))))


def _covered(drawn: list[Centreline], tolerance: float) -> dict[int, int]:
    """The lines that lie wholly along another, each with that other."""
    import shapely

    if len(drawn) < 2:
        return {}
    shapes = np.array([shapely.linestrings(line.plan.vertices(CHORD_ERROR)[1]) for line in drawn])
    middle = shapely.line_interpolate_point(shapes, 0.5, normalized=True)
    line, cover = shapely.STRtree(shapes).query(middle, "dwithin", tolerance)
    for end in (0, -1):
        near = (line != cover) & shapely.dwithin(shapely.get_point(shapes[line], end), shapes[cover], tolerance)
        line, cover = line[near], cover[near]
    length = shapely.length(shapes)
    covered: dict[int, int] = {}
    for one, other in sorted(zip(line.tolist(), cover.tolist(), strict=True), reverse=True):
        alike = abs(length[one] - length[other]) <= 2 * tolerance
        rank = [(isinstance(drawn[at], UnnamedCentreline), at) for at in (one, other)]
        yields = rank[0] > rank[1] if alike else length[one] < length[other]
        if yields and one not in covered and other not in covered:
            # Square ends, so that a short link that carries on from a line does not count as part of it.
            band = shapely.buffer(shapes[other], tolerance, cap_style="round" if alike else "flat")
            if shapely.length(shapely.difference(shapes[one], band)) <= min(tolerance, length[one] / 10):
                covered[one] = other
    return dict(sorted(covered.items()))


def _join(drawn: list[Centreline], tolerance: float) -> list[Centreline]:
    """Chain the lines. The ends of line i are numbered 2i and 2i + 1."""
    partner = _partners(drawn, tolerance) if len(drawn) > 1 else {}
    roads, used = [], set()
    # Named lines go first, so that each takes up the unnamed ones beside it.
    for seed in sorted(range(len(drawn)), key=lambda at: isinstance(drawn[at], UnnamedCentreline)):
        if seed in used:
            continue
        used.add(seed)
        sides: list[list[Plan]] = [[], []]
        for side in (1, 0):
            end = 2 * seed + side
            while (entry := partner.get(end)) is not None and entry // 2 not in used:
                line = drawn[entry // 2]
                if not isinstance(line, UnnamedCentreline) and line.name != drawn[seed].name:
                    break
                used.add(entry // 2)
                sides[side].append(_reversed(line.plan) if entry % 2 == side else line.plan)
                end = entry ^ 1
        plans = [*reversed(sides[0]), drawn[seed].plan, *sides[1]]
        roads.append((seed, replace(drawn[seed], plan=_chained(plans)) if len(plans) > 1 else drawn[seed]))
    return [road for _, road in sorted(roads, key=lambda pair: pair[0])]


def _partners(drawn: list[Centreline], tolerance: float) -> dict[int, int]:
    """For each end that merely continues, the end that it runs into."""
    import shapely

    ends = [line.plan.locate(np.array([line.plan.start_station, line.plan.end_station]))[:2] for line in drawn]
    points = shapely.points(*np.concatenate(ends, axis=1))
    nodes: dict[int, list[int]] = defaultdict(list)
    for end, node in enumerate(components(len(points), shapely.STRtree(points).query(points, "dwithin", tolerance).T)):
        nodes[node].append(end)
    partner = {}
    for members in nodes.values():
        by_name = defaultdict(list)
        for end in members:
            if not isinstance(drawn[end // 2], UnnamedCentreline):
                by_name[drawn[end // 2].name].append(end)
        # A road keeps its name through a junction. Without names, only two ends alone make one road.
        pairs = [pair for pair in by_name.values() if len(pair) == 2]
        if not pairs and len(members) == 2:
            one, other = ((drawn[end // 2].plan, bool(end % 2)) for end in members)
            pairs = [members] if deflection(*one, *other) <= SHARPEST_TURN else []
        for first, second in pairs:
            partner[first], partner[second] = second, first
    return partner


def _reversed(plan: Plan) -> Plan:
    x, y, _ = plan.locate(plan.start_station + np.cumsum(plan.length))
    heading = plan.heading + plan.length * (plan.start_curvature + plan.end_curvature) / 2 + np.pi
    opening, closing = -plan.end_curvature[::-1], -plan.start_curvature[::-1]
    return Plan(x[::-1], y[::-1], heading[::-1], plan.length[::-1], opening, closing)


def _chained(plans: list[Plan]) -> Plan:
    """One plan of several. A straight that ends one is stretched to the start of the next."""
    keys = ("x", "y", "heading", "length", "start_curvature", "end_curvature")
    x, y, heading, length, opening, closing = (np.concatenate([getattr(plan, key) for plan in plans]) for key in keys)
    last = np.cumsum([len(plan.length) for plan in plans[:-1]]) - 1
    step = x[last + 1] - x[last] + 1j * (y[last + 1] - y[last])
    gap = np.abs(step - length[last] * np.exp(1j * heading[last]))
    stretch = (opening[last] == 0) & (closing[last] == 0) & (gap < length[last] / 2)
    heading[last[stretch]], length[last[stretch]] = np.angle(step[stretch]), np.abs(step[stretch])
    return Plan(x, y, heading, length, opening, closing)


def _named_apart(kept: list[Centreline], drawn: list[Centreline], context: Frame) -> list[Centreline]:
    taken, seen = {line.name for line in (*kept, *drawn)}, Counter(line.name for line in kept)
    roads, renamed = list(kept), []
    for line in drawn:
        name = line.name
        seen[line.name] += 1
        if seen[line.name] > 1:
            while (name := f"{line.name} ({seen[line.name]})") in taken:
                seen[line.name] += 1
            taken.add(name)
            if not isinstance(line, UnnamedCentreline):
                renamed.append(f"Separate lines share the name '{line.name}', so one of them is called '{name}'.")
        roads.append(replace(line, name=name))
    context.warnings += renamed
    return roads
