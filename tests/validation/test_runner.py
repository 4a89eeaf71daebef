import pytest
from numpy.testing import assert_array_equal

from mne_selfsim.validation.runner import Runner


class Trial:
    def __init__(self, shift=0.0, stop_at=None):
        self.calls, self.shift, self.stop_at = 0, shift, stop_at

    def __call__(self, rng):
        self.calls += 1
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        return {"x": rng.random(2) + self.shift}


def test_resumes_after_an_interruption(tmp_path):
    runner, trial = Runner(store=tmp_path), Trial()
    with pytest.raises(KeyboardInterrupt):
        runner.repeat("a", Trial(stop_at=7), 10)
    resumed = runner.repeat("a", trial, 10)["x"]
    assert trial.calls == 1 + 4  # the first run again, as a check
    assert_array_equal(resumed, Runner().repeat("a", Trial(), 10)["x"])
    assert_array_equal(runner.repeat("a", Trial(stop_at=2), 3)["x"], resumed[:3])


def test_runs_of_other_code_are_not_reused(tmp_path):
    runner = Runner(store=tmp_path)
    runner.repeat("a", Trial(), 5)
    assert runner.repeat("a", Trial(shift=1.0), 5)["x"].min() >= 1


@pytest.mark.parametrize("kept", [0, 10, 200])
def test_a_damaged_file_is_made_again(tmp_path, kept):
    runner, path = Runner(store=tmp_path), tmp_path / "a.npz"
    first = runner.repeat("a", Trial(), 5)["x"]
    path.write_bytes(path.read_bytes()[:kept])
    assert_array_equal(runner.repeat("a", Trial(), 5)["x"], first)
