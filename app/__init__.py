"""The cheapest grade line and earthwork plan for a road network, with a proven bound.

    result = gradeline.solve("project.toml")
    result.write("results")

Names load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gradeline.checking import price as price
    from gradeline.comparing import compare as compare
    from gradeline.core.errors import GradelineError as GradelineError
    from gradeline.core.errors import InputError as InputError
    from gradeline.core.errors import SolverError as SolverError
    from gradeline.core.errors import UnsupportedError as UnsupportedError
    from gradeline.core.profile import Profile as Profile
    from gradeline.core.project import Project as Project
    from gradeline.fit_errors import fit_study as fit_study
    from gradeline.loading import load as load
    from gradeline.model_file import write_model as write_model
    from gradeline.optimising import Interrupted as Interrupted
    from gradeline.optimising import solve as solve
    from gradeline.result import Result as Result
    from gradeline.starter import init as init
    from gradeline.storage import open_result as open_result
    from gradeline.sweeping import sweep as sweep

__version__ = "0.1.0"

_HOMES = {
    "GradelineError": "core.errors",
    "InputError": "core.errors",
    "Interrupted": "optimising",
    "Profile": "core.profile",
    "Project": "core.project",
    "Result": "result",
    "SolverError": "core.errors",
    "UnsupportedError": "core.errors",
    "compare": "comparing",
    "fit_study": "fit_errors",
    "init": "starter",
    "load": "loading",
    "open_result": "storage",
    "price": "checking",
    "solve": "optimising",
    "sweep": "sweeping",
    "write_model": "model_file",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gradeline' has no attribute '{name}'")
    return getattr(import_module(f"gradeline.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
