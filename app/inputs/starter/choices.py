"""Writing the readers' choices into a first project, so that its files are always read in the same way."""

from collections.abc import Iterable, Sequence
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


def with_choices(site: Site, files: Files, read: Sequence[Path]) -> Site:
    """The site with a key for each choice of the last survey, which `read` these files. A doubtful one is raised."""
    choices = {choice.sentence: choice for choice in site.choices}

    def settled(kind: str, table: Keys) -> Keys:
        path = first_file(table)
        found = (each for (reader, name), each in files.sources.chosen.items() if (reader, Path(name)) == (kind, path))
        made = list({choice.sentence: choice for each in found for choice in each}.values())
        is_one_file = isinstance(table["file"], str) and path.is_file()
        for choice in made:
            if choice.doubt:
                error = AmbiguityError.between(
                    choice.file, choice.key, (choice.value, *choice.passed_over), choice.doubt
                )
                error.argument = ARGUMENTS[kind]
                raise error
            choices[choice.sentence] = choice
            if choice.key and (is_one_file or _holds_for_all(choice, made, read)):
                table = with_key(table, choice.key, choice.value)
        return table

    def of_road(road: Keys) -> Keys:
        kinds = {"centreline": "centrelines", "ground": "ground"}
        return {key: settled(kinds[key], value) if key in kinds else value for key, value in road.items()}

    terrain = site.terrain and settled("terrain", site.terrain)
    roads, targets = list(map(of_road, site.roads)), [settled("shapes", table) for table in site.targets]
    return replace(site, terrain=terrain, roads=roads, targets=targets, choices=list(choices.values()))


def _holds_for_all(choice: Choice, made: list[Choice], read: Sequence[Path]) -> bool:
    """The files of one list share their keys, so a key is written only if each file of that format calls for it."""
    alike = sum((other.key, other.value) == (choice.key, choice.value) for other in made)
    return alike >= sum(path.suffix == Path(choice.file).suffix for path in read)
