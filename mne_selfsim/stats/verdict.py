"""What the tests of a pair of states allow one to say, in plain words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import defaults
from ..wording import count
from .sample import Pair, Sample
from .tests import PairTests

DIFFERS, NOT_SHOWN, CANNOT_ANSWER = "differs", "not shown", "cannot answer"
SUMMARY_COLUMNS = [
    *("state_a", "state_b", "n_a", "n_b", "verdict", "p_joint", "n_tests"),
    *("n_rank_sum", "estimator", "component", "explanation"),
]


@dataclass(frozen=True)
class Evidence:
    """All that is known of one pair of states."""

    pair: Pair
    sample: Sample
    tests: PairTests
    effects: pd.DataFrame  # the leading component's rows of the effect sizes
    seizures: pd.DataFrame  # and of the table by seizure
    leader: str
    alpha: float


def format_p(p: float) -> str:
    """Write a p-value precisely enough to tell on which side of 0.05 it lies."""
    return f"{p:.3g}" if p >= 0.01 else f"{p:.2g}"


def decide(sample: Sample, pair: Pair, tests: PairTests, alpha: float) -> str:
    """Return the verdict, which rests on the shift test over all estimators."""
    if tests.p_floor > alpha:
        return CANNOT_ANSWER
    if tests.p_joint <= alpha:
        return DIFFERS
    n_episodes = min(map(sample.n_episodes, sample.masks(pair)))
    return CANNOT_ANSWER if n_episodes < 2 else NOT_SHOWN


def judge(evidence: Evidence) -> dict[str, object]:
    """Return a pair's row of the summary."""
    sample, tests, alpha = evidence.sample, evidence.tests, evidence.alpha
    a, b = sample.masks(evidence.pair)
    verdict = decide(sample, evidence.pair, tests, alpha)
    table = tests.table[tests.table["estimator"].isin(defaults.ESTIMATORS)]
    n_found = int(np.sum(table["q"] <= alpha))
    single = [
        state
        for state, mask in zip(evidence.pair, (a, b), strict=True)
        if sample.n_episodes(mask) < 2
    ]
    sentences = [
        f"The papers' rank-sum test finds a difference in {n_found} of {len(table)} "
        "exponents.",
        _shift_sentence(verdict, tests, n_found, alpha),
        _size_sentence(evidence, verdict),
        f"There is just one {single[0]} episode, so any other change at that time "
        "would look the same."
        if single
        else _repeat_sentence(evidence, verdict),
    ]
    values = (*evidence.pair, a.sum(), b.sum(), verdict, tests.p_joint, len(table))
    rest = (n_found, *tests.leader, " ".join(filter(None, sentences)))
    return dict(zip(SUMMARY_COLUMNS, (*values, *rest), strict=True))


def _shift_sentence(verdict: str, tests: PairTests, n_found: int, alpha: float) -> str:
    p = f"p = {format_p(tests.p_joint)}"
    if tests.p_floor > alpha:
        return (
            "The shift test cannot check that: these windows are so few, or their "
            f"labels so regular, that even a perfect marker would get p = "
            f"{format_p(tests.p_floor)}."
        )
    if verdict == DIFFERS:
        return f"A difference survives the shift test, which allows for drift ({p})."
    if verdict == CANNOT_ANSWER:
        return (
            f"The shift test has too little to go on ({p}; with these windows no p can "
            f"be below {format_p(tests.p_floor)})."
        )
    if n_found:
        return (
            f"That does not survive the shift test ({p}): labels moved to arbitrary "
            "times often differ as much, so drift may explain it."
        )
    return f"The shift test agrees ({p}). That does not prove the states alike."


def _size_sentence(evidence: Evidence, verdict: str) -> str:
    row = evidence.effects.iloc[0]
    a, b = evidence.pair
    side = "higher" if row["difference"] > 0 else "lower"
    interval = (
        f", {100 * (1 - evidence.alpha):g} % interval {row['auc_low']:.2f}–"
        f"{row['auc_high']:.2f}"
        if row["auc_high"] > row["auc_low"]
        else ""
    )
    caveat = "" if verdict == DIFFERS else ", perhaps by chance,"
    return (
        f"The exponent that stands out most{caveat} is {evidence.leader}: its "
        f"median is {abs(row['difference']):.3f} {side} in {a} than in {b} windows "
        f"(AUC {row['auc']:.2f}{interval})."
    )


def _repeat_sentence(evidence: Evidence, verdict: str) -> str:
    rows, overall = evidence.seizures, evidence.effects["auc"].iloc[0] - 0.5
    if len(rows) < 2 or not overall:
        return ""
    n_alike = np.sum((rows["auc"] - 0.5) * overall > 0)
    sentence = f"It goes that way in {n_alike} of {count(len(rows), 'seizure')}"
    remaining = (rows["auc_without"] - 0.5) / overall
    if remaining.min() < 0.5:
        row = rows.iloc[remaining.argmin()]
        sentence += (
            f", but seizure {row['seizure']} carries it: without that one the AUC is "
            f"{row['auc_without']:.2f}"
        )
    elif verdict != DIFFERS:  # the best of many exponents repeats even in noise
        return ""
    return sentence + "."
