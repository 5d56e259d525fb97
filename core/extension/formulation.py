"""What a formulation is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.core.project.project import Project
from gradeline.core.search.search import Search


@dataclass(frozen=True)
class Formulation:
    """A way to model a project: its constraint sets, and perhaps an algorithm."""

    name: str
    constraint_sets: tuple[ConstraintSet, ...]
    """One set for each of the stages "profile", "volumes" and "flow", and any more that only this formulation has."""
    summary: str = ""
    only_one: tuple[Literal["road", "material", "haul"], ...] = ()
    """What a project may have only one of."""
    bounds_true_cost: bool = False
    """Whether a bound on its objective is a bound on the true cost."""
    search: Callable[[Search], None] | None = None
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
