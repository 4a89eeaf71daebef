"""How often the bootstrap's intervals hold the true exponent."""

from functools import partial

import numpy as np
import pandas as pd

from ..core.bootstrap import bootstrap_hurst
from ..defaults import ESTIMATORS
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from .estimators import MODELS
from .findings import Findings, Measure, mean_of, within
from .lab import Lab

# Mixing biases U, and equal exponents bias M: no interval allows for that.
JUDGED = {"1: mixed, distinct": ("M", "M-bc"), "4: unmixed, equal": ("U", "M-bc")}
BIASED = "This mixing biases the eigenvalues, and an interval shows only noise."


def run(lab: Lab) -> Findings:
    """Count the 95 % intervals that cover the truth, and the estimator's mean."""
    n_runs = lab.choose(12, 120, 1000)
    rows, table = [], []
    for name, judged in JUDGED.items():
        model = MODELS[name]
        found = lab.repeat(f"coverage-{name[0]}", partial(_trial, model), n_runs)
        for each in ESTIMATORS:
            of_truth, of_mean = (
                coverage(found[each], model.hurst),
                coverage(found[each]),
            )
            table.append((name, each, of_truth.value, of_mean.value))
            if each in judged:
                what = f"{name}: {each}'s 95 % intervals that hold"
                rows.append(within(f"{what} its mean", "–", of_mean, low=0.9))
                row = within(f"{what} H", "–", of_truth, low=0.9)
                rows.append(row.known(0.2, 0.4, BIASED) if model.is_mixed else row)
    columns = ["configuration", "estimator", "hold H", "hold the estimator's mean"]
    return Findings(
        "Coverage of the bootstrap's intervals",
        f"{n_runs} runs of 6 × 2^15 samples, in two of Lucas 2024's configurations; "
        "db2, j = 6..9, 500 resamples. The papers give no such figure.",
        rows,
        tables={"The share of intervals": pd.DataFrame(table, columns=columns)},
    )


def coverage(intervals: np.ndarray, target: np.ndarray | None = None) -> Measure:
    """Return the share of (runs, 2, channels) that hold a target, or their mean."""
    target = intervals.mean(axis=(0, 1)) if target is None else target
    return mean_of((intervals[:, 0] <= target) & (target <= intervals[:, 1]))


def _trial(model: MfbmModel, rng: np.random.Generator) -> Outcome:
    y = draw(model, 2**15, 1, rng=rng)[0]
    return bootstrap_hurst(y, j1=6, j2=9, rng=rng).intervals
