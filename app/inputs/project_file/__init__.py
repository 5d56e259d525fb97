"""Reading and validating a project file, with every error reported at once."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError, create_model
from pydantic.json_schema import GenerateJsonSchema

from gradeline.core.base.errors import InputError
from gradeline.core.extension.registry import Registry
from gradeline.core.settings.project import FORMAT, Settings
from gradeline.inputs.project_file.cross_checks import cross_check
from gradeline.inputs.project_file.messages import Problem, describe, explain, unknown_key
from gradeline.inputs.project_file.syntax import check_depth, key_lines, read_document

__all__ = ["parse_settings", "parse_table", "read_settings", "settings_schema"]

MOST_PROBLEMS = 100
T = TypeVar("T", bound=BaseModel)


def read_settings(path: Path | str, registry: Registry, warnings: list[str] | None = None) -> Settings:
    """The settings in a project file. A doubt about its encoding is added to `warnings`."""
    document, text = read_document(Path(path), [] if warnings is None else warnings)
    return _validate(document, str(path), registry, text)


def parse_settings(document: dict[str, Any], origin: str, registry: Registry) -> Settings:
    """The settings in plain data of the project file's shape. Messages name `origin` as the file."""
    if not isinstance(document, dict):
        raise InputError(f"{origin}: a project must be a table of keys, such as 'format' and 'units'.")
    check_depth(document, origin)
    return _validate(document, origin, registry, "")


def parse_table(model: type[T], table: dict[str, Any], origin: str) -> T:
    """One table by itself, such as the keys that say how to read a file."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise InputError(*describe(list(explain(error, model)), table, origin, {})) from None


def settings_schema(registry: Registry) -> dict[str, Any]:
    """The JSON Schema of a project file, with what these plugins add to it."""
    tables: dict[str, Any] = {name: (model | None, None) for name, model in _plugin_tables(registry).items()}
    schema = create_model("Project", __base__=Settings, **tables).model_json_schema(schema_generator=_Lenient)
    schema["$defs"]["Solve"]["properties"]["formulation"]["enum"] = list(registry.all("formulations"))
    return schema


class _Lenient(GenerateJsonSchema):
    """A plugin's key of a type that JSON lacks is described as anything."""

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> dict[str, Any]:
        return {}


def _plugin_tables(registry: Registry) -> dict[str, type[BaseModel]]:
    return {
        rules.name: rules.settings
        for rules in registry.all("constraint_sets").values()
        if rules.settings is not None and rules.name not in Settings.model_fields
    }


def _validate(document: dict[str, Any], origin: str, registry: Registry, text: str) -> Settings:
    version = document.get("format")
    if isinstance(version, int | float) and version > FORMAT:
        raise InputError(
            f"{origin}: this project has format {version}, and this Gradeline reads format {FORMAT}. "
            "Upgrade Gradeline to a newer version."
        )
    models = _plugin_tables(registry)
    problems: list[Problem] = []
    settings, plugin_tables = None, {}
    try:
        settings = Settings.model_validate({key: value for key, value in document.items() if key not in models})
    except ValidationError as error:
        problems += explain(error, Settings, also_known=models)
    for name in (name for name in models if name in document):
        found = list(_ignored_keys(document[name], models[name]))
        try:
            plugin_tables[name] = models[name].model_validate(document[name])
        except ValidationError as error:
            found += explain(error, models[name])
        problems += [((name, *place), sentence) for place, sentence in found]
    problems += cross_check(document)
    if settings is None or problems:
        problems = list(dict.fromkeys(problems))
        sentences = describe(problems[:MOST_PROBLEMS], document, origin, key_lines(text))
        if len(problems) > MOST_PROBLEMS:
            sentences.append(f"{origin}: there are {len(problems) - MOST_PROBLEMS:,} more problems. Mend these first.")
        raise InputError(*sentences)
    settings.plugin_tables.update(plugin_tables)
    return settings


def _ignored_keys(table: Any, model: type[BaseModel]) -> Iterator[Problem]:
    """Unknown keys that a plugin's model would drop in silence, as pydantic does by default."""
    if isinstance(table, dict) and model.model_config.get("extra", "ignore") == "ignore":
        known = [field.alias or name for name, field in model.model_fields.items()]
        yield from (((key,), unknown_key(key, known)) for key in table if key not in known)
