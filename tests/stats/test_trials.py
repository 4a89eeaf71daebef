"""Conditions that alternate."""

import numpy as np
import pytest

import mne_selfsim as ms
from tests.builders import drifting, fake_selfsim

LABELS = np.resize(["rest", "task"], 120)


def verdict(features, labels=LABELS):
    selfsim = ms.from_features({"x": features}, np.arange(len(features)), duration=1)
    return ms.compare_states(selfsim, labels).summary().iloc[0]


def test_a_difference_is_found_through_a_drift_that_dwarfs_it():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(120, 3)) + np.linspace(0, 30, 120)[:, None]
    features[LABELS == "task", 1] += 2
    row = verdict(features)
    assert (row["verdict"], row["component"], row["p_joint"]) == ("differs", 2, 1)
    assert row["p_trials"] == row["p_adjusted"] < 0.01


@pytest.mark.parametrize("length", [1, 3])
def test_a_trend_is_no_difference_although_task_always_follows_rest(length):
    labels = np.repeat(LABELS, length)[:120]
    rngs = map(np.random.default_rng, range(40))
    trend = np.linspace(0, 100, 120)[:, None]
    rows = [verdict(drifting(rng, 120, 3, tau=10) + trend, labels) for rng in rngs]
    assert {row["reason"] for row in rows} <= {"trials_differ", "trials_alike"}
    assert sum(row["verdict"] == "differs" for row in rows) <= 5


def test_a_few_trials_cannot_answer():
    labels = np.repeat(LABELS[:8], 5)
    features = (labels == "task")[:, None] + np.zeros((40, 2))
    row = ms.compare_states(fake_selfsim(features), labels).summary().iloc[0]
    assert (row["verdict"], row["reason"]) == ("cannot answer", "no_power")
