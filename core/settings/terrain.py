"""The table that names a terrain, or a layer's top."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from gradeline.core.settings.base import NonNegative, Number
from gradeline.core.settings.inputs import FilePath, LengthUnit, Located, Tabular


class SurfaceSource(Tabular, Located):
    """The project's table that names a terrain or a layer's top, as a terrain reader gets it."""

    surface: str | None = None
    tiles: list[FilePath] = Field(default_factory=list)
    """More files of the same surface. A reader that takes them in adds their paths to `context.files`.

    Those that it leaves are read one by one, and joined.
    """
    fallback: list["SurfaceSource"] = Field(default_factory=list, max_length=100)
    """Other surfaces, each with its own keys, that give the heights where this one has none."""
    layer: list[str] = Field(default_factory=list)
    """For a drawing or a GIS file: the layers to read, by name or by pattern."""
    height_field: str | None = None
    classes: list[Annotated[int, Field(ge=0, le=255, strict=True)]] = Field(default_factory=list)
    """For a point cloud: the classes of return that are this surface, in place of the ground's."""
    height_unit: LengthUnit | None = None
    nodata: Number | None = None
    max_edge: NonNegative | None = None
    """A triangle with a longer side is a gap in the survey."""

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, value: Any) -> Any:
        """A list in `file` stands for its first member, and the rest as `tiles`; in `surface`, as `fallback`."""
        if not isinstance(value, dict):
            return value
        if isinstance(value.get("layer"), str):
            value = value | {"layer": [value["layer"]]}
        if isinstance(names := value.get("surface"), list) and names and isinstance(value.get("fallback", []), list):
            others = [value | {"surface": name, "fallback": []} for name in names[1:]]
            value = value | {"surface": names[0], "fallback": others + value.get("fallback", [])}
        if isinstance(files := value.get("file"), list) and files and "tiles" not in value:
            return value | {"file": files[0], "tiles": files[1:]}
        return value
