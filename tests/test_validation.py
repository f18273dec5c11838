import math

import pytest

from validation import __main__ as command
from validation.checks import Check
from validation.common import relative_error
from validation.studies import STUDIES, table


@pytest.mark.parametrize("name", [name for name in STUDIES if name != "pipes"])  # those have their own tests
def test_every_bound_and_observed_order_is_met(name, tmp_path):
    checks = list(STUDIES[name](True, tmp_path))
    assert len(checks) >= 3
    assert all(check.passed for check in checks), table([check for check in checks if not check.passed])
    assert list(tmp_path.glob("*.png"))


def test_a_missing_answer_misses_its_bound():
    assert math.isnan(relative_error(None, 1.0))


@pytest.mark.parametrize(("order", "status", "verdict"), [(4.0, 0, "yes"), (1.0, 1, "NO")])
def test_the_command_fails_if_a_bound_is_missed(order, status, verdict, monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(STUDIES, "sides", lambda quick, figures: [Check("Order", "x", order, 3.5, True)])
    assert command.main(["sides", "--quick", "--figures", str(tmp_path)]) == status
    row = capsys.readouterr().out.splitlines()[2]
    assert [cell.strip() for cell in row.split("|")[1:-1]] == ["Order", "x", f"{order:g}", "≥ 3.5", verdict]


def test_an_unknown_study_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        command.main(["side"])
    assert "choose from detection" in capsys.readouterr().err
