"""The exact answers against which every contestant is judged. They owe nothing to plume."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def gaussian_means(edges: Floats, middle: float, variance: float) -> Floats:
    """The means of a normal density over the cells between `edges`."""
    below = np.array([math.erfc((middle - edge) / math.sqrt(2 * variance)) / 2 for edge in edges])
    return np.diff(below) / np.diff(edges)


def sheared_peak(time: float, mass: float, sigma: float, k: float, shear: float) -> float:
    """The peak of a Gaussian patch in a current u = u₀ + shear·y."""
    yy = sigma**2 + 2 * k * time
    xy = shear * time * (sigma**2 + k * time)
    xx = yy + (shear * time) ** 2 * (sigma**2 + 2 * k * time / 3)
    return mass / (2 * math.pi * math.sqrt(xx * yy - xy**2))


def leak_peak(time: float, rate: float, duration: float, sigma: float, k: float, speed: float) -> float:
    """The peak after a leak has ended, as the sum of the Gaussian puffs of all its ages."""
    from scipy.integrate import simpson
    from scipy.optimize import minimize_scalar

    youngest = time - duration
    ages = np.linspace(youngest, time, 20_001)
    variances = sigma**2 + 2 * k * ages

    def concentration(x: float) -> float:
        puffs = np.exp(-((x - speed * ages) ** 2) / (2 * variances)) / (2 * math.pi * variances)
        return float(rate * simpson(puffs, x=ages))

    near_young_end = speed * youngest, speed * youngest + 5 * math.sqrt(variances[0])
    return float(-minimize_scalar(lambda x: -concentration(x), bounds=near_young_end).fun)


def falling_time(times: Floats, peaks: Floats, threshold: float) -> float:
    """When sampled peaks last fall through `threshold`, taking them as a power of time between samples."""
    last = np.flatnonzero(peaks >= threshold)[-1]
    pair = [last + 1, last]
    return math.exp(np.interp(math.log(threshold), np.log(peaks[pair]), np.log(times[pair])))


def relative_error(value: float | None, exact: float) -> float:
    """Infinite for a contestant that found no answer."""
    return math.inf if value is None else abs(value / exact - 1)
