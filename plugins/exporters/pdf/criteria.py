"""The design criteria: each rule of the project beside the most that the design asks of it."""

from collections.abc import Iterable, Iterator

import numpy as np

from gradeline.plugins.exporters.key_points import STRAIGHT
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.roads import Road


def criteria(job: Job) -> list[list[str]]:
    """Over all new roads. A rule that differs from place to place is given from its least value to its greatest."""
    project, length = job.project, job.units.length
    roads = [road for road in job.roads if not road.built.settings.built]
    settings = [road.built.settings for road in roads]

    def ruled(*keys: str) -> list[float]:
        return [value for key in keys for value in project.stretches(key).value.tolist()]

    def designed(key: str) -> list[float]:
        return [value for road in settings if (value := road.design(key))]

    grades = [100 * grade for road in roads for side in road.vertical_pieces()[1:] for grade in np.abs(side).tolist()]
    offset = np.concatenate([[], *(road.built.offset[road.built.has_earthwork] for road in roads)]).tolist()
    bends = [max(np.abs([road.plan.start_curvature, road.plan.end_curvature]).ravel()) for road in roads]
    most_banking = [value for road in settings if (value := road.template().superelevation)]
    rows: list[tuple[str, list[float], float | None]] = [
        (f"Design speed ({job.units.speed})", ruled("design_speed"), None),
        ("Steepest grade (%)", ruled("max_grade", "max_downgrade"), max(grades, default=None)),
        ("Least grade for drainage (%)", ruled("min_grade"), None),
        (f"Least K of a crest ({length}/%)", ruled("min_k_crest"), min(_k(roads, -1), default=None)),
        (f"Least K of a sag ({length}/%)", ruled("min_k_sag"), min(_k(roads, 1), default=None)),
        (f"Least radius ({length})", designed("min_radius"), min((1 / bend for bend in bends if bend), default=None)),
        (f"Least straight between curves ({length})", designed("min_tangent"), None),
        (f"Least spiral ({length})", designed("transition_length"), None),
        (
            "Most superelevation (%)",
            most_banking,
            max((100 * abs(c.rate) for r in roads for c in r.built.banking), default=None),
        ),
        (f"Profile under the ground, at most ({length})", ruled("max_cut"), max(-min(offset, default=0), 0)),
        (f"Profile over the ground, at most ({length})", ruled("max_fill"), max(*offset, 0, 0)),
    ]
    return [
        [words, _span(standard), "" if reached is None else _figure(reached)]
        for words, standard, reached in rows
        if standard or reached is not None
    ]


def _k(roads: Iterable[Road], sense: int) -> Iterator[float]:
    """Of each crest (-1) or sag (1) on the roads. That of a kink is 0."""
    for road in roads:
        knots, entry, leave = road.vertical_pieces()
        change, length = sense * np.r_[leave - entry, entry[1:] - leave[:-1]], np.r_[np.diff(knots), 0 * entry[1:]]
        yield from (length[change >= STRAIGHT] / (100 * change[change >= STRAIGHT])).tolist()


def _figure(value: float) -> str:
    return f"{round(value, 2):z,.10g}"


def _span(values: list[float]) -> str:
    return " to ".join(dict.fromkeys(map(_figure, (min(values), max(values))))) if values else "none"
