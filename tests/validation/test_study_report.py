import numpy as np
import pytest

from mne_selfsim.validation.study_report import (
    DIFFERS,
    FAIL,
    PASS,
    Estimate,
    matches,
    mean_of,
    share_of,
    statistic_of,
    within,
)


def test_matching_allows_for_both_errors_and_for_rounding():
    assert matches("", "0.60", Estimate(0.604)).verdict == PASS
    assert matches("", "0.600", Estimate(0.604)).verdict == FAIL
    assert matches("", "0.60", Estimate(0.75, 0.04), paper_error=0.03).verdict == PASS
    assert matches("", "0.60", Estimate(0.76, 0.04), paper_error=0.03).verdict == FAIL


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        ((1.8, 0.1), PASS),
        ((1.6, 0.1), FAIL),
        ((np.nan, 0.1), FAIL),
        ((1, np.inf), FAIL),
    ],
)
def test_ranges(ours, verdict):
    assert within("", "", Estimate(*ours), low=2).verdict == verdict


def test_a_known_difference_can_still_fail():
    verdicts = [
        within("", "", Estimate(value), low=2).known(1, 1.5, "why").verdict
        for value in (3, 1.2, 0.5)
    ]
    assert verdicts == [PASS, DIFFERS, FAIL]


def test_errors():
    runs = np.random.default_rng(0).standard_normal(400)
    assert mean_of(runs).error == pytest.approx(0.05, rel=0.1)
    assert statistic_of(np.mean, runs).error == pytest.approx(0.05, rel=0.2)
    assert share_of([False] * 50).error > 0.01
