"""Writes docs/api.md from the signatures and docstrings of the public names: python docs/generate_api.py"""

import ast
from inspect import Parameter, getdoc, getsource, isclass, isroutine, signature
from itertools import pairwise
from pathlib import Path
from textwrap import fill

import gradeline
from gradeline import testing

HEAD = """<!-- Written by docs/generate_api.py from docstrings. Edit those, and run make pages. -->

# The Python API

These names, and those of [the plugin API](plugin-api.md), keep working in later releases. All other modules and members
are private. [Python](python.md) shows how they go together.

A function takes a project as a path or as a `Project`. `plugins` adds objects with [hooks](plugins.md#hooks) to the
installed plugins. [The glossary](glossary.md) has the terms, such as PI and PVI, the corners of a plan and a profile.
"""

MEMBERS = {
    "Plan": "through start_station end_station locate labels between vertices",
    "Profile": "station elevation before after symmetric curve_length grades knots elevation_at grade_at",
    "Project": "from_dict roads settings data junctions warnings with_changes with_centreline with_plans traverse "
    "extents carried_over schema exports",
    "Result": "project status verdict cost costs volumes lower_bound gap any_knots_bound formulation backend "
    "model_cost model_solved untidied_cost start_cost against alternatives unreached stations profile profiles hauls "
    "traffic warnings violations binding clashes conflicts seconds summary write to_netcdf plot_profile "
    "plot_mass_haul plot_plan",
    "Traverse": "through points radius turn tangent arc transition straights with_point with_radius with_new_point "
    "without_point plan",
}
"""The public members of each class. The built-in plugins use others, which may change."""


def call(name: str, function) -> str:
    """How a function is called, without its annotations."""
    given = signature(function)
    bare = [each.replace(annotation=Parameter.empty) for each in given.parameters.values() if each.name != "self"]
    return f"{name}{given.replace(parameters=bare, return_annotation=Parameter.empty)}"


def attribute_docstrings(kind: type) -> dict[str, str]:
    found = {}
    for base in reversed([base for base in kind.__mro__ if base.__module__.startswith("gradeline")]):
        for node, following in pairwise(ast.parse(getsource(base)).body[0].body):
            if isinstance(node, ast.AnnAssign) and isinstance(following, ast.Expr):
                found[node.target.id] = ast.literal_eval(following.value)
    return found


def member_table(kind: type) -> str:
    rows, attributes = ["| member | meaning |", "|---|---|"], attribute_docstrings(kind)
    for name in MEMBERS[kind.__name__].split():
        member = getattr(kind, name, None)
        text = attributes.get(name) or (getdoc(member) if callable(member) or hasattr(member, "__get__") else None)
        if not text:
            raise ValueError(f"{kind.__name__}.{name} needs a docstring.")
        rows.append(f"| `{call(name, member) if callable(member) else name}` | {' '.join(text.split())} |")
    return "\n".join(rows)


def entry(name: str, thing) -> list[str]:
    if isroutine(thing):
        usage = fill(call(name, thing), 100, initial_indent=" " * 4, subsequent_indent=" " * (5 + len(name)))
        return [f"### `{name}`", usage, getdoc(thing)]
    return [f"### `{name}`", getdoc(thing), *([member_table(thing)] if name in MEMBERS else [])]


def page() -> str:
    public = {name: getattr(gradeline, name) for name in gradeline.__all__}
    classes = {name: thing for name, thing in public.items() if isclass(thing)}
    errors = {name: thing for name, thing in classes.items() if issubclass(thing, BaseException)}
    groups = {
        "Functions": {name: thing for name, thing in public.items() if name not in classes},
        "Classes": {name: thing for name, thing in classes.items() if name not in errors},
        "Errors": errors,
        "`gradeline.testing`": {name: getattr(testing, name) for name in testing.__all__},
    }
    parts = [HEAD.strip()]
    for title, group in groups.items():
        parts += [f"## {title}", *(part for name, thing in group.items() for part in entry(name, thing))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8", newline="\n")
