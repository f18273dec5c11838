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
    from plume.output.style import COLOURS, GRID, MUTED, dress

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
        name_point(axes, "operating point", points[0], leftwards=points[0][0] > (low * high) ** 0.5)
    axes.set_xlim(low, high)


def name_point(axes: "Axes", text: str, point: tuple[float, float], *, leftwards: bool = False) -> None:
    """Write beside a point, legibly over whatever lines pass there."""
    from plume.output.style import INK

    axes.annotate(
        text,
        point,
        (-6 if leftwards else 6, 7),
        textcoords="offset points",
        ha="right" if leftwards else "left",
        fontsize=8.5,
        color=INK,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
    )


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
