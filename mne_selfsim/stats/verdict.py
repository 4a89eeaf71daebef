"""What the tests and checks of a pair of states allow one to say, in plain words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..wording import count
from .checks import CANNOT_CHECK, DOES_NOT_HOLD, HOLDS, Check, cannot_check, format_p
from .ranks import adjust
from .sample import PREICTAL_PAIR, Pair, Sample
from .shift_test import JointTest

DIFFERS, NOT_SHOWN, CANNOT_ANSWER = "differs", "not shown", "cannot answer"
SUMMARY_COLUMNS = [
    *("state_a", "state_b", "n_a", "n_b", "verdict", "p_joint", "n_tests"),
    *("n_rank_sum", "estimator", "component", "explanation"),
]
CAUSES = {  # what each check excludes if it holds
    "timing": ("time of day", "trend"),
    "sleep": ("sleep",),
    "muscle": ("muscle",),
}


@dataclass(frozen=True)
class Evidence:
    """All that is known of one pair of states."""

    pair: Pair
    sample: Sample
    joint: JointTest
    q: pd.Series  # the rank-sum test's, for the verdict's features
    effect: pd.Series  # the leading component's effect sizes
    seizures: pd.DataFrame  # and its rows of the table by seizure
    leader: str
    noun: str  # what a feature is called
    alpha: float


def decide(sample: Sample, pair: Pair, joint: JointTest, alpha: float) -> str:
    """Return the verdict, which rests on the shift test over all its features."""
    if joint.p <= alpha:
        return DIFFERS
    n_episodes = min(map(sample.n_episodes, sample.masks(pair)))
    return CANNOT_ANSWER if joint.p_floor > alpha or n_episodes < 2 else NOT_SHOWN


def check_drift(sample: Sample, pair: Pair, joint: JointTest, alpha: float) -> Check:
    """Return the verdict as the first of the checks."""
    verdict, p = decide(sample, pair, joint, alpha), f"p = {format_p(joint.p)}"
    if verdict == DIFFERS:
        text = f"A difference survives the shift test, which allows for drift ({p})."
        return Check(joint.p, HOLDS, text)
    if verdict == NOT_SHOWN:
        text = f"Labels moved to arbitrary times often differ as much ({p})."
        return Check(joint.p, DOES_NOT_HOLD, text)
    text = (
        "The shift test cannot check that: these windows are so few, or their labels "
        f"so regular, that even a perfect marker would get p = "
        f"{format_p(joint.p_floor)}. It needs a longer recording."
        if joint.p_floor > alpha
        else f"The shift test has too little to go on ({p}). It needs a second episode."
    )
    return cannot_check(text)._replace(p=joint.p)


def conclude(pair: Pair, verdict: str, checks: Mapping[str, Check]) -> str:
    """Join a verdict and its checks in one sentence."""
    asked = list(CAUSES) if pair == PREICTAL_PAIR else ["muscle"]
    held, failed, unmade = (
        [
            cause
            for name in asked
            if checks[name].outcome == outcome
            for cause in CAUSES[name]
        ]
        for outcome in (HOLDS, DOES_NOT_HOLD, CANNOT_CHECK)
    )
    if verdict == DIFFERS:
        clauses = [f"{DIFFERS} beyond {_listed(['drift', *held])}"]
    elif checks["timing"].outcome == HOLDS:
        beyond = _listed([cause for cause in held if cause != "muscle"])
        clauses = [f"{verdict} by the shift test"]
        clauses.append(f"the block test finds a change beyond {beyond}")
    else:
        return verdict
    if failed:
        clauses.append(
            f"{_listed(failed)} {'is' if len(failed) == 1 else 'are'} not excluded"
        )
    if unmade:
        clauses.append(f"{_listed(unmade)} could not be checked")
    return "; ".join(clauses)


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def adjusted_summary(tables: Iterable[pd.DataFrame], alpha: float) -> pd.DataFrame:
    """Stack one patient's verdicts, and adjust them for their number by Holm's rule."""
    table = pd.concat(tables, ignore_index=True)
    conclusions = table.pop("conclusion")
    table["p_adjusted"] = adjust(table["p_joint"].to_numpy(float), "holm")
    lost = (table["verdict"] == DIFFERS) & (table["p_adjusted"] > alpha)
    clause = f"; chance is not excluded among {table['p_joint'].count()} verdicts"
    table["conclusion"] = conclusions.mask(lost, conclusions.astype(str) + clause)
    return table


def judge(evidence: Evidence) -> dict[str, object]:
    """Return a pair's row of the summary."""
    sample, joint, alpha = evidence.sample, evidence.joint, evidence.alpha
    a, b = sample.masks(evidence.pair)
    verdict = decide(sample, evidence.pair, joint, alpha)
    n_tests, n_found = len(evidence.q), int(np.sum(evidence.q <= alpha))
    single = [
        state
        for state, mask in zip(evidence.pair, (a, b), strict=True)
        if sample.n_episodes(mask) < 2
    ]
    sentences = [
        f"The papers' rank-sum test finds a difference in {n_found} of "
        f"{count(n_tests, evidence.noun)}.",
        _not_shown_sentence(joint, n_found)
        if verdict == NOT_SHOWN
        else check_drift(sample, evidence.pair, joint, alpha).explanation,
        _size_sentence(evidence, verdict),
        f"There is just one {single[0]} episode, so any other change at that time "
        "would look the same."
        if single
        else _repeat_sentence(evidence, verdict),
    ]
    values = (*evidence.pair, a.sum(), b.sum(), verdict, joint.p, n_tests)
    rest = (n_found, *joint.leader, " ".join(filter(None, sentences)))
    return dict(zip(SUMMARY_COLUMNS, (*values, *rest), strict=True))


def _not_shown_sentence(joint: JointTest, n_found: int) -> str:
    p = f"p = {format_p(joint.p)}"
    if n_found:
        return (
            f"That does not survive the shift test ({p}): labels moved to arbitrary "
            "times often differ as much, so drift may explain it."
        )
    return f"The shift test agrees ({p}). That does not prove the states alike."


def _size_sentence(evidence: Evidence, verdict: str) -> str:
    """Give no interval: that of the best of many would seldom hold the truth."""
    row, (a, b) = evidence.effect, evidence.pair
    side = "higher" if row["difference"] > 0 else "lower"
    caveat = "" if verdict == DIFFERS else ", perhaps by chance,"
    return (
        f"The {evidence.noun} that stands out most{caveat} is {evidence.leader}: its "
        f"median is {abs(row['difference']):.3g} {side} in {a} than in {b} windows "
        f"(AUC {row['auc']:.2f})."
    )


def _repeat_sentence(evidence: Evidence, verdict: str) -> str:
    rows, overall = evidence.seizures, evidence.effect["auc"] - 0.5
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
