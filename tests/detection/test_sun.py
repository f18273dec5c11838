from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from astral import Observer
from astral.sun import elevation as astral_elevation

from plume.detection.sun import DAY, elevation, sunlit_spans

MIDSUMMER = datetime(2026, 6, 21, 22, tzinfo=UTC)
MIDWINTER = datetime(2026, 12, 21, tzinfo=UTC)
BISCAY, SVALBARD = (-6.0, 47.5), (15.0, 78.0)
OBLIQUITY = 23.436


def test_sunrise_in_biscay():
    ((rise, fall),) = sunlit_spans(MIDSUMMER, DAY, BISCAY, 0.0)
    assert rise == pytest.approx(23583, abs=5)
    half_day = np.arccos(-np.tan(np.radians(47.5)) * np.tan(np.radians(OBLIQUITY)))
    assert fall - rise == pytest.approx(DAY * half_day / np.pi, abs=20)


def test_at_the_pole_the_sun_stands_at_its_declination():
    assert elevation(MIDSUMMER, (0.0, 90.0)) == pytest.approx(OBLIQUITY, abs=0.01)


def test_polar_day_is_one_span_and_polar_night_has_none():
    assert sunlit_spans(MIDSUMMER, 10 * DAY, SVALBARD, 0.0) == [(0.0, 10 * DAY)]
    assert sunlit_spans(MIDWINTER, 10 * DAY, SVALBARD, 0.0) == []


def test_the_sun_rises_once_a_year_at_the_pole():
    ((rise, _),) = sunlit_spans(datetime(2026, 1, 1, tzinfo=UTC), 365 * DAY, (0.0, 90.0), 0.0)
    equinox = datetime(2026, 3, 20, 14, 46, tzinfo=UTC) - datetime(2026, 1, 1, tzinfo=UTC)
    assert rise == pytest.approx(equinox.total_seconds(), abs=1800)


@pytest.mark.parametrize("lonlat", [BISCAY, (179.9, -40.0), (-179.9, 0.0), (350.0, 66.0), (100.0, -67.0)])
@pytest.mark.parametrize("lowest", [-6.0, 0.0, 20.0])
def test_spans_agree_with_sampled_elevations(lonlat, lowest):
    spans = sunlit_spans(MIDSUMMER, 3 * DAY, lonlat, lowest)
    observer = Observer(lonlat[1], (lonlat[0] + 180) % 360 - 180)
    for time in range(0, int(3 * DAY), 1000):
        height = astral_elevation(observer, MIDSUMMER + timedelta(seconds=time), with_refraction=False)
        assert any(begin <= time <= end for begin, end in spans) == (height >= lowest)
