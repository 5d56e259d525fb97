"""One file per solver interface. Each imports its solver only when it is used."""

from gradeline.plugin import Backend, hookimpl


@hookimpl
def gradeline_backends() -> list[Backend]:

    from gradeline.backends import clarabel, cvxpy, highs, piqp, pyomo, qdldl

    return [module.BACKEND for module in (piqp, qdldl, clarabel, highs, cvxpy, pyomo)]
