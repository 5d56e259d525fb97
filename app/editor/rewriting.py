"""Changing the keys of a TOML text, and leaving its comments, its order and its layout as they are."""

import re
from collections.abc import Iterator
from copy import deepcopy
from difflib import SequenceMatcher
from itertools import count
from typing import Any

import tomlkit
from tomlkit.items import AoT, Comment, InlineTable, Table, Whitespace

from gradeline.editor.design import Document

HEADING = re.compile(r"""^[ \t]*\[\[?[\w\-. "']+\]\]?[ \t]*(#.*)?$""", re.MULTILINE)
MARK = "#\ue000"
"""A comment that numbers each heading for the while. Unicode keeps this character for private use."""


def rewritten(text: str, old: Document, new: Document) -> str:
    """`old` is what the text means. The text may say it in a shorter way, such as a bare name for `{ file }`."""
    numbers = count(1)
    ended = text if text.endswith("\n") else f"{text}\n"
    tree = tomlkit.parse(HEADING.sub(lambda heading: f"{heading[0]}{MARK}{next(numbers)}", ended))
    _merge_table(tree, old, new, 0)
    return _in_first_order(tomlkit.dumps(tree))


def _in_first_order(marked: str) -> str:
    """Tomlkit gathers the entries of a list such as [[roads]], which people scatter. New tables stay in place."""
    blocks = [(0, "")]
    for line in marked.split("\n")[: -1 if marked.endswith("\n") else None]:
        heading, _, number = line.partition(MARK)
        blocks.append((int(number) if number else blocks[-1][0], f"{heading}\n"))
    return "".join(line for _, line in sorted(blocks, key=lambda block: block[0]))


def _merge(holder: Any, key: Any, old: Any, new: Any, depth: int) -> None:
    node = holder[key]
    if old == new and isinstance(old, bool) == isinstance(new, bool):
        return
    both_tables = isinstance(new, dict) and isinstance(old, dict) and isinstance(node, dict)
    # Tomlkit spaces a key badly that it adds within braces.
    if both_tables and isinstance(node, InlineTable) and new.keys() != old.keys() and "#" not in node.as_string():
        holder[key] = _item(new, headed=False)
    elif both_tables:
        _merge_table(node, old, new, depth + 1)
    elif new and isinstance(new, list) and isinstance(old, list) and isinstance(node, list):
        _merge_list(node, old, new, depth)
    else:
        if isinstance(node, Table | AoT) and not isinstance(holder, list):
            _remove(holder, key)
        holder[key] = _item(new, headed=False)


def _merge_table(table: Any, old: Document, new: Document, depth: int) -> None:
    for key, value in new.items():
        if key in table:
            _merge(table, key, old.get(key), value, depth)
        elif key not in old or value != old[key]:
            _add(table, key, _item(value, headed=depth == 0))
    for key in old.keys() - new.keys():
        if key in table:
            _remove(table, key)


def _merge_list(members: Any, old: list[Any], new: list[Any], depth: int) -> None:
    """From the end, so that the positions still to come stay true."""
    for was, now in reversed(list(_pairs(old, new))):
        if now is None:
            _remove(members, was)
        elif isinstance(was, int):
            _merge(members, was, old[was], new[now], depth)
        else:
            _insert(members, was.start, new[now])


def _pairs(old: list[Any], new: list[Any]) -> Iterator[tuple[Any, int | None]]:
    """Each old position with its new one, or with None if it is gone. A new one has the empty slice where it goes."""

    def likeness(member: Any) -> str:
        return repr(member.get("name") or sorted(member.items())) if isinstance(member, dict) else repr(member)

    matcher = SequenceMatcher(None, list(map(likeness, old)), list(map(likeness, new)), autojunk=False)
    for _, first, stop, new_first, new_stop in matcher.get_opcodes():
        shared = min(stop - first, new_stop - new_first)
        yield from ((first + step, new_first + step) for step in range(shared))
        yield from ((was, None) for was in range(first + shared, stop))
        yield from ((slice(stop, stop), now) for now in range(new_first + shared, new_stop))


def _last_table(item: Any) -> Table | None:
    """The table whose lines come last in an item that has headings."""
    if isinstance(item, AoT) and item:
        item = item[-1]
    if not isinstance(item, Table):
        return None
    return (item.value.body and _last_table(item.value.body[-1][1])) or item


def _take_tail(item: Any) -> list[Any]:
    """Removes the blank lines and comments that end a table. They introduce whatever follows it."""
    tail: list[Any] = []
    table = _last_table(item)
    body = table.value.body if table is not None else []
    while body and isinstance(body[-1][1], Comment | Whitespace):
        tail.insert(0, body.pop()[1])
    return tail


def _give_tail(item: Any, tail: list[Any]) -> None:
    if (table := _last_table(item)) is not None:
        table.value.body.extend((None, deepcopy(line)) for line in tail)


def _add(table: Any, key: str, item: Any) -> None:
    has_subtables = isinstance(table, Table) and _last_table(table) is not table
    tail = [] if has_subtables else _take_tail(table)
    table[key] = item
    _give_tail(table, tail)


def _insert(members: Any, at: int, value: Any) -> None:
    if not isinstance(members, AoT):
        members.insert(at, _item(value, headed=False))
        if isinstance(value, dict) and "\n" not in members.as_string():
            members.multiline(len(members) > 1)
        return
    table, blank = _item(value, headed=True), [Whitespace("\n")]
    tail = _take_tail(members[at - 1]) if at else blank
    _give_tail(table, tail)
    if at:
        _give_tail(members[at - 1], blank)
    members.insert(at, table)
    table.trivia.indent = ""


def _remove(holder: Any, key: Any) -> None:
    """The comments that introduce the next table stay."""
    gone = holder[key]
    tail = _take_tail(gone)
    if not any(isinstance(line, Comment) for line in tail):
        del holder[key]
        return
    if isinstance(holder, AoT):
        after = holder[key + 1] if key + 1 < len(holder) else None
        del holder[key]
        if key:
            _take_tail(holder[key - 1])
            _give_tail(holder[key - 1], tail)
        elif after is not None:
            after.trivia.indent = "".join(line.as_string() for line in tail).lstrip("\n") + after.trivia.indent
        return
    body = (holder.value if isinstance(holder, Table) else holder).body
    at = next(at for at, (_, item) in enumerate(body) if item is gone)
    del holder[key]
    body[at] = (None, Whitespace("".join(line.as_string() for line in tail).lstrip("\n"), fixed=True))


def _item(value: Any, headed: bool, in_braces: bool = False) -> Any:
    """A table, or a list of tables, gets headings if `headed`, and whatever lies in it goes in braces."""
    if isinstance(value, dict):
        table = tomlkit.table() if headed else tomlkit.inline_table()
        table.update({key: _item(member, False, not headed) for key, member in value.items()})
        return table if headed or not value else tomlkit.value(f"{{ {table.as_string()[1:-1]} }}")
    if isinstance(value, list):
        of_tables = bool(value) and all(isinstance(member, dict) for member in value)
        members: Any = tomlkit.aot() if headed and of_tables else tomlkit.array()
        members.extend(_item(member, headed and of_tables) for member in value)
        return members if headed or not of_tables else members.multiline(len(value) > 1 and not in_braces)
    # The project reads every figure as a float, and a person writes 8 and not 8.0.
    return tomlkit.item(int(value) if isinstance(value, float) and value.is_integer() else value)
