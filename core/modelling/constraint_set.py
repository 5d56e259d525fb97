"""Constraint sets: one physical rule each, built stage by stage."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from inspect import getdoc
from typing import Any, Literal, TypeAlias, get_args

from pydantic import BaseModel

from gradeline.core.base.errors import GradelineError, UnsupportedError
from gradeline.core.modelling.model import Model
from gradeline.core.project.project import Project

Stage: TypeAlias = Literal["profile", "design", "volumes", "earth", "flow", "allocation"]
STAGES: tuple[str, ...] = get_args(Stage)

SHARED_STAGES = ("design", "earth", "allocation")
"""Registered sets of these stages state the problem, so they join every formulation. The others model it."""


@dataclass(frozen=True)
class ConstraintSet:
    """One physical rule. A set may use what the sets of earlier stages define."""

    name: str
    stage: Stage
    build: Callable[..., None]
    settings: type[BaseModel] | None = None
    """If given, the set applies where the project file has a table of its name, and `build` gets that table too."""

    @property
    def summary(self) -> str:
        return (getdoc(self.build) or "").partition("\n")[0]


def constraint_set(
    stage: Stage, settings: type[BaseModel] | None = None
) -> Callable[[Callable[..., None]], ConstraintSet]:
    """Make a function of a `Model` into a constraint set of the same name. Its docstring is its documentation."""
    if stage not in STAGES:
        raise ValueError(f"There is no stage '{stage}'. Choose from: {', '.join(STAGES)}.")
    return lambda build: ConstraintSet(build.__name__, stage, build, settings)


def is_built_in(rule: ConstraintSet) -> bool:
    return rule.build.__module__.startswith("gradeline.")


def applies(rule: ConstraintSet, project: Project) -> bool:
    """A set with settings applies only where the project file has its table."""
    return rule.settings is None or rule.name in project.settings.plugin_tables


def apply(model: Model, sets: Iterable[ConstraintSet]) -> Model:
    tables: dict[str, Any] = model.project.settings.plugin_tables
    for member in sorted({member.name: member for member in sets}.values(), key=lambda rule: STAGES.index(rule.stage)):
        if not applies(member, model.project):
            continue
        if member.stage == "volumes":
            model.read_tables_by_stretch()
        before = dict(model.cost_items)
        try:
            member.build(model, *([] if member.settings is None else [tables[member.name]]))
        except Exception as error:
            if isinstance(error, GradelineError) or is_built_in(member):
                raise
            # Going on without a rule would give a profile that may break it.
            raise UnsupportedError(
                f"The constraint set '{member.name}' of {member.build.__module__} failed ({type(error).__name__}: "
                f"{error}). Mend that plugin, or remove it."
            ) from error
        if any(before.get(item) is not cost for item, cost in model.cost_items.items()):
            model.costed_by.append(member.name)
    return model
