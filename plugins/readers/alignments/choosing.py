"""Choosing among the surfaces, alignments and profiles of a file."""

import re
from collections.abc import Sequence
from typing import TypeVar

from gradeline.plugin import InputError, ReadContext

T = TypeVar("T")
# Words in a design profile's name that speak for its being the road's, and against it.
OF_THE_ROAD = re.compile(r"\b(fg|frl|cl|pgl)\b|design|finish|final|propos|cent(er|re) ?line|gradiente|rasante|projet")
OF_SOMETHING_ELSE = re.compile(
    r"\b(lt|rt|eop|eg|og)\b|left|right|ditch|swale|kerb|curb|gutter|edge|subgrade|pipe|sewer|drain|water|wall|exist"
)


def choose(file: str, what: str, key: str, wanted: str | None, offered: Sequence[tuple[str, T]]) -> T:
    """The one of that name, or the only one."""
    names = [name for name, _ in offered]
    if not offered:
        raise InputError(f"{file}: it has no {what}. Export it with one, or name another file.")
    matches = [item for name, item in offered if wanted is None or name == " ".join(wanted.split())]
    if len(matches) == 1:
        return matches[0]
    if wanted is None:
        listed = ", ".join(f"'{name}'" for name in names[:30])
        raise ReadContext.ambiguity(file, key, names, f"{file}: it has {len(names)} {what}s: {listed}.")
    if matches:
        raise InputError(f"{file}: {len(matches)} {what}s are named '{wanted}'. Export them under different names.")
    raise InputError(f"{file}: it has no {what} '{wanted}'. {InputError.suggest(wanted, names)}")


def preferred(subject: str, what: str, wanted: str | None, offered: Sequence[tuple[str, T]], remarks: list[str]) -> T:
    """The profile of that name, or else the first, with a remark that names the others."""
    if wanted is not None or not offered:
        return choose(subject, what, "profile", wanted, offered)
    if offered[1:]:
        others = ", ".join(f"'{name}'" for name, _ in offered[1:20])
        remarks.append(f"{subject}: the {what} '{offered[0][0]}' is used, not {others}. Choose with profile = \"...\".")
    return offered[0][1]


def likeliest_designs(offered: Sequence[tuple[str, T]]) -> list[tuple[str, T]]:
    """Named design profiles: those of the road itself first, and those of its ditches and edges last."""

    def rank(named: tuple[str, T]) -> tuple[bool, bool]:
        words = re.sub(r"[\W\d_]+", " ", named[0]).lower()
        return bool(OF_SOMETHING_ELSE.search(words)), not OF_THE_ROAD.search(words)

    return sorted(offered, key=rank)
