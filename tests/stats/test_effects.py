import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import t

import mne_selfsim as ms
from tests.builders import drifting, fake_selfsim

SEIZURES = [(9000, 100), (30000, 120), (41000, 90), (77000, 110)]


def auc(a, b):
    return np.mean((a[:, None] > b) + 0.5 * (a[:, None] == b))


@pytest.fixture(scope="module")
def case():
    x = np.round(drifting(np.random.default_rng(0), 6000, 1), 1)  # with ties
    comparison = ms.compare_states(fake_selfsim(x, SEIZURES))
    seizure = np.searchsorted(
        [on + length for on, length in SEIZURES], 16 * np.arange(6000)
    )
    masks = {s: (comparison.states == s).to_numpy() for s in comparison.counts}
    return comparison, x[:, 0], seizure, masks


def test_intervals_are_a_jackknife_over_seizures(case):
    comparison, x, seizure, masks = case
    row = comparison.effect_sizes().iloc[0]  # ictal vs preictal
    measures = {"auc": auc, "difference": lambda a, b: np.median(a) - np.median(b)}
    for name, measure in measures.items():
        whole, *rest = (
            measure(
                x[masks["ictal"] & (seizure != k)],
                x[masks["preictal"] & (seizure != k)],
            )
            for k in range(-1, 4)
        )
        margin = t.ppf(0.975, 3) * np.sqrt(3 * np.var(rest))
        expected = [whole, whole - margin, whole + margin]
        assert_allclose(row[[name, f"{name}_low", f"{name}_high"]].tolist(), expected)


def test_each_seizure_by_itself(case):
    comparison, x, seizure, masks = case
    table = comparison.by_seizure().query("estimator == 'U' and seizure == 3")
    paired, _, against_all = table.itertuples()
    own, preictal, interictal = seizure == 2, masks["preictal"], x[masks["interictal"]]
    assert paired.auc == pytest.approx(auc(x[masks["ictal"] & own], x[preictal & own]))
    assert against_all.auc == pytest.approx(auc(x[preictal & own], interictal))
    assert against_all.auc_without == pytest.approx(auc(x[preictal & ~own], interictal))
    assert against_all.difference == np.median(x[preictal & own]) - np.median(
        interictal
    )


def test_a_seizure_that_carries_the_effect_is_named():
    x = np.random.default_rng(0).standard_normal((6000, 1))
    x[(30000 - 1800) // 16 : 30000 // 16] += 8
    text = ms.compare_states(fake_selfsim(x, SEIZURES)).summary()["explanation"].iloc[2]
    assert "it depends on seizure 2" in text


def test_intervals_cover_under_drift():
    x = drifting(np.random.default_rng(1), 6000, 300)
    table = ms.compare_states(fake_selfsim(x, SEIZURES)).effect_sizes()
    rows = table.query("estimator == 'U' and state_a == 'preictal'")
    assert 0.9 < np.mean((rows["auc_low"] < 0.5) & (rows["auc_high"] > 0.5)) < 0.995
    assert 0.9 < np.mean(rows["difference_low"] * rows["difference_high"] < 0) < 0.995


def test_one_seizure_gives_no_interval():
    x = drifting(np.random.default_rng(0), 2000, 1)
    table = ms.compare_states(fake_selfsim(x, SEIZURES[:1])).effect_sizes()
    assert table["auc"].notna().all()
    assert table[["auc_low", "difference_high"]].isna().all(axis=None)
