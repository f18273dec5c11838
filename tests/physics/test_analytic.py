import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import dblquad, quad, solve_ivp
from scipy.special import chndtr, erf
from scipy.stats import multivariate_normal, norm

import plume
from plume.physics.analytic import Analytic, NoAnalyticSolution

TANKER = {"mass": 1e4, "length": 1e3, "sigma": 1}
PATCH = {"mass": 1e4, "sigma": 5}
LEAK = {"rate": 0.1, "duration": 21600, "sigma": 5}


def case_of(release=PATCH, k=1.0, sensor=None, **keys):
    keys = {"diffusivity": {"turbulent": k}, "duration": 1e3} | keys
    return plume.Case(release=release, sensor=[{"name": "s", "threshold": 0.01} | (sensor or {})], **keys)


def value(case, point, time, cell=None):
    return Analytic(case).values(np.array(point, dtype=float)[:, None], time, cell)[0]


def vanishing(case, end=2e5):
    return Analytic(case).vanishes_at(case.sensor[0], end)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (case_of(TANKER, 0.01, {"threshold": 0.2}, dimensions=1), 19844.368),
        (case_of(TANKER | {"heading": 37}, 0.01, {"threshold": 0.2}), 19844.368),
        (case_of(current={"velocity": [0.3, 0.1]}), 79564.97),
        (case_of(PATCH | {"sigma": 10}, current={"gradient": [[0, 1e-4], [0, 0]]}), 47079.52),
        (case_of(k={"model": "okubo"}), 79695.74),
        (case_of(LEAK, 1, {"threshold": 1e-3}, current={"velocity": [0.2, 0]}), 38912.06),
        (case_of([PATCH, PATCH | {"position": [5e4, 0], "time": 1e4}]), 89564.97),
    ],
)
def test_known_vanishing_times(case, expected):
    assert vanishing(case) == pytest.approx(expected, abs=0.006)


def test_a_slick_that_is_never_or_still_detectable_does_not_vanish():
    assert vanishing(case_of(sensor={"threshold": 100})) is None
    assert vanishing(case_of(), end=7e4) is None


def test_a_leak_at_its_peak_and_downstream():
    case = case_of(LEAK, current={"velocity": [0.2, 0]})
    assert Analytic(case).peak(21600) == pytest.approx(0.0178269, abs=1e-7)
    assert value(case, [2000, 0], 21600) == pytest.approx(0.00140872, abs=1e-8)


@pytest.mark.parametrize("gradient", [[[1, 3], [-2, -2]], [[2, 1], [1, -1]], [[0, 0], [0, 0]]])
def test_any_linear_current_against_its_moment_equations(gradient):
    g, tensor = 1e-4 * np.array(gradient), np.array([[2, 0.5], [0.5, 1]])
    tide = {"amplitude": [0.2, -0.1], "period": 3000, "phase": 40}
    case = case_of(
        PATCH | {"position": [100, -50], "time": 700},
        diffusivity={"turbulent": tensor, "molecular": 0.25},
        current={"velocity": [0.1, 0.05], "gradient": g, "tide": tide},
        wind={"speed": 10, "from_direction": 270},
        oil={"half_life": 4000, "name": "diesel"},
    )

    def slopes(t, state):
        s = state[2:].reshape(2, 2)
        drift = [0.4, 0.05] + np.array([0.2, -0.1]) * math.cos(2 * math.pi * t / 3000 - math.radians(40))
        return [*(drift + g @ state[:2]), *(g @ s + s @ g.T + 2 * tensor + 0.5 * np.eye(2)).ravel()]

    end = solve_ivp(slopes, (700, 8700), [100, -50, 25, 0, 0, 25], rtol=1e-11, atol=1e-9).y[:, -1]
    point, afloat = (
        end[:2] + np.array([60, 30]),
        0.25 * (1 - (0.02 + 0.013 * 15) / 100 * math.sqrt(8000 / 60)),
    )
    expected = 1e4 * afloat * multivariate_normal(end[:2], end[2:].reshape(2, 2)).pdf(point)
    assert value(case, point, 8700) == pytest.approx(expected, rel=1e-7)
    assert value(case, [100, -50], 699) == 0


def test_a_ship_in_a_tide_against_adaptive_quadrature():
    ship = {"mass": 500, "duration": 600, "length": 2000, "heading": 0, "sigma": 2}
    case = case_of(ship, 0.1, current={"tide": {"amplitude": [0.1, 0], "period": 400 * math.pi}})

    def puff(born):
        sigma, x = math.sqrt(4 + 0.2 * (900 - born)), 20 * (math.sin(4.5) - math.sin(born / 200))
        return 500 / 600 * norm.pdf(-30, x, sigma) * norm.pdf(1000, born * 2000 / 600, sigma)

    assert value(case, [-30, 1000], 900) == pytest.approx(quad(puff, 250, 350)[0], rel=1e-7)


@pytest.mark.parametrize("time", [1.0, 100.0, 1e4])
def test_a_disc_is_a_noncentral_chi_squared(time):
    case, variance = case_of({"mass": 1e3, "radius": 30}), 2 * time
    expected = 1e3 / (math.pi * 900) * chndtr(900 / variance, 2, (20**2 + 21**2) / variance)
    assert value(case, [20, 21], time) == pytest.approx(expected, rel=1e-7)


def test_a_bar_with_no_diffusion_keeps_its_edges():
    case = case_of({"mass": 8, "radius": 2}, 0, dimensions=1, current={"velocity": 1})
    assert [value(case, [x], 10) for x in (7.99, 8.01, 11.99)] == pytest.approx([0, 2, 2])
    assert value(case, [12.25], 10, np.ones(1)) == pytest.approx(0.5)


def test_a_pixel_and_a_cell_are_means():
    expected = 1e4 * (erf(150 / math.sqrt(2 * 225)) / 300) ** 2
    assert Analytic(case_of()).peak(100, pixel=300) == pytest.approx(expected, rel=1e-8)
    track = case_of(PATCH | {"length": 40, "heading": 30}, [[1, 0.6], [0.6, 1]])
    exact = Analytic(track)._unbounded(50)
    mean = dblquad(lambda y, x: exact.values(np.array([[x], [y]]))[0], 0, 30, 10, 30, epsrel=1e-6)[0] / 600
    assert value(track, [15, 20], 50, np.array([30, 20])) == pytest.approx(mean, rel=1e-7)


def test_two_tracks_are_highest_where_they_cross():
    tracks = [TANKER | {"position": [-123.4, 0]}, TANKER | {"position": [0, -777.7], "heading": 0}]
    assert Analytic(case_of(tracks, 0.01)).peak(0) == pytest.approx(2 * 3.989423, rel=1e-6)


@pytest.mark.parametrize("dimensions", [1, 2])
def test_a_least_area_is_lost_when_the_contour_shrinks_to_it(dimensions):
    variance = 25 + 2 * 5e4
    peak = 1e4 / (2 * math.pi * variance) ** (dimensions / 2)
    squared = 2 * variance * math.log(1.2)
    area = 2 * math.sqrt(squared) if dimensions == 1 else math.pi * squared
    case = case_of(sensor={"threshold": peak / 1.2, "min_area": area}, dimensions=dimensions)
    assert vanishing(case) == pytest.approx(5e4)


@pytest.mark.parametrize(("kind", "speed", "wave"), [("wall", 0, math.pi), ("periodic", 0.7, 2 * math.pi)])
def test_images_sum_to_the_fourier_series(kind, speed, wave):
    domain = {"x": [0, 1], "boundary": {"left": kind, "right": kind}}
    release = {"mass": 1, "sigma": 0.1, "position": 0.3}
    case = case_of(release, 0.01, dimensions=1, domain=domain, current={"velocity": speed})
    k = wave * np.arange(1, 50)
    shapes = np.cos(0.3 * k) * np.cos(0.9 * k) if kind == "wall" else np.cos(k * (0.9 - 0.3 - 0.7 * 4))
    Analytic(case).check_until(4)
    assert value(case, [0.9], 4) == pytest.approx(1 + 2 * shapes @ np.exp(-(k**2) * 0.09 / 2), rel=1e-8)


def test_a_box_counts_until_the_slick_reaches_a_side():
    domain = {"x": [-500, 500], "y": [-500, 500], "boundary": {"right": "wall"}}
    exact = Analytic(case_of(domain=domain, current={"velocity": [0.2, 0]}))
    exact.check_until(1000)
    with pytest.raises(NoAnalyticSolution, match=r"domain\.boundary\.right"):
        exact.check_until(2000)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"k": lambda x, y, t: 1.0}, "diffusivity.turbulent"),
        ({"current": {"velocity": lambda x, y, t: (0, 0)}}, "current.velocity"),
        ({"oil": {"spreading": "fay"}}, "oil.spreading"),
        ({"coast": {}}, "coast"),
        ({"release": {"rate": 1, "duration": 9, "radius": 1}}, "release.0.radius"),
        ({"release": LEAK, "sensor": {"min_area": 10}}, "sensor.0.min_area"),
        ({"dimensions": 1, "domain": {"x": [0, 1]}, "initial": lambda x: x}, "initial"),
        (
            {"dimensions": 1, "domain": {"x": [0, 1], "boundary": {"left": {"flux": 1}}}},
            "domain.boundary.left",
        ),
    ],
)
def test_a_case_without_one_is_told_why_and_what_to_do(keys, key):
    with pytest.raises(plume.CaseError, match=r"no analytic solution.*--backends") as refusal:
        Analytic(case_of(**keys))
    assert refusal.value.key == key


def test_the_solver_never_imports_them(cases):
    script = "import sys, plume; plume.solve(plume.load_case(sys.argv[1])); print(*sys.modules)"
    line = [sys.executable, "-c", script, cases / "night_discharge.toml"]
    assert "analytic" not in subprocess.run(line, capture_output=True, text=True, check=True).stdout
