"""Transition curves other than the clothoid, against their definitions."""

import numpy as np
import pytest
from landxml_files import alignment, document, point, read_text
from scipy.integrate import cumulative_simpson

from gradeline.core.base.errors import InputError

LENGTH, RADIUS = 100, 250
SHARE = np.linspace(0, 1, 2001)
RUN = LENGTH * SHARE


def from_heading(heading):
    return cumulative_simpson(np.cos(heading), x=RUN, initial=0) + 1j * cumulative_simpson(
        np.sin(heading), x=RUN, initial=0
    )


TURN = LENGTH / RADIUS
CURVES = {
    "cubicParabola": RUN + 1j * RUN**3 / (6 * RADIUS * LENGTH),
    "japaneseCubic": RUN + 1j * RUN**3 / (6 * RADIUS * LENGTH),
    "cubic": from_heading(np.arcsin(TURN * SHARE**2 / 2)),
    "bloss": from_heading(TURN * (SHARE**3 - SHARE**4 / 2)),
    "cosine": from_heading(TURN * (SHARE - np.sin(np.pi * SHARE) / np.pi) / 2),
    "sinusoid": from_heading(TURN * (SHARE**2 / 2 + (np.cos(2 * np.pi * SHARE) - 1) / (4 * np.pi**2))),
    "biquadratic": from_heading(TURN * np.where(SHARE < 0.5, 2 * SHARE**3 / 3, SHARE - 0.5 + 2 * (1 - SHARE) ** 3 / 3)),
}


def astray(folder, kind, places, keys, corner=None):
    ends = {"Start": places[0], "PI": corner, "End": places[-1]}
    points = "".join(point(tag, (at.real, at.imag)) for tag, at in ends.items() if at is not None)
    text = document(alignment(f'<Spiral spiType="{kind}" length="{LENGTH}" {keys}>{points}</Spiral>'))
    [line], _ = read_text(folder, "centrelines", text)
    x, y, _ = line.plan.locate(np.r_[0, np.cumsum(np.abs(np.diff(places)))])
    return np.abs(x + 1j * y - places).max()


@pytest.mark.parametrize("kind", CURVES)
def test_into_a_curve_and_out_of_it(tmp_path, kind):
    places = (300 + 400j) + CURVES[kind] * np.exp(2j)
    assert astray(tmp_path, kind, places, f'radiusStart="INF" radiusEnd="{RADIUS}" rot="ccw"') < 0.001
    assert astray(tmp_path, kind, places[::-1], f'radiusStart="{RADIUS}" radiusEnd="INF" rot="cw"') < 0.001


def test_a_cubic_of_another_standard_follows_its_tangents(tmp_path):
    # A cubic's end tangent meets its start tangent two thirds of the way along.
    places = RUN + 1.07j * RUN**3 / (6 * RADIUS * LENGTH)
    keys = f'radiusStart="INF" radiusEnd="{RADIUS}" rot="ccw"'
    assert astray(tmp_path, "cubicParabola", places, keys, corner=2 * LENGTH / 3 + 0j) < 0.001


def test_a_spiral_that_misses_its_end_is_refused(tmp_path):
    with pytest.raises(InputError, match="misses its <End>"):
        astray(tmp_path, "cubic", CURVES["cubic"] * 1.02, f'radiusStart="INF" radiusEnd="{RADIUS}" rot="ccw"')
