"""A comparison in plain words."""

from collections.abc import Iterator

from plume.comparison.record import Comparison
from plume.phrases import duration_text

LABELS = {"numeric": "numeric", "analytic": "analytic", "native": "native", "fipy": "FiPy"}


def findings(comparison: Comparison) -> Iterator[str]:
    own, other = (LABELS[name] for name in comparison.names)
    measure = "error" if other == "analytic" else "difference"
    for name, sensor in comparison.result.sensors.items():
        shown, times = " ".join(name.split()), (sensor.vanishes_at, comparison.reference_times[name])
        if times == (None, None):
            state = "still detectable at the end" if sensor.intervals else "never detectable"
            yield f"{shown} loses the slick in neither solution: the {own} one is {state}"
            continue
        found, wanted = ("not lost" if time is None else f"{time:.8g} s" for time in times)
        line = f"{shown} loses the slick after: {own} {found}, {other} {wanted}"
        error = comparison.time_error(name)
        yield line if error is None else f"{line}; relative {measure} {error:.1e}"
    when = f"After {duration_text(comparison.frame.time)}"
    if comparison.l2_error is None:
        yield f"{when} the {other} solution has no oil afloat to compare with."
    else:
        yield f"{when} the field's relative {measure} is {_errors(comparison)}."
    if comparison.refined is not None and comparison.refined.comparison.l2_error is not None:
        order = comparison.observed_order
        verdict = "that is rounding, with no order" if order is None else f"observed order {order:.2f}"
        errors = _errors(comparison.refined.comparison)
        yield f"On cells {comparison.refined.ratio:.3g} times smaller it is {errors}: {verdict}."


def _errors(comparison: Comparison) -> str:
    return f"{comparison.l2_error:.1e} (L2) and {comparison.max_error:.1e} (largest)"
