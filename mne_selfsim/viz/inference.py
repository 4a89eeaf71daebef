"""Figures of results on arrays: bootstrap, clusters, coherence, fit and Monte Carlo."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from ..core.estimators import ESTIMATORS
from ..core.measure import AXIS_LABELS
from .style import (
    ESTIMATOR_COLORS,
    ESTIMATOR_MARKERS,
    GREY,
    finish,
    make_axes,
    measure_styles,
    plain,
)

if TYPE_CHECKING:
    from ..core.bootstrap import HurstBootstrap
    from ..core.clustering import HurstClusters
    from ..core.coherence import WaveletCoherence
    from ..mfbm.identification import MfbmFit
    from ..mfbm.montecarlo import MonteCarlo

SMALLEST_Q = 1e-6  # smaller values are drawn here, to keep alpha in view
CLUSTER_COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MAX_NAMED_PAIRS = 10
BLANK = "#CCCCCC"


def count_axis(ax: Axes, label: str, count: int) -> None:
    """Mark the x axis with whole numbers from 1 to ``count``."""
    ax.set(xlabel=label, xlim=(0.4, count + 0.6))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def plot_bootstrap(
    bootstrap: "HurstBootstrap", *, axes: Any = None, show: bool = True
) -> Figure:
    """Plot each estimator's intervals and corrected estimates."""
    n = len(bootstrap.hurst)
    figure, axes = make_axes(axes, 1, n, figsize=(1.5 + 3 * n, 3.6), sharey=True)
    for ax, (name, hurst) in zip(axes.flat, bootstrap.hurst.items(), strict=True):
        x = np.arange(1, hurst.size + 1)
        ax.errorbar(
            x,
            hurst,
            np.abs(bootstrap.intervals[name] - hurst),
            fmt=ESTIMATOR_MARKERS[name],
            color=ESTIMATOR_COLORS[name],
            label=f"estimate, {100 * (1 - bootstrap.alpha):g} % interval",
        )
        ax.plot(x + 0.2, bootstrap.corrected[name], "x", color=GREY, label="corrected")
        ax.set_title(name)
        count_axis(ax, AXIS_LABELS[ESTIMATORS[name].components], hurst.size)
    axes[0, 0].set_ylabel("Hurst exponent")
    axes[0, 0].legend(fontsize="small")
    return finish(figure, show)


def plot_clusters(
    clusters: "HurstClusters", *, axes: Any = None, show: bool = True
) -> Figure:
    """Plot the sorted estimates by cluster, and each gap's adjusted p-value."""
    figure, axes = make_axes(axes, 1, 2, figsize=(9, 3.6))
    left, right = axes.flat
    order = np.argsort(clusters.hurst)
    x = np.arange(1, order.size + 1)
    margin = ndtri(1 - clusters.alpha / 2) * clusters.stderr
    for (label, mean), color in zip(enumerate(clusters.means), cycle(CLUSTER_COLORS)):
        inside = clusters.labels[order] == label
        members = order[inside]
        left.errorbar(
            x[inside], clusters.hurst[members], margin[members], fmt="o", color=color
        )
        left.hlines(mean, x[inside][0] - 0.4, x[inside][-1] + 0.4, color, "dotted")
    noun = "exponent" if clusters.n_clusters == 1 else "exponents"
    left.set_title(f"{clusters.n_clusters} distinct {noun}")
    left.set_ylabel(f"Hurst exponent ({clusters.estimator})")
    count_axis(left, "Components, sorted by estimate", order.size)

    cut = np.diff(clusters.labels[order]) > 0
    between = x[:-1] + 0.5
    q = np.maximum(clusters.q, SMALLEST_Q)
    right.plot(between[cut], q[cut], "o", color="k", label="new cluster")
    right.plot(
        between[~cut], q[~cut], "o", color=GREY, mfc="none", label="same cluster"
    )
    right.axhline(clusters.alpha, color=GREY, ls="--", label=f"α = {clusters.alpha:g}")
    right.set(yscale="log", ylim=(SMALLEST_Q / 2, 2), ylabel="Adjusted p-value")
    right.set_title(f"Gaps between neighbours ({clusters.method})")
    count_axis(right, "Components, sorted by estimate", order.size)
    right.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return finish(figure, show)


def plot_monte_carlo(
    result: "MonteCarlo", *, axes: Any = None, show: bool = True
) -> Figure:
    """Plot the estimates' mean and spread against the truth, and their errors."""
    figure, axes = make_axes(axes, 1, 2, figsize=(9, 3.6))
    left, right = axes.flat
    styles = measure_styles(result.estimates)
    groups = result.to_data_frame().groupby("estimator", sort=False)
    for k, (name, rows) in enumerate(groups):
        x = rows["component"] + 0.5 * ((k + 0.5) / len(groups) - 0.5)
        style = styles[name] | {"label": plain(name)}
        mean = rows["hurst"] + rows["bias"]
        spread = np.sqrt(rows["variance"])
        left.errorbar(x, mean, spread, ls="none", **style)
        half = 0.3 / len(groups)
        truth = "truth" if k == 0 else None
        left.hlines(rows["hurst"], x - half, x + half, GREY, lw=3, label=truth)
        right.plot(rows["component"], np.sqrt(rows["mse"]), **style)
    left.set(title="Simulated data: mean ± sd over runs", ylabel="Hurst exponent")
    right.set(title="Root mean squared error", ylim=(0, None))
    for ax in (left, right):
        count_axis(ax, "Component", result.model.n_channels)
    right.legend(*left.get_legend_handles_labels(), fontsize="small")
    return finish(figure, show)


def plot_fit(fit: "MfbmFit", *, axes: Any = None, show: bool = True) -> Figure:
    """Plot the exponents with their 95 % intervals, ρ and η."""
    figure, axes = make_axes(axes, 1, 3, figsize=(11, 3.4))
    left, middle, right = axes.flat
    margins = np.abs(fit.get_intervals(alpha=0.05)["hurst"] - fit.hurst)
    left.errorbar(np.arange(fit.hurst.size) + 1, fit.hurst, margins, fmt="ko")
    left.set(title="Exponents, 95 % intervals", ylabel="Hurst exponent")
    count_axis(left, "Channel", fit.hurst.size)
    draw_matrix(middle, fit.rho, "Correlation ρ", limit=1.0)
    eta = np.where(fit.eta_identifiable, fit.eta, np.nan)
    title = "Asymmetry η" + (" (grey: not identifiable)" if np.isnan(eta).any() else "")
    draw_matrix(right, eta, title, limit=np.nanmax(np.abs(eta), initial=1.0))
    return finish(figure, show)


def plot_coherence(
    result: "WaveletCoherence", *, axes: Any = None, show: bool = True
) -> Figure:
    """Plot each pair's coherence over the octaves, and the cross-exponents."""
    figure, axes = make_axes(axes, 1, 2, figsize=(9, 3.6))
    left, right = axes.flat
    coherence = _batch_mean(result.coherence, 3)
    pairs = np.transpose(np.triu_indices(coherence.shape[-1], 1))
    named = len(pairs) <= MAX_NAMED_PAIRS
    style: dict[str, Any] = {"marker": "o"} if named else {"color": "k", "alpha": 0.15}
    for i, j in pairs:
        left.plot(result.octaves, coherence[:, i, j], label=f"{i + 1}–{j + 1}", **style)
    left.set(title="Wavelet coherence", xlabel="Octave j", ylim=(-1.05, 1.05))
    left.set_xticks(result.octaves)
    if named and len(pairs):
        left.legend(title="Channels", fontsize="small", ncols=2)
    exponents = _batch_mean(np.where(result.reliable, result.cross_hurst, np.nan), 2)
    note = " (grey: too little coherence)" if np.isnan(exponents).any() else ""
    draw_matrix(right, exponents, f"Cross-exponent{note}")
    return finish(figure, show)


def draw_matrix(
    ax: Axes, values: np.ndarray, title: str, *, limit: float | None = None
) -> None:
    """Draw a channels × channels matrix; with a limit, on a scale centred on zero."""
    colors: dict[str, Any] = {"cmap": "viridis"}
    if limit is not None:
        colors = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    edge = len(values) + 0.5
    image = ax.imshow(
        values, extent=(0.5, edge, edge, 0.5), interpolation="nearest", **colors
    )
    ax.set(title=title, xlabel="Channel", ylabel="Channel", facecolor=BLANK)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.figure.colorbar(image, ax=ax)


def _batch_mean(values: np.ndarray, n_kept: int) -> np.ndarray:
    flat = np.ma.masked_invalid(values.reshape(-1, *values.shape[-n_kept:]))
    return flat.mean(axis=0).filled(np.nan)
