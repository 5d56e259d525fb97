"""Names that `gradeline.plugin` once exported. Each still works as it did, with a `DeprecationWarning`."""

import dis
import sys
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from types import CodeType, FrameType
from typing import Any

from gradeline.core.modelling.algebra import Expr
from gradeline.core.modelling.model import Model
from gradeline.core.project.wall_options import WallOptions

PACKAGE = "gradeline.plugin"
SUBMODULES = ("aligning", "common", "exporting", "modelling", "reading", "searching", "solvers")

# By module: each name that it holds, with what to use in its place, or None where only Gradeline's own code needs it.
# A name that moves or changes there needs a new row, or a stand-in in this file.
HOMES: dict[str, dict[str, str | None]] = {
    "core.base.arrays": {
        "Bools": "numpy.typing.NDArray[numpy.bool_]",
        "Floats": "numpy.typing.NDArray[numpy.float64]",
        "Ints": "numpy.typing.NDArray[numpy.intp]",
        "expand": "numpy.repeat",
        "inner": "numpy.dot",
        "nearby_max": "scipy.ndimage.maximum_filter1d",
    },
    "core.base.children": {"ONE_THREAD": "Child(environment=...) with OMP_NUM_THREADS and its like set to 1"},
    "core.base.errors": {"suggest": "InputError.suggest"},
    "core.base.tolerances": {
        "FEASIBLE": "tolerances.FEASIBLE",
        "FINEST_ACCURACY": "tolerances.FINEST_ACCURACY",
        "FINE_ACCURACY": "tolerances.FINE_ACCURACY",
        "LARGEST": "tolerances.LARGEST",
        "NOT_ZERO": "tolerances.NOT_ZERO",
        "NO_COEFFICIENT": "tolerances.NO_COEFFICIENT",
        "ROUGH_ACCURACY": "tolerances.ROUGH_ACCURACY",
        "ROUNDING": "tolerances.ROUNDING",
        "SAME_COST": "tolerances.SAME_COST",
        "SAME_STATION": "tolerances.SAME_STATION",
        "USUAL_ACCURACY": "tolerances.USUAL_ACCURACY",
        "ZERO_COST": "tolerances.ZERO_COST",
    },
    "core.base.units": {"FOOT": "Units.FOOT", "UNITS": "Units.named", "US_SURVEY_FOOT": "Units.US_SURVEY_FOOT"},
    "core.earthwork.moves": {"COST_ITEMS": "the keys of Result.costs"},
    "core.earthwork.pricing": {
        "Priced": "what Search.offer returns",
        "Pricer": "Search.offer or gradeline.price",
        "UNPLACED": "Model.UNPLACED",
        "shadow_prices": None,
    },
    "core.earthwork.quantities": {"at_offsets": "quantity_table"},
    "core.earthwork.volumes": {"slab_of": None, "table_volumes": None},
    "core.files.text": {
        "check_size": "ReadContext.check_size",
        "read_bytes": "ReadContext.read_bytes",
        "read_utf8": "ReadContext.read_utf8",
    },
    "core.modelling.algebra": {"widen": None},
    "core.modelling.choice": {"BINARIES": None},
    "core.modelling.constraint_set": {"SHARED_STAGES": "Search.build"},
    "core.modelling.grade_line": {"FreeLine": "Model.free_line", "GivenLine": "Model.given_line"},
    "core.modelling.haul_graph": {"haul_graph": "Model.haul_graph"},
    "core.modelling.model": {"Sites": "Model.give and Model.take"},
    "core.modelling.passages": {"Passages": "Model.profile.passages"},
    "core.modelling.solving": {"Solver": "Search.solve or PlanSearch.solver"},
    "core.plan.centreline": {"UnnamedCentreline": "Centreline.unnamed"},
    "core.plan.curvature": {"Curvature": "Centreline.curvature"},
    "core.plan.curve_rules": {"CurveRules": "PlanSearch.offer, which checks the rules", "SHARPEST_TURN": None},
    "core.plan.fitting": {
        "fitted": "gradeline.Project.traverse",
        "following": "gradeline.Project.traverse",
        "traverse_of": "gradeline.Project.traverse",
    },
    "core.plan.joining": {"join_lines": "ReadContext.join_lines"},
    "core.plan.moves": {"Moves": "gradeline.Traverse.with_point", "dot": "numpy.vecdot"},
    "core.plan.pis": {"designed_pis": "Centreline.pis", "least_apart": None, "prominence": None, "without": None},
    "core.plan.track": {"Track": None, "carried": None, "place_on": "Plan.locate"},
    "core.plan.traverse": {"Points": "numpy.typing.NDArray", "Traverse": "gradeline.Traverse"},
    "core.profile.spline": {"Spline": "Model.spline", "place_knots": "Project.knots"},
    "core.project.places": {
        "Meeting": "Project.junctions",
        "corridor_of": None,
        "curve_rules": "PlanSearch.offer, which checks the rules",
        "held_stretches": None,
        "lasting_junctions": "Project.junctions",
        "meetings_of": "Project.junctions",
        "plans_of": "the centrelines of Project.survey.roads",
    },
    "core.project.probe": {"Probe": None},
    "core.project.survey": {"RoadSurvey": "BuiltRoad.survey or Project.survey.roads"},
    "core.project.targets": {"Target": "Project.survey.targets"},
    "core.results.built_works": {"Culvert": "AsBuilt.culverts", "Wall": "AsBuilt.walls"},
    "core.results.finished_ground": {"FinishedGround": "AsBuilt.finished_ground"},
    "core.results.outlines": {"Outlines": "BuiltRoad.at_stations or BuiltRoad.corridor", "xy": "numpy.stack"},
    "core.results.storage": {"save_result": "gradeline.Result.to_netcdf"},
    "core.search.builder": {"Builder": "Search.build"},
    "core.search.clock": {"Clock": "Search.time_left or PlanSearch.clock"},
    "core.search.incumbent": {"Candidate": "Search.offer", "Incumbent": "Search.offer and Search.cost"},
    "core.search.progress": {"Progress": "gradeline.Progress"},
    "core.sections.along": {"Along": "Project.template_at"},
    "core.sections.cross_sections": {"Drawing": "BuiltRoad.drawing"},
    "core.settings.inputs": {
        "Located": "SurfaceSource, CentrelineSource or ShapeSource",
        "Source": "SurfaceSource, CentrelineSource, ShapeSource or TableSource",
        "Tabular": "SurfaceSource, CentrelineSource, ShapeSource or TableSource",
    },
    "core.terrain.crs": {
        "conversion_to_frame": "ReadContext.conversion_to_frame",
        "coordinate_unit": "ReadContext.coordinate_unit",
        "height_scale": "ReadContext.height_scale",
        "map_scale": "Project.map_scale or ReadContext.map_scale",
        "metres_in": "Units.metres_in",
        "parse_crs": "ReadContext.parse_crs",
        "place_on_map": "ReadContext.place_on_map",
        "to_frame": "ReadContext.to_frame",
        "unit_name": "Units.name_of",
    },
    "plugin._retired": {"choose_walls": "Model.choose_walls"},
    "plugins.readers.screening": {
        "doubtful_points": None,
        "is_height": None,
        "is_sentinel": None,
        "refuse_unstated_degrees": None,
        "report_doubtful_heights": None,
    },
}
RETIRED = {name: (f"gradeline.{home}", instead) for home, names in HOMES.items() for name, instead in names.items()}


def choose_walls(model: Model, options: WallOptions) -> list[Expr]:
    return model.choose_walls(options)


def look_up(name: str) -> Any:
    """For the package's `__getattr__`."""
    if name in SUBMODULES:
        return import_module(f"{PACKAGE}.{name}")
    if name not in RETIRED:
        raise AttributeError(f"module '{PACKAGE}' has no attribute '{name}'")
    home, instead = RETIRED[name]
    advice = f"Use {instead}." if instead else f"Copy it from {home}, which is private and may change."
    _warn(name, f"{PACKAGE}.{name} is deprecated. {advice}")
    return getattr(import_module(home), name)


def forwarding(submodule: str) -> Callable[[str], Any]:
    """The `__getattr__` of a retired submodule."""

    def from_package(name: str) -> Any:
        package = import_module(PACKAGE)
        if name.startswith("_") and name != "__all__":
            raise AttributeError(f"module '{submodule}' has no attribute '{name}'")
        value = getattr(package, name)
        if name in dir(package):
            _warn(name, f"{submodule} is deprecated. Import {name} from {PACKAGE}.")
        return value

    return from_package


def with_retired_for_star(exported: list[str]) -> list[str]:
    """The value of `__all__`. Only `import *` is given the retired names too, since it has no other way to them."""
    return [*exported, *RETIRED] if _is_star_import(_caller()[0]) else exported


def _warn(name: str, message: str) -> None:
    frame, level = _caller()
    # The import system tries each name before the statement fetches it, which would warn twice.
    if frame.f_code.co_name == "_handle_fromlist":
        return
    if not _is_star_import(frame) or name in _names_in(frame.f_code):
        warnings.warn(message, DeprecationWarning, stacklevel=level)


def _caller() -> tuple[FrameType, int]:
    """The nearest frame outside this package, and its `stacklevel` for the function that asks."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and f"{frame.f_globals.get('__name__')}.".startswith(f"{PACKAGE}."):
        frame, level = frame.f_back, level + 1
    return frame, level


def _is_star_import(frame: FrameType) -> bool:
    """From Python 3.12 on it is an intrinsic, and the only one that reads a module's attributes."""
    return dis.opname[frame.f_code.co_code[frame.f_lasti]] in ("IMPORT_STAR", "CALL_INTRINSIC_1")


def _names_in(code: CodeType) -> Iterator[str]:
    """Those that a module and its functions mention. `import *` warns of no others."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
