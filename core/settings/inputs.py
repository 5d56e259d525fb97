"""The tables that point at input files and say how to read them."""

from typing import Any

from pydantic import model_validator

from gradeline.core.settings.base import Flag, NonNegative, Table


class Source(Table):
    """A file. A bare string stands for `{ file = "..." }`."""

    file: str

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


class TableSource(Source):
    """An area table, a ground profile or a design profile."""

    name: str | None = None
    """The alignment, in a file that has several."""
    profile: str | None = None
    """The profile, where the alignment has several."""


class SurfaceSource(Source):
    surface: str | None = None


class CentrelineSource(Source):
    name: str | None = None
    layer: str | None = None
    name_field: str | None = None


class Network(Table):
    """How centrelines become roads and junctions."""

    crs: str | None = None
    snap: NonNegative | None = None
    clip: Flag = False
