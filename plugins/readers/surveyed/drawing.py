"""3D faces, contours, breaklines and spot heights in a DXF drawing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gradeline.plugin import InputError, ReadContext, SurfaceSource, Units
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.choosing.decision import listed
from gradeline.plugins.readers.choosing.vocabulary import GROUND_LAYER
from gradeline.plugins.readers.sidecars import height_unit_of, stated_crs
from gradeline.plugins.readers.surveyed.entities import SMALLEST_SITE, Drawn, Placer
from gradeline.plugins.readers.surveyed.features import Features, along, merged
from gradeline.plugins.readers.surveyed.fields import Heights, heights_of
from gradeline.plugins.readers.surveyed.layers import asked_layers, ground_layers, is_surface, surfaces_among
from gradeline.plugins.readers.vector import dxf

SUFFIXES = (".dxf",)
SMALL_UNIT = 0.3
# A level's text is rounded, and stands at its own height if it is this near it.
ROUNDED_LEVEL = 0.051
# A text labels a point that is nearer to it than this share of the way to the next such text.
BESIDE = 0.5


class _Drawing(NamedTuple):
    layers: dict[str, Drawn]
    unit: float | None
    """Metres in its unit, if it states one."""
    hidden: dict[str, str]


def face_layers(path: Path) -> list[str]:
    """The surfaces to choose from."""
    layers, _, hidden = _drawing(path, None)
    faced = surfaces_among({name: found for name, layer in layers.items() if (found := _as_drawn(layer, path))})
    return [name for name in faced if name not in hidden] or faced


def read_features(path: Path, source: SurfaceSource, context: ReadContext) -> Features:
    if (key := ("drawn ground", path, source.encoding)) not in context.cache:
        context.cache[key] = _drawing(path, source.encoding)
    layers, unit, hidden = context.cache[key]
    asked = asked_layers(layers, source, path)
    found, levels = _with_heights({name: layers[name] for name in asked or layers}, layers, path, source, context)
    if not found:
        raise InputError(
            f"{path}: {'those layers have' if asked else 'it has'} no 3D faces, and no lines or points with "
            "heights. Give the contours their elevations, or export the surface as 3D faces or LandXML."
        )
    if asked:
        chosen = [name for name in found if len(found[name].faces)] or list(found)
    else:
        unsure = {name: "whose levels may be of something else" for name in levels if not levels[name].are_sure}
        chosen = ground_layers(found, unsure | hidden, path, context)
    if stray := [name for name in chosen if layers[name].corners and not len(found[name].faces)]:
        context.chose(
            path, "", None, (), f"{path}: the few faces on {listed(stray)} are not the ground, and are left out."
        )
    height_unit = height_unit_of(None, path, source)
    used = [levels[name] for name in chosen if name in levels]
    for heights in used:
        height_unit = heights.unit or height_unit
        if heights.decision:
            agreed = all(other.field == heights.field for other in used)
            heights.decision.say(path, "height_field", "attribute", context, writable=agreed)
    features = merged([found[name] for name in chosen])
    if len(features.faces):
        features = _faces(features.points[features.faces.ravel()], path)
    unit = None if source.unit else _believed(unit, features, context)
    return features.placed(stated_crs(path, source, context), unit, height_unit, source, context)


def _with_heights(
    layers: dict[str, Drawn], every: dict[str, Drawn], path: Path, source: SurfaceSource, context: ReadContext
) -> tuple[dict[str, Features], dict[str, Heights]]:
    """The layers that have heights, and those among them whose heights are the attributes of blocks."""
    found = {name: features for name, layer in layers.items() if (features := _as_drawn(layer, path))}
    levels = {}
    for name, layer in layers.items():
        if name not in found and layer.marks and (heights := _attributes(layer, source.height_field)):
            points = np.column_stack([[place[:2] for place, _ in layer.marks], heights.values])
            if np.nan_to_num(heights.values).any():
                found[name], levels[name] = Features(path, points[np.isfinite(heights.values)]), heights
    if not any(not GROUND_LAYER.is_ruled_out(name) for name in found):
        # Beside contours, texts are their labels, and stand a little off them.
        found |= _labelled(layers, every, path, context)
    return found, levels


def _as_drawn(layer: Drawn, path: Path) -> Features | None:
    """Its faces, unless they are only a few among its lines and points. What is drawn flat has no heights."""
    corners = [each.reshape(-1, 3) for each in layer.corners if each.size]
    faces = _faces(np.concatenate(corners), path) if corners else None
    if not any(lines[..., 2].any() for lines in layer.lines):
        return faces
    points = np.concatenate([lines.reshape(-1, 3) for lines in layer.lines])
    if faces and is_surface(faces, points):
        return faces
    vertices = np.repeat([lines.shape[1] for lines in layer.lines], list(map(len, layer.lines)))
    return Features(path, points, along(np.repeat(np.arange(len(vertices)), vertices)))


def _faces(corners: Floats, path: Path) -> Features:
    """Faces repeat the corners that they share."""
    points, corner = np.unique(corners, axis=0, return_inverse=True)
    return Features(path, points, faces=corner.reshape(-1, 3))


def _attributes(layer: Drawn, wanted: str | None) -> Heights | None:
    tags = dict.fromkeys(tag for _, attributes in layer.marks for tag in attributes)
    # A drawing writes no thousands separators, so a comma is a decimal one.
    fields = {tag: [each.get(tag, "").replace(",", ".") for _, each in layer.marks] for tag in tags}
    places = np.array([place for place, _ in layer.marks]) * [1, 1, 0]
    return heights_of(fields, places, np.arange(len(places)), wanted)


def _labelled(
    layers: dict[str, Drawn], every: dict[str, Drawn], path: Path, context: ReadContext
) -> dict[str, Features]:
    """Spot heights from texts that stand at their own heights, or else that lie flat beside a point each."""
    from scipy.spatial import KDTree

    found = {}
    dots = [lines[:, 0, :2] for layer in every.values() for lines in layer.lines if lines.shape[1] == 1]
    for name, labels in ((name, np.array(layer.labels)) for name, layer in layers.items() if len(layer.labels) > 2):
        if (raised := labels[(labels[:, 2] != 0) & (np.abs(labels[:, 2] - labels[:, 3]) < ROUNDED_LEVEL), :3]).size:
            found[name] = Features(path, raised)
        elif dots and np.isfinite(places := np.concatenate(dots)).all() and np.isfinite(labels).all():
            distance, nearest = KDTree(places).query(labels[:, :2])
            beside = distance < BESIDE * KDTree(labels[:, :2]).query(labels[:, :2], [2])[0][:, 0]
            if beside.mean() > 0.5:
                found[name] = Features(path, np.column_stack([places[nearest], labels[:, 3]])[beside])
    if found:
        sentence = f"{path}: no line or point has a height, so the texts on {listed(list(found))} are read as levels."
        context.chose(path, "", None, (), sentence)
    return found


def _believed(unit: float | None, features: Features, context: ReadContext) -> float | None:
    """Inches and millimetres are often only the setting of a template."""
    if unit is None or unit >= SMALL_UNIT:
        return unit
    too_small = np.ptp(features.points[:, :2], axis=0).max() * unit < SMALLEST_SITE
    outcome = "which would make it too small for a site, so that was passed over" if too_small else "and was converted"
    context.warnings.append(
        f"{features.file}: the drawing says that it is in {Units.name_of(unit)}, {outcome}. "
        'Give unit = "m" or "ft" beside the file\'s name if it is in one of those.'
    )
    return None if too_small else unit


def _drawing(path: Path, encoding: str | None) -> _Drawing:
    with dxf.blaming_damage(path):
        placer = Placer(dxf.open_drawing(path, encoding), path)
        return _Drawing(placer.layers(), placer.unit, placer.names.hidden())
