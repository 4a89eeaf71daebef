"""The tables of verdicts and of checks, with their sentences."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import sentences
from .checks import CHECKS
from .pair import PairResult
from .ranks import adjust
from .verdict import DIFFERS, TRIAL_TEST
from .windows import Pair

COLUMNS = [
    *("state_a", "state_b", "n_a", "n_b", "verdict", "p_joint", "n_tests"),
    *("n_rank_sum", "estimator", "component", "explanation", "p_adjusted"),
    *("conclusion", "channel", "p_trials", "verdict_second_band", "p_second_band"),
    "reason",
]
CHECK_COLUMNS = ["state_a", "state_b", "check", "p", "outcome", "explanation", "reason"]


def verdict_table(
    results: Mapping[Pair, PairResult], counts: Mapping[Hashable, int]
) -> pd.DataFrame:
    """Return a row per pair of states, not yet adjusted for their number."""
    rows = [_verdict_row(pair, result, counts) for pair, result in results.items()]
    whole_numbers = dict.fromkeys(["n_tests", "n_rank_sum", "component"], "Int64")
    p_values = dict.fromkeys(["p_joint", "p_trials", "p_second_band"], "float64")
    return pd.DataFrame(rows, columns=COLUMNS).astype(whole_numbers | p_values)


def _verdict_row(
    pair: Pair, result: PairResult, counts: Mapping[Hashable, int]
) -> dict[str, Any]:
    verdict = result.verdict
    row = {
        "state_a": pair[0],
        "state_b": pair[1],
        "n_a": counts[pair[0]],
        "n_b": counts[pair[1]],
        "verdict": verdict.answer,
        "p_joint": verdict.p_joint,
        "n_tests": result.n_tests,
        "n_rank_sum": result.n_rank_sum,
        "explanation": sentences.explain(result.explanation),
        "conclusion": sentences.conclude(pair, verdict, result.checks),
        "reason": verdict.reason.code,
    }
    if verdict.was_tested:
        row["estimator"], row["component"] = verdict.leader
    if verdict.test == TRIAL_TEST:
        row["p_trials"] = verdict.p
    if result.second_verdict is not None:
        row["verdict_second_band"] = result.second_verdict.answer
        row["p_second_band"] = result.second_verdict.p
    return row


def adjust_verdicts(tables: Iterable[pd.DataFrame], alpha: float) -> pd.DataFrame:
    """Stack one patient's verdicts, and adjust them for their number by Holm's rule."""
    table = pd.concat(tables, ignore_index=True)
    p = table["p_trials"].fillna(table["p_joint"])
    table["p_adjusted"] = adjust(p.to_numpy(float), "holm")
    is_lost = (table["verdict"] == DIFFERS) & (table["p_adjusted"] > alpha)
    if is_lost.any():
        table.loc[is_lost, "conclusion"] += sentences.lost_among_verdicts(p.count())
    return table


def check_table(results: Mapping[Pair, PairResult]) -> pd.DataFrame:
    """Return a row per pair of states and check."""
    rows = []
    for (a, b), pair_result in results.items():
        for check in CHECKS:
            result = pair_result.checks[check.name]
            rows.append(
                {
                    "state_a": a,
                    "state_b": b,
                    "check": check.name,
                    "p": result.p,
                    "outcome": result.outcome,
                    "explanation": sentences.explain(result.reasons, check),
                    "reason": result.reasons[0].code,
                }
            )
    return pd.DataFrame(rows, columns=CHECK_COLUMNS).astype({"p": np.float64})
