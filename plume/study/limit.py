"""The search for the value at which a sensor starts or stops seeing the slick.

A scan comes before the bisection, because the answer may flip and flip back within the range, as it
does with the hour of a discharge. The values tried never depend on the number of workers.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from plume.errors import RunStopped
from plume.output.key_kinds import DATE_TIME
from plume.study.inputs import Input

SCAN_POINTS = 17


class Flip(NamedTuple):
    """Two neighbouring points on an input's number line, of which the sensor sees the slick at just one."""

    low: float
    high: float
    seen_below: bool


def between(low: float, high: float, share: float) -> float:
    """A point on the way from `low` to `high`, going by ratios where the two are far apart.

    >>> between(1.0, 100.0, 0.5), between(0.0, 100.0, 0.5)
    (10.0, 50.0)
    """
    if 0 < 4 * low < high:
        return low ** (1 - share) * high**share
    return low * (1 - share) + high * share


def find_flips(trials: Iterable[tuple[float, bool]]) -> list[Flip]:
    """Where `seen` changes among pairs of a number and `seen`, from the lowest number up."""
    neighbours = pairwise(sorted(trials))
    return [Flip(low, high, below) for (low, below), (high, above) in neighbours if below != above]


def narrow(flip: Flip, varied: Input, tolerance: float, is_seen: Callable[[Any], bool | None]) -> None:
    """Halve `flip` until it is well inside the solver's `tolerance`. `is_seen` is None for a failure."""
    low, high = flip.low, flip.high
    scanned = (high - low) * (SCAN_POINTS - 1)
    while True:
        # Relative to the value, but no coarser than the range suggests, nor endlessly fine near zero.
        scale = max(min(abs(low), abs(high), scanned), 0.0 if low * high > 0 else 1e-6 * scanned)
        value = varied.value(between(low, high, 0.5))
        middle = varied.number(value)
        if not low < middle < high or (varied.kind != DATE_TIME and high - low <= tolerance * scale / 4):
            return
        seen = is_seen(value)
        if seen is None:
            raise RunStopped("the search for the limit stopped at a member that failed")
        low, high = (middle, high) if seen == flip.seen_below else (low, middle)
