"""What the studies of the dispersion solver share."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple

import numpy as np
from numpy.typing import ArrayLike

from plume import Result
from validation.checks import Check


def relative_error(found: ArrayLike | None, exact: ArrayLike) -> float:
    """The largest error as a share of the largest exact value. A missing answer gives NaN, which fails."""
    return float(abs(np.array(found, dtype=float) - exact).max() / np.abs(exact).max())


def soundness(topic: str, results: Sequence[Result]) -> Iterator[Check]:
    """What every run must show."""
    gaps = []
    for result in results:
        released, *rest = astuple(result.mass)
        gaps.append(abs(released - sum(rest)) / max(released, *map(abs, rest)))
    yield Check(f"{topic}: gap in the budget", "conservation", float(np.max(gaps)), 1e-10)
    lowest = np.min([frame.concentration.min() for result in results for frame in result.frames])
    yield Check(f"{topic}: lowest value", "positivity", float(lowest), 0.0, at_least=True)
    unfinished = sum(result.stop_reason not in ("duration", "vanished") for result in results)
    if unfinished:
        yield Check(f"{topic}: runs that stopped early", "none", unfinished, 0)
