"""Setting names in any script: each letter from a font that has it, and in its own direction."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path

from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont

from gradeline.plugins.exporters.roads import writable

FOLDERS = (
    "%WINDIR%/Fonts",
    "%LOCALAPPDATA%/Microsoft/Windows/Fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "$HOME/Library/Fonts",
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "$HOME/.local/share/fonts",
    "$HOME/.fonts",
)
TRIED_FIRST = ("dejavusans", "arial", "arial unicode", "segoeui", "msyh", "yugothr", "malgun", "leelawui", "nirmala")
"""Plain fonts with many letters. Any other is opened only for a letter that these lack."""

Run = tuple[str, str | None]
"""Letters in the order in which they are drawn, and their font. Letters that no font has are question marks."""


@cache
def _files() -> list[Path]:
    folders = (Path(os.path.expandvars(folder)) for folder in FOLDERS)
    found = [path for folder in folders for path in folder.rglob("*") if path.suffix.lower() in (".ttf", ".ttc")]

    def rank(path: Path) -> tuple[int, bool, str]:
        name = path.stem.lower()
        styled = any(style in name for style in ("bold", "italic", "oblique", "light", "mono"))
        return (*TRIED_FIRST, name).index(name), styled, name

    return sorted(found, key=rank)


@cache
def _letters_in(file: Path) -> frozenset[int]:
    # A damaged font, or one that may not be embedded, fails in many ways, and is only passed over.
    with suppress(Exception):
        return frozenset(code for code, glyph in TTFont("trial", str(file)).face.charToGlyph.items() if glyph)
    return frozenset()


@cache
def _registered(file: Path) -> str:
    registerFont(TTFont(name := f"Gradeline {file}", str(file)))
    return name


@cache
def _font_with(letter: str) -> str | None:
    return next((_registered(file) for file in _files() if ord(letter) in _letters_in(file)), None)


def _as_drawn(words: str) -> str:
    """From left to right, with Arabic letters in their joined forms."""
    if not any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in words):
        return words
    from arabic_reshaper import reshape
    from bidi import get_display

    return str(get_display(reshape(words)))


def _is_western(words: str) -> bool:
    """Whether PDF's built-in Helvetica has all its letters."""
    return words.encode("cp1252", "replace").decode("cp1252") == words


@lru_cache(maxsize=4096)
def runs(words: str, bold: bool) -> tuple[Run, ...]:
    words = unicodedata.normalize("NFC", writable(words))
    if _is_western(words):
        return ((words, plain(bold)),)
    return tuple(_by_font(_as_drawn(words), bold))


def _by_font(words: str, bold: bool) -> Iterator[Run]:
    for font, letters in groupby(words, lambda letter: plain(bold) if _is_western(letter) else _font_with(letter)):
        run = "".join(letters)
        yield run if font else "?" * len(run), font


def plain(bold: bool = False) -> str:
    return "Helvetica-Bold" if bold else "Helvetica"


def width(words: str, size: float, bold: bool = False) -> float:
    return sum(float(stringWidth(letters, font or plain(bold), size)) for letters, font in runs(words, bold))
