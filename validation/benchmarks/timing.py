"""Timing a piece of work, with numba's compilation taken out and reported apart."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, TypeVar

Answer = TypeVar("Answer")

MOST_REPEATS = 100
REPEATS_LAST = 6.0  # seconds


@dataclass(frozen=True)
class Measurement:
    """What one contestant achieved. NaN stands for whatever was not measured."""

    seconds: float = math.nan
    compiling: float = math.nan  # seconds
    error: float = math.nan  # relative
    memory: float = math.nan  # bytes resident at the peak of the process, compiler included
    setting: str = ""  # what the contestant chose for itself, such as its grid
    details: dict[str, Any] = field(default_factory=dict)


@contextmanager
def compiler_clock(running: bool = True) -> Iterator[list[float]]:
    """A list that gets, as the block ends, the time that numba spent compiling or loading its cache.

    Unless `running`, it stays empty and numba is not imported.
    """
    seconds: list[float] = []
    if not running:
        yield seconds
        return
    from numba.core.event import install_timer

    with install_timer("numba:compiler_lock", seconds.append):
        yield seconds


def best_of(
    work: Callable[[], Answer], *, compiles: bool = False, repeats: int = MOST_REPEATS
) -> tuple[Answer, float, float]:
    """The answer of `work`, its least time without compilation, and the compilation of its first call.

    It is called again for as long as that is cheap.
    """
    times, compilations = [], []
    spent = 0.0
    while len(times) < repeats and spent < REPEATS_LAST:
        with compiler_clock(compiles) as compiling:
            start = perf_counter()
            answer = work()
            elapsed = perf_counter() - start
        compilations.append(sum(compiling))
        times.append(elapsed - compilations[-1])
        # The first call also pays for imports, so it earns a second one unless it was long indeed.
        spent += elapsed if len(times) > 1 else times[0] / 2
    return answer, min(times), compilations[0] if compiles else math.nan
