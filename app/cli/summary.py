"""A result, as the terminal shows it."""

from collections.abc import Sequence

from gradeline.cli.terminal import print_table
from gradeline.outputs.result import Result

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
    _print_list("Conflicts", result.conflicts)
    _print_list("Design rules that the profile breaks", [finding.sentence for finding in result.violations])
    _print_list("What the rules cost", [finding.sentence for finding in result.binding[:3]])
    if other := result.against:
        cost = "does not balance" if other.cost is None else f"costs {other.cost:,.0f}"
        print(f"Your profile {cost}, and breaks the design rules in {len(other.violations)} places.\n")


def _print_list(title: str, sentences: Sequence[str]) -> None:
    if sentences:
        more = [f"and {len(sentences) - MOST_LINES} more, in summary.json"] * (len(sentences) > MOST_LINES)
        print(f"{title}:", *(f"  - {line}" for line in [*sentences[:MOST_LINES], *more]), "", sep="\n")
