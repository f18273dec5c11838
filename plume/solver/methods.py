"""The choice between the explicit method, which is always safe, and stiff ones that control their error."""

import math
from dataclasses import dataclass

import numpy as np

from plume.arrays import Floats
from plume.solver import steppers
from plume.solver.coefficients import Faces, largest
from plume.solver.following import negligible_share
from plume.solver.grid import marginals
from plume.solver.operator import Operator
from plume.solver.state import State
from plume.solver.stencils import VALUE


@dataclass(frozen=True, eq=False)
class Outcome:
    masses: Floats
    outflow: float
    stranded: Floats
    work: float
    stiff_step: float
    ceiling: float


class Stepping:
    """The attempts at one step: `propose` a length, then `attempt` it, until one succeeds."""

    def __init__(self, state: State, faces: Faces, resolution: float, tolerance: float) -> None:
        self._state = state
        self._faces = faces
        self._resolution = resolution
        self._planar = len(state.grid.counts) == 2
        self._speed, self._diffusivity = self._bounds(faces)
        self._explicit = steppers.stable_step(self._speed, self._diffusivity)
        self._stiff_step = state.stiff_step
        if self._planar and state.stiff_step == math.inf:
            self._stiff_step = 64 * self._explicit
        self._is_stiff = False
        # In 1D the error in time keeps pace with that in space; at second order that would cost h⁻² steps.
        # A box may hold a field that its cells represent exactly, so there it is kept smaller still.
        in_step = (0.01 if state.field.sides.are_far else 3e-4) / resolution**4
        self._allowed = 3e-4 * tolerance if self._planar else max(in_step, 1e-4 * tolerance, 1e-13)

    def _bounds(self, faces: Faces) -> tuple[float, float]:
        speed, diffusivity = largest(faces, self._state.grid.counts)
        field = self._state.field
        if field.shore is not None:
            diffusivity = field.shore.stiffness * diffusivity
        elif not field.sides.are_far and (field.sides.kinds == VALUE).any():
            diffusivity *= 1.15  # such a side is only half a cell from a centre
        return speed, diffusivity

    def propose(self, longest: float) -> float:
        stiff = min(longest, self._stiff_step)
        self._is_stiff = (
            stiff > 1.5 * self._explicit and self._diffusivity > 0 and not self._state.field.shore
        )
        if self._is_stiff and self._planar:
            stiff = min(stiff, steppers.chebyshev_limit(self._speed, self._diffusivity))
            stages = steppers.chebyshev_stages(stiff, self._speed, self._diffusivity)
            self._is_stiff = 3 * (stages + 2) / stiff < steppers.SSP_STAGES / self._explicit
        elif self._is_stiff:
            from plume.solver.implicit import can_be_implicit

            self._is_stiff = can_be_implicit(*self._faces)
        return stiff if self._is_stiff else min(longest, self._explicit)

    def attempt(self, operator: Operator, span: float) -> Outcome | None:
        """The outcome, or None if the step was too long."""
        for faces in operator.coefficients.samples[2:]:
            speed, diffusivity = self._bounds(faces)
            self._speed, self._diffusivity = max(self._speed, speed), max(self._diffusivity, diffusivity)
        stable = steppers.stable_step(self._speed, self._diffusivity)
        if self._is_stiff:
            return self._attempt_stiff(operator, span)
        if span > 1.04 * stable:
            self._explicit = max(stable, 0.1 * span)
            return None
        end = steppers.ssp_step(operator, operator.pack(self._state.field.masses), span)
        # The field grows smoother, so the stiff method may soon pay.
        retry = self._stiff_step + span * (0.02 if self._planar else 0.3)
        return Outcome(*operator.unpack(end), steppers.SSP_STAGES * len(end), retry, operator.ceiling)

    def _attempt_stiff(self, operator: Operator, span: float) -> Outcome | None:
        before = self._state.field.masses
        with np.errstate(all="ignore"):
            if self._planar:
                order, stages = 3, steppers.chebyshev_stages(span, self._speed, self._diffusivity)
                end, error = steppers.chebyshev_step(operator, operator.pack(before), span, stages)
            else:
                from plume.solver.implicit import sdirk_step

                order, stages = 4, steppers.SSP_STAGES
                end, error = sdirk_step(operator, operator.pack(before), span)
            masses, outflow, stranded = operator.unpack(end)
            lowest = float(masses.min())
            excess = max(error, -lowest) / (self._allowed * max(before.max(), masses.max(), 1e-300))
        if self._state.field.sides.are_far and _reaches_the_edge(masses, self._resolution):
            excess = max(excess, 10.0)
        factor = min(5.0, max(0.1, 0.85 * (excess + 1e-30) ** (-1 / order))) if excess < math.inf else 0.1
        if not excess <= 1:
            self._stiff_step = factor * span
            return None
        if lowest < 0:  # by less than the error allowed; the rest of the field pays for filling it
            total = masses.sum()
            np.maximum(masses, 0.0, out=masses)
            masses *= max(total, 0.0) / max(masses.sum(), 1e-300)
        cut_short = span < self._stiff_step < math.inf and factor > 1
        stiff_step = max(factor * span, self._stiff_step if cut_short else 0.0)
        return Outcome(masses, outflow, stranded, stages * len(end), stiff_step, operator.ceiling)


def _reaches_the_edge(masses: Floats, resolution: float) -> bool:
    limit = 100 * negligible_share(resolution) * masses.sum()
    return any(max(profile[0], profile[-1]) > limit for profile in marginals(masses))
