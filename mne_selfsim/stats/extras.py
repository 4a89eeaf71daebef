"""The costly tables of a comparison, which are computed only when asked for."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..features.selfsim import SelfSim
from . import prediction
from .distances import StateLengths
from .ranks import adjust, rank_sum
from .states import label_states
from .verdict import reach_verdict
from .windows import PREICTAL_PAIR, Pair, UsableWindows

ESTIMATOR_COLUMNS = [
    *("estimator", "state_a", "state_b", "n_tests", "n_rank_sum", "n_shift", "p_any"),
    *("mean_auc", "best_auc", *prediction.HELD_OUT_COLUMNS, "in_verdict"),
]
LENGTH_COLUMNS = [
    *("preictal", "n_a", "n_b", "verdict", "p_joint", "n_rank_sum", "best_auc"),
]


def estimator_table(
    windows: UsableWindows, tests: Mapping[Pair, pd.DataFrame], alpha: float
) -> pd.DataFrame:
    """Sum up each estimator's tests, and score it on windows that are held out."""
    rows = []
    for pair, pair_tests in tests.items():
        held_out = prediction.held_out_scores(windows, pair)
        for name, table in pair_tests.groupby("estimator", sort=False):
            separation = 0.5 + abs(table["auc"] - 0.5)
            rows.append(
                {
                    "estimator": name,
                    "state_a": pair[0],
                    "state_b": pair[1],
                    "n_tests": len(table),
                    "n_rank_sum": np.sum(table["q"] <= alpha),
                    "n_shift": np.sum(table["q_shift"] <= alpha),
                    "p_any": table["p_any"].iloc[0],
                    "mean_auc": separation.mean(),
                    "best_auc": separation.max(),
                    **prediction.summarise(held_out.get(name)),
                    "in_verdict": name in windows.in_verdict,
                }
            )
    return pd.DataFrame(rows, columns=ESTIMATOR_COLUMNS)


def preictal_length_table(
    selfsim: SelfSim,
    choices: Sequence[StateLengths],
    *,
    alpha: float,
    adjustment: str,
    min_windows: int,
) -> pd.DataFrame:
    """Label the windows again by each choice of lengths, and test the preictal pair."""
    rows = []
    for lengths in choices:
        windows = UsableWindows.of(selfsim, label_states(selfsim, **lengths._asdict()))
        a, b = windows.masks(PREICTAL_PAIR)
        verdict = reach_verdict(windows, PREICTAL_PAIR, alpha, min_windows, seed=0)
        row: dict[str, Any] = {
            "preictal": lengths.preictal,
            "n_a": a.sum(),
            "n_b": b.sum(),
            "verdict": verdict.answer,
            "p_joint": verdict.p_joint,
        }
        if verdict.was_tested:
            features = [windows.features[name] for name in windows.in_verdict]
            tests = [rank_sum(values[a], values[b]) for values in features]
            q_values = np.concatenate([adjust(p, adjustment) for _, p in tests])
            row["n_rank_sum"] = np.sum(q_values <= alpha)
            row["best_auc"] = 0.5 + max(abs(auc - 0.5).max() for auc, _ in tests)
        rows.append(row)
    return pd.DataFrame(rows, columns=LENGTH_COLUMNS).astype({"n_rank_sum": "Int64"})
