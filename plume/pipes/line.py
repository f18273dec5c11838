"""The head that a line loses and gains at a given flow.

Losses are odd in the flow, continuous and increasing. Methods take a flow or an array of flows,
and those that itemise add a last axis with one entry for each element.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from plume.arrays import Floats
from plume.pipes.case import Pipeline
from plume.pipes.consistency import sought_pump
from plume.pipes.elements import Bend, Contraction, Element, Expansion, Loss, Pipe, Pump
from plume.pipes.fittings import (
    TIGHTEST_BEND,
    bend_coefficient,
    contraction_coefficient,
    expansion_coefficient,
)
from plume.pipes.friction import LAMINAR_UP_TO, LAWS, TURBULENT_FROM, darcy_factor, energy_coefficient
from plume.pipes.layout import Bore, bores
from plume.pipes.pump_curve import PumpCurve


class Line:
    """A pipeline with every diameter known."""

    def __init__(self, case: Pipeline, sought_diameter: float = math.nan) -> None:
        self.case = case
        self.sought_diameter = sought_diameter
        # Without a law, the friction factor is fixed and the flow has no regimes.
        self.law = LAWS.get(case.friction) if isinstance(case.friction, str) else None
        layout = bores(case, sought_diameter)
        self.start_diameters, self.diameters = np.array(layout).T
        pipes = {index: part for index, part in enumerate(case.element) if isinstance(part, Pipe)}
        self.pipes = np.array(list(pipes), dtype=np.intp)
        self._slenderness = np.array([pipe.length for pipe in pipes.values()]) / self.diameters[self.pipes]
        self._roughness = np.array([pipe.roughness for pipe in pipes.values()]) / self.diameters[self.pipes]
        self._coefficients = np.array(list(map(_fitting_coefficient, case.element, layout)))
        sought = sought_pump(case)
        self.curves = {
            index: PumpCurve(part.curve)
            for index, part in enumerate(case.element)
            if isinstance(part, Pump) and part.curve and index != sought
        }

    def reynolds(self, flow: ArrayLike, diameters: Floats) -> Floats:
        """The Reynolds number at each of `diameters`."""
        return np.divide.outer(np.abs(flow), math.pi / 4 * diameters * self.case.fluid.viscosity)

    def velocity_heads(self, flow: ArrayLike, diameters: Floats) -> Floats:
        """αU²/2g at each of `diameters`."""
        alpha = energy_coefficient(self.reynolds(flow, diameters)) if self.law else 1.0
        return alpha * velocities(flow, diameters) ** 2 / (2 * self.case.gravity)

    def friction_factors(self, flow: ArrayLike) -> Floats:
        """The Darcy factor of each of `pipes`. At rest, where it has no value, it is merely finite."""
        reynolds = self.reynolds(flow, self.diameters[self.pipes])
        if self.law is None:
            return np.full_like(reynolds, 0.0 if self.case.friction == "none" else self.case.friction)
        return darcy_factor(self.law, np.where(reynolds > 0, reynolds, 1.0), self._roughness)

    def element_losses(self, flow: ArrayLike) -> Floats:
        """The head lost in each element."""
        velocity = velocities(flow, self.diameters)
        coefficients = np.broadcast_to(self._coefficients, velocity.shape).copy()
        coefficients[..., self.pipes] = self.friction_factors(flow) * self._slenderness
        return coefficients * velocity * np.abs(velocity) / (2 * self.case.gravity)

    def exit_loss(self, flow: ArrayLike) -> Floats:
        """The kinetic energy that leaves the line, as a head, where the case counts it."""
        counted = np.sign(flow) * self.case.outlet.velocity_head
        return counted * self.velocity_heads(flow, self.diameters[-1:])[..., 0]

    def total_loss(self, flow: ArrayLike) -> Floats:
        """The head lost in the elements and at the exit."""
        return self.element_losses(flow).sum(axis=-1) + self.exit_loss(flow)

    def needed_head(self, flow: ArrayLike) -> Floats:
        """The static head that drives `flow`: all the losses, less what pumps on their curves give."""
        return self.total_loss(flow) - sum(curve.head(flow) for curve in self.curves.values())

    def corners(self) -> Floats:
        """The flows at which `needed_head` is not smooth: changes of regime, and points of pump curves."""
        per_reynolds = math.pi / 4 * self.diameters * self.case.fluid.viscosity
        changes = [LAMINAR_UP_TO * per_reynolds, TURBULENT_FROM * per_reynolds]
        return np.unique(np.concatenate(changes + [curve.flows for curve in self.curves.values()]))


def velocities(flow: ArrayLike, diameters: Floats) -> Floats:
    """The mean velocity at each of `diameters`."""
    return np.divide.outer(flow, math.pi / 4 * diameters**2)


def _fitting_coefficient(part: Element, bore: Bore) -> float:
    """K on the velocity at the element's end. Ratios are held to their ranges against rounding."""
    if isinstance(part, Loss):
        return part.k
    if isinstance(part, Bend):
        return float(bend_coefficient(part.angle, max(part.radius / bore.end, TIGHTEST_BEND)))
    if isinstance(part, Contraction):
        return float(contraction_coefficient(min(bore.end / bore.start, 1) ** 2, part.model))
    if isinstance(part, Expansion):
        area_ratio = min(bore.start / bore.end, 1) ** 2
        return float(expansion_coefficient(area_ratio)) / area_ratio**2
    return 0.0
