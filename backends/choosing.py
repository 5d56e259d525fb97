"""Choosing the solver behind a modelling layer."""

from collections.abc import Callable, Mapping

from gradeline.plugin import UnsupportedError


def choose_solver(
    backend: str,
    wanted: str,
    needs: frozenset[str],
    takes: Mapping[str, frozenset[str]],
    installed: Callable[[str], bool],
    packages: Mapping[str, str],
) -> str:
    """The layer's own spelling of a solver that is installed and takes the model.

    `takes` has every solver that the layer knows, and `packages` what pip calls some of them.
    """
    name = next((solver for solver in takes if solver.lower() == wanted.lower()), None)
    if name is None:
        cause = f"The backend '{backend}' has no solver '{wanted}'."
    elif lacking := needs - takes[name]:
        cause = f"The solver '{backend}:{name}' takes no {' or '.join(sorted(lacking))}, and the model has some."
    elif not installed(name):
        cause = f"The solver '{backend}:{name}' is not installed."
        cause += f" Install it with: pip install {packages[name]}." if name in packages else ""
    else:
        return name
    able = [f"{backend}:{solver}" for solver in takes if needs <= takes[solver] and installed(solver)]
    remedy = f"These would work: {', '.join(able)}." if able else "No solver that is installed for it takes this model."
    raise UnsupportedError(f"{cause} {remedy}")
