"""Writes docs/plugin-api.md from what gradeline.plugin exports: python docs/generate_plugin_api.py"""

import ast
import inspect
import re
from functools import cache
from importlib import import_module
from itertools import pairwise
from pathlib import Path

from gradeline import plugin

HEAD = """<!-- Written by docs/generate_plugin_api.py from docstrings. Edit those, and rerun it. -->

# The plugin API

Every name here is imported from `gradeline.plugin`, and keeps working in later releases. The built-in constraint sets,
the paper's formulations, the backends, the readers and the exporters use nothing else. [Plugins](plugins.md) shows how
the names go together, and what the fields of these classes mean. `Floats`, `Ints` and `Bools` stand for numpy arrays.
"""
SOURCE = inspect.getsource(plugin)
HOMES = {
    name.name: node.module for node in ast.parse(SOURCE).body if isinstance(node, ast.ImportFrom) for name in node.names
}
# Only Gradeline makes these, so their constructors are no part of the API.
GIVEN = ("AsBuilt", "BuiltRoad", "Choice", "Expr", "Finding", "FrameConversion", "Model", "PlanSearch", "Project")
GIVEN += ("Result", "Search", "Units", "Works")
# The members that a plugin's author needs. The other pages describe the classes that are missing here.
MEMBERS = {
    "AsBuilt": "roads metre footprint areas walls culverts finished_ground",
    "BuiltRoad": "survey profile offset has_earthwork drawing at_stations corridor footprint banking",
    "Centreline": "drawn ground unnamed curvature pis",
    "Child": "call stop",
    "Choice": "add",
    "Expr": "sum dot sel shift total_by values",
    "Finding": "sentence setting road start end quantity limit value",
    "FrameConversion": "forward inverse unit height_unit",
    "InputError": "suggest",
    "Model": "axis variable define require require_square limit add_cost add_quantity give take UNPLACED spline "
    "free_line given_line choose_walls haul_graph freeze",
    "PlanSearch": "project offer report clock seed jobs cost warnings",
    "Project": "settings data roads units knots junctions stretches template_at map_scale",
    "ReadContext": "crs notes cache check_size read_bytes read_utf8 parse_crs to_frame conversion_to_frame "
    "coordinate_unit height_scale map_scale place_on_map join_lines",
    "Stations": "sorting nearest",
    "Stretches": "of points limit ends split covered",
    "Surface": "bounds resolution heights",
    "Units": "metres cubes_per_volume FOOT US_SURVEY_FOOT named metres_in name_of",
}


def headings() -> dict[str, list[str]]:
    """The exported names, under the comments that divide `__all__`."""
    listed = SOURCE.partition("__all__ = [")[2].partition("\n]")[0]
    parts = re.split(r"\n +# (.+)", listed)[1:]
    return {title: re.findall(r'"(\w+)"', names) for title, names in zip(parts[::2], parts[1::2], strict=True)}


def definitions(body: list[ast.stmt]) -> dict[str, tuple[ast.stmt, str]]:
    """Each public name that a module or a class defines, with its docstring. A value's follows its assignment."""
    found = {}
    for node, following in pairwise([*body, None]):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node, ast.get_docstring(node) or ""
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            described = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
            found[ast.unparse(target)] = node, following.value.value if described else ""
    return {name: entry for name, entry in found.items() if not name.startswith("_")}


@cache
def in_module(module: str) -> dict[str, tuple[ast.stmt, str]]:
    return definitions(ast.parse(inspect.getsource(import_module(module))).body)


def definition_of(value: object) -> tuple[ast.stmt, str]:
    return in_module(value.__module__)[value.__name__]


def signature(name: str, node: ast.stmt) -> str:
    """As the source has it, since the types that Python prints are ten times as long."""
    if isinstance(node, ast.AnnAssign):
        return f"{name}: {ast.unparse(node.annotation)}"
    if isinstance(node, ast.Assign):
        return f"{name} = {ast.unparse(node.value)}"
    returned = ast.unparse(node.returns).strip("'")
    if any("property" in ast.unparse(decorator) for decorator in node.decorator_list):
        return f"{name}: {returned}"
    return f"{name}({re.sub(r'^(self|cls)(, )?', '', ast.unparse(node.args))}) -> {returned}"


def constructor(kind: type) -> str:
    if hasattr(kind, "model_fields"):
        return f"class {kind.__name__}({', '.join(kind.model_fields)})"
    if kind.__name__ in GIVEN or getattr(kind, "_is_protocol", False):
        return f"class {kind.__name__}"
    if issubclass(kind, Exception):
        return f"class {kind.__name__}({kind.__base__.__name__})"
    plain = [each.replace(annotation=each.empty) for each in inspect.signature(kind).parameters.values()]
    return f"class {kind.__name__}{inspect.Signature(plain)}".replace("<factory>", "...")


def members(kind: type) -> list[str]:
    lines, defined = [], definitions(definition_of(kind)[0].body)
    for name in MEMBERS.get(kind.__name__, "").split():
        node, text = defined[name]
        if isinstance(vars(kind).get(name), staticmethod) and isinstance(node, ast.Assign):
            node, text = definition_of(getattr(kind, name))
        lines.append(": ".join(filter(None, [f"- `{signature(name, node)}`", text.partition("\n")[0]])))
    return lines


def entry(name: str) -> str:
    value, listed = getattr(plugin, name), []
    if isinstance(value, plugin.ConstraintSet):
        title, text = f"{name}: ConstraintSet", f"Of the stage `{value.stage}`. See [the model](model.md#{name})."
    elif inspect.ismodule(value):
        title, text = f"module {name}", inspect.getdoc(value)
        listed = [f"- `{signature(key, node)}`: {doc}" for key, (node, doc) in in_module(value.__name__).items()]
    elif inspect.isclass(value):
        title, text, listed = constructor(value), definition_of(value)[1], members(value)
    else:
        node, text = in_module(HOMES[name])[name]
        title = signature(name, node)
    summary = " ".join(text.partition("\n\n")[0].split())
    return "\n    ".join([f"- `{title}`: {summary}", *listed])


def page() -> str:
    parts = [HEAD.strip()]
    for title, names in headings().items():
        parts += [f"## {title}", "\n".join(map(entry, names))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("plugin-api.md").write_text(page(), encoding="utf-8", newline="\n")
