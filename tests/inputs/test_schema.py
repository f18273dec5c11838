from typing import Annotated

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import Field

from plume import CaseError
from plume.inputs.quantities import MASS
from plume.inputs.schema import File, Listed, Table, Text, choice, count, quantity, reading_case_file


class Load(Table):
    mass: Annotated[float, quantity(MASS, above=0, most=1e6)]


class Ship(Table):
    name: Text = ""
    hull: Annotated[str, choice("single-wall", "Double Wall")] = "single-wall"
    tanks: Annotated[int, count(1, 2000)] = 1
    log: File | None = None
    load: Annotated[tuple[Load, ...], Field(max_length=3), Listed] = ()


@pytest.mark.parametrize("written", ["Double Wall", "double-wall", "DOUBLE_WALL", " double  wall "])
def test_a_choice_is_read_in_any_letter_case(written):
    assert Ship(hull=written).hull == "Double Wall"


@pytest.mark.parametrize("written", [1000, 1000.0, "1000", "1 000"])
def test_a_count_is_any_whole_number(written):
    assert Ship(tanks=written).tanks == 1000


def test_a_lone_table_is_a_list_of_one():
    assert Ship(load={"mass": "2 t"}).load == (Load(mass=2000),)


def test_text_is_kept_as_it_stands():
    name = "=<script>$[bold]/Marée"
    assert Ship(name=name).name == name


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"nmae": "x"}, "nmae: unknown key; did you mean 'name'"),
        ({"zzz": 1}, "zzz: unknown key; expected one of name, hull"),
        ({"load": [{"mass": 1}, {"Mass": 1}]}, "load.1.Mass: unknown key; did you mean 'mass'"),
        ({"load": [{}]}, "load.0.mass: is required"),
        ({"load": [{"mass": "-1 t"}]}, "load.0.mass: must be positive, got '-1 t'"),
        ({"load": [{"mass": 1e7}]}, "load.0.mass: must be at most"),
        ({"load": [5]}, "load.0: expected a table"),
        ({"load": [{1: 1}]}, "keys of a table must be text"),
        ({"load": [{"mass": 1}] * 4}, "load: has more entries than the limit of 3"),
        ({"hull": "double wal"}, "hull: unknown choice .* did you mean 'Double Wall'"),
        ({"tanks": 1.5}, "tanks: expected a whole number"),
        ({"tanks": True}, "tanks: expected a whole number"),
        ({"tanks": 2001}, "tanks: is beyond the limit of 2,000"),
        ({"name": "x" * 1001}, "name: is longer than the limit"),
        ({"name": "\x1b[2J"}, "name: holds a control character"),
        ({"log": 5}, "log: expected the path of a file"),
    ],
)
def test_a_fault_names_its_key_and_cause(keys, message):
    with pytest.raises(CaseError, match=message):
        Ship(**keys)


def test_paths_and_faults_refer_to_the_case_file(tmp_path):
    case_file = tmp_path / "côte" / "case.toml"
    with reading_case_file(case_file):
        assert Ship(log=r"données\log.csv").log == tmp_path / "côte" / "données" / "log.csv"
    with (
        pytest.raises(CaseError, match=r"case\.toml: tanks: must be at least 1"),
        reading_case_file(case_file),
    ):
        Ship(tanks=0)


KEYS = st.sampled_from([*Ship.model_fields, "mass", "self"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.dates() | st.binary(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(KEYS | st.integers(), inner, max_size=2),
    max_leaves=6,
)


@settings(max_examples=200)
@given(st.dictionaries(KEYS, VALUES, max_size=2))
def test_any_keys_give_a_table_or_a_case_error(keys):
    try:
        ship = Ship(**keys)
    except CaseError:
        return
    assert ship.model_fields_set == set(keys)
