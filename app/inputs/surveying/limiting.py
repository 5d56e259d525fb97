"""Cutting a road down to the stations `from` and `to`. Its stationing stays as it was."""

from dataclasses import replace

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.plan.centreline import Centreline, GroundSections
from gradeline.core.profile.profile import Profile
from gradeline.core.sections.area_table import AreaTable
from gradeline.inputs.surveying.draft import Draft
from gradeline.inputs.surveying.stations import plain


def limited(draft: Draft) -> Draft:
    source, tolerance = draft.source, draft.settings.project.unit.station_tolerance
    first, last = (
        (source.plan.start_station, source.plan.end_station)
        if isinstance(source, Centreline)
        else (float(source.station[0]), float(source.station[-1]))
    )
    asked = draft.settings.limits()
    if not np.isfinite(asked).any():
        return draft
    whole = f"its file has it from station {plain(first)} to {plain(last)}"
    start = asked[0] if asked[0] > first + tolerance else first
    end = asked[1] if asked[1] < last - tolerance else last
    if end - start <= tolerance:
        raise InputError(f"'from' and 'to' leave nothing of it, since {whole}. Give stations within that.")
    for key, station in zip(("from", "to"), asked, strict=True):
        if np.isfinite(station) and not first - tolerance <= station <= last + tolerance:
            draft.remarks.append(f"'{key}' is {plain(station)}, but {whole}, so that end is kept as it is.")
    if (start, end) == (first, last):
        return draft
    if isinstance(source, Centreline):
        return replace(draft, source=replace(source, plan=source.plan.between(start, end)))
    if isinstance(source, AreaTable):
        return replace(draft, source=_rows_between(source, start, end, tolerance, draft.remarks))
    inner = source.station[(source.station > start + tolerance) & (source.station < end - tolerance)]
    station = np.r_[start, inner, end]
    if isinstance(source, Profile):
        return replace(draft, source=Profile.symmetric(station, source.elevation_at(station)))
    across, height = zip(*(_section_at(source, at) for at in station), strict=True)
    return replace(draft, source=GroundSections(station, across, height))


def _rows_between(table: AreaTable, start: float, end: float, tolerance: float, remarks: list[str]) -> AreaTable:
    """Areas are known only at a table's own stations, so none is made up at the ends."""
    kept = (table.station >= start - tolerance) & (table.station <= end + tolerance)
    station = table.station[kept]
    if len(station) < 2:
        raise InputError("'from' and 'to' hold fewer than two stations of its area table. Move them apart.")
    if max(station[0] - start, end - station[-1]) > tolerance:
        remarks.append(
            f"it runs from station {plain(station[0])} to {plain(station[-1])}, the outermost in its area table "
            "within 'from' and 'to'."
        )
    fill_of = {material: areas[kept] for material, areas in table.fill_of.items()}
    return AreaTable(station, table.ground[kept], table.offset[kept], table.cut[kept], table.fill[kept], fill_of)


def _section_at(sections: GroundSections, station: float) -> tuple[Floats, Floats]:
    """Linear between the surveyed sections on either side."""
    place = float(np.interp(station, sections.station, np.arange(len(sections.station))))
    pair = int(np.floor(place)), int(np.ceil(place))
    across = np.union1d(*(sections.across[at] for at in pair))
    behind, ahead = (np.interp(across, sections.across[at], sections.height[at]) for at in pair)
    return across, behind + (place - pair[0]) * (ahead - behind)
