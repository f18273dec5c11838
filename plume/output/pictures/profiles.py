"""Concentration along the one axis of a 1D run."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from plume.output.pictures.curves import concentration_axis, threshold_lines
from plume.output.pictures.snapshots import Snapshot, enclosing, spread_over, with_oil
from plume.output.style import add_legend, dress, length_unit
from plume.result import Result


def prepare(axes: Axes, result: Result, snapshots: list[Snapshot]) -> float:
    """Scale and dress axes to hold all `snapshots`. Return the metres in their unit."""
    snapshots = with_oil(snapshots)
    low, high = result.case.get("domain", {}).get("x") or enclosing([each.box for each in snapshots])[0]
    size, symbol = length_unit(high - low)
    dress(axes, "Across the slick", f"x ({symbol})", "Oil (kg/m²)")
    axes.set_xlim(low / size, high / size)
    peaks = [snapshot.peak for snapshot in snapshots]
    concentration_axis(axes, [*peaks, 0.15 * min(peaks)], threshold_lines(axes, result))
    return size


def draw(axes: Axes, result: Result, snapshots: list[Snapshot]) -> None:
    """Profiles at several times, from pale to dark."""
    size = prepare(axes, result, snapshots)
    shown = [snapshots[index] for index in spread_over(len(snapshots), 5)]
    shades = colormaps["copper_r"](np.linspace(1, 0.05, len(shown))[::-1])
    for snapshot, shade in zip(shown, shades, strict=True):
        frame = snapshot.frame
        marker = "o" if len(frame.x) < 16 else ""
        axes.plot(frame.x / size, frame.concentration, color=shade, marker=marker, label=snapshot.label)
    add_legend(axes)
