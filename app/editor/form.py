"""What the page may set, from the project's schema. The same description draws the forms and checks their values.

Any text might name a file or a program, in a plugin's table above all. So the page sets numbers, switches, choices
and names, and no other text.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from gradeline import InputError
from gradeline.editor.design import KeyPath

NAMES = ("name", "road", "material", "target", "item", "embankment_item", "over")
"""The keys whose text is only a name."""
FIXED = {("format",), ("units",), ("terrain",), ("roads", "*", "name")}
"""Changing these would give every other figure or name a new meaning."""
DEEPEST = 8
"""A plugin's table may contain itself."""
# {l} is the project's unit of length, and {v} that of volume.
UNITS = {
    "%": "max_grade max_downgrade min_grade min_upgrade max_sustained_grade approach_grade min_downgrade grade "
    "crossfall superelevation full_bench_above tidy above_grade fork_grade",
    "{l}": "max_cut max_fill min_cut min_fill corridor min_radius min_tangent transition_length segment_length "
    "station_spacing sustained_length approach_length width depth ditch_depth ditch_width stripping max_reach "
    "extra_left extra_right taper radius thickness max_distance station elevation min_elevation max_elevation "
    "clearance dead_haul barriers from to right_of_way margin max_height buffer max_raise max_lower min_curve_length "
    "min_tangent_length snap smooth height bench_height bench_width step above length spacing reach corner_radius "
    "fork_radius to_radius",
    "{l}/%": "min_k_crest min_k_sag",
    "H:V": "fill_slope cut_slope slope edge_slope",
    "per {v}": "excavation embankment loading borrow waste",
    "per {v}, {l}": "rate",
    "{v}": "capacity cut fill",
    "s": "time_limit",
}
UNIT_OF = {key: unit for unit, keys in UNITS.items() for key in keys.split()}
TYPES: dict[str, Any] = {"number": int | float, "flag": bool, "name": str}


@dataclass(frozen=True)
class Field:
    kind: str
    """One of number, flag, choice, name, table, list, map (values by name), and fixed (shown, but not set)."""
    fields: dict[str, "Field"] = field(default_factory=dict)
    """Of a table."""
    member: "Field | None" = None
    """Of a list or a map. A number that has one may be a map instead."""
    choices: tuple[Any, ...] = ()
    may_be_false: bool = False
    required: bool = False
    default: Any = None
    unit: str = ""
    help: str = ""

    def at(self, path: KeyPath) -> "Field":
        if not path:
            return self
        step = path[0]
        inner = self.fields.get(str(step))
        if self.member and isinstance(step, int) == (self.kind == "list"):
            inner = self.member
        if inner is None:
            raise InputError(f"There is no key '{step}' that the editor can set.")
        return inner.at(path[1:])

    def check(self, value: Any, key: str | int) -> None:
        """Refuses a value of another kind. Whether it is in range is for the project to say."""
        if self.kind == "fixed":
            raise InputError(f"'{key}' is not set from the editor. Change it in the project file.")
        if value is None or (value is False and self.may_be_false):
            return
        if isinstance(value, dict | list) and (self.member or self.kind == "table"):
            for step, member in value.items() if isinstance(value, dict) else enumerate(value):
                if member is None:
                    raise InputError(f"'{step}' has no value. Leave it out.")
                self.at([step]).check(member, step)
        elif self.kind == "choice" and value not in self.choices:
            raise InputError(f"'{key}' is one of {', '.join(map(str, self.choices))}.")
        elif self.kind != "choice" and not isinstance(value, TYPES.get(self.kind, ())):
            raise InputError(f"'{key}' takes a {self.kind}.")


def form_of(schema: Mapping[str, Any]) -> Field:
    """From `Project.schema()`."""
    return _field(schema, schema.get("$defs", {}), ())


def _field(schema: Any, definitions: Mapping[str, Any], keys: tuple[str, ...]) -> Field:
    if not isinstance(schema, dict) or keys in FIXED or len(keys) > DEEPEST:
        return Field("fixed")
    ways = [_resolved(way, definitions) for way in schema.get("anyOf") or schema.get("oneOf") or [schema]]
    by_type = {way.get("type"): way for way in ways if way.get("type") != "null"}
    found = _bare(by_type, definitions, keys)
    unit = UNIT_OF.get(_named(keys), "") if found.kind == "number" else ""
    return replace(found, default=schema.get("default"), unit=unit, help=schema.get("description", ""))


def _named(keys: tuple[str, ...]) -> str:
    """The key of a value, or of the list or map that it is a member of."""
    return next((key for key in reversed(keys) if key != "*"), "")


def _resolved(schema: Mapping[str, Any], definitions: Mapping[str, Any]) -> Mapping[str, Any]:
    return definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def _bare(by_type: Mapping[Any, Any], definitions: Mapping[str, Any], keys: tuple[str, ...]) -> Field:
    """`by_type` has the schema of each type that the key may take."""

    def member(type_: str, key: str) -> Field:
        return _field(by_type[type_].get(key), definitions, (*keys, "*"))

    if choices := tuple(choice for way in by_type.values() for choice in way.get("enum", ())):
        return Field("choice", choices=choices)
    if "number" in by_type or "integer" in by_type:
        by_name = member("object", "additionalProperties") if "object" in by_type else None
        return Field("number", member=by_name, may_be_false="boolean" in by_type)
    if "boolean" in by_type:
        return Field("flag")
    if "string" in by_type and _named(keys) in NAMES:
        return Field("name")
    if "properties" in by_type.get("object", ()):
        return _table(by_type["object"], definitions, keys)
    for kind, type_, key in (("list", "array", "items"), ("map", "object", "additionalProperties")):
        if type_ in by_type and (inner := member(type_, key)).kind != "fixed":
            return Field(kind, member=inner)
    return Field("fixed")


def _table(schema: Mapping[str, Any], definitions: Mapping[str, Any], keys: tuple[str, ...]) -> Field:
    """In a table that names a file, only figures and switches are set: the rest says how the file is read."""
    required, fields = schema.get("required", ()), {}
    for key in sorted(schema["properties"], key=lambda key: key != "name" and key not in required):
        part = schema["properties"][key]
        found = _field(part, definitions, (*keys, key))
        is_figure = found.kind in ("number", "flag") or (key == "name" and "file" not in required)
        if "file" in schema["properties"] and not is_figure:
            found = Field("fixed")
        fields[key] = replace(found, required=key in required)
    return Field("table", fields)
