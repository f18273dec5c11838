import math

import numpy as np
import pytest

from validation import pipes
from validation.checks import Check


def test_a_check_passes_on_the_right_side_of_its_bound_and_never_as_nan():
    assert [Check("", "", value, 1).passed for value in (1, 2, math.nan)] == [True, False, False]
    assert [Check("", "", value, 1, at_least=True).passed for value in (1, 0, math.nan)] == [
        True,
        False,
        False,
    ]


def test_without_data_only_fluids_is_compared(monkeypatch, capsys):
    monkeypatch.delenv("PLUME_DATA", raising=False)
    assert [(check.reference, check.passed) for check in pipes.run(True, None)] == [("fluids", True)] * 3
    assert "set PLUME_DATA" in capsys.readouterr().out


def test_errors_against_published_measurements(public_data):
    checks = list(pipes.run(True, None))[3:]
    expected = [0.0220, 0.0131, 0.0120, 0.0089, 0.0139]
    assert [check.measured for check in checks] == pytest.approx(expected, abs=5e-5)
    assert all(check.passed for check in checks)


def test_measurements_that_disagree_fail(tmp_path, monkeypatch):
    folder = tmp_path / "pipes"
    folder.mkdir()
    (folder / "mckeon2004_princeton.csv").write_text("1000, 0.08\n2000, 0.04\n", "utf-8-sig")
    (folder / "nikuradse_1933.csv").write_text("6,0.9,15\n4,0.5,507\n")
    np.savetxt(folder / "chan590.means", [[0, 0, 0], [0.1, 60, 20], [1, 600, 25]], header="y y+ U+")
    monkeypatch.setenv("PLUME_DATA", str(tmp_path))
    checks = list(pipes.run(True, tmp_path))[3:]
    assert checks[0].measured == pytest.approx(0.2)
    assert [check.passed for check in checks] == [False] * 5
    assert sorted(path.name for path in tmp_path.glob("*.png")) == ["pipe_friction.png", "wall_laws.png"]
