"""A cohort has one band, even if only some of its recordings are filtered."""

import mne
import pytest

import mne_selfsim as ms
from mne_selfsim.study import patient
from tests.builders import eeg, write_edf


def test_one_band_serves_a_cohort(tmp_path, computed, monkeypatch):
    root, out = tmp_path / "cohort", tmp_path / "out"
    patients = {"raw": (None, 4, 250), "filtered": (40, 4, 256), "wide": (70, 19, 256)}
    for name, (lowpass, n_channels, sfreq) in patients.items():
        (root / name).mkdir(parents=True)
        x = eeg(n_channels, 64 * sfreq)
        x = mne.filter.filter_data(x, sfreq, None, lowpass, verbose="error")
        names = [f"E{k}" for k in range(n_channels)]
        write_edf(root / name / "a.edf", x, sfreq=sfreq, names=names)
    (root / "broken").mkdir()
    (root / "broken" / "a.edf").write_text("not a recording")

    study = ms.analyze(root, out, duration=[8, 16], verbose="error")
    assert list(study.failures) == ["broken"]
    for name in patients:  # at 8 s, 19 channels do not support the lowest octave
        short, long = (
            ms.read_selfsim(out / name / f"selfsim-{seconds}s.npz")
            for seconds in (8, 16)
        )
        assert short.band == pytest.approx((5.3, 21.3), rel=0.03)
        assert long.band == pytest.approx((2.67, 21.3), rel=0.03)
        is_said = any("Other patients of the cohort" in note for note in long.notes)
        assert is_said == (name != "filtered")

    computed.clear()
    monkeypatch.setattr(patient, "plan_jobs", None)  # a rerun reads no samples
    monkeypatch.setattr(patient, "highest_safe_centre", None)
    assert list(ms.analyze(root, out, duration=[8, 16]).failures) == ["broken"]
    assert not computed
