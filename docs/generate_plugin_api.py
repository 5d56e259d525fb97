"""Writes docs/plugin-api.md from the docstrings of what gradeline.plugin offers: python docs/generate_plugin_api.py"""

import ast
from importlib import import_module
from inspect import getdoc, getsource
from itertools import pairwise
from pathlib import Path

from gradeline import plugin

HEAD = """<!-- Written by docs/generate_plugin_api.py from docstrings. Edit those, and rerun it. -->

# The plugin API

Every name here is imported from `gradeline.plugin`, and keeps working in later releases. The built-in formulations,
backends, readers and exporters use nothing else. [Plugins](plugins.md) shows how the names go together.
"""
PARTS = (
    plugin.common,
    plugin.modelling,
    plugin.searching,
    plugin.aligning,
    plugin.solvers,
    plugin.reading,
    plugin.exporting,
)


def summaries(module: str) -> dict[str, str]:
    """The first line of the docstring of each thing that a module defines. A constant's follows its assignment."""
    found = {}
    for node, following in pairwise([*ast.parse(getsource(import_module(module))).body, None]):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = ast.get_docstring(node) or ""
        elif isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(following, ast.Expr):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            names = [name.id for name in ast.walk(target) if isinstance(name, ast.Name)]
            found |= dict.fromkeys(names, ast.literal_eval(following.value))
    return {name: text.partition("\n")[0].replace("|", "\\|") for name, text in found.items()}


def page() -> str:
    parts, listed = [HEAD.strip()], set()
    for part in PARTS:
        rows = []
        for node in ast.parse(getsource(part)).body:
            if isinstance(node, ast.ImportFrom):
                known = summaries(node.module)
                rows += [f"| `{name.name}` | {known.get(name.name, '')} |" for name in node.names]
        listed |= set(part.__all__)
        title = part.__name__.rpartition(".")[2].capitalize()
        parts += [f"## {title}", getdoc(part), "\n".join(["| name | what it is |", "|---|---|", *rows])]
    links = ", ".join(f"[`{name}`](model.md#{name})" for name in plugin.__all__ if name not in listed)
    return "\n\n".join([*parts, "## Built-in constraint sets", f"A formulation may reuse {links}."]) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("plugin-api.md").write_text(page(), encoding="utf-8", newline="\n")
