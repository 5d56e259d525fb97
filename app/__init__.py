"""The cheapest grade line and earthwork plan for a road network, with a bound on its cost.

    result = gradeline.solve("project.toml")
    result.write("results")

Names load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gradeline.core.base.version import VERSION

if TYPE_CHECKING:
    from gradeline.core.base.errors import GradelineError as GradelineError
    from gradeline.core.base.errors import InputError as InputError
    from gradeline.core.base.errors import SolverError as SolverError
    from gradeline.core.base.errors import UnsupportedError as UnsupportedError
    from gradeline.core.files.choices import AmbiguityError as AmbiguityError
    from gradeline.core.files.choices import Choice as Choice
    from gradeline.core.plan.plan import Plan as Plan
    from gradeline.core.plan.traverse import Traverse as Traverse
    from gradeline.core.profile.profile import Profile as Profile
    from gradeline.core.search.progress import Progress as Progress
    from gradeline.inputs.loading import Project as Project
    from gradeline.inputs.loading import load as load
    from gradeline.inputs.starter import init as init
    from gradeline.outputs.opening import open_result as open_result
    from gradeline.outputs.result import Result as Result
    from gradeline.solving.align import align as align
    from gradeline.solving.checking import price as price
    from gradeline.solving.route import route as route
    from gradeline.solving.solve import Interrupted as Interrupted
    from gradeline.solving.solve import solve as solve
    from gradeline.studies.comparing import compare as compare
    from gradeline.studies.fit_errors import fit_study as fit_study
    from gradeline.studies.model_file import write_model as write_model
    from gradeline.studies.sweeping import sweep as sweep

__version__ = VERSION

_HOMES = {
    "AmbiguityError": "core.files.choices",
    "Choice": "core.files.choices",
    "GradelineError": "core.base.errors",
    "InputError": "core.base.errors",
    "Interrupted": "solving.solve",
    "Plan": "core.plan.plan",
    "Profile": "core.profile.profile",
    "Progress": "core.search.progress",
    "Project": "inputs.loading",
    "Result": "outputs.result",
    "SolverError": "core.base.errors",
    "Traverse": "core.plan.traverse",
    "UnsupportedError": "core.base.errors",
    "align": "solving.align",
    "compare": "studies.comparing",
    "fit_study": "studies.fit_errors",
    "init": "inputs.starter",
    "load": "inputs.loading",
    "open_result": "outputs.opening",
    "price": "solving.checking",
    "route": "solving.route",
    "solve": "solving.solve",
    "sweep": "studies.sweeping",
    "write_model": "studies.model_file",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gradeline' has no attribute '{name}'")
    return getattr(import_module(f"gradeline.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
