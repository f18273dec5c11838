"""`plume plot`, `plume report` and `plume export`."""

import pytest
from typer.testing import CliRunner

from plume.cli import app
from tests.output.gaussians import coastal, tanker

COMMANDS = ("plot", "report", "export")


@pytest.fixture
def plume(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tanker(frames=2).save("run.h5")
    return lambda *arguments: CliRunner().invoke(app, arguments, catch_exceptions=False)


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        (["plot"], "run.png", b"\x89PNG"),
        (["plot", "-o", "new folder/été.GIF"], "new folder/été.GIF", b"GIF89a"),
        (["report"], "run.html", b"<!DOCTYPE html>"),
        (["export"], "run.csv", b"time [s],peak [kg/m^2],"),
    ],
)
def test_the_ending_chooses_the_format(plume, tmp_path, arguments, name, start):
    done = plume(*arguments, "run.h5")
    assert (done.exit_code, done.stdout) == (0, f"Saved {name}\n")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_geojson_is_for_runs_with_a_place(plume, tmp_path):
    refused = plume("export", "run.h5", "-o", "slick.geojson")
    assert refused.exit_code == 2
    assert "lonlat" in refused.stderr
    coastal().save("run.h5")
    assert plume("export", "run.h5", "-o", "slick.geojson").exit_code == 0
    assert "MultiPolygon" in (tmp_path / "slick.geojson").read_text()


@pytest.mark.parametrize("name", COMMANDS)
def test_an_unknown_ending_is_refused_so_the_result_is_safe(plume, tmp_path, name):
    before = (tmp_path / "run.h5").read_bytes()
    done = plume(name, "run.h5", "-o", "run.h5")
    assert done.exit_code == 2
    assert "run.h5: the name must end in" in done.stderr
    assert (tmp_path / "run.h5").read_bytes() == before


@pytest.mark.parametrize("name", COMMANDS)
def test_a_truncated_result_gets_one_clear_line(plume, tmp_path, name):
    (tmp_path / "cut.h5").write_bytes((tmp_path / "run.h5").read_bytes()[:5000])
    done = plume(name, "cut.h5")
    assert done.exit_code == 2
    assert done.stderr == "error: cut.h5: is truncated or damaged; copy it again or repeat the run\n"
