from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score

import mne_selfsim as ms
from mne_selfsim.stats import prediction
from tests.builders import drifting, fake_selfsim

SEIZURES = [(9000, 10), (30000, 10), (41000, 10), (77000, 10)]


def held_out(features):
    result = fake_selfsim(features, SEIZURES)
    result = replace(
        result, measures={"U": result.measures["U"]}
    )  # the rest are copies
    return ms.compare_states(result).by_estimator().iloc[0]


def test_agrees_with_scikit_learn_and_the_public_splitter(monkeypatch):
    monkeypatch.setattr(prediction, "MAX_WINDOWS", 10**6)
    x = drifting(np.random.default_rng(0), 6000, 5)
    result = fake_selfsim(x, SEIZURES)
    states = ms.label_states(result)
    used = states.notna().to_numpy()
    scores = cross_val_score(
        LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.1, priors=[0.5, 0.5]),
        x[used],
        states[used] == "preictal",
        groups=result.metadata["time"][used],
        cv=ms.LeaveOneSeizureOut(result.seizures, gap=616, cluster=4 * 3600),
        scoring="roc_auc",
    )
    row = held_out(x)
    assert row["n_folds"] == 3  # the second and third seizure are 3 h apart
    assert_allclose(row["held_out_auc"], scores.mean())


def test_nothing_leaks_so_no_effect_gives_chance():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame([held_out(drifting(rng, 6000, 10)) for _ in range(40)])
    assert rows["held_out_auc"].mean() == pytest.approx(0.5, abs=0.04)
    assert rows["chance"].mean() == pytest.approx(0.5, abs=0.02)
    assert np.sum(rows["p_held_out"] <= 0.05) <= 5


def test_an_effect_beats_chance():
    x = drifting(np.random.default_rng(0), 6000, 10)
    x[ms.label_states(fake_selfsim(x, SEIZURES)) == "preictal"] += 0.7
    row = held_out(x)
    assert row["held_out_auc"] > 0.85 > row["chance_95"]
    assert row["p_held_out"] == 0.01


def test_one_seizure_cannot_be_held_out():
    result = fake_selfsim(drifting(np.random.default_rng(0), 2000, 2), SEIZURES[:1])
    table = ms.compare_states(result).by_estimator()
    assert table["held_out_auc"].isna().all()
    with pytest.raises(ms.InputError, match="takes two"):
        ms.LeaveOneSeizureOut(result.seizures).get_n_splits(
            groups=result.metadata["time"]
        )


@given(st.sets(st.integers(1, 40), min_size=2, max_size=6), st.integers(16, 900))
def test_splits_test_each_window_once_and_keep_the_gap(slots, gap):
    seizures = pd.DataFrame({"time": 1000.0 * np.array(list(slots)), "duration": 100.0})
    times = np.random.default_rng(0).permutation(np.arange(0, 42000, 50.0))
    splits = list(ms.LeaveOneSeizureOut(seizures, gap=gap).split(times, groups=times))
    assert sorted(np.concatenate([test for _, test in splits])) == list(
        range(len(times))
    )
    for (train, test), onset in zip(splits, seizures["time"], strict=True):
        assert {onset - 500, onset, onset + 50} <= set(times[test])
        assert np.all(abs(times[train, None] - times[test]) >= gap)


def test_groups_are_required():
    splitter = ms.LeaveOneSeizureOut(pd.DataFrame({"time": [1, 2], "duration": 1}))
    with pytest.raises(ms.InputError, match="start time as groups"):
        next(splitter.split(np.zeros(5)))


def test_close_seizures_are_warned_of():
    times = np.arange(0, 80000, 300.0)
    seizures = pd.DataFrame(SEIZURES, columns=["time", "duration"])
    with pytest.warns(ms.SelfSimWarning, match="under 4 h apart"):
        list(ms.LeaveOneSeizureOut(seizures).split(groups=times))
