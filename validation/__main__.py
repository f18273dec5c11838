"""Run the accuracy studies, print one table, draw the figures, and fail if a bound is missed."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from plume.cli.common import say
from validation.studies import STUDIES, table


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m validation", description=__doc__)
    parser.add_argument(
        "studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)}; default all"
    )
    parser.add_argument("--quick", action="store_true", help="leave out the finest grids and slowest cases")
    parser.add_argument(
        "--figures", type=Path, default="results/validation", metavar="DIR", help="default %(default)s"
    )
    options = parser.parse_args(arguments)
    for name in options.studies:
        if name not in STUDIES:
            parser.error(f"there is no study {name!r}; choose from {', '.join(STUDIES)}")
    try:
        options.figures.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"--figures {options.figures}: {error.strerror}")

    checks = []
    for name in options.studies or STUDIES:
        say(f"running {name}", sys.stderr)
        checks += STUDIES[name](options.quick, options.figures)
    met = sum(check.passed for check in checks)
    say(f"{table(checks)}\n\n{met} of {len(checks)} bounds met. The figures are in {options.figures}")
    return int(met < len(checks))


if __name__ == "__main__":
    sys.exit(main())
