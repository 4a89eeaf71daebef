"""Tests across a cohort. The unit is the person: windows are never pooled."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ..core.arguments import Seed, make_rng
from ..errors import InputError
from ..notes import Note
from ..wording import count, some
from .block_test import MIN_BLOCKS, TINY, BlockTest
from .checks import format_p
from .comparison import Comparison
from .ranks import adjust
from .sample import PREICTAL_PAIR
from .verdict import CANNOT_ANSWER

GROUP = ["duration", "state_a", "state_b"]
POOLED = ["p_pooled", "p_pooled_sleep", "z_pooled", "n_pooled", "n_pooled_sleep"]
COLUMNS = [*GROUP, "n_persons", *POOLED, "n_differ", "p_count", "conclusion"]
ESTIMATOR_COLUMNS = [*GROUP, "estimator", "n_persons", "n_differ", "p_count"]
ESTIMATOR_COLUMNS += ["median_auc", "p_direction", "q_direction", "n_held_out", "wins"]
SAME_PERSON = {"chb01": "chb01", "chb21": "chb01"}  # two of CHB-MIT's cases
# A measure of sleep that has errors removes only part of sleep's effect, and a cohort
# adds up the rest. So it is taken to have left this much for each part that it removed.
MISSED_SLEEP = 0.4


def compare_cohort(
    comparisons: Iterable[Comparison],
    *,
    persons: Sequence[Hashable] | None = None,
    rng: Seed = 0,
) -> pd.DataFrame:
    r"""Test for a preictal change that a cohort shares, beyond the clock and sleep.

    Each patient's block-test scores are averaged over the features and standardised
    over the surrogates, which gives :math:`z_i`. The statistic is
    :math:`\sum_i \sqrt{n_i} z_i`, with :math:`n_i` testable seizures, and is summed
    surrogate by surrogate. Patients with too few seizures for a check of their own
    count here. Changes of opposite sign cancel, and a finding does not say that every
    person has the change.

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
        ``p_pooled_sleep``, which allows for sleep too. The ``conclusion`` joins them.
        ``n_differ`` and ``p_count`` are descriptive: they count verdicts, which
        seizures that keep to sleep or a time of day can fake.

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
        persons = [known_person(c.selfsim.name) or k for k, c in enumerate(cases)]
    if len(persons) != len(cases):
        raise InputError(f"Name a person for each of the {len(cases)} comparisons.")
    if len(levels := {case.alpha for case in cases}) > 1:
        raise InputError(f"The comparisons must share one alpha, not {sorted(levels)}.")
    verdicts, scores = [], []
    for person, case in zip(persons, cases, strict=True):
        key = {"person": str(person), "duration": case.selfsim.parameters["duration"]}
        verdicts += [key | row for row in case._verdicts.to_dict("records")]
        scores += [key | row for row in cohort_scores(case)]
    if len({(row["check"], *row["z"]) for row in scores}) < len(scores):
        text = "Some comparisons are the same, and count twice. Give each patient once."
        Note("states", text).emit()
    return pooled_tests(pd.DataFrame(verdicts), scores, levels.pop(), rng)


def known_person(name: str) -> str | None:
    """Name the person behind a public case, if they have another case too."""
    return SAME_PERSON.get(name.lower().removeprefix("sub-"))


def cohort_scores(comparison: Comparison) -> list[dict[str, Any]]:
    """Return all that a cohort needs of a patient's block tests, as plain values."""
    checker = comparison._checker
    return [
        {"check": name, "source": each.source} | standardised(each.test)
        for name, each in (("timing", checker.timing), ("sleep", checker.sleep))
        if each.test is not None and each.test.scores.mean(axis=0).std() > TINY
    ]


def standardised(test: BlockTest) -> dict[str, Any]:
    """Average the scores over features, in units of their spread over surrogates."""
    mean = test.scores.mean(axis=0)
    return {
        "n_seizures": test.blocks.n_seizures,
        "z": np.round((mean - mean.mean()) / mean.std(), 3).tolist(),
        "explained": float(test.explained.mean() / mean.std()),
    }


def pool(
    cases: Sequence[dict[str, Any]],
    rng: np.random.Generator,
    missed: float = MISSED_SLEEP,
) -> tuple[float, float]:
    """Return the pooled test's p-value and z."""
    if not cases:
        return np.nan, np.nan
    total, explained = np.zeros(len(cases[0]["z"])), 0.0
    for case in cases:
        z, weight = np.array(case["z"]), np.sqrt(case["n_seizures"])
        rng.shuffle(z[1:])  # patients with one seed must not share their surrogates
        total += weight * z
        explained += weight * case["explained"]
    size = abs(total[0]) - missed * max(np.sign(total[0]) * explained, 0)
    scale = np.sqrt(sum(case["n_seizures"] for case in cases))
    return float(np.mean(abs(total) >= size - TINY)), total[0] / scale


def pooled_tests(
    summary: pd.DataFrame, scores: Sequence[dict[str, Any]], alpha: float, rng: Seed = 0
) -> pd.DataFrame:
    """Return a row per window length and pair, from verdicts and ``cohort_scores``.

    The rows of both also have a ``person`` and a ``duration``.
    """
    generator, rows = make_rng(rng), []
    for key, own in summary.groupby(GROUP, sort=False) if len(summary) else ():
        row = dict(zip(GROUP, key, strict=True)) | _count_differences(own, alpha)
        row |= {"n_pooled": 0, "n_pooled_sleep": 0}
        row["conclusion"] = "descriptive only: the pooled test is for preictal change"
        if key[1:] != PREICTAL_PAIR:
            rows.append(row)
            continue
        timing, sleep = (
            [s for s in scores if s["duration"] == key[0] and s["check"] == check]
            for check in ("timing", "sleep")
        )
        row["p_pooled"], row["z_pooled"] = pool(timing, generator)
        row["p_pooled_sleep"] = pool(sleep, generator)[0]
        pooled = {case["person"] for case in timing}
        row["n_persons"] = len(pooled | set(own.dropna(subset="p_joint")["person"]))
        row["n_pooled"] = len(pooled)
        row["n_pooled_sleep"] = len({case["person"] for case in sleep})
        row["conclusion"] = _conclude(row, {case["source"] for case in sleep}, alpha)
        rows.append(row)
    rows.sort(key=lambda row: (row["state_a"], row["state_b"]) != PREICTAL_PAIR)
    return pd.DataFrame(rows, columns=COLUMNS)


def _conclude(row: dict[str, Any], sources: set[str], alpha: float) -> str:
    if not row["n_pooled"]:
        return (
            f"cannot answer: no patient has {MIN_BLOCKS} recorded blocks of the "
            "preictal length, with one before a seizure"
        )
    p, p_sleep = row["p_pooled"], row["p_pooled_sleep"]
    basis = f"(p = {format_p(p)}, {count(row['n_pooled'], 'person')})"
    if p > alpha:
        return f"not shown beyond time of day and trend {basis}"
    side = "higher" if row["z_pooled"] > 0 else "lower"
    found = f"{side} before seizures, beyond time of day and trend {basis}"
    if not sources:
        return f"{found}; sleep could not be checked"
    sleep = "also beyond sleep" if p_sleep <= alpha else "sleep is not excluded"
    basis = f"(p = {format_p(p_sleep)}, {count(row['n_pooled_sleep'], 'person')})"
    return f"{found}; {sleep}, going by {some(sorted(sources))} {basis}"


def mean_aucs(tests: pd.DataFrame) -> list[dict[str, Any]]:
    """Average each patient's AUCs over the components, which differ between them."""
    if tests.empty:
        return []
    cases = tests.groupby([*GROUP, "person", "patient", "estimator"], sort=False)
    return cases["auc"].mean().reset_index().to_dict("records")


def estimator_tests(
    summary: pd.DataFrame, estimators: pd.DataFrame, tests: pd.DataFrame, alpha: float
) -> pd.DataFrame:
    """Describe the cohort, with a row per window length, pair of states and estimator.

    The tables are the patients' own, stacked, with ``patient`` and ``person``. For
    ``tests``, their ``mean_aucs`` will do.
    """
    rows, case = [], ["person", "patient", "estimator"]
    for key, own in tests.groupby(GROUP, sort=False) if len(tests) else ():
        counts = _count_differences(_rows(summary, key), alpha).values()
        held_out = _rows(estimators, key).query("in_verdict").set_index(case)
        names = list(held_out.index.unique("estimator"))
        auc = _by_person(own.groupby(case)["auc"].mean())
        p = np.array([_signed_rank(auc[name].dropna() - 0.5) for name in names])
        scores = _by_person(held_out["above_chance"]).dropna()
        best = scores.ge(scores.max(axis=1) - 1e-9, axis=0)
        wins = best.div(best.sum(axis=1), axis=0).sum()  # a tie shares the win
        for name, *p_and_q in zip(names, p, adjust(p), strict=True):
            direction = (auc[name].median(), *p_and_q)
            rows.append((*key, name, *counts, *direction, len(scores), wins[name]))
    return pd.DataFrame(rows, columns=ESTIMATOR_COLUMNS)


def _rows(table: pd.DataFrame, key: tuple[object, ...]) -> pd.DataFrame:
    return table[(table[GROUP] == pd.Series(key, GROUP)).all(axis=1)]


def _by_person(values: pd.Series) -> pd.DataFrame:
    """Average each person's cases into a row with a column per estimator."""
    return values.astype(float).groupby(["person", "estimator"]).mean().unstack()


def _count_differences(summary: pd.DataFrame, alpha: float) -> dict[str, Any]:
    """Count the persons with a test, and those in whom it finds a difference.

    Those whose test was run but was too weak count too: to leave them out only when
    they show nothing would inflate the share. Two cases get half of alpha each.
    """
    p = summary.dropna(subset="p_joint")
    p = p["p_joint"].mask(p["verdict"] == CANNOT_ANSWER, 1.0).groupby(p["person"])
    n_differ = int(np.sum(p.min() * p.size() <= alpha))
    p_count = bdtrc(n_differ - 1, p.ngroups, alpha) if p.ngroups else np.nan
    return {"n_persons": p.ngroups, "n_differ": n_differ, "p_count": p_count}


def _signed_rank(differences: pd.Series) -> float:
    from scipy.stats import wilcoxon  # slow to import, and only a cohort needs it

    differences = differences[differences != 0]
    return float(wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0
