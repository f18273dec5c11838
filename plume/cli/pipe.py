"""`plume pipe`: solve a pipeline, print its losses and draw it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plume.cli import common
from plume.cli.common import CaseFile, JsonFlag, NoPlotFlag, Settings, say, warn
from plume.errors import CaseError, blaming

if TYPE_CHECKING:
    from plume.pipes import Solution

Destination = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", metavar="FILE", help="The picture: PNG, SVG or PDF.  [default: results/CASE.png]"
    ),
]


def pipe(
    case_file: CaseFile,
    output: Destination = None,
    settings: Settings = None,
    as_json: JsonFlag = False,
    no_plot: NoPlotFlag = False,
) -> None:
    """Solve a pipeline for its flow, pump, turbine, diameter or draining time."""
    with common.exit_statuses():
        from plume.inputs.document import parse_settings
        from plume.pipes import load_pipeline, solve_pipeline
        from plume.pipes.report import report

        if output and no_plot:
            raise CaseError("-o names the picture, which --no-plot skips: give one or the other")
        case = load_pipeline(case_file, parse_settings(settings or ()))
        with blaming(file=case_file):
            solution = solve_pipeline(case)
        picture = output or common.default_output(case_file, ".png")
        drawn = not no_plot and _draw(solution, picture, named_by_user=output is not None)
        if as_json:
            common.say_json(solution.summary())
        else:
            say(report(solution) + (f"\nSaved {picture}" if drawn else ""))
        for warning in solution.warnings:
            warn(warning)


def _draw(solution: "Solution", path: Path, *, named_by_user: bool) -> bool:
    """Save the picture. One that the user did not ask for must not stand in the way of the answer."""
    from plume.output.style import save_figure

    try:
        save_figure(solution.plot(), path)
    except (CaseError, OSError) as error:
        if named_by_user:
            raise
        warn(f"no picture: {error}")
        return False
    return True
