"""Surveys and findings as JSON and two flat arrays, which load back without running any code.

The names in `KINDS`, and their fields' names, are part of the format of a saved result.
"""

import math
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from gradeline.core.diagnostics.findings import Clash, Finding
from gradeline.core.earthwork.quantities import BillLine
from gradeline.core.plan.centreline import Centreline, GroundSections
from gradeline.core.plan.plan import Plan
from gradeline.core.profile.profile import Profile
from gradeline.core.project.survey import RoadSurvey, Staked, Survey
from gradeline.core.project.targets import Target
from gradeline.core.results.plan_move import PlanMove
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.sections.cross_sections import Sections
from gradeline.core.sections.features import Culverts, Feature, Spans
from gradeline.core.sections.ground_lines import GroundLines
from gradeline.core.sections.parts import Parts
from gradeline.core.sections.shape import Shape, Strata
from gradeline.core.sections.slices import Slices
from gradeline.core.sections.solid import OffsetLimits, Solid
from gradeline.core.sections.walls import WallRule
from gradeline.core.settings.design import Crossing, Junction

KINDS: dict[str, Any] = {
    "AreaTable": AreaTable,
    "BillLine": BillLine,
    "Centreline": Centreline,
    "Clash": Clash,
    "Crossing": Crossing,
    "Culverts": Culverts,
    "Feature": Feature,
    "Finding": Finding,
    "GroundLines": GroundLines,
    "GroundSections": GroundSections,
    "Junction": Junction,
    "OffsetLimits": OffsetLimits,
    "Parts": Parts,
    "Plan": Plan,
    "PlanMove": PlanMove,
    "Profile": Profile,
    "RoadSurvey": RoadSurvey,
    "Sections": Sections,
    "Shape": Shape,
    "Slices": Slices,
    "Solid": Solid,
    "Spans": Spans,
    "Staked": Staked,
    "Strata": Strata,
    "Survey": Survey,
    "Target": Target,
    "WallRule": WallRule,
}
NAMES = {kind: name for name, kind in KINDS.items()}
STORES = {"reals": np.float64, "integers": np.int64}


class Packer:
    """Turns objects into plain data, and gathers their arrays: a file with a variable for each would be slow."""

    def __init__(self) -> None:
        self._parts: dict[str, list[np.ndarray]] = {store: [] for store in STORES}
        self._sizes = dict.fromkeys(STORES, 0)

    def arrays(self) -> dict[str, np.ndarray]:
        return {store: np.concatenate([np.zeros(1, kind), *self._parts[store]]) for store, kind in STORES.items()}

    def pack(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, list):
            return [self.pack(member) for member in value]
        if isinstance(value, tuple):
            return {"tuple": self.pack(list(value))}
        if isinstance(value, dict):
            return {"dict": {key: self.pack(member) for key, member in value.items()}}
        if isinstance(value, Path):
            return {"path": str(value.absolute())}
        if isinstance(value, np.ndarray):
            store = "reals" if value.dtype.kind == "f" else "integers"
            # After a leading zero, since netCDF takes a dimension of no length for an unlimited one.
            start = self._sizes[store] + 1
            self._parts[store].append(value.ravel())
            self._sizes[store] += value.size
            return {"array": [store, start, list(value.shape), value.dtype.name]}
        # A reader may return a subclass of its own.
        kind = next((base for base in type(value).__mro__ if base in NAMES), None)
        if kind is None:
            raise TypeError(f"a {type(value).__name__} cannot be saved")
        if isinstance(value, BaseModel):
            return {NAMES[kind]: value.model_dump(by_alias=True, exclude_unset=True)}
        return {NAMES[kind]: {key.name: self.pack(getattr(value, key.name)) for key in fields(kind)}}


def unpack(packed: Any, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(packed, list):
        return [unpack(member, arrays) for member in packed]
    if not isinstance(packed, dict):
        return packed
    ((name, content),) = packed.items()
    if name == "tuple":
        return tuple(unpack(content, arrays))
    if name == "path":
        return Path(content)
    if name == "array":
        store, start, shape, dtype = content
        if np.dtype(dtype).kind not in "fiub":
            raise ValueError(f"an array of {dtype}")
        return arrays[store][start : start + math.prod(shape)].reshape(shape).astype(dtype, copy=False)
    if name != "dict" and issubclass(KINDS[name], BaseModel):
        return KINDS[name].model_validate(content)
    values = {key: unpack(member, arrays) for key, member in content.items()}
    if name == "Shape" and "limit" not in values:
        return values
    if name == "Sections" and "shapes" in values:
        values["shape"] = _by_half(values["shapes"], values["template"])
    return values if name == "dict" else built(KINDS[name], values)


def _by_half(templates: tuple[dict[str, Any], ...], number: np.ndarray) -> Shape:
    """The first release kept a few whole templates, and each station's number among them."""
    sides = {key: np.array([np.broadcast_to(each[key], 2) for each in templates], float) for key in templates[0]}
    return Shape(
        **{key: values[number].ravel() for key, values in sides.items()}, limit=np.full(2 * len(number), np.inf)
    )


def built(kind: Any, values: dict[str, Any]) -> Any:
    """A dataclass from the fields that it knows, so that adding one with a default needs no new format."""
    return kind(**{key.name: values[key.name] for key in fields(kind) if key.name in values})
