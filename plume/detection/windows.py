"""Spans of time in which a sensor can look. A list of spans is sorted, and includes their ends."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from plume.detection.sun import Span


def overlap(first: Sequence[Span], second: Sequence[Span]) -> list[Span]:
    """The times that lie in both lists.

    >>> overlap([(0, 5), (8, 9)], [(3, 6), (8.5, 8.5)])
    [(3, 5), (8.5, 8.5)]
    """
    shared, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        begin, end = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if begin <= end:
            shared.append((begin, end))
        if first[i][1] < second[j][1]:
            i += 1
        else:
            j += 1
    return shared


def wind_spans(
    speed: Callable[[float], float], knots: Sequence[float], low: float, high: float
) -> list[Span]:
    """When the speed is from `low` to `high`, for a wind whose components are linear between `knots`."""
    spans: list[Span] = []
    squares = [speed(time) ** 2 for time in knots]
    for (begin, end), (first, last) in zip(pairwise(knots), pairwise(squares), strict=True):
        # The square of the speed is a parabola in the share s of the way: first + slope·s + bend·s².
        bend = 2 * (first + last) - 4 * speed((begin + end) / 2) ** 2
        slope = last - first - bend
        cuts = {root for edge in (low, high) for root in _roots(bend, slope, first - edge**2) if 0 < root < 1}
        for left, right in pairwise([0.0, *sorted(cuts), 1.0]):
            middle = (left + right) / 2
            if within(math.sqrt(max(first + (slope + bend * middle) * middle, 0.0)), low, high):
                opens, closes = ((1 - share) * begin + share * end for share in (left, right))
                spans.append((spans.pop()[0] if spans and spans[-1][1] >= opens else opens, closes))
    return spans


def within(speed: float, low: float, high: float) -> bool:
    """Whether a speed is in the window. One given as the window's edge is, despite rounding."""
    return low * (1 - 1e-12) <= speed <= high * (1 + 1e-12)


def _roots(a: float, b: float, c: float) -> list[float]:
    """The real roots of a·s² + b·s + c, in the form that stays accurate as `a` vanishes."""
    discriminant = b * b - 4 * a * c
    if discriminant < 0:
        return []
    q = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
    return [top / bottom for top, bottom in ((q, a), (c, q)) if bottom]
