"""Writes docs/project-file.md from the docstrings of the settings: python docs/generate_project_file.py"""

import json
from inspect import cleandoc
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

from gradeline.core.settings.inputs import Located, Source, Tabular
from gradeline.core.settings.project import DEFAULTS, Settings

HEAD = """<!-- Written by docs/generate_project_file.py from docstrings. Edit those, and run make pages. -->

# The project file

A project is one TOML file, and the paths in it start at its folder. `gradeline init` writes a first one, and
`gradeline check` shows how it was understood. All its errors are reported at once, and an unknown key is an error.

```toml
format = 1
name = "Spur 2"
units = "metric"

[design]
max_grade = 10
design_speed = 30
segment_length = 50

[template]
width = 6
fill_slope = 1.5

[terrain]
file = "lidar.tif"

[[materials]]
name = "soil"
excavation = 4
embankment = 2
cut_slope = 1

[[hauls]]
name = "dozer"
loading = 0
rate = 0.008

[[roads]]
name = "Spur 2"
centreline = { file = "spur.gpkg" }
controls = [{ station = 0, elevation = 412.3 }]
```

Stations within 1 cm of each other are one station. Messages count the members of a list from 1, as in
`roads[1].controls[2]`. The prices in this manual are plausible, and come from no published schedule. A
[plugin](plugins.md) may add a table of its own.
"""

NOTES = {
    "design": """
        [Design rules](design-rules.md) says where each rule holds, and [Knots](knots.md) where the curves begin and
        end. The defaults of `max_cut` and `max_fill` are for sampled roads, since an area table limits the profile to
        its own rows. `align` and `route` keep the plan's rules, and the other commands
        [list their breaches](design-rules.md#rules-of-the-plan).
    """,
    "template": "[Cross-sections](sections.md#the-template) has a drawing with these keys.",
    "terrain": "[Terrain](terrain.md) has the formats. A material's `top` takes the same keys.",
    "materials": """
        Shrinkage is quoted in two ways, so the file takes only the factor. If 100 m3 of bank make 70 m3 of fill,
        `fill_factor` is 0.70. If 100 m3 of fill need 130 m3 of bank, it is 1 / 1.30 = 0.769. Rock that swells by 30%
        has 1.3. [Layers](sections.md#layers) says how the materials lie.
    """,
    "hauls": """
        A table by material names every material: `rate = { soil = 0.004, rock = 0.006 }`. `max_distance` is modelled
        exactly, with an arc for each pair of stations within it, so a long one slows the solve. Past 20 million pairs
        it is refused.
    """,
    "roads": "New roads may join a `built` road, and earth may be hauled along it.",
    "roads.sections": "A road's `ground` takes the same keys. [Tables](input-files.md#tables) has the columns.",
    "roads.centreline": "[Centrelines](centrelines.md) has the formats.",
    "roads.ranges": """
        A range's value replaces the road's, whether it is tighter or looser. Its `max_grade` limits both directions,
        but lifts no `max_downgrade` that the road was given. Where ranges overlap, all of them hold.

        A structure has no roadside, and `max_cut` and `max_fill` do not hold on it, so add `min_fill` or `min_cut` if
        it must clear the ground. Earth may be hauled across it, unless you add a barrier.
    """,
    "junctions": """
        Junctions of centrelines are [found by themselves](centrelines.md#junctions). List one to join other roads, or
        to give it [rules](design-rules.md#junctions). On a road from an area table, a junction, a pit or a quantity
        must be at one of the table's stations.
    """,
    "surfacing": """
        [Surfacing, topsoil, walls and other works](works.md) says how this table and the next six are priced.
    """,
    "targets": "[Routing a network](route.md) says how they are joined.",
    "solve": "[Formulations](formulations.md) lists the formulations and the backends.",
    "tidy": "[Tidying](knots.md#tidying) says what these lengths do.",
}
"""What follows a table of keys, by the table's path."""

FILE_KEYS = {**Tabular.model_fields, **Located.model_fields}
FILES = """## Tables that name a file

Wherever a table has the key `file`, a bare path may stand for the whole table: `ground = "levels.csv"`. These keys
say how to read the file, and [Input files](input-files.md) has examples. `crs` and `unit` are for files that have
coordinates."""

EDITORS = """## Completion in a text editor

An editor that knows TOML and JSON Schema can complete these keys, show their meanings and mark mistakes as you type.
Save [the schema](project.schema.json) beside the project. The command includes the tables of installed plugins:

    gradeline schema > project.schema.json

Then make this the project file's first line, which editors that use Taplo read:

    #:schema ./project.schema.json"""


def nested_table(annotation: object) -> type[BaseModel] | None:
    """The table that a key holds, by itself or in a list."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(nested_table, get_args(annotation))), None)


def default(field, name: str, path: str) -> str:
    if field.is_required():
        return "required"
    if path == "design" and name in DEFAULTS["metric"]:
        metric, us = DEFAULTS["metric"][name], DEFAULTS["us"][name]
        return f'`"{metric}"`' if metric == us else f"{metric:g} m, {us:g} ft"
    if field.default_factory or field.default is None:
        return ""
    return f"`{field.default:g}`" if isinstance(field.default, float) else f"`{json.dumps(field.default)}`"


def key_table(fields: dict, path: str, homes: dict[type, str]) -> str:
    rows = []
    for name, field in fields.items():
        key, table = f"`{field.alias or name}`", nested_table(field.annotation)
        if table:
            key = f"[{key}](#{homes[table].replace('.', '')})"
        meaning = " ".join((field.description or table.__doc__).partition("\n\n")[0].split())
        if table and (most := [rule.max_length for rule in field.metadata if hasattr(rule, "max_length")]):
            meaning += f" There may be up to {most[0]}."
        rows.append({"key": key, "default": default(field, name, path), "meaning": meaning})
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    lines = [columns, ["---"] * len(columns), *([row[column] for column in columns] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def tables(model: type[BaseModel], path: str, homes: dict[type, str]):
    """Each table under this one, with its path and its heading. A table that has several uses comes once."""
    fresh = []
    for name, field in model.model_fields.items():
        if (table := nested_table(field.annotation)) and table not in homes:
            homes[table] = f"{path}.{name}".lstrip(".")
            fresh.append((table, "list[" in str(field.annotation)))
    for table, is_list in fresh:
        brackets = f"[[{homes[table]}]]" if is_list else f"[{homes[table]}]"
        yield table, homes[table], f"{'###' if path else '##'} `{brackets}`"
        yield from tables(table, homes[table], homes)


def page() -> str:
    homes: dict[type, str] = {}
    listed = list(tables(Settings, "", homes))
    design = Settings.model_fields["design"].annotation.model_fields
    parts = [HEAD.strip(), "## Top level", key_table(Settings.model_fields, "", homes)]
    for table, path, heading in listed:
        fields, text = table.model_fields, cleandoc(table.__doc__)
        if issubclass(table, Source):
            fields = {name: field for name, field in fields.items() if name not in FILE_KEYS}
            text += " It also takes [the keys of a file](#tables-that-name-a-file)."
        if path == "roads.ranges":
            fields = {name: field for name, field in fields.items() if name not in design}
            shared = ", ".join(f"`{name}`" for name in table.model_fields if name in design)
            text += f" It also takes these keys of [`[design]`](#design): {shared}."
        parts += [heading, text, key_table(fields, path, homes), cleandoc(NOTES.get(path, "")).strip()]
    return "\n\n".join(filter(None, [*parts, FILES, key_table(FILE_KEYS, "", homes), EDITORS])) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("project-file.md").write_text(page(), encoding="utf-8", newline="\n")
