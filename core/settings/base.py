"""What every table of the project file shares."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, Strict

from gradeline.core.base.tolerances import LARGEST


class Table(BaseModel):
    """A table of the project file: immutable, with no unknown key and no NaN."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, use_attribute_docstrings=True
    )


def _printable(text: str) -> str:
    if any(ord(letter) < 32 for letter in text):
        raise ValueError("must not hold a line break or another control character")
    if not text.strip():
        raise ValueError("must not be empty")
    return text


Number = Annotated[float, Strict(), Field(ge=-LARGEST, le=LARGEST)]
"""For a key of a `Table`: a finite number, and not a string or a boolean."""
NonNegative = Annotated[float, Strict(), Field(ge=0, le=LARGEST)]
"""A `Number` of 0 or more."""
Positive = Annotated[float, Strict(), Field(gt=0, le=LARGEST)]
"""A `Number` above 0."""
Flag = Annotated[bool, Strict()]
Name = Annotated[str, Field(max_length=200), AfterValidator(_printable)]


def _code(value: object) -> object:
    if isinstance(value, float):
        raise ValueError(f'is a code, whose zeros count, so write it in quotes: "{value}"')
    return str(value) if type(value) is int else value


Code = Annotated[Name, BeforeValidator(_code)]
"""The code of an item in the bill."""


def key_path(setting: str) -> str:
    """A path such as "roads.0.controls.1" as messages write it, counting from 1: "roads[1].controls[2]"."""
    return "".join(f"[{int(part) + 1}]" if part.isdigit() else f".{part}" for part in setting.split("."))[1:]
