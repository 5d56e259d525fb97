"""The JSON Schema by which text editors complete and check a project file."""

from typing import Any

from gradeline.core.extension.registry import Registry
from gradeline.inputs.project_file import settings_schema

DIALECT = "https://json-schema.org/draft/2020-12/schema"
TEXT = {"type": "string"}
ONE_OR_MORE = {"anyOf": [TEXT, {"type": "array", "items": TEXT}]}


def completion_schema(registry: Registry) -> dict[str, Any]:
    """The settings' schema as TOML is written: with no null, and with the short forms that validation expands."""
    schema = _tidied(settings_schema(registry))
    tables = schema["$defs"]
    surface = tables["SurfaceSource"]["properties"]
    for key in ("file", "surface", "layer"):
        surface[key] = ONE_OR_MORE | {"description": surface[key]["description"]}
    for name, table in tables.items():
        if "file" in table.get("required", ()) and len(table["required"]) == 1:
            tables[name] = {"anyOf": [TEXT, table]}
    return {"$schema": DIALECT, **schema, "title": "Gradeline project"}


def _tidied(node: Any) -> Any:
    if isinstance(node, list):
        return [_tidied(member) for member in node]
    if not isinstance(node, dict):
        return node
    node = {key: _tidied(value) for key, value in node.items() if value is not None}
    # Pydantic titles each key with its own name, which an editor would show above every description.
    if isinstance(node.get("title"), str):
        del node["title"]
    if isinstance(node.get("anyOf"), list):
        choices = [choice for choice in node.pop("anyOf") if choice != {"type": "null"}]
        return (choices[0] if len(choices) == 1 else {"anyOf": choices}) | node
    return node
