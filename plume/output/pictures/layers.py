"""What is drawn on a chart: oil, contours, the track, probes and stranded oil."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D

from plume.arrays import Floats
from plume.output.fields import edges_of
from plume.output.labels import name_point
from plume.output.layout import centroid_track
from plume.output.pictures.chart import Chart
from plume.output.pictures.snapshots import Snapshot, drawn_sensors
from plume.output.style import INK, OIL_COLOURS, colour, label_decades, literal
from plume.phrases import amount_text
from plume.result import Result

ASHORE = "#b0003a"


def oil_scale(result: Result, snapshots: list[Snapshot]) -> LogNorm:
    """Colours from the highest peak down to well below the lowest peak or threshold."""
    peaks = [snapshot.peak for snapshot in snapshots if snapshot.peak > 0] or [1.0]
    thresholds = [result.sensors[name].threshold for name in drawn_sensors(result)]
    low = min([min(peaks) / 100, *(threshold / 3 for threshold in thresholds)])
    floor = min([*thresholds, max(peaks)]) / 100 if thresholds else 1e-5 * max(peaks)
    return LogNorm(max(low, floor), max(peaks))


def paint(chart: Chart, result: Result, snapshot: Snapshot, scale: LogNorm) -> None:
    """The concentration, cell by cell. Water cleaner than the scale shows through."""
    corners = chart.place(*np.meshgrid(*edges_of(result, snapshot.frame)))
    oil = np.ma.masked_less(snapshot.frame.concentration, scale.vmin or 0.0)
    chart.axes.pcolormesh(*corners, oil, norm=scale, cmap=OIL_COLOURS, rasterized=True, zorder=2)


def colour_bar(result: Result, scale: LogNorm, figure: FigureBase, **placing: Any) -> None:
    """The key to `paint`, with each threshold marked on it."""
    colours = ScalarMappable(scale, colormaps[OIL_COLOURS])
    bar = figure.colorbar(colours, **placing)
    bar.set_label("Oil (kg/m²)", fontsize=9.5, color=INK)
    bar.ax.tick_params(which="both", labelsize=8.5)
    label_decades(bar.ax.yaxis)
    for index, name in enumerate(drawn_sensors(result)):
        bar.ax.axhline(result.sensors[name].threshold, color=colour(index), linewidth=2)


def draw_outlines(chart: Chart, snapshot: Snapshot) -> None:
    """Each sensor's threshold contour."""
    for index, rings in enumerate(snapshot.outlines.values()):
        if rings:
            lines = np.concatenate([np.vstack([ring, [np.nan, np.nan]]) for ring in rings])
            chart.axes.plot(*chart.place(*lines.T), color=colour(index), linewidth=1.3, zorder=2.5)


def contour_handles(result: Result) -> list[Line2D]:
    """Entries for a legend that name the contours."""
    handles = []
    for index, name in enumerate(drawn_sensors(result)):
        if (sensor := result.sensors[name]).intervals:
            label = f"{literal(name, 24)}, {amount_text(sensor.threshold, 'kg/m²')}"
            handles.append(Line2D([], [], color=colour(index), label=label))
    return handles


def _centroid_at(result: Result, times: Floats) -> Floats:
    return np.array([np.interp(times, result.series.time, values) for values in centroid_track(result)])


def draw_track(chart: Chart, result: Result, until: float) -> None:
    """The path of the centroid up to a time."""
    x, y = _centroid_at(result, np.append(result.series.time[result.series.time < until], until))
    chart.axes.plot(*chart.place(x, y), color=INK, linewidth=0.8, label="track of the centroid", zorder=4)


def draw_probes(chart: Chart, result: Result) -> None:
    """Each probe, with its name."""
    for name, probe in result.probes.items():
        x, y = chart.place(*np.array(probe.position)[:, None])
        chart.axes.plot(x, y, "^", color=INK, markeredgecolor="white", markersize=7, zorder=6)
        name_point(chart.axes, literal(name, 24), (x[0], y[0]), below=True)


def label_times(chart: Chart, result: Result, snapshots: list[Snapshot], spacing: float) -> None:
    """The time of each snapshot that lies at least `spacing` metres from the others."""
    labelled: list[Floats] = []
    for snapshot in [snapshots[-1], *snapshots[:-1]]:
        at = _centroid_at(result, np.array([snapshot.frame.time]))
        if np.isfinite(at).all() and all(np.linalg.norm(at - other) > spacing for other in labelled):
            labelled.append(at)
            x, y = chart.place(*at)
            chart.axes.plot(x, y, "o", color=INK, markersize=3, zorder=5)
            rings = [ring for rings in snapshot.outlines.values() for ring in rings]
            top = max((ring[:, 1].max() for ring in rings), default=at[1, 0])
            x, y = chart.place(at[0], np.array([top]) if 0 < top - at[1, 0] < spacing / 4 else at[1])
            name_point(chart.axes, snapshot.label, (x[0], y[0]))


def ashore(result: Result) -> Floats:
    """Rows of x, y and mass, without the traces that a slick's far tails leave."""
    stranded = np.empty((0, 3)) if result.geography is None else result.geography.stranded
    least = max(1e-3 * stranded[:, 2].max(initial=0.0), 1e-7 * result.mass.released)
    return stranded[stranded[:, 2] > least].T


def draw_ashore(chart: Chart, result: Result) -> None:
    """The stranded oil, in dots whose area follows its mass."""
    x, y, mass = ashore(result)
    if len(mass):
        label = f"oil ashore, {amount_text(result.mass.stranded, 'kg')}"
        sizes = 3 + 45 * mass / mass.max()
        chart.axes.scatter(*chart.place(x, y), sizes, color=ASHORE, linewidths=0, zorder=5, label=label)
