"""Streaming a LandXML file: keep what a road needs, and let go of the rest as it passes."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from lxml import etree

from gradeline.plugin import InputError
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.landxml.elements import Element, Fault, NamedPoints, attribute, children, name_of, tag
from gradeline.plugins.readers.landxml.surfaces import MOST_FACES, Mesh

CHUNK = 1 << 18
DEEPEST = 100
KEPT = ("Units", "CoordinateSystem", "Alignment", "CgPoint")
MEMBERS = {"Pnts": "P", "Faces": "F"}
SIGNATURES = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"<\0\0\0", "utf-32-le"),
    (b"\0\0\0<", "utf-32-be"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
]


@dataclass
class Document:
    units: Element | None = None
    coordinate_system: Element | None = None
    meshes: list[Mesh] = field(default_factory=list)
    alignments: list[Element] = field(default_factory=list)
    points: NamedPoints = field(default_factory=NamedPoints)
    warnings: list[str] = field(default_factory=list)

    def any_point(self) -> Floats | None:
        """A northing and an easting that show where in the world the file lies."""
        for start in (start for alignment in self.alignments for start in alignment.iter("{*}Start")):
            with suppress(Fault):
                return self.points.coordinates(start)
        for point in self.points.values():
            with suppress(Fault):
                return self.points.coordinates(point)
        return next((mesh.first_point for mesh in self.meshes if mesh.first_point is not None), None)


def parse(path: Path, faces: bool, encoding: str | None = None) -> Document:
    """Read the whole file. Without `faces`, surfaces have only their names."""
    try:
        with path.open("rb") as file:
            encoding = encoding or _encoding(path, file.read(1024))
            if path.stat().st_size > len("<F>1 2 3</F>") * MOST_FACES:
                _count_faces(file, path)
        try:
            return _parse(path, encoding, "strict", faces)
        except UnicodeError:
            if codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
                raise InputError(f"{path.name}: the file is cut short or damaged. Copy or export it again.") from None
        # Numbers read the same in every such code page, so only a name can come out wrong.
        document = _parse(path, "cp1252", "replace", faces)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from error
    document.warnings.append(
        f"{path.name}: the file is not in {encoding}, as it should be, so its names were read as Windows-1252. "
        "If one looks wrong, save the file as UTF-8."
    )
    return document


def _count_faces(file: BinaryIO, path: Path) -> None:
    """Parsing so many would take minutes before it refused them."""
    count = 0
    while block := file.read(16 * CHUNK):
        if (count := count + block.replace(b"\0", b"").count(b"</F>")) > MOST_FACES:
            raise InputError(f"{path.name}: it has over {MOST_FACES:,} faces. Export only the ground round the roads.")


def _encoding(path: Path, opening: bytes) -> str:
    for signature, encoding in SIGNATURES:
        if opening.startswith(signature):
            return encoding
    declared = re.match(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.:-]+)", opening)
    encoding = declared[1].decode() if declared else "utf-8"
    try:
        # A declaration that could be read byte by byte is not in UTF-16, whatever it says.
        return encoding if b"<?xml ".decode(encoding, "replace") == "<?xml " else "utf-8"
    except (LookupError, ValueError):
        raise InputError(f"{path.name}: the encoding '{encoding}' is unknown. Save the file as UTF-8.") from None


def _chunks(path: Path, encoding: str, errors: str) -> Iterator[bytes]:
    """The file in UTF-8, from its first tag on."""
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    with path.open("rb") as file:
        opening = decoder.decode(file.read(CHUNK).removeprefix(codecs.BOM_UTF8)).lstrip("\ufeff \t\r\n")
        opening = re.sub(r"\A<\?xml\s[^>]*>", "", opening)
        _check_opening(path, opening)
        yield opening.encode()
        while chunk := file.read(CHUNK):
            yield decoder.decode(chunk).encode()
        yield decoder.decode(b"", final=True).encode()


def _check_opening(path: Path, text: str) -> None:
    """Only comments and instructions may come before <LandXML>. With no DTD there is no entity to expand or fetch."""
    rest = re.sub(r"\A(?:\s+|<!--.*?-->|<\?.*?\?>|<!DOCTYPE\s+[\w:]+\s*>)*+", "", text, flags=re.DOTALL)
    if rest.startswith("<!DOCTYPE"):
        raise InputError(
            f"{path.name}: the file has a DOCTYPE that may define entities, which LandXML never needs. "
            "Remove it, or export the file again."
        )
    root = re.match(r"<(?:[\w.-]+:)?([\w.-]+)", rest)
    if root is None or root[1] != "LandXML":
        found = (
            f"its root is <{root[1][:40]}>" if root else "it does not start with an XML tag" if text else "it is empty"
        )
        raise InputError(f"{path.name}: this is not a LandXML file: {found}. Export it as LandXML.")


def _parse(path: Path, encoding: str, errors: str, faces: bool) -> Document:
    parser = etree.XMLPullParser(
        events=("start", "end"),
        tag=[f"{{*}}{name}" for name in ("LandXML", "Surface", *KEPT, *MEMBERS)],
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        huge_tree=True,  # One point list may be longer than libxml2's usual limit of 10 MB.
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    gatherer, ended = _Gatherer(faces), False
    try:
        for chunk in _chunks(path, encoding, errors):
            parser.feed(chunk)
            for event, element in parser.read_events():
                gatherer.meet(event, element)
            if not gatherer.prune():
                raise InputError(f"{path.name}: elements are nested over {DEEPEST} deep. Export the file again.")
        ended = True
        parser.close()
    except etree.XMLSyntaxError as error:
        cause = "the file ends too early" if ended else "the XML is damaged"
        raise InputError(
            f"{path.name}, line {error.lineno}: {cause} ({error.msg.partition(', line')[0].strip()[:120]}). "
            "Copy or export it again."
        ) from None
    for event, element in parser.read_events():
        gatherer.meet(event, element)
    return gatherer.document


class _Gatherer:
    def __init__(self, faces: bool) -> None:
        self.document = Document()
        self._faces = faces
        self._root: Element | None = None
        self._mesh: Mesh | None = None
        self._closed: Element | None = None

    def meet(self, event: str, element: Element) -> None:
        name, document = tag(element), self.document
        if self._root is None:
            self._root = element
        elif name == "Surface":
            self._mesh = Mesh(name_of(element)) if event == "start" else None
            document.meshes += [self._mesh] if self._mesh else []
        elif event == "start":
            return
        elif name in MEMBERS:
            self._harvest(element, None)
            self._closed = element
        elif name == "Alignment":
            document.alignments.append(element)
        elif name == "CgPoint":
            document.points.setdefault(attribute(element, "name") or "", element)
        elif name == "Units" and document.units is None:
            document.units = next(iter(children(element, "Metric", "Imperial")), None)
        elif name == "CoordinateSystem" and document.coordinate_system is None:
            document.coordinate_system = element

    def _harvest(self, parent: Element, unfinished: Element | None) -> None:
        if self._mesh and self._faces:
            members = children(parent, kind := MEMBERS[tag(parent)])
            self._mesh.add(kind, members[:-1] if members and members[-1] is unfinished else members)

    def prune(self) -> bool:
        """Drop every finished element. Only a last child can still be open. False if the tree is too deep."""
        element = self._root
        for _ in range(DEEPEST):
            if element is None or tag(element) in KEPT or not len(element):
                return True
            if tag(element) in MEMBERS and element is not self._closed:
                self._harvest(element, element[-1])
            del element[:-1]
            element = element[-1]
        return False
