"""Lucas, Abry, Wendt and Didier (2022): counting distinct exponents."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

from ..core.bootstrap import bootstrap_hurst
from ..core.clustering import METHODS, cluster_bootstrap
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from ..viz.style import make_axes
from .designs import equicorrelated, orthogonal
from .runner import Runner
from .study_report import (
    Row,
    StudyReport,
    matches,
    mean_of,
    share_of,
    statistic_of,
    within,
)

SCENARIOS = {
    1: (0.8,) * 6,
    2: (0.6, 0.6, 0.6, 0.8, 0.8, 0.8),
    3: (0.4, 0.4, 0.6, 0.6, 0.8, 0.8),
    4: (0.4, 0.6, 0.6, 0.6, 0.8, 0.8),
}
# Table 2: each figure, and half its 95 % interval.
ARI = {1: ("0.94", 0.02), 2: ("0.60", 0.03), 3: ("0.68", 0.02), 4: ("0.59", 0.02)}
NMI = {2: ("0.66", 0.02), 3: ("0.87", 0.01), 4: ("0.79", 0.01)}
LEVELS = {0.01: "0.02", 0.05: "0.06", 0.10: "0.11"}
SCALES = ("1.65", "1.16", "1.01", "1.06", "1.49")
PAPER_RUNS = 1000
INNER_GAPS = (
    "The table does not hold σ, which is 2 to 3 times larger. This factor fits the "
    "outer gaps, and leaves the inner ones a fifth short, for no cause that we found."
)
HALF_NORMAL = 1 - 2 / np.pi  # its variance, over σ²


def counting(runner: Runner) -> StudyReport:
    """Cluster the paper's four scenarios, by each method."""
    n_runs = runner.choose(25, 150, PAPER_RUNS)
    results = {}
    for number, hurst in SCENARIOS.items():
        model = MfbmModel(hurst, cov=equicorrelated(6, 0.5), mixing=orthogonal(6))
        results[number] = runner.repeat(
            f"counting-{number}", partial(_trial, model), n_runs
        )
    return StudyReport(
        "Counting distinct exponents (Lucas 2022)",
        f"{n_runs} runs of 6 × 2^16 samples; ρ = 0.5, orthogonal mixing, db3, "
        "j = 8..11, M-bc, 500 resamples. The scenarios' exponents are "
        + "; ".join(f"{number}: {hurst}" for number, hurst in SCENARIOS.items())
        + ".",
        [*_scores(results), *_levels(results[1]), *_scales(results[1])],
        {"Fig. 4: the number of clusters found, at α = 0.05.": _figure(results)},
        {"The three methods, at α = 0.05": _methods(results)},
    )


def _trial(model: MfbmModel, rng: np.random.Generator) -> Outcome:
    y = draw(model, 2**16, 1, rng=rng)[0]
    resamples = bootstrap_hurst(
        y, j1=8, j2=11, wavelet="db3", estimators="M-bc", rng=rng
    )
    clusters = {name: cluster_bootstrap(resamples, method=name) for name in METHODS}
    paper = clusters["half-normal"]
    return {name: run_labels.labels for name, run_labels in clusters.items()} | {
        "gaps": paper.gaps,
        "scale": paper.scale,
        "q": paper.q,
        "p_all_equal": np.array(paper.p_all_equal),
    }


def _truth(number: int) -> np.ndarray:
    return np.unique(SCENARIOS[number], return_inverse=True)[1]


def _scores(results: dict[int, Outcome]) -> list[Row]:
    rows = []
    for name, table, score in (
        ("ARI", ARI, adjusted_rand_score),
        ("NMI", NMI, normalized_mutual_info_score),
    ):
        for number, (paper, margin) in table.items():
            values = [
                score(_truth(number), run_labels)
                for run_labels in results[number][METHODS[0]]
            ]
            ours = share_of(values) if number == 1 else mean_of(values)
            what = f"Scenario {number}: {name}"
            rows.append(matches(what, paper, ours, paper_error=margin / 1.96))
    return rows


def _levels(equal: Outcome) -> list[Row]:
    rows = []
    for alpha, paper in LEVELS.items():
        ours = share_of(equal["q"].min(axis=1) <= alpha)
        paper_error = np.sqrt(float(paper) * (1 - float(paper)) / PAPER_RUNS)
        what = f"Scenario 1: share split at α = {alpha}"
        rows.append(matches(what, paper, ours, paper_error=paper_error))
    ours = share_of(equal["p_all_equal"] <= 0.05)
    what = "Scenario 1: share that the χ² test rejects at α = 0.05"
    return [*rows, within(what, "–", ours, high=0.05)]


def _scales(equal: Outcome) -> list[Row]:
    rows = []
    for m, paper in enumerate(SCALES):
        ours = statistic_of(
            lambda gaps: 100 * gaps.std(ddof=1) * np.sqrt(HALF_NORMAL),
            equal["gaps"][:, m],
        )
        paper_error = ours.error * np.sqrt(len(equal["gaps"]) / PAPER_RUNS)
        what = f"Table 1, gap {m + 1}: 100 σ (1 − 2/π)"
        row = matches(what, paper, ours, paper_error=paper_error)
        rows.append(row.known(0.8, 0.95, INNER_GAPS) if 0 < m < 4 else row)

    def ratio(runs: np.ndarray) -> float:
        scale = runs[:, 1].std(axis=0, ddof=1) / np.sqrt(HALF_NORMAL)
        return np.mean(runs[:, 0].mean(axis=0) / scale)

    ours = statistic_of(ratio, np.stack([equal["scale"], equal["gaps"]], axis=1))
    what = "Table 1: bootstrap σ over Monte Carlo σ"
    return [*rows, within(what, "0.95 to 1.01", ours, low=0.9, high=1.1)]


def _methods(results: dict[int, Outcome]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "scenario": number,
            "method": method,
            "ARI": np.mean(
                [adjusted_rand_score(_truth(number), x) for x in runs[method]]
            ),
            "right count": np.mean(runs[method].max(axis=1) == _truth(number).max()),
        }
        for number, runs in results.items()
        for method in METHODS
    )


def _figure(results: dict[int, Outcome]) -> Figure:
    figure, axes = make_axes(None, 1, 4, figsize=(11, 3), sharey=True)
    counts = np.arange(1, 7)
    for ax, (number, runs) in zip(axes.flat, results.items(), strict=True):
        for shift, method in enumerate(METHODS, -1):
            shares = np.mean(runs[method].max(axis=1)[:, None] + 1 == counts, axis=0)
            ax.bar(counts + 0.27 * shift, shares, 0.27, label=method)
        title = f"Scenario {number}: truly {_truth(number).max() + 1}"
        ax.set(title=title, xlabel="Clusters found", xticks=counts)
    axes[0, 0].set_ylabel("Share of runs")
    axes[0, 0].legend(fontsize="small")
    return figure
