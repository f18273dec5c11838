"""The cells of a frame, and one run's field on another's cells."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from plume.arrays import Floats
from plume.records import Frame
from plume.result import Result


def axes_of(frame: Frame) -> list[Floats]:
    return [frame.x] if frame.y is None else [frame.x, frame.y]


def centres(frame: Frame) -> Floats:
    """With shape (d, ...), indexed as the frame's concentration is."""
    return np.array(np.meshgrid(*axes_of(frame)))


def cell_sizes(frame: Frame, result: Result) -> Floats:
    """Along x and y. A box may have a single cell, whose size its centre does not tell."""
    box = result.case.get("domain", {})
    return np.array(
        [
            np.ptp(box[name]) / len(axis) if name in box else np.ptp(axis) / (len(axis) - 1)
            for name, axis in zip("xy", axes_of(frame), strict=False)
        ]
    )


def resampled(result: Result, target: Frame, target_sizes: Floats) -> Frame:
    """The last frame of `result` as means over the cells of `target`: conservative, and of fourth order."""
    frame = result.frames[-1]
    means, sizes = frame.concentration.T, cell_sizes(frame, result)
    for axis, (old, new) in enumerate(zip(axes_of(frame), axes_of(target), strict=True)):
        edges, wanted = _edges(old, sizes[axis]), _edges(new, target_sizes[axis])
        running = np.insert(means.cumsum(axis) * sizes[axis], 0, 0.0, axis)
        integral = CubicSpline(edges, running, axis)(wanted.clip(edges[0], edges[-1]))
        means = np.diff(integral, axis=axis) / target_sizes[axis]
    return replace(target, concentration=means.T)


def _edges(middles: Floats, size: float) -> Floats:
    return np.append(middles - size / 2, middles[-1] + size / 2)
