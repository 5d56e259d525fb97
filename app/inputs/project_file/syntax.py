"""The project file as TOML: parsing it, explaining its syntax errors, and finding a key's line."""

import re
import tomllib
from pathlib import Path
from typing import Any

from gradeline.core.base.errors import InputError
from gradeline.core.files.text import read_utf8
from gradeline.core.settings.inputs import BACKSLASHES

LARGEST_FILE = 10_000_000
DEEPEST = 20

KeyPath = tuple[str | int, ...]

TOKEN = re.compile(
    r'''\#.*|"""(?s:\\.|[^\\])*?"{3,5}|\'\'\'(?s:.)*?\'{3,5}|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?'''
    r"""|[\[\]{},=.\n]|[^\s\[\]{},=.#"']+"""
)
# What a line may hold, and the remedy, where the parser stops on it.
CAUSES = (
    ("[\u2018\u2019\u201a\u201c\u201d\u201e\xab\xbb]", 'It has curly quotes, as word processors type them. Use ".'),
    (r'"[^"]*\\', f"In double quotes a backslash starts an escape: {BACKSLASHES}."),
    ("[\xa0\u2000-\u200d\u202f\u3000]", "It has a non-breaking or invisible space. Type the spaces again."),
    ("[\u2212\u2013\u2014]", "It has a long dash. Type a plain minus sign."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point, and no commas."),
    (r"=\s*-?\d+\+\d", "Write a station as a plain number: 1234.5, not 1+234.5."),
    (r"=\s*-?\.\d", "Write a zero before the decimal point."),
    (r"=\s*-?0\d", "Write a number without leading zeros, or put a name in quotes."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*-?[\d.]+\s*(%|[a-df-z])", "Write the number alone, with no unit or percent sign."),
    (r"=\s*(?!true|false)[^\W\d]", "Put text in double quotes."),
    (r"\{[^}]*$", "A table in braces must open and close on one line."),
    (r"^\s*```", "It is a fence from a web page or a chat. Remove it."),
    (r"^\s*(;|//)", "Start a comment with #."),
    (r"^\s*\w+\s*:", "Write key = value, with an equals sign."),
)


def read_document(path: Path, warnings: list[str]) -> tuple[dict[str, Any], str]:
    """The parsed file and its text."""
    data, assumed = read_utf8(path, LARGEST_FILE)
    text = data.decode()
    if not text.strip():
        raise InputError(f"{path}: the project file is empty. Write one with 'gradeline init'.")
    if text.lstrip().startswith("<"):
        raise InputError(f"{path}: this is XML, not a project file. Write a project for it with 'gradeline init'.")
    # The parser's time grows with the square of a dotted key's length.
    if re.search(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{5 * DEEPEST}}}""", text):
        raise _too_deep(path)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(path) from None
    except ValueError as error:
        also = " The file is not in UTF-8, which may be the cause: save it as UTF-8." if assumed else ""
        raise InputError(_explain(path, text, str(error)) + also) from error
    check_depth(document, path)
    if assumed:
        doubtful = [token for token in TOKEN.findall(text) if not token.isascii() and not token.startswith("#")]
        if doubtful:
            _doubt_code_page(path, assumed, doubtful, warnings)
    return document, text


def _doubt_code_page(path: Path, assumed: str, words: list[str], warnings: list[str]) -> None:
    # Western words have an accent here and there. A run of them is another alphabet, misread.
    garbled = [word for word in words if re.search("\ufffd|[\x80-\xff]{4}", word)]
    if garbled:
        raise InputError(
            f"{path}: the file is not in UTF-8, and the encoding of {garbled[0][:60]} cannot be told. "
            "Save it as UTF-8 (in Notepad: Save As, Encoding)."
        )
    warnings.append(
        f"{path}: the file is not in UTF-8, so it was read in the code page {assumed}. "
        f"If {words[0][:60]} is not what it says, save it as UTF-8."
    )


def _too_deep(origin: object) -> InputError:
    return InputError(f"{origin}: tables and lists are nested more than {DEEPEST} deep. Check that it is a project.")


def check_depth(document: dict[str, Any], origin: object) -> None:
    level: list[Any] = [document]
    for _ in range(DEEPEST):
        members = (member for item in level for member in (item.values() if isinstance(item, dict) else item))
        level = list({id(member): member for member in members if isinstance(member, dict | list)}.values())
    if level:
        raise _too_deep(origin)


def _explain(path: Path, text: str, message: str) -> str:
    lines = text.rstrip("\n").split("\n")
    at = re.search(r"at line (\d+)", message)
    number = min(int(at[1]), len(lines)) if at else len(lines)
    line = lines[number - 1][:1000]
    code = next((line[: token.start()] for token in TOKEN.finditer(line) if token[0].startswith("#")), line)
    if re.search("twice|overwrite|duplicate|redefine", message, re.IGNORECASE):
        remedy = "A key or table is given twice. Keep one; a table that repeats takes double brackets, as [[roads]]."
    else:
        general = "Check the quotes, commas and brackets here and on the line before."
        remedy = next((remedy for pattern, remedy in CAUSES if re.search(pattern, code)), general)
    cause = re.sub(r" \(at .*", "", message)[:200]
    return f"{path}, line {number}: this is not valid TOML ({cause}): {line.strip()[:100]!r}. {remedy}"


def key_lines(text: str) -> dict[KeyPath, int]:
    """The line on which each table, key and list member of a valid TOML text starts. `tomllib` keeps none."""
    lines: dict[KeyPath, int] = {}
    last_member: dict[KeyPath, int] = {}
    table: KeyPath = ()
    value: KeyPath | None = None  # the place of the value being read; None while a key is being read
    nest: list[tuple[str, KeyPath]] = []
    words: list[str] = []
    line, brackets = 1, 0
    for token in TOKEN.findall(text + "\n"):
        if token == "\n" and not nest:
            if brackets:
                table = _open_table(words, brackets > 1, last_member)
                for depth in range(len(table)):
                    lines.setdefault(table[: depth + 1], line)
            value, words, brackets = None, [], 0
        elif token == "\n" or token == "." or token.startswith("#"):
            pass
        elif token in ("]", "}"):
            value = nest.pop()[1] if nest else value
        elif token == "," and nest:
            in_list = nest[-1][0] == "[" and value
            value = (*value[:-1], int(value[-1]) + 1) if in_list and value else None
        elif value is not None:
            lines.setdefault(value, line)
            if token in ("[", "{"):
                nest.append((token, value))
                value = (*value, 0) if token == "[" else None
        elif token == "[":
            brackets += 1
        elif token == "=":
            value, words = (*(nest[-1][1] if nest else table), *words), []
        else:
            words.append(token.strip("\"'"))
        line += token.count("\n")
    return lines


def _open_table(words: list[str], repeated: bool, last_member: dict[KeyPath, int]) -> KeyPath:
    table: KeyPath = ()
    for depth, word in enumerate(words, 1):
        table = (*table, word)
        if repeated and depth == len(words):
            last_member[table] = last_member.get(table, -1) + 1
        if table in last_member:
            table = (*table, last_member[table])
    return table
