"""Reading a project's files into a `Survey`: terrain first, then the roads, their junctions and their sections."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gradeline.core.arrays import Floats
from gradeline.core.errors import InputError, suggest
from gradeline.core.geometry.crs import frame_of, stated_units
from gradeline.core.geometry.sources import Centreline, ReadContext, Surface
from gradeline.core.geometry.topology import find_junctions, join_pieces
from gradeline.core.profile import Profile
from gradeline.core.registry import Registry
from gradeline.core.settings.inputs import Source
from gradeline.core.settings.project import Road, RoadSettings, Settings
from gradeline.core.survey import AreaTable, RoadSurvey, Survey
from gradeline.surveying.coverage import both_ranges, clipped, shortfall
from gradeline.surveying.earthwork import layer_doubts, layer_problems
from gradeline.surveying.files import read, reader_for
from gradeline.surveying.key import survey_key
from gradeline.surveying.sampling import Draft, sample, stations_of
from gradeline.surveying.stations import MOST_STATIONS, asked_by_network

__all__ = ["read", "reader_for", "survey", "survey_key"]

MOST_PROBLEMS = 100
# In metres: an existing profile that ends no farther short of its road than this is carried on.
SHORT_PROFILE = 1.0


def survey(settings: Settings, path: Path, registry: Registry, *, refine: float = 1.0) -> Survey:
    """Survey the project whose file is at `path`. `refine` puts the rows of sampled tables that many times closer."""
    return _Surveyor(settings, path, registry).survey(refine)


class _Surveyor:
    def __init__(self, settings: Settings, path: Path, registry: Registry) -> None:
        self.settings, self.path, self.registry = settings, path, registry
        self.context = ReadContext(path.parent, settings.unit, tuple(material.name for material in settings.materials))
        self.problems: dict[str, list[str]] = {}
        """Each problem, with the roads that have it."""

    @contextmanager
    def _collecting(self, road: str | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.problems.setdefault(problem, []).extend([road] if road else [])

    def _object(self, problem: str) -> None:
        self.problems.setdefault(f"{self.path}: {problem}", [])

    def _raise_problems(self) -> None:
        sentences = [
            f"{self.path}: {_roads(roads)}: {problem}" if roads else problem for problem, roads in self.problems.items()
        ]
        if len(sentences) > MOST_PROBLEMS:
            sentences[MOST_PROBLEMS:] = [f"{self.path}: there are {len(sentences) - MOST_PROBLEMS:,} more problems."]
        if sentences:
            raise InputError(*sentences)

    def _read(self, kind: str, source: Source | None) -> Any:
        """None if there is no source, or if its problems were noted."""
        with self._collecting():
            return source and read(kind, source, self.context, self.registry)

    def survey(self, refine: float) -> Survey:
        settings, context = self.settings, self.context
        if settings.network.crs:
            context.crs = settings.network.crs
            context.crs = frame_of(context).to_wkt()
        terrain, tops = self._ground()
        drafts = self._drafts()
        self._raise_problems()
        if terrain is not None and settings.network.clip:
            drafts = self._clipped(drafts, terrain)
        lines = [draft.source for draft in drafts if isinstance(draft.source, Centreline)]
        junctions, crossings = find_junctions(lines, settings, context)

        asked = asked_by_network(settings, junctions, crossings)
        placed: list[tuple[Draft, Floats]] = []
        for draft in drafts:
            with self._collecting(draft.name):
                placed.append((draft, stations_of(draft, asked[draft.name])))
        if (count := sum(len(station) for _, station in placed)) > MOST_STATIONS:
            self._object(f"{count:,} stations are more than the limit of {MOST_STATIONS:,}. Raise station_spacing.")
            self._raise_problems()
        roads = []
        for draft, station in placed:
            with self._collecting(draft.name):
                roads.append(self._with_existing(draft, sample(draft, station, terrain, tops, refine)))
            context.warnings += [f"Road '{draft.name}': {remark}" for remark in draft.remarks]
        self._raise_problems()
        warnings = tuple(dict.fromkeys(context.warnings))
        map_unit = next((own for own in stated_units(context) if abs(own / context.units.metres - 1) < 1e-4), None)
        return Survey(
            tuple(roads), junctions, crossings, context.crs, terrain, tuple(context.files), warnings, map_unit
        )

    def _ground(self) -> tuple[Surface | None, list[Surface]]:
        """The terrain and the layers' surveyed tops."""
        settings = self.settings
        terrain = self._read("terrain", settings.terrain)
        if not any(road.ground or road.centreline for road in settings.roads):
            return terrain, []
        for problem in layer_problems(settings):
            self._object(problem)
        self.context.warnings += layer_doubts(settings)
        return terrain, [self._read("terrain", material.top) for material in settings.materials if material.top]

    def _brought(self, road: Road) -> list[tuple[str, AreaTable | Profile | Centreline]]:
        """The roads that an entry's file brings, with their names."""
        if road.centreline is None:
            table = self._read("sections", road.sections) or self._read("ground", road.ground)
            return [(road.name or "", table)] if table else []
        if (lines := self._read("centrelines", road.centreline)) is None:
            return []
        if any(line.drawn for line in lines):
            lines = join_pieces(lines, self.context, self.settings.network)
        if not lines:
            self._object(f"{road.centreline.file} has no line that can be a road. Name another file or layer.")
        own = road.name if len(lines) == 1 else None
        names = [own or line.name[:200] or Path(road.centreline.file).stem for line in lines]
        return [(name, replace(line, name=name)) for name, line in zip(names, lines, strict=True)]

    def _drafts(self) -> list[Draft]:
        settings, drafts = self.settings, []
        amending: dict[str, list[int]] = {}
        for entry, road in enumerate(settings.roads):
            if road.name and not (road.sections or road.ground or road.centreline):
                amending.setdefault(road.name, []).append(entry)
        for entry, road in enumerate(settings.roads):
            with self._collecting():
                drafts += [
                    Draft(name, RoadSettings(settings, (entry, *amending.get(name, ()))), source)
                    for name, source in self._brought(road)
                ]
        names, all_read = Counter(draft.name for draft in drafts), not self.problems
        for name in (name for name, count in names.items() if count > 1):
            entries = dict.fromkeys(f"roads[{each.settings.entries[0] + 1}]" for each in drafts if each.name == name)
            self._object(
                f"{names[name]} roads are named '{name}', from {' and '.join(entries)}. Give each its own name."
            )
        for name, (entry, *_) in amending.items():
            if all_read and name not in names:
                self._object(
                    f"roads[{entry + 1}] has no 'sections', 'ground' or 'centreline', and no other entry brings a road "
                    f"'{name}'. {suggest(name, names)}"
                )
        return drafts

    def _clipped(self, drafts: list[Draft], terrain: Surface) -> list[Draft]:
        kept, left_out = [], []
        for draft in drafts:
            with self._collecting(draft.name):
                line = draft.source
                source = clipped(line, terrain, draft.settings, draft.remarks) if isinstance(line, Centreline) else line
                if source is None:
                    left_out.append(f"Road '{draft.name}': {draft.remarks[-1]}")
                else:
                    kept.append(replace(draft, source=source))
        if not kept and not self.problems:
            self._object(f"no road lies on the terrain. {left_out[0]} Check the files' coordinate systems and units.")
        self._raise_problems()
        self.context.warnings += left_out[:10]
        if left_out[10:]:
            self.context.warnings.append(f"{len(left_out) - 10:,} more roads lie off the terrain, and were left out.")
        return kept

    def _with_existing(self, draft: Draft, road: RoadSurvey) -> RoadSurvey:
        if (given := draft.settings.existing()) is None:
            return road
        source, units = given[1], self.settings.unit
        drawn_from = self.settings.roads[road.entries[0]].centreline
        profiles: dict[str, Profile] = read("profiles", source, self.context, self.registry)
        names = [source.name] if source.name else [road.name, drawn_from and drawn_from.name]
        profile = next((profiles[name] for name in (*names, "") if name in profiles), None)
        if profile is None and len(profiles) != 1:
            raise InputError(
                f"{source.file} has no profile for '{names[0]}'. Say which with 'name' in 'existing'. "
                f"{suggest(names[0] or '', profiles)}"
            )
        profile = profile or next(iter(profiles.values()))
        missing = shortfall(profile.station, road.table.station)
        ranges = both_ranges(f"the existing profile in {source.file}", profile.station, road.table.station)
        if missing > SHORT_PROFILE / units.metres:
            raise InputError(f"{ranges} Extend the profile to the whole road.")
        if missing > units.station_tolerance:
            draft.remarks.append(f"{ranges} It is carried on at its end grade.")
        return replace(road, existing=profile)


def _roads(names: list[str]) -> str:
    listed = ", ".join(f"'{name}'" for name in names[:5])
    return f"road{'s' if names[1:] else ''} {listed}{f' and {len(names) - 5:,} more' if names[5:] else ''}"
