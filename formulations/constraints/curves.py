"""Rules on the profile that follow from the plan."""

from collections.abc import Iterator

from gradeline.formulations.constraints.grades import DOWNGRADE, UPGRADE
from gradeline.plugin import Model, Project, Stretches, constraint_set


@constraint_set("design")
def curve_grades(m: Model) -> None:
    r"""Wherever the plan's radius is `radius` or less, the grade stays within that entry's `max_grade`.

    $$100\,|z'(s)| \le G_j \quad \text{where } R(s) \le R_j$$
    """
    if curves := Stretches.of(_curves(m.project)):
        points = m.profile.split_at_knots(curves).ends()
        grade = m.profile.grade(points)
        m.limit(UPGRADE, grade <= points.limit, points)
        m.limit(DOWNGRADE, -grade <= points.limit, points)


def _curves(project: Project) -> Iterator[tuple[int, float, float, float, str]]:
    for road, (settings, survey) in enumerate(zip(project.road_settings, project.survey.roads, strict=True)):
        if survey.centreline is None or not (entries := settings.design("curve_grades")):
            continue
        path = next(path for path, table in settings.designs() if table.curve_grades is not None)
        curvature = survey.centreline.curvature(1 / project.units.metres)
        start, end = project.extents[road]
        for index, entry in enumerate(entries):
            for first, last, _ in zip(*curvature.within(entry.radius * (1 + curvature.error)), strict=True):
                if first < end and last > start:
                    setting = f"{path}.curve_grades.{index}.max_grade"
                    yield road, max(first, start), min(last, end), entry.max_grade, setting
