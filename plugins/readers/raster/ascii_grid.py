"""Checks on an ASCII grid. GDAL reads a stray word as 0, and a lost value shifts all that follow."""

import io
import re
from pathlib import Path

import numpy as np

from gradeline.plugin import InputError, ReadContext

LARGEST_DECODED = 500_000_000
CHUNK = 1 << 22
KEY = rb"(?:ncols|nrows|[xy]ll(?:corner|center)|cellsize|dx|dy|nodata_value)"
HEADER = re.compile(rb"(?:\s*" + KEY + rb"[ \t]+\S+)+", re.IGNORECASE)
NUMBER = re.compile(rb"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|-?nan|null", re.IGNORECASE)
# With every digit turned into 0, a grid has only a few kinds of word to check.
SHAPES = bytes.maketrans(b"123456789", b"0" * 9)


def _opening(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4096) if path.is_file() else b""
    except OSError:
        return b""


def is_ascii_grid(path: Path) -> bool:
    return bool(path.is_file() and HEADER.match(_opening(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")))


def checked_content(path: Path) -> bytes | None:
    """Refuse a faulty grid. Returns its text where GDAL cannot read the file as it is saved."""
    opening = _opening(path)
    direct = opening[:1].isalpha() and b"\0" not in opening
    content = None if direct else ReadContext.read_utf8(path, LARGEST_DECODED)[0].lstrip()
    header = HEADER.match(opening if content is None else content)
    words = header[0].lower().split() if header else []
    given = dict(zip(words[::2], words[1::2], strict=True))
    for key, value in given.items():
        if not NUMBER.fullmatch(value):
            raise InputError(f"{path}: the header's {key.decode()} is not a number. Correct it.")
    size = [given.get(key, b"") for key in (b"ncols", b"nrows")]
    if header is None or not all(side.isdigit() and len(side) < 10 for side in size):
        raise InputError(f"{path}: the header needs ncols and nrows, as whole numbers. Export the grid again.")
    count, rest = 0, b""
    with path.open("rb") if content is None else io.BytesIO(content) as file:
        file.seek(header.end())
        while chunk := file.read(CHUNK) or (b" " if rest else b""):
            shapes = (rest + chunk.replace(b"\x1a", b" ").translate(SHAPES)).split()
            rest = shapes.pop() if shapes and not chunk[-1:].isspace() and chunk[-1:] != b"\x1a" else b""
            if len(rest) > 400 or (faulty := {shape for shape in set(shapes) if not NUMBER.fullmatch(shape)}):
                at = count + (len(shapes) if len(rest) > 400 else min(map(shapes.index, faulty)))
                row, column = np.divmod(at, max(int(size[0]), 1))
                raise InputError(
                    f"{path}: the value in row {row + 1}, column {column + 1} of the grid is not a number. "
                    "Part the values with spaces, and write the NODATA_value where there is no height."
                )
            count += len(shapes)
    if count != int(size[0]) * int(size[1]):
        raise InputError(
            f"{path}: the header promises {int(size[0]):,} x {int(size[1]):,} values, but there are {count:,}. "
            "The file may be cut short: copy or export it again."
        )
    return content
