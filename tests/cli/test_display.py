import io
import sys
import threading

import pytest

from plume.cli import display
from plume.cli.common import say


class Screen(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.terminal = terminal
        self.shown = threading.Event()

    def isatty(self):
        return self.terminal

    def write(self, text):
        if "40%" in text:
            self.shown.set()
        return super().write(text)


def test_quick_work_shows_nothing(capsys, monkeypatch):
    monkeypatch.setattr(display, "PATIENCE", 1000)
    with display.showing_progress() as progress:
        progress("solving", 0.4)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("terminal", [True, False])
def test_long_work_is_shown_on_stderr_without_further_reports(capsys, monkeypatch, terminal):
    screen = Screen(terminal)
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(display, "PATIENCE", 0)
    monkeypatch.setattr(display, "_LOG_EVERY", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    with display.showing_progress() as progress:
        progress("[bold]solving", 0.4)
        assert screen.shown.wait(30)
    assert "[bold]solving" in screen.getvalue()
    assert ("\x1b[" in screen.getvalue()) == terminal
    assert capsys.readouterr().out == ""


def test_text_is_printed_without_escapes_on_any_encoding():
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    say("[bold]\x1b[2J ± 2 s", stream)
    stream.seek(0)
    assert stream.read() == "[bold]\\x1b[2J ? 2 s\n"
