"""The detector of Lucas 2023, against statsmodels and scikit-learn."""

import numpy as np
import pytest
from scipy.stats import norm
from sklearn.metrics import roc_auc_score
from statsmodels.stats.multitest import multipletests

from mne_selfsim.stats import detector
from mne_selfsim.stats.detector import DetectorOptions, evaluate, find_rows

LABELS = np.array(["interictal"] * 600, dtype=object)
LABELS[[*range(100, 105), *range(290, 295), *range(530, 535)]] = "preictal"


def plain_p_values(reference, window, options):
    if options.distribution == "normal":
        z = (window - reference.mean(axis=0)) / reference.std(axis=0, ddof=1)
        higher, lower = norm.sf(z), norm.cdf(z)
    else:
        higher = (1 + (reference >= window).sum(axis=0)) / (1 + len(reference))
        lower = (1 + (reference <= window).sum(axis=0)) / (1 + len(reference))
    both = np.minimum(1, 2 * np.minimum(higher, lower))
    return {"higher": higher, "lower": lower, "both": both}[options.side]


@pytest.mark.parametrize("n_reference", [100, 300])
@pytest.mark.parametrize("side", detector.SIDES)
@pytest.mark.parametrize("distribution", detector.DISTRIBUTIONS)
def test_a_window_is_flagged_when_bh_rejects_any(distribution, side, n_reference):
    rng = np.random.default_rng(0)
    reference, test = rng.normal(size=(n_reference, 19)), rng.normal(0.5, 1.5, (20, 19))
    options = DetectorOptions(distribution=distribution, side=side)
    levels = detector.flagging_levels(reference[None], test[None], options)[0]
    expected = [
        multipletests(plain_p_values(reference, window, options), method="fdr_bh")[1]
        for window in test
    ]
    np.testing.assert_allclose(levels, np.min(expected, axis=1), rtol=1e-5)


def test_the_auc_and_the_curve_count_ties_as_half():
    rng = np.random.default_rng(0)
    preictal, interictal = rng.integers(0, 5, 30) / 10, rng.integers(2, 7, 20) / 10
    expected = roc_auc_score([1] * 30 + [0] * 20, -np.r_[preictal, interictal])
    assert detector._aucs(preictal[None], interictal[None]) == pytest.approx(expected)
    curve = detector._roc_curve(preictal, interictal)
    assert np.trapezoid(curve, detector.FALSE_POSITIVE_RATES) == pytest.approx(
        expected, abs=0.005
    )


def test_a_trend_lifts_the_auc_and_its_null_alike():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(600, 4)) + np.linspace(0, 20, 600)[:, None]
    options = DetectorOptions(consecutive_hours=4, n_draws=5, n_surrogates=39)
    results = []
    for shift in rng.integers(len(LABELS), size=20):
        rows = find_rows(np.roll(LABELS, shift), 120, options)
        results.append(evaluate(values, rows, options, rng))
    assert np.mean([result.aucs for result in results]) > 0.75
    assert np.mean([result.null_aucs for result in results]) > 0.75
    assert sum(result.p <= 0.05 for result in results) <= 3


def test_a_planted_change_beats_its_null_on_its_own_side():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(600, 4)) + 2.0 * (LABELS == "preictal")[:, None]
    aucs = {}
    for side in ("higher", "lower"):
        options = DetectorOptions(side=side, n_draws=10, n_surrogates=99)
        result = evaluate(values, find_rows(LABELS, 120, options), options, rng)
        aucs[side] = result.aucs.mean()
        assert (result.p <= 0.05) == (side == "higher")
    assert aucs["lower"] < 0.1 < 0.9 < aucs["higher"]


def test_fixed_hours_are_counted_in_interictal_windows():
    options = DetectorOptions(consecutive_hours=4, skip_hours=3)
    rows = find_rows(LABELS, 120, options)
    assert rows.interictal.tolist() == [*range(90, 100), *range(105, 215)]
