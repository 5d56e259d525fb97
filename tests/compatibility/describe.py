"""Prints the public names, arguments and flags of the Gradeline that runs it, as JSON.

Each release's interface.json is what it printed for that release.
"""

import ast
import inspect
import json
import re

import typer.main

import gradeline
import gradeline.plugin
import gradeline.testing
from gradeline import cli

MODULES = {module.__name__: module for module in (gradeline, gradeline.plugin, gradeline.testing)}
# Only Gradeline makes these, so their constructors are private.
GIVEN = ("gradeline.Project", "gradeline.Result")
GIVEN += tuple(f"gradeline.plugin.{name}" for name in ("Model", "Project", "Result", "Surface"))


def arguments(function):
    """Each as "name", "*name" if it is by keyword only, and with "=default" if it has one."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY)
        + each.name
        + re.sub(" at 0x[0-9a-fA-F]+", "", f"={each.default!r}") * (each.default is not each.empty)
        for each in parameters
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def members(kind):
    """A class's public methods, fields and instance attributes, but for those that it inherits from a library."""
    found = set()
    for base in (base for base in kind.__mro__ if base.__module__.startswith("gradeline.")):
        found |= {*vars(base), *inspect.get_annotations(base)}
        for node in ast.walk(ast.parse(inspect.getsource(base))):
            if (
                isinstance(node, ast.Attribute)
                and isinstance(node.ctx, ast.Store)
                and ast.unparse(node.value) == "self"
            ):
                found.add(node.attr)
    return sorted(name for name in found if not name.startswith(("_", "model_config", "model_post_init")))


def described(path):
    """The arguments of a name such as "gradeline.plugin.Model", and of each of its members."""
    module, _, name = path.rpartition(".")
    value = getattr(MODULES[module], name)
    is_ours = inspect.isclass(value) and value.__module__.startswith("gradeline.")
    # A table of the project file has no signature until it is first used. Its keys are among its members.
    is_made = is_ours and not hasattr(value, "model_fields")
    found = {path: arguments(value) if (inspect.isfunction(value) or is_made) and path not in GIVEN else []}
    for member in members(value) if is_ours else ():
        method = getattr(value, member, None)
        found[f"{path}.{member}"] = arguments(method) if inspect.isfunction(method) or inspect.ismethod(method) else []
    return found


def names():
    paths = [f"{title}.{name}" for title, module in MODULES.items() for name in module.__all__]
    return {path: taken for each in paths for path, taken in described(each).items()}


def flags():
    """By command: its options in every spelling, and the names of its arguments in order."""
    commands = typer.main.get_command(cli.app)
    return {
        name: [word for parameter in command.params for word in (*parameter.opts, *parameter.secondary_opts)]
        for name, command in {"": commands, **commands.commands}.items()
    }


if __name__ == "__main__":
    print(json.dumps({"names": names(), "flags": flags()}).replace("], ", "],\n"))
