"""Making sure that each cell stands in its own column, though a number or a remark may hold the delimiter."""

import re
from collections.abc import Sequence

from gradeline.plugin import InputError
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.headings import plain
from gradeline.plugins.readers.tables.layout import NUMERIC
from gradeline.plugins.readers.tables.matching import Layout
from gradeline.plugins.readers.tables.sheets import SPACES, Cell, Row, as_text

REMARKS = re.compile("note|remark|comment|desc|bemerk|anmerk|observ|remarq|nota")
# Two cells, with a comma between them, that may be one number.
THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}(?:\.\d*)?")
FEW_THOUSANDS = re.compile(r"-?[1-9],\d{3}(?:\.\d*)?")
ZERO_LED = re.compile(r"-?[1-9]\d{0,2},0\d\d\.\d+")
DECIMAL_COMMA = re.compile(r"-?\d+,\d+")


def square(layout: Layout, columns: Sequence[Column], block: list[Row], decimal: str | None) -> None:
    """Pad short rows, and refuse those whose cells may have slipped into other columns."""
    width, delimiter = len(layout.headings), layout.sheet.delimiter
    named = max((at + 1 for at, heading in enumerate(layout.headings) if heading), default=width)
    named = max(named, max(layout.index.values()) + 1)
    fewest = _fewest_cells(layout, columns, block) if delimiter == SPACES else 0
    for line, cells in block:
        spilt = delimiter == "," and len(cells) > named and cells[named].strip().isdigit()
        if len(cells) == width and not spilt:
            continue
        if (spilt and _is_number(cells[named - 1])) or len(cells) < fewest or _runs_over(layout, cells):
            cause = " A decimal comma or a thousands separator splits a number in two." if delimiter == "," else ""
            raise InputError(
                f"{layout.sheet.place(line)}: this row has {len(cells)} cells, and the table has {named} columns."
                f"{cause} Give every row one cell for each column."
            )
        cells += [""] * (width - len(cells))
    if delimiter in (",", SPACES):
        _refuse_split_numbers(layout, columns, block, decimal)


def _is_number(cell: Cell) -> bool:
    return bool(NUMERIC.fullmatch(as_text(cell)))


def _fewest_cells(layout: Layout, columns: Sequence[Column], block: list[Row]) -> int:
    """Between spaces an empty cell leaves no trace, so a row may lack only last cells that cannot be mistaken."""
    if not any(layout.headings):
        return 0
    needed = 1 + max(layout.index[column.key] for column in columns if column.required)
    spare = [at for at in range(needed, len(layout.headings)) if at not in layout.index.values()]
    mostly_numbers = [
        at for at in spare if 2 * sum(at < len(cells) and _is_number(cells[at]) for _, cells in block) > len(block)
    ]
    return max([needed, *(at + 1 for at in mostly_numbers)])


def _runs_over(layout: Layout, cells: list[Cell]) -> bool:
    """Whether a row has more cells than a last remark, such as 'EP 2', accounts for."""
    width, last_read = len(layout.headings), max(layout.index.values())
    if not layout.sheet.delimiter or len(cells) <= width:
        return False
    if last_read < width - 1 and as_text(cells[width - 1]) and not _is_number(cells[width - 1]):
        return False
    if layout.sheet.delimiter == SPACES and not all(map(_is_number, cells[1:last_read])):
        return True  # a remark in the middle may have pushed the numbers along
    return bool(re.match(r"[-+]?\d", as_text(cells[width])))


def _refuse_split_numbers(layout: Layout, columns: Sequence[Column], block: list[Row], decimal: str | None) -> None:
    """A spare column at the end takes in the cell that 1,001.25 adds to its row, so the count of cells looks right."""
    needed = 1 + max(layout.index[column.key] for column in columns if column.required)
    if needed >= len(layout.headings):
        return
    spare = max(layout.index.values()) + 1
    remarks = [at for at in range(spare, len(layout.headings)) if REMARKS.search(plain(layout.headings[at]))]
    pushed = [(line, cells) for line, cells in block if cells[needed].strip()[:1].isdigit()]
    # A station that is split falls out of order, and is refused for that.
    for column in (column for column in columns if column.measure not in ("text", "station")):
        if (at := layout.index[column.key]) + 1 >= len(layout.headings):
            continue
        pairs = [f"{cells[at].strip()},{cells[at + 1].strip()}" for _, cells in pushed]
        in_doubt = decimal != "." and at + 1 == spare
        all_alike = in_doubt and all(FEW_THOUSANDS.fullmatch(pair) for pair in pairs)
        for (line, cells), pair in zip(pushed, pairs, strict=True):
            doubtful = all_alike
            if in_doubt and any(_is_number(cells[remark]) for remark in remarks):
                no_points = layout.sheet.delimiter == "," and "." not in "".join(cells)
                doubtful |= bool(THOUSANDS.fullmatch(pair) or (no_points and DECIMAL_COMMA.fullmatch(pair)))
            if doubtful or ZERO_LED.fullmatch(pair):
                written = pair.replace(",", layout.sheet.delimiter or ",")
                remedy = "" if ZERO_LED.fullmatch(pair) else ' If they are two numbers, give decimal = ".".'
                raise InputError(
                    f"{layout.sheet.place(line)}: {written!r} looks like one number for '{column.key}', split in two "
                    "by a thousands separator or a decimal comma. Write it with a decimal point and nothing between "
                    f"the thousands, or put it in quotes.{remedy}"
                )
