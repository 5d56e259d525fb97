"""Reading what a project names: the terrain first, then each road as its file gives it."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from gradeline.core.base.errors import InputError, suggest
from gradeline.core.extension.registry import Registry
from gradeline.core.files.context import ReadContext
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.roads import roads_from
from gradeline.core.profile.profile import Profile
from gradeline.core.project.survey import RoadSurvey
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.settings.inputs import Source
from gradeline.core.settings.project import Road, RoadSettings, Settings
from gradeline.core.terrain.crs import frame_of, stated_units
from gradeline.core.terrain.surface import Surface, remarks_of
from gradeline.inputs.labelled_stations import in_true_stations
from gradeline.inputs.surveying.coverage import both_ranges, clipped, shortfall
from gradeline.inputs.surveying.draft import Draft
from gradeline.inputs.surveying.earthwork import layer_doubts, layer_problems
from gradeline.inputs.surveying.limiting import limited
from gradeline.inputs.surveying.problems import Problems
from gradeline.inputs.surveying.sources import Sources

# In metres: an existing profile that ends no farther short of its road than this is carried on.
SHORT_PROFILE = 1.0
SAME_KIND_OF_UNIT = 1e-4
"""The survey foot and the foot differ by two parts in a million, and no other two units by this little."""


class Reading:
    def __init__(self, settings: Settings, sources: Sources, registry: Registry, problems: Problems) -> None:
        self.settings, self.sources, self.registry, self.problems = settings, sources, registry, problems
        materials = tuple(material.name for material in settings.materials)
        self.context = ReadContext(sources.folder or Path(), settings.unit, materials, settings.network.crs)
        if self.context.crs:
            self.context.crs = frame_of(self.context).to_wkt()

    def _read(self, kind: str, source: Source | None) -> Any:
        """None if there is no source, or if its problems were noted."""
        with self.problems.collecting():
            return source and self.sources.read(kind, source, self.context, self.registry)

    @property
    def map_unit(self) -> float | None:
        """Metres in the files' own kind of the project's unit, such as the survey foot."""
        metres = self.context.units.metres
        return next((unit for unit in stated_units(self.context) if abs(unit / metres - 1) < SAME_KIND_OF_UNIT), None)

    def everything(self) -> tuple[Surface | None, list[Surface], list[Draft]]:
        """The terrain, the layers' surveyed tops, and the roads between their stations `from` and `to`."""
        terrain, tops = self._ground()
        drafts = []
        for draft in self._drafts():
            with self.problems.collecting(draft.name):
                drafts.append(limited(draft))
        self.problems.raise_any()
        return terrain, tops, drafts

    def _ground(self) -> tuple[Surface | None, list[Surface]]:
        settings = self.settings
        terrain = self._read("terrain", settings.terrain)
        if (
            settings.roads
            and not settings.targets
            and not any(road.ground or road.centreline for road in settings.roads)
        ):
            return terrain, []
        for problem in layer_problems(settings):
            self.problems.add(problem)
        self.context.warnings += layer_doubts(settings)
        return terrain, [self._read("terrain", material.top) for material in settings.materials if material.top]

    def _brought(self, road: Road) -> list[tuple[str, AreaTable | Profile | Centreline]]:
        """The roads that an entry's file brings, with their names."""
        if road.centreline is None:
            table = self._read("sections", road.sections) or self._read("ground", road.ground)
            return [(road.name or "", table)] if table else []
        if (lines := self._read("centrelines", road.centreline)) is None:
            return []
        lines = roads_from(lines, road.centreline, self.context, self.settings.network)
        if not lines:
            self.problems.add(f"{road.centreline.file} has no line that can be a road. Name another file or layer.")
        given = road.name if len(lines) == 1 else None
        names = [given or line.name[:200] or Path(road.centreline.file).stem for line in lines]
        return [(name, replace(line, name=name)) for name, line in zip(names, lines, strict=True)]

    def _drafts(self) -> list[Draft]:
        settings, drafts = self.settings, []
        amending: dict[str, list[int]] = {}
        for entry, road in enumerate(settings.roads):
            if road.name and not (road.sections or road.ground or road.centreline):
                amending.setdefault(road.name, []).append(entry)
        for entry, road in enumerate(settings.roads):
            with self.problems.collecting():
                drafts += [
                    Draft(name, RoadSettings(settings, (entry, *amending.get(name, ()))), source)
                    for name, source in self._brought(road)
                ]
        names, all_read = Counter(draft.name for draft in drafts), not self.problems
        for name in (name for name, count in names.items() if count > 1):
            entries = dict.fromkeys(f"roads[{each.settings.entries[0] + 1}]" for each in drafts if each.name == name)
            self.problems.add(
                f"{names[name]} roads are named '{name}', from {' and '.join(entries)}. Give each its own name."
            )
        for name, (entry, *_) in amending.items():
            if all_read and name not in names:
                self.problems.add(
                    f"roads[{entry + 1}] has no 'sections', 'ground' or 'centreline', and no other entry brings a road "
                    f"'{name}'. {suggest(name, names)}"
                )
        return [self._with_new_plan(draft) for draft in drafts]

    def _with_new_plan(self, draft: Draft) -> Draft:
        """The ground that came with the old line is not that under the new one."""
        if (plan := self.sources.plans.get(draft.name)) is None:
            return draft
        return replace(draft, source=Centreline(draft.name, plan, getattr(draft.source, "drawn", False)))

    def clipped(self, drafts: list[Draft], terrain: Surface) -> list[Draft]:
        kept, left_out = [], []
        for draft in drafts:
            with self.problems.collecting(draft.name):
                line = draft.source
                source = clipped(line, terrain, draft.settings, draft.remarks) if isinstance(line, Centreline) else line
                if source is None:
                    left_out.append(f"Road '{draft.name}': {draft.remarks[-1]}")
                else:
                    kept.append(replace(draft, source=source))
        if left_out and not kept and not self.problems:
            self.problems.add(
                f"no road lies on the terrain. {left_out[0]} Check the files' coordinate systems and units."
            )
        self.problems.raise_any(*remarks_of(terrain))
        self.context.warnings += left_out
        return kept

    def with_existing(self, draft: Draft, road: RoadSurvey) -> RoadSurvey:
        if (given := draft.settings.existing()) is None:
            return road
        source, units = given[1], self.settings.unit
        drawn_from = self.settings.roads[road.entries[0]].centreline
        profiles: dict[str, Profile] = self.sources.read("profiles", source, self.context, self.registry)
        names = [source.name] if source.name else [road.name, drawn_from and drawn_from.name]
        profile = next((profiles[name] for name in (*names, "") if name in profiles), None)
        if profile is None and len(profiles) != 1:
            raise InputError(
                f"{source.file} has no profile for '{names[0]}'. Say which with 'name' in 'existing'. "
                f"{suggest(names[0] or '', profiles)}"
            )
        profile = profile or next(iter(profiles.values()))
        profile = in_true_stations(profile, road.centreline, source.file, self.context)
        missing = shortfall(profile.station, road.table.station)
        ranges = both_ranges(f"the existing profile in {source.file}", profile.station, road.table.station)
        if missing > SHORT_PROFILE / units.metres:
            raise InputError(f"{ranges} Extend the profile to the whole road.")
        if missing > units.station_tolerance:
            draft.remarks.append(f"{ranges} It is carried on at its end grade.")
        return replace(road, existing=profile)
