"""Choosing among what a LandXML file holds, and handing it over in the project's frame."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import (
    Centreline,
    CentrelineSource,
    InputError,
    Plan,
    Profile,
    ReadContext,
    SurfaceSource,
    TableSource,
    Tin,
)
from gradeline.plugins.readers.alignments.choosing import choose, likeliest_designs, preferred
from gradeline.plugins.readers.alignments.reprojecting import Reprojection
from gradeline.plugins.readers.landxml import profiles
from gradeline.plugins.readers.landxml.document import Document, parse
from gradeline.plugins.readers.landxml.elements import Element, Fault, name_of, optional_number
from gradeline.plugins.readers.landxml.frame import Frame
from gradeline.plugins.readers.landxml.plans import NoPlan, PlanReader
from gradeline.plugins.readers.screening import report_doubtful_heights
from gradeline.plugins.readers.sources import Source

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


@contextmanager
def _blamed(file: str, subject: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise InputError(fault.within(file, subject)) from None


def read_terrain(path: Path, source: SurfaceSource, context: ReadContext) -> Tin:
    document, frame = _open(path, source, context, faces=True)
    mesh = choose(path.name, "surface", "surface", source.surface, [(mesh.name, mesh) for mesh in document.meshes])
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
    tin = Tin(np.column_stack([x, y, height]), faces)
    report_doubtful_heights(tin, f"{path.name}, surface '{mesh.name}'", context)
    return tin


class _Alignment:
    """One alignment, read only as far as it is asked for."""

    def __init__(self, element: Element, document: Document, frame: Frame) -> None:
        self.element, self.frame, self.name = element, frame, name_of(element)
        self.subject = f"alignment '{self.name}'"
        self._plans = PlanReader(document.points, frame)

    def say(self, remark: str) -> str:
        return f"{self.frame.file}, {self.subject}: {remark}"

    @cached_property
    def _as_given(self) -> Plan:
        return self._plans.plan(self.element)

    @cached_property
    def _moved(self) -> Reprojection | None:
        return Reprojection.of(self._as_given, self.frame.projected) if self.frame.foreign else None

    def restationed(self, profile: Profile) -> Profile:
        return self._moved.profile(profile) if self._moved else profile

    def plan(self) -> Plan:
        plan, context = self._as_given, self.frame.context
        unit, length = context.units.length, plan.length.sum()
        stated = (optional_number(self.element, "length") or 0) * self.frame.length
        if stated and abs(stated - length) > LENGTH_SLACK * self.frame.metre:
            remark = f"its 'length' is {stated:.2f} {unit}, but its elements add up to {length:.2f}, which is used."
            context.warnings.append(self.say(remark))
        if self._moved is None:
            return plan
        context.warnings += map(self.say, self._moved.remarks(context))
        return self._moved.plan

    def ground(self, wanted: str | None, remarks: list[str]) -> Profile:
        offered = profiles.by_likelihood(profiles.profiles_of(self.element, "ProfSurf"))
        chosen = preferred(f"{self.frame.file}, {self.subject}", "ground profile", wanted, _named(offered), remarks)
        ground, gaps = profiles.ground_profile(chosen, self.frame)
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
        if sections and self._moved:
            sections = replace(sections, station=self._moved.stations(sections.station))
        return Centreline(
            self.name,
            plan,
            ground=ground and self.restationed(ground),
            ground_sections=sections,
            ground_remarks=tuple(remarks),
        )

    def design(self, wanted: str | None) -> Profile:
        offered = likeliest_designs(_named(profiles.profiles_of(self.element, "ProfAlign")))
        warnings = self.frame.context.warnings
        chosen = preferred(f"{self.frame.file}, {self.subject}", "design profile", wanted, offered, warnings)
        profile, remarks = profiles.design_profile(chosen, self.frame)
        warnings += map(self.say, remarks[:10])
        return self.restationed(profile)


def _named(offered: list[Element]) -> list[tuple[str, Element]]:
    return [(profiles.profile_name(each), each) for each in offered]


def _alignments(path: Path, source: CentrelineSource | TableSource, context: ReadContext) -> list[_Alignment]:
    """The alignment of that name, or all of them."""
    document, frame = _open(path, source, context)
    found = [_Alignment(element, document, frame) for element in document.alignments]
    if source.name is None and found:
        return found
    return [choose(path.name, "alignment", "name", source.name, [(each.name, each) for each in found])]


def _each(alignments: list[_Alignment], read: Callable[[_Alignment], Any]) -> list[Any]:
    """Read them all, and report all their faults at once. One that is empty is passed over if others are not."""
    results, problems, empty = [], [], []
    for alignment in alignments:
        try:
            results.append(read(alignment))
        except NoPlan as fault:
            empty.append(fault.within(alignment.frame.file, alignment.subject))
            alignment.frame.context.warnings.append(alignment.say("it has no plan, and was left out."))
        except Fault as fault:
            problems.append(fault.within(alignment.frame.file, alignment.subject))
    problems = problems[:20]
    if problems and results:
        problems[-1] += " To read one of the other alignments alone, give its 'name' beside the file's name."
    if problems or not results:
        raise InputError(*(problems or empty[:20]))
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
    chosen = choose(path.name, "alignment", "name", None, [(each.name, each) for each in offered])
    with _blamed(path.name, chosen.subject):
        return chosen.ground(source.profile, context.warnings)


def read_profiles(path: Path, source: TableSource, context: ReadContext) -> dict[str, Profile]:
    alignments = _alignments(path, source, context)
    offered = _having(alignments, "ProfAlign", source.profile) or alignments[:1]
    names = [each.name for each in offered]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{path.name}: several alignments are named '{twice}'. Export them under different names.")
    return dict(_each(offered, lambda each: (each.name, each.design(source.profile))))
