"""The exporters that come with Gradeline. Each imports its library only when it writes."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from gradeline.plugin import Exporter, Project, UnsupportedError, hookimpl, import_optional

TIN_FILE = "design-surface.xml"
ROAD_FILES = ("finished-road.tif", "finished-road.xml")


def _writer(module: str) -> Callable[[Any, Path], None]:
    return lambda result, path: import_module(f"{__name__}.{module}").write(result, path)


def _save(result: Any, path: Path) -> None:
    result.to_netcdf(path)


def _has_ifcopenshell(project: Any) -> None:
    import_optional("ifcopenshell", "ifc")


def _has_coordinates(project: Project) -> None:
    if (roads := project.survey.roads) and not any(road.centreline and road.cross_sections for road in roads):
        raise UnsupportedError(
            f"{project.origin}: the export 'surface' needs a road with coordinates that is yet to be built. An area "
            "table or a ground profile has none. Give a road a 'centreline', or leave 'surface' out of --export."
        )


@hookimpl
def gradeline_exporters() -> list[Exporter]:
    return [
        Exporter("landxml", "design.xml", _writer("landxml"), "LandXML 1.2: plans, ground and design profiles"),
        Exporter("plan", "plan.xml", _writer("plan"), "LandXML 1.2: the plans alone", needs_profile=False),
        Exporter("ifc", "design.ifc", _writer("ifc"), "IFC 4.3 alignments", check=_has_ifcopenshell),
        Exporter("dxf", "design.dxf", _writer("dxf"), "3D centrelines, daylight lines and profile drawings"),
        Exporter("xlsx", "design.xlsx", _writer("xlsx"), "Bill of quantities, curve table and haul schedule"),
        Exporter("gpkg", "design.gpkg", _writer("geopackage"), "Stations, centrelines, hauls and footprint for GIS"),
        Exporter(
            "surface",
            "design.tif",
            _writer("surface"),
            "The formation and the finished road, each as a GeoTIFF and a LandXML TIN",
            check=_has_coordinates,
            companions=(TIN_FILE, *ROAD_FILES),
        ),
        Exporter(
            "staking",
            "staking.csv",
            _writer("staking"),
            "Centreline, edge, ditch, daylight and curve points to set out",
        ),
        Exporter("pdf", "design.pdf", _writer("pdf"), "Plan-and-profile sheets and cross-sections, to scale"),
        Exporter("netcdf", "result.nc", _save, "The whole result, for gradeline.open_result", needs_profile=False),
    ]
