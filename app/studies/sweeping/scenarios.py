"""Laying out a sweep: every scenario, checked, with the survey that it shares with others."""

import hashlib
import inspect
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import entry_points
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from gradeline.builtin import registry
from gradeline.core.base.errors import GradelineError, InputError
from gradeline.core.base.version import VERSION
from gradeline.core.project.survey import Survey
from gradeline.core.results.packing import Packer
from gradeline.core.settings.project import Settings
from gradeline.inputs.changes import overridden, plain_value, steps_of
from gradeline.inputs.loading import Project, project_of
from gradeline.inputs.project_file import parse_settings, read_settings
from gradeline.inputs.surveying import survey, survey_key
from gradeline.solving.wiring import chosen_formulation, new_solver
from gradeline.studies.sweeping.assignments import label

MOST_SCENARIOS = 100_000
MOST_PROBLEMS = 20

Source = Project | str | PathLike[str]


@dataclass(frozen=True)
class Scenario:
    title: str
    document: dict[str, Any]
    survey: str
    """The digest of its survey's content."""
    key: str
    """A digest of all that its result depends on."""


@dataclass(eq=False)
class Base:
    """One of the projects that were given."""

    settings: Settings
    path: Path | None
    surveys: dict[str, Survey]
    """By `survey_key`."""
    digests: dict[str, str] = field(default_factory=dict)


class Grid:
    """`scenarios` run through `axes` with the last one fastest. `surveys` are stripped to what solving needs."""

    def __init__(
        self,
        projects: Source | Sequence[Source] | Mapping[str, Source],
        vary: Mapping[str, Any],
        options: Mapping[str, Any],
        plugins: tuple[object, ...],
        progress: Callable[[str], None],
    ) -> None:
        self._known, self._code = registry(plugins), _code_in_use(plugins)
        self.warnings = dict.fromkeys(self._known.warnings)
        self.surveys: dict[str, Survey] = {}
        self.inputs: set[Path] = set()
        values = {key: _values(key, own) for key, own in vary.items()}
        bases = self._bases(projects)
        if "project" in values or "units" in values:
            raise InputError("'project' and 'units' cannot be varied. Give several projects in one system of units.")
        several = len(bases) > 1 or not values or isinstance(projects, Mapping)
        self.axes: dict[str, list[Any]] = ({"project": list(bases)} if several else {}) | values
        if (count := math.prod(map(len, self.axes.values()))) > MOST_SCENARIOS:
            raise InputError(f"{count:,} scenarios are more than the limit of {MOST_SCENARIOS:,}. Vary fewer values.")
        self.name = ", ".join(dict.fromkeys(base.settings.name for base in bases.values()))
        self.units = next(iter(bases.values())).settings.units

        drafts = []
        problems: dict[str, list[str]] = {}
        for (name, base), *choice in product(bases.items(), *values.values()):
            changes = dict(zip(values, choice, strict=True))
            title = ", ".join([name] * several + [f"{key}={label(value)}" for key, value in changes.items()])
            try:
                document = overridden(overridden(base.settings.document(), options), changes)
                drafts.append((title, base, parse_settings(document, str(base.path or name), self._known)))
            except GradelineError as error:
                _note(problems, error, title)
        # Before any survey, which takes far longer.
        _raise(problems, count)
        self.scenarios: list[Scenario] = []
        for number, (title, base, settings) in enumerate(drafts, 1):
            progress(f"Checking scenario {number:,} of {count:,}")
            try:
                self.scenarios.append(self._scenario(title, base, settings))
            except GradelineError as error:
                _note(problems, error, title)
        _raise(problems, count)

    def _bases(self, projects: Source | Sequence[Source] | Mapping[str, Source]) -> dict[str, Base]:
        given = [projects] if isinstance(projects, Project | str | PathLike) else projects
        bases = [self._base(own) for own in (given.values() if isinstance(given, Mapping) else given)]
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

    def _base(self, source: Source) -> Base:
        if isinstance(source, Project):
            return Base(source.settings, source.path, {survey_key(source.settings): source.survey})
        path = Path(source) / "project.toml" if Path(source).is_dir() else Path(source)
        doubts: list[str] = []
        base = Base(read_settings(path, self._known, doubts), path, {})
        self.warnings |= dict.fromkeys(doubts)
        return base

    def _scenario(self, title: str, base: Base, settings: Settings) -> Scenario:
        geometry = survey_key(settings)
        if geometry not in base.digests:
            if geometry in base.surveys:
                whole = base.surveys[geometry]
            elif base.path is None:
                raise InputError("This changes the sections, and the project has no files to sample. Save it first.")
            else:
                whole = survey(settings, base.path, self._known)
            self.inputs |= {*whole.files, *filter(None, [base.path])}
            self.warnings |= dict.fromkeys(whole.warnings)
            roads = tuple(replace(road, cross_sections=None) for road in whole.roads)
            stripped = replace(whole, roads=roads, terrain=None, files=(), warnings=())
            base.digests[geometry] = _survey_digest(stripped)
            self.surveys.setdefault(base.digests[geometry], stripped)
        digest = base.digests[geometry]
        project = project_of(settings, self.surveys[digest], base.path)
        chosen_formulation(project, self._known)
        new_solver(project, self._known)
        self.warnings |= dict.fromkeys(project.warnings)
        document = settings.document()
        content = json.dumps([self._code, digest, document], sort_keys=True, default=str)
        return Scenario(title, document, digest, hashlib.sha256(content.encode()).hexdigest())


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


def _survey_digest(stripped: Survey) -> str:
    packer = Packer()
    digest = hashlib.sha256(json.dumps(packer.pack(stripped)).encode())
    for values in packer.arrays().values():
        digest.update(values.data)
    return digest.hexdigest()


def _code_in_use(plugins: tuple[object, ...]) -> list[Any]:
    """What tells this Gradeline and these plugins from others, which might give other results."""
    installed = sorted(f"{own.value} {own.dist and own.dist.version}" for own in entry_points(group="gradeline"))
    code: list[Any] = [VERSION, installed]
    for plugin in plugins:
        is_definition = inspect.ismodule(plugin) or inspect.isclass(plugin)
        try:
            source = inspect.getsource(plugin if is_definition else type(plugin))  # type: ignore[arg-type]
        except (OSError, TypeError):
            source = ""
        code += [source, hashlib.sha256(pickled(plugin)).hexdigest()]
    return code


def pickled(plugin: object) -> bytes:
    """By value, if it was defined in a script or a notebook, which a worker cannot import."""
    import cloudpickle

    try:
        return cloudpickle.dumps(plugin)
    except Exception as error:
        raise InputError(f"The plugin {plugin!r} cannot be sent to a worker ({error}). Install it.") from error
