import pickle

import mne
import numpy as np
import pandas as pd
import pytest
from mne_features.feature_extraction import extract_features
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import mne_selfsim as ms
from tests.builders import NAMES, eeg

# The checks that need no two-dimensional X; their kin on 3-D data are further down.
CHECKS = [
    "check_estimator_cloneable",
    "check_estimator_repr",
    "check_estimator_tags_renamed",
    "check_valid_tag_types",
    "check_mixin_order",
    "check_no_attributes_set_in_init",
    "check_do_not_raise_errors_in_init_or_set_params",
    "check_parameters_default_constructible",
    "check_get_params_invariance",
    "check_set_params",
    "check_transformers_unfitted",
    "check_get_feature_names_out_error",
]


@pytest.fixture
def data():
    x, y = eeg(24, 4, 1024), np.arange(24) % 2
    x[y == 1] += np.random.default_rng(1).normal(0, 5e-6, (12, 4, 1024))
    return x, y


def as_epochs(x):
    return mne.EpochsArray(x, mne.create_info(NAMES[:4], 256, "eeg"), verbose="error")


@pytest.mark.parametrize("check", CHECKS)
def test_scikit_learns_checks(check):
    getattr(estimator_checks, check)(
        "SelfSimTransformer", ms.SelfSimTransformer(sfreq=256)
    )


def test_features_are_the_estimates_of_each_epoch_alone(data):
    x, _ = data
    x.flags.writeable = False
    transformer = ms.SelfSimTransformer(sfreq=256.0)
    before = transformer.get_params()
    features = transformer.fit_transform(x)
    assert transformer.get_params() == before
    assert_allclose(features, np.hstack(list(ms.estimate_hurst(x).hurst.values())))
    assert_array_equal(transformer.transform(x[[5, 2]]), features[[5, 2]])
    assert_array_equal(transformer.transform(x[3:4].tolist()), features[3:4])
    assert_array_equal(pickle.loads(pickle.dumps(transformer)).transform(x), features)
    assert_array_equal(transformer.fit(x).transform(x), features)


def test_epochs_names_and_pandas_output(data):
    epochs = as_epochs(data[0])
    epochs.info["bads"] = ["C3"]
    transformer = ms.SelfSimTransformer(estimators=["U", "M-bc"])
    table = transformer.set_output(transform="pandas").fit_transform(epochs)
    assert list(table) == ["U_Fp1", "U_Fp2", "U_C4", "M-bc_1", "M-bc_2", "M-bc_3"]
    assert_array_equal(table, ms.compute_selfsim(epochs).to_data_frame()[list(table)])
    assert_array_equal(transformer.transform(data[0]), table)
    assert_array_equal(
        transformer.transform(epochs.reorder_channels(NAMES[3::-1])), table
    )


def test_the_subspace_is_learnt_in_fit_alone(data):
    x, _ = data
    referenced = x - x.mean(axis=1, keepdims=True)
    transformer = ms.SelfSimTransformer(sfreq=256, estimators="M").fit(referenced)
    assert_allclose(transformer.transform(x), transformer.transform(referenced))
    assert transformer.basis_.shape == (4, 3)
    assert np.isnan(transformer.fit(x).transform(referenced)).all()


def test_grid_search_holding_out_seizures(data):
    x, _ = data
    times = 1000.0 * np.arange(24)
    seizures = pd.DataFrame({"time": times[1::2][::4] + 10, "duration": 30.0})
    search = GridSearchCV(
        make_pipeline(ms.SelfSimTransformer(sfreq=256), LogisticRegression(C=100)),
        {"selfsimtransformer__estimators": ["U", "M-bc"]},
        cv=ms.LeaveOneSeizureOut(seizures, preictal=100),
        error_score="raise",
    ).fit(*data, groups=times)
    assert (search.n_splits_, search.best_score_) == (3, 1)
    assert search.predict(x[:2]).tolist() == [0, 1]


def test_cross_validation_on_epochs(data):
    pipeline = make_pipeline(ms.SelfSimTransformer(), LogisticRegression(C=100))
    assert cross_val_score(pipeline, as_epochs(data[0]), data[1], cv=2).min() == 1


def test_bad_input(data):
    x, _ = data
    with pytest.raises(NotFittedError):
        ms.SelfSimTransformer().transform(x)
    with pytest.raises(ms.InputError, match="Give sfreq"):
        ms.SelfSimTransformer().fit(x)
    with pytest.raises(ms.InputError, match="sampled at 256 Hz"):
        ms.SelfSimTransformer(sfreq=100).fit(as_epochs(x))
    fitted = ms.SelfSimTransformer(sfreq=256).fit(x)
    for bad, message in [
        (x[0], "epochs"),
        (x[:, :3], "3 channels"),
        (x[..., :50], "few"),
    ]:
        with pytest.raises(ms.InputError, match=message):
            fitted.transform(bad)


def test_mne_features(data):
    x = data[0][:3]
    table = extract_features(
        x,
        512.0,
        ["hurst_exp", *ms.feature_functions(512.0)],
        {"selfsim_u__j1": 1},
        ch_names=NAMES[:4],
        return_as_df=True,
        separator="_",
    )
    assert_allclose(table["selfsim_u"], ms.estimate_hurst(x, j1=1, j2=5).hurst["U"])
    assert_allclose(
        table["selfsim_mbc"], ms.estimate_hurst(x, j1=2, j2=5).hurst["M-bc"]
    )
    assert list(table["selfsim_u"]) == NAMES[:4]
    assert list(table["selfsim_m"]) == ["rank1", "rank2", "rank3", "rank4"]


def test_mne_features_warn_once_of_a_low_pass_filter(recwarn):
    x = eeg(3, 4, 4096)
    filtered = mne.filter.filter_data(x, 256.0, None, 40, verbose="error")

    def warnings_of(epochs, options=None):
        recwarn.clear()
        functions = ms.feature_functions(256.0, estimators="U")
        with mne.use_log_level("warning"):
            extract_features(epochs, 256.0, functions, options)
        return [str(w.message) for w in recwarn if w.category is ms.SelfSimWarning]

    (message,) = warnings_of(filtered)
    assert "give j1=3 and j2=6" in message
    assert not warnings_of(filtered, {"selfsim_u__j1": 3, "selfsim_u__j2": 6})
    assert not warnings_of(x)
