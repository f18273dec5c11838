"""Directions in compass letters."""

COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"


def compass_bearing(text: str) -> float | None:
    """Degrees clockwise from north for letters such as "NNE", or None for other text."""
    points, letters = COMPASS.split(), text.strip().upper()
    return 22.5 * points.index(letters) if letters in points else None
