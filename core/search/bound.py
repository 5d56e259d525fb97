"""A cost below which no profile can go, and what it holds for."""

from dataclasses import dataclass
from typing import Literal, Self, get_args

from gradeline.core.project.project import Project

Scope = Literal["these_choices", "these_knots", "any_knots"]
SCOPES: tuple[Scope, ...] = get_args(Scope)
"""Each includes those before it. The first, which no result shows, also holds the signs of the grades and the like."""


@dataclass(frozen=True)
class Bound:
    """A cost below which no profile in its scope can go."""

    value: float
    scope: Scope
    proven: bool
    """False for an estimate."""

    @classmethod
    def on(cls, project: Project, value: float, scope: Scope) -> Self:
        """A solid is known only where it was measured, so its bound is an estimate."""
        is_solid = project.is_solid & ~project.is_built[project.sections.road]
        return cls(float(value), scope, proven=not is_solid.any())
