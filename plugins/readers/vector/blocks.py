"""Finding a drawing's lines by layer, within blocks too, wherever and however often those are placed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from gradeline.plugin import InputError, Units

# Metres in each value of $INSUNITS.
UNITS = {
    1: Units.FOOT / 12,
    2: Units.FOOT,
    3: 5280 * Units.FOOT,
    4: 0.001,
    5: 0.01,
    6: 1.0,
    7: 1000.0,
    10: 3 * Units.FOOT,
    14: 0.1,
}
UNITS |= {
    21: Units.US_SURVEY_FOOT,
    22: Units.US_SURVEY_FOOT / 12,
    23: 3 * Units.US_SURVEY_FOOT,
    24: 5280 * Units.US_SURVEY_FOOT,
}
LINEAR = ("LINE", "ARC", "CIRCLE", "LWPOLYLINE", "POLYLINE", "SPLINE", "ELLIPSE")
DEEPEST = 20
# Within a block, what is on this layer takes the layer on which the block is placed.
INHERITING = "0"


def stated_unit(document: Any) -> float | None:
    """Metres in a drawing's unit. Release 12 has none, though ezdxf fills in a default."""
    return UNITS.get(document.units) if (document.loaded_dxfversion or "") > "AC1009" else None


def attributes_of(reference: Any) -> dict[str, str]:
    import ezdxf

    return {each.dxf.tag: ezdxf.decode_dxf_unicode(each.plain_text()) for each in reference.attribs}


class LayerNames:
    """A drawing's layers, each under the first spelling that is met, since their case does not count."""

    def __init__(self, document: Any) -> None:
        self._document = document
        self._spelling: dict[str, str] = {}

    def of(self, entity: Any, host: str) -> str:
        """An entity's layer, in a block that is placed on `host`."""
        import ezdxf

        name = ezdxf.decode_dxf_unicode(entity.dxf.layer) if entity.dxf.is_supported("layer") else INHERITING
        return host if name == INHERITING else self._spelling.setdefault(name.casefold(), name)

    def hidden(self) -> dict[str, str]:
        """The layers that the drawing does not show, each with the reason."""
        import ezdxf

        found = {}
        for layer in self._document.layers:
            if layer.is_frozen() or layer.is_off():
                name = ezdxf.decode_dxf_unicode(layer.dxf.name)
                found[self._spelling.get(name.casefold(), name)] = "frozen" if layer.is_frozen() else "switched off"
        return found


class Placed(NamedTuple):
    entity: Any
    matrix: Any
    """From its block to the drawing; None outside a block."""
    placing: int | None
    """Counts the blocks that are placed in the drawing itself."""
    reference: Any = None
    """The reference to the innermost block that holds it. All that one copy of that block holds share one matrix."""


@dataclass
class Contents:
    """What the drawing, or one block, holds."""

    members: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    """By layer: its lines, and the block references that bring it lines."""
    lines: Counter[str] = field(default_factory=Counter)
    """By layer, with those in blocks."""
    closed: Counter[str] = field(default_factory=Counter)
    """By layer: custom objects, and references to other files."""
    depth: int = 0


class Drawing:
    """Lines are counted block by block, so that a layer with too many is known without placing them."""

    def __init__(self, document: Any, path: Path, kinds: tuple[str, ...] = LINEAR) -> None:
        self._path, self._kinds = path, kinds
        self.unit = stated_unit(document)
        self.names = LayerNames(document)
        self._blocks: dict[tuple[str, str], Contents] = {}
        self.contents = self._contents(document.modelspace(), INHERITING, ())

    def placed(self, layer: str) -> Iterator[Placed]:
        placing = 0
        for entity in self.contents.members[layer]:
            if entity.dxftype() != "INSERT":
                yield Placed(entity, None, None)
                continue
            for copy in _copies(entity):
                placing += 1
                inside = self._within(entity, copy.matrix44(), self.names.of(entity, INHERITING), layer)
                yield from (Placed(line, matrix, placing, reference) for line, matrix, reference in inside)

    def _within(self, reference: Any, matrix: Any, host: str, layer: str) -> Iterator[tuple[Any, Any, Any]]:
        for entity in self._blocks[reference.dxf.name.casefold(), host].members[layer]:
            if entity.dxftype() != "INSERT":
                yield entity, matrix, reference
                continue
            for copy in _copies(entity):
                yield from self._within(entity, copy.matrix44() @ matrix, self.names.of(entity, host), layer)

    def _contents(self, layout: Any, host: str, enclosing: tuple[str, ...]) -> Contents:
        contents = Contents()
        for entity in layout:
            kind, layer = entity.dxftype(), self.names.of(entity, host)
            if kind in self._kinds and (kind != "POLYLINE" or entity.is_2d_polyline or entity.is_3d_polyline):
                contents.members[layer].append(entity)
                contents.lines[layer] += 1
            elif kind == "INSERT" and (block := entity.block()) is not None and not block.block.is_xref:
                inner = self._block(block, layer, enclosing)
                contents.depth = max(contents.depth, inner.depth + 1)
                contents.closed.update(inner.closed)
                for name, count in inner.lines.items():
                    contents.members[name].append(entity)
                    contents.lines[name] += count * grid_size(entity)
            elif kind in ("INSERT", "ACAD_PROXY_ENTITY") or kind.startswith("AECC"):
                contents.closed[layer] += 1
        return contents

    def _block(self, block: Any, host: str, enclosing: tuple[str, ...]) -> Contents:
        name = block.name.casefold()
        if name in enclosing:
            raise InputError(f"{self._path}: the block '{block.name}' holds itself. Audit the drawing, and save it.")
        if (name, host) not in self._blocks and len(enclosing) < DEEPEST:
            self._blocks[name, host] = self._contents(block, host, (*enclosing, name))
        if len(enclosing) >= DEEPEST or len(enclosing) + self._blocks[name, host].depth >= DEEPEST:
            raise InputError(f"{self._path}: blocks are nested over {DEEPEST} deep. Explode the roads' blocks.")
        return self._blocks[name, host]


def grid_size(reference: Any) -> int:
    return max(reference.dxf.row_count, 1) * max(reference.dxf.column_count, 1)


def _copies(reference: Any) -> Iterator[Any]:
    """A reference may place its block in rows and columns."""
    return reference.multi_insert() if grid_size(reference) > 1 else iter([reference])
