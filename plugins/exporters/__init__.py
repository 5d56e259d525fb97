"""The exporters that come with Gradeline. Each imports its library only when it writes."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from gradeline.plugin import Exporter, hookimpl, import_optional, save_result


def _writer(module: str) -> Callable[[Any, Path], None]:
    return lambda result, path: import_module(f"{__name__}.{module}").write(result, path)


def _has_ifcopenshell(project: Any) -> None:
    import_optional("ifcopenshell", "ifc")


@hookimpl
def gradeline_exporters() -> list[Exporter]:
    return [
        Exporter("landxml", "design.xml", _writer("landxml"), "LandXML 1.2: plans, ground and design profiles"),
        Exporter("ifc", "design.ifc", _writer("ifc"), "IFC 4.3 alignments", check=_has_ifcopenshell),
        Exporter("dxf", "design.dxf", _writer("dxf"), "3D centrelines, daylight lines and profile drawings"),
        Exporter("xlsx", "design.xlsx", _writer("xlsx"), "Bill of quantities, curve table and haul schedule"),
        Exporter("gpkg", "design.gpkg", _writer("geopackage"), "Stations, centrelines, hauls and footprint for GIS"),
        Exporter(
            "netcdf", "result.nc", save_result, "The whole result, for gradeline.open_result", needs_profile=False
        ),
    ]
