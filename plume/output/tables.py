"""Writing CSV that a spreadsheet opens safely."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from plume.output.destination import replacing_ours

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], known_by: int = 2
) -> None:
    """Write UTF-8 CSV, with numbers in full and None or NaN as an empty cell.

    It replaces only a table that has the same first `known_by` columns, which must be plain names.
    """
    # Excel needs a byte-order mark to see accents, and simple readers are better off without one.
    encoding = "utf-8" if "".join(header).isascii() else "utf-8-sig"
    with (
        replacing_ours(path, ",".join(header[:known_by])) as draft,
        draft.open("w", encoding=encoding, newline="") as stream,
    ):
        writer = csv.writer(stream)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return None if isinstance(value, float) and math.isnan(value) else value
