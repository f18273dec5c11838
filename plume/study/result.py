"""The result of a study."""

import os
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plume.study.columns import Columns, gather
from plume.study.findings import search_findings, sensor_findings
from plume.study.members import Members
from plume.study.words import verdict_lines, warning_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class StudyResult:
    """What `run_study` and `open_study` return."""

    case: dict[str, Any] = field(repr=False)  # resolved, with its [study] table
    units: dict[str, str]  # of each varied key
    members: Members  # a sequence of {"values", "summary"} or {"values", "error"}
    planned: int  # more than there are members, if the study was cut short
    stop_reason: str  # "finished", "interrupted" or "failed"
    _failure: str = field(default="", repr=False)

    @property
    def probability_seen(self) -> dict[str, float]:
        """By sensor, the share of the solved members in which it sees the slick."""
        return dict(self._findings["probability_seen"])

    @property
    def limit(self) -> float | str | None:
        """The value at which `seen` flips, if a search found one: in SI, or an ISO 8601 date-time."""
        return self._findings["limit"]

    def summary(self) -> dict[str, Any]:
        """The answer in JSON's types and SI units: what `plume study --json` prints."""
        return {**deepcopy(self._findings), "members": list(self.members)}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an HDF5 file. Only an earlier study is ever replaced, and only by a whole file."""
        from plume.study.study_file import write_study

        write_study(self, Path(path))

    def plot(self) -> "Figure":
        """The picture that `plume study` draws."""
        from plume.study.pictures import overview

        return overview(self)

    @cached_property
    def _columns(self) -> Columns:
        return gather(self.members, self.units)

    @cached_property
    def _findings(self) -> dict[str, Any]:
        """The summary without its members."""
        (kind,) = self.case["study"]
        sensors = sensor_findings(self._columns, random=kind == "random")
        search = search_findings(self.case, self._columns, self.members) if kind == "limit" else None
        found = search is not None and search["flips"] and self.stop_reason == "finished"
        findings = {
            "kind": kind,
            "stop_reason": self.stop_reason,
            "planned": self.planned,
            "failed": self._columns.failed,
            "units": self.units,
            "probability_seen": {name: each["seen"] / each["members"] for name, each in sensors.items()},
            "limit": search["flips"][0]["value"] if search and found else None,
            "sensors": sensors,
            "search": search,
        }
        return findings | {
            "verdict": verdict_lines(findings, self._columns),
            "warnings": warning_lines(findings, self._columns, self._failure),
        }
