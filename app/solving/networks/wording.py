"""What is said of a target that no road reaches."""

from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.wording import listed
from gradeline.formulations.routing.problem import RoutingProblem
from gradeline.formulations.routing.unreached import GRADES, Miss


def clash_of(problem: RoutingProblem, target: int, miss: Miss) -> Clash:
    """With the change that would mend it, where one key or one kind of key would."""
    settings, value = problem.probe.settings, miss.value or 0
    grades = {key: given for key in GRADES if (given := getattr(settings.design, key)) is not None and given < value}
    steep = "the ground on every way to it is too steep for " + _all([f"{key} = {grades[key]:g}" for key in grades])
    limiting = [key for key in ("max_reach", "full_bench_above") if getattr(settings.template, key) is not None]
    section, lie = _all(["max_cut", "max_fill", *limiting]), _lie(problem, target)
    if miss.ground_grade > (limit := problem.limits["max_grade"]):
        lie += (
            f" Over the bare ground, the gentlest way to it needs a grade of about {miss.ground_grade:.0f}%, "
            f"against a max_grade of {limit:g}."
        )
    zones = _all([f"'{zone.name or zone.file}'" for zone in settings.zones if zone.forbid])
    causes = {
        "terrain": " at any grade: a gap in the terrain cuts it off. Give a terrain that covers the way.",
        "zones": f" at any grade: forbidden zones cut it off. Leave room for a road through {zones}.",
        "grade": f": {steep}. {lie} A grade of {value:g}% would reach it.",
        "grade and section": f": {steep}. {lie} A grade of {value:g}% would reach it, if {section} were loosened too.",
        "section": (
            f" at any grade: on the ground that it must cross, no cross-section keeps {section}. {lie} "
            "Loosen those, or move it to gentler ground."
        ),
        "radius": (
            f" at any grade: there is no room for curves of min_radius = {problem.limits['min_radius']:g}. "
            f"A radius of {value:g} {settings.unit.length} would reach it."
        ),
        "unknown": f": no way was found at any grade, with deeper cuts or with tighter curves. {lie} Move it.",
        "time": f": the time ran out before a way was found or ruled out. {lie} Raise the time limit.",
    }
    sentence = f"The target '{problem.targets[target].name}' cannot be reached{causes[miss.cause]}"
    if miss.cause == "grade":
        first, *further = ((f"design.{key}", value) for key in grades)
        return Clash(sentence, (), *first, tuple(further))
    return Clash(sentence, (), "design.min_radius", value) if miss.cause == "radius" else Clash(sentence)


def _all(words: list[str]) -> str:
    return listed(words) if words else ""


def _lie(problem: RoutingProblem, target: int) -> str:
    origin, place, unit = problem.origins[[target]], problem.places[[target]], problem.probe.settings.unit.length
    rise, run = (problem.probe.ground(place) - problem.probe.ground(origin))[0], abs(place - origin)[0]
    return (
        f"It lies {abs(rise):,.0f} {unit} {'above' if rise >= 0 else 'below'} "
        f"{'the entry' if problem.entry else 'the nearest road'} and {run:,.0f} {unit} from it."
    )
