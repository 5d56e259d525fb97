"""Loading a design's GeoPackage as styled layers."""

from __future__ import annotations

from itertools import chain, count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProcessingContext,
    QgsProviderRegistry,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

CUT, FILL, DARK = "#d9480f", "#1c7ed6", "#212529"
# From the bottom of the map to its top. Layers that are not listed go above these, in QGIS's own style.
ORDER = ("footprint", "hauls", "centrelines", "stations", "walls", "culverts")


def load_design(path: Path, run: str, context: Any) -> None:
    """Have QGIS add the layers when the algorithm ends. Call it on the main thread."""
    # Each temporary folder numbers its runs from 1.
    names = chain([run], (f"{run}, {number}" for number in count(2)))
    run = next(name for name in names if not context.project().mapLayersByName(f"Centrelines ({name})"))
    parts = QgsProviderRegistry.instance().querySublayers(str(path))
    parts.sort(key=lambda part: ORDER.index(part.name()) if part.name() in ORDER else len(ORDER))
    for place, part in enumerate(parts):
        # Before 3.32, QGIS stacks the layers by their ids, which start with the name that they are made with.
        layer = QgsVectorLayer(part.uri(), f"gradeline {place:02}", "ogr")
        if not layer.isValid() or layer.featureCount() == 0:
            continue
        if layer.isSpatial():
            _style(layer, part.name())
        details = QgsProcessingContext.LayerDetails(f"{part.name().capitalize()} ({run})", context.project())
        details.forceName = True
        if hasattr(details, "groupName"):
            details.groupName, details.layerSortKey = f"Gradeline {run}", place
        context.temporaryLayerStore().addMapLayer(layer)
        context.addLayerToLoadOnCompletion(layer.id(), details)


def _style(layer: Any, name: str) -> None:
    if name == "stations":
        layer.setRenderer(_cut_and_fill())
    elif (symbol := _symbol(name)) is not None and symbol.type() == layer.renderer().symbol().type():
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    if name == "centrelines":
        _label(layer, "road")


def _symbol(name: str) -> Any:
    if name == "footprint":
        return QgsFillSymbol.createSimple({"color": "233,216,166,170", "outline_color": "#8a6d3b"})
    lines = {
        "hauls": {"color": "112,72,232,70", "width": "0.2"},
        "centrelines": {"color": DARK, "width": "0.5"},
        "walls": {"color": "#862e9c", "width": "0.9", "capstyle": "flat"},
        "culverts": {"color": "#0ca678", "width": "1.1", "capstyle": "flat"},
    }
    return QgsLineSymbol.createSimple(lines[name]) if name in lines else None


def _cut_and_fill() -> Any:
    """By the profile's height above the ground."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, rule, colour in (("Below the ground", '"offset" < 0', CUT), ("Above the ground", '"offset" >= 0', FILL)):
        symbol = QgsMarkerSymbol.createSimple({"color": colour, "outline_style": "no", "size": "1.3"})
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=rule, label=label))
    return QgsRuleBasedRenderer(root)


def _label(layer: Any, field: str) -> None:
    text, settings = QgsTextFormat(), QgsPalLayerSettings()
    text.buffer().setEnabled(True)
    settings.setFormat(text)
    settings.fieldName, settings.dist = field, 2
    settings.placement = QgsPalLayerSettings.Placement.Line
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
