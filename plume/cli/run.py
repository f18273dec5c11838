"""`plume run`: solve a dispersion case, print the answer and save the result."""

import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plume.cli import common
from plume.cli.common import CaseFile, JsonFlag, NoPlotFlag, Settings, say, warn
from plume.cli.display import showing_progress
from plume.errors import CaseError, blaming
from plume.output.destination import ending_of

if TYPE_CHECKING:
    from plume.result import Result

Destination = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE.h5", help="The result file.  [default: results/CASE.h5]"),
]


def run(
    case_file: CaseFile,
    output: Destination = None,
    settings: Settings = None,
    as_json: JsonFlag = False,
    no_plot: NoPlotFlag = False,
) -> None:
    """Solve a dispersion case, and say when each sensor loses the slick."""
    with common.exit_statuses(), _on_signal(signal.SIGTERM, lambda: sys.exit(128 + signal.SIGTERM)):
        from plume.case.model import load_case
        from plume.inputs.document import parse_settings
        from plume.output.hdf5 import check_replaceable
        from plume.result import UNFINISHED
        from plume.simulation import simulate

        case = load_case(case_file, parse_settings(settings or ()))
        output = output or common.default_output(case_file, ".h5")
        check_replaceable(output, "run")
        ending_of(output, (".h5", ".hdf5", ".hdf", ".nc", ".nc4"))
        with tempfile.TemporaryDirectory(
            ".part", ".frames.", output.parent, ignore_cleanup_errors=True
        ) as spool:
            with showing_progress() as progress, blaming(file=case_file):
                result = simulate(case, progress=progress, spool=Path(spool))
            try:
                _save(result, output)
            finally:  # the answer is worth having even when the disk is full
                _tell(result, as_json)
            if result.stop_reason in UNFINISHED:
                say(f"The run did not finish. What it had computed is saved in {output}", sys.stderr)
            elif not as_json:
                say(f"Saved {output}")
            if not no_plot and _draw(result, output.with_suffix(".png")) and not as_json:
                say(f"Saved {output.with_suffix('.png')}")
        if result.stop_reason in UNFINISHED:
            raise typer.Exit(common.UNFINISHED)


@contextmanager
def _on_signal(number: signal.Signals, act: Callable[[], None]) -> Iterator[None]:
    usual = signal.signal(number, lambda *_: act())
    try:
        yield
    finally:
        signal.signal(number, usual)


def _save(result: "Result", path: Path) -> None:
    def insist() -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        warn("still saving; press Ctrl-C again to lose this result")

    with _on_signal(signal.SIGINT, insist), showing_progress() as progress:
        progress("saving", None)
        result.save(path)


def _tell(result: "Result", as_json: bool) -> None:
    from plume.output.words import answer

    if as_json:
        common.say_json(result.summary())
    else:
        say("\n".join(filter(None, [" ".join(result.case.get("title", "").split()), *answer(result)])))
    for warning in result.warnings:
        warn(warning)


def _draw(result: "Result", path: Path) -> bool:
    """Save the picture, if it can be. The user did not choose its name, so a clash is only a warning."""
    from plume.output.style import save_figure

    try:
        save_figure(result.plot(), path)
    except CaseError as error:
        warn(f"no picture: {error}")
        return False
    return True
