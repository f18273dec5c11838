"""Tables as people save them: any usual separator, a title above the header, units in brackets."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from plume.errors import CaseError
from plume.inputs.numbers import tidy

MAX_ROWS = 200_000
MAX_COLUMNS = 500
MAX_TITLE_LINES = 200
MAX_LINE_LENGTH = 20_000

_SEPARATORS = ("\t", ";", ",", "|", " ")
_BRACKETS = re.compile(r"[(\[{](.*)[)\]}]")
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: [(\[][^()\[\]]*[)\]])?')


class Row(NamedTuple):
    """The cells of one line, and its name in messages."""

    label: str
    cells: list[str]


class Heading(NamedTuple):
    """A column's title as written, its words in lower case, and what it has in brackets."""

    text: str
    words: tuple[str, ...]
    unit: str

    @classmethod
    def of(cls, text: str) -> "Heading":
        """Take a title apart.

        >>> Heading.of("WindSpeed [m/s]")[1:]
        (('wind', 'speed'), 'm/s')
        """
        title = text[:200].translate(_WIDE_BRACKETS)
        brackets = _BRACKETS.search(title)
        name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", _BRACKETS.sub(" ", title))
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
        return cls(text, tuple(re.findall("[a-z0-9]+", plain)), brackets[1].strip() if brackets else "")


def read_table(
    text: str, is_header: Callable[[list[Heading]], bool]
) -> tuple[list[Heading], list[Row]] | None:
    """The headings and rows of a table, or None if `is_header` accepts no line near the top.

    Every row has as many cells as there are headings.
    """
    lines = list(numbered_lines(text))
    # A title may use the header's words, so spaces part cells only if nothing else does, and of
    # several lines that would do, the last is the header.
    for separator in _SEPARATORS:
        found = None
        for index, (label, line) in enumerate(lines[:MAX_TITLE_LINES]):
            cells = _split_cells(line.lstrip("#% "), separator)
            if len(cells) > MAX_COLUMNS:
                raise CaseError(f"has more than the limit of {MAX_COLUMNS} columns", label)
            if found and re.match(r"[-+]?[0-9]", "".join(cells)):
                break
            if is_header(headings := [Heading.of(cell) for cell in cells]):
                found = index, headings
        if found:
            return found[1], _rows(lines[found[0] :], separator, len(found[1]))
    return None


def numbered_lines(text: str) -> Iterator[tuple[str, str]]:
    """Each line that is neither empty nor a rule of dashes, after its name in messages."""
    # Doubled line ends leave an empty line after each row.
    lines = text.split("\n", 2 * MAX_ROWS + MAX_TITLE_LINES)
    if len(lines) > 2 * MAX_ROWS + MAX_TITLE_LINES or sum(map(bool, lines)) > MAX_ROWS + MAX_TITLE_LINES:
        raise CaseError(f"has more than the limit of {MAX_ROWS:,} rows")
    for number, line in enumerate(lines, start=1):
        if len(line) > MAX_LINE_LENGTH:
            raise CaseError(f"is longer than the limit of {MAX_LINE_LENGTH:,} characters", f"line {number}")
        if tidy(line).strip(',;|"- '):
            yield f"line {number}", line


def _split_cells(line: str, separator: str) -> list[str]:
    """The trimmed cells of a line, without the empty ones at its end."""
    if separator == " ":
        cells = [cell.strip('"') for cell in _SPACED_CELL.findall(tidy(line))]
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    cells = [tidy(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _rows(lines: list[tuple[str, str]], separator: str, width: int) -> list[Row]:
    rows = []
    for index, (label, line) in enumerate(islice(lines, 1, None)):
        cells = _split_cells(line.lstrip("#"), separator)
        # A line of units may lie behind a # just under the header. Other such lines are comments.
        is_units = index == 0 and len(cells) == width and not any(cell[:1].isdigit() for cell in cells)
        if line == lines[0][1] or (line.startswith("#") and not is_units):
            continue
        if len(cells) > width or (
            len(cells) < width and (separator == " " or line.count(separator) < width - 1)
        ):
            hint = "; with decimal commas, separate the cells by semicolons" * (
                separator == "," and len(cells) > width
            )
            raise CaseError(f"has {len(cells)} cells, but the header has {width}{hint}", label)
        rows.append(Row(label, cells + [""] * (width - len(cells))))
    return rows
