"""Everything that a plugin needs, the built-in ones included. These names keep working in later releases.

Import them from here. The modules of this package only sort them by use, and `gradeline.core` is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gradeline.plugin import aligning, common, exporting, modelling, reading, searching, solvers
from gradeline.plugin.aligning import *  # noqa: F403
from gradeline.plugin.common import *  # noqa: F403
from gradeline.plugin.exporting import *  # noqa: F403
from gradeline.plugin.modelling import *  # noqa: F403
from gradeline.plugin.reading import *  # noqa: F403
from gradeline.plugin.searching import *  # noqa: F403
from gradeline.plugin.solvers import *  # noqa: F403

if TYPE_CHECKING:
    from gradeline.formulations import hull_volumes as hull_volumes
    from gradeline.formulations import line_volumes as line_volumes
    from gradeline.formulations import merged_flows as merged_flows
    from gradeline.formulations import parabola_volumes as parabola_volumes
    from gradeline.formulations import slab_volumes as slab_volumes
    from gradeline.formulations import smooth_spline as smooth_spline
    from gradeline.formulations import table_range as table_range
    from gradeline.formulations import trapezoid_volumes as trapezoid_volumes
    from gradeline.formulations import two_direction_flows as two_direction_flows

_BUILT_IN_SETS = (
    "hull_volumes",
    "line_volumes",
    "merged_flows",
    "parabola_volumes",
    "slab_volumes",
    "smooth_spline",
    "table_range",
    "trapezoid_volumes",
    "two_direction_flows",
)

__all__ = list(_BUILT_IN_SETS)
__all__ += aligning.__all__
__all__ += common.__all__
__all__ += exporting.__all__
__all__ += modelling.__all__
__all__ += reading.__all__
__all__ += searching.__all__
__all__ += solvers.__all__


def __getattr__(name: str) -> Any:
    """The built-in sets are offered here for reuse. They are written with this module, so they load on first use."""
    if name not in _BUILT_IN_SETS:
        raise AttributeError(f"module 'gradeline.plugin' has no attribute '{name}'")
    return getattr(import_module("gradeline.formulations"), name)


def __dir__() -> list[str]:
    return __all__
