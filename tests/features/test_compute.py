import json
import logging

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mne_selfsim as ms
from mne_selfsim.core import spectra
from mne_selfsim.features import jobs, planning
from tests.builders import eeg, make_raw, write_patient
from tests.oracle import plain_hurst

ESTIMATORS = ("U", "M", "M-bc")


def assert_equal_results(first, second):
    pd.testing.assert_frame_equal(
        first.to_data_frame(), second.to_data_frame(), check_exact=True
    )


def test_chbmit_excerpt_matches_the_reference(shared):
    name = "recordings/chb01_01-first10s.edf"
    reference = json.loads((shared / "reference.json").read_text("utf-8"))[name]
    raw = mne.io.read_raw_edf(shared / name, verbose="error")
    for inst in (raw, ms.read_patient(shared / name)):
        result = ms.compute_selfsim(inst, duration=10)
        assert result.ch_names == reference["channels"]
        for estimator, expected in reference["hurst"].items():
            assert_allclose(result.get_data(estimator), [expected], rtol=0, atol=1e-8)


def test_real_seizure_gives_the_known_windows_and_medians(shared):
    patient = ms.read_patient(shared / "recordings/temporal-lobe-seizure.edf")
    result = ms.compute_selfsim(patient)
    states = ms.label_states(result)
    assert states.fillna("-").tolist() == ["preictal"] * 10 + ["-"] + ["ictal"] * 9
    known = {"U": (0.786, 0.250), "M": (0.535, 0.153), "M-bc": (0.540, 0.199)}
    for estimator, expected in known.items():
        mean = result.get_data(estimator).mean(axis=1)
        assert_allclose(
            [np.median(mean[:10]), np.median(mean[11:])], expected, atol=5e-4
        )


@settings(max_examples=25)
@given(
    duration=st.sampled_from([2, 3.3, 16]),
    overlap=st.sampled_from([0, 0.25, 0.75, 1, 1.5]),
    read_values=st.integers(1000, 100_000),
    job_seconds=st.integers(5, 80),
)
def test_windows_match_the_plain_version_however_the_work_is_cut(
    duration, overlap, read_values, job_seconds
):
    raw = make_raw()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobs, "READ_VALUES", read_values)
        patch.setattr(planning, "JOB_SECONDS", job_seconds)
        result = ms.compute_selfsim(
            raw, duration=duration, overlap=overlap, verbose=False
        )
    length = round(256 * duration)
    step = length - round(256 * (overlap * duration if overlap < 1 else overlap))
    starts = np.arange(0, raw.n_times - length + 1, step)
    assert_allclose(result.metadata["onset"], starts / 256)
    windows = np.array([raw.get_data(start=s, stop=s + length) for s in starts])
    for estimator, expected in plain_hurst(windows).items():
        assert_allclose(result.get_data(estimator), expected, rtol=0, atol=1e-9)
    rows, diagrams = result.get_diagrams("M")
    expected = ms.estimate_hurst(windows[rows]).diagram["M"]
    assert_allclose(diagrams[:, :4], expected, atol=1e-5)


@pytest.mark.parametrize(
    "options", [{}, {"line_freq": 50}, {"estimators": ["M-inv", "c2"]}]
)
def test_reads_and_batches_may_end_anywhere(options, monkeypatch):
    data = eeg(4, 256 * 200, seed=1)
    data[1, 256 * 45 : 256 * 47], data[2, 256 * 150] = 0, np.nan
    raw = make_raw(data).set_annotations(mne.Annotations(100, 3, "BAD_"))
    whole = ms.compute_selfsim(raw, duration=4, step=3, **options)
    assert whole.metadata["reason"].nunique() == 4
    monkeypatch.setattr(jobs, "READ_VALUES", 4 * 256 * 16)  # 5 or 6 windows
    monkeypatch.setattr(spectra, "BATCH_BYTES", 0)  # 8 windows
    cut = ms.compute_selfsim(raw, duration=4, step=3, **options)
    pd.testing.assert_frame_equal(cut.to_data_frame(), whole.to_data_frame(), rtol=1e-9)
    pd.testing.assert_frame_equal(cut.covariates, whole.covariates, rtol=1e-9, atol=0)


def test_several_durations_share_one_read(monkeypatch):
    raw, n_read = make_raw(seconds=960), []
    apart = [ms.compute_selfsim(raw, duration=d) for d in (16, 120)]
    read = raw.get_data

    def counting(*args, **options):
        data = read(*args, **options)
        n_read.append(data.shape[1])
        return data

    monkeypatch.setattr(raw, "get_data", counting)
    for joint, alone in zip(
        ms.compute_selfsim(raw, duration=[16, 120]), apart, strict=True
    ):
        assert_equal_results(joint, alone)
    assert raw.n_times <= sum(n_read) < 1.2 * raw.n_times


@pytest.mark.parametrize(("sfreq", "j1", "j2"), [(100, 1, 3), (512, 2, 5)])
def test_octaves_follow_the_rate(sfreq, j1, j2):
    raw = make_raw(seconds=16, sfreq=sfreq)
    result = ms.compute_selfsim(raw)
    assert (result.parameters["j1"], result.parameters["j2"]) == (j1, j2)
    assert_allclose(result.get_data()[0], plain_hurst(raw.get_data(), j1, j2)["M-bc"])


def test_unusable_windows_keep_their_row_and_reason():
    data = eeg(4, 4096 * 9)
    clean = ms.compute_selfsim(make_raw(data.copy()))
    window = data.reshape(4, 9, 4096).swapaxes(0, 1)
    window[0, 1] = 1e-5
    window[1, 2, 700:900] = 0
    window[2, 0, 5] = np.nan
    window[3, 3, -1] = np.inf
    window[4, 1] = window[4, 1].clip(max=2e-5)
    window[5, 3] = window[5, 0] - window[5, 1]
    raw = make_raw(data).set_annotations(mne.Annotations(100, 1, "BAD_blink"))
    result = ms.compute_selfsim(raw)
    assert result.metadata["reason"].tolist() == [
        *("flat: Fp2", "flat: C3", "non-finite: Fp1", "non-finite: C4", "clipped: Fp2"),
        *("singular spectrum", "annotation: BAD_blink", "", ""),
    ]
    assert result.metadata["ok"].tolist() == [False] * 7 + [True] * 2
    for estimator in ESTIMATORS:
        assert np.isnan(result.get_data(estimator)[:7]).all()
        assert_array_equal(
            result.get_data(estimator)[7:], clean.get_data(estimator)[7:]
        )
    assert "7 of 9 windows" in result.notes[-1]
    lenient = ms.compute_selfsim(
        raw, max_flat=1, max_clipped=1, reject_by_annotation=False
    )
    assert np.flatnonzero(lenient.metadata["ok"]).tolist() == [1, 4, 6, 7, 8]


@given(st.integers(0, 4096 - 129), st.sampled_from([128, 129]))
def test_a_flat_stretch_is_found_anywhere_at_exactly_its_limit(start, length):
    data = eeg(2, 4096)
    data[1, start : start + length] = 1e-7
    result = ms.compute_selfsim(make_raw(data), picks=[0, 1], verbose="error")
    assert result.metadata["ok"].item() == (length == 128)


@pytest.mark.parametrize("dated", [False, True])
def test_annotations_of_a_cropped_raw(dated):
    raw = make_raw(seconds=100, first_samp=2560).set_meas_date(1e9 if dated else None)
    raw.set_annotations(mne.Annotations([36, 68], [16, 20], ["bad", "seizure"]))
    result = ms.compute_selfsim(raw.crop(20))
    assert result.metadata["onset"].tolist() == [0, 16, 32, 48, 64]
    assert result.metadata["ok"].tolist() == [True, False, True, True, True]
    assert (ms.label_states(result) == "ictal").tolist() == [0, 0, 0, 1, 0]


@pytest.mark.parametrize(("seconds", "ok"), [(24, [1, 0, 1]), (32, [1, 1, 1, 1])])
@pytest.mark.parametrize("reject", [True, False])
def test_no_window_spans_a_boundary(seconds, ok, reject):
    raw = mne.concatenate_raws([make_raw(seconds=seconds, seed=k) for k in (0, 1)])
    result = ms.compute_selfsim(raw, reject_by_annotation=reject)
    assert result.metadata["ok"].tolist() == ok


def test_tmin_and_tmax_are_as_cropping():
    raw = make_raw()
    result = ms.compute_selfsim(raw, tmin=5, tmax=53 - 1 / 256)
    assert result.metadata["time"].tolist() == [5, 21, 37]
    assert_array_equal(result.get_data(), ms.compute_selfsim(raw.crop(5)).get_data())
    assert len(ms.compute_selfsim(raw, tmax=48 - 2 / 256)) == 2


def test_threads_give_the_same_numbers(tmp_path):
    patient = ms.read_patient(write_patient(tmp_path / "p"))
    assert_equal_results(
        ms.compute_selfsim(patient, n_jobs=2), ms.compute_selfsim(patient)
    )


def test_a_file_that_fails_late_does_not_lose_the_others(tmp_path):
    patient = ms.read_patient(write_patient(tmp_path / "p"))
    whole = ms.compute_selfsim(patient)
    (tmp_path / "p" / "p_02.edf").unlink()
    result = ms.compute_selfsim(patient)
    assert list(result.failures) == ["p_02.edf"]
    assert set(result["file == 'p_02.edf'"].metadata["reason"]) == {"unreadable file"}
    assert_equal_results(result["ok"], whole["file != 'p_02.edf'"])


def test_the_caller_and_global_state_are_left_alone():
    raw = make_raw().set_annotations(mne.Annotations(3, 1, "BAD"))
    before, level = raw.copy(), logging.getLogger("mne").level
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    ms.compute_selfsim(raw, verbose="error", n_jobs=2)
    assert_array_equal(raw.get_data(), before.get_data())
    assert raw.annotations == before.annotations
    assert logging.getLogger("mne").level == level
    assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002


def test_bootstrap_adds_intervals_and_a_count(monkeypatch):
    raw = make_raw().set_annotations(mne.Annotations(20, 1, "BAD"))
    result = ms.compute_selfsim(raw, n_resamples=200)
    assert_array_equal(result.get_data(), ms.compute_selfsim(raw).get_data())
    assert np.isnan(result.get_data("n_clusters")[1, 0])
    assert np.isnan(result.get_intervals()[:, 1]).all()
    assert set(result.get_data("n_clusters")[[0, 2, 3], 0]) <= {1, 2, 3, 4}
    own = ms.bootstrap_hurst(raw.get_data(stop=4096), rng=1)
    for estimator in ESTIMATORS:
        assert_allclose(
            result.get_intervals(estimator)[:, 0], own.intervals[estimator], atol=0.01
        )
    monkeypatch.setattr(planning, "JOB_SECONDS", 16)
    assert_equal_results(result, ms.compute_selfsim(raw, n_resamples=200, n_jobs=2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration": 100}, "raw: no window of 100 s fits.* lasts 64 s"),
        ({"duration": 0.3}, r"too few wavelet coefficients.*at least 0\.43 s"),
        ({"duration": -1}, "positive"),
        ({"duration": []}, "empty"),
        ({"overlap": 16}, "overlap=16"),
        ({"overlap": np.nan}, "overlap=nan"),
        ({"tmin": 60}, "between tmin and tmax"),
        ({"tmin": 900}, "between tmin and tmax"),
        ({"tmin": 9, "tmax": 3}, "before"),
        ({"rank": 9}, "from 1 to the 4 channels"),
        ({"max_flat": 0}, "max_flat"),
        ({"n_resamples": -1}, "n_resamples"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ms.InputError, match=message):
        ms.compute_selfsim(make_raw(), **options)


def test_an_array_is_pointed_elsewhere():
    with pytest.raises(TypeError, match="estimate_hurst for an array"):
        ms.compute_selfsim(eeg(4, 4096))
