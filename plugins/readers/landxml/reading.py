"""Choosing among what a LandXML file holds, and handing it over in the project's frame."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gradeline.plugin import (
    Centreline,
    CentrelineSource,
    Floats,
    InputError,
    Plan,
    Profile,
    ReadContext,
    Source,
    SurfaceSource,
    TableSource,
    Tin,
    suggest,
)
from gradeline.plugins.readers.landxml import profiles
from gradeline.plugins.readers.landxml.document import Document, parse
from gradeline.plugins.readers.landxml.elements import Element, Fault, name_of, optional_number
from gradeline.plugins.readers.landxml.frame import Frame
from gradeline.plugins.readers.landxml.plans import PlanReader

T = TypeVar("T")
# In metres. No road lies lower, so such a height stands for "no data".
LOWEST = -3000.0
# In metres: a stated length that is further than this from the elements' sum is more than rounding.
LENGTH_SLACK = 0.1


def surface_names(path: Path) -> list[str]:
    return [mesh.name for mesh in parse(path, faces=False).meshes]


def alignment_names(path: Path) -> list[str]:
    return [name_of(alignment) for alignment in parse(path, faces=False).alignments]


def _open(path: Path, source: Source, context: ReadContext, faces: bool = False) -> tuple[Document, Frame]:
    whole, wanted = (("landxml", path, source.encoding, each) for each in (True, faces))
    document = context.cache.get(whole) or context.cache.get(wanted)
    if document is None:
        document = context.cache[wanted] = parse(path, faces, source.encoding)
        context.warnings += document.warnings
    return document, Frame.of(document, path.name, source, context)


def _choose(file: str, what: str, key: str, wanted: str | None, offered: Sequence[tuple[str, T]]) -> T:
    """The one of that name, or the only one."""
    names = [name for name, _ in offered]
    if not offered:
        raise InputError(f"{file}: it has no {what}. Export it with one, or name another file.")
    matches = [item for name, item in offered if wanted is None or name == " ".join(wanted.split())]
    if len(matches) == 1:
        return matches[0]
    if wanted is None:
        listed = ", ".join(f"'{name}'" for name in names[:30])
        raise InputError(f'{file}: it has {len(names)} {what}s: {listed}. Choose one with {key} = "...".')
    if matches:
        raise InputError(f"{file}: {len(matches)} {what}s are named '{wanted}'. Export them under different names.")
    raise InputError(f"{file}: it has no {what} '{wanted}'. {suggest(wanted, names)}")


@contextmanager
def _blamed(file: str, subject: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise InputError(fault.within(file, subject)) from None


def read_terrain(path: Path, source: SurfaceSource, context: ReadContext) -> Tin:
    document, frame = _open(path, source, context, faces=True)
    mesh = _choose(path.name, "surface", "surface", source.surface, [(mesh.name, mesh) for mesh in document.meshes])
    with _blamed(path.name, f"surface '{mesh.name}'"):
        points, faces = mesh.arrays(document.points)
        height = points[:, 2] * frame.height
        if (void := (height < LOWEST * frame.metre) | (points[:, 2] == source.nodata)).any():
            faces = faces[~void[faces].any(1)]
            context.warnings.append(
                f"{path.name}, surface '{mesh.name}': {void.sum():,} points have heights like {points[void, 2][0]:g}, "
                "which were taken to mean 'no data'. Their faces are holes."
            )
        if not faces.size:
            raise Fault(None, "none of its faces has heights. Export the surface again.")
    x, y = frame.projected(points[:, 1] * frame.length, points[:, 0] * frame.length)
    return Tin(np.column_stack([x, y, height]), faces)


class _Alignment:
    """One alignment, read only as far as it is asked for."""

    def __init__(self, element: Element, document: Document, frame: Frame) -> None:
        self.element, self.frame, self.name = element, frame, name_of(element)
        self.subject = f"alignment '{self.name}'"
        self._plans = PlanReader(document.points, frame)

    def say(self, remark: str) -> str:
        return f"{self.frame.file}, {self.subject}: {remark}"

    def restationing(self) -> Callable[[Floats], Floats]:
        """From the file's stations to distances in the project's coordinate system, whose scale may differ."""
        if self.frame.foreign is None:
            return lambda station: station
        plan = self._plans.plan(self.element)
        old, new = (np.r_[each.starts, each.end_station] for each in (plan, self.frame.projected_plan(plan)))
        return lambda station: station + np.interp(station, old, new - old)

    def restationed(self, profile: Profile) -> Profile:
        if self.frame.foreign is None:
            return profile
        moved, station = self.restationing(), profile.station
        back, at, ahead = moved(station - profile.before), moved(station), moved(station + profile.after)
        return Profile(at, profile.elevation, at - back, ahead - at)

    def plan(self) -> Plan:
        plan, context = self._plans.plan(self.element), self.frame.context
        unit, length = context.units.length, plan.length.sum()
        stated = (optional_number(self.element, "length") or 0) * self.frame.length
        if stated and abs(stated - length) > LENGTH_SLACK * self.frame.metre:
            remark = f"its 'length' is {stated:.2f} {unit}, but its elements add up to {length:.2f}, which is used."
            context.warnings.append(self.say(remark))
        if self.frame.foreign is None:
            return plan
        plan, moved = self.frame.projected_plan(plan), self.restationing()
        if abs(plan.length.sum() - length) > context.units.station_tolerance:
            remark = f"in the project's coordinate system it is {plan.length.sum():.2f} {unit} long, not {length:.2f}."
            context.warnings.append(self.say(f"{remark} Its stations are measured there."))
        return replace(
            plan,
            equations=tuple((float(moved(np.array(at))), ahead) for at, ahead in plan.equations),
            counting_down=tuple(float(moved(np.array(at))) for at in plan.counting_down),
        )

    def pick(self, what: str, offered: list[Element], wanted: str | None, remarks: list[str]) -> Element:
        """The profile of that name, or else the first, with a remark that names the others."""
        named = [(profiles.profile_name(each), each) for each in offered]
        if wanted is not None or not offered:
            return _choose(f"{self.frame.file}, {self.subject}", what, "profile", wanted, named)
        if named[1:]:
            others = ", ".join(f"'{name}'" for name, _ in named[1:20])
            remarks.append(
                self.say(f"the {what} '{named[0][0]}' is used, not {others}. Choose with profile = \"...\".")
            )
        return offered[0]

    def ground(self, wanted: str | None, remarks: list[str]) -> Profile:
        offered = profiles.by_likelihood(profiles.profiles_of(self.element, "ProfSurf"))
        ground, gaps = profiles.ground_profile(self.pick("ground profile", offered, wanted, remarks), self.frame)
        if gaps:
            listed = ", ".join(f"{start:.2f} to {end:.2f}" for start, end in gaps[:5])
            remarks.append(self.say(f"its ground profile has no heights from {listed}. A straight line stands in."))
        return ground

    def centreline(self) -> Centreline:
        # A road on a terrain needs no ground from here, so faults in it are only remarks.
        plan, ground, sections = self.plan(), None, None
        remarks: list[str] = []
        try:
            ground = self.ground(None, remarks) if profiles.profiles_of(self.element, "ProfSurf") else None
        except Fault as fault:
            remarks.append(fault.within(self.frame.file, self.subject))
        try:
            sections, note = profiles.ground_sections(self.element, ground, self.frame)
            remarks += [self.say(note)] if note else []
        except Fault as fault:
            remarks.append(fault.within(self.frame.file, self.subject))
        return Centreline(
            self.name,
            plan,
            ground=ground and self.restationed(ground),
            ground_sections=sections and replace(sections, station=self.restationing()(sections.station)),
            ground_remarks=tuple(remarks),
        )

    def design(self, wanted: str | None) -> Profile:
        offered = profiles.profiles_of(self.element, "ProfAlign")
        chosen = self.pick("design profile", offered, wanted, self.frame.context.warnings)
        profile, remarks = profiles.design_profile(chosen, self.frame)
        self.frame.context.warnings += map(self.say, remarks[:10])
        return self.restationed(profile)


def _alignments(path: Path, source: CentrelineSource | TableSource, context: ReadContext) -> list[_Alignment]:
    """The alignment of that name, or all of them."""
    document, frame = _open(path, source, context)
    found = [_Alignment(element, document, frame) for element in document.alignments]
    if source.name is None and found:
        return found
    return [_choose(path.name, "alignment", "name", source.name, [(each.name, each) for each in found])]


def _each(alignments: list[_Alignment], read: Callable[[_Alignment], Any]) -> list[Any]:
    """Read them all, and report all their faults at once."""
    results, problems = [], []
    for alignment in alignments:
        try:
            results.append(read(alignment))
        except Fault as fault:
            problems.append(fault.within(alignment.frame.file, alignment.subject))
    if problems:
        raise InputError(*problems[:20])
    return results


def read_centrelines(path: Path, source: CentrelineSource, context: ReadContext) -> list[Centreline]:
    if source.layer is not None or source.name_field is not None:
        raise InputError(f"{path.name}: LandXML has no 'layer' or 'name_field'. Choose an alignment with 'name'.")
    return _each(_alignments(path, source, context), _Alignment.centreline)


def _having(alignments: list[_Alignment], kind: str, wanted: str | None) -> list[_Alignment]:
    """Those that have the wanted profile, or else any of its kind."""
    names = {
        each: [profiles.profile_name(one) for one in profiles.profiles_of(each.element, kind)] for each in alignments
    }
    return [each for each in alignments if wanted in names[each]] or [each for each in alignments if names[each]]


def read_ground(path: Path, source: TableSource, context: ReadContext) -> Profile:
    alignments = _alignments(path, source, context)
    offered = _having(alignments, "ProfSurf", source.profile) or alignments[:1]
    chosen = _choose(path.name, "alignment", "name", None, [(each.name, each) for each in offered])
    with _blamed(path.name, chosen.subject):
        return chosen.ground(source.profile, context.warnings)


def read_profiles(path: Path, source: TableSource, context: ReadContext) -> dict[str, Profile]:
    alignments = _alignments(path, source, context)
    offered = _having(alignments, "ProfAlign", source.profile) or alignments[:1]
    names = [each.name for each in offered]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{path.name}: several alignments are named '{twice}'. Export them under different names.")
    return dict(zip(names, _each(offered, lambda each: each.design(source.profile)), strict=True))
