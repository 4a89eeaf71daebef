"""How far the bootstrap's intervals and counts can be trusted."""

from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd

from ..core.bootstrap import bootstrap_hurst
from ..core.clustering import METHODS, cluster_replicates, dip_test
from ..defaults import ALPHA, ESTIMATORS
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from .designs import orthogonal
from .lucas2024 import MODELS
from .runner import Runner
from .study_report import Estimate, Row, StudyReport, mean_of, within

# Mixing biases U, and equal exponents bias M: no interval allows for that.
JUDGED = {"1: mixed, distinct": ("M", "M-bc"), "4: unmixed, equal": ("U", "M-bc")}
BIASED = "This mixing biases the eigenvalues, and an interval shows only noise."


def coverage(runner: Runner) -> StudyReport:
    """Count the 95 % intervals that cover the truth, and the estimator's mean."""
    n_runs = runner.choose(12, 120, 1000)
    rows = []
    table = []
    for name, judged in JUDGED.items():
        model = MODELS[name]
        results = runner.repeat(
            f"coverage-{name[0]}", partial(_coverage_trial, model), n_runs
        )
        for estimator in ESTIMATORS:
            of_truth = _share_holding(results[estimator], model.hurst)
            of_mean = _share_holding(results[estimator])
            in_order = _share_holding(
                results[f"sorted {estimator}"], np.sort(model.hurst)
            )
            table.append(
                (name, estimator, of_truth.value, of_mean.value, in_order.value)
            )
            if estimator in judged:
                what = f"{name}: {estimator}'s 95 % intervals that hold"
                rows.append(within(f"{what} its mean", "–", of_mean, low=0.9))
                row = within(f"{what} H", "–", of_truth, low=0.9)
                rows.append(row.known(0.2, 0.4, BIASED) if model.is_mixed else row)
    columns = ["configuration", "estimator", "hold H", "hold the estimator's mean"]
    columns += ["hold H, once sorted"]
    return StudyReport(
        "Coverage of the bootstrap's intervals",
        f"{n_runs} runs of 6 × 2^15 samples, in two of Lucas 2024's configurations; "
        "db2, j = 6..9, 500 resamples. The papers give no such figure.",
        rows,
        tables={"The share of intervals": pd.DataFrame(table, columns=columns)},
    )


def _share_holding(intervals: np.ndarray, target: np.ndarray | None = None) -> Estimate:
    """Return the share of (runs, 2, channels) that hold a target, or their mean."""
    target = intervals.mean(axis=(0, 1)) if target is None else target
    return mean_of((intervals[:, 0] <= target) & (target <= intervals[:, 1]))


def _coverage_trial(model: MfbmModel, rng: np.random.Generator) -> Outcome:
    y = draw(model, 2**15, 1, rng=rng)[0]
    bootstrap = bootstrap_hurst(y, j1=6, j2=9, rng=rng)
    ascending = {f"sorted {k}": v for k, v in bootstrap.sorted_intervals.items()}
    return bootstrap.intervals | ascending


CASES = {"one exponent": (0.6,) * 19, "two exponents": (0.4,) * 10 + (0.7,) * 9}
VARIANCES = np.geomspace(1, 100, 19)
LIBERAL = "With 19 channels this test splits too often. Use the folded-normal one."


def windows(runner: Runner) -> StudyReport:
    """Resample simulated windows of 19 channels and 16 s at 256 Hz."""
    n_runs = runner.choose(8, 100, 1000)
    results = {}
    for name, hurst in CASES.items():
        model = MfbmModel(hurst, cov=np.diag(VARIANCES), mixing=orthogonal(19))
        results[name] = runner.repeat(
            f"windows-{name[:3]}", partial(_windows_trial, model), n_runs
        )
    counts = pd.DataFrame(
        {
            "truth": name,
            "method": method,
            "mean count": runs[method].mean(),
            "right count": np.mean(runs[method] == len(set(CASES[name]))),
        }
        for name, runs in results.items()
        for method in METHODS
    )
    return StudyReport(
        "Intervals and counts on windows of EEG size",
        f"{n_runs} runs of 19 × 4096 Gaussian samples, with all H = 0.6, or ten of 0.4 "
        "and nine of 0.7; variances from 1 to 100, orthogonal mixing, db2, j = 1..4, "
        "500 resamples. These octaves are biased, so an interval is asked to hold the "
        "estimator's mean, not H. The papers give no such figures.",
        [*_coverage(results), *_levels(results["one exponent"])],
        tables={"The number of distinct exponents found": counts},
    )


def _windows_trial(model: MfbmModel, rng: np.random.Generator) -> Outcome:
    bootstrap = bootstrap_hurst(draw(model, 4096, 1, rng=rng)[0], rng=rng)
    clusters = {name: cluster_replicates(bootstrap, name, ALPHA) for name in METHODS}
    counts = {name: np.array(groups.n_clusters) for name, groups in clusters.items()}
    p_all_equal = np.array(clusters[METHODS[0]].p_all_equal)
    dip = {"p_dip": np.array(dip_test(bootstrap).p)} if find_spec("diptest") else {}
    return bootstrap.intervals | counts | {"p_all_equal": p_all_equal} | dip


def _coverage(results: dict[str, Outcome]) -> list[Row]:
    rows = []
    for name, runs in results.items():
        for estimator in ESTIMATORS:
            ours = _share_holding(runs[estimator])
            what = f"{name}: coverage of {estimator}'s 95 % intervals"
            rows.append(within(what, "–", ours, low=0.9))
    return rows


def _levels(equal: Outcome) -> list[Row]:
    events = {method: equal[method] > 1 for method in METHODS}
    events["χ²"] = equal["p_all_equal"] <= 0.05
    if "p_dip" in equal:
        events["dip"] = equal["p_dip"] <= 0.05
    what = "one exponent: share split by the {} test at α = 0.05"
    rows = []
    for name, split in events.items():
        # The error is that of a test which keeps its level.
        ours = Estimate(split.mean(), np.sqrt(0.05 * 0.95 / len(split)))
        row = within(what.format(name), "–", ours, high=0.05)
        rows.append(
            row if name in ("folded-normal", "dip") else row.known(0.05, 0.25, LIBERAL)
        )
    return rows
