"""Descriptive counts across a cohort: how many persons differ, and which way."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from .ranks import adjust
from .verdict import CANNOT_ANSWER

QUESTION = ["duration", "state_a", "state_b"]
COLUMNS = [
    *(*QUESTION, "estimator", "n_persons", "n_differ", "p_count", "median_auc"),
    *("p_direction", "q_direction", "n_held_out", "wins"),
]


def mean_aucs(tests: pd.DataFrame) -> list[dict[str, Any]]:
    """Average each patient's AUCs over the components, which differ between them."""
    if tests.empty:
        return []
    cases = tests.groupby([*QUESTION, "person", "patient", "estimator"], sort=False)
    return cases["auc"].mean().reset_index().to_dict("records")


def estimator_tests(
    summary: pd.DataFrame, estimators: pd.DataFrame, tests: pd.DataFrame, alpha: float
) -> pd.DataFrame:
    """Describe the cohort, with a row per window length, pair of states and estimator.

    The tables are the patients' own, stacked, with ``patient`` and ``person``. For
    ``tests``, their ``mean_aucs`` will do.
    """
    if tests.empty:
        return pd.DataFrame(columns=COLUMNS)
    case = ["person", "patient", "estimator"]
    rows = []
    for key, pair_tests in tests.groupby(QUESTION, sort=False):
        shared = dict(zip(QUESTION, key, strict=True))
        shared |= count_differences(_rows(summary, key), alpha)
        held_out = _rows(estimators, key).query("in_verdict").set_index(case)
        names = list(held_out.index.unique("estimator"))
        auc = _by_person(pair_tests.groupby(case)["auc"].mean())
        p = np.array([_signed_rank(auc[name].dropna() - 0.5) for name in names])
        q = adjust(p)
        scores = _by_person(held_out["above_chance"]).dropna()
        is_best = scores.ge(scores.max(axis=1) - 1e-9, axis=0)
        wins = is_best.div(is_best.sum(axis=1), axis=0).sum()  # a tie shares the win
        for position, name in enumerate(names):
            rows.append(
                {
                    **shared,
                    "estimator": name,
                    "median_auc": auc[name].median(),
                    "p_direction": p[position],
                    "q_direction": q[position],
                    "n_held_out": len(scores),
                    "wins": wins[name],
                }
            )
    return pd.DataFrame(rows, columns=COLUMNS)


def _rows(table: pd.DataFrame, key: tuple[object, ...]) -> pd.DataFrame:
    return table[(table[QUESTION] == pd.Series(key, QUESTION)).all(axis=1)]


def _by_person(values: pd.Series) -> pd.DataFrame:
    """Average each person's cases into a row with a column per estimator."""
    return values.astype(float).groupby(["person", "estimator"]).mean().unstack()


def count_differences(summary: pd.DataFrame, alpha: float) -> dict[str, Any]:
    """Count the persons with a test, and those in whom it finds a difference.

    Those whose test was run but was too weak count too: to leave them out only when
    they show nothing would inflate the share. Two cases get half of alpha each.
    """
    tested = summary.dropna(subset="p_joint")
    p_values = tested["p_trials"].astype(float).fillna(tested["p_joint"].astype(float))
    p_values = p_values.mask(tested["verdict"] == CANNOT_ANSWER, 1.0)
    by_person = p_values.groupby(tested["person"])
    n_persons = by_person.ngroups
    n_differ = int(np.sum(by_person.min() * by_person.size() <= alpha))
    p_count = bdtrc(n_differ - 1, n_persons, alpha) if n_persons else np.nan
    return {"n_persons": n_persons, "n_differ": n_differ, "p_count": p_count}


def _signed_rank(differences: pd.Series) -> float:
    from scipy.stats import wilcoxon  # slow to import, and only a cohort needs it

    differences = differences[differences != 0]
    return float(wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0
