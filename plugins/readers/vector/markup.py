"""Parsing the XML of KML and GPX, with entities and links off."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gradeline.plugin import InputError

# A track of the most vertices, with a time and a height for each, has fewer elements than this.
MOST_ELEMENTS = 16_000_000
DEEPEST = 256
CHUNK = 1 << 20
DOCTYPE = re.compile(rb"(?:[^<]++|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.S)


def for_counting(data: bytes) -> bytes:
    """With one byte for each letter of a tag, even in UTF-16."""
    return data.replace(b"\0", b"") if b"\0" in data[:100] else data


def count_tags(data: bytes, *names: str) -> int:
    """About how many elements' names start so. After a prefix, an opening tag looks like a closing one."""
    plain = sum(data.count(f"<{name}".encode()) for name in names)
    return plain + sum(data.count(f":{name}".encode()) for name in names) // 2


def parse_markup(data: bytes, kind: str, path: Path, encoding: str | None) -> Any:
    from lxml import etree

    with _parsing(data, kind, path, encoding) as options:
        root = etree.fromstring(data.lstrip(b" \t\r\n"), etree.XMLParser(**options))
    _check(root, kind, path)
    return root


def stream_markup(data: bytes, kind: str, path: Path, encoding: str | None, tags: tuple[str, ...]) -> Iterator[Any]:
    """Each of these elements as it ends, so that the caller can empty it; and last the root."""
    from lxml import etree

    with _parsing(data, kind, path, encoding) as options:
        parser, data = etree.XMLPullParser(tag=[f"{{*}}{tag}" for tag in tags], **options), data.lstrip(b" \t\r\n")
        for start in range(0, len(data), CHUNK):
            parser.feed(data[start : start + CHUNK])
            yield from (element for _, element in parser.read_events())
        root = parser.close()
    _check(root, kind, path)
    yield root


@contextmanager
def _parsing(data: bytes, kind: str, path: Path, encoding: str | None) -> Iterator[dict[str, Any]]:
    """Yields the parser's options."""
    from lxml import etree

    counted = for_counting(data)
    if DOCTYPE.match(counted):
        raise _has_doctype(kind, path)
    if counted.count(b"<") - counted.count(b"</") > MOST_ELEMENTS:
        raise InputError(f"{path}: it has over {MOST_ELEMENTS:,} elements. Export only what is needed.")
    # One line's coordinates may be longer than libxml2's usual limit of 10 MB. With no DOCTYPE, that is safe to lift.
    options = {"huge_tree": True, "resolve_entities": False, "no_network": True, "encoding": encoding}
    try:
        yield options | {"remove_comments": True, "remove_pis": True}
    except (etree.XMLSyntaxError, LookupError) as error:
        raise InputError(
            f"{path}: this is not valid {kind} ({error}). It may be cut short, or not in UTF-8: save it again."
        ) from error


def _check(root: Any, kind: str, path: Path) -> None:
    if root.getroottree().docinfo.doctype:
        raise _has_doctype(kind, path)
    if root.xpath(f"boolean({'/*' * DEEPEST})"):
        raise InputError(f"{path}: this is not valid {kind}: it is nested over {DEEPEST} deep. Export it again.")


def _has_doctype(kind: str, path: Path) -> InputError:
    return InputError(f"{path}: it has a DOCTYPE, which {kind} does not use and is not safe to read. Remove it.")
