"""The time of each row of a table: a date-time, a date and a time, its parts, or time elapsed."""

import re
from datetime import timedelta

from plume.errors import CaseError, blaming
from plume.inputs.dates import parse_datetimes, parse_offset
from plume.inputs.numbers import NUMBER, parse_number
from plume.inputs.tables import Heading, Row
from plume.inputs.units import unit_factor
from plume.sea.request import Request

MAX_ELAPSED = 1e10  # s

_DATE_WORDS = {"date", "datum", "fecha"}
_TIME_WORDS = {"time", "t", "datetime", "timestamp", "elapsed", "utc", "gmt", "zeit", "heure", "hora"}
_SPANS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
_PARTS = (
    ("year", "yyyy", "yy", "yr"),
    ("month", "mm", "mo"),
    ("day", "dd", "dy"),
    ("hour", "hh", "hr"),
    ("minute", "min", "mm", "mn"),
    ("second", "sec", "ss"),
)
_LOCAL_ZONES = re.compile(r"\b(?:local|lst|ldt|lt|[ecmpa][sd]t|ak[sd]t|[cew]es?t|[bijh]st|ae[sd]t|nz[sd]t)\b")


def time_columns(headings: list[Heading]) -> list[int]:
    """The columns that together give the time: one, a date and a time, or three or more parts."""
    names = [" ".join(heading.words) for heading in headings]
    parts: list[int] = []
    for spellings in _PARTS:
        column = next((i for i, name in enumerate(names) if name in spellings and i not in parts), None)
        if column is None:
            break
        parts.append(column)
    dates = [i for i, heading in enumerate(headings) if _DATE_WORDS & set(heading.words)]
    times = [i for i, heading in enumerate(headings) if _TIME_WORDS & set(heading.words) and i not in dates]
    if dates or len(times) > 1:
        times = [i for i in times if "t" not in headings[i].words]  # then T is a temperature
    times.sort(key=lambda i: "utc" not in headings[i].text.lower())
    spans = [i for i, name in enumerate(names) if name in (_PARTS[3] if dates else _SPANS) and len(name) > 1]
    if len(parts) > 3 or (len(parts) == 3 and not times):
        return parts
    return (parts if len(parts) == 3 else dates[:1]) + (times or spans)[:1]


def read_times(headings: list[Heading], rows: list[Row], request: Request) -> tuple[list[float], bool]:
    """Seconds for each row, and whether they count from 1970 rather than from the start of the run."""
    columns = time_columns(headings)
    if len(columns) == 2 and all(":" in row.cells[columns[0]] for row in rows):
        columns = columns[:1]  # the date has its time already
    title = " ".join(headings[column].text for column in columns).lower()
    texts = [_joined([row.cells[column] for column in columns]) for row in rows]
    labels = [row.label for row in rows]
    compact = all(re.fullmatch(r"(?:19|20)[0-9]{6}(?:[0-9]{2}){0,3}", text) for text in texts)
    if len(columns) == 1 and not compact and NUMBER.fullmatch(texts[0]) and texts[0].count(".") < 2:
        return _counted(headings[columns[0]], texts, labels)
    order = re.search(r"\b([dmy])\1+[-/.]([dmy])\2+[-/.]([dmy])\3+\b", title)
    declared = "".join(order.groups()) if order else None
    moments = parse_datetimes(
        texts, labels, declared if declared in ("dmy", "mdy", "ymd") else None, _offset(title, texts, request)
    )
    return [moment.timestamp() for moment in moments], True


def _joined(cells: list[str]) -> str:
    if len(cells) < 3:
        return " ".join(cells).strip()
    year = cells[0] if len(cells[0]) != 2 else ("20" if cells[0] < "70" else "19") + cells[0]
    return f"{year}-{cells[1]}-{cells[2]} {':'.join(cell.zfill(2) for cell in cells[3:])}".strip()


def _offset(title: str, texts: list[str], request: Request) -> timedelta:
    """The zone that a header declares for times without one."""
    stated = re.search(r"(?:utc|gmt) ?[+-][0-9:.,]+", title)
    offset = parse_offset(stated[0]) if stated else timedelta(0)
    if offset is None:
        raise CaseError(f"cannot read the zone in the heading {title!r}; write it like (UTC+05:30)")
    own_zones = re.search(r":[0-9.]+ ?(?:[zZ]|UTC|[+-][0-9:]+)$", texts[0])
    if not stated and not own_zones and _LOCAL_ZONES.search(title.replace("_", " ")):
        raise CaseError(
            f"the times of this {request.kind} are local ({title!r}); give the offset in the heading, "
            "like time (UTC-8)"
        )
    return offset


def _counted(heading: Heading, texts: list[str], labels: list[str]) -> tuple[list[float], bool]:
    """Times that are numbers: elapsed, or since a date that the heading gives, or since 1970."""
    unit, _, epoch = (part.strip() for part in heading.unit.lower().partition("since"))
    spans = [_SPANS[word] for word in (*re.findall("[a-z]+", unit), *heading.words) if word in _SPANS]
    with blaming(heading.text):
        factor = spans[0] if spans else unit_factor(unit, "s") if unit not in ("", "utc") else 1.0
        if factor is None:
            raise CaseError(f"{unit!r} is no unit of time")
        zero = parse_datetimes([epoch])[0].timestamp() if epoch[:1].isdigit() else None
    # In a column with decimal commas elsewhere, "1,500" is not in doubt.
    commas = any(re.search(r"^0,|,(?![0-9]{3}(?![0-9]))", text) for text in texts)
    seconds = []
    for text, label in zip(texts, labels, strict=True):
        with blaming(label):
            number = parse_number(text.replace(".", "").replace(",", ".") if commas and "," in text else text)
            if not abs(number * factor) <= MAX_ELAPSED:
                raise CaseError(f"the time {text!r} is beyond the limit of {MAX_ELAPSED:g} s")
            seconds.append(number * factor)
    if zero is not None:
        return [zero + second for second in seconds], True
    if not spans and 25_000 < min(seconds) <= max(seconds) < 75_000:
        raise CaseError(
            f"{texts[0]} may be seconds or a spreadsheet's number for a day: write dates, or head the "
            "column 'time (s)'",
            labels[0],
        )
    return seconds, min(seconds) > 3e8  # no series starts ten years into a run: that is Unix time
