"""Opening an IFC file, and finding the parts of its alignments."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gradeline.plugin import InputError, ReadContext, import_optional, tolerances
from gradeline.plugins.readers.archives import unpacked_member

LARGEST_FILE = 200_000_000
# No product is placed within more others than this, and a chain that is longer may be a circle.
DEEPEST_PLACEMENT = 50
SCHEMA = re.compile(r"FILE_SCHEMA\s*\(\s*\(\s*'([^']*)'", re.IGNORECASE)
# The drafts of IFC 4.3 lay alignments out as the standard does, but end a horizontal layout with its start station.
DRAFT_START = re.compile(
    r"#(\d+)\s*=\s*IFCALIGNMENTHORIZONTAL\s*\([^;]{0,2000},\s*(-?\d+\.?\d*(?:E[-+]?\d+)?)\s*\)\s*;"
)
LOST = re.compile(r"reference (#\d+) .*not found")
EXPORT_AGAIN = "Export the alignments again, as IFC 4.3 or LandXML."

Entity = Any


class Fault(Exception):
    """A problem and its remedy, at an entity. Whoever knows the file turns it into an `InputError`."""

    def __init__(self, entity: Entity, problem: str) -> None:
        super().__init__(f"#{entity.id()} {problem}")


@dataclass(frozen=True)
class Model:
    file: Any
    draft_starts: dict[int, float]
    """The start station of each horizontal layout that has one, by its number."""


def open_model(path: Path, encoding: str | None, warnings: list[str]) -> Model:
    ifcopenshell = import_optional("ifcopenshell", "ifc")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model.ifc")
        text = _text(path, copy, encoding)
        if not text.strip():
            raise InputError(f"{path.name}: the file is empty. Copy or export it again.")
        schema = SCHEMA.search(text)
        if schema is None or not text.lstrip().startswith("ISO-10303-21"):
            raise InputError(f"{path.name}: this is not IFC in its usual text form (STEP). {EXPORT_AGAIN}")
        if not schema[1].upper().startswith("IFC4X3"):
            raise InputError(
                f"{path.name}: its schema is {schema[1][:40]}, and alignments are read only from IFC 4.3 (IFC4X3). "
                f"{EXPORT_AGAIN}"
            )
        # IfcOpenShell takes what there is of such a file without a word.
        if "END-ISO-10303-21" not in text[-10_000:]:
            raise InputError(f"{path.name}: the file is cut short. Copy or export it again.")
        copy.write_text(f"{text[: schema.start(1)]}IFC4X3_ADD2{text[schema.end(1) :]}", encoding="ascii")
        ifcopenshell.get_log()  # which empties it
        try:
            file = ifcopenshell.open(str(copy))
        except Exception as error:  # its parser has errors of its own
            raise InputError(f"{path.name}: this IFC is damaged ({str(error)[:200]}). {EXPORT_AGAIN}") from error
    if lost := LOST.search(ifcopenshell.get_log()):
        warnings.append(
            f"{path.name}: it refers to {lost[1]}, which is missing or damaged, so an alignment may lack a part. "
            "Check the roads' lengths and stations, or export the file again."
        )
    drafted = DRAFT_START.findall(text) if "_RC" in schema[1].upper() else []
    return Model(file, {int(layout): float(station) for layout, station in drafted})


def _text(path: Path, scratch: Path, encoding: str | None) -> str:
    """The file in ASCII. Some programs write other letters as they are, and the parser would drop them."""
    if path.suffix.lower() == ".ifczip":
        scratch.write_bytes(unpacked_member(path, ".ifc", LARGEST_FILE))
        try:
            data, _ = ReadContext.read_utf8(scratch, LARGEST_FILE, encoding)
        except InputError as error:
            raise InputError(*(each.replace(str(scratch), str(path)) for each in error.problems)) from error
    else:
        data, _ = ReadContext.read_utf8(path, LARGEST_FILE, encoding)
    return re.sub(r"[^\0-\x7f]+", lambda run: f"\\X2\\{run[0].encode('utf-16-be').hex().upper()}\\X0\\", data.decode())


def nested(whole: Entity, kind: str) -> list[Entity]:
    """The parts of this kind, in order."""
    return [part for nest in whole.IsNestedBy for part in nest.RelatedObjects if part.is_a(kind)]


def parameters(layout: Entity) -> list[Entity]:
    """The design parameters of a layout's segments, in order."""
    segments = nested(layout, "IfcAlignmentSegment")
    for segment in segments:
        if segment.DesignParameters is None:
            raise Fault(segment, f"is a segment without its design parameters. {EXPORT_AGAIN}")
    return [segment.DesignParameters for segment in segments]


def number(entity: Entity, name: str) -> float:
    value = getattr(entity, name)
    if not isinstance(value, int | float) or not abs(value) < tolerances.LARGEST:
        raise Fault(entity, f"has no usable {name}. {EXPORT_AGAIN}")
    return float(value)


def name_of(entity: Entity) -> str:
    return " ".join(str(entity.Name or "").split())
