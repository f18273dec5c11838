"""Which members a study has. They are listed afresh on demand, and never all held at once."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np

from plume.arrays import Floats
from plume.case.model import Case, changed_case
from plume.case.study import Distribution, Ensemble, Limit, Range, Study
from plume.errors import CaseError, blaming
from plume.inputs.schema import suggestion
from plume.output.key_kinds import DATE_TIME
from plume.study.inputs import Input, find_inputs
from plume.study.limit import SCAN_POINTS, between

Point = tuple[Any, ...]  # a value for each input

_BLOCK = 1024  # a power of two, as a Sobol' sequence wants
_SOBOL_BITS = 30
_MEMBERS_TRIED = 10_000  # in search of one that is valid


@dataclass(frozen=True)
class Design:
    """The members of a sweep or an ensemble, or those with which the search for a limit begins."""

    inputs: list[Input]
    count: int
    points: Callable[[], Iterator[Point]]

    def changes(self, point: Point) -> dict[str, Any]:
        """The dotted keys that turn the case into one member."""
        return {each.key: each.setting(value) for each, value in zip(self.inputs, point, strict=True)}


def design_study(case: Case, study: Study) -> Design:
    """Check `study` against `case`, which has no study of its own, and lay out its members."""
    if study.limit is not None:
        with blaming("study.limit"):
            return _scan(case, study.limit)
    with blaming("study.random" if study.random else "study.sweep"):
        design = _ensemble(case, study.random) if study.random else _sweep(case, study.sweep or {})
        _check_any_valid(case, design)
    return design


def limit_sensor(case: Case, limit: Limit) -> str:
    """The name of the sensor whose limit is sought."""
    names = [sensor.name for sensor in case.sensor]
    if not names:
        raise CaseError("needs a [[sensor]] in the case")
    if limit.sensor is None and len(names) > 1:
        raise CaseError(f"is required, to choose among {', '.join(names)}", "sensor")
    if limit.sensor not in (None, *names):
        raise CaseError(
            f"no sensor is named {limit.sensor!r}; {suggestion(limit.sensor or '', names)}", "sensor"
        )
    return limit.sensor or names[0]


def _check_any_valid(case: Case, design: Design) -> None:
    """A member with a value out of range fails alone, but a study of nothing else is refused."""
    refusal = None
    for point in islice(design.points(), _MEMBERS_TRIED):
        try:
            changed_case(case, design.changes(point))
        except CaseError as error:
            refusal = refusal or error
        else:
            return
    raise CaseError(f"no member is a valid case: {refusal}")


def _sweep(case: Case, sweep: Mapping[str, tuple[Any, ...] | Range]) -> Design:
    examples = {key: axis.start if isinstance(axis, Range) else axis[0] for key, axis in sweep.items()}
    inputs = find_inputs(case, examples)
    axes = []
    for each, axis in zip(inputs, sweep.values(), strict=True):
        with blaming(each.key):
            axes.append(_steps(each, axis) if isinstance(axis, Range) else list(map(each.resolve, axis)))
    return Design(inputs, math.prod(map(len, axes)), lambda: product(*axes))


def _steps(varied: Input, axis: Range) -> list[Any]:
    start, stop = _numbers(varied, start=axis.start, stop=axis.stop)
    if axis.scale == "log" and (varied.kind == DATE_TIME or start * stop <= 0):
        raise CaseError("needs two numbers of the same sign, and neither zero", "scale")
    spacing = np.geomspace if axis.scale == "log" else np.linspace
    return [varied.value(number) for number in spacing(start, stop, axis.count).tolist()]


def _ensemble(case: Case, ensemble: Ensemble) -> Design:
    examples = {key: law.high or law.mean or law.median or 0.0 for key, law in ensemble.inputs.items()}
    inputs = find_inputs(case, examples)
    quantiles = []
    for each, law in zip(inputs, ensemble.inputs.values(), strict=True):
        with blaming(each.key):
            quantiles.append(_quantile_function(each, law))

    def points() -> Iterator[Point]:
        from scipy.stats.qmc import Sobol

        sequence = Sobol(len(inputs), bits=_SOBOL_BITS, seed=ensemble.seed)
        for first in range(0, ensemble.members, _BLOCK):
            # The middle of each Sobol' cell, so that no draw is 0, whose normal quantile is infinite.
            shares = sequence.random(_BLOCK)[: ensemble.members - first] + 0.5 ** (_SOBOL_BITS + 1)
            columns = [
                map(each.value, quantile(column).tolist())
                for each, quantile, column in zip(inputs, quantiles, shares.T, strict=True)
            ]
            yield from zip(*columns, strict=True)

    return Design(inputs, ensemble.members, points)


def _quantile_function(varied: Input, law: Distribution) -> Callable[[Floats], Floats]:
    from scipy.special import ndtri

    if law.distribution == "uniform":
        low, high = _numbers(varied, low=law.low, high=law.high)
        if low > high:
            raise CaseError(f"must not be above high, got {law.low} and {law.high}", "low")
        return lambda share: low + (high - low) * share
    if law.distribution == "normal":
        (mean,) = _numbers(varied, mean=law.mean)
        with blaming("sd"):
            if (sd := varied.difference(law.sd)) < 0:
                raise CaseError(f"must not be negative, got {law.sd!r}")
        return lambda share: mean + sd * ndtri(share)
    (median,) = _numbers(varied, median=law.median)
    if median <= 0 or varied.kind == DATE_TIME:
        raise CaseError(f"must be a positive number, got {law.median}", "median")
    factor = law.factor or 1.0
    return lambda share: median * factor ** ndtri(share)


def _scan(case: Case, limit: Limit) -> Design:
    limit_sensor(case, limit)
    with blaming("vary"):
        (varied,) = find_inputs(case, {limit.vary: limit.between[0]})
    with blaming("between" if varied.kind else "vary"):
        low, high = sorted(map(varied.number, limit.between))
        if low == high:
            raise CaseError("needs two different values")
    for end in (low, high):
        try:
            changed_case(case, {varied.key: varied.value(end)})
        except CaseError as error:
            raise CaseError(str(error), "between") from None
    shares = np.linspace(0, 1, SCAN_POINTS).tolist()
    values = dict.fromkeys(varied.value(between(low, high, share)) for share in shares)
    return Design([varied], len(values), lambda: zip(values))


def _numbers(varied: Input, **written: object) -> list[float]:
    numbers = []
    for name, value in written.items():
        with blaming(name if varied.kind else ""):
            numbers.append(varied.number(value))
    return numbers
