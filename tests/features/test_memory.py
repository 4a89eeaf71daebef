"""Work that cannot fit in memory is refused beforehand, and large work is cut up."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_selfsim as ms
from mne_selfsim.core import memory
from mne_selfsim.features import planning, reading
from mne_selfsim.study import cores
from tests.builders import eeg, make_raw


def contacts(x, sfreq=256):
    names = [f"X{k}" for k in range(len(x))]
    return mne.io.RawArray(x, mne.create_info(names, sfreq, "seeg"), verbose="error")


@pytest.mark.parametrize(
    ("shape", "sfreq", "options", "remedy"),
    [
        ((400, 4096), 256, {"estimators": "U", "j2": 8}, "fewer channels"),
        ((2, 10**6), 1e6, {"duration": 1}, "Resample"),
        ((4, 2**20), 256, {"step": 0.001}, "larger step"),
        ((4, 4096), 256, {"n_resamples": 10**8}, "Lower n_resamples"),
    ],
)
def test_too_much_is_refused_with_a_remedy(monkeypatch, shape, sfreq, options, remedy):
    monkeypatch.setattr(memory, "memory_limit", lambda: 3e8)
    with pytest.raises(ms.InputError, match=f"would need about .* GB.*{remedy}"):
        ms.compute_selfsim(contacts(eeg(*shape), sfreq), **options)


@pytest.mark.parametrize(
    ("n_cores", "gigabytes", "expected"),
    [(2, 64, 2), (64, 64, 8), (8, 4, 2), (8, 1, 1)],
)
def test_the_default_number_of_cores(monkeypatch, n_cores, gigabytes, expected):
    monkeypatch.setattr(cores, "cpu_count", lambda: n_cores)
    monkeypatch.setattr(cores, "memory_limit", lambda: 1e9 * gigabytes)
    assert cores.default_n_jobs() == expected


def test_short_jobs_and_reads_in_pieces_change_no_number(monkeypatch):
    raw = make_raw(seconds=400)
    expected = ms.compute_selfsim(raw, duration=[16, 120])
    monkeypatch.setattr(planning, "JOB_VALUES", 1)
    monkeypatch.setattr(reading, "PIECE_VALUES", 4001)
    results = ms.compute_selfsim(raw, duration=[16, 120], n_jobs=2)
    for result, whole in zip(results, expected, strict=True):
        assert_array_equal(result.get_data(), whole.get_data())


@pytest.mark.parametrize("humming", [slice(0), slice(None), slice(37, 38)])
def test_a_sample_of_many_channels_finds_the_mains(humming):
    x = eeg(80, 32 * 256)
    clean = ms.compute_selfsim(contacts(x.copy()), estimators="U", line_freq=None)
    x[humming] += 4e-5 * np.sin(2 * np.pi * 50 * np.arange(x.shape[1]) / 256)
    selfsim = ms.compute_selfsim(contacts(x), estimators="U")
    assert selfsim.parameters["line_freq"] == (50 if len(x[humming]) else None)
    assert_allclose(selfsim.get_data("U"), clean.get_data("U"), atol=0.02)
