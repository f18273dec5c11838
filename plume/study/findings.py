"""The answer of a study in numbers: all of its summary but the members and the words."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from plume.output.key_kinds import DATE_TIME
from plume.study.columns import Columns, InputColumn, SensorColumns
from plume.study.limit import find_flips
from plume.study.members import Member
from plume.study.statistics import describe_sensor


def sensor_findings(columns: Columns, random: bool) -> dict[str, dict[str, Any]]:
    """For each sensor, how many members ended each way; for `random` members, their statistics too."""
    return {
        name: _tally(sensor) | (describe_sensor(columns.inputs, sensor) if random else {})
        for name, sensor in columns.sensors.items()
    }


def _tally(sensor: SensorColumns) -> dict[str, Any]:
    return {
        "members": int(sensor.solved.sum()),
        "seen": int(np.nansum(sensor.seen)),
        "never_detectable": int(sensor.never_detectable.sum()),
        "still_detectable": int(np.isfinite(sensor.outlasts).sum()),
    }


def search_findings(case: Mapping[str, Any], columns: Columns, members: Sequence[Member]) -> dict[str, Any]:
    """What the search for a limit tried and found. Its `flips` go from the lowest value up."""
    (varied,) = columns.inputs
    name = case["study"]["limit"].get("sensor", case["sensor"][0]["name"])
    seen = columns.sensors[name].seen if name in columns.sensors else np.full(len(members), np.nan)
    solved = ~np.isnan(seen)
    flips = find_flips(zip(varied.numbers[solved].tolist(), (seen[solved] == 1).tolist(), strict=True))
    ends = [members[int(pick(varied.numbers))] for pick in (np.argmin, np.argmax)] if members else []
    return {
        "vary": varied.key,
        "sensor": name,
        "flips": [
            {
                "value": reported(varied, (low + high) / 2),
                "between": [reported(varied, low), reported(varied, high)],
                "seen_below": seen_below,
            }
            for low, high, seen_below in flips
        ],
        "ends": [_end(member, varied.key, name) for member in ends],
    }


def _end(member: Member, key: str, sensor: str) -> dict[str, Any]:
    failure = {"seen": None, "verdict": f"failed: {member.get('error')}"}
    outcome = member["summary"]["sensors"][sensor] if "summary" in member else failure
    return {"value": member["values"][key], "seen": outcome["seen"], "verdict": outcome["verdict"]}


def reported(varied: InputColumn, number: float) -> Any:
    """The value for one of a column's numbers, as a summary gives it."""
    if varied.labels is not None:
        return varied.labels[int(number)]
    if varied.unit == DATE_TIME.unit:
        return datetime.fromtimestamp(round(number), UTC).isoformat()
    return float(number)
