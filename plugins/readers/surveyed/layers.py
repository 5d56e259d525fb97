"""Which layers of a drawing or a GIS file are the existing ground."""

import glob
from collections.abc import Collection, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from gradeline.plugin import InputError, ReadContext, SurfaceSource, Tin
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.choosing.decision import listed
from gradeline.plugins.readers.choosing.vocabulary import GROUND_LAYER
from gradeline.plugins.readers.surveyed.features import Features

# Faces that cover less of a survey than this share are those of its roofs and walls, unless they are one large mesh.
LEAST_COVER, FEWEST_FACES = 0.3, 50
# The same, for a layer that is named as ground.
LEAST_NAMED_COVER = 0.02
MOST_COMPARED = 20_000
FEWEST_COMPARED = 4
# Contours are of other ground if nearly all lie above it, or all below, by this share of an interval.
ONE_SIDED, SHIFTED = 0.9, 0.25


def asked_layers(names: Collection[str], source: SurfaceSource, path: Path) -> list[str] | None:
    """The layers that the project names, or None if it leaves the choice open."""
    patterns = source.layer or ([source.surface] if source.surface else [])
    chosen = [
        name
        for name in names
        if any(name == pattern or fnmatchcase(name.casefold(), pattern.casefold()) for pattern in patterns)
    ]
    if patterns and not chosen and len(names) == 1:
        # There is no choice, and the names may be meant for another of the surface's files.
        return None
    if patterns and not chosen:
        raise InputError(f"{path}: there is no layer '{patterns[0]}'. {InputError.suggest(patterns[0], names)}")
    return chosen or None


def ground_layers(
    layers: Mapping[str, Features], unlikely: Mapping[str, str], path: Path, context: ReadContext
) -> list[str]:
    """Those that are likely to be ground, of the `layers` that have heights. Where there was a choice, it is recorded.

    `unlikely` says what else speaks against a layer, such as that it is frozen.
    """
    if len(layers) == 1:
        return list(layers)
    faced = surfaces_among(layers)
    if len(faced := [name for name in faced if name not in unlikely] or faced) > 1:
        sentence = f'{path}: the layers {listed(faced)} each hold faces. "*" takes them together as one surface.'
        raise context.ambiguity(path, "surface", faced, sentence)
    chosen = faced or [name for name in layers if not len(layers[name].faces)] or list(layers)
    chosen = [name for name in chosen if not GROUND_LAYER.is_ruled_out(name)] or chosen
    chosen = [name for name in chosen if name not in unlikely] or chosen
    left = [name for name in layers if name not in chosen]
    sentence = f"{path}: the ground was made from the layer{'s' * (len(chosen) > 1)} {listed(chosen)}"
    if left:
        named = [f"'{name}'" + (f" ({unlikely[name]})" if name in unlikely else "") for name in left[:30]]
        sentence += f", and not from {', '.join(named)}{', ...' * (len(left) > 30)}"
    others, doubt = [[name] for name in left], ""
    if not faced and (apart := _disagreeing({name: layers[name] for name in chosen})):
        others = [[name for name in chosen if name not in apart], apart]
        doubt = f"{path}: the layers {listed(others[0])} and {listed(apart)} give different heights at the same places."
        sentence += f", though {listed(apart)} gives other heights at the same places"
    # Where there are faces, the lines are mostly their contours.
    warn = not faced or any(len(layers[name].faces) for name in left)
    context.chose(
        path, "layer", _patterns(chosen), list(map(_patterns, others)), f"{sentence}.", warn=warn, doubt=doubt
    )
    return chosen


def _patterns(names: list[str]) -> list[str]:
    return list(map(glob.escape, names))


def surfaces_among(layers: Mapping[str, Features]) -> list[str]:
    """The layers whose faces may be the ground. Those of a few buildings among the contours are not."""
    faced = [name for name, layer in layers.items() if len(layer.faces)]
    drawn = [
        layer.points[:, :2]
        for name, layer in layers.items()
        if name not in faced and not GROUND_LAYER.is_ruled_out(name)
    ]
    if not drawn:
        return faced
    return [name for name in faced if is_surface(layers[name], np.vstack(drawn), GROUND_LAYER.standing(name))]


@np.errstate(all="ignore")
def is_surface(layer: Features, drawn: Floats, standing: int = 0) -> bool:
    """Whether its faces may be the ground, beside these points of lines. `standing` is that of its name."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if not (site := np.ptp(drawn[:, :2], axis=0).prod()) > 0:
        return True
    if standing < 0:
        return False
    a, b, c = (layer.points[:, :2] @ [1, 1j])[layer.faces.T]
    if np.abs(((b - a).conj() * (c - a)).imag).sum() / 2 > (LEAST_NAMED_COVER if standing else LEAST_COVER) * site:
        return True
    corners = np.unique(layer.points, axis=0, return_inverse=True)[1].ravel()[layer.faces]
    edges = coo_array(
        (np.ones(corners.size), (corners.ravel(), np.roll(corners, 1, 1).ravel())), (corners.max() + 1,) * 2
    )
    part = connected_components(edges, directed=False)[1][corners[:, 0]]
    return bool(np.bincount(part).max() >= max(FEWEST_FACES, len(part) / 2))


def _disagreeing(layers: Mapping[str, Features]) -> list[str]:
    """Those that cannot be of the same ground as the fullest layer of contours.

    Between two of its contours, the ground is never more than one interval from the surface that they make.
    """
    from scipy.spatial import Delaunay, QhullError

    levels = {name: _contour_levels(layer) for name, layer in layers.items()}
    base = max(levels, key=lambda name: len(levels[name]))
    if len(layers) < 2 or len(levels[base]) < 3:
        return []
    points = _thinned(layers[base].points)
    try:
        surface = Tin(points, Delaunay(points[:, :2] - points[:, :2].min(0)).simplices)
    except (QhullError, ValueError):
        return []
    interval, apart = np.median(np.diff(levels[base])), []
    for name in (name for name in layers if name != base):
        other = layers[name]
        x, y, z = _thinned(np.vstack([other.points, other.points[other.segments].mean(1)])).T
        off = surface.heights(x, y) - z
        off = off[np.isfinite(off)]
        # A surface through thinned contours errs too, but to both sides.
        if len(off) >= FEWEST_COMPARED:
            # Only the ring round one summit or hollow lies to one side throughout, and it is a single contour.
            one_sided = len(levels[name]) > 2 and abs(np.sign(off).mean()) > ONE_SIDED
            apart += [name] * bool(abs(np.median(off)) > (SHIFTED if one_sided else 1.01) * interval)
    return apart


def _contour_levels(layer: Features) -> Floats:
    """Empty unless its lines are level."""
    start, end = layer.points[:, 2][layer.segments.T]
    return np.unique(start.round(3)) if len(start) and np.mean(start == end) > 0.9 else np.zeros(0)


def _thinned(points: Floats) -> Floats:
    points = points[:: len(points) // MOST_COMPARED + 1]
    return points[(np.abs(points) < 1e12).all(1)]
