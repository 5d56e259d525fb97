"""Prints the public names, arguments and flags of the Gradeline that runs it, as JSON.

first_release/interface.json is what it printed for the first release.
"""

import inspect
import json

import typer.main

import gradeline
import gradeline.plugin
import gradeline.testing
from gradeline import cli

# The members that the first release's manual names.
MEMBERS = {
    "gradeline.Project": "roads data settings junctions warnings",
    "gradeline.Result": "status cost lower_bound gap model_cost costs volumes seconds warnings conflicts formulation "
    "backend summary stations profile hauls profiles verdict violations binding clashes write to_netcdf plot_profile "
    "plot_mass_haul plot_plan",
    "gradeline.Profile": "symmetric station elevation curve_length elevation_at grade_at",
    "gradeline.plugin.Model": "axis variable define require require_square limit add_cost give take streams",
    "gradeline.plugin.Expr": "sum dot sel shift total_by",
    "gradeline.plugin.Stretches": "of points limit ends",
    "gradeline.plugin.Plan": "through",
    "gradeline.plugin.Surface": "heights",
    "gradeline.plugin.ReadContext": "units materials crs warnings",
}
# Only Gradeline makes these, so their constructors are private.
GIVEN = ("gradeline.Project", "gradeline.Result", "gradeline.plugin.Model", "gradeline.plugin.Surface")


def arguments(function):
    """Each as "name", "*name" if it is by keyword only, and with "=default" if it has one."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + f"={each.default!r}" * (each.default is not each.empty)
        for each in parameters
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def names():
    found = {}
    for module in (gradeline, gradeline.plugin, gradeline.testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_called = (inspect.isfunction(value) or inspect.isclass(value)) and path not in GIVEN
            found[path] = arguments(value) if is_called else []
            for member in MEMBERS.get(path, "").split():
                if hasattr(value, member) or member in getattr(value, "__dataclass_fields__", ()):
                    found[f"{path}.{member}"] = arguments(getattr(value, member, None))
    return found


def flags():
    """By command: its options in every spelling, and the names of its arguments in order."""
    commands = typer.main.get_command(cli.app)
    return {
        name: [word for parameter in command.params for word in (*parameter.opts, *parameter.secondary_opts)]
        for name, command in {"": commands, **commands.commands}.items()
    }


if __name__ == "__main__":
    print(json.dumps({"names": names(), "flags": flags()}).replace("], ", "],\n"))
