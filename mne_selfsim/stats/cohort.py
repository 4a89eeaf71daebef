"""Tests across a cohort. The unit is the person: windows are never pooled."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.arguments import Seed, make_rng
from ..errors import InputError
from ..notes import Note
from . import sentences
from .block_test import MIN_BLOCKS
from .checks.sleep import SLEEP
from .checks.timing import TIMING
from .cohort_counts import QUESTION, count_differences
from .comparison import Comparison, pair_results, verdicts_of
from .pooling import BlockScores, Pooled, pool
from .reasons import Reason
from .windows import PREICTAL_PAIR

POOLED = ["p_pooled", "p_pooled_sleep", "z_pooled", "n_pooled", "n_pooled_sleep"]
COLUMNS = [
    *(*QUESTION, "n_persons", *POOLED, "n_differ", "p_count", "conclusion"),
    *("p_pooled_unsigned", "p_pooled_unsigned_sleep", "p_either", "p_either_sleep"),
]
SAME_PERSON = {"chb01": "chb01", "chb21": "chb01"}  # two of CHB-MIT's cases


def compare_cohort(
    comparisons: Iterable[Comparison],
    *,
    persons: Sequence[Hashable] | None = None,
    rng: Seed = 0,
) -> pd.DataFrame:
    r"""Test for a preictal change that a cohort shares, beyond timing and sleep.

    Each patient's block-test scores are averaged over the features and standardised
    over the surrogates, which gives :math:`z_i`. The statistic is
    :math:`\sum_i \sqrt{n_i} z_i`, with :math:`n_i` testable seizures, and is summed
    surrogate by surrogate. Patients with too few seizures for a check of their own
    count here. In this signed test, changes of opposite sign cancel. The unsigned test
    pools the standardised :math:`z_i^2` instead, and so finds changes in any direction.
    A finding does not say that every person has the change.

    Parameters
    ----------
    comparisons : list of Comparison
        One for each patient and window length, from :func:`compare_states`.
    persons : list | None
        Whose each comparison is. None takes each for another person, but for
        CHB-MIT's chb01 and chb21.
    rng : int | numpy.random.Generator | None
        The seed that pairs up the patients' surrogates.

    Returns
    -------
    table : pandas.DataFrame
        A row per ``duration`` and pair of states, preictal against interictal first.
        That pair alone has ``p_pooled``, over ``n_pooled`` of the ``n_persons``;
        ``z_pooled``, which is positive if preictal values are higher; and
        ``p_pooled_sleep``, which allows for sleep too. ``p_pooled_unsigned`` and
        ``p_pooled_unsigned_sleep`` ignore the sign. ``p_either`` and
        ``p_either_sleep`` allow for trying both tests, and give the ``conclusion``.
        ``n_differ`` and ``p_count`` are descriptive: they count verdicts, which
        can be false if seizures occur mostly during sleep or at one time of day.

    Examples
    --------
    >>> table = ms.compare_cohort([ms.compare_states(selfsim)])
    >>> table.loc[0, ["state_a", "state_b"]].tolist()
    ['preictal', 'interictal']
    """
    cases = [] if isinstance(comparisons, Comparison) else list(comparisons)
    if not cases or not all(isinstance(case, Comparison) for case in cases):
        raise InputError("Pass a list of what compare_states gave for each patient.")
    if persons is None:
        persons = [
            known_person(case.selfsim.name) or number
            for number, case in enumerate(cases)
        ]
    if len(persons) != len(cases):
        raise InputError(f"Name a person for each of the {len(cases)} comparisons.")
    alphas = {case.alpha for case in cases}
    if len(alphas) > 1:
        raise InputError(f"The comparisons must share one alpha, not {sorted(alphas)}.")
    verdicts = []
    scores = []
    for person, case in zip(persons, cases, strict=True):
        key = {"person": str(person), "duration": case.selfsim.parameters["duration"]}
        verdicts += [key | row for row in verdicts_of(case).to_dict("records")]
        scores += [key | row for row in cohort_scores(case)]
    if len({(row["check"], *row["z"]) for row in scores}) < len(scores):
        text = "Some comparisons are the same, and count twice. Give each patient once."
        Note("states", text).emit()
    return pooled_tests(pd.DataFrame(verdicts), scores, alphas.pop(), rng)


def known_person(name: str) -> str | None:
    """Name the person behind a public case, if they have another case too."""
    return SAME_PERSON.get(name.lower().removeprefix("sub-"))


def cohort_scores(comparison: Comparison) -> list[dict[str, Any]]:
    """Return all that a cohort needs of a patient's block tests, as plain values."""
    result = pair_results(comparison).get(PREICTAL_PAIR)
    if result is None:
        return []
    rows = []
    for name, check in result.checks.items():
        if check.poolable and (scores := BlockScores.of(check.poolable.test)):
            source = check.poolable.source
            rows.append({"check": name, "source": source, **scores._asdict()})
    return rows


def pooled_tests(
    summary: pd.DataFrame, scores: Sequence[dict[str, Any]], alpha: float, rng: Seed = 0
) -> pd.DataFrame:
    """Return a row per window length and pair, from verdicts and ``cohort_scores``.

    The rows of both also have a ``person`` and a ``duration``.
    """
    if summary.empty:
        return pd.DataFrame(columns=COLUMNS)
    generator = make_rng(rng)
    preictal_rows = []
    other_rows = []
    for (duration, a, b), verdicts in summary.groupby(QUESTION, sort=False):
        row = {"duration": duration, "state_a": a, "state_b": b}
        row |= count_differences(verdicts, alpha)
        if (a, b) == PREICTAL_PAIR:
            cases = [case for case in scores if case["duration"] == duration]
            preictal_rows.append(row | _pooled_row(verdicts, cases, alpha, generator))
        else:
            conclusion = sentences.conclude_cohort([Reason("only_preictal_is_pooled")])
            row |= {"n_pooled": 0, "n_pooled_sleep": 0, "conclusion": conclusion}
            other_rows.append(row)
    return pd.DataFrame(preictal_rows + other_rows, columns=COLUMNS)


def _pooled_row(
    verdicts: pd.DataFrame,
    cases: Sequence[dict[str, Any]],
    alpha: float,
    rng: np.random.Generator,
) -> dict[str, Any]:
    timing_cases = [case for case in cases if case["check"] == TIMING.name]
    sleep_cases = [case for case in cases if case["check"] == SLEEP.name]
    timing = pool(list(map(BlockScores.from_row, timing_cases)), rng)
    sleep = pool(list(map(BlockScores.from_row, sleep_cases)), rng)
    pooled_persons = {case["person"] for case in timing_cases}
    tested_persons = set(verdicts.dropna(subset="p_joint")["person"])
    n_with_sleep = len({case["person"] for case in sleep_cases})

    reasons = [_pooled_reason(timing, len(pooled_persons), alpha)]
    if timing.p_either <= alpha:
        sources = sorted({case["source"] for case in sleep_cases})
        if not sources:
            code = "pooled_sleep_unchecked"
        elif sleep.p_either <= alpha:
            code = "pooled_beyond_sleep"
        else:
            code = "pooled_may_be_sleep"
        reasons.append(Reason(code, sources=sources, p=sleep.p_either, n=n_with_sleep))
    return {
        "n_persons": len(pooled_persons | tested_persons),
        "p_pooled": timing.p_signed,
        "p_pooled_sleep": sleep.p_signed,
        "z_pooled": timing.z,
        "n_pooled": len(pooled_persons),
        "n_pooled_sleep": n_with_sleep,
        "conclusion": sentences.conclude_cohort(reasons),
        "p_pooled_unsigned": timing.p_unsigned,
        "p_pooled_unsigned_sleep": sleep.p_unsigned,
        "p_either": timing.p_either,
        "p_either_sleep": sleep.p_either,
    }


def _pooled_reason(timing: Pooled, n_persons: int, alpha: float) -> Reason:
    if not n_persons:
        return Reason("nobody_to_pool", needed=MIN_BLOCKS)
    if timing.p_either > alpha:
        code = "pooled_not_shown"
    elif timing.p_signed <= alpha:
        code = "pooled_one_direction"
    else:
        code = "pooled_any_direction"
    side = "higher" if timing.z > 0 else "lower"
    return Reason(code, side=side, p=timing.p_either, n=n_persons)
