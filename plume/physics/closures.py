"""Models of turbulent diffusivity, and of oil spreading under its own weight. All in SI."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from plume.arrays import Floats
from plume.case.spill import SEA_WATER_DENSITY

GRAVITY = 9.81
KARMAN = 0.41
WATER_VISCOSITY = 1e-6
SMAGORINSKY_CONSTANT = 0.1


def okubo(age: float) -> float:
    """A quarter of the rate of growth of the radial variance 1.08e-6·age^2.34 (Okubo 1971)."""
    return 0.25 * 2.34 * 1.08e-6 * max(age, 0.0) ** 1.34


def taylor_pipe(friction_velocity: float, diameter: float) -> float:
    """Dispersion along a turbulent pipe, 10.1·radius·u* (Taylor 1954)."""
    return 10.1 * diameter / 2 * friction_velocity


def mixing_length(height: Floats, friction_velocity: float, depth: float) -> Floats:
    """κu*·x(1 − x/depth) between the bed and the surface, and zero beyond them."""
    return np.maximum(KARMAN * friction_velocity * height * (1 - height / depth), 0.0)


def smagorinsky(gradient: Floats, length: float) -> Floats:
    """l²·√(2 d:d), where d is the symmetric part of the velocity gradient, indexed [component, axis, ...].

    >>> float(smagorinsky(np.array([[0.0, 0.01], [0.0, 0.0]]), length=10.0))
    1.0
    """
    (dudx, dudy), (dvdx, dvdy) = gradient
    return length**2 * np.sqrt(2 * dudx**2 + 2 * dvdy**2 + (dudy + dvdx) ** 2)


def velocity_gradient(velocity: Callable[[Floats], Floats], positions: Floats, step: float) -> Floats:
    """By central differences across `step`, indexed [component, axis, ...]."""
    shifts = np.eye(2).reshape(2, 2, *[1] * (positions.ndim - 1)) * step / 2
    return (
        np.stack([velocity(positions + shift) - velocity(positions - shift) for shift in shifts], axis=1)
        / step
    )


@dataclass(frozen=True)
class Fay:
    """Fay's spreading as an added diffusivity of ⅛ d(radius²)/dt, until the oil is too thin to spread.

    The radius is the smaller of 1.14(ΔgVt²)^¼ and 1.45(ΔgV²t^1.5/√ν)^(1/6).
    """

    inertial: float  # radius² / t
    viscous: float  # radius² / √t
    final_age: float

    @classmethod
    def of(cls, volume: float, density: float, terminal_thickness: float) -> "Fay":
        buoyancy = (1 - density / SEA_WATER_DENSITY) * GRAVITY
        inertial = 1.14**2 * math.sqrt(buoyancy * volume)
        viscous = 1.45**2 * (buoyancy * volume**2 / math.sqrt(WATER_VISCOSITY)) ** (1 / 3)
        final = volume / (math.pi * terminal_thickness)
        return cls(inertial, viscous, max(final / inertial, (final / viscous) ** 2))

    @property
    def viscous_age(self) -> float:
        """When viscosity takes over from inertia."""
        return (self.viscous / self.inertial) ** 2

    def diffusivity(self, age: float) -> float:
        if not 0 <= age < self.final_age:
            return 0.0
        return (self.inertial if age < self.viscous_age else self.viscous / (2 * math.sqrt(age))) / 8
