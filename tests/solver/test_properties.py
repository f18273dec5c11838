"""What must hold for any field, current, diffusivity and sides."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import plume

SIDE = st.sampled_from(["open", "wall", {"value": 0.0}, {"value": 0.7}, {"flux": 0.05}])
PAIR = st.one_of(st.just(("periodic", "periodic")), st.tuples(SIDE, SIDE))
SPEED = st.sampled_from([0.0, 0.3, -1.0, 2.0])


@st.composite
def boxes(draw):
    dimensions = draw(st.sampled_from([1, 2]))
    cells = [draw(st.sampled_from([1, 2, 3, 7, 16, 33])) for _ in range(dimensions)]
    generator = np.random.default_rng(draw(st.integers(0, 99)))
    ends = [side for _ in cells for side in draw(PAIR)]
    k = draw(st.sampled_from([0.0, 1e-3, 0.1, 3.0]))
    tensor = [[k, 0.9 * k], [0.9 * k, k]] if dimensions == 2 else k
    return {
        "dimensions": dimensions,
        "duration": 0.5,
        "initial": generator.random(cells[::-1]) * (generator.random(cells[::-1]) < 0.6) + 1e-30,
        "domain": dict.fromkeys("xy"[:dimensions], (0, 1))
        | {"cells": cells, "boundary": dict(zip(["left", "right", "bottom", "top"], ends, strict=False))},
        "current": {
            "velocity": [draw(SPEED) for _ in cells],
            "gradient": [[draw(SPEED) for _ in cells] for _ in cells],
        },
        "diffusivity": {"turbulent": draw(st.sampled_from([k, tensor, lambda x, *rest: k * (x > 0.4)]))},
        "oil": draw(st.sampled_from([{}, {}, {"half_life": 0.3}])),
        "output": {"frames": 3, "every": 0.25},
    }


@st.composite
def open_seas(draw):
    dimensions = draw(st.sampled_from([1, 2]))
    shape = {draw(st.sampled_from(["sigma", "radius"])): draw(st.sampled_from([2.0, 20.0]))}
    lasting = draw(st.sampled_from([{}, {}, {"duration": 200}, {"time": 100}]))
    return {
        "dimensions": dimensions,
        "duration": 400,
        "release": {"mass": 10, **shape, **lasting, **draw(st.sampled_from([{}, {"length": 150}]))},
        "current": {
            "velocity": [draw(SPEED) for _ in range(dimensions)],
            "gradient": [[1e-3 * draw(SPEED) for _ in range(dimensions)] for _ in range(dimensions)],
        },
        "diffusivity": {"turbulent": draw(st.sampled_from([0.0, 0.1, 1.0]))},
        "oil": draw(st.sampled_from([{}, {"half_life": 300, "name": "diesel"}])),
        "solver": {"tolerance": 0.1},
        "output": {"frames": 2, "every": 200},
    }


def check_budget_and_sign(result):
    released, *rest = result.series.mass.values()
    assert abs(released - sum(rest)).max() <= 1e-10 * max(map(abs, astuple(result.mass)))
    assert min(frame.concentration.min() for frame in result.frames) >= 0
    assert result.stop_reason == "duration"


@settings(max_examples=120)
@given(boxes())
def test_a_box_conserves_its_oil_and_none_is_negative(keys):
    result = plume.solve(plume.Case(**keys))
    check_budget_and_sign(result)
    assert result.frames[-1].concentration.mean() == pytest.approx(result.mass.afloat, rel=1e-12)


@settings(max_examples=16)
@given(open_seas())
def test_the_open_sea_conserves_its_oil_and_none_is_negative(keys):
    result = plume.solve(plume.Case(**keys))
    check_budget_and_sign(result)
    frame = result.frames[-1]
    across = np.diff(frame.y).mean() if frame.y is not None else keys["release"].get("length", 1)
    assert frame.concentration.sum() * np.diff(frame.x).mean() * across == pytest.approx(result.mass.afloat)
    assert result.mass.released == pytest.approx(10, rel=1e-12)


@settings(max_examples=20)
@given(boxes(), st.sampled_from([2.0**-40, 2.0**40]))
def test_a_box_is_linear_in_its_oil(keys, factor):
    sides = keys["domain"]["boundary"].items()
    fed = {name: s if isinstance(s, str) else {k: v * factor for k, v in s.items()} for name, s in sides}
    scaled = keys | {"initial": keys["initial"] * factor, "domain": keys["domain"] | {"boundary": fed}}
    first, second = (plume.solve(plume.Case(**k)).frames[-1].concentration for k in (keys, scaled))
    assert second / factor == pytest.approx(first, abs=1e-10)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
@pytest.mark.parametrize("name", ["night_discharge", "sheared_slick"])
def test_the_open_sea_is_linear_in_its_oil(cases, name, factor):
    case = plume.load_case(cases / f"{name}.toml")
    changes = {"release.0.mass": 1e4 * factor, "sensor.0.threshold": case.sensor[0].threshold * factor}
    first, second = plume.solve(case), plume.solve(plume.load_case(cases / f"{name}.toml", changes))
    assert second.final.peak / factor == pytest.approx(first.final.peak, rel=1e-9)
    assert second.sensors["optical"].vanishes_at == pytest.approx(first.sensors["optical"].vanishes_at)


@settings(max_examples=20)
@given(SPEED, SPEED, SPEED, st.sampled_from([0.0, 0.01, 5.0]), st.sampled_from(["periodic", {"value": 3}]))
def test_a_uniform_field_stays_uniform_in_a_flow_without_divergence(u, v, swirl, k, side):
    case = plume.Case(
        duration=0.5,
        initial=lambda x, y: 3.0,
        domain={"x": (0, 1), "y": (0, 1), "cells": (12, 9)}
        | {"boundary": dict.fromkeys(["left", "right", "bottom", "top"], side)},
        current={
            "velocity": lambda x, y, t: (u + swirl * np.sin(2 * np.pi * y), v * np.cos(2 * np.pi * x + t))
        },
        diffusivity={"turbulent": lambda x, y, t: k * (1 + x * y)},
    )
    assert plume.solve(case).frames[-1].concentration == pytest.approx(3, rel=1e-11)
