"""A run of `align` or `route`: what it sets out from, and the design that its plans make."""

from collections.abc import Collection
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from gradeline import InputError, Project, Result
from gradeline.editor import pits, plans
from gradeline.editor.design import DECIMALS, DRAWN, Design, Document

SAME_PLACE_METRES = 1.0
FOUND = "{} found this plan. It is the cheapest that the search came to, and another may be cheaper."


@dataclass(eq=False)
class Search:
    name: str
    asked_on: Design
    design: Design
    """Without the roads that are to be laid again."""
    project: Project
    loose_pits: list[Document] = field(default_factory=list)
    """Those of the roads that are laid again, each with its place, and the dead haul that is known to lie past that."""
    best: Result | None = None

    @classmethod
    def of(cls, name: str, design: Design, project: Project, again: Collection[str] = ()) -> "Search":
        if strangers := set(again) - set(routed(project)):
            raise InputError(f"'{min(strangers)}' was not laid by Route, so it stays.")
        search = cls(name, design, design, project)
        for pit, place in zip(design.document.get("pits", ()), pits.places(design, project), strict=True):
            if pit["road"] in again and place is not None:
                x, y = place.round(DECIMALS).tolist()
                search.loose_pits.append(pit | {"x": x, "y": y} | ({"dead_haul": 0} if "x" in pit else {}))
        for road in again:
            search.design = plans.without(search.design, search.project, road)
            search.project = search.design.project(search.project)
        return search

    @property
    def stopped_in_vain(self) -> str:
        return f"{self.name.capitalize()} was stopped before it had found a better plan."

    def has_news(self, result: Result | None) -> bool:
        """Whether a result has a cost, and other plans than the design that the search was asked on."""
        if result is None or result.cost is None:
            return False
        return self.design is not self.asked_on or bool(plans.changed(self.project, result.project))

    def design_of(self, result: Result, standing: Design) -> Design:
        """With the roads of a result, and all that has a station. The other keys are the standing design's."""
        found = plans.adopted(self.design, self.project, result.project)
        document = {key: value for key, value in standing.document.items() if key not in plans.WITH_STATIONS}
        document |= {key: deepcopy(found.document[key]) for key in plans.WITH_STATIONS if key in found.document}
        if self.name == "route":
            document["roads"] = self._without_own_corridors(document["roads"])
        for pit in self.loose_pits:
            keys = pits.joined(result.project, np.array([pit["x"], pit["y"]]))
            keys["dead_haul"] = keys.get("dead_haul", 0) + pit.get("dead_haul", 0)
            document.setdefault("pits", []).append(pit | keys)
        return Design(document, found.plans)

    def _without_own_corridors(self, entries: list[Document]) -> list[Document]:
        """`route` holds the old roads still and frees the new for its own refining, which must not bind Align."""
        stated, kept = list(self.design.document.get("roads", ())), []
        for entry in entries:
            if entry.get("centreline", {}).get("file") == DRAWN and entry["name"] not in self.project.roads:
                rules = {key: value for key, value in entry.pop("design", {}).items() if key != "corridor"}
                entry |= {"routed": True} | ({"design": rules} if rules else {})
            elif entry == {"name": entry.get("name"), "design": {"corridor": 0}}:
                if entry not in stated:
                    continue
                stated.remove(entry)
            kept.append(entry)
        return kept

    def undoes(self, standing: Design) -> bool:
        """Whether `design_of` would undo any edit since the search began."""
        changes = replace(standing, profiles={}).changes_from(replace(self.asked_on, profiles={}))
        return bool(changes["plans"] or changes["document"].keys() & set(plans.WITH_STATIONS))

    def notes(self, result: Result) -> list[str]:
        """Of the plan alone. Its profile is solved again, so the search's cost and doubts about that would mislead."""
        first = FOUND.format(self.name.capitalize()) if self.has_news(result) else result.verdict
        said = {*result.project.warnings, *(self.best.warnings if self.best else ())}
        # That a target lies on the road which was laid to it is no news.
        plain = [f" lies on '{road}' already" for road in routed(self.project)]
        doubts = [each for each in result.warnings if each not in said and not any(words in each for words in plain)]
        return [first, *result.conflicts, *doubts]


def routed(project: Project) -> list[str]:
    """The roads that Route laid."""
    entries = project.settings.roads
    return [road.name for road in project.survey.roads if any(entries[at].routed for at in road.entries)]


def astray(project: Project) -> list[str]:
    """The routed roads that no longer end at a target, or start neither at the entry nor on a road that stays."""
    near, metre = SAME_PLACE_METRES / project.units.metres, 1 / project.units.metres
    lines = {road: plan for road in project.roads if (plan := plans.plan_of(project, road))}
    ends = {road: plans.ends_of(lines[road]) for road in routed(project) if road in lines}
    targets = np.reshape([(target.x, target.y) for target in project.survey.targets], (-1, 2))

    def at_targets(place: np.ndarray) -> np.ndarray:
        return np.hypot(*(targets - place).T) <= near

    def starts_on(road: str, other: str) -> bool:
        return bool(np.hypot(*(plans.nearest_on(lines[other], ends[road][0], metre)[1] - ends[road][0])) <= near)

    waiting = [road for road in ends if at_targets(ends[road][1]).any()]
    staying = [road for road in lines if road not in ends]
    staying += [road for road in waiting if at_targets(ends[road][0])[:1].any()]
    for other in staying:
        staying += [road for road in waiting if road not in staying and starts_on(road, other)]
    return [road for road in ends if road not in staying]
