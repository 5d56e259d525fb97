"""Making a project: from its file, from Python objects, or from another project."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any

from gradeline.builtin import registry
from gradeline.core.base.errors import InputError, suggest
from gradeline.core.diagnostics.plan_rules import plan_warnings
from gradeline.core.extension.kept import KeptPlugins
from gradeline.core.extension.registry import Registry
from gradeline.core.files.choices import Choice
from gradeline.core.files.context import ReadContext
from gradeline.core.plan.fitting import following, is_designed
from gradeline.core.plan.pis import designed_pis
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.traverse import Traverse
from gradeline.core.project import project as core
from gradeline.core.project.assembly import assemble
from gradeline.core.project.places import curve_rules
from gradeline.core.project.survey import Survey
from gradeline.core.settings.inputs import Located
from gradeline.core.settings.project import FORMAT, Settings
from gradeline.inputs.carrying import carried_over
from gradeline.inputs.changes import overridden
from gradeline.inputs.project_file import parse_settings, read_settings, settings_schema
from gradeline.inputs.surveying import survey, survey_key
from gradeline.inputs.surveying.in_memory import lifted, plan_of
from gradeline.inputs.surveying.sources import Sources


@dataclass(frozen=True, eq=False, repr=False)
class Project(core.Project):
    """A project, read and ready to solve. It never changes: the `with_` methods give a new one."""

    sources: Sources | None = None
    """None for one that was opened from a result, or generated."""

    @property
    def choices(self) -> tuple[Choice, ...]:
        """What was chosen, and passed over, among the columns, fields, bands and layers that the files left open."""
        made = self.sources.chosen.values() if self.sources else ()
        return tuple({choice.sentence: choice for choices in made for choice in choices}.values())

    @classmethod
    def from_dict(
        cls, settings: Mapping[str, Any], base: str | PathLike[str] | None = None, *, plugins: Iterable[object] = ()
    ) -> "Project":
        """A project from the keys of a project file. Relative paths start at `base`, or at the working folder.

        In place of a file's name, a terrain may be a DataArray, a centreline a shapely line, and a table a DataFrame.
        """
        started, plugins, sources = perf_counter(), tuple(plugins), Sources(Path(base or "").absolute())
        known = registry(plugins)
        if not isinstance(settings, Mapping):
            raise InputError(f"The settings are a {type(settings).__name__}. Give a dict, or use gradeline.load.")
        document = {"format": FORMAT} | lifted(settings, sources.objects)
        parsed = parse_settings(document, "The settings", known)
        project = project_of(parsed, survey(parsed, None, known, sources), None, plugins, sources)
        return _finished(project, known.warnings, started)

    def with_changes(self, changes: Mapping[str, Any]) -> "Project":
        """The project with these keys set, such as {"design.max_grade": 8}. None removes a key.

        No file is read again, and only the roads whose sections change are sampled again.
        """
        sources, known = self._next_sources(), registry(kept=self.plugins)
        values = {key: lifted(value, sources.objects, f".{key}") for key, value in changes.items()}
        settings = parse_settings(overridden(self.settings.document(), values), self.origin, known)
        if survey_key(settings) == survey_key(self.settings):
            return self._successor(settings, self.survey, self.sources, perf_counter())
        started = perf_counter()
        return self._successor(settings, survey(settings, self.path, known, sources), sources, started)

    def with_centreline(self, road: str, plan: Any) -> "Project":
        """The project with one road on a new plan: a `Traverse`, a `Plan` or a shapely line, in its own coordinates.

        Junctions are found again. Controls, pits, ranges and listed junctions keep their station numbers.
        """
        return self._on_plans({road: self._new_plan(road, plan)}, self.settings)

    def with_plans(self, plans: Mapping[str, Any]) -> "Project":
        """The project with these roads on new plans, each a `Traverse`, a `Plan` or a shapely line.

        Controls, pits, ranges and listed junctions stay with their place on the ground, and so get new stations.
        """
        new = {road: self._new_plan(road, plan) for road, plan in plans.items()}
        return self._on_plans(new, parse_settings(carried_over(self, new), self.origin, registry(kept=self.plugins)))

    def carried_over(self, plans: Mapping[str, Any]) -> dict[str, Any]:
        """The keys of the project file with the stations that `with_plans` would give. Nothing is sampled."""
        return carried_over(self, {road: self._new_plan(road, plan) for road, plan in plans.items()})

    def schema(self) -> dict[str, Any]:
        """The JSON Schema of the project file, with the tables and formulations that plugins add."""
        return settings_schema(registry(kept=self.plugins))

    def exports(self) -> dict[str, str]:
        """What `Result.write` can export, each name with its summary."""
        return {name: each.summary for name, each in registry(kept=self.plugins).all("exporters").items()}

    def traverse(self, road: str) -> Traverse:
        """A road's plan by its PIs. A line of points is fitted with tangents and curves that keep the road's rules."""
        plan, rules = self._plan_of(road), curve_rules(self, self.road_position[road])
        return designed_pis(plan) if is_designed(plan, rules) else following(plan, rules)

    def _plan_of(self, road: str) -> Plan:
        if road not in self.road_position:
            raise InputError(f"{self.origin}: there is no road '{road}'. {suggest(str(road), self.roads)}")
        if (line := self.survey.roads[self.road_position[road]].centreline) is None:
            raise InputError(f"{self.origin}: '{road}' comes from a table, and has no centreline to replace.")
        return line.plan

    def _new_plan(self, road: str, plan: Any) -> Plan:
        old = self._plan_of(road)
        if isinstance(plan, Plan | Traverse):
            return plan if isinstance(plan, Plan) else plan.plan()
        # With no system stated, the coordinates are taken as they stand.
        drawn = plan_of(plan, Located(file=f"The plan of '{road}'"), ReadContext(Path(), self.units))
        return replace(drawn, start_station=old.start_station)

    def _on_plans(self, plans: Mapping[str, Plan], settings: Settings) -> "Project":
        started, sources = perf_counter(), self._next_sources()
        sources.plans |= plans
        surveyed = survey(settings, self.path, registry(kept=self.plugins), sources)
        return self._successor(settings, surveyed, sources, started)

    def _next_sources(self) -> Sources:
        return (self.sources or Sources(self.path and self.path.parent)).successor()

    def _successor(self, settings: Settings, surveyed: Survey, sources: Sources | None, started: float) -> "Project":
        return _finished(project_of(settings, surveyed, self.path, self.plugins, sources), (), started)


def project_of(
    settings: Settings,
    surveyed: Survey,
    path: Path | None = None,
    plugins: tuple[object, ...] = (),
    sources: Sources | None = None,
) -> Project:
    project = assemble(Project, settings, surveyed, path)
    warnings = (*project.warnings, *plan_warnings(project))
    return replace(project, warnings=warnings, plugins=KeptPlugins(plugins), sources=sources)


def _finished(project: Project, doubts: Iterable[str], started: float) -> Project:
    return replace(project, warnings=(*doubts, *project.warnings), read_seconds=perf_counter() - started)


def load(path: str | PathLike[str], *, plugins: Iterable[object] = ()) -> Project:
    """Read a project file with its terrain, centrelines and tables. `plugins` adds to the installed ones."""
    plugins = tuple(plugins)
    known, started, path = registry(plugins), perf_counter(), Path(path)
    if path.is_dir():
        path /= "project.toml"
    doubts, sources = list(known.warnings), Sources(path.parent)
    settings = read_settings(path, known, doubts)
    return _finished(
        project_of(settings, survey(settings, path, known, sources), path, plugins, sources), doubts, started
    )


def refuse_roadless(project: core.Project) -> None:
    if not project.roads:
        raise InputError(
            f"{project.origin}: it has no roads yet. Add [[roads]], or have 'gradeline route' design them between "
            "its [[targets]], and use the project.toml that it writes."
        )


def as_project(
    project: Project | str | PathLike[str], plugins: Iterable[object], needs_roads: bool = True
) -> tuple[Project, Registry]:
    """The public functions take a project or its path. Gives the project, and what its plugins and these register."""
    plugins = tuple(plugins)
    if not isinstance(project, core.Project):
        project = load(project, plugins=plugins)
    if needs_roads:
        refuse_roadless(project)
    known = registry(plugins, project.plugins)
    read = {rule.name for rule in known.all("constraint_sets").values() if rule.settings is not None}
    if unread := [f"[{name}]" for name in project.settings.plugin_tables if name not in read]:
        raise InputError(
            f"{project.origin}: no rule reads {' or '.join(unread)}, so it would have no effect. "
            "Install its plugin, or pass that as 'plugins'."
        )
    return project, known
