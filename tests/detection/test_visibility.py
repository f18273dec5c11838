from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from plume import CaseError, Sensor
from plume.detection.visibility import Conditions, check_sensor, judge

NIGHT = datetime(2026, 6, 21, 22, tzinfo=UTC)
GONE = 19844.368
HOUR = 3600.0


def conditions(start=NIGHT, lonlat=(-6.0, 47.5), wind=None, times=()):
    return Conditions(start, lonlat, wind, np.array(times, dtype=float))


def sighting(around=None, intervals=((0.0, GONE),), end_time=GONE, **keys):
    return judge(Sensor(name="s", threshold=0.2, **keys), list(intervals), end_time, around or conditions())


def passes(*hours):
    return [NIGHT + timedelta(hours=hour) for hour in hours]


def test_a_sensor_without_conditions_sees_whatever_is_above_its_threshold():
    assert sighting(conditions(None, None)).verdict == "seen from the start"
    late = sighting(intervals=[(600.0, None)])
    assert (late.seen, late.first_seen, late.verdict) == (True, 600.0, "first seen after 10 min")


def test_never_detectable_names_the_pixel():
    missed = sighting(intervals=[], resolution=60)
    assert (missed.seen, missed.first_seen) == (False, None)
    assert "never detectable" in missed.verdict
    assert "60 m pixels" in missed.verdict


def test_a_night_discharge_is_gone_before_sunrise():
    missed = sighting(daylight=True)
    assert missed.verdict == "not seen: gone 1 h 02 min before sunrise"
    assert [begin for begin, _ in missed.looks] == [pytest.approx(23583, abs=5)]


def test_two_hours_later_it_is_seen_at_sunrise():
    seen = sighting(conditions(NIGHT + timedelta(hours=2)), daylight=True)
    assert seen.first_seen == pytest.approx(16383, abs=5)
    assert seen.verdict.endswith("at sunrise")


def test_a_run_that_ends_in_the_dark_does_not_claim_the_slick_is_gone():
    verdict = sighting(intervals=[(0.0, None)], end_time=HOUR, daylight=True).verdict
    assert verdict == "not seen: still detectable when the run ends, 5 h 33 min before sunrise"


def test_polar_day_and_night():
    assert sighting(conditions(lonlat=(15.0, 78.0)), daylight=True).first_seen == 0
    assert "polar night" in sighting(conditions(lonlat=(15.0, -78.0)), daylight=True).verdict
    verdict = sighting(daylight=True, min_sun_elevation=80).verdict
    assert verdict == "not seen: the sun stays below 80° all day"


@pytest.mark.parametrize(("speed", "seen"), [(1.9, False), (2.0, True), (10 + 2e-15, True), (12.0, False)])
def test_a_steady_wind_must_be_in_the_window(speed, seen):
    radar = sighting(conditions(wind=lambda time: speed), wind=[2, 10])
    assert radar.seen == seen
    assert seen or radar.verdict == f"not seen: the wind of {speed:g} m/s is outside 2 to 10 m/s"


def test_a_wind_that_reverses_passes_through_the_window_between_two_records():
    reversing = conditions(wind=lambda time: abs(20 - 40 * time / HOUR), times=[0, HOUR])
    radar = sighting(reversing, [(0.0, None)], HOUR, wind=[2, 10])
    np.testing.assert_allclose(radar.looks, [(900, 1620), (1980, 2700)])
    assert radar.verdict == "first seen after 15 min, when the wind comes within 2 to 10 m/s"


def test_a_gale_that_outlasts_the_slick():
    easing = conditions(wind=lambda time: 20 - time / HOUR, times=[0, 15 * HOUR])
    verdict = sighting(easing, [(0.0, 4 * HOUR)], 4 * HOUR, wind=[2, 10]).verdict
    assert verdict == "not seen: gone 6 h before the wind comes within 2 to 10 m/s"
    lasting = conditions(wind=lambda time: 20.0, times=[0, 15 * HOUR])
    verdict = sighting(lasting, wind=[2, 10]).verdict
    assert verdict == "not seen: the wind is outside 2 to 10 m/s while the slick is detectable"


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ({"passes": passes(9, 3, 2, 3)}, "seen on 2 passes, first after 2 h"),
        ({"passes": passes(1)}, "seen on the pass after 1 h"),
        ({"passes": passes(-1)}, "not seen: every pass is before the start"),
        ({"passes": passes(0.5)}, "not seen: the last pass is 30 min before the slick becomes detectable"),
        ({"passes": passes(0.5, 77)}, "not seen: gone 3 d before the next pass"),
        (
            {"passes": passes(2, 9), "daylight": True},
            "not seen: it is too dark at every pass while the slick is detectable; "
            "gone 4 h before the next usable pass",
        ),
    ],
)
def test_passes(keys, verdict):
    assert sighting(intervals=[(HOUR, 5 * HOUR)], **keys).verdict == verdict


@pytest.mark.parametrize(
    ("keys", "around", "cause"),
    [
        ({"daylight": True}, conditions(start=None), "start"),
        ({"daylight": True}, conditions(lonlat=None), "lonlat"),
        ({"passes": passes(1)}, conditions(start=None), "start"),
        ({"wind": [2, 10]}, conditions(), "wind"),
    ],
)
def test_what_a_sensor_needs_is_asked_for(keys, around, cause):
    with pytest.raises(CaseError, match=cause) as refusal:
        check_sensor(Sensor(name="s", threshold=1, **keys), around)
    assert refusal.value.key in keys
