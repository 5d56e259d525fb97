"""What Gradeline has to say about design rules: breaches, clashes and prices."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Finding:
    """One rule on one stretch of one road. A rule on the whole project has no road and no stations."""

    sentence: str
    setting: str
    """The key in the project file, as a path that counts from 0, such as "roads.0.ranges.1.max_grade"."""
    road: str | None = None
    start: float | None = None
    end: float | None = None
    quantity: str = ""
    """What the rule limits, such as "the upgrade" or "the elevation"."""
    limit: float | None = None
    value: float | None = None
    """For a breach, the worst value reached. For a binding rule, the saving for each unit that it is loosened."""


@dataclass(frozen=True)
class Clash:
    """A few rules that cannot all hold, or earth that cannot be placed."""

    sentence: str
    rules: tuple[Finding, ...] = ()
    setting: str | None = None
    """The key to change, where a change to the project file mends the clash."""
    mended: Any = None
    """Its new value. None removes the key."""
    further: tuple[tuple[str, Any], ...] = ()
    """More keys with their new values, where one change is not enough."""
    alternatives: tuple[tuple[str, Any], ...] = ()
    """Other keys with their new values, each of which mends this clash by itself."""


def changes_of(clashes: Iterable[Clash]) -> dict[str, Any]:
    """The new value of each key, which all together mend these clashes. None removes the key."""
    changes: dict[str, Any] = {}
    for clash in clashes:
        if clash.setting:
            changes[clash.setting] = clash.mended
        changes.update(clash.further)
    return changes
