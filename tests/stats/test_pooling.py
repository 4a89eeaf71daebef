"""The pooled tests, with and without regard to sign."""

import numpy as np
import pytest

import mne_selfsim as ms
from mne_selfsim.stats.pooling import BlockScores, pool
from mne_selfsim.validation.designs import as_selfsim
from tests.stats.test_checks import simulate


def cohort(true_scores, rng):
    return [
        BlockScores(4, [score, *rng.normal(size=199)], 0.0) for score in true_scores
    ]


def test_trying_both_tests_does_not_double_the_false_findings():
    rng = np.random.default_rng(0)
    pooled = [pool(cohort(rng.normal(size=8), rng), rng) for _ in range(1000)]
    _, signed, unsigned, either = np.transpose(pooled) <= 0.05
    assert 0.03 < unsigned.mean() < 0.07
    assert 0.03 < either.mean() < 0.07 < (signed | unsigned).mean()


def test_what_sleep_explained_is_held_against_the_unsigned_test():
    rng = np.random.default_rng(0)
    cases = [case._replace(explained=3.0) for case in cohort([1.8] * 8, rng)]
    assert pool(cases, rng, missed=0).p_unsigned <= 0.01
    assert pool(cases, rng).p_unsigned > 0.2


@pytest.mark.parametrize("signs", [(1, 1, 1, 1), (1, -1, 1, -1)])
def test_the_conclusion_says_whether_the_persons_share_a_direction(signs):
    comparisons = [
        ms.compare_states(as_selfsim(simulate(seed), preictal=1.5 * sign))
        for seed, sign in enumerate(signs)
    ]
    row = ms.compare_cohort(comparisons, persons=list("abcd")).iloc[0]
    share_a_direction = min(signs) > 0
    assert row["p_pooled_unsigned"] <= 0.05
    assert (row["p_pooled"] <= 0.05) == share_a_direction
    assert ("higher" in row["conclusion"]) == share_a_direction
