"""Points with heights, and the lines and faces between them, as any of the formats gives them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from gradeline.plugin import InputError, ReadContext, SurfaceSource, Units
from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.readers.points import MOST_POINTS as MOST_POINTS
from gradeline.plugins.readers.screening import is_height, refuse_unstated_degrees

# Past this, in any unit, a coordinate is a damaged one.
FARTHEST = 1e12


@dataclass(frozen=True, eq=False)
class Features:
    file: Path
    points: Floats
    """(point, 3). A height of NaN leaves a hole."""
    segments: Ints = field(default_factory=lambda: np.zeros((0, 2), int))
    """Pairs of points that must be joined by an edge."""
    faces: Ints = field(default_factory=lambda: np.zeros((0, 3), int))
    written: Floats | None = None
    """The points as the file has them, once `points` are in the project's frame."""

    def placed(
        self,
        crs: str | None,
        unit: float | None,
        height_unit: float | None,
        source: SurfaceSource,
        context: ReadContext,
    ) -> "Features":
        """In the project's frame. The source's keys go before the units that the file states."""
        x, y, written = self.points.T
        refuse_too_many(len(x), self.file)
        if not (np.abs(self.points[:, :2]) <= FARTHEST).all():
            raise InputError(f"{self.file}: a coordinate is not a usable number. Remove the stray feature.")
        unit = Units.metres_in(source.unit) or unit
        if crs is None and unit is None:
            refuse_unstated_degrees(x, y, 1.0, self.file)
        written, height_unit = np.clip(written, -FARTHEST, FARTHEST), Units.metres_in(source.height_unit) or height_unit
        x, y, z = context.to_frame(x, y, written, crs, self.file, unit, height_unit)
        real = is_height(written, z * context.units.metres) & (written != source.nodata)
        if not real.all():
            context.warnings.append(
                f"{self.file}: {np.sum(~real):,} of its points have no height, or a value that stands for none. "
                "They leave holes in the surface; remove them to bridge the holes."
            )
        return replace(self, points=np.column_stack([x, y, np.where(real, z, np.nan)]), written=self.points)


def merged(parts: Sequence[Features]) -> Features:
    if len(parts) == 1:
        return parts[0]
    first = np.cumsum([0, *(len(part.points) for part in parts[:-1])])
    return Features(
        parts[0].file,
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.segments + start for part, start in zip(parts, first, strict=True)]),
        np.concatenate([part.faces + start for part, start in zip(parts, first, strict=True)]),
    )


def along(line_of_point: Ints) -> Ints:
    """The segments of lines whose points are listed in turn."""
    start = np.flatnonzero(line_of_point[1:] == line_of_point[:-1])
    return np.column_stack([start, start + 1])


def refuse_too_many(points: int, path: Path) -> None:
    if points > MOST_POINTS:
        raise InputError(
            f"{path}: the surface has over {MOST_POINTS:,} points. Crop it to the roads, or save it as LAZ or GeoTIFF."
        )
