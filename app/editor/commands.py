"""What the page can ask of a session, and what it can ask for. None of them names a path."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, TypeAdapter, model_validator

from gradeline.editor import views
from gradeline.editor.edits import Data, Edit, Index, Name, Number
from gradeline.editor.saving import saved_profiles
from gradeline.editor.scene import scene
from gradeline.editor.searches import astray, routed
from gradeline.editor.session import Session
from gradeline.plugins.arrays import Floats

NOT_OFFERED = ("report", "alternatives")
"""Exports: the one is always written, and the editor keeps only the best of a search."""
LONGEST_SEARCH_SECONDS = 24 * 3600


class MakeEdit(Data):
    do: Literal["edit"]
    edit: Edit
    revision: int

    def run(self, session: Session) -> None:
        session.edit(self.edit, self.revision)


class Press(Data):
    do: Literal["undo", "redo", "solve", "stop", "pin", "unpin", "save", "load", "take_offer", "drop_offer"]

    def run(self, session: Session) -> None:
        match self.do:
            case "undo" | "redo":
                session.step(-1 if self.do == "undo" else 1)
            case "pin" | "unpin":
                session.pin(self.do == "pin")
            case "take_offer" | "drop_offer":
                session.answer_offer(self.do == "take_offer")
            case "save":
                session.save()
            case "solve":
                session.solve()
            case "stop":
                session.stop()
            case "load":
                session.load()


class SaveOver(Data):
    do: Literal["save_over"]
    digest: Name | None = None
    """Of the file whose difference was shown. If it has changed again since, it is not saved over."""

    def run(self, session: Session) -> None:
        session.save(overwrite=True, seen=self.digest)


class LoadProfile(Data):
    do: Literal["load_profile"]
    number: Index

    def run(self, session: Session) -> None:
        session.load_profile(self.number)


class StartSearch(Data):
    do: Literal["align", "route"]
    seconds: float | None = Field(None, gt=0, le=LONGEST_SEARCH_SECONDS)
    again: list[Name] | None = Field(None, max_length=1000)

    def run(self, session: Session) -> None:
        session.search(self.do, self.seconds, self.again)


class Export(Data):
    do: Literal["export"]
    names: list[Name] = Field(max_length=100)

    def run(self, session: Session) -> None:
        session.export(self.names)


Command = MakeEdit | Press | SaveOver | LoadProfile | StartSearch | Export
COMMAND: TypeAdapter[Command] = TypeAdapter(Annotated[Command, Field(discriminator="do")])


class Query(Data):
    """The token stands beside its keys."""

    model_config = ConfigDict(extra="ignore")


class OfRoad(Query):
    road: Index = 0


class OfBox(Query):
    west: Number
    south: Number
    east: Number
    north: Number

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.east <= self.west or self.north <= self.south:
            raise ValueError("east and north must be greater than west and south")
        return self

    @property
    def box(self) -> Floats:
        return np.array([self.west, self.south, self.east, self.north])


def _forms(session: Session, _: Query) -> dict[str, Any]:
    exports = {name: summary for name, summary in session.project.exports().items() if name not in NOT_OFFERED}
    return {"form": session.form, "exports": exports}


def _profiles(session: Session, _: Query) -> dict[str, Any]:
    files = saved_profiles(session.file.path).items()
    return {"profiles": [{"number": at, "name": path.name, "written": path.stat().st_mtime} for at, path in files]}


QUERIES: dict[str, tuple[type[Query], Any]] = {
    "forms": (Query, _forms),
    "profiles": (Query, _profiles),
    "routed": (Query, lambda session, _: {"routed": routed(session.project), "astray": astray(session.project)}),
    "difference": (Query, lambda session, _: session.difference()),
    "handles": (OfRoad, lambda session, query: views.handles(session, query.road)),
    "views": (OfRoad, lambda session, query: views.answer_views(session, query.road)),
    "terrain": (OfBox, lambda session, query: {"relief": views.terrain_view(session.project, query.box)}),
    "scene": (OfBox, lambda session, query: scene(session.answer.result, query.box)),
}
"""By name: the keys that it takes, and the function that answers it."""
