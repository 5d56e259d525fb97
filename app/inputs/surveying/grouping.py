"""Saying once what many warnings say alike."""

import re
from collections import defaultdict
from collections.abc import Iterable

FEWEST_GROUPED = 3
MOST_LISTED = 8
NUMBER = r"-?\d+(?:[.,]\d+)*"
STRETCH = rf"{NUMBER}(?: to {NUMBER})?"
# What differs between warnings of one kind: a name in quotes, a list of stations, or a number with its unit.
PARTICULAR = re.compile(
    rf"(?<!\w)'.*?'(?!\w)"
    rf"|\bstations? {STRETCH}(?:, {STRETCH})*(?: and {NUMBER} more places)?"
    rf"|(?<![\w.-]){STRETCH}(?:%| m\b| ft\b)?(?![\w-]|\.\w)"
)


def grouped(warnings: Iterable[str]) -> list[str]:
    """The warnings in order, without repeats. Of those that differ only in names and numbers, one speaks for all."""
    kinds: dict[str, list[str]] = defaultdict(list)
    for warning in dict.fromkeys(warnings):
        kinds[PARTICULAR.sub("\0", warning)].append(warning)
    return [each for alike in kinds.values() for each in (alike if len(alike) < FEWEST_GROUPED else [_as_one(alike)])]


def _as_one(alike: list[str]) -> str:
    particulars = [PARTICULAR.findall(warning) for warning in alike]
    differing = [at for at, values in enumerate(zip(*particulars, strict=True)) if len(set(values)) > 1]
    others = [[values[at] for at in differing] for values in particulars[1 : MOST_LISTED + 1]]
    listed = "; ".join(f"{first} ({', '.join(rest)})" if rest else first for first, *rest in others)
    if unlisted := len(alike) - 1 - len(others):
        listed += f"; and {unlisted:,} others"
    return f"{alike[0]} There are {len(alike) - 1:,} more like this: {listed}."
