"""Saving what a command has computed, so that a signal or a clash of names loses none of it."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from plume.cli.common import warn
from plume.cli.display import showing_progress
from plume.errors import CaseError
from plume.output.destination import ending_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from plume.output.hdf5 import Kind


class Outcome(Protocol):
    """The result of a run or of a study."""

    def save(self, path: Path) -> None: ...

    def plot(self) -> "Figure": ...


def check_destination(path: Path, kind: "Kind") -> None:
    """Refuse, before the work, a result file that could not be written after it."""
    from plume.output.hdf5 import check_replaceable

    if not path.exists():
        ending_of(path, (".h5", ".hdf5", ".hdf", ".nc", ".nc4"))
    check_replaceable(path, kind)


@contextmanager
def _on_signal(number: signal.Signals, act: Callable[[], None]) -> Iterator[None]:
    usual = signal.signal(number, lambda *_: act())
    try:
        yield
    finally:
        signal.signal(number, usual)


def tidy_when_killed() -> AbstractContextManager[None]:
    """Inside the block, a polite kill removes drafts and temporary folders on its way out."""
    return _on_signal(signal.SIGTERM, lambda: sys.exit(128 + signal.SIGTERM))


def save(outcome: Outcome, path: Path) -> None:
    """Write the result file. It takes a second Ctrl-C to stop this."""

    def insist() -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        warn("still saving; press Ctrl-C again to lose this result")

    with _on_signal(signal.SIGINT, insist), showing_progress() as progress:
        progress("saving", None)
        outcome.save(path)


def draw(outcome: Outcome, path: Path) -> bool:
    """Save the picture, if it can be. The user did not choose its name, so a clash is only a warning."""
    from plume.output.style import save_figure

    try:
        save_figure(outcome.plot(), path)
    except CaseError as error:
        warn(f"no picture: {error}")
        return False
    return True
