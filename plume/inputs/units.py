"""Units as people write them.

pint knows the names, but it evaluates expressions and guesses at ambiguous ones. So a unit is cut
into names and powers here, and pint is asked for one name at a time.
"""

import math
import re
from collections import Counter
from functools import cache, lru_cache
from typing import Any, NamedTuple

from plume.errors import CaseError
from plume.inputs.numbers import tidy


class Unit(NamedTuple):
    """A size in SI, and the power of each base dimension."""

    factor: float
    dimension: frozenset[tuple[str, float]]


_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_TERM = re.compile(
    r" ?(?P<join>/|per\b|[*·⋅.])? ?\(?(?P<name>[^\W\d]+)(?: ?(?:\^|\*\*) ?)?\(?(?P<power>[+-]?[0-9])?\)?\)?"
)
_SYNONYMS = {
    "bbl": "oil_barrel",
    "bbls": "oil_barrel",
    "barrel": "oil_barrel",
    "barrels": "oil_barrel",
    "kts": "knot",
    "nmi": "nautical_mile",
    "sec": "second",
    "secs": "second",
    "mins": "minute",
    "hrs": "hour",
}
_TON = "write t or tonne for 1000 kg, short_ton for 907 kg or long_ton for 1016 kg"
_GALLON = "write US_liquid_gallon for 3.785 L or imperial_gallon for 4.546 L"
_AMBIGUOUS = {"ton": _TON, "tons": _TON, "mt": _TON, "gal": _GALLON, "gallon": _GALLON, "gallons": _GALLON}


@lru_cache(maxsize=256)
def unit_factor(text: str, si_unit: str) -> float | None:
    """What one `text` is in `si_unit`, or None if the two measure different things.

    >>> unit_factor("cm s-1", "m/s")
    0.01
    """
    text = tidy(text).translate(_SUPERSCRIPTS)
    if text == si_unit:
        return 1.0
    if si_unit == "m/s":
        text = re.sub(r"(?<=m)s(?=\^?-1$)", " s", text)  # "ms-1" is no millisecond
    elif si_unit.startswith("kg"):
        text = re.sub(r"^kt\b", "kilotonne", text)  # elsewhere, a knot
    given, wanted = _parse(text), _parse(si_unit)
    return given.factor / wanted.factor if given.dimension == wanted.dimension else None


def _parse(text: str) -> Unit:
    factor, below_the_line = 1.0, False
    dimension: Counter[str] = Counter()
    position = 1 if text.startswith("1/") else 0
    while position < len(text):
        term = _TERM.match(text, position)
        if term is None:
            raise CaseError(f"cannot read the unit {text!r}; write it like 'm^2/s' or 'm2 s-1'")
        below_the_line |= term["join"] in ("/", "per")
        power = int(term["power"] or 1) * (-1 if below_the_line else 1)
        unit = _look_up(term["name"])
        factor *= math.prod([unit.factor if power > 0 else 1 / unit.factor] * abs(power))
        dimension.update({base: int(exponent * power) for base, exponent in unit.dimension})
        position = term.end()
    return Unit(factor, frozenset(item for item in dimension.items() if item[1]))


@lru_cache(maxsize=256)
def _look_up(name: str) -> Unit:
    if name.lower() in _AMBIGUOUS:
        raise CaseError(f"the unit {name!r} is ambiguous: {_AMBIGUOUS[name.lower()]}")
    registry = _registry()
    name = "nautical_mile" if name == "NM" else _SYNONYMS.get(name.lower(), name)
    # Letter case tells milli from mega, so a name is lowered only when it means nothing as it stands.
    for spelling in (name, name.lower()):
        for prefix, base, _ in registry.parse_unit_name(spelling)[:1]:
            if prefix and base in ("barrel", "ton", "gallon"):
                raise CaseError(f"the unit {name!r} is ambiguous: write the amount in bbl, t or m3")
            if prefix and base.startswith(("degree_", "decibel", "neper", "octave", "decade")):
                continue
            factor, root = registry.get_root_units(prefix + base)
            return Unit(float(factor), frozenset(root.dimensionality.items()))
    raise CaseError(f"unknown unit {name!r}")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
