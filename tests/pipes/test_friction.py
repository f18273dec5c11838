from decimal import Decimal, localcontext

import numpy as np
import pytest

from plume import CaseError, pipes
from plume.pipes.friction import LAWS


def exact_colebrook(reynolds, roughness, a, b):
    """Newton's method on the textbook form, in 40 digits. It rises to the root from below."""
    with localcontext(prec=40):
        r, s, c = Decimal(roughness) / Decimal(a), Decimal(b) / Decimal(reynolds), 2 / Decimal(10).ln()
        x, step = Decimal("1e-12"), 1
        while abs(step) > x * Decimal("1e-25"):
            step = (x + c * (r + s * x).ln()) / (1 + c * s / (r + s * x))
            x -= step
        return float(1 / x**2)


@pytest.mark.parametrize(("free_surface", "a", "b"), [(False, "3.7", "2.51"), (True, "3", "2.5")])
def test_colebrook_is_solved_to_1e_14(free_surface, a, b):
    reynolds = [1e-3, 1, 100, 1999, 2000, *np.geomspace(4000, 1e9, 25), 1e12, 1e30]
    roughness = [0, 1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.5]
    expected = [[exact_colebrook(re, ru, a, b) for re in reynolds] for ru in roughness]
    computed = pipes.colebrook_friction_factor(reynolds, np.c_[roughness], free_surface=free_surface)
    np.testing.assert_allclose(computed, expected, rtol=1e-14)


def test_a_large_array_of_mixed_regimes_satisfies_each_ones_equation():
    random = np.random.default_rng(0)
    reynolds, roughness = 10 ** random.uniform(2, 9, (3, 10_001)), 10 ** random.uniform(-7, -1, 10_001)
    factor = pipes.friction_factor(reynolds, roughness)
    laminar, turbulent = reynolds <= 2300, reynolds >= 4000
    implied = (2 * np.log10(roughness / 3.7 + 2.51 / (reynolds * np.sqrt(factor)))) ** -2
    np.testing.assert_allclose(factor[turbulent], implied[turbulent], rtol=1e-14)
    np.testing.assert_allclose(factor[laminar], 64 / reynolds[laminar], rtol=1e-15)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("Colebrook", 0.02217454),
        ("haaland", 0.02196621),
        ("blasius", 0.316 / 10**1.25),
        ("rough", 0.25 / np.log10(3700) ** 2),
        ("rough power", 0.112 / 10**0.75),
        ("strickler", 0.02),
    ],
)
def test_each_law_at_one_point(method, expected):
    assert pipes.friction_factor(1e5, 1e-3, method) == pytest.approx(expected, rel=1e-6)
    assert pipes.fanning_friction_factor(1e5, 1e-3, method) == pytest.approx(expected / 4, rel=1e-6)


@pytest.mark.parametrize("roughness", [1e-9, 1e-5, 1e-3, 0.05, 0.5])
@pytest.mark.parametrize("method", LAWS)
def test_head_loss_is_continuous_and_increasing(method, roughness):
    reynolds = np.geomspace(1e-3, 1e9, 20_001)
    loss = pipes.friction_factor(reynolds, roughness, method) * reynolds**2
    exponent = np.diff(np.log(loss)) / np.diff(np.log(reynolds))
    assert exponent.min() > 0.999
    assert exponent.max() < 7  # a jump of 1 % would add 7


def test_scalars_give_a_float_and_arrays_keep_their_shape():
    assert type(pipes.friction_factor(100_000)) is float
    assert pipes.friction_factor(1e5, np.zeros((2, 1, 3))).shape == (2, 1, 3)
    assert pipes.friction_factor([]).shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0,), "reynolds: must be positive"),
        (([1e5, -1],), "reynolds: must be positive"),
        (([1e5, np.nan],), "reynolds: must be a finite number"),
        ((np.inf,), "reynolds: must be a finite number"),
        (("1e5",), "reynolds: expected a number"),
        ((np.ma.array([1e5, 999], mask=[0, 1]),), "reynolds: expected a number"),
        ((1e5, -1e-3), "relative_roughness: must not be negative"),
        ((1e5, 2), "relative_roughness: must be at most 0.5"),
        ((1e5, 0, "rough"), "relative_roughness: must be positive"),
        ((1e5, 0, "colbrook"), "method: .*did you mean 'colebrook'"),
    ],
)
def test_meaningless_arguments_are_named(arguments, message):
    with pytest.raises(CaseError, match=message):
        pipes.friction_factor(*arguments)
