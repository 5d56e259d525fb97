"""The tables that point at input files and say how to read them."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from gradeline.core.base.units import METRES as METRES
from gradeline.core.settings.base import Table

LengthUnit = Literal["m", "cm", "mm", "ft", "us-ft", "in"]

BACKSLASHES = "write the path with forward slashes, or put it in single quotes"


def _path(text: str) -> str:
    if any(ord(letter) < 32 for letter in text):
        raise ValueError(f"has a backslash that double quotes turn into a tab or a line break: {BACKSLASHES}")
    if not text.strip():
        raise ValueError("must name a file")
    return text.strip().replace("\\", "/")


def _encoding(name: str) -> str:
    try:
        b"1234".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise ValueError('is not a known encoding: use a name such as "utf-8", "cp1252" or "cp1251"') from None
    return name


def _heading_or_number(value: Any) -> str | int:
    if isinstance(value, str) or (type(value) is int and value >= 1):
        return value
    raise ValueError("must be a column's heading in quotes, or its number counted from 1")


FilePath = Annotated[str, Field(max_length=4000), AfterValidator(_path)]


class Source(Table):
    """A file. A bare string stands for `{ file = "..." }`."""

    file: FilePath
    """The file's path, from the project's folder."""
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    """The encoding of a text file, such as `"cp1251"`. A byte-order mark overrides it."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


class Tabular(Source):
    """A file that may be a table of text or a workbook."""

    sheet: str | None = None
    """A workbook's sheet. By default it is the one visible sheet that has the needed columns."""
    decimal: Literal[".", ","] | None = None
    """A table's decimal mark, `"."` or `","`."""
    columns: dict[str, Annotated[Any, PlainValidator(_heading_or_number)]] = Field(default_factory=dict)
    """A table's heading, or its column number from 1, for each of Gradeline's column names."""


class Located(Source):
    """A file with coordinates. These keys override what the file says of itself."""

    crs: str | None = None
    """Overrides the file's coordinate system: a code such as `"EPSG:25832"`, well-known text or a PROJ string."""
    unit: LengthUnit | None = None
    """Overrides the file's unit of length: `m`, `cm`, `mm`, `ft`, `us-ft` or `in`."""


class TableSource(Tabular):
    """An area table, a ground profile or a design profile."""

    name: str | None = None
    """The alignment or road, in a file that has several."""
    profile: str | None = None
    """The profile, where an alignment in LandXML or IFC has several."""
