"""The one place where an input file's bytes become text."""

import codecs
import locale
import sys
from pathlib import Path

from gradeline.core.base.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def check_size(path: Path, limit: int) -> None:
    """Refuse what is not a plain file of at most `limit` bytes."""
    try:
        size, plain = path.stat().st_size, path.is_file()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Check the name and the permissions.") from error
    if not plain:
        raise InputError(f"{path}: this is not a file. Name the file itself, not its folder.")
    if size > limit:
        raise InputError(
            f"{path}: at {size / 1e6:,.0f} MB this is over the limit of {limit / 1e6:,.0f} MB for a file of its kind. "
            "Check that it is the right file, or keep only the part that is needed."
        )


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole of a file of at most `limit` bytes."""
    check_size(path, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Close any program that has it open.") from error


def read_utf8(path: Path, limit: int, encoding: str | None = None) -> tuple[bytes, str | None]:
    """The file as UTF-8 with plain line feeds, and the code page that was assumed, if one was.

    Bytes, because a large table in ASCII then needs no second copy.
    """
    data = read_bytes(path, limit)
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), encoding or _unmarked_utf16(data))
    assumed = None
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(
                f"{path}: this is not valid {encoding} text ({error}). It may be cut short. Save it again as UTF-8."
            ) from error
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            assumed = locale.getencoding() if sys.platform == "win32" else "cp1252"
            data = data.decode(assumed, errors="replace").encode()
    if b"\0" in data:
        raise InputError(f"{path}: this is not a text file, or it is damaged. Save it again as UTF-8 text.")
    if not data.isascii():
        # Stations also turn up in the middle, where files were pasted together.
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), assumed


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and Latin letters in UTF-16 have a zero in every other byte."""
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
