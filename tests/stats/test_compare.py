import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import false_discovery_control, rankdata, ranksums

import mne_selfsim as ms
from tests.builders import drifting, fake_selfsim, make_raw

SEIZURES = [(9000, 100), (30000, 120), (41000, 90), (77000, 110)]


def patient(seed=0, effect=0.0, n_windows=6000, seizures=SEIZURES):
    features = drifting(np.random.default_rng(seed), n_windows, 3)
    features[ms.label_states(fake_selfsim(features, seizures)) == "preictal"] += effect
    return fake_selfsim(features, seizures)


def verdict(comparison, pair=("preictal", "interictal")):
    return comparison.summary().set_index(["state_a", "state_b"]).loc[pair]


@settings(max_examples=8)
@given(st.integers(0, 1000), st.integers(40, 90))
def test_both_tests_against_their_definitions(seed, n_windows):
    rng = np.random.default_rng(seed)
    features = drifting(rng, n_windows, 3, tau=5)
    labels = rng.permutation(np.resize(np.array(["a", "b", None]), n_windows))
    features[rng.choice(n_windows, 4)] = np.nan
    order = rng.permutation(n_windows)  # rows need not be in time order
    comparison = ms.compare_states(fake_selfsim(features)[order], labels[order])
    table = comparison.to_data_frame().query("estimator == 'M'")

    usable = np.isfinite(features[:, 0])
    x, a, b = features[usable], labels[usable] == "a", labels[usable] == "b"
    assert table[["n_a", "n_b"]].values.tolist() == [[a.sum(), b.sum()]] * 3
    assert_allclose(table["auc"], np.mean(x[a][:, None] > x[b], axis=(0, 1)))
    assert_allclose(table["p"], ranksums(x[a], x[b]).pvalue)
    assert_allclose(table["q"], false_discovery_control(table["p"]))
    ranks = rankdata(x, axis=0)
    t = [
        ranks[np.roll(a, s)].mean(0) - ranks[np.roll(b, s)].mean(0)
        for s in range(len(x))
    ]
    z = np.abs(t) / np.std(t, axis=0)
    assert_allclose(table["p_shift"], np.mean(z >= z[0] - 1e-9, axis=0))
    assert_allclose(table["q_shift"], false_discovery_control(table["p_shift"]))
    assert_allclose(table["p_any"], np.mean(z.max(1) >= z[0].max() - 1e-9))


def test_the_table_has_the_promised_form():
    table = ms.compare_states(patient()).to_data_frame()
    assert " ".join(table) == (
        "estimator state_a state_b component n_a n_b auc p q p_shift q_shift p_any "
        "channel"
    )
    assert table[["state_a", "state_b"]].drop_duplicates().values.tolist() == [
        ["ictal", "preictal"],
        ["ictal", "interictal"],
        ["preictal", "interictal"],
    ]
    assert table["component"].tolist() == [1, 2, 3] * 9


def test_drift_fools_the_rank_sum_test_but_not_the_verdict():
    row = verdict(ms.compare_states(patient()))
    assert row["n_rank_sum"] > 0
    assert row["verdict"] == "not shown"
    assert "drift may explain what" in row["explanation"]
    assert "perhaps by chance" in row["explanation"]


def test_a_true_effect_is_found_and_sized():
    row = verdict(ms.compare_states(patient(effect=1.5)))
    assert row["verdict"] == "differs"
    assert "higher in preictal than in interictal" in row["explanation"]
    assert "4 of 4 seizures" in row["explanation"]


def test_a_rare_extreme_state_is_not_masked_by_a_third():
    result = patient(
        effect=6, n_windows=2000, seizures=[(3000, 90), (9500, 90), (27000, 90)]
    )
    result._arrays["U"][ms.label_states(result) == "ictal"] -= 12
    assert (
        verdict(ms.compare_states(result), ("ictal", "interictal"))["p_joint"] < 0.005
    )


def test_too_few_windows_skip_the_pair_with_a_reason():
    comparison = ms.compare_states(patient(seizures=[(9000, 10), (50000, 12)]))
    assert comparison.pairs == [("preictal", "interictal")]
    reason = comparison.skipped["ictal", "interictal"]
    assert "0 usable ictal windows" in reason
    assert "No seizure lasts as long as a window" in reason
    assert verdict(comparison, ("ictal", "preictal"))["verdict"] == "cannot answer"


def test_no_seizures():
    comparison = ms.compare_states(patient(seizures=[]))
    assert set(comparison.summary()["explanation"]) == {
        "No seizure is known in this recording."
    }
    for name in ("to_data_frame", "effect_sizes", "by_seizure", "by_estimator"):
        table = getattr(comparison, name)()
        assert table.empty
        assert "estimator" in table


def test_one_seizure_cannot_show_that_nothing_differs():
    row = verdict(ms.compare_states(patient(seizures=SEIZURES[1:2])))
    assert row["verdict"] == "cannot answer"
    assert "just one preictal episode" in row["explanation"]


def test_a_constant_feature_differs_nowhere():
    table = ms.compare_states(
        fake_selfsim(np.ones((20, 1))), [0] * 9 + [1] * 11
    ).to_data_frame()
    assert (
        table[["auc", "p", "p_shift", "p_any"]].values.tolist() == [[0.5, 1, 1, 1]] * 3
    )


def test_labels_of_any_kind():
    result = patient(n_windows=300, seizures=[])
    stages = pd.Series(np.repeat(["W", "N2", None], 100))
    expected = ms.compare_states(result, stages).to_data_frame()
    assert set(expected["state_a"]) == {"N2"}
    result.metadata["stage"] = stages
    for same in (stages.tolist(), stages[::-1], stages.astype("string"), "stage"):
        pd.testing.assert_frame_equal(
            ms.compare_states(result, same).to_data_frame(), expected
        )
    ordered = pd.Categorical(stages, ["W", "N1", "N2"])
    assert ms.compare_states(result, ordered).pairs == [("W", "N2")]
    assert ms.compare_states(result[:150], stages).counts == {"N2": 50, "W": 100}


def test_an_empty_label_is_no_state():
    result = fake_selfsim(drifting(np.random.default_rng(0), 18, 2))
    labels = ["a", "", "b"] * 6
    for states in (labels, pd.Categorical(labels)):
        assert ms.compare_states(result, states).counts == {"a": 6, "b": 6}


def test_events_are_the_default_for_epochs_and_counts_are_compared():
    raw = make_raw(seconds=48)
    events = mne.make_fixed_length_events(raw, duration=4)
    events[5:, 2] = 2
    epochs = mne.Epochs(raw, events, {"rest": 1, "task": 2}, 0, 3.9, baseline=None)
    comparison = ms.compare_states(ms.compute_selfsim(epochs, n_resamples=50))
    assert comparison.counts == {"rest": 5, "task": 7}
    assert comparison.to_data_frame()["estimator"].tolist()[-2:] == [
        "M-bc",
        "n_clusters",
    ]
    assert comparison.by_estimator()["estimator"].iloc[-1] == "n_clusters"


def test_preictal_lengths_are_those_of_a_fresh_comparison():
    result = patient(effect=1)
    table = ms.compare_states(result).by_preictal_length().set_index("preictal")
    assert table.index.tolist() == [300, 900, 1800, 3600]
    fresh = verdict(ms.compare_states(result, ms.label_states(result, preictal=900)))
    for column in ("n_a", "verdict", "p_joint", "n_rank_sum"):
        assert table.loc[900, column] == fresh[column]
    edited = ms.label_states(result)
    edited[:50] = None
    with pytest.raises(ms.InputError, match="label_states"):
        ms.compare_states(result, edited).by_preictal_length()


def test_goodness_of_fit_tells_a_line_from_a_bend():
    noise = np.random.default_rng(0).standard_normal((4, 4096 * 50))
    straight = ms.compare_states(ms.compute_selfsim(make_raw(noise))).goodness_of_fit()
    row = straight.query("estimator == 'U'").iloc[0]
    assert row["departure"] == pytest.approx(
        0.83 * row["expected"], rel=0.1
    )  # a median
    hum = 2 * np.sin(2 * np.pi * 50 * np.arange(noise.shape[1]) / 256)
    bent = ms.compare_states(
        ms.compute_selfsim(make_raw(noise + hum), line_freq=None)
    ).goodness_of_fit()
    assert bent["departure"].iloc[0] > 10 * row["expected"]


@pytest.mark.parametrize(
    ("states", "options", "message"),
    [
        (["a", "b"], {}, "each of the 40 windows"),
        (np.arange(40), {}, "at most 12 states"),
        ("stage", {}, "no column 'stage'"),
        (None, {"alpha": 5}, "alpha"),
    ],
)
def test_bad_input(states, options, message):
    with pytest.raises(ms.InputError, match=message):
        ms.compare_states(patient(n_windows=40), states, **options)
