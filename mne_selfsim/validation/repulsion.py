"""Equal eigenvalues repel each other at coarse octaves: Lucas 2024's Fig. 2."""

import numpy as np
from matplotlib.figure import Figure

from ..core.hurst import estimate_hurst
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from ..viz.style import ESTIMATOR_COLORS, make_axes
from .designs import equicorrelated, orthogonal
from .findings import Findings, statistic_of, within
from .lab import Lab

HURST, J2 = 0.6, 8


def run(lab: Lab) -> Findings:
    """Follow the spread of five equal eigenvalues over the octaves."""
    model = MfbmModel([HURST] * 6, cov=equicorrelated(6, 0.8), mixing=orthogonal(6))

    def trial(rng: np.random.Generator) -> Outcome:
        diagram = estimate_hurst(draw(model, 2**12, 1, rng=rng)[0], j1=1, j2=J2).diagram
        return {name: diagram[name] for name in ("M", "M-bc")}

    n_runs = lab.choose(50, 500, 1000)
    diagrams = lab.repeat("repulsion", trial, n_runs)
    growth = {name: statistic_of(_growth, y) for name, y in diagrams.items()}
    what = "spread of the five equal eigenvalues, octave 8 over octave 4"
    return Findings(
        "Eigenvalue repulsion (Lucas 2024)",
        f"{n_runs} runs of 6 × 4096 samples; H = 0.6, ρ = 0.8, orthogonal mixing.",
        [
            within(f"M: {what}", "grows", growth["M"], low=2),
            within(f"M-bc: {what}", "constant", growth["M-bc"], low=0.8, high=1.25),
        ],
        {"Fig. 2: mean log-eigenvalues, and less the true slope.": _figure(diagrams)},
    )


def _growth(diagrams: np.ndarray) -> float:
    spread = np.mean(diagrams[..., 4] - diagrams[..., 0], axis=0)
    return spread[7] / spread[3]


def _figure(diagrams: Outcome) -> Figure:
    figure, axes = make_axes(None, 2, 2, figsize=(8, 5), sharex=True, sharey="row")
    j = np.arange(1, J2 + 1)
    for (top, bottom), (name, runs) in zip(axes.T, diagrams.items(), strict=True):
        mean, color = runs.mean(axis=0), ESTIMATOR_COLORS[name]
        top.plot(j, mean, ".-", color=color)
        bottom.plot(j, mean - (2 * HURST + 1) * j[:, None], ".-", color=color)
        top.set_title(name)
        bottom.set_xlabel("Octave j")
    axes[0, 0].set_ylabel("log₂ λ")
    axes[1, 0].set_ylabel("log₂ λ − (2H + 1) j")
    return figure
