"""The table that names the places to join."""

from typing import Self

from pydantic import model_validator

from gradeline.core.settings.base import Name, Number
from gradeline.core.settings.inputs import FilePath
from gradeline.core.settings.works import ShapeSource


class TargetSource(ShapeSource):
    """One place by its coordinates on the map, or every point in a file."""

    file: FilePath | None = None  # type: ignore[assignment]
    """A file of points, each of which is a target. Give this, or `x` and `y`."""
    name: Name | None = None
    """What the target and its road are called. A file's points have their own names."""
    name_field: str | None = None
    """The field, the column or the blocks' attribute that holds the names of a file's points."""
    x: Number | None = None
    """The easting, in the terrain's coordinates unless `crs` says otherwise."""
    y: Number | None = None
    """The northing."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [value is not None for value in (self.x, self.y)]
        if self.file is not None and any(given):
            raise ValueError("gives both a 'file' and coordinates: keep one")
        if self.file is None and not all(given):
            raise ValueError("needs both 'x' and 'y', or a 'file' of points")
        if self.file is None and (idle := sorted(self.model_fields_set - {"name", "x", "y", "crs", "unit"})):
            raise ValueError(f"has no 'file' for '{idle[0]}' to apply to: remove that key")
        return self
