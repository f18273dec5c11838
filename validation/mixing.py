"""Diffusivities beyond a constant: shear dispersion in a channel, a full tensor, and Okubo's law."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import plume
from plume.output.style import INK, add_legend, colour, dress, new_figure, save_figure
from validation.checks import Check
from validation.common import relative_error, soundness

PECLET = 20.0
TAYLOR_ARIS = 1 + PECLET**2 / 210


def run(quick: bool, figures: Path | None) -> Iterator[Check]:
    channel = plume.solve(
        plume.Case(
            domain={
                "x": [-10, 40],
                "y": [0, 1],
                "cells": [100, 16],
                "boundary": {"bottom": "wall", "top": "wall"},
            },
            initial=lambda x, y: np.exp(-(x**2) / 4),
            current={"velocity": lambda x, y, t: (6 * PECLET * y * (1 - y), 0.0)},
            diffusivity={"molecular": 1},
            duration=0.6,
            output={"every": 0.025},
        )
    )
    times, variances = channel.series.time, channel.series.covariance[0, 0]
    late = times >= 0.3  # a dozen times what it takes to mix across
    error = relative_error(np.polyfit(times[late], variances[late], 1)[0] / 2, TAYLOR_ARIS)
    yield Check("Poiseuille channel, Pe 20: dispersion", "Taylor and Aris, k(1 + Pe²/210)", error, 0.01)

    tensor, results = np.array([[1, 0.9], [0.9, 1]]), [channel]
    for place, domain in {"on the open sea": None, "in a box": {"x": [-90, 90], "y": [-90, 90]}}.items():
        release = {"mass": 1, "sigma": 5}
        case = plume.Case(release=[release], diffusivity={"turbulent": tensor}, duration=100, domain=domain)
        results.append(plume.solve(case))
        error = relative_error(np.array(results[-1].final.covariance) - 25 * np.eye(2), 200 * tensor)
        yield Check(f"Full tensor {place}: growth of the covariance", "2Kt", error, 1e-3)

    okubo = plume.solve(
        plume.Case(
            release=[{"mass": 1e4, "sigma": 5}],
            diffusivity={"turbulent": {"model": "okubo"}},
            sensor=[{"name": "optical", "threshold": 0.01}],
        )
    )
    exact = (2 * (1e4 / (2 * math.pi * 0.01) - 25) / 1.08e-6) ** (1 / 2.34)
    error = relative_error(okubo.sensors["optical"].vanishes_at, exact)
    yield Check("Okubo's diffusivity: vanishing time", "variance 1.08e-6·t^2.34", error, 1e-3)
    yield from soundness("Mixing", [*results, okubo])

    if figures:
        figure = new_figure(6.5, 4.2, "Dispersion in a plane Poiseuille channel")
        axes = dress(figure.subplots(), f"Pe = {PECLET:g}", "kt / width²", "Effective diffusivity / k")
        growth = np.diff(variances) / np.diff(times) / 2
        axes.plot((times[1:] + times[:-1]) / 2, growth, "o", color=colour(0), label="plume")
        axes.axhline(TAYLOR_ARIS, color=INK, linewidth=1, label="Taylor and Aris")
        add_legend(axes)
        save_figure(figure, figures / "taylor_aris.png")
