import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plume import CaseError
from plume.inputs.document import parse_settings, read_document, with_changes

CASE = {"release": [{"mass": 1}], "sensor": [{"name": "radar", "threshold": 1}, {"name": "eye"}]}


@pytest.fixture
def read(tmp_path):
    def read(text):
        path = tmp_path / "case.toml"
        path.write_text(text, encoding="utf-8")
        return read_document(path)

    return read


def test_spaces_copied_from_a_page_count_as_spaces_outside_strings(read):
    assert read('\u00a0mass\u00a0=\u202f"10\u00a0t"\u200b') == {"mass": "10\u00a0t"}


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_dots_in_strings_comments_and_numbers_are_not_nesting(read, quote):
    dots = "a." * 40
    text = f"title = {quote}{dots}{quote}  # {dots}\nvalues = {[0.5] * 40}"
    assert read(text) == {"title": dots, "values": [0.5] * 40}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = 1\nmass = 10 t", "line 2.*mass = 10 t.*goes in quotes"),
        ("k = 0,01", "goes in quotes"),
        ("title = “Spill”", "straight quotes"),
        (r'file = "C:\data\wind.csv"', "Windows path"),
        ('["line 99"]\n["line 99"]', "twice"),
    ],
)
def test_invalid_toml_is_shown_with_its_likely_cure(read, text, cause):
    with pytest.raises(CaseError, match=rf"case\.toml: is not valid TOML.*{cause}"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("a = " + "[" * 17 + "]" * 17, id="lists"),
        pytest.param("a = " + "[" * 100_000, id="past Python's own limit"),
        pytest.param("a." * 400_000 + "a = 1", id="dotted key"),
        pytest.param("x = {" + "a." * 400_000 + "a = 1}", id="dotted key in an inline table"),
        pytest.param("[" + '"a b".' * 100_000 + "a]", id="quoted dotted key"),
        pytest.param("a = " + "9" * 5000, id="integer"),
        pytest.param("a = 0x" + "f" * 5000, id="hexadecimal"),
        pytest.param("#" * 2**21, id="size"),
    ],
)
def test_refuses_what_is_past_a_limit(read, text):
    with pytest.raises(CaseError, match=r"case\.toml: .*the limit of"):
        read(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("5", 5),
        ('"5 t"', "5 t"),
        ("5 t", "5 t"),
        ("0,5", "0,5"),
        ("[1, 2]", [1, 2]),
        ("false", False),
        ("a=b", "a=b"),
        ("1 #2", "1 #2"),
        ('"pipe #2"', "pipe #2"),
        ("1\nother = 2", "1\nother = 2"),
    ],
)
def test_a_setting_is_toml_where_it_can_be_and_otherwise_text(text, value):
    assert parse_settings([f"a.b = {text}"]) == {"a.b": value}


@pytest.mark.parametrize("setting", ["mass", "=5", "a=" + "[" * 5000])
def test_refuses_a_setting_without_a_key_or_nested_too_deep(setting):
    with pytest.raises(CaseError):
        parse_settings([setting])


def test_changes_reach_entries_by_number_or_name_and_leave_the_original():
    before = copy.deepcopy(CASE)
    changes = {"release.mass": 2, "sensor.radar.threshold": 3, "sensor.2.name": "new", "oil.density": 850}
    assert with_changes(CASE, changes) == {
        "release": [{"mass": 2}],
        "sensor": [{"name": "radar", "threshold": 3}, {"name": "eye"}, {"name": "new"}],
        "oil": {"density": 850},
    }
    assert before == CASE


def test_a_single_table_is_entry_zero():
    assert with_changes({"release": {"mass": 1}}, {"release.0.mass": 2}) == {"release": [{"mass": 2}]}


def test_the_keys_of_a_sweep_stay_whole():
    changed = with_changes({}, {"study.sweep.release.0.mass": [1, 2]})
    assert changed == {"study": {"sweep": {"release.0.mass": [1, 2]}}}


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("sensor.5.name", "no entry 5"),
        ("sensor.sonar.name", "no entry is named 'sonar'"),
        ("release.0.mass.unit", "has no parts"),
        ("release..mass", "not a dotted key"),
    ],
)
def test_a_change_that_leads_nowhere_names_its_key(key, cause):
    with pytest.raises(CaseError, match=f"{key}: .*{cause}"):
        with_changes(CASE, {key: 1})


TOML = st.lists(
    st.sampled_from([*"[]{}=.,\"'#\\\n 01a-:", '"""', "a = ", "nan", "2024-02-30", "\u00a0"])
).map("".join)


@settings(max_examples=300)
@given(text=TOML | st.text())
def test_any_text_gives_tables_or_a_case_error(read, text):
    try:
        document = read(text)
    except CaseError:
        return
    assert isinstance(document, dict)


@given(st.lists(st.sampled_from(["release", "sensor", "radar", "mass", "0", "1", "٣", "²", ""])), TOML)
def test_any_setting_gives_tables_or_a_case_error(parts, value):
    try:
        changed = with_changes(CASE, parse_settings([f"{'.'.join(parts)}={value}"]))
    except CaseError:
        return
    assert parts[0] in changed
