"""Memory does not grow with the number of frames."""

import tracemalloc
from collections.abc import Sequence
from dataclasses import replace

import pytest

from plume.output import result_file
from plume.output.result_file import open_result
from tests.output.gaussians import patch


class FreshFrames(Sequence):
    def __init__(self, frame, count):
        self.frame, self.times = frame, range(count)

    def __len__(self):
        return len(self.times)

    def __getitem__(self, index):
        return replace(self.frame, time=self.times[index], concentration=self.frame.concentration.copy())


@pytest.fixture
def traced():
    tracemalloc.start()
    yield
    tracemalloc.stop()


def test_saving_and_saving_again_hold_a_few_frames_at_most(tmp_path, monkeypatch, traced):
    monkeypatch.setattr(result_file, "_LOADED_AT_ONCE", 0)
    result = patch(cells=300, frames=1)
    frame = result.frames[0]
    tracemalloc.reset_peak()
    replace(result, frames=FreshFrames(frame, 40)).save(tmp_path / "first.h5")
    open_result(tmp_path / "first.h5").save(tmp_path / "second.h5")
    assert tracemalloc.get_traced_memory()[1] < 6 * frame.concentration.nbytes
    assert len(open_result(tmp_path / "second.h5").frames) == 40
