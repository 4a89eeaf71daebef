"""Whether intervals and counts can be trusted on a window of the size of EEG's."""

from functools import partial

import numpy as np
import pandas as pd

from ..core.bootstrap import bootstrap_hurst
from ..core.clustering import METHODS, cluster_bootstrap
from ..defaults import ESTIMATORS
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from .coverage import coverage
from .designs import orthogonal
from .findings import Findings, Measure, Row, within
from .lab import Lab

CASES = {"one exponent": (0.6,) * 19, "two exponents": (0.4,) * 10 + (0.7,) * 9}
VARIANCES = np.geomspace(1, 100, 19)
LIBERAL = "With 19 channels this test splits too often. Use the folded-normal one."


def run(lab: Lab) -> Findings:
    """Resample simulated windows of 19 channels and 16 s at 256 Hz."""
    n_runs = lab.choose(8, 100, 1000)
    found = {}
    for name, hurst in CASES.items():
        model = MfbmModel(hurst, cov=np.diag(VARIANCES), mixing=orthogonal(19))
        found[name] = lab.repeat(f"windows-{name[:3]}", partial(_trial, model), n_runs)
    counts = pd.DataFrame(
        {
            "truth": name,
            "method": method,
            "mean count": runs[method].mean(),
            "right count": np.mean(runs[method] == len(set(CASES[name]))),
        }
        for name, runs in found.items()
        for method in METHODS
    )
    return Findings(
        "Intervals and counts on windows of EEG size",
        f"{n_runs} runs of 19 × 4096 Gaussian samples, with all H = 0.6, or ten of 0.4 "
        "and nine of 0.7; variances from 1 to 100, orthogonal mixing, db2, j = 1..4, "
        "500 resamples. These octaves are biased, so an interval is asked to hold the "
        "estimator's mean, not H. The papers give no such figures.",
        [*_coverage(found), *_levels(found["one exponent"])],
        tables={"The number of distinct exponents found": counts},
    )


def _trial(model: MfbmModel, rng: np.random.Generator) -> Outcome:
    bootstrap = bootstrap_hurst(draw(model, 4096, 1, rng=rng)[0], rng=rng)
    clusters = {name: cluster_bootstrap(bootstrap, method=name) for name in METHODS}
    counts = {name: np.array(each.n_clusters) for name, each in clusters.items()}
    p_all_equal = np.array(clusters[METHODS[0]].p_all_equal)
    return bootstrap.intervals | counts | {"p_all_equal": p_all_equal}


def _coverage(found: dict[str, Outcome]) -> list[Row]:
    rows = []
    for name, runs in found.items():
        for estimator in ESTIMATORS:
            ours = coverage(runs[estimator])
            what = f"{name}: coverage of {estimator}'s 95 % intervals"
            rows.append(within(what, "–", ours, low=0.9))
    return rows


def _levels(equal: Outcome) -> list[Row]:
    events = {method: equal[method] > 1 for method in METHODS}
    events["χ²"] = equal["p_all_equal"] <= 0.05
    what = "one exponent: share split by the {} test at α = 0.05"
    rows = []
    for name, split in events.items():
        # The error is that of a test which keeps its level.
        ours = Measure(split.mean(), np.sqrt(0.05 * 0.95 / len(split)))
        row = within(what.format(name), "–", ours, high=0.05)
        rows.append(row if name == "folded-normal" else row.known(0.05, 0.25, LIBERAL))
    return rows
