import tracemalloc

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay

from gradeline.core.terrain.tin import Tin


def grid(side):
    x, y = (each.ravel() for each in np.meshgrid(np.arange(side + 1.0), np.arange(side + 1.0)))
    corner = np.arange(len(x)).reshape(side + 1, -1)[:-1, :-1].reshape(-1, 1)
    return x, y, (corner + np.array([0, 1, side + 2, 0, side + 2, side + 1])).reshape(-1, 3)


@pytest.mark.parametrize("power", [1, 3])
def test_agrees_with_scipy_on_even_and_very_uneven_triangles(power):
    random = np.random.default_rng(1)
    places, height = random.normal(size=(3000, 2)) ** power, random.random(3000)
    mesh, asked = Delaunay(places), 1.5 * random.normal(size=(20000, 2)) ** power
    found = Tin(np.c_[places, height], mesh.simplices).heights(*asked.T)
    np.testing.assert_allclose(found, LinearNDInterpolator(mesh, height)(asked), atol=1e-5)


def test_corners_and_edges_are_on_the_surface_at_large_coordinates():
    x, y, faces = grid(20)
    tin = Tin(np.c_[21_530_000.123 + 0.7 * x, 6_782_000.456 + 0.7 * y, x + 2 * y], faces)
    u, v = np.meshgrid(np.arange(41) / 2, np.arange(41) / 2)
    np.testing.assert_allclose(tin.heights(21_530_000.123 + 0.7 * u, 6_782_000.456 + 0.7 * v), u + 2 * v, atol=1e-6)


def test_holes_the_outside_and_flat_faces_have_no_height():
    x, y, faces = grid(3)
    tin = Tin(np.c_[x, y, x], np.vstack([np.delete(faces, [8, 9], axis=0), [5, 10, 10], [0, 5, 10]]))
    found = tin.heights(np.array([1.5, 1.0, 3.01, np.nan, np.inf, 0.5]), np.array([1.5, 1.5, 1, 1, 1, 2.5]))
    np.testing.assert_allclose(found, [np.nan, 1, np.nan, np.nan, np.nan, 0.5])


def test_a_fan_of_slivers_takes_memory_in_proportion_to_its_faces():
    count = 5000
    angle = np.linspace(0, np.pi / 2, count + 1)
    x, y = np.r_[0, 1000 * np.cos(angle)], np.r_[0, 1000 * np.sin(angle)]
    faces = np.c_[np.zeros(count, int), np.arange(1, count + 1), np.arange(2, count + 2)]
    asked = np.random.default_rng(0).uniform(1, 700, (2, 500))
    tracemalloc.start()
    found = Tin(np.c_[x, y, x - y], faces).heights(*asked)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(found, asked[0] - asked[1], atol=1e-6)
    assert peak < 8000 * count
