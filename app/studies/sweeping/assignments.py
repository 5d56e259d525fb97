"""The values that a sweep varies, as the command line gives them and as tables label them."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from gradeline.core.base.errors import InputError

QUOTED = r""""(?:\\.|[^"\\])*"|'[^']*'"""


def parse_assignments(texts: Iterable[str]) -> dict[str, list[Any]]:
    """From the command line's KEY=VALUE,VALUE,... to each key's values."""
    vary: dict[str, list[Any]] = {}
    for text in texts:
        parts = re.fullmatch(rf"""((?:{QUOTED}|[^="'])+)=(.*)""", text, re.DOTALL)
        if not parts:
            raise InputError(f"--set {text}: write a key and its values, such as design.max_grade=6,8,10.")
        if (key := parts[1].strip()) in vary:
            raise InputError(f"--set {key}: this key is given twice. List all its values once, with commas.")
        vary[key] = [_value(text.strip(), key) for text in _split(parts[2])]
    return vary


def _split(text: str) -> Iterator[str]:
    """At the commas that stand outside quotes and brackets."""
    depth = start = 0
    for mark in re.finditer(rf"{QUOTED}|[\[\]{{}},]", text):
        depth += (mark[0] in "[{") - (mark[0] in "]}")
        if mark[0] == "," and depth == 0:
            yield text[start : mark.start()]
            start = mark.end()
    yield text[start:]


def _value(text: str, key: str) -> Any:
    """A TOML value. A shell takes the quotes off, so a bare word is text; `none` removes the key."""
    if text == "none":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if not text or text[0] in "[{\"'":
            raise InputError(
                f"--set {key}: {text[:80]!r} is not a value. Write values as in the project file, with commas between."
            ) from None
        return text


def label(value: Any) -> str:
    if value is None:
        return "none"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
