"""From a model's units and local coordinates to the map, and on to the project's frame."""

import cmath
import math
import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gradeline.plugin import InputError, ReadContext, Units
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.ifc.model import DEEPEST_PLACEMENT, EXPORT_AGAIN, Entity, Fault
from gradeline.plugins.readers.sources import Source

# A map's scale is within this share of 1. A map conversion's scale that is further off also changes the unit.
GRID_SCALE = 0.01
# In metres: no map's coordinates are larger, and in millimetres hardly any are smaller.
LARGEST_ON_A_MAP = 2e7
LEVEL = 1e-6


@dataclass(frozen=True)
class Frame:
    name: str
    context: ReadContext
    length: float
    """The project's units in one of the model's."""
    angle: float
    """Radians in the model's unit of angle."""
    to_map: Floats
    """The matrix from the model's coordinates to the map's."""
    map_unit: float
    """Metres in the map's unit."""
    crs: str | None

    @classmethod
    def of(cls, file: Any, name: str, source: Source, context: ReadContext) -> Self:
        """The keys `unit` and `crs` of the source override what the file states."""
        from ifcopenshell.util.unit import calculate_unit_scale

        operation = next(iter(file.by_type("IfcCoordinateOperation")), None)
        crs = getattr(source, "crs", None) or (operation and _system(operation.TargetCRS, name, context))
        if crs and not ReadContext.parse_crs(crs, name).is_projected:
            raise InputError(f"{name}: IFC is read only in projected coordinates. Give a projected 'crs'.")
        unit = Units.metres_in(getattr(source, "unit", None)) or _length_unit(file, name, context)
        to_map, map_unit = _map_conversion(file, operation, unit, crs, name) if operation else (np.eye(4), unit)
        same = _near(unit, map_unit)
        map_unit = context.coordinate_unit(map_unit, crs, name)
        length = (map_unit if same else unit) / context.units.metres
        return cls(name, context, length, calculate_unit_scale(file, "PLANEANGLEUNIT"), to_map, map_unit, crs)

    @property
    def metre(self) -> float:
        return 1 / self.context.units.metres

    def placing(self, alignment: Entity) -> "Placing":
        matrix = self.to_map @ _placement(alignment)
        if not np.isfinite(matrix).all() or np.abs([*matrix[2, :2], *matrix[:2, 2]]).max() > LEVEL * matrix[2, 2]:
            raise Fault(alignment, f"is placed at a tilt, so it has no plan. {EXPORT_AGAIN}")
        return Placing(self, matrix)


@dataclass(frozen=True)
class Placing:
    """Takes one alignment's own coordinates, once they are in the project's unit."""

    frame: Frame
    matrix: Floats

    def projected(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        frame = self.frame
        x, y = self.matrix[:2, :2] @ [x, y] / frame.length + self.matrix[:2, 3:]
        x, y = frame.context.conversion_to_frame(frame.crs, x, y, frame.name, frame.map_unit).forward(x, y)
        if not (np.isfinite(x).all() and np.isfinite(y).all()):
            raise InputError(f"{frame.name}: some points lie outside its coordinate system's area. Check its 'crs'.")
        return x, y

    def heights(self, z: Floats) -> Floats:
        return (self.matrix[2, 2] * z / self.frame.length + self.matrix[2, 3]) * self.frame.map_unit * self.frame.metre


def _near(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=GRID_SCALE)


def _length_unit(file: Any, name: str, context: ReadContext) -> float:
    assigned = (unit for each in file.by_type("IfcUnitAssignment")[:1] for unit in each.Units)
    if (unit := next((each for each in assigned if getattr(each, "UnitType", None) == "LENGTHUNIT"), None)) is None:
        context.warnings.append(f"{name}: it states no unit, so it was read in the project's ({context.units.length}).")
        return context.units.metres
    return metres_in(unit)


def metres_in(unit: Entity) -> float:
    from ifcopenshell.util.unit import get_prefix_multiplier

    if unit.is_a("IfcSIUnit"):
        return float(get_prefix_multiplier(unit.Prefix))
    factor = unit.ConversionFactor
    if not factor.ValueComponent.wrappedValue > 0:
        raise Fault(unit, "is a unit of no length. Give 'unit' beside the file's name.")
    return float(factor.ValueComponent.wrappedValue) * metres_in(factor.UnitComponent)


def _system(target: Entity, name: str, context: ReadContext) -> str | None:
    """The projected system that the file states, by its code, its name or its well-known text."""
    texts = [each.WellKnownText for each in getattr(target, "WellKnownText", ())]
    # Only these forms are tried, since PROJ would take any other name for the nearest that it knows.
    coded = [f"EPSG:{code}" for code in _epsg_code(target.Name or "")]
    for text in (*coded, *texts):
        try:
            if ReadContext.parse_crs(text, name).is_projected:
                return str(text)
        except InputError:
            continue
    context.warnings.append(
        f"{name}: its coordinate system ({str(target.Name)[:60]}) is not a known projected one, so its map "
        "coordinates were taken to be in the project's. Give 'crs' beside the file's name if they are not."
    )
    return None


def _epsg_code(name: str) -> list[str]:
    return re.findall(r"(?i)(?:EPSG\W*|^\s*)(\d{4,6})\b", name)[:1]


def _map_conversion(file: Any, operation: Entity, unit: float, crs: str | None, name: str) -> tuple[Floats, float]:
    """The matrix from the model to the map, and metres in the map's unit."""
    from ifcopenshell.util.geolocation import get_helmert_transformation_parameters, get_wcs

    helmert = get_helmert_transformation_parameters(file)
    assert helmert is not None
    east, north, height, abscissa, ordinate, scale, *factors = helmert
    if stated := getattr(operation.TargetCRS, "MapUnit", None):
        map_unit = metres_in(stated)
    else:
        # By the standard it is then the model's, but many programs mean that of the map's system.
        of_system = ReadContext.parse_crs(crs, name).axis_info[0].unit_conversion_factor if crs else 1.0
        too_small = unit < Units.FOOT and 0 < max(abs(east), abs(north)) < LARGEST_ON_A_MAP
        map_unit = of_system if too_small or _near(scale, unit / of_system) else unit
    # By the standard the scale includes the change of unit, but some programs leave that out or invert it.
    ratio = unit / map_unit
    fitting = [each for each in (scale, scale * ratio, 1 / scale) if _near(each, ratio)]
    if not fitting or not all(_near(factor, 1) for factor in factors):
        raise InputError(
            f"{name}: its map conversion has a scale of {scale * factors[0]:g}, which does not fit its units. "
            "Correct the model's georeferencing, or give its true 'unit' beside the file's name."
        )
    turn = cmath.rect(1, math.atan2(ordinate, abscissa))
    matrix = np.eye(4)
    matrix[:2, :2] = [[turn.real, -turn.imag], [turn.imag, turn.real]]
    matrix[:3, :3] *= fitting[0] * np.array(factors)
    matrix[:3, 3] = east, north, height
    world = get_wcs(file)
    return matrix if world is None else matrix @ np.linalg.inv(world), map_unit


def _placement(product: Entity) -> Floats:
    from ifcopenshell.util.placement import get_axis2placement

    matrix, placement = np.eye(4), product.ObjectPlacement
    for _ in range(DEEPEST_PLACEMENT):
        if placement is None:
            return matrix
        if not placement.is_a("IfcLocalPlacement"):
            raise Fault(placement, f"places it along another line or on a grid, which is not read. {EXPORT_AGAIN}")
        matrix, placement = get_axis2placement(placement.RelativePlacement) @ matrix, placement.PlacementRelTo
    raise Fault(product, f"is placed within over {DEEPEST_PLACEMENT} others. {EXPORT_AGAIN}")
