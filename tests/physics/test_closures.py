"""Each closure and law of weathering, through a run."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import plume


def final(**keys):
    return plume.solve(plume.Case(**keys)).final


def test_taylors_pipe():
    closure = {"model": "taylor-pipe", "friction_velocity": 0.05, "diameter": 0.4}
    keys = {"dimensions": 1, "release": {"mass": 1, "sigma": 1}, "duration": 100}
    spread = final(**keys, diffusivity={"turbulent": closure}).covariance
    assert spread[0][0] == pytest.approx(1 + 200 * 10.1 * 0.2 * 0.05, rel=1e-4)


def test_over_a_bed_the_centroid_relaxes_to_mid_depth():
    """x − depth/2 is an eigenfunction of the parabolic diffusivity, which decays at 2κu*/depth."""
    centroid = final(
        dimensions=1,
        duration=300,
        release={"mass": 1, "sigma": 0.2, "position": 2},
        domain={"x": (0, 10), "boundary": {"left": "wall", "right": "wall"}},
        diffusivity={"turbulent": {"model": "mixing-length", "friction_velocity": 0.05, "depth": 10}},
    ).centroid
    assert centroid[0] == pytest.approx(5 - 3 * math.exp(-2 * 0.41 * 0.05 / 10 * 300), rel=1e-3)


@pytest.mark.parametrize(
    "current", [{"gradient": [[0, 2e-4], [0, 0]]}, {"velocity": lambda x, y, t: (2e-4 * y, 0)}]
)
def test_smagorinsky_in_a_shear(current):
    closure = {"turbulent": {"model": "smagorinsky", "length": 50}}
    spread = final(release={"mass": 1, "sigma": 20}, duration=600, current=current, diffusivity=closure)
    assert spread.covariance[1][1] == pytest.approx(400 + 2 * 50**2 * 2e-4 * 600, rel=1e-3)


@pytest.mark.parametrize("age", [200, 5000, 1e5])
def test_fay_spreads_a_disc_until_it_is_thin(age):
    buoyancy, volume = (1 - 900 / 1025) * 9.81, 100
    radius = min(
        1.14 * (buoyancy * volume * age**2) ** 0.25,
        1.45 * (buoyancy * volume**2 * age**1.5 / 1e-3) ** (1 / 6),
        math.sqrt(volume / (math.pi * 1e-4)),
    )
    spread = final(release={"volume": volume, "sigma": 3}, duration=age, oil={"spreading": "fay"}).covariance
    assert spread[0][0] == pytest.approx(9 + radius**2 / 4, rel=1e-3)


def weathered(oil, duration):
    keys = {"dimensions": 1, "release": {"mass": 1, "sigma": 1}, "diffusivity": {"turbulent": 1}}
    return plume.solve(plume.Case(**keys, oil=oil, duration=duration))


def test_evaporation_and_decay_compete_for_the_same_oil():
    mass = weathered({"name": "diesel", "half_life": 7200}, 36000).mass
    rate = 0.00215 / (2 * math.sqrt(60))
    evaporated = quad(lambda t: rate * 0.5 ** (t / 7200) / np.sqrt(t), 0, 36000)[0]
    assert mass.evaporated == pytest.approx(evaporated, rel=1e-4)
    assert mass.afloat == pytest.approx((1 - 0.00215 * math.sqrt(600)) / 32, rel=1e-10)


def test_evaporation_stays_between_none_and_all():
    assert weathered({"name": "Arabian Light"}, 50).mass.evaporated == pytest.approx(0, abs=1e-14)
    assert weathered({"name": "IFO 180", "water_temperature": 5}, 1e5).mass.evaporated == 0
    assert weathered({"evaporation": {"a": 10, "b": 0, "law": "sqrt"}}, 1e5).mass.evaporated == pytest.approx(
        1
    )
