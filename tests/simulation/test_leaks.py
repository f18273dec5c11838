"""Releases that last, against sums of exact Gaussians."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import plume

LEAK = {"rate": 0.1, "duration": 7200, "sigma": 20}
QUIET = {"diffusivity": {"turbulent": 1}, "duration": 9000, "output": {"frames": 0}}
POINT = np.array([700.0, 60.0])
PROBE = {"name": "buoy", "position": POINT}


def exact(centre, kept=lambda age: 1.0):
    """At POINT and 9000 s, given where the oil released at a time is by then."""

    def puff(released):
        variance = 400 + 2 * (9000 - released)
        gap = POINT - centre(released)
        return 0.1 * kept(9000 - released) * math.exp(-gap @ gap / (2 * variance)) / (2 * math.pi * variance)

    return quad(puff, 0, 7200, points=np.linspace(0, 7200, 30), limit=200)[0]


def tidal(released):
    swing = 0.2 * 10000 / (2 * math.pi) * np.diff(np.sin(2 * math.pi * np.array([released, 9000]) / 10000))[0]
    return np.array([0.15 * (9000 - released), 0.1 * swing])


@pytest.mark.parametrize(
    "current",
    [
        {"velocity": (0.15, 0), "tide": {"amplitude": (0, 0.02), "period": 10000}},
        {"velocity": lambda x, y, t: (0.15, 0.02 * math.cos(2 * math.pi * t / 10000))},
    ],
    ids=["one puff", "many puffs"],
)
def test_a_leak_in_a_turning_current(current):
    result = plume.solve(plume.Case(release=LEAK, current=current, probe=PROBE, **QUIET))
    assert result.probes["buoy"].final == pytest.approx(exact(tidal), rel=1e-3)


@pytest.mark.parametrize("domain", [None, {"x": (-500, 2000), "y": (-600, 600), "cells": (200, 96)}])
def test_a_ship_lays_a_track_that_decays(domain):
    ship = LEAK | {"length": 720, "heading": 80}
    case = plume.Case(release=ship, oil={"half_life": 5000}, domain=domain, probe=PROBE, **QUIET)
    course = 0.1 * np.array([math.sin(math.radians(80)), math.cos(math.radians(80))])
    result = plume.solve(case)
    wanted = exact(lambda released: course * released, lambda age: 0.5 ** (age / 5000))
    assert result.probes["buoy"].final == pytest.approx(wanted, rel=2e-3)
    afloat = 0.1 * 5000 / math.log(2) * (0.5 ** (1800 / 5000) - 0.5 ** (9000 / 5000))
    assert result.mass.afloat == pytest.approx(afloat, rel=1e-4)


@pytest.mark.parametrize(
    "setting",
    [
        {},
        {"domain": {"x": (-900, 900), "y": (-900, 900), "cells": 48}},
        {"domain": {"x": (-900, 900), "cells": 200}, "dimensions": 1},
        {"domain": {"x": (-900, 900), "cells": 48}, "dimensions": 1, "solver": {"backend": "fipy"}},
    ],
    ids=["open sea", "box", "line", "FiPy"],
)
def test_each_age_of_a_leak_evaporates_by_its_own_clock(setting):
    result = plume.solve(plume.Case(release=LEAK, oil={"name": "Arabian Light"}, **setting, **QUIET))
    evaporated = 0.1 * quad(lambda age: 0.03075 * math.log(age / 60), 1800, 9000)[0]
    assert result.mass.evaporated == pytest.approx(evaporated, rel=1e-3)


def test_a_long_thin_track_is_the_1d_slick_at_its_young_end():
    ship = {"mass": 1e5, "length": 1e4, "sigma": 1, "heading": 37, "duration": 1800}
    case = plume.Case(release=ship, diffusivity={"turbulent": 0.01}, sensor={"name": "eye", "threshold": 0.2})
    sensor = plume.solve(case).sensors["eye"]
    # The peak lies a few widths behind the ship's last position, which it left seconds earlier.
    assert 19844.4 + 1770 < sensor.vanishes_at < 19844.4 + 1800
    assert sensor.max_area == pytest.approx(24.197 * 1e4, rel=0.03)


def test_the_area_of_a_leak_counts_overlaps_once():
    sensor = {"name": "eye", "threshold": 1e-3}
    case = plume.Case(
        release=LEAK, current={"velocity": (0.2, 0)}, sensor=sensor, **QUIET | {"duration": 7200}
    )
    x, y = np.arange(-150, 2000, 2.0), np.arange(0.25, 400, 0.5)
    ages = (np.arange(1440) + 0.5) * 5
    variances = 400 + 2 * ages
    along = np.exp(-((x[:, None] - 0.2 * ages) ** 2) / (2 * variances)) * 0.5 / (2 * math.pi * variances)
    field = along @ np.exp(-(y**2) / (2 * variances[:, None]))
    assert plume.solve(case).sensors["eye"].max_area == pytest.approx(2 * (field > 1e-3).sum(), rel=0.01)
