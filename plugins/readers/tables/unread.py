"""Saying which of a table's columns of numbers have no effect."""

import re
from collections.abc import Sequence
from pathlib import Path

from gradeline.plugin import ReadContext
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.decision import MOST_LOOKED_AT, listed
from gradeline.plugins.readers.choosing.headings import tokens
from gradeline.plugins.readers.choosing.vocabulary import X, Y
from gradeline.plugins.readers.tables.matching import Layout, Sample

OF_LABELS = re.compile(r"id$|\b(no|nr|num|code|layer)$|number|nummer|numero|^(pt|pnt|point|ip|pi|name|vertex|index)$")


def report_unread(
    layout: Layout, path: Path, remedy: str, context: ReadContext, expected: Sequence[Column] = ()
) -> None:
    """Warn of those that may have been meant to count. Coordinates, and what is `expected`, are only noted."""
    spare = [at for at, heading in enumerate(layout.headings) if heading and at not in layout.index.values()]
    sample, found = Sample(layout), {}
    for at in spare[:MOST_LOOKED_AT]:
        heading, values = layout.headings[at], sample.values(at)
        if values.flaw(may_be_constant=True)[0] or OF_LABELS.search(" ".join(tokens(heading))):
            continue
        numbers_the_rows = values.are_serial and len(values.known) == len(values.texts)
        if not numbers_the_rows:
            fits = (column.match(heading) for column in (X, Y, *expected))
            found[heading[:60]] = not any(fit and fit.understood for fit in fits)
    for warn in (True, False):
        if headings := [heading for heading in found if found[heading] == warn]:
            columns = f"column{'s' * (len(headings) > 1)} {listed(headings)}"
            sentence = f"{layout.sheet.file}: the numbers in the {columns} are not used.{f' {remedy}' * warn}"
            context.chose(path, "", None, headings, sentence, warn=warn)
