"""What the start page can ask."""

from itertools import count
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from gradeline import InputError
from gradeline.editor.edits import Data
from gradeline.editor.start import folders
from gradeline.editor.start.inputs import PRESETS, Inputs, PathText
from gradeline.editor.start.preview import Preview

NOT_IN_NAMES = '<>:"/\\|?*'
"""Windows takes none of these in a file's name."""


class Begin(Data):
    do: Literal["begin"]


class ListFolder(Data):
    do: Literal["folder"]
    path: PathText


class Inspect(Data):
    do: Literal["inspect"]
    inputs: Inputs


class Create(Data):
    do: Literal["create"]
    inputs: Inputs
    folder: str = Field(max_length=4000)
    name: str = Field(max_length=200)


class Open(Data):
    do: Literal["open"]
    path: PathText


Request = Begin | ListFolder | Inspect | Create | Open
REQUEST: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="do")])


class StartPage:
    def __init__(self) -> None:
        self._sound: Inputs | None = None
        """The last inputs that were read without a fault."""

    def answer(self, request: Request) -> dict[str, Any] | Path:
        """Data for the page, or the project file to open."""
        match request:
            case Begin():
                return {"recent": folders.recent(), "places": folders.places(), "presets": PRESETS}
            case ListFolder():
                return folders.listing(request.path)
            case Inspect():
                return self._previewed(request.inputs).shown() | {"home": _home(request.inputs)}
            case Create():
                return self._create(request)
            case Open():
                return folders.path_of(request.path)

    def _previewed(self, inputs: Inputs) -> Preview:
        preview = Preview.of(inputs)
        self._sound = inputs if preview.is_ready else None
        return preview

    def _create(self, request: Create) -> Path:
        name = request.name.strip().removesuffix(".toml")
        if not name.strip(".") or not name.isprintable() or set(name) & set(NOT_IN_NAMES):
            raise InputError(f"The project needs a name that a file can have, with none of {' '.join(NOT_IN_NAMES)}.")
        if not request.folder.strip() or not request.folder.isprintable():
            raise InputError("Choose a folder for the project.")
        # `init` does not read the streams and the zones, and must not leave a project that cannot be opened.
        if request.inputs != self._sound and not (preview := self._previewed(request.inputs)).is_ready:
            raise InputError(*preview.problems, *([preview.question["sentence"]] if preview.question else []))
        out = folders.path_of(request.folder) / f"{name}.toml"
        request.inputs.init(out, request.inputs.works(out.parent))
        return out


def _home(inputs: Inputs) -> dict[str, str] | None:
    """A folder and a free name for the project: beside its roads, or else its targets or its terrain."""
    if (first := inputs.of("roads") or inputs.of("targets") or inputs.of("terrain")) is None:
        return None
    folder = Path(first.files[0]).parent
    names = (f"project-{number}".removesuffix("-1") for number in count(1))
    return {"folder": str(folder), "name": next(name for name in names if not (folder / f"{name}.toml").exists())}
