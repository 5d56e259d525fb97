"""Laying out a sweep: every scenario, checked, with the survey that it shares with others."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from os import PathLike
from pathlib import Path
from typing import Any

from gradeline.builtin import registry
from gradeline.core.base.errors import GradelineError, InputError
from gradeline.core.extension.kept import pickled
from gradeline.core.project.survey import Survey
from gradeline.core.settings.project import Settings
from gradeline.inputs.changes import overridden, plain_value, steps_of
from gradeline.inputs.loading import Project, project_of
from gradeline.inputs.project_file import parse_settings, read_settings
from gradeline.inputs.surveying import survey, survey_key
from gradeline.inputs.surveying.sources import Sources
from gradeline.solving.wiring import chosen_formulation, new_solver
from gradeline.studies.sweeping.assignments import label
from gradeline.studies.sweeping.keys import code_in_use, scenario_key, survey_digest
from gradeline.studies.sweeping.versions import versions
from gradeline.studies.sweeping.work import Scenario, Setup

MOST_SCENARIOS = 100_000
MOST_PROBLEMS = 20

Source = Project | str | PathLike[str]


class Base:
    """One of the projects that were given. Each of its scenarios is made from the one before, whose work it reuses."""

    def __init__(self, source: Source, plugins: tuple[object, ...], for_cluster: bool) -> None:
        kept = source.plugins if isinstance(source, Project) else ()
        self.known = registry(plugins, kept)
        self.plugins = (*plugins, *(plugin for plugin in kept if not any(plugin is passed for passed in plugins)))
        self.code = code_in_use(self.plugins)
        rules = tuple(self.known.all("constraint_sets"))
        self.setup = Setup(tuple(map(pickled, self.plugins)), rules, versions(self.plugins) if for_cluster else None)
        self.warnings = list(self.known.warnings)
        self.digests: dict[str, str] = {}
        """Of each survey's content, by `survey_key`."""
        self.latest: Project | None = None
        if isinstance(source, Project):
            self.latest = replace(source, plugins=self.plugins)
            self.path, self.settings = source.path, source.settings
        else:
            # It is not surveyed as it stands, since no scenario may want that.
            self.path = Path(source) / "project.toml" if Path(source).is_dir() else Path(source)
            self.settings = read_settings(self.path, self.known, self.warnings)
        self._files, self._geometry = _files_named(self.settings), survey_key(self.settings)

    def turn(self, settings: Settings) -> tuple[bool, str, bool, str]:
        """Sorts scenarios so that those with the same files, and then with the same sections, follow one another."""
        files, geometry = _files_named(settings), survey_key(settings)
        return files != self._files, files, geometry != self._geometry, geometry

    def project_with(self, settings: Settings) -> Project:
        if self.latest is None:
            sources = Sources(self.path and self.path.parent)
            surveyed = survey(settings, self.path, self.known, sources)
            self.latest = project_of(settings, surveyed, self.path, self.plugins, sources)
        else:
            old, new = self.latest.settings.document(), settings.document()
            self.latest = self.latest.with_changes(
                {key: new.get(key) for key in old | new if old.get(key) != new.get(key)}
            )
        return self.latest


def _files_named(settings: Settings) -> str:
    return repr([settings.terrain, [(road.sections, road.ground, road.centreline) for road in settings.roads]])


@dataclass(frozen=True, eq=False)
class _Draft:
    title: str
    settings: Settings


class Grid:
    """`scenarios` run through `axes` with the last one fastest. `surveys` are stripped to what solving needs."""

    def __init__(
        self,
        projects: Source | Sequence[Source] | Mapping[str, Source],
        vary: Mapping[str, Any],
        options: Mapping[str, Any],
        plugins: tuple[object, ...],
        progress: Callable[[str], None],
        for_cluster: bool = False,
    ) -> None:
        self.surveys: dict[str, Survey] = {}
        self.inputs: set[Path] = set()
        values = {key: _values(key, listed) for key, listed in vary.items()}
        bases = _bases(projects, plugins, for_cluster)
        self.warnings = dict.fromkeys(warning for base in bases.values() for warning in base.warnings)
        if "project" in values or "units" in values:
            raise InputError("'project' and 'units' cannot be varied. Give several projects in one system of units.")
        several = len(bases) > 1 or not values or isinstance(projects, Mapping)
        self.axes: dict[str, list[Any]] = ({"project": list(bases)} if several else {}) | values
        if (count := math.prod(map(len, self.axes.values()))) > MOST_SCENARIOS:
            raise InputError(f"{count:,} scenarios are more than the limit of {MOST_SCENARIOS:,}. Vary fewer values.")
        self.name = ", ".join(dict.fromkeys(base.settings.name for base in bases.values()))
        self.units = next(iter(bases.values())).settings.units

        drafts: dict[Base, list[_Draft]] = {base: [] for base in bases.values()}
        problems: dict[str, list[str]] = {}
        for (name, base), *choice in product(bases.items(), *values.values()):
            changes = dict(zip(values, choice, strict=True))
            title = ", ".join([name] * several + [f"{key}={label(value)}" for key, value in changes.items()])
            try:
                document = overridden(overridden(base.settings.document(), options), changes)
                drafts[base].append(_Draft(title, parse_settings(document, str(base.path or name), base.known)))
            except GradelineError as error:
                _note(problems, error, title)
        # Before any survey, which takes far longer.
        _raise(problems, count)
        made: dict[_Draft, Scenario | GradelineError] = {}
        for base, listed in drafts.items():
            for draft in sorted(listed, key=lambda draft: base.turn(draft.settings)):
                progress(f"Checking scenario {len(made) + 1:,} of {count:,}")
                try:
                    made[draft] = self._scenario(draft, base)
                except GradelineError as error:
                    made[draft] = InputError(*error.problems)
            # It holds the terrain.
            base.latest = None
        self.scenarios: list[Scenario] = []
        for draft in chain.from_iterable(drafts.values()):
            if isinstance(outcome := made[draft], Scenario):
                self.scenarios.append(outcome)
            else:
                _note(problems, outcome, draft.title)
        _raise(problems, count)

    def _scenario(self, draft: _Draft, base: Base) -> Scenario:
        project, geometry = base.project_with(draft.settings), survey_key(draft.settings)
        chosen_formulation(project, base.known)
        new_solver(project, base.known)
        self.warnings |= dict.fromkeys(project.warnings)
        if geometry not in base.digests:
            self.inputs.update(project.inputs)
            stripped = replace(project.survey, terrain=None, tops=(), files=(), warnings=())
            base.digests[geometry] = survey_digest(stripped)
            self.surveys.setdefault(base.digests[geometry], stripped)
        digest, document = base.digests[geometry], draft.settings.document()
        return Scenario(draft.title, document, digest, base.setup, scenario_key(base.code, digest, document))


def _bases(
    projects: Source | Sequence[Source] | Mapping[str, Source], plugins: tuple[object, ...], for_cluster: bool
) -> dict[str, Base]:
    """By the names that tell them apart."""
    given = [projects] if isinstance(projects, Project | str | PathLike) else projects
    bases = [Base(source, plugins, for_cluster) for source in (given.values() if isinstance(given, Mapping) else given)]
    if not bases:
        raise InputError("A sweep needs a project. Give at least one.")
    if len({base.settings.units for base in bases}) > 1:
        raise InputError("These projects mix metric and US units. Sweep each kind by itself.")
    namings = (
        [str(name) for name in given] if isinstance(given, Mapping) else [base.settings.name for base in bases],
        [base.path.stem if base.path else "" for base in bases],
        [base.path.absolute().parent.name if base.path else "" for base in bases],
        [f"{base.settings.name} ({number})" for number, base in enumerate(bases, 1)],
    )
    names = next(names for names in namings if all(names) and len(set(names)) == len(names))
    return dict(zip(names, bases, strict=True))


def _values(key: str, values: Any) -> list[Any]:
    steps_of(key)
    single = isinstance(values, str | Mapping) or not isinstance(values, Iterable)
    plain = [plain_value(value) for value in ([values] if single else values)]
    if not plain:
        raise InputError(f"{key}: there are no values. Give at least one.")
    numbers = all(type(value) in (int, float) for value in plain)
    if len(set(plain if numbers else map(label, plain))) < len(plain):
        raise InputError(f"{key}: a value is listed twice. List each once.")
    return plain


def _note(problems: dict[str, list[str]], error: GradelineError, title: str) -> None:
    for problem in error.problems:
        problems.setdefault(problem, []).append(title)


def _raise(problems: dict[str, list[str]], count: int) -> None:
    sentences = []
    for problem, titles in list(problems.items())[:MOST_PROBLEMS]:
        others = f" and {len(titles) - 1:,} more" if titles[1:] else ""
        sentences.append(problem if len(titles) == count > 1 else f"In the scenario ({titles[0]}){others}: {problem}")
    if sentences:
        raise InputError(*sentences)
