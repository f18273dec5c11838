"""Maps of a 2D run: its whole course, and the slick close up."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import FigureBase
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from plume.arrays import Floats
from plume.output.fields import edges_of
from plume.output.layout import centroid_track
from plume.output.pictures.chart import Chart, widened
from plume.output.pictures.snapshots import Snapshot, drawn_sensors, enclosing, spread_over, with_oil
from plume.output.style import INK, OIL_COLOURS, add_legend, colour, literal
from plume.phrases import amount_text
from plume.result import Result

ASHORE = "#b0003a"
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def needs_course(result: Result) -> bool:
    """Whether close-ups alone would not show where the slick went."""
    return result.geography is not None or "domain" not in result.case


def domain_box(result: Result) -> Floats | None:
    """The case's fixed box, if it has one."""
    domain = result.case.get("domain")
    return np.array([domain["x"], domain["y"]]) if domain else None


def course_box(result: Result, snapshots: list[Snapshot]) -> Floats:
    """What holds the slick at every time, its track, and the oil ashore."""
    points = np.array(centroid_track(result))
    if result.geography is not None:
        points = np.hstack([points, _ashore(result)[:2]])
    points = points[:, np.isfinite(points).all(axis=0)]
    boxes = [snapshot.box for snapshot in with_oil(snapshots)]
    return enclosing(
        [*boxes, np.column_stack([points.min(axis=1), points.max(axis=1)])] if points.size else boxes
    )


def _course_shape(box: Floats) -> float:
    width, height = np.ptp(box, axis=1)
    return float(np.clip(height / width, 0.22, 0.52))


def course_height(result: Result, snapshots: list[Snapshot], width: float) -> float:
    """The height in inches of a `course` that fills `width`."""
    return 0.8 + (width - 0.9) * _course_shape(course_box(result, snapshots))


def course(axes: Axes, result: Result, snapshots: list[Snapshot]) -> None:
    """The track and the threshold contours at several times, over the last state of the slick."""
    box = course_box(result, snapshots)
    chart = Chart(axes, result, widened(box, _course_shape(box)), "Course of the slick")
    snapshots = with_oil(snapshots)
    paint(chart, result, snapshots[-1], oil_scale(result, snapshots))
    for snapshot in snapshots:
        draw_outlines(chart, snapshot)
    draw_track(chart, result, result.end_time)
    _label_times(chart, result, snapshots, 0.16 * np.ptp(box, axis=1).max())
    _draw_ashore(chart, result)
    draw_probes(chart, result)
    contour_key(axes, result)
    add_legend(axes, loc="lower right", bbox_to_anchor=(1, 0.99), ncols=4, frameon=False, borderaxespad=0.2)


def close_ups(figure: FigureBase, result: Result, snapshots: list[Snapshot]) -> None:
    """A row of maps of the concentration, on one colour scale."""
    snapshots, box = with_oil(snapshots), domain_box(result)
    shown = [snapshots[index] for index in spread_over(len(snapshots), 4)]
    scale = oil_scale(result, shown)
    row = figure.subplots(1, len(shown), squeeze=False)[0]
    for axes, snapshot in zip(row, shown, strict=True):
        view = widened(snapshot.box, 1.0) if box is None else fitted(box)
        chart = Chart(axes, result, view, f"After {snapshot.label}", degrees=False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        paint(chart, result, snapshot, scale)
        draw_outlines(chart, snapshot)
        draw_probes(chart, result)
    if not needs_course(result):
        contour_key(row[0], result)
        add_legend(row[0])
    colour_bar(row[-1], result, scale)


def fitted(box: Floats) -> Floats:
    """A fixed box as it is, or widened if it is too thin to show."""
    width, height = np.ptp(box, axis=1)
    return widened(box, float(np.clip(height / width, 0.25, 2.0)), margin=0.0)


def oil_scale(result: Result, snapshots: list[Snapshot]) -> LogNorm:
    """Colours from the highest peak down to well below the lowest peak or threshold."""
    peaks = [snapshot.peak for snapshot in snapshots if snapshot.peak > 0] or [1.0]
    thresholds = [result.sensors[name].threshold for name in drawn_sensors(result)]
    low = min([min(peaks) / 100, *(threshold / 3 for threshold in thresholds)])
    return LogNorm(max(low, 1e-7 * max(peaks)), max(peaks))


def paint(chart: Chart, result: Result, snapshot: Snapshot, scale: LogNorm) -> None:
    """The concentration, cell by cell. Water cleaner than the scale shows through."""
    corners = chart.place(*np.meshgrid(*edges_of(result, snapshot.frame)))
    oil = np.ma.masked_less(snapshot.frame.concentration, scale.vmin or 0.0)
    chart.axes.pcolormesh(*corners, oil, norm=scale, cmap=OIL_COLOURS, rasterized=True, zorder=2)


def colour_bar(beside: Axes, result: Result, scale: LogNorm) -> None:
    """The key to `paint`, with each threshold marked on it."""
    colours = ScalarMappable(scale, colormaps[OIL_COLOURS])
    bar = beside.figure.colorbar(colours, cax=beside.inset_axes((1.06, 0.0, 0.055, 1.0)))
    bar.set_label("Oil (kg/m²)", fontsize=9.5, color=INK)
    bar.ax.tick_params(labelsize=8.5)
    bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    for index, name in enumerate(drawn_sensors(result)):
        bar.ax.axhline(result.sensors[name].threshold, color=colour(index), linewidth=2)


def draw_outlines(chart: Chart, snapshot: Snapshot) -> None:
    """Each sensor's threshold contour."""
    for index, rings in enumerate(snapshot.outlines.values()):
        if rings:
            lines = np.concatenate([np.vstack([ring, [np.nan, np.nan]]) for ring in rings])
            chart.axes.plot(*chart.place(*lines.T), color=colour(index), linewidth=1.3, zorder=2.5)


def contour_key(axes: Axes, result: Result) -> None:
    """Entries for a legend that name the contours."""
    for index, name in enumerate(drawn_sensors(result)):
        if result.sensors[name].intervals:
            threshold = amount_text(result.sensors[name].threshold, "kg/m²")
            axes.plot([], [], color=colour(index), label=f"{literal(name, 24)}, {threshold}")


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
        _note(chart, literal(name, 24), x[0], y[0], -13)


def _note(chart: Chart, text: str, x: float, y: float, above: float) -> None:
    note = chart.axes.annotate(text, (x, y), (0, above), textcoords="offset points", annotation_clip=True)
    note.set(ha="center", fontsize=8, color=INK, path_effects=_HALO, zorder=7, in_layout=False)


def _label_times(chart: Chart, result: Result, snapshots: list[Snapshot], spacing: float) -> None:
    labelled: list[Floats] = []
    for snapshot in [snapshots[-1], *snapshots[:-1]]:
        at = _centroid_at(result, np.array([snapshot.frame.time]))
        if np.isfinite(at).all() and all(np.linalg.norm(at - other) > spacing for other in labelled):
            labelled.append(at)
            x, y = chart.place(*at)
            chart.axes.plot(x, y, "o", color=INK, markersize=3, zorder=5)
            _note(chart, snapshot.label, x[0], y[0], 9)


def _ashore(result: Result) -> Floats:
    """Rows of x, y and mass, without the traces that a slick's far tails leave."""
    stranded = np.empty((0, 3)) if result.geography is None else result.geography.stranded
    least = max(1e-3 * stranded[:, 2].max(initial=0.0), 1e-7 * result.mass.released)
    return stranded[stranded[:, 2] > least].T


def _draw_ashore(chart: Chart, result: Result) -> None:
    x, y, mass = _ashore(result)
    if len(mass):
        label = f"oil ashore, {amount_text(result.mass.stranded, 'kg')}"
        sizes = 3 + 45 * mass / mass.max()
        chart.axes.scatter(*chart.place(x, y), sizes, color=ASHORE, linewidths=0, zorder=5, label=label)
