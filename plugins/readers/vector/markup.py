"""Parsing the XML of KML and GPX, with entities and links off."""

from pathlib import Path
from typing import Any

from gradeline.plugin import InputError


def parse_markup(data: bytes, kind: str, path: Path, encoding: str | None) -> Any:
    from lxml import etree

    try:
        parser = etree.XMLParser(
            resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True, encoding=encoding
        )
        root = etree.fromstring(data.lstrip(b" \t\r\n"), parser)
    except (etree.XMLSyntaxError, LookupError) as error:
        raise InputError(
            f"{path}: this is not valid {kind} ({error}). It may be cut short, or not in UTF-8: save it again."
        ) from error
    if root.getroottree().docinfo.doctype:
        raise InputError(f"{path}: it has a DOCTYPE, which {kind} does not use and is not safe to read. Remove it.")
    return root
