import base64
import json
import re
import warnings

import mne
import numpy as np
import pytest

import mne_selfsim as ms
from mne_selfsim.report import patient as patient_report
from mne_selfsim.report.curves import mean_spectrum
from mne_selfsim.report.excerpts import choose_excerpts
from mne_selfsim.viz.eeg import Recordings
from tests.builders import eeg, make_raw, write_patient


@pytest.fixture(scope="module")
def raw():
    """Mains, a noisy seizure at 200 s with its worst at 240 s, and a flat stretch."""
    data, noise = eeg(4, 320 * 256), np.random.default_rng(1).normal(size=80 * 256)
    data += 3e-5 * np.sin(2 * np.pi * 50 / 256 * np.arange(data.shape[1]))
    noise[40 * 256 : 56 * 256] *= 5
    data[:, 200 * 256 : 280 * 256] += 1e-5 * np.outer([1, 0.5, 0.7, 0.2], noise)
    data[2, 50 * 256 : 53 * 256] = 0
    raw = make_raw(data).set_annotations(mne.Annotations(200, 90, "seizure"))
    return raw


@pytest.fixture(scope="module")
def result(raw):
    return ms.compute_selfsim(raw, estimators="U", line_freq=50.0)


def traces(report):
    """Each excerpt's samples in µV, and their start and rate."""
    found = {}
    pattern = r'data-label="(\w+)".*?class="paper"><script[^>]*>(.*?)</script>'
    for label, text in re.findall(pattern, "".join(report.html), flags=re.S):
        own = json.loads(text)
        packed = own["samples"]
        codes = np.frombuffer(base64.b64decode(packed["base64"]), packed["type"])
        centre, scale, step = np.array(packed["rows"]).T[..., None]
        samples = centre + scale * np.sinh(step * codes.reshape(len(step), -1))
        found[label] = samples, own["start"], own["sfreq"]
    return found


def test_the_onset_and_the_typical_extreme_and_dropped_windows_are_chosen(result):
    chosen = {e.label: e for e in choose_excerpts(ms.compare_states(result), 1e7)}
    assert list(chosen)[:7] == ["S1", "Ty1", "Ty2", "D1", "D2", "X1", "O1"]
    assert [chosen[label].time for label in ("S1", "D1", "X1")] == [200, 240, 48]
    assert chosen["X1"].channels == [2]
    assert 208 <= chosen["Ty1"].time != 240 and chosen["Ty2"].time < 200


def test_the_strongest_outliers_come_first_and_lie_outside_seizures():
    data = eeg(4, 800 * 256)
    noise = np.random.default_rng(2).normal(size=(4, 16 * 256))
    for onset, size in ((96, 1e-5), (480, 3e-5), (640, 9e-5)):
        data[:, onset * 256 : (onset + 16) * 256] += size * noise
    raw = make_raw(data).set_annotations(mne.Annotations(645, 5, "seizure"))
    comparison = ms.compare_states(ms.compute_selfsim(raw, estimators="U"))
    outliers = [e for e in choose_excerpts(comparison, 1e7) if e.pin == "outlier"]
    assert [excerpt.time for excerpt in outliers[:2]] == [480, 96]
    assert "furthest below" in outliers[0].why


def test_the_traces_are_the_recordings_own_samples(raw, result):
    with warnings.catch_warnings(action="error"):  # they give the stored exponents
        shown = traces(ms.make_report(result, inst=raw))
    assert shown["S1"][1:] == (194, 256) and len(shown) > 6
    for samples, start, _ in shown.values():
        own = raw.get_data(tmin=start, units="uV")[:, : samples.shape[1]]
        np.testing.assert_allclose(samples, own, atol=0.05)


def test_a_small_page_keeps_the_peaks(raw, result, monkeypatch):
    monkeypatch.setattr(patient_report, "MAX_BYTES", 180_000)
    report = ms.make_report(result, inst=raw)
    samples, start, sfreq = traces(report)["D1"]
    own = raw.get_data(tmin=start, tmax=start + 16, units="uV")
    assert sfreq < 256 and "the least and the greatest" in "".join(report.html)
    np.testing.assert_allclose(np.ptp(samples, axis=1), np.ptp(own, axis=1), rtol=0.03)


def test_the_spectrum_is_a_density():
    x = np.random.default_rng(0).normal(0, 8, (8, 256 * 60))
    frequencies, decibels = mean_spectrum(x, 256.0)
    np.testing.assert_allclose(
        decibels[frequencies > 1], 10 * np.log10(64 / 128), atol=1
    )


def test_other_recordings_are_refused_or_doubted(raw, result):
    for other, cause in [
        (raw.copy().crop(10), "another length"),
        (raw.copy().pick([0, 1]), "C3"),
        (make_raw(seconds=320, sfreq=128), "128 Hz"),
        (mne.make_fixed_length_epochs(raw, 16, verbose="error"), "a Raw or a Patient"),
    ]:
        with pytest.raises(ms.InputError, match=f"{cause}.*what it was computed from"):
            ms.make_report(result, inst=other)
    with pytest.warns(ms.SelfSimWarning, match="do not give the stored exponents"):
        report = ms.make_report(result, inst=make_raw(seconds=320, seed=5))
    assert "not what was analysed" in "".join(report.html)


def test_epochs_and_derived_channels_are_read_as_they_were_analysed(raw, shared):
    epochs = mne.make_fixed_length_epochs(raw.copy().crop(7), 8, verbose="error")
    patient = ms.read_patient(shared / "recordings/eegmmidb-64ch.edf")
    for inst, options in [(epochs, {"tmin": 1.0}), (patient, {"montage": "chbmit"})]:
        selfsim = ms.compute_selfsim(inst, estimators="U", line_freq=None, **options)
        row, length = selfsim.metadata.iloc[3], selfsim.parameters["duration"]
        piece = Recordings(selfsim, inst).read(row["file"], row["onset"], 0, 0, length)
        octaves = {key: selfsim.parameters[key] for key in ("j1", "j2")}
        own = ms.estimate_hurst(piece.samples, estimators="U", **octaves).hurst["U"]
        np.testing.assert_allclose(own, selfsim.get_data("U")[3])


def test_the_browser_opens_at_a_window_of_a_later_file(tmp_path):
    patient = ms.read_patient(write_patient(tmp_path / "p"))
    selfsim = ms.compute_selfsim(patient, estimators="U")
    browser = selfsim.plot_window(60, patient, margin=48, show=False)  # p_02 at 320 s
    shown = browser.mne.inst
    marks = dict(
        zip(shown.annotations.description, shown.annotations.onset, strict=True)
    )
    assert marks == {"preictal": 272, "seizure": 304, "ictal": 304, "window 60": 320}
    own = mne.io.read_raw_edf(tmp_path / "p/p_02.edf", verbose="error")
    np.testing.assert_allclose(shown.get_data(), own.get_data(tmin=272, tmax=384))
    assert browser.mne.ax_main.get_xlim() == pytest.approx((318, 338), abs=1 / 64)
    with pytest.raises(ms.InputError, match="from 0 to 119"):
        selfsim.plot_window(120, patient)


def test_times_of_day_are_kept_with_a_result(tmp_path):
    patient = ms.read_patient(write_patient(tmp_path / "p", seconds=400, n_files=2))
    selfsim = ms.compute_selfsim(patient, estimators="U")
    selfsim.save(tmp_path / "saved.npz")
    wanted = {"p_01.edf": 22 * 3600, "p_02.edf": 22 * 3600 + 4400}
    assert ms.read_selfsim(tmp_path / "saved.npz").times_of_day == wanted
    assert ms.concatenate_selfsims([selfsim] * 2).times_of_day["p_02.edf (2)"] == 83600
