"""Choosing among a model's alignments, and handing them over in the project's frame."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from gradeline.plugin import Centreline, CentrelineSource, InputError, Plan, Profile, ReadContext, TableSource
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.alignments.choosing import choose, likeliest_designs, preferred
from gradeline.plugins.readers.alignments.reprojecting import Reprojection
from gradeline.plugins.readers.ifc import plans, profiles
from gradeline.plugins.readers.ifc.frame import Frame
from gradeline.plugins.readers.ifc.model import EXPORT_AGAIN, Entity, Fault, Model, name_of, nested, open_model
from gradeline.plugins.readers.ifc.stationing import stationed


@contextmanager
def _blamed(subject: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Fault as fault:
        raise InputError(f"{subject}: {fault}") from None
    except Exception as error:  # IfcOpenShell gives None, or a value of any type, for an entity that is amiss
        raise InputError(f"{subject}: a part is missing or damaged ({str(error)[:200]}). {EXPORT_AGAIN}") from error


@dataclass(eq=False)
class _Alignment:
    """One alignment, read only as far as it is asked for."""

    entity: Entity
    name: str
    model: Model
    frame: Frame

    @property
    def subject(self) -> str:
        return f"{self.frame.name}, alignment '{self.name}'"

    @cached_property
    def _polyline(self) -> Floats | None:
        return None if nested(self.entity, "IfcAlignmentHorizontal") else plans.polyline_of(self.entity, self.frame)

    @cached_property
    def moved(self) -> Reprojection | None:
        """None if it has no plan."""
        plan, start = None if self._polyline is None else Plan.through(self._polyline), 0.0
        for layout in nested(self.entity, "IfcAlignmentHorizontal")[:1]:
            plan, start = plans.plan_of(layout, self.frame), self.model.draft_starts.get(layout.id(), 0.0)
        if plan is None:
            return None
        plan = stationed(plan, self.entity, start, self.frame)
        return Reprojection.of(plan, self.frame.placing(self.entity).projected)

    def designs(self) -> list[tuple[str, Callable[[], Profile]]]:
        """Where several profiles share one plan, each is held by a child of the plan's alignment."""
        if self._polyline is not None and self._polyline.shape[1] > 2:
            along = np.r_[0, np.cumsum(Plan.through(self._polyline).length)]
            return [(self.name, partial(Profile.symmetric, along, self._polyline[:, 2]))]
        children = [part for whole in self.entity.IsDecomposedBy for part in whole.RelatedObjects]
        holders = [self.entity, *filter(_shares_a_plan, children)]
        return [
            (name_of(layout) or name_of(holder), partial(profiles.profile_of, layout, self.frame))
            for holder in holders
            for layout in nested(holder, "IfcAlignmentVertical")
            if profiles.segments_of(layout, self.frame)
        ]

    def design(self, wanted: str | None) -> Profile:
        offered = likeliest_designs(self.designs())
        profile = preferred(self.subject, "design profile", wanted, offered, self.frame.context.warnings)()
        station, heights = profile.station, self.frame.placing(self.entity).heights(profile.elevation)
        if self.moved is None:
            return replace(profile, elevation=heights)
        return self.moved.profile(
            replace(profile, station=station + self.moved.before.start_station, elevation=heights)
        )


def _shares_a_plan(entity: Entity) -> bool:
    if not entity.is_a("IfcAlignment") or nested(entity, "IfcAlignmentHorizontal"):
        return False
    parents = (each.RelatingObject for each in entity.Decomposes)
    return bool(nested(entity, "IfcAlignmentVertical")) and any(parent.is_a("IfcAlignment") for parent in parents)


def _alignments(path: Path, source: CentrelineSource | TableSource, context: ReadContext) -> list[_Alignment]:
    """The alignment of that name, or all of them."""
    if (key := ("ifc", path, source.encoding)) not in context.cache:
        context.cache[key] = open_model(path, source.encoding, context.warnings)
    model, found, seen = context.cache[key], [], Counter[str]()
    with _blamed(path.name):
        frame = Frame.of(model.file, path.name, source, context)
        entities = sorted(model.file.by_type("IfcAlignment"), key=lambda entity: entity.id())
        for number, entity in enumerate((each for each in entities if not _shares_a_plan(each)), 1):
            name = name_of(entity) or f"alignment-{number}"
            seen[name] += 1
            found.append(_Alignment(entity, name if seen[name] == 1 else f"{name} ({seen[name]})", model, frame))
    if source.name is None and found:
        return found
    return [choose(path.name, "alignment", "name", source.name, [(each.name, each) for each in found])]


def read_centrelines(path: Path, source: CentrelineSource, context: ReadContext) -> list[Centreline]:
    if source.layer is not None or source.name_field is not None:
        raise InputError(f"{path.name}: IFC has no 'layer' or 'name_field'. Choose an alignment with 'name'.")
    lines, lacking = [], []
    for alignment in _alignments(path, source, context):
        with _blamed(alignment.subject):
            moved = alignment.moved
        if moved is None:
            lacking.append(f"{alignment.subject}: it has neither a horizontal layout nor a polyline")
            continue
        context.warnings += [f"{alignment.subject}: {remark}" for remark in moved.remarks(context)]
        lines.append(Centreline(alignment.name, moved.plan))
    if not lines:
        raise InputError(*(f"{each}. {EXPORT_AGAIN}" for each in lacking[:20]))
    context.warnings += [f"{each}, and was left out." for each in lacking]
    return lines


def read_profiles(path: Path, source: TableSource, context: ReadContext) -> dict[str, Profile]:
    alignments, found = _alignments(path, source, context), {}
    with _blamed(path.name):
        names = {each: [name for name, _ in each.designs()] for each in alignments}
    having = [each for each in alignments if source.profile in names[each]]
    for alignment in having or [each for each in alignments if names[each]] or alignments[:1]:
        with _blamed(alignment.subject):
            found[alignment.name] = alignment.design(source.profile)
    return found
