"""Tests across a cohort. The unit is the person: windows are never pooled."""

import numpy as np
import pandas as pd
from scipy.stats import binom, wilcoxon

from ..defaults import ESTIMATORS
from .tests import adjust
from .verdict import CANNOT_ANSWER

GROUP = ["duration", "state_a", "state_b"]
COLUMNS = [*GROUP, "estimator", "n_persons", "n_differ", "p_count"]
COLUMNS += ["median_auc", "p_direction", "q_direction", "n_held_out", "wins"]


def cohort_tests(
    summary: pd.DataFrame, estimators: pd.DataFrame, tests: pd.DataFrame, alpha: float
) -> pd.DataFrame:
    """Return a row per window length, pair of states and estimator.

    The tables are the patients' own, stacked, with ``patient`` and ``person``.
    """
    rows = []
    for key, own in tests.groupby(GROUP, sort=False):
        n_persons, n_differ = _count_differences(_rows(summary, key), alpha)
        p_count = binom.sf(n_differ - 1, n_persons, alpha)
        # Components differ from patient to patient, so their mean AUC is compared.
        by_case = own.groupby(["person", "patient", "estimator"])["auc"].mean()
        auc = _by_person(by_case)
        p = np.array([_signed_rank(auc[name] - 0.5) for name in ESTIMATORS])
        held_out = _rows(estimators, key).set_index(["person", "patient", "estimator"])
        scores = _by_person(held_out["held_out_auc"]).dropna()
        best = scores.ge(scores.max(axis=1) - 1e-9, axis=0)
        wins = best.div(best.sum(axis=1), axis=0).sum()  # a tie shares the win
        for name, *p_and_q in zip(ESTIMATORS, p, adjust(p), strict=True):
            counts = (n_persons, n_differ, p_count)
            direction = (auc[name].median(), *p_and_q)
            rows.append((*key, name, *counts, *direction, len(scores), wins[name]))
    return pd.DataFrame(rows, columns=COLUMNS)


def _rows(table: pd.DataFrame, key: tuple[object, ...]) -> pd.DataFrame:
    return table[(table[GROUP] == pd.Series(key, GROUP)).all(axis=1)]


def _by_person(values: pd.Series) -> pd.DataFrame:
    """Average each person's cases into a row with a column per estimator."""
    means = values.astype(float).groupby(["person", "estimator"]).mean()
    return means.unstack()[list(ESTIMATORS)]


def _count_differences(summary: pd.DataFrame, alpha: float) -> tuple[int, int]:
    """Count the persons with a test, and those in whom it finds a difference.

    Those whose test was run but was too weak count too: to leave them out only when
    they show nothing would inflate the share. Two cases get half of alpha each.
    """
    p = summary.dropna(subset="p_joint")
    p = p["p_joint"].mask(p["verdict"] == CANNOT_ANSWER, 1.0).groupby(p["person"])
    return p.ngroups, int(np.sum(p.min() * p.size() <= alpha))


def _signed_rank(differences: pd.Series) -> float:
    differences = differences[differences != 0]
    return float(wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0
