"""Every edit, as the data that a request carries. Each makes a new design from the one that stands."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import count
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, StrictInt, StrictStr

from gradeline import InputError, Profile, Project, Result, Traverse
from gradeline.editor import form, pits, plans
from gradeline.editor.design import DECIMALS, Design, Document, fitting, position_of, steps_of
from gradeline.plugin import tolerances
from gradeline.plugins.arrays import Floats

MOST_POINTS, MOST_CHANGES = 500, 2000

Number = Annotated[float, Field(ge=-tolerances.LARGEST, le=tolerances.LARGEST)]
Length = Annotated[float, Field(ge=0, le=tolerances.LARGEST)]
Index = Annotated[int, Field(ge=0, le=1_000_000)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Point = tuple[Number, Number]
"""In the map's coordinates."""
KeyPath = Annotated[list[StrictInt | StrictStr], Field(min_length=1, max_length=form.DEEPEST)]


@dataclass(frozen=True)
class Standing:
    """What an edit sets out from."""

    design: Design
    project: Project
    form: form.Field
    result: Result | None
    """None until this design has been solved."""

    def place(self, point: Point) -> Floats:
        """In the project's coordinates."""
        place = np.array(point) / self.project.map_scale
        if (terrain := self.project.survey.terrain) is None:
            raise InputError("A road can be drawn or moved only on a [terrain].")
        # A PI may lie off the terrain while its curve lies on it.
        low, high = np.reshape(terrain.bounds, (2, 2))
        if (place < 2 * low - high).any() or (place > 2 * high - low).any():
            raise InputError("That point lies far off the terrain.")
        return place


class Data(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SetKeys(Data):
    kind: Literal["set"]
    changes: list[tuple[KeyPath, Any]] = Field(min_length=1, max_length=MOST_CHANGES)
    """Each a path and its new value. None removes a key."""
    road: Name | None = None
    """If given, the paths start at this road's entry."""

    def apply(self, now: Standing) -> tuple[str, Design]:
        design, changes = now.design, self.changes
        if self.road is not None:
            design, entry = design.with_entry_for(self.road, now.project)
            changes = [(["roads", entry, *path], value) for path, value in changes]
        for path, value in changes:
            if path[0] == "roads" and len(path) < 3:
                raise InputError("Roads are added and removed on the plan.")
            now.form.at(path).check(value, path[-1])
        path, value = changes[0]
        key = next(step for step in reversed(path) if isinstance(step, str))
        new = design.with_values(changes)
        _follow_materials(new.document, design.document)
        return f"{'Remove' if value is None else 'Set'} {key}", new


def _follow_materials(document: Document, earlier: Document) -> None:
    """A material's new name goes wherever the old one stood, and one that is removed takes its haul prices with it."""
    old, new = ([layer.get("name") for layer in each.get("materials", ())] for each in (earlier, document))
    gone, come = [name for name in old if name not in new], [name for name in new if name not in old]
    renamed = dict(zip(gone, come, strict=False)) if len(old) == len(new) and None not in come else {}
    for haul in document.get("hauls", ()):
        for key, prices in haul.items():
            if isinstance(prices, dict):
                kept = {name: price for name, price in prices.items() if name in renamed or name not in gone}
                haul[key] = {renamed.get(name, name): price for name, price in kept.items()}
    quantities = [each for road in document.get("roads", ()) for each in road.get("quantities", ())]
    for table in (*document.get("pits", ()), *quantities):
        if table.get("material") in renamed:
            table["material"] = renamed[table["material"]]


class Hold(Data):
    """A control that holds the profile at a height while the rest is optimised."""

    kind: Literal["hold"]
    road: Name
    station: Number
    elevation: Number

    def apply(self, now: Standing) -> tuple[str, Design]:
        position, design = position_of(now.project, self.road), now.design
        station = round(float(np.clip(self.station, *now.project.extents[position])), DECIMALS)
        control = {"station": station, "elevation": round(self.elevation, DECIMALS)}
        for path, there in now.project.road_settings[position].items("controls"):
            shared = sum(steps_of(path)[1] in road.entries for road in now.project.survey.roads) > 1
            is_here = abs(there.station - station) <= now.project.units.station_tolerance
            if is_here and there.elevation is not None and not shared:
                return "Move a control", design.with_values([((*steps_of(path), "elevation"), control["elevation"])])
        design, sole = design.with_entry_for(self.road, now.project)
        after_last = len(design.document["roads"][sole].get("controls", ()))
        return "Add a control", design.with_values([(("roads", sole, "controls", after_last), control)])


class MoveControl(Data):
    """One height of a control. Whatever else the control holds stays at its station."""

    kind: Literal["move_control"]
    path: tuple[Literal["roads"], Index, Literal["controls"], Index]
    key: Literal["elevation", "min_elevation", "max_elevation"]
    station: Number
    elevation: Number

    def apply(self, now: Standing) -> tuple[str, Design]:
        try:
            controls = now.design.document["roads"][self.path[1]]["controls"]
            control = controls[self.path[3]]
        except LookupError:
            raise InputError("That control is no longer there.") from None
        moved = {"station": self.station, self.key: self.elevation}
        changes: list[tuple[Any, Any]] = [(self.path, control | moved)]
        if self.station != control["station"] and control.keys() - moved.keys():
            changes = [((*self.path, self.key), None), ((*self.path[:3], len(controls)), moved)]
        return "Move a control", now.design.with_values(changes)


class ChangePvi(Data):
    """A change to a profile that is then priced as it stands. A PVI that is added takes the number `pvi`."""

    kind: Literal["move_pvi", "add_pvi", "remove_pvi"]
    road: Name
    pvi: Index
    station: Number | None = None
    elevation: Number | None = None
    curve_length: Length | None = None

    def apply(self, now: Standing) -> tuple[str, Design]:
        profiles = dict(now.design.profiles or (now.result.profiles if now.result else {}))
        if self.road not in profiles:
            raise InputError(f"'{self.road}' has no profile to change yet. Wait for the solve, or mend the clash.")
        old = profiles[self.road]
        rows = np.column_stack([old.station, old.elevation, old.before, old.after])
        at_end = self.pvi in (0, len(rows) - 1)
        if self.pvi >= len(rows) or (self.kind == "remove_pvi" and at_end) or (self.kind, self.pvi) == ("add_pvi", 0):
            raise InputError("A profile keeps its two ends, and its PVIs lie between them.")
        if self.kind == "add_pvi":
            rows, at_end = np.insert(rows, self.pvi, (rows[self.pvi - 1] + rows[self.pvi]) / 2, axis=0), False
            rows[self.pvi, 2:] = now.project.road_settings[position_of(now.project, self.road)].design("segment_length")
            rows[self.pvi, 2:] /= 2
        if self.kind == "remove_pvi":
            rows = np.delete(rows, self.pvi, axis=0)
        else:
            self._set(rows[self.pvi], at_end)
        if np.diff(rows[:, 0]).min() <= now.project.units.station_tolerance:
            raise InputError("A PVI stays between its neighbours.")
        profiles[self.road] = _with_room(*rows.T)
        return f"{self.kind.partition('_')[0].capitalize()} a PVI", replace(now.design, profiles=profiles)

    def _set(self, row: Floats, at_end: bool) -> None:
        if self.elevation is not None:
            row[1] = self.elevation
        if self.station is not None and not at_end:
            row[0] = self.station
        if self.curve_length is not None and not at_end:
            row[2:] = self.curve_length / 2


def _with_room(station: Floats, elevation: Floats, before: Floats, after: Floats) -> Profile:
    """With the curves at both ends of a grade shrunk alike, where it is too short for them."""
    wanted, run = after[:-1] + before[1:], np.diff(station)
    room = np.divide(run, wanted, out=np.ones(len(run)), where=wanted > run)
    share = np.minimum(np.r_[1, room], np.r_[room, 1])
    return Profile(station, elevation, before * share, after * share)


class MovePi(Data):
    """A PI that is added takes the number `pi`."""

    kind: Literal["move_pi", "add_pi"]
    road: Name
    pi: Index
    to: Point
    snap: Length = 0
    """An end that comes this near to another road joins it."""

    def apply(self, now: Standing) -> tuple[str, Design]:
        old, place = plans.traverse_of(now.design, now.project, self.road), now.place(self.to)
        radius, transition = plans.new_curve(now.project, self.road)
        if self.kind == "add_pi":
            new = old.with_new_point(self.pi - 1, place[0], place[1], radius, transition)
        else:
            if self.pi in (0, len(old) - 1):
                place = plans.snapped(now.project, place, self.snap / now.project.map_scale, [self.road])
            new = old.with_point(self.pi, *place)
            # A PI in a straight had no curve to keep.
            for pi in np.flatnonzero(np.isinf(old.radius) & np.isfinite(new.radius) & (old.arc == 0)):
                new = new.with_radius(int(pi), radius)
        label = "Add a PI" if self.kind == "add_pi" else f"Move PI {self.pi}"
        return label, plans.moved(now.design, now.project, self.road, new)


class RemovePi(Data):
    kind: Literal["remove_pi"]
    road: Name
    pi: Index

    def apply(self, now: Standing) -> tuple[str, Design]:
        new = plans.traverse_of(now.design, now.project, self.road).without_point(self.pi)
        return f"Remove PI {self.pi}", plans.moved(now.design, now.project, self.road, new)


class SetRadius(Data):
    kind: Literal["radius"]
    road: Name
    pi: Index
    radius: Length
    transition: Length | None = None
    """The length of the clothoid on each side, if that is to change."""

    def apply(self, now: Standing) -> tuple[str, Design]:
        asked = plans.traverse_of(now.design, now.project, self.road)
        new, laid = self._set(asked), self._set(fitting(asked))
        if not np.isclose(fitting(new).radius[self.pi], new.radius[self.pi]):
            # A figure that is typed is never tightened: it takes the room that its neighbours leave, or is refused.
            laid.plan()
            near = np.abs(np.arange(len(new)) - self.pi) <= 1
            arc, transition = np.where(near, [laid.arc, laid.transition], [new.arc, new.transition])
            new = replace(new, arc=arc, transition=transition)
        return f"Set the curve at PI {self.pi}", plans.moved(now.design, now.project, self.road, new)

    def _set(self, traverse: Traverse) -> Traverse:
        new = traverse.with_radius(self.pi, self.radius)
        if self.transition is None:
            return new
        transitions = np.where(np.arange(len(new)) == self.pi, self.transition, new.transition)
        return replace(new, transition=transitions).with_radius(self.pi, self.radius)


class DrawRoad(Data):
    kind: Literal["draw_road"]
    points: list[Point] = Field(min_length=2, max_length=MOST_POINTS)
    name: Name | None = None
    snap: Length = 0

    def apply(self, now: Standing) -> tuple[str, Design]:
        project, design = now.project, now.design
        # LandXML keeps no more of a name's spaces than this.
        name = " ".join((self.name or "").split()) or _unused("Road", project.roads)
        points = np.array([now.place(point) for point in self.points])
        points[[0, -1]] = [plans.snapped(project, end, self.snap / project.map_scale) for end in points[[0, -1]]]
        traverse = Traverse.through(points, *plans.new_curve(project, None))
        design = design.with_values([(("roads", len(design.document.get("roads", ()))), plans.drawn_entry(name))])
        return f"Draw {name}", Design(design.document, {**design.plans, name: traverse})


class RemoveRoad(Data):
    kind: Literal["remove_road"]
    road: Name

    def apply(self, now: Standing) -> tuple[str, Design]:
        return f"Remove {self.road}", plans.without(now.design, now.project, self.road)


class PlacePit(Data):
    """At a point of the map, or on a schematic at a station."""

    kind: Literal["borrow", "waste"]
    to: Point | None = None
    snap: Length = 0
    """A pit that comes this near to a road lies on it."""
    road: str = Field("", max_length=200)
    station: Number = 0
    pit: Index | None = None
    """The number of the pit to move. Without it, one is added."""

    def apply(self, now: Standing) -> tuple[str, Design]:
        settings = now.project.settings
        if self.to is None:
            place = {"road": self.road, "station": pits.nearest_station(now.project, self.road, self.station)}
        else:
            place = pits.joined(now.project, np.array(self.to), self.snap)
        if self.pit is not None:
            if self.pit >= len(settings.pits):
                raise InputError("That pit is no longer there.")
            # One that was never given a place is only drawn on its road, and keeps its dead haul as it slides along.
            if self.to is not None and settings.pits[self.pit].x is not None:
                place = dict.fromkeys(("x", "y", "dead_haul")) | place
            return "Move a pit", now.design.with_values((("pits", self.pit, key), place[key]) for key in place)
        name = _unused(f"{self.kind.capitalize()} pit", [pit.name for pit in settings.pits])
        pit = {"name": name, "kind": self.kind, **place}
        if self.kind == "borrow":
            pit["material"] = max(settings.materials, key=lambda material: material.usable).name
        return f"Place {name}", now.design.with_values([(("pits", len(settings.pits)), pit)])


def _unused(kind: str, taken: Collection[str]) -> str:
    return next(name for number in count(1) if (name := f"{kind} {number}") not in taken)


Edit = Annotated[
    SetKeys | Hold | MoveControl | ChangePvi | MovePi | RemovePi | SetRadius | DrawRoad | RemoveRoad | PlacePit,
    Field(discriminator="kind"),
]
