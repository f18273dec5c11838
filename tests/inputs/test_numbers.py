import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plume import CaseError
from plume.inputs.numbers import parse_number

SPACES = " \t\u00a0\u2009\u202f\u2007\u3000"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,01", 0.01),
        ("0,500", 0.5),
        (",5", 0.5),
        ("5.", 5),
        ("1.500", 1.5),
        ("1234,567", 1234.567),
        ("1,500.0", 1500),
        ("1.500,0", 1500),
        ("1,500,000", 1.5e6),
        ("1.500.000", 1.5e6),
        ("1'500", 1500),
        ("1’500.25", 1500.25),
        ("1_000", 1000),
        ("0.000 001", 1e-6),
        ("−2,5E−3", -0.0025),
        (" +7 ", 7),
        *((f"10{space}000", 1e4) for space in SPACES),
    ],
)
def test_reads_numbers_as_people_write_them(text, value):
    assert parse_number(text) == value


def test_an_ambiguous_comma_is_told_how_to_write_either_meaning():
    with pytest.raises(CaseError, match=r"ambiguous: write 1500 if .* or 1\.500 if"):
        parse_number("1,500")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "nan",
        "inf",
        "1e999",
        "1e-999",
        "1+1",
        "0x10",
        "1.2.3",
        "12,34,567",
        "1, 500",
        "0.5 100",
        "10 00",
        "²",
    ],
)
def test_refuses_what_is_not_one_finite_number(text):
    with pytest.raises(CaseError):
        parse_number(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_reads_back_what_python_writes(value):
    assert parse_number(repr(value)) == value


@given(st.integers(0, 10**12), st.sampled_from(SPACES + "'."), st.integers(0, 99))
def test_reads_back_grouped_thousands_with_a_decimal_comma(whole, separator, cents):
    text = f"{whole:,}".replace(",", separator) + f",{cents:02}"
    assert parse_number(text) == float(f"{whole}.{cents:02}")


@given(st.text() | st.text("0123456789.,' _eE+-−"))
def test_any_text_gives_a_finite_number_or_a_case_error(text):
    try:
        value = parse_number(text)
    except CaseError:
        return
    assert math.isfinite(value)
