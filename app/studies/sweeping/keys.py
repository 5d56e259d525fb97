"""The digests by which a sweep knows a result that it has already. They are part of the format of its journal."""

import hashlib
import inspect
import json
from importlib.metadata import entry_points
from typing import Any

from gradeline.core.base.version import VERSION
from gradeline.core.extension.kept import pickled
from gradeline.core.project.survey import Survey
from gradeline.core.results.packing import Packer


def survey_digest(survey: Survey) -> str:
    packer = Packer()
    digest = hashlib.sha256(json.dumps(packer.pack(survey)).encode())
    for values in packer.arrays().values():
        digest.update(values.data)
    return digest.hexdigest()


def code_in_use(plugins: tuple[object, ...]) -> list[Any]:
    """What tells this release and these plugins from others, which might give other results."""
    entries = entry_points(group="gradeline")
    code: list[Any] = [VERSION, sorted(f"{entry.value} {entry.dist and entry.dist.version}" for entry in entries)]
    for plugin in plugins:
        is_definition = inspect.ismodule(plugin) or inspect.isclass(plugin)
        try:
            source = inspect.getsource(plugin if is_definition else type(plugin))  # type: ignore[arg-type]
        except (OSError, TypeError):
            source = ""
        code += [source, hashlib.sha256(pickled(plugin)).hexdigest()]
    return code


def scenario_key(code: list[Any], survey: str, document: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps([code, survey, document], sort_keys=True, default=str).encode()).hexdigest()
