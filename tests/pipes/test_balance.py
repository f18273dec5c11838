"""Properties that hold on every line."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plume import pipes
from plume.pipes.friction import LAWS
from plume.pipes.line import Line


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@st.composite
def lines(draw):
    """Pipes of several widths, with the fittings that go between them."""
    elements, previous = [], None
    scale = draw(decades(-3, 0.5))
    for _ in range(draw(st.integers(1, 3))):
        diameter = scale * draw(st.floats(1, 3))
        if previous:
            elements.append({"kind": "expansion" if diameter > previous else "contraction"})
        size = {"length": diameter * draw(decades(0, 5)), "roughness": diameter * draw(decades(-7, -1.3))}
        elements.append({"kind": "pipe", "diameter": diameter, **size})
        fittings = [{"kind": "loss", "k": 2.5}, {"kind": "bend", "angle": 45, "radius": 5 * scale}]
        elements += draw(st.lists(st.sampled_from(fittings), max_size=2))
        previous = diameter
    return elements


OPTIONS = st.fixed_dictionaries(
    {
        "friction": st.sampled_from([*LAWS, 0.02]),
        "outlet": st.fixed_dictionaries({"velocity_head": st.booleans()}),
    }
)
REYNOLDS = decades(-3, 9) | st.floats(2000, 5000)


def flow_at(reynolds, elements):
    return reynolds * 1e-6 * math.pi / 4 * elements[0]["diameter"]


@given(lines(), OPTIONS, REYNOLDS)
def test_flow_to_head_to_flow(solve_line, elements, options, reynolds):
    flow = flow_at(reynolds, elements)
    head = solve_line(*elements, head=0, find="inlet-pressure", flow=flow, **options).head_loss
    # Gravity scales every loss alike, and keeps the head within the limit on levels.
    back = solve_line(*elements, head=min(head, 1e6), gravity=9.81 * max(head / 1e6, 1), **options)
    assert back.flow == pytest.approx(flow, rel=1e-12, abs=0)


@settings(max_examples=60)
@given(lines(), OPTIONS, decades(-6, 4))
def test_flow_to_diameter_to_flow(solve_line, elements, options, head):
    flow = solve_line(*elements, head=head, **options).flow
    first, *rest = elements
    found = solve_line(first | {"diameter": None}, *rest, head=head, find="diameter", flow=flow, **options)
    back = solve_line(first | {"diameter": found.diameter}, *rest, head=head, **options)
    assert back.flow == pytest.approx(flow, rel=1e-10, abs=0)
    assert found.head_loss == pytest.approx(head, rel=1e-10, abs=0)


@given(lines(), OPTIONS, decades(-12, 6))
def test_swapped_levels_reverse_the_flow_and_the_balance_closes(solve_line, elements, options, head):
    forward, backward = (solve_line(*elements, head=sign * head, **options) for sign in (1, -1))
    assert backward.flow == -forward.flow < 0
    losses = sum(element.head_loss for element in forward.elements) + forward.exit_loss
    assert losses == pytest.approx(head, rel=1e-10, abs=0)


def test_equal_levels_give_no_flow(solved):
    summary = solved("small_outfall", {"inlet.level": 0}).summary()
    assert summary["flow"] == 0
    assert summary["elements"][0]["friction_factor"] is None
    assert (summary["min_pressure"], summary["max_pressure"], summary["warnings"]) == (1e5, 1e5, [])


def test_a_reversed_flow_has_the_pressures_of_the_mirrored_line(solve_line):
    pipe = {"kind": "pipe", "length": 10, "diameter": 0.1, "end_elevation": -1}
    forward = solve_line(pipe, head=5, inlet={"elevation": -1})
    backward = solve_line(pipe, head=0, inlet={"elevation": -1}, outlet={"level": 5})
    assert backward.profile.pressure[0, ::-1] == pytest.approx(forward.profile.pressure[0])
    assert backward.warnings == ["the flow runs from the outlet to the inlet"]


def test_the_loss_at_an_orifice_increases_through_the_transition():
    orifice = {"kind": "nozzle", "diameter": 0.01}
    line = Line(pipes.Pipeline(inlet={"level": 1}, outlet={"level": 0}, element=orifice))
    flows = np.geomspace(1e-3, 1e9, 20_001) * 1e-6 * math.pi / 4 * 0.01
    exponent = np.diff(np.log(line.total_loss(flows))) / np.diff(np.log(flows))
    assert 0.7 < exponent.min() < exponent.max() < 2 + 1e-9
