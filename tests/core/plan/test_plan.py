from dataclasses import replace

import numpy as np
import pytest
from scipy.special import fresnel

from gradeline.core.plan.plan import Plan


def element(length, opening, closing, start_station=0.0):
    return Plan(*np.array([[0.0], [0], [0], [length], [opening], [closing]]), start_station)


def test_a_circle_closes_however_often_it_is_driven():
    station = np.linspace(0, 3 * 2 * np.pi * 15, 50)
    x, y, heading = element(station[-1], 1 / 15, 1 / 15).locate(station)
    expected = [15 * np.sin(station / 15), 15 - 15 * np.cos(station / 15), station / 15]
    np.testing.assert_allclose([x, y, heading], expected, atol=1e-9)


@pytest.mark.parametrize(("length", "radius"), [(60, 300), (900, 20)])
def test_a_clothoid_follows_the_fresnel_integrals(length, radius):
    station, scale = np.linspace(0, length, 40), np.sqrt(np.pi * radius * length)
    sine, cosine = fresnel(station / scale)
    found = element(length, 0, 1 / radius).locate(station)[:2]
    np.testing.assert_allclose(found, [scale * cosine, scale * sine], atol=1e-8)


def test_a_part_keeps_its_place_and_its_stations():
    whole, station = element(200, 0, 0.02, start_station=-50), np.linspace(-10, 120, 9)
    part = whole.between(-10, 120)
    assert (part.start_station, part.end_station) == pytest.approx((-10, 120))
    np.testing.assert_allclose(part.locate(station), whole.locate(station), atol=1e-9)


def test_vertices_stay_within_the_tolerance():
    _, points = element(100, 0.05, 0.05).vertices(0.01)
    sag = 20 - np.hypot(*((points[1:] + points[:-1]) / 2 - (0, 20)).T)
    assert 0.005 < sag.max() <= 0.01


def test_labels_follow_equations_up_and_down():
    plan = replace(element(300, 0, 0), equations=((100.0, 1000.0), (200.0, 500.0)), counting_down=(200.0,))
    assert plan.labels(np.array([50.0, 100, 150, 250])).tolist() == [50, 1000, 1050, 450]
