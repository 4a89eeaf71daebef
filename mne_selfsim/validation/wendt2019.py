"""Wendt, Abry and Didier (2019): the bootstrap's correction of the bias of M."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ..core.bootstrap import bootstrap_hurst
from ..core.hurst import estimate_hurst
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from ..viz.style import ESTIMATOR_COLORS, GREY, make_axes
from .designs import decaying, orthogonal
from .runner import Runner
from .study_report import Row, StudyReport, matches, statistic_of, within

HURST = 0.6
J1 = 6
J2 = 11
PAPER_RUNS = 1000
TABLE = {  # (channels, ρ): bias of M, bias corrected, rmse of M, rmse corrected
    (2, 0.0): ("0.022", "0.013", "0.030", "0.026"),
    (2, 0.25): ("0.006", "0.000", "0.024", "0.024"),
    (2, 0.5): ("0.004", "0.000", "0.024", "0.024"),
    (2, 0.75): ("0.004", "0.001", "0.024", "0.023"),
    (12, 0.0): ("0.058", "0.030", "0.060", "0.035"),
}
KNOWN = {
    "M = 12, ρ = 0.0: bias, corrected": (0.033, 0.036),
    "M = 12, ρ = 0.0: rmse, corrected": (0.037, 0.040),
}
LESS_CORRECTED = (
    "Our correction removes 41 % of the bias, the paper's 48 %. We found no cause: "
    "other block lengths do not close the gap."
)
COLORS = ESTIMATOR_COLORS | {"corrected": "#0072B2"}


def correction(runner: Runner) -> StudyReport:
    """Estimate equal exponents with and without the correction."""
    n_runs = runner.choose({2: 20, 12: 8}, {2: 200, 12: 80}, {2: 1000, 12: 1000})
    rows = []
    results = {}
    for (size, rho), printed in TABLE.items():
        model = MfbmModel([HURST] * size, cov=decaying(size, rho))
        name = f"correction-{size}-{rho}"
        results[size, rho] = runner.repeat(name, partial(_trial, model), n_runs[size])
        rows += _rows(f"M = {size}, ρ = {rho}", results[size, rho], printed)
    singular = results[12, 0.0]["singular"].sum()
    return StudyReport(
        "Bootstrap bias correction (Wendt 2019)",
        f"{n_runs[2]} runs of 2 channels and {n_runs[12]} of 12; N = 2^16, H = 0.6, "
        "db2, j = 6..11, a fresh orthogonal mixing each run, 500 resamples. With 12 "
        f"channels, {singular} resamples in all were singular.",
        rows,
        {"Fig. 3: each component's estimates at ρ = 0.": _figure(results)},
    )


def _trial(model: MfbmModel, rng: np.random.Generator) -> Outcome:
    y = orthogonal(model.n_channels, rng) @ draw(model, 2**16, 1, rng=rng)[0]
    bootstrap = bootstrap_hurst(y, j1=J1, j2=J2, estimators="M", rng=rng)
    return {
        "M": bootstrap.hurst["M"],
        "corrected": bootstrap.corrected["M"],
        "M-bc": estimate_hurst(y, j1=J1, j2=J2).hurst["M-bc"],
        "singular": np.array(bootstrap.n_singular["M"]),
    }


def _bias(estimates: np.ndarray) -> float:
    return np.abs(estimates.mean(axis=0) - HURST).mean()


def _rmse(estimates: np.ndarray) -> float:
    return np.sqrt(np.mean((estimates - HURST) ** 2, axis=0)).mean()


def _rows(case: str, results: Outcome, printed: tuple[str, ...]) -> list[Row]:
    rows = []
    figures = iter(printed)
    for label, statistic in (("bias", _bias), ("rmse", _rmse)):
        for name in ("M", "corrected"):
            ours = statistic_of(statistic, results[name])
            paper_error = ours.error * np.sqrt(len(results[name]) / PAPER_RUNS)
            what = f"{case}: {label}, {name}"
            row = matches(what, next(figures), ours, paper_error=paper_error)
            known = KNOWN.get(what)
            rows.append(row.known(*known, LESS_CORRECTED) if known else row)
    ours = statistic_of(_rmse, results["M-bc"])
    what = f"{case}: rmse, M-bc"
    paper = f"{printed[-1]} when corrected"
    return [*rows, within(what, paper, ours, high=float(printed[-1]))]


def _figure(results: dict[tuple[int, float], Outcome]) -> Figure:
    figure, axes = make_axes(
        None, 1, 2, figsize=(9, 3.4), width_ratios=(1, 3), sharey=1
    )
    for ax, size in zip(axes.flat, (2, 12), strict=True):
        components = np.arange(1, size + 1)
        for shift, name in enumerate(("M", "corrected", "M-bc"), -1):
            runs = results[size, 0.0][name]
            x = components + 0.2 * shift
            mean = runs.mean(0)
            spread = runs.std(0)
            ax.errorbar(x, mean, spread, fmt="o", color=COLORS[name], label=name)
        ax.axhline(HURST, color=GREY)
        ax.set(title=f"M = {size}", xlabel="Eigenvalue rank", xticks=components)
    axes[0, 0].set_ylabel("Hurst exponent, mean ± sd")
    axes[0, 1].legend()
    return figure
