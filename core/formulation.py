"""Constraint sets, and formulations as lists of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from inspect import getdoc
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from pydantic import BaseModel

from gradeline.core.errors import GradelineError, UnsupportedError
from gradeline.core.model import Model
from gradeline.core.project import Project

if TYPE_CHECKING:
    from gradeline.core.job import Job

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


def apply(model: Model, sets: Iterable[ConstraintSet]) -> Model:
    tables: dict[str, Any] = model.project.settings.plugin_tables
    for member in sorted({member.name: member for member in sets}.values(), key=lambda own: STAGES.index(own.stage)):
        if member.settings is not None and member.name not in tables:
            continue
        try:
            member.build(model, *([] if member.settings is None else [tables[member.name]]))
        except Exception as error:
            if isinstance(error, GradelineError) or member.build.__module__.startswith("gradeline."):
                raise
            # Going on without a rule would give a profile that may break it.
            raise UnsupportedError(
                f"The constraint set '{member.name}' of {member.build.__module__} failed ({type(error).__name__}: "
                f"{error}). Mend that plugin, or remove it."
            ) from error
    return model


@dataclass(frozen=True)
class Formulation:
    name: str
    constraint_sets: tuple[ConstraintSet, ...]
    """One set for each of the stages "profile", "volumes" and "flow", and any more that only this formulation has."""
    summary: str = ""
    only_one: tuple[Literal["road", "material", "haul"], ...] = ()
    """What a project may have only one of."""
    bounds_true_cost: bool = False
    """Whether a bound on its objective is a bound on the true cost."""
    search: Callable[["Job"], None] | None = None
    """Its own algorithm, in place of one solve."""

    def misfit(self, project: Project) -> str | None:
        """Why the project is outside this formulation's scope, if it is."""
        counts = {
            "road": len(project.roads),
            "material": project.data.sizes["material"],
            "haul": project.data.sizes["haul"],
        }
        if not (excess := [kind for kind in self.only_one if counts[kind] > 1]):
            return None
        takes, has = (
            " and ".join(words) for words in zip(*((f"one {k}", f"{counts[k]} {k}s") for k in excess), strict=True)
        )
        return f"The formulation '{self.name}' takes {takes}, and the project has {has}."
