"""The bias that oblique mixing leaves at finite octaves, from the exact spectrum."""

import numpy as np
from matplotlib.figure import Figure

from ..core.regression import Settings, hurst_from_diagram
from ..core.wavelet import wavelet_filters
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import estimation_trial
from ..viz.style import ESTIMATOR_COLORS, GREY, make_axes
from .estimators import MODELS, settings_for
from .findings import Findings, mean_of, statistic_of, within
from .lab import Lab

CONFIGURATION = "1: mixed, distinct"
POWER = 15


def run(lab: Lab) -> Findings:
    """Compute the bias for many mixings, and confirm it by simulation for ours."""
    model, n_mixings = MODELS[CONFIGURATION], lab.choose(100, 1000, 1000)
    others = np.random.default_rng(1).standard_normal((n_mixings, 6, 6))
    mixings = np.concatenate([[model.mixing], others])
    powers = lab.choose((13, POWER), tuple(range(13, 19)), tuple(range(13, 19)))
    biases = {power: _exact_bias(model, mixings, power) for power in powers}
    norms = np.array([np.sum(each**2, axis=-1) for each in biases.values()])
    ratios = np.exp(np.log(norms[:, 0] / norms[:, 1]).mean(axis=0))

    n_runs = lab.choose(20, 100, 1000)
    trial = estimation_trial(model, 2**POWER, settings_for(POWER))
    found = lab.repeat(f"estimators-1-{POWER}", trial, n_runs)
    exact = biases[POWER][1, 0]
    share = mean_of((found["M-bc"] - model.hurst) @ exact / (exact @ exact))
    median = statistic_of(np.median, ratios[1:])
    return Findings(
        "What mixing leaves of the bias (Lucas 2024)",
        "Eigenvalues undo an oblique mixing only in the limit of coarse octaves. Here "
        "the bias is computed without sampling, from the exact wavelet spectrum of "
        f"configuration {CONFIGURATION}, for {n_mixings} Gaussian mixing matrices. "
        f"The one matrix that we simulate has a bias² ratio of {ratios[0]:.1f}; "
        f"{np.mean(ratios[1:] < ratios[0]):.0%} of the others have a lower one.",
        [
            within("Median bias², U / eigenvalues", "U is biased", median, low=4),
            within(
                f"Our matrix, N = 2^{POWER}: M-bc in {n_runs} runs / exact bias",
                "–",
                share,
                low=0.9,
                high=1.1,
            ),
        ],
        {"Exact bias²: the median and 80 % of the matrices.": _figure(powers, norms)},
    )


def exact_spectra(model: MfbmModel, settings: Settings) -> np.ndarray:
    """Return E S_j for j1..j2 of a time-reversible path, before it is mixed."""
    low, taps = map(np.array, wavelet_filters(settings.wavelet))
    h = np.add.outer(model.hurst, model.hurst)[..., None]
    spectra = []
    for _ in range(settings.j2):
        power = np.abs(np.fft.rfft(taps, 2 * taps.size)) ** 2
        products = np.fft.irfft(power)[1 : taps.size]
        spectra.append(-model.cov * (np.arange(1, taps.size) ** h @ products))
        taps = np.convolve(np.kron(taps, [1, 0])[:-1], low)  # the next octave's filter
    return np.array(spectra[settings.j1 - 1 :])


def _exact_bias(model: MfbmModel, mixings: np.ndarray, power: int) -> np.ndarray:
    """Return the bias of U and that of the eigenvalues: (2, mixings, components)."""
    settings, mixings = settings_for(power), mixings[:, None]
    spectra = mixings @ exact_spectra(model, settings) @ mixings.mT
    diagrams = np.log2([spectra.diagonal(0, -2, -1), np.linalg.eigvalsh(spectra)])
    w = settings.slope_weights(2**power)
    return hurst_from_diagram(diagrams, w, "path") - model.hurst


def _figure(powers: tuple[int, ...], norms: np.ndarray) -> Figure:
    figure, axes = make_axes(None, figsize=(6.5, 3.6))
    ax = axes[0, 0]
    for k, (name, label) in enumerate((("U", "U"), ("M", "eigenvalues"))):
        low, median, high = np.quantile(norms[:, k, 1:], [0.1, 0.5, 0.9], axis=1)
        color = ESTIMATOR_COLORS[name]
        ax.semilogy(powers, median, color=color, label=label)
        ax.fill_between(powers, low, high, color=color, alpha=0.15, lw=0)
        ax.plot(powers, norms[:, k, 0], "--", color=color)
    ax.plot([], [], "--", color=GREY, label="our matrix")
    ax.set(xlabel="log₂ N", ylabel="bias²")
    ax.legend()
    return figure
