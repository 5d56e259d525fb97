"""The table that names a terrain, or a layer's top."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from gradeline.core.settings.base import NonNegative, Number
from gradeline.core.settings.inputs import FilePath, LengthUnit, Located, Tabular


class SurfaceSource(Tabular, Located):
    """A terrain, or the top of a layer. Its `file` may also be a pattern such as `dem/*.tif`, or a list."""

    surface: str | None = None
    """A LandXML surface, a layer of faces, or a raster's band by description or number (`"2"`). A list joins them."""
    tiles: list[FilePath] = Field(default_factory=list)
    """More files or patterns of the same surface, as if they followed in `file`.

    A reader that takes them in adds their paths to `context.files`. Those that it leaves are read one by one, and
    joined.
    """
    fallback: list["SurfaceSource"] = Field(default_factory=list, max_length=100)
    """Other surfaces, each with its own keys, that give the heights where this one has none."""
    layer: list[str] = Field(default_factory=list)
    """The layers of a drawing or a GIS file to read: a name, a pattern such as `"TOPO-*"`, or a list."""
    height_field: str | None = None
    """The field, or the blocks' attribute, that holds each feature's height. `"geometry"` is the shapes' own Z."""
    classes: list[Annotated[int, Field(ge=0, le=255, strict=True)]] = Field(default_factory=list)
    """The classes of a point cloud's returns to use in place of the ground's, such as `[2, 11]`."""
    height_unit: LengthUnit | None = None
    """Overrides the file's unit of height. It takes the same names as `unit`."""
    nodata: Number | None = None
    """One more value that means "no height", such as 0."""
    max_edge: NonNegative | None = None
    """A triangle with a longer side is a hole. The default is 50 m for a point cloud, and no limit otherwise."""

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
