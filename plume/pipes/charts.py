"""The classic charts: Moody's, and velocity profiles beside a wall. Matplotlib is loaded on first use."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from plume.pipes.friction import LAMINAR_UP_TO, TURBULENT_FROM, friction_factor
from plume.pipes.wall import mixing_length_velocity, rough_wall_velocity, smooth_wall_velocity

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROUGHNESSES = (0.0, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 5e-2)
_ROUGH_WALL = 100.0  # k⁺


def moody_chart(points: Sequence[tuple[float, float]] = ()) -> "Figure":
    """The Darcy factor against Reynolds number, with operating `points` given as (Re, λ)."""
    from plume.output.style import new_figure

    figure = new_figure(7, 5)
    draw_moody(figure.subplots(), points)
    return figure


def draw_moody(axes: "Axes", points: Sequence[tuple[float, float]]) -> None:
    """Draw the chart in `axes`, wide enough to hold the points."""
    from plume.output.labels import name_point
    from plume.output.style import COLOURS, GRID, MUTED, dress, label_decades

    dress(axes, "Moody chart, by relative roughness", "Reynolds number", "Darcy friction factor")
    low = min([600.0, *(reynolds / 2 for reynolds, _ in points)])
    high = max([1e8, *(reynolds * 2 for reynolds, _ in points)])
    reynolds = np.union1d(np.geomspace(low, high, 300), [LAMINAR_UP_TO, TURBULENT_FROM])
    axes.axvspan(LAMINAR_UP_TO, TURBULENT_FROM, color=GRID)
    # Creeping flow stretches the chart, and leaves less room for the turbulent curves.
    for roughness in _ROUGHNESSES[:: 1 if low > 50 else 3]:
        factors = np.asarray(friction_factor(reynolds, roughness))
        axes.loglog(reynolds, factors, color=MUTED, linewidth=0.9)
        label = f" {roughness:g}" if roughness else " smooth"
        axes.text(high, factors[-1], label, va="center", fontsize=7.5, color=MUTED)
    if len(points):
        axes.plot(*np.transpose(points), "o", color=COLOURS[1])
        text = "operating point" if len(points) == 1 else "operating points"
        name_point(axes, text, max(points, key=lambda point: point[1]), "left")
    label_decades(axes.yaxis)
    axes.set_xlim(low, high)


def wall_chart() -> "Figure":
    """The wall laws and the mixing-length profiles, in wall units."""
    from plume.output.style import add_legend, colour, dress, new_figure

    figure = new_figure(7, 5)
    axes = dress(figure.subplots(), "Mean velocity beside a wall", "z⁺ = z·u*/ν", "u⁺ = u/u*")
    z = np.geomspace(0.5, 1e4, 400)
    profiles = {
        "smooth wall: sublayer and log law": smooth_wall_velocity(z),
        "mixing length with van Driest damping": mixing_length_velocity(z),
        "mixing length without damping": mixing_length_velocity(z, damping=0),
        f"rough wall, k⁺ = {_ROUGH_WALL:g}": rough_wall_velocity(z / _ROUGH_WALL),
    }
    for index, (label, velocity) in enumerate(profiles.items()):
        axes.semilogx(z, velocity, color=colour(index), label=label)
    add_legend(axes)
    return figure
