"""The searches that move a project's plans. Each imports its parts only when it runs."""

from collections.abc import Callable
from importlib import import_module

from gradeline.core.base.errors import import_optional
from gradeline.core.extension.aligner import Aligner, PlanSearch
from gradeline.core.extension.hooks import hookimpl


def _search(module: str, **options: bool) -> Callable[[PlanSearch], None]:
    return lambda search: import_module(f"{__name__}.{module}").run(search, **options)


@hookimpl
def gradeline_aligners() -> list[Aligner]:
    return [
        Aligner(
            "slp", _search("search"), "A sequence of linear programmes with the PIs' moves inside, from several starts."
        ),
        Aligner(
            "slp-short", _search("search", is_short=True), "The same with few rounds, for plans that are good already."
        ),
        Aligner(
            "cma",
            _search("black_box"),
            "CMA-ES on the PIs, with a whole solve for each plan: the published kind of method.",
            load=lambda: import_optional("cma", "cma"),
        ),
    ]
