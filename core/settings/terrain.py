"""The table that names a terrain, or a layer's top."""

from typing import Any

from pydantic import Field, model_validator

from gradeline.core.settings.base import NonNegative, Number
from gradeline.core.settings.inputs import FilePath, LengthUnit, Located, Tabular


class SurfaceSource(Tabular, Located):
    surface: str | None = None
    tiles: list[FilePath] = Field(default_factory=list)
    """More rasters of the same surface, by name or by a pattern such as `dem/*.tif`."""
    height_unit: LengthUnit | None = None
    nodata: Number | None = None
    max_edge: NonNegative | None = None
    """For survey points: a triangle with a longer side is a gap in the survey."""

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, value: Any) -> Any:
        """A list in `file` stands for its first member, and the rest as `tiles`."""
        if isinstance(value, dict) and isinstance(files := value.get("file"), list) and files and "tiles" not in value:
            return value | {"file": files[0], "tiles": files[1:]}
        return value
