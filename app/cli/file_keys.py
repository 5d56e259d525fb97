"""Flags for the keys that say how to read a file, where the command line names that file and no project does."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

import typer

Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Where a workbook has several.")]
Columns = Annotated[
    str | None, typer.Option(metavar="KEY=COLUMN,...", help="A table's heading or number for each of our columns.")
]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="A table's decimal mark.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of a text file, such as cp1251.")]

VALUE = r'"[^"]*"|\{[^{}]*\}|\[[^\[\]]*\]|-?\d+(?:\.\d+)?'
# A key as a message advises it: with its value, in quotes after a word that leads to it, or with its table.
ADVICE = re.compile(
    rf"(?P<table>\[network\] )?\b(?P<key>\w+) = (?P<value>{VALUE})"
    r"|(?P<lead>(?:\b(?:[Gg]ive|with|in|as|its|or|which|has no)|'s) )'(?P<quoted>\w+)'"
    r"|(?P<network>\[network\] \w+)"
)


def given(**flags: Any) -> dict[str, Any]:
    """The flags that were given, as a project's keys."""
    keys = {key: value for key, value in flags.items() if value not in (None, [], ())}
    if "columns" in keys:
        keys["columns"] = _columns(keys["columns"])
    return keys


def _columns(text: str) -> dict[str, str | int]:
    columns: dict[str, str | int] = {}
    # A heading may hold a comma.
    for pair in re.split(r",(?=\s*\w+\s*=)", text.strip("{} ")):
        key, _, column = (part.strip().strip("\"'") for part in pair.partition("="))
        if not key or not column:
            raise typer.BadParameter(f"write columns as x=3,y=2,z=4 or as station=Chainage, not as {text[:80]!r}.")
        columns[key] = int(column) if re.fullmatch(r"\d{1,9}", column) else column
    return columns


def with_flags(message: str, flags: Mapping[str, str]) -> str:
    """The message with the flag in place of each key that it advises. `flags` has them by key."""

    def flag(advice: re.Match[str]) -> str:
        key = advice["network"] or advice["quoted"] or (advice["table"] or "") + advice["key"]
        if key not in flags:
            return advice[0]
        # A flag is repeated for each name in a list.
        names = re.findall(r'"[^"]*"', advice["value"]) if (advice["value"] or "").startswith("[") else []
        return (advice["lead"] or "") + " ".join(flags[key] + _argument(each) for each in names or [advice["value"]])

    reworded = ADVICE.sub(flag, message)
    return message if reworded == message else re.sub(r" beside the file's( name)?", "", reworded)


def _argument(value: str | None) -> str:
    if value is None:
        return ""
    if value.startswith("{"):
        pairs = value.strip("{} ").replace(" = ", "=").replace(", ", ",").replace('"', "")
        return f' "{pairs}"' if " " in pairs else f" {pairs}"
    if value.startswith("["):
        return " " + (value[1:-1] or '""')
    return " " + (value.strip('"') if re.fullmatch(r'"\w[\w:-]*"', value) else value)
