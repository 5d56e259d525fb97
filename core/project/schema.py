"""Every variable of `Project.data`: its dimensions, its unit and its meaning."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gradeline.core.base.units import Units

DIMENSIONS = {
    "section": "a station of a road; roads follow one another",
    "offset": "a row of a section's area table",
    "material": "a layer of the ground, from the top down",
    "fill": "a kind of fill: general, and then those that take one material",
    "haul": "a haul class",
    "pit": "a borrow or waste pit",
}


class Variable(NamedTuple):
    dims: tuple[str, ...]
    unit: str
    """With {length}, {area} and {volume} for the project's units. Prices are in any currency."""
    meaning: str


_NAMED = ("material", "fill", "haul", "pit")
_SECTION, _ROW, _PRICE = ("section",), ("section", "offset"), "per {volume}"

COORDINATES = {
    "section": Variable(_SECTION, "", "The section's position, from 0."),
    "road": Variable(_SECTION, "", "The road's name."),
    "station": Variable(_SECTION, "{length}", "The distance along the road."),
    "material": Variable(("material",), "", "The material's name."),
    "fill": Variable(("fill",), "", "`fill`, or `fill_<material>`."),
    "haul": Variable(("haul",), "", "The haul class's name."),
    "pit": Variable(("pit",), "", "The pit's name."),
}

VARIABLES = {
    "x": Variable(_SECTION, "{length}", "The easting, or NaN where the road has no centreline."),
    "y": Variable(_SECTION, "{length}", "The northing, or NaN."),
    "ground": Variable(_SECTION, "{length}", "The height of the ground at the centreline."),
    "row_offset": Variable(_ROW, "{length}", "The row's offset: the profile's height above the ground."),
    "has_row": Variable(_ROW, "", "False where a shorter table repeats its last row."),
    "cut_area": Variable((*_ROW, "material"), "{area}", "The area of cut at the row's offset."),
    "fill_area": Variable((*_ROW, "fill"), "{area}", "The area of fill at the row's offset."),
    "accepts": Variable(("fill", "material"), "", "Whether this fill may be made of this material."),
    "owner": Variable(_SECTION, "", "The section itself, or at a junction that of the first-listed road."),
    "length": Variable(_SECTION, "{length}", "The length of earthwork that the section stands for; 0 if it has none."),
    "on_structure": Variable(_SECTION, "", "Whether it lies wholly on a bridge, in a tunnel or on a built road."),
    "haul_ahead": Variable(_SECTION, "{length}", "The haul to the next section; infinite at an end or a barrier."),
    "roadside_borrow": Variable(_SECTION, _PRICE, "The surcharge for digging beside the road; infinite if forbidden."),
    "roadside_waste": Variable(_SECTION, _PRICE, "The surcharge for dumping beside the road; infinite if forbidden."),
    "excavation": Variable(("material",), _PRICE, "The price of digging."),
    "embankment": Variable(("material",), _PRICE, "The price of placing."),
    "fill_factor": Variable(("material",), "", "Compacted volume for each unit of bank volume."),
    "loading": Variable(("haul", "material"), _PRICE, "The price of loading."),
    "rate": Variable(("haul", "material"), _PRICE + " per {length}", "The price of hauling."),
    "max_distance": Variable(("haul",), "{length}", "The longest haul of the class; infinite if there is no limit."),
    "pit_section": Variable(("pit",), "", "The section at which the pit's dead haul meets the road."),
    "is_borrow": Variable(("pit",), "", "True for a borrow pit, and false for a waste pit."),
    "holds": Variable(("pit", "material"), "", "Whether the pit gives or takes this material."),
    "capacity": Variable(("pit",), "{volume}", "In bank volume; infinite if there is no limit."),
    "dead_haul": Variable(("pit",), "{length}", "The distance from the pit to the road."),
    "pit_price": Variable(("pit",), _PRICE, "What using the pit adds."),
    "fixed_cut": Variable(("section", "material"), "{volume}", "Bank volume that is given whatever the profile."),
    "fixed_fill": Variable(("section", "fill"), "{volume}", "Compacted volume that is taken whatever the profile."),
}


def dataset_of(values: Mapping[str, Any], units: Units) -> xr.Dataset:
    """The Dataset of these arrays, each with its unit and its meaning as attributes."""
    if set(values) != {*COORDINATES, *VARIABLES}:
        raise ValueError(f"The schema and the data differ in {sorted(set(values) ^ {*COORDINATES, *VARIABLES})}.")

    def described(name: str) -> xr.Variable:
        dims, unit, meaning = VARIABLES.get(name) or COORDINATES[name]
        attributes = {"units": unit.format(**vars(units)), "long_name": meaning}
        return xr.Variable(dims, np.asarray(values[name]), attributes, fastpath=True)

    labels = _labels(len(values["section"]), *(tuple(values[dim]) for dim in _NAMED))
    coordinates = {name: labels.variables[name] if name in labels else described(name) for name in COORDINATES}
    return xr.Dataset({name: described(name) for name in VARIABLES}, xr.Coordinates(coordinates, labels.xindexes))


@lru_cache(maxsize=8)
def _labels(sections: int, *names: tuple[str, ...]) -> xr.Coordinates:
    """The dimensions' indexes, which are most of the work of a small Dataset, and which a change seldom touches."""
    labels: dict[str, Any] = {"section": pd.RangeIndex(sections)}
    labels |= {dim: np.array(given, object if dim == "pit" else str) for dim, given in zip(_NAMED, names, strict=True)}
    return xr.Coordinates(
        {dim: (dim, given, {"units": "", "long_name": COORDINATES[dim].meaning}) for dim, given in labels.items()}
    )


def coordinates_of(data: xr.Dataset, *names: str, **labels: tuple[str, ...]) -> xr.Coordinates:
    """These coordinates of a project's data, and new dimensions with these labels, without making any index again."""
    variables, indexes = {name: data.variables[name] for name in names}, dict(data.xindexes)
    for dim, given in labels.items():
        dimension = _dimension(dim, given)
        variables[dim], indexes[dim] = dimension.variables[dim], dimension.xindexes[dim]
    return xr.Coordinates(variables, {name: indexes[name] for name in variables if name in indexes})


@lru_cache(maxsize=8)
def _dimension(dim: str, labels: tuple[str, ...]) -> xr.Coordinates:
    return xr.Coordinates({dim: np.array(labels, object)})
