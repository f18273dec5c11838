import pytest
from hypothesis import given
from hypothesis import strategies as st

from plume import CaseError
from plume.inputs.text import MEGABYTE, read_text

TEXT = 'title = "Marée noire à Brest, 5 µm, 3 €"\nk = "36 m²/h"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_give_the_same_text(tmp_path, encoding, line_end):
    path = tmp_path / "côte.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path, 1) == TEXT


def test_the_limit_on_size_is_exact(tmp_path):
    path = tmp_path / "large.csv"
    path.write_bytes(b"x" * MEGABYTE)
    assert len(read_text(path, 1)) == MEGABYTE
    path.write_bytes(b"x" * (MEGABYTE + 1))
    with pytest.raises(CaseError, match=r"large\.csv: is larger than the limit of 1 MB"):
        read_text(path, 1)


def test_names_the_file_that_cannot_be_read(tmp_path):
    with pytest.raises(CaseError, match=r"absent\.toml: no such file"):
        read_text(tmp_path / "absent.toml", 1)
    with pytest.raises(CaseError, match="cannot be read"):
        read_text(tmp_path, 1)
    (tmp_path / "run.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    with pytest.raises(CaseError, match=r"run\.h5: is not text"):
        read_text(tmp_path / "run.h5", 1)


@given(
    mark=st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf", b"\xff\xfe\0\0"]), raw=st.binary()
)
def test_any_bytes_give_clean_text_or_a_case_error(tmp_path, mark, raw):
    path = tmp_path / "any"
    path.write_bytes(mark + raw)
    try:
        text = read_text(path, 1)
    except CaseError:
        return
    assert not {"\0", "\r"} & set(text)
