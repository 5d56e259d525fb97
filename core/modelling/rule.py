"""What makes a constraint a design rule: it can be checked on any profile, named in a clash, and given a price."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from gradeline.core.base.arrays import Floats
from gradeline.core.modelling.algebra import Relation
from gradeline.core.profile.stretches import Stretches

FIXED = 9
"""From this firmness on, no change to the project file loosens a rule."""


@dataclass(frozen=True)
class Rule:
    """How to speak of a limit on a profile."""

    quantity: str
    """What is limited, as in "the depth of cut"."""
    measure: Literal["grade", "height", "k"]
    """Grades are in percent. For "k" the relation is on percent of grade change a unit of length, which is 1 / K."""
    firmness: int = 5
    """In a clash, the rule with the least is the first that Gradeline offers to change. 0 to 10."""
    numeric: bool = True
    """Whether the limit is the setting's own number, so that a new number mends a clash."""
    waiver: Any = None
    """For a rule that is not numeric, the value of the setting that switches it off; None removes the key."""
    least: float = 0.0
    """The least number that the setting may have."""
    removable: bool = True
    """Whether the key may be left out, where even its least number would not mend a clash."""
    gives_way: bool = False
    """Whether it is loosened, with a warning, where it alone leaves no solution. Rows on one stretch give together."""
    hint: str = ""
    """A sentence for a clash, where the rule's own words do not show its cause or a way round it."""

    def as_setting(self, bound: Any) -> Any:
        return 1 / bound if self.measure == "k" else bound


class Reach(NamedTuple):
    """One rule on one stretch of one road, in any model of the project."""

    quantity: str
    road: int
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Limit:
    """A rule's rows in one model: one for each stretch."""

    rule: Rule
    relation: Relation
    where: Stretches
    rows: slice
    scale: Floats
    """What each row was divided by."""

    @property
    def reaches(self) -> list[Reach]:
        """Where each row applies."""
        stretches = zip(self.where.road.tolist(), self.where.start.tolist(), self.where.end.tolist(), strict=True)
        return [Reach(self.rule.quantity, *stretch) for stretch in stretches]
