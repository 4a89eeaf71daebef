"""A small-world graph recovered by partial correlation: Amblard 2011, Figs. 5, 6."""

import numpy as np
from matplotlib.figure import Figure

from ..mfbm.identification import identify_mfbm
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from ..viz.inference import draw_matrix
from ..viz.style import GREY, make_axes
from .findings import Findings, Measure, mean_of, share_of, within
from .lab import Lab

N_TIMES, REWIRED = 8192, 0.2


def run(lab: Lab) -> Findings:
    """Identify one draw, as the paper does."""
    size = lab.choose(20, 100, 100)
    model, edges, partial = _network(size, np.random.default_rng(0))

    def trial(rng: np.random.Generator) -> Outcome:
        fit = identify_mfbm(draw(model, N_TIMES, 1, rng=rng)[0])
        found = {"hurst": fit.hurst, "rho": fit.rho, "graph": fit.graph()}
        return found | {"partial": fit.partial_correlation}

    found = {k: v[0] for k, v in lab.repeat(f"network-{size}", trial, 1).items()}
    pairs = np.tril_indices(size, -1)
    false = np.abs(partial[pairs][found["graph"][pairs]]) < 1e-12
    rows = []
    for name, errors in (
        ("H", found["hurst"] - model.hurst),
        ("ρ", (found["rho"] - model.rho)[pairs]),
    ):
        mse = mean_of(errors**2)
        ours = Measure(mse.value**0.5, mse.error / (2 * mse.value**0.5))
        rows.append(within(f"Rmse of {name}", "good", ours, high=0.02))
    recovered = share_of(found["graph"][edges])
    rows += [
        within(f"Share of the {edges.sum()} edges found", "good", recovered, low=0.95),
        within(
            "Share of the links found that are false", "–", share_of(false), high=0.05
        ),
    ]
    return Findings(
        "A network from partial correlations (Amblard 2011)",
        f"One draw of {size} × {N_TIMES} samples on a Watts–Strogatz graph. The paper "
        "gives neither its weights nor its exponents: ours are ±(0.1 to 0.25) and 0.3 "
        "to 0.8. Errors are over the nodes or pairs. A link is false if the true "
        "partial correlation is zero.",
        rows,
        {"Figs. 5 and 6: the truth and its estimate.": _figure(model, partial, found)},
    )


def _network(
    size: int, rng: np.random.Generator
) -> tuple[MfbmModel, np.ndarray, np.ndarray]:
    """Return the model, its edges (lower triangle), and its partial correlations."""
    edges = np.zeros((size, size), bool)
    for node in range(size):
        for step in (1, 2):
            reach = rng.integers(1, size) if rng.random() < REWIRED else step
            other = (node + reach) % size
            edges[max(node, other), min(node, other)] = True
    weights = rng.uniform(0.1, 0.25, edges.shape) * rng.choice([-1, 1], edges.shape)
    root = np.eye(size) - edges * weights
    precision = root.T @ root
    scale = np.sqrt(np.diag(precision))
    partial = 2 * np.eye(size) - precision / np.outer(scale, scale)
    model = MfbmModel(rng.uniform(0.3, 0.8, size), cov=np.linalg.inv(precision))
    return model, edges, partial


def _figure(model: MfbmModel, partial: np.ndarray, found: Outcome) -> Figure:
    figure, axes = make_axes(None, 2, 2, figsize=(9, 7.5))
    for ax, name, truth, estimate in (
        (axes[0, 0], "H", model.hurst, found["hurst"]),
        (
            axes[0, 1],
            "ρ of neighbours",
            np.diag(model.rho, 1),
            np.diag(found["rho"], 1),
        ),
    ):
        ax.plot(truth, estimate, ".")
        ax.axline((truth[0], truth[0]), slope=1, color=GREY, zorder=0)
        ax.set(title=name, xlabel="True", ylabel="Estimated")
    draw_matrix(axes[1, 0], partial, "True partial correlation", limit=0.3)
    draw_matrix(axes[1, 1], found["partial"], "Estimated", limit=0.3)
    return figure
