"""When a sensor loses a Gaussian slick on the open sea, at any scale, and whether the error bar is honest."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import plume
from plume.output.style import INK, add_legend, colour, dress, new_figure, save_figure
from plume.physics.analytic import Analytic
from validation.checks import Check
from validation.common import relative_error, soundness


@dataclass(frozen=True)
class Scale:
    """Factors on every length, time and mass of a case."""

    name: str
    metre: float
    second: float
    kilogram: float
    every: float | None  # the output interval, before scaling


SEA = Scale("sea", 1.0, 1.0, 1.0, None)
SCALES = (SEA, Scale("laboratory", 1e-3, 1e-3, 1e-9, 7e3), Scale("ocean", 300.0, 20.0, 1e4, 1e6))


def slicks(scale: Scale = SEA, tolerance: float = 1e-3) -> dict[str, plume.Case]:
    m, s, kg = scale.metre, scale.second, scale.kilogram

    def case(release: dict[str, float], k: float, threshold: float, **keys: Any) -> plume.Case:
        return plume.Case(
            release=[{"mass": 1e4 * kg} | release],
            diffusivity={"turbulent": k * m**2 / s},
            sensor=[{"name": "optical", "threshold": threshold * kg / m**2}],
            solver={"tolerance": tolerance},
            output={"every": scale.every and scale.every * s, "frames": 3},
            **keys,
        )

    track = {"sigma": m, "length": 1e3 * m}
    shear = {"velocity": [0.3 * m / s, 0], "gradient": [[0, 1e-4 / s], [0, 0]]}
    return {
        "Tanker, 1D": case(track, 0.01, 0.2, dimensions=1),
        "Tanker, heading 90°": case(track | {"heading": 90}, 0.01, 0.2),
        "Tanker, heading 37°": case(track | {"heading": 37}, 0.01, 0.2),
        "Drifting patch": case({"sigma": 5 * m}, 1, 0.01, current={"velocity": [0.3 * m / s, 0.1 * m / s]}),
        "Sheared slick": case({"sigma": 10 * m}, 1, 0.01, current=shear),
    }


def run(quick: bool, figures: Path | None) -> Iterator[Check]:
    results, misses = [], []  # each miss is a true error and its error bar, both relative

    def solved(case: plume.Case) -> float:
        result = plume.solve(case)
        sensor = result.sensors["optical"]
        exact = Analytic(case).vanishes_at(case.sensor[0], 2 * result.end_time)
        assert exact is not None
        results.append(result)
        misses.append(
            (relative_error(sensor.vanishes_at, exact), (sensor.vanishes_error or math.nan) / exact)
        )
        return misses[-1][0]

    for name, case in slicks().items():
        yield Check(f"{name}: vanishing time", "Gaussian", solved(case), 1e-3)
        yield from _peaks_and_areas(name, results[-1], 1e-3)
    error = solved(slicks(tolerance=1e-6)["Tanker, 1D"])
    yield Check("Tanker, 1D, tolerance 1e-6: vanishing time", "Gaussian", error, 1e-6)
    yield from _peaks_and_areas("Tanker, 1D, tolerance 1e-6", results[-1], 1e-6)
    for scale in SCALES[1:]:
        worst = float(np.max([solved(case) for case in slicks(scale).values()]))
        yield Check(f"All five at {scale.name} scale: vanishing time", "Gaussian", worst, 1e-3)
    for tolerance in () if quick else (1e-2, 1e-4, 1e-5):
        worst = float(np.max([solved(case) for case in slicks(tolerance=tolerance).values()]))
        yield Check(f"All five at tolerance {tolerance:.0e}: vanishing time", "Gaussian", worst, tolerance)

    errors, bars = np.array(misses).T
    yield Check("Detection: true error over the error bar", "Gaussian", float((errors / bars).max()), 3.0)
    yield from soundness("Detection", results)
    if figures:
        figure = new_figure(6, 4.5, "Is the error bar honest?")
        axes = dress(figure.subplots(), "Vanishing times, relative", "Error bar", "True error")
        axes.loglog(bars, errors, "o", color=colour(0), label="a run")
        span = np.array([bars.min() / 2, bars.max() * 2])
        axes.plot(span, span, color=INK, linewidth=1, label="the error bar")
        axes.plot(span, 3 * span, "--", color=colour(1), linewidth=1, label="three times it: the bound")
        add_legend(axes)
        save_figure(figure, figures / "error_bars.png")


def _peaks_and_areas(name: str, result: plume.Result, bound: float) -> Iterator[Check]:
    area = result.sensors["optical"].max_area
    if name.startswith("Tanker, 1D"):
        error = relative_error(result.series.peak[0], 10 / math.sqrt(2 * math.pi))
        yield Check(f"{name}: first peak", "M/(L√(2π)σ)", error, bound)
        band = 10 / 0.2 * math.sqrt(2 / (math.pi * math.e))
        yield Check(
            f"{name}: widest band", "√(2/πe)·M/(L·threshold)", relative_error(area / 1e3, band), bound
        )
    elif name == "Drifting patch":
        yield Check(f"{name}: largest area", "M/(e·threshold)", relative_error(area, 1e6 / math.e), 0.01)
