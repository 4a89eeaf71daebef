"""The mne-lsl example, fed from a file. No outlet or inlet is opened."""

import itertools
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import mne
import numpy as np
import pytest

import mne_selfsim as ms
from tests.builders import eeg, write_edf

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "stream_lsl.py"))


class Replay:
    """The part of mne-lsl's StreamLSL that the example uses: a ring buffer."""

    def __init__(self, raw, lost=slice(0)):
        self.info, self.n_buffer = raw.info, 640
        self.connected, self.n_new_samples = True, 0
        self._data = np.delete(raw.get_data(), lost, axis=1)
        self._times = 1234.5 + np.delete(raw.times, lost)
        self._sizes, self._stop = itertools.cycle([0, 1, 37, 200]), 0

    def connect(self, acquisition_delay):
        assert acquisition_delay is None
        return self

    def acquire(self):
        self.connected = self._stop < len(self._times)
        n_new = min(next(self._sizes), len(self._times) - self._stop)
        self._stop += n_new
        self.n_new_samples += n_new

    def get_data(self, exclude="bads"):
        self.n_new_samples = 0
        bads = self.info["bads"] if exclude == "bads" else exclude
        rows = [name not in bads for name in self.info.ch_names]
        held = slice(max(self._stop - self.n_buffer, 0), self._stop)
        return self._data[rows, held], self._times[held]


@pytest.fixture
def raw(tmp_path, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    path = write_edf(tmp_path / "simulated.edf", eeg(4, 64 * 80))
    raw = mne.io.read_raw_edf(path, verbose="error")
    raw.info["bads"] = ["C4"]
    return raw


def test_it_prints_the_offline_numbers(raw, monkeypatch, capsys):
    module = SimpleNamespace(StreamLSL=lambda bufsize, name: Replay(raw))
    monkeypatch.setitem(sys.modules, "mne_lsl.stream", module)
    EXAMPLE["main"](["simulated"])
    lines = [line for line in capsys.readouterr().out.splitlines() if "M-bc" in line]
    offline = ms.compute_selfsim(raw, overlap=0.75).get_data("M-bc").mean(axis=1)
    assert [line.split()[-1] for line in lines] == [f"{h:.3f}" for h in offline]


@pytest.mark.parametrize("first", [5 * 238, 5 * 238 + 90], ids=["between", "within"])
def test_no_window_spans_a_gap(raw, first):
    chunks = EXAMPLE["new_samples"](Replay(raw, lost=slice(first, 25 * 64)))
    windows = list(EXAMPLE["estimates"](raw.info, chunks))
    assert [window.onset for window in windows] == [0, 25, 41, 57]
    after = ms.compute_selfsim(raw, tmin=25).get_data("M-bc")
    np.testing.assert_allclose([window.hurst["M-bc"] for window in windows[1:]], after)


@pytest.mark.parametrize("jitter", [0.0, 0.08, 0.2])
@pytest.mark.parametrize("drift", [0.0, 1e-3])
@pytest.mark.parametrize("n_lost", [0, 256])
def test_jitter_is_told_from_a_gap(jitter, drift, n_lost):
    numbers = np.arange(256 * 120)
    numbers[256 * 60 :] += n_lost
    late = np.random.default_rng(0).uniform(0, jitter, len(numbers) // 32).repeat(32)
    timestamps = 1000 + numbers / 256 * (1 + drift) + late
    packets = np.arange(len(numbers)).reshape(-1, 32)
    chunks = ((numbers[None, rows], timestamps[rows]) for rows in packets)
    pieces = list(EXAMPLE["split_at_gaps"](chunks, 256))
    passed = np.hstack([data for _, data in pieces])[0]
    assert len(passed) > len(numbers) - 256
    assert np.array_equal(passed, numbers[: len(passed)])
    gaps = [(data[0, 0], lost) for lost, data in pieces if lost]
    expected = [(256 * 61, pytest.approx(256, abs=1 + 128 * jitter))] if n_lost else []
    assert gaps == expected


def pieces_of(numbers, late, size):
    timestamps = 1000 + numbers / 256 + late
    packets = np.arange(len(numbers)).reshape(-1, size)
    chunks = ((numbers[None, rows], timestamps[rows]) for rows in packets)
    return list(EXAMPLE["split_at_gaps"](chunks, 256))


def test_a_delay_that_lasts_two_seconds_is_no_gap():
    numbers = np.arange(256 * 60)
    late = 0.08 * (numbers // 256 % 10 >= 8)
    assert not any(n_lost for n_lost, _ in pieces_of(numbers, late, 128))


@pytest.mark.parametrize("apart", [64, 256, 512, 1024])
def test_two_gaps_close_together_are_both_found(apart):
    numbers = np.arange(256 * 30)
    numbers[2560:] += 128
    numbers[2560 + apart :] += 128
    position = 0
    for n_lost, (samples,) in pieces_of(numbers, 0.0, 32):
        position += n_lost
        assert samples.tolist() == list(range(position, position + len(samples)))
        position += len(samples)
    assert position == numbers[-1] + 1
