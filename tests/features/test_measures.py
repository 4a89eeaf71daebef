"""Users' own measures, and features that were computed elsewhere."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_selfsim as ms
from tests.builders import eeg, make_raw

TIME = 16.0 * np.arange(50)


def variance(windows, sfreq):
    windows -= windows.mean(axis=-1, keepdims=True)  # it may do as it likes with them
    return np.mean(windows**2, axis=-1)


def test_a_measure_is_saved_without_its_function(tmp_path):
    raw = make_raw()
    selfsim = ms.compute_selfsim(raw, measures={"variance": variance})
    expected = raw.get_data().reshape(4, 4, -1).var(axis=-1).T
    assert_allclose(selfsim.get_data("variance"), expected)
    assert_array_equal(selfsim.get_data("U"), ms.compute_selfsim(raw).get_data("U"))
    selfsim.save(tmp_path / "a.npz")
    again = ms.read_selfsim(tmp_path / "a.npz")
    assert again.measures == selfsim.measures
    assert again.to_data_frame().equals(selfsim.to_data_frame())
    assert_allclose(again.to_evoked(estimator="variance").data.T, expected)


def test_a_baseline_stays_out_of_the_estimators_verdict():
    measures = {"variance": variance}
    beside = ms.compute_selfsim(make_raw(), measures=measures)
    alone = ms.compute_selfsim(make_raw(), measures=measures, estimators=[])
    assert not beside.measures["variance"].in_verdict
    assert alone.measures["variance"].in_verdict
    assert alone.estimators == ("variance",)


def test_a_measure_never_sees_an_unusable_window():
    x = eeg(4, 64 * 256)
    x[1, 5000] = np.nan

    def finite(windows, sfreq):
        assert np.isfinite(windows).all()
        return windows[..., 0]

    selfsim = ms.compute_selfsim(make_raw(x), measures={"first": finite})
    assert np.isnan(selfsim.get_data("first")).any(axis=1).tolist() == [0, 1, 0, 0]


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ({"U": variance}, "one of our measures"),
        ({"mean": lambda x, sfreq: x.mean(axis=(1, 2))}, "per window and channel"),
        ({"phase": lambda x, sfreq: 1j * x[..., 0]}, "real number"),
        ([variance], "maps names to functions"),
        ({"": variance}, "cannot name"),
    ],
)
def test_bad_measures(measures, message):
    with pytest.raises(ms.InputError, match=message):
        ms.compute_selfsim(make_raw(), measures=measures)


def test_features_are_labelled_and_saved(tmp_path):
    values = np.random.default_rng(0).standard_normal((50, 3))
    values[7] = np.nan
    seizures = pd.DataFrame({"time": [320.0], "duration": [64.0]})
    selfsim = ms.from_features({"power": values}, TIME, duration=16, seizures=seizures)
    assert selfsim.metadata["ok"].sum() == 49
    assert np.flatnonzero(ms.label_states(selfsim) == "ictal").tolist() == [
        *range(20, 24)
    ]
    selfsim.save(tmp_path / "a.npz")
    again = ms.read_selfsim(tmp_path / "a.npz")
    assert_array_equal(again.get_data("power"), values)
    joined = ms.concatenate_selfsims([again[:20], again[20:]])
    assert joined.to_data_frame().equals(selfsim.to_data_frame())
    with pytest.raises(ms.InputError, match="made from features"):
        selfsim.refit()


@pytest.mark.parametrize(
    ("features", "time"),
    [
        ({}, TIME),
        ({"power": np.zeros((49, 2))}, TIME),
        ({"power": np.zeros((50, 2, 2))}, TIME),
        ({"power": np.zeros((50, 2))}, np.r_[np.nan, TIME[1:]]),
        ({"power": [["a"]] * 50}, TIME),
    ],
)
def test_bad_features(features, time):
    with pytest.raises(ms.InputError):
        ms.from_features(features, time, duration=16)
