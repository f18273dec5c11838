"""How the formulas take scalars and arrays alike, and refuse what has no meaning."""

import math

import numpy as np
from numpy.typing import ArrayLike

from plume.arrays import Floats
from plume.errors import CaseError, blaming
from plume.inputs.schema import broken_bound

Values = float | Floats

GRAVITY = 9.81
WATER_DENSITY = 1000.0
WATER_VISCOSITY = 1e-6  # kinematic


def checked(name: str, value: ArrayLike, **bounds: float) -> Floats:
    """`value` as an array of finite floats that are `above`, at `least` and at `most` the bounds."""
    with blaming(name):
        try:
            if np.ma.is_masked(value) or np.asarray(value).dtype.kind not in "fiuO":
                raise TypeError
            array = np.asarray(value, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise CaseError(f"expected a number or an array of numbers in SI, got {value!r:.60}") from None
        for extreme in (float(array.min()), float(array.max())) if array.size else ():
            rule = broken_bound(extreme, **bounds) if math.isfinite(extreme) else "be a finite number"
            if rule:
                raise CaseError(f"must {rule}, got {extreme:g}")
    return array


def plain(array: Floats) -> Values:
    """A float where the arguments were scalars, and otherwise the array."""
    return float(array) if np.ndim(array) == 0 else array
