"""A result, as the terminal shows it."""

from collections.abc import Sequence
from math import fsum

from gradeline.cli.terminal import print_table
from gradeline.core.results.result import Result

MOST_LINES = 12
HALF = 0.5
"""A cost that would be shown as 0."""


def print_result(result: Result) -> None:
    print(f"{result.project.settings.name}: {result.status}. {result.verdict}")
    if result.cost is not None:
        labels = {"pits": "pit prices", "roadside": "roadside surcharge"}
        items = [(labels.get(item, item), cost) for item, cost in result.costs.items() if abs(cost) >= HALF]
        print_table(
            ["Item", "Cost"], [(item, f"{cost:,.0f}") for item, cost in [*items, ("true cost", result.cost)]], [1]
        )
    if volumes := result.volumes:
        lines = [(f"cut, {material.name}", f"cut_{material.name}") for material in result.project.settings.materials]
        lines += [("fill", "fill")]
        if result.project.settings.pits:
            lines += [("from borrow pits", "pit_borrow"), ("to waste pits", "pit_waste")]
        lines += [("taken from the roadside", "roadside_borrow"), ("left at the roadside", "roadside_waste")]
        rows = [(label, f"{volumes[key]:,.0f}") for label, key in lines if key in volumes]
        print_table(["Earth", result.project.units.volume], rows, [1])
    if result.plan_move and result.plan_move.search == "route":
        _print_network(result)
    _print_list("Conflicts", result.conflicts)
    _print_list("Design rules that the profile breaks", [finding.sentence for finding in result.violations])
    _print_list("What the rules cost", [finding.sentence for finding in result.binding[:3]])
    if other := result.against:
        cost = "does not balance" if other.cost is None else f"costs {other.cost:,.0f}"
        count = len(other.violations)
        print(f"Your profile {cost}, and breaks the design rules in {count} place{'s' * (count != 1)}.\n")


def _print_network(result: Result) -> None:
    project, unit = result.project, result.project.units.length

    def lengths(design: Result) -> dict[str, float]:
        roads = zip(design.project.roads, design.project.extents, design.project.is_built, strict=True)
        return {name: end - start for name, (start, end), built in roads if not built}

    if result.cost is None:
        return
    print_table(["Road", f"Length ({unit})"], [(name, f"{run:,.0f}") for name, run in lengths(result).items()], [1])
    if result.alternatives:
        designs = enumerate([result, *result.alternatives], 1)
        rows = [(str(rank), f"{each.cost:,.0f}", f"{fsum(lengths(each).values()):,.0f}") for rank, each in designs]
        print_table(["Alternative", "Cost", f"Length ({unit})"], rows, [1, 2])
    _print_list(
        f"No road reaches {len(result.unreached)} of the {len(project.survey.targets)} targets", result.unreached
    )


def _print_list(title: str, sentences: Sequence[str]) -> None:
    if sentences:
        more = [f"and {len(sentences) - MOST_LINES} more, in summary.json"] * (len(sentences) > MOST_LINES)
        print(f"{title}:", *(f"  - {line}" for line in [*sentences[:MOST_LINES], *more]), "", sep="\n")
