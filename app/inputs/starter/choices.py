"""Writing the readers' choices into a first project, so that its files are always read in the same way."""

import glob
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from gradeline.core.files.choices import AmbiguityError, Choice, with_key
from gradeline.inputs.starter.pairing import Files, Keys, first_file
from gradeline.inputs.starter.site import Site

# The argument of `init` that takes the keys of each kind of file.
ARGUMENTS = {"terrain": "terrain_keys", "ground": "terrain_keys", "centrelines": "roads_keys", "shapes": "targets_keys"}


class Notes(list[str]):
    """Sentences for the user. `choices` has those about columns, fields, bands and layers as data too."""

    def __init__(self, sentences: Iterable[str], choices: Iterable[Choice]) -> None:
        super().__init__(sentences)
        self.choices = tuple(choices)


def with_choices(site: Site, files: Files) -> Site:
    """The site with a key for each choice that the last survey made. A doubtful one is raised."""
    choices = {choice.sentence: choice for choice in site.choices}

    def settled(kind: str, table: Keys) -> Keys:
        name = (kind, first_file(table))
        made = [
            choice for (of, file), each in files.sources.chosen.items() if (of, Path(file)) == name for choice in each
        ]
        for choice in made:
            if choice.doubt:
                raise _question(choice, kind)
            choices[choice.sentence] = choice
            # The files of one list share their keys, so a key is written only if each of them calls for it.
            alike = {Path(other.file) for other in made if (other.key, other.value) == (choice.key, choice.value)}
            if choice.key and alike == _paths(table):
                table = with_key(table, choice.key, choice.value)
        return table

    def of_road(road: Keys) -> Keys:
        kinds = {"centreline": "centrelines", "ground": "ground"}
        return {key: settled(kinds[key], value) if key in kinds else value for key, value in road.items()}

    terrain = site.terrain and settled("terrain", site.terrain)
    roads, targets = list(map(of_road, site.roads)), [settled("shapes", table) for table in site.targets]
    return replace(site, terrain=terrain, roads=roads, targets=targets, choices=list(choices.values()))


def _question(choice: Choice, kind: str) -> AmbiguityError:
    # Layers that disagree were read together, which is the least likely answer.
    candidates = (*choice.passed_over, choice.value) if choice.key == "layer" else (choice.value, *choice.passed_over)
    error = AmbiguityError.between(choice.file, choice.key, candidates, choice.doubt)
    error.argument = ARGUMENTS[kind]
    return error


def _paths(table: Keys) -> set[Path]:
    names = [table["file"]] if isinstance(table["file"], str) else table["file"]
    # Path.glob takes no absolute pattern.
    return {Path(found) for name in names for found in ([name] if Path(name).exists() else glob.glob(name))}  # noqa: PTH207
