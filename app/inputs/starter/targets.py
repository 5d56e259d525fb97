"""The site of a first project that has places to join."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gradeline.core.base.errors import InputError
from gradeline.core.base.units import UNITS
from gradeline.core.files.choices import AmbiguityError
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.core.terrain.crs import stated_units
from gradeline.inputs.project_file import parse_table
from gradeline.inputs.starter.mending import ORDERS, is_open_table
from gradeline.inputs.starter.pairing import (
    Files,
    Keys,
    asking_with,
    blaming_terrain,
    first_file,
    is_us,
    refuse_to_choose,
)
from gradeline.inputs.starter.site import IN_FEET, NO_UNITS, Site, note_choice
from gradeline.inputs.starter.toml import inline
from gradeline.inputs.starter.trial import Trial, trial_of
from gradeline.plugins.readers.choosing.vocabulary import SURFACE

BUILT = "The roads are taken to stand already. Remove 'built = true' from any that is yet to be built."


def bare_site(files: Files, terrain: Keys, units: str | None) -> Site:
    """With the likeliest surface, and no roads."""
    with blaming_terrain():
        chosen, *others = files.options("terrain", terrain)
        standing = [SURFACE.standing(each.get("surface", "")) for each in (chosen, *others)]
        if tied := [each["surface"] for each, other in zip(others, standing[1:], strict=True) if other == standing[0]]:
            refuse_to_choose(terrain, [chosen["surface"], *tied])
        context = files.context(UNITS[units or "metric"])
        files.sources.read(
            "terrain", parse_table(SurfaceSource, chosen, str(first_file(chosen))), context, files.registry
        )
    stated = [*files.system(chosen), *stated_units(context)]
    in_feet = units is None and bool(stated) and is_us(stated[0])
    notes = [IN_FEET] if in_feet else [] if units or stated else [NO_UNITS]
    site = Site(
        UNITS[units or ("us" if in_feet else "metric")],
        chosen,
        [],
        files.network.model_dump(exclude_unset=True),
        notes=notes,
    )
    if chosen != terrain:
        note_choice(site, files, "terrain", terrain, chosen)
    return site


def with_targets(site: Site, files: Files, targets: list[Keys], spacing: float) -> tuple[Site, Trial]:
    """Where the targets miss the terrain, the usual mistakes in what their file says of itself are tried."""
    site = replace(site, roads=[road | {"built": True} if "centreline" in road else road for road in site.roads])

    def tried(mend: Keys) -> tuple[Site, Trial]:
        mended = replace(
            site, targets=[table | mend for table in targets], notes=[*site.notes, *[BUILT] * bool(site.roads)]
        )
        mended.notes += [
            f"The targets lie on the terrain with {key} = {inline(mend[key])}, so that is set." for key in mend
        ]
        return mended, trial_of(mended, files, spacing, Path(targets[0]["file"]))

    try:
        with asking_with("targets_keys"):
            site, trial = tried({})
    except AmbiguityError:
        raise
    except InputError as error:
        for mend in _mends(targets[0]):
            with suppress(InputError):
                site, trial = tried(mend)
                break
        else:
            raise error from None
    if not site.roads and len(trial.survey.targets) < 2:
        raise InputError(
            f"{targets[0]['file']}: it has one point, which is the entry. Add those to reach, or give --roads."
        )
    return site, trial


def _mends(table: Keys) -> Iterator[Keys]:
    if "crs" not in table:
        yield {"crs": "EPSG:4326"}
    if is_open_table(table):
        yield from ({"columns": {"x": x, "y": y}} for x, y in ORDERS)
