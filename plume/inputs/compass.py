"""Directions by the points of the compass."""

import re

_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")


def compass_bearing(text: str) -> float | None:
    """Degrees clockwise from north for a point in letters or words, or None for other text.

    >>> compass_bearing("NNE"), compass_bearing("south-west")
    (22.5, 225.0)
    """
    letters = re.sub(r"(?<=N)ORTH|(?<=E)AST|(?<=S)OUTH|(?<=W)EST|[\s-]", "", text.upper())
    return 22.5 * _POINTS.index(letters) if letters in _POINTS else None
