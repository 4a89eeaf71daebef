import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import null_space

import mne_selfsim as ms
from tests.builders import eeg, make_raw, write_edf
from tests.oracle import plain_hurst


def windows(data, length=4096):
    return data.reshape(len(data), -1, length).swapaxes(0, 1)


@pytest.mark.parametrize(
    ("form", "tolerance"),
    [("memory", 1e-9), ("fif", 1e-5), ("edf", 1e-3), ("filtered edf", 1e-3)],
)
def test_average_reference_works_in_its_subspace(form, tolerance, tmp_path):
    data = eeg(6, 4096 * 4)
    raw = make_raw(data - data.mean(axis=0))
    if form == "fif":
        raw.save(tmp_path / "a_raw.fif")
        raw = mne.io.read_raw(tmp_path / "a_raw.fif")
    elif "edf" in form:
        path = write_edf(tmp_path / "a.edf", raw.get_data(), sfreq=256)
        raw = mne.io.read_raw(path, preload=True)
    if form == "filtered edf":
        raw.filter(1, None)
    result = ms.compute_selfsim(raw)
    assert result.metadata["ok"].all()
    assert "6 channels are treated as of rank 5" in " ".join(result.notes)
    x = windows(raw.get_data())
    assert_allclose(
        result.get_data("U"), plain_hurst(x[:, :, None])["U"][..., 0], atol=1e-9
    )
    expected = plain_hurst(null_space(np.ones((1, 6))).T @ x)
    for estimator in ("M", "M-bc"):
        assert_allclose(result.get_data(estimator), expected[estimator], atol=tolerance)


def test_each_file_may_have_lost_another_direction(tmp_path):
    for k in range(3):  # as after an ICA per file
        kept = null_space(np.random.default_rng(k).standard_normal((2, 6)))
        data = kept @ kept.T @ eeg(6, 64 * 160, seed=k)
        write_edf(tmp_path / f"{k}.edf", data, start=200 * k)
    result = ms.compute_selfsim(ms.read_patient(tmp_path))
    assert result.get_data("M").shape == (30, 4)
    assert result.metadata["ok"].all()


@pytest.mark.parametrize("filtered", [False, True])
def test_real_closed_loops_never_yield_a_number(shared, filtered):
    path = shared / "recordings/chb01_01-first10s.edf"
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    if filtered:
        raw.filter(1, 100, verbose="error")
    result = ms.compute_selfsim(raw, duration=10, picks=range(19))
    assert result.get_data("U").shape == (1, 19)
    assert result.get_data("M").shape == (1, 16)
    if not filtered:
        forced = ms.compute_selfsim(raw, duration=10, picks=range(18), rank="full")
        assert forced.metadata["reason"].tolist() == ["singular spectrum"]


@pytest.mark.parametrize(
    ("name", "rank"),
    [("bci2000-64ch.edf", 64), ("temporal-lobe-seizure.edf", 8)],
)
def test_real_recordings_keep_their_full_rank(shared, name, rank):
    result = ms.compute_selfsim(ms.read_patient(shared / "recordings" / name))
    assert result.get_data("M").shape[1] == rank
    assert result.metadata["ok"].all()


def test_rank_can_be_given():
    assert ms.compute_selfsim(make_raw(), rank=2).get_data("M").shape == (4, 2)


@pytest.mark.parametrize("fill", [0.0, np.nan])
def test_a_dead_channel_costs_only_itself(fill):
    data = eeg(4, 4096 * 4)
    data[2, 2000:] = fill
    raw = make_raw(data)
    result = ms.compute_selfsim(raw)
    assert result.ch_names == ["Fp1", "Fp2", "C4"]
    assert "in most of the data" in result.dropped["C3"]
    assert_array_equal(
        result.get_data(), ms.compute_selfsim(raw, picks=[0, 1, 3]).get_data()
    )
    assert not ms.compute_selfsim(raw, picks=["C3", "C4"]).metadata["ok"].any()


def test_a_dead_electrode_enters_no_derived_channel():
    data = eeg(5, 4096 * 2)
    data[2] = 0
    raw = make_raw(data, names=["Fp1", "F3", "C3", "Fz", "Cz"])
    assert ms.compute_selfsim(raw, montage="chbmit").ch_names == ["FP1-F3", "FZ-CZ"]


@pytest.mark.parametrize("gain", [1e-3, 1e6])
def test_a_channel_in_another_unit_is_noted(gain):
    data = eeg(4, 4096)
    data[1] *= gain
    assert ms.compute_selfsim(make_raw(data)).notes[0].startswith("Fp2: over 300 times")


def test_a_pause_of_all_channels_drops_none():
    data = eeg(4, 4096 * 4)
    data[:, : 4096 * 3] = 0
    result = ms.compute_selfsim(make_raw(data))
    assert result.metadata["reason"].tolist() == ["flat: 4 channels"] * 3 + [""]


@pytest.mark.parametrize("mains", [50, 60])
def test_a_mains_line_is_noted_only_inside_the_band(mains):
    data = eeg(4, 4096 * 4) + 1e-5 * np.sin(2 * np.pi * mains * np.arange(16384) / 256)
    (note,) = ms.compute_selfsim(make_raw(data), line_freq=None).notes
    assert note.startswith(f"A mains line at {mains} Hz")
    assert not ms.compute_selfsim(make_raw(data), j1=4, j2=6).notes
