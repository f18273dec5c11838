"""Daylight: the geometric elevation of the sun's centre, without refraction.

astral gives the declination and the equation of time. Its own elevation is rounded to the second and
stops short of the poles, and its sunrise knows no polar day or night, so both are built here from those two.
"""

import math
from datetime import datetime
from functools import lru_cache

from plume.detection.search import root_between

Span = tuple[float, float]

DAY = 86400.0
_J2000 = 946_728_000.0  # noon on 1 January 2000, in seconds from 1970
_CENTURY = 36525 * DAY


def elevation(when: datetime, lonlat: tuple[float, float]) -> float:
    """The height of the sun's centre above the horizon, in degrees."""
    return _elevation(when.timestamp(), *lonlat)


def sunlit_spans(start: datetime, until: float, lonlat: tuple[float, float], lowest: float) -> list[Span]:
    """When the sun is at least `lowest` degrees high, in seconds from `start` up to `until`."""
    origin = start.timestamp()
    spans: list[Span] = []
    first, last = (math.floor((origin + time) / (DAY / 2) + lonlat[0] / 180) for time in (0, until))
    for half in range(first - 1, last + 2):
        lit = _sunlit_part(half, *lonlat, lowest)
        if lit is None or lit[1] < origin or lit[0] > origin + until:
            continue
        begin, end = max(lit[0] - origin, 0.0), min(lit[1] - origin, until)
        if spans and spans[-1][1] >= begin:
            begin = spans.pop()[0]
        spans.append((begin, end))
    return spans


@lru_cache(maxsize=4096)
def _sunlit_part(half: int, lon: float, lat: float, lowest: float) -> Span | None:
    """The lit part of one half of a solar day, in which the sun only climbs or only sinks."""

    def excess(time: float) -> float:
        return _elevation(time, lon, lat) - lowest

    begin, end = _culmination(half, lon), _culmination(half + 1, lon)
    first, last = excess(begin), excess(end)
    lit_first, lit_last = first > 0, last > 0
    if lit_first == lit_last:
        return (begin, end) if lit_first else None
    crossing = root_between(excess, (begin, first), (end, last), precision=1e-12)
    return (begin, crossing) if lit_first else (crossing, end)


def _culmination(half: int, lon: float) -> float:
    """Solar midnight for an even count of half days since 1970, and solar noon for an odd one."""
    mean_time = (half - lon / 180) * DAY / 2
    return mean_time - _ephemeris(mean_time)[1]


def _elevation(time: float, lon: float, lat: float) -> float:
    declination, ahead_of_clock = _ephemeris(time)
    hour_angle = math.tau * ((time + ahead_of_clock) % DAY / DAY + lon / 360 - 0.5)
    phi = math.radians(lat)
    sine = math.sin(phi) * math.sin(declination) + math.cos(phi) * math.cos(declination) * math.cos(
        hour_angle
    )
    return math.degrees(math.asin(max(-1.0, min(1.0, sine))))


def _ephemeris(time: float) -> tuple[float, float]:
    """The sun's declination in radians, and the equation of time in seconds."""
    from astral.sun import eq_of_time, sun_declination

    century = (time - _J2000) / _CENTURY
    return math.radians(sun_declination(century)), 60 * eq_of_time(century)
