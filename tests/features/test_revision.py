"""Stored work is found again by REVISION, so numbers must not change under one."""

import numpy as np
import pytest

import mne_selfsim as ms
from mne_selfsim.features.cache import REVISION
from mne_selfsim.features.selfsim import octave_variances
from tests.builders import eeg, make_raw, write_edf

# Add an entry with each new revision. Never edit an old one.
CHECKSUMS = {
    2: {
        "U": 0.037594,
        "M": 0.030436,
        "M-bc": 0.057395,
        "M-inv": -0.061026,
        "U-source": 0.127545,
        "c2": -0.018994,
        "below muscle": 1.025277,
        "covariates": 5.213738,
        "tests": 1.85217,
        "effects": 0.53668,
        "resampled": 0.630497,
    }
}
# Revision 3 moves the default band of low-passed recordings, and keeps the rest.
CHECKSUMS[3] = CHECKSUMS[2] | {"low-passed": 0.309263, "octaves": -38.814863}


def checksum(values):
    values = np.nan_to_num(np.ravel(values).astype(float), nan=-1, posinf=2, neginf=-2)
    return float(values @ np.cos(np.arange(len(values))))


def resampled(folder):
    """U of a patient whose second file is brought down from 500 to 256 Hz."""
    for number, (sfreq, seconds) in enumerate([(256, 64), (500, 32)]):
        data = eeg(4, seconds * sfreq, seed=number)
        write_edf(folder / f"{number}.edf", data, sfreq=sfreq, start=100 * number)
    selfsim = ms.compute_selfsim(ms.read_patient(folder), verbose="error")
    assert (selfsim.info["sfreq"], len(selfsim)) == (256, 6)
    return selfsim.get_data("U")[4:]


def checksums(folder):
    raw = make_raw(seconds=640).set_eeg_reference(verbose="error")
    hum = 1e-5 * np.sin(2 * np.pi * 50 * raw.times)
    raw.apply_function(lambda x: x + np.outer([1, -1, 2, -2], hum), channel_wise=False)
    estimators = ["U", "M", "M-bc", "M-inv", "U-source", "c2"]
    selfsim = ms.compute_selfsim(raw, duration=8.0, estimators=estimators)
    states = np.where(np.arange(len(selfsim)) % 37 < 9, "a", "b")
    comparison = ms.compare_states(selfsim, states)
    found = {name: selfsim.get_data(name) for name in estimators}
    found["below muscle"] = selfsim.refit().get_data("M-bc")
    found["resampled"] = resampled(folder)
    filtered = make_raw().filter(None, 40, verbose="error")
    found["low-passed"] = ms.compute_selfsim(filtered, verbose="error").get_data()
    found["octaves"] = octave_variances(selfsim)[1].astype(float).mean(axis=0)
    found["covariates"] = np.log(selfsim.covariates.abs())
    found["tests"] = comparison.to_data_frame()[["p", "q", "p_shift", "q_shift"]]
    found["effects"] = comparison.effect_sizes()[["auc", "difference"]]
    return {name: checksum(values) for name, values in found.items()}


def test_the_numbers_are_those_of_this_revision(tmp_path):
    advice = "Raise REVISION, pin the new checksums, and tell users in the changelog."
    assert checksums(tmp_path) == pytest.approx(CHECKSUMS.get(REVISION), abs=1e-5), (
        advice
    )
