"""Sensors that average over a pixel, or need an area."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf, lambertw, ndtr

import plume


def sensor(cases, name, changes):
    return plume.solve(plume.load_case(cases / f"{name}.toml", changes)).sensors["optical"]


@pytest.mark.parametrize("dimensions", [1, 2])
def test_a_pixel_loses_the_tanker_sooner(cases, dimensions):
    found = sensor(cases, "night_discharge", {"dimensions": dimensions, "sensor.0.resolution": 30})
    assert found.vanishes_at == pytest.approx(15832.51, rel=1e-4)


def test_a_pixel_too_wide_never_detects_it(cases):
    found = sensor(cases, "night_discharge", {"sensor.0.resolution": 60})
    assert (found.intervals, found.seen, found.max_area) == ([], False, 0)


def test_a_square_pixel_over_a_round_patch(cases):
    def excess(time):
        return 1e4 * erf(250 / math.sqrt(2 * (25 + 2 * time))) ** 2 / 500**2 - 0.01

    found = sensor(cases, "drifting_patch", {"sensor.0.resolution": 500})
    assert found.vanishes_at == pytest.approx(brentq(excess, 1, 1e5), rel=1e-4)


def test_a_square_pixel_over_an_oblique_track(cases):
    def excess(time):
        along = (np.arange(2000) + 0.5) / 2000 * 30 - 15
        ends = (np.array([[-15], [15]]) * 0.6 + along * 0.8) / math.sqrt(1 + 0.02 * time)
        return 10 * np.diff(ndtr(ends), axis=0).mean() / (30 * 0.6) - 0.2

    changes = {"dimensions": 2, "release.0.heading": math.degrees(math.atan(0.75)), "sensor.0.resolution": 30}
    assert sensor(cases, "night_discharge", changes).vanishes_at == pytest.approx(
        brentq(excess, 1, 1e5), 1e-4
    )


def test_a_least_area_opens_late_and_closes_early(cases):
    """The area above the threshold is A·ln(M/(A·threshold)), where A = 2πσ²."""
    spreads = [-2e5 / lambertw(-0.2, branch).real for branch in (-1, 0)]
    times = [(spread / (2 * math.pi) - 25) / 2 for spread in spreads]
    assert sensor(cases, "drifting_patch", {"sensor.0.min_area": 2e5}).intervals == [
        pytest.approx(times, 1e-3)
    ]


def test_two_slicks_cover_twice_the_area_whether_apart_or_together(cases):
    for position in ((5e4, 0), (0, 0)):
        found = sensor(
            cases, "drifting_patch", {"release.1": {"mass": 1e4, "sigma": 5, "position": position}}
        )
        assert found.max_area == pytest.approx(2e6 / math.e, rel=0.003)
        assert found.vanishes_at == pytest.approx(79564.97 if position[0] else 159142.44, rel=1e-4)


def test_a_pixel_that_holds_a_whole_leak_averages_all_of_it():
    leak, sensor = (
        {"rate": 1, "duration": 100, "sigma": 2},
        {"name": "eye", "threshold": 1e-6, "resolution": 500},
    )
    case = plume.Case(duration=100, release=leak, diffusivity={"turbulent": 0.1}, sensor=sensor)
    assert plume.solve(case).sensors["eye"].intervals == [(pytest.approx(1e-6 * 500**2, rel=1e-4), None)]
