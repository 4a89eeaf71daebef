"""Lucas, Didier, Wendt and Abry (2024): the model, and U, M and M-bc (Figs. 1 to 6)."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import beta, chi2

from ..core.hurst import estimate_hurst
from ..core.regression import Settings
from ..core.wavelet import wavelet_filters
from ..defaults import ESTIMATORS
from ..errors import InputError
from ..mfbm.model import MfbmModel, max_correlation
from ..mfbm.montecarlo import Outcome, estimation_trial
from ..mfbm.synthesis import draw
from ..viz.style import ESTIMATOR_COLORS, ESTIMATOR_MARKERS, GREY, make_axes
from .designs import antisymmetric, decaying, equicorrelated, oblique, orthogonal
from .runner import Runner
from .study_report import (
    Estimate,
    Row,
    StudyReport,
    mean_of,
    share_of,
    statistic_of,
    within,
)

N_LAGS = 200
CASES = (  # the exponents, and the correlation; None asks for the largest correlation
    ((0.3, 0.8), None),
    ((0.1, 0.5), None),
    ((0.5, 0.9), None),
    ((0.3, 0.4), 0.3),
    ((0.1, 0.2), 0.3),
    ((0.7, 0.8), 0.3),
    ((0.3, 0.7), 0.3),
)


def existence(runner: Runner) -> StudyReport:
    """Set the spectral bound beside the point where a covariance matrix fails."""
    rows = []
    for hurst, rho in CASES:
        bound, direct = _limits(hurst, rho)
        what = "ρ_max" if rho is None else f"largest η at ρ = {rho}"
        rows.append(
            within(
                f"H = {hurst}: {what} ({bound:.4f}), over the direct limit",
                "eq. 16" if rho is None else "eq. 5, with a cosine",
                Estimate(bound / direct),
                low=0.95,
                high=1.0001,
            )
        )
    return StudyReport(
        "Which processes exist (Lucas 2024; Amblard 2011)",
        "The package's bound is compared with a direct limit: the value at which the "
        f"covariance matrix of {N_LAGS} increments gets a negative eigenvalue. That "
        "limit can only be larger, and nears the bound as the matrix grows. Nothing "
        "here is random.",
        rows,
        {"Fig. 1: the largest squared correlation of a pair.": _plot_existence()},
    )


def _limits(hurst: tuple[float, float], rho: float | None) -> tuple[float, float]:
    def model(value: float) -> MfbmModel:
        if rho is None:
            return MfbmModel(hurst, cov=equicorrelated(2, value))
        return MfbmModel(hurst, cov=equicorrelated(2, rho), eta=antisymmetric(value))

    def exists(value: float) -> bool:
        try:
            model(value)
        except InputError:
            return False
        return True

    # The matrix is linear in the parameter, so it extends beyond the bound.
    base = _matrix(model(0.0))
    slope = (_matrix(model(0.01)) - base) / 0.01
    direct = _largest(lambda value: np.linalg.eigvalsh(base + value * slope)[0] >= 0)
    return _largest(exists), direct


def _matrix(model: MfbmModel) -> np.ndarray:
    times = np.arange(N_LAGS)
    blocks = model.noise_covariance(times - times[:, None])
    return blocks.swapaxes(1, 2).reshape(2 * N_LAGS, -1)


def _largest(holds: Callable[[float], bool]) -> float:
    low, high = 0.0, 4.0
    for _ in range(18):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _plot_existence() -> Figure:
    figure, axes = make_axes(None, figsize=(6, 3.4))
    for second in (0.2, 0.4, 0.6, 0.8, 0.95):
        first = np.linspace(0.001, second, 200)
        limit = max_correlation(first, second) ** 2
        axes[0, 0].plot(second - first, limit, label=f"H₂ = {second}")
    axes[0, 0].set(xlabel="H₂ − H₁", ylabel="ρ²_max")
    axes[0, 0].legend()
    return figure


REPULSION_H = 0.6
REPULSION_J2 = 8


def repulsion(runner: Runner) -> StudyReport:
    """Follow the spread of five equal eigenvalues over the octaves."""
    model = MfbmModel(
        [REPULSION_H] * 6, cov=equicorrelated(6, 0.8), mixing=orthogonal(6)
    )

    def trial(rng: np.random.Generator) -> Outcome:
        diagram = estimate_hurst(
            draw(model, 2**12, 1, rng=rng)[0], j1=1, j2=REPULSION_J2
        ).diagram
        return {name: diagram[name] for name in ("M", "M-bc")}

    n_runs = runner.choose(50, 500, 1000)
    diagrams = runner.repeat("repulsion", trial, n_runs)
    growth = {name: statistic_of(_growth, y) for name, y in diagrams.items()}
    what = "spread of the five equal eigenvalues, octave 8 over octave 4"
    return StudyReport(
        "Eigenvalue repulsion (Lucas 2024)",
        f"{n_runs} runs of 6 × 4096 samples; H = 0.6, ρ = 0.8, orthogonal mixing.",
        [
            within(f"M: {what}", "grows", growth["M"], low=2),
            within(f"M-bc: {what}", "constant", growth["M-bc"], low=0.8, high=1.25),
        ],
        {
            "Fig. 2: mean log-eigenvalues, and less the true slope.": _plot_repulsion(
                diagrams
            )
        },
    )


def _growth(diagrams: np.ndarray) -> float:
    spread = np.mean(diagrams[..., 4] - diagrams[..., 0], axis=0)
    return spread[7] / spread[3]


def _plot_repulsion(diagrams: Outcome) -> Figure:
    figure, axes = make_axes(None, 2, 2, figsize=(8, 5), sharex=True, sharey="row")
    j = np.arange(1, REPULSION_J2 + 1)
    for (top, bottom), (name, runs) in zip(axes.T, diagrams.items(), strict=True):
        mean = runs.mean(axis=0)
        color = ESTIMATOR_COLORS[name]
        top.plot(j, mean, ".-", color=color)
        bottom.plot(j, mean - (2 * REPULSION_H + 1) * j[:, None], ".-", color=color)
        top.set_title(name)
        bottom.set_xlabel("Octave j")
    axes[0, 0].set_ylabel("log₂ λ")
    axes[1, 0].set_ylabel("log₂ λ − (2H + 1) j")
    return figure


# By configuration and log2 of the length: (runs, estimators, components).
Errors: TypeAlias = dict[str, dict[int, np.ndarray]]
CORRELATED = ("1: mixed, distinct", "3: unmixed, distinct")
NORMS = ("bias²", "covariance", "MSE")


def spectral_norm(errors: np.ndarray, kind: str) -> np.ndarray:
    """Return each estimator's norm of the matrix in eq. 34, 35 or 36."""
    bias = errors.mean(axis=0)
    if kind == "bias²":
        return np.sum(bias**2, axis=-1)
    terms = errors - bias if kind == "covariance" else errors
    return np.linalg.norm(terms, 2, axis=(0, 2)) ** 2 / len(errors)


def mahalanobis(estimates: np.ndarray) -> np.ndarray:
    """Return each run's squared distance from the mean, eq. 33."""
    centred = estimates - estimates.mean(axis=0)
    return np.sum(centred * np.linalg.solve(np.cov(centred.T), centred.T).T, axis=1)


def _panels(rows: int, titles: Any, xlabel: str, **options: Any) -> tuple[Figure, Any]:
    size = 1 + 2.1 * len(titles), 0.8 + 2 * rows
    figure, axes = make_axes(
        None, rows, len(titles), figsize=size, sharex=True, **options
    )
    for top, bottom, title in zip(axes[0], axes[-1], titles, strict=True):
        top.set_title(title, fontsize="medium")
        bottom.set_xlabel(xlabel)
    return figure, axes


def _plot_norms(errors: Errors) -> Figure:
    """Draw Fig. 4."""
    figure, axes = _panels(len(NORMS), errors, "log₂ N", sharey="row")
    for row, kind in zip(axes, NORMS, strict=True):
        row[0].set_ylabel(kind)
        for ax, by_length in zip(row, errors.values(), strict=True):
            values = [spectral_norm(runs, kind) for runs in by_length.values()]
            for name, curve in zip(ESTIMATORS, np.transpose(values), strict=True):
                color = ESTIMATOR_COLORS[name]
                marker = ESTIMATOR_MARKERS[name]
                ax.semilogy(list(by_length), curve, c=color, marker=marker, label=name)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right upper")
    return figure


def _plot_normality(errors: Errors) -> Figure:
    """Draw Fig. 3."""
    figure, axes = _panels(1, errors, "χ²(6) quantile", sharey=True)
    for ax, by_length in zip(axes[0], errors.values(), strict=True):
        for power, runs in by_length.items():
            expected = chi2.ppf((np.arange(len(runs)) + 0.5) / len(runs), 6)
            observed = np.sort(mahalanobis(runs[:, -1]))
            ax.plot(expected, observed, ".", ms=3, label=f"N = $2^{{{power}}}$")
        ax.axline((0, 0), slope=1, color=GREY)
    axes[0, 0].set_ylabel("Observed")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right upper")
    return figure


def _plot_correlations(errors: Errors) -> Figure:
    """Draw Fig. 5."""
    figure, axes = _panels(len(CORRELATED), ESTIMATORS, "log₂ N", sharey=True)
    pairs = np.triu_indices(6, 1)
    for row, name in zip(axes, CORRELATED, strict=True):
        row[0].set_ylabel(name)
        for k, (ax, estimator) in enumerate(zip(row, ESTIMATORS, strict=True)):
            values = [np.corrcoef(r[:, k].T)[pairs] for r in errors[name].values()]
            ax.plot(list(errors[name]), values, c=ESTIMATOR_COLORS[estimator], lw=0.7)
            ax.axhline(0, color=GREY)
    return figure


def _plot_variances(errors: Errors, approximate: dict[int, float]) -> Figure:
    """Draw Fig. 6."""
    figure, axes = _panels(len(ESTIMATORS), errors, "log₂ N", sharey=True)
    for k, (row, estimator) in enumerate(zip(axes, ESTIMATORS, strict=True)):
        row[0].set_ylabel(f"{estimator}: variance / V − 1")
        for ax, by_length in zip(row, errors.values(), strict=True):
            values = [
                runs[:, k].var(axis=0, ddof=1) / approximate[power] - 1
                for power, runs in by_length.items()
            ]
            ax.plot(list(by_length), values, c=ESTIMATOR_COLORS[estimator], lw=0.7)
            ax.axhspan(-0.2, 0.2, color=GREY, alpha=0.2, lw=0)
    return figure


DISTINCT = (0.4, 0.5, 0.6, 0.65, 0.7, 0.8)
EQUAL = (0.7,) * 6
MODELS = {
    "1: mixed, distinct": MfbmModel(DISTINCT, cov=decaying(6, 0.7), mixing=oblique(6)),
    "2: mixed, equal": MfbmModel(EQUAL, cov=decaying(6, 0.7), mixing=oblique(6)),
    "3: unmixed, distinct": MfbmModel(DISTINCT, cov=decaying(6, 0.7)),
    "4: unmixed, equal": MfbmModel(EQUAL, cov=decaying(6, 0.7)),
    "5: mixed, uncorrelated": MfbmModel(DISTINCT, mixing=oblique(6)),
}
U, M, MBC = range(3)
HARD_MIXING = (
    "U is biased, but our mixing matrix leaves the eigenvalues much bias too. Most "
    "matrices leave less: the next study computes this exactly."
)
DEPENDENCE = "V takes the wavelet coefficients to be many and independent."


def estimators(runner: Runner) -> StudyReport:
    """Estimate each configuration at each length."""
    n_runs = runner.choose(
        {13: 40, 14: 25},
        {13: 300, 14: 200, 15: 120, 16: 60, 17: 30, 18: 20},
        dict.fromkeys(range(13, 19), 1000),
    )
    errors: Errors = {name: {} for name in MODELS}
    for name, model in MODELS.items():
        for power, count in n_runs.items():
            trial = estimation_trial(model, 2**power, settings_for(power))
            results = runner.repeat(f"estimators-{name[0]}-{power}", trial, count)
            estimates = np.stack(
                [results[estimator] for estimator in ESTIMATORS], axis=1
            )
            errors[name][power] = estimates - model.hurst
    variances = {power: _variance(power) for power in n_runs}
    counts = ", ".join(f"{n} at 2^{power}" for power, n in n_runs.items())
    return StudyReport(
        "The three estimators (Lucas 2024)",
        f"Six channels; runs by length: {counts}. The paper gives curves, not numbers, "
        "and not its mixing matrix, so its claims are held to ranges. Ratios are of "
        "spectral norms, as geometric means over the lengths.",
        [*_accuracy(errors), *_distribution(errors), *_spread(errors, variances)],
        {
            "Fig. 4: spectral norms of bias², covariance and mean squared error. With "
            "few runs, bias² cannot fall below its noise.": _plot_norms(errors),
            "Fig. 3: squared Mahalanobis distances of M-bc.": _plot_normality(errors),
            "Fig. 5: correlations between components, a line per pair.": (
                _plot_correlations(errors)
            ),
            "Fig. 6: variance against the approximation V, a line per component.": (
                _plot_variances(errors, variances)
            ),
        },
    )


def settings_for(power: int) -> Settings:
    """Return the octaves for a length of 2^power, eq. 23."""
    shift = int(0.9 * (power - 13))
    return Settings(6 + shift, 9 + shift)


def _variance(power: int) -> float:
    return settings_for(power).variance(2**power)


def _ratio(kind: str, above: int, below: list[int], *by_length: np.ndarray) -> float:
    norms = np.array([spectral_norm(errors, kind) for errors in by_length])
    return np.exp(np.log(norms[:, above] / norms[:, below].min(axis=1)).mean())


def _accuracy(errors: Errors) -> list[Row]:
    rows = []
    for name, by_length in errors.items():
        model = MODELS[name]
        samples = by_length.values()
        if np.ptp(model.hurst) == 0:
            ours = statistic_of(partial(_ratio, "bias²", M, [MBC]), *samples)
            rows.append(within(f"{name}: bias², M / M-bc", "M is biased", ours, low=2))
        elif model.is_mixed:
            ours = statistic_of(partial(_ratio, "bias²", U, [MBC]), *samples)
            row = within(f"{name}: bias², U / M-bc", "U is biased", ours, low=4)
            rows.append(row.known(1.1, 4, HARD_MIXING))
        ours = statistic_of(partial(_ratio, "MSE", MBC, [U, M]), *samples)
        what = f"{name}: MSE, M-bc / the better of U and M"
        rows.append(within(what, "about as good", ours, high=1.25))
    return rows


def _mean_correlation(estimator: int, *by_length: np.ndarray) -> float:
    chosen = [errors[:, estimator] for errors in by_length]
    pooled = np.vstack([(x - x.mean(0)) / x.std(0) for x in chosen])
    return np.abs(np.corrcoef(pooled.T)[np.triu_indices(6, 1)]).mean()


def _distribution(errors: Errors) -> list[Row]:
    beyond = []
    for by_length in errors.values():
        for runs in by_length.values():
            # With the mean and covariance estimated, χ² becomes this beta law.
            n = len(runs)
            limit = (n - 1) ** 2 / n * beta.ppf(0.95, 3, (n - 7) / 2)
            beyond.extend(mahalanobis(runs[:, MBC]) > limit)
    what = "M-bc: Mahalanobis distances beyond the normal 95 % point"
    rows = [within(what, "jointly normal", share_of(beyond), low=0.03, high=0.07)]
    for name in CORRELATED:
        for k, estimator in enumerate(ESTIMATORS):
            ours = statistic_of(partial(_mean_correlation, k), *errors[name].values())
            what = f"{name}: mean |correlation| between components of {estimator}"
            if k == U:
                rows.append(within(what, "correlated", ours, low=0.15))
            else:
                rows.append(within(what, "nearly none", ours, high=0.15))
    return rows


def _spread(errors: Errors, variances: dict[int, float]) -> list[Row]:
    def excess(estimator: int, *by_length: np.ndarray) -> float:
        ratios = [
            runs[:, estimator].var(axis=0, ddof=1).mean() / v
            for runs, v in zip(by_length, variances.values(), strict=True)
        ]
        return np.average(ratios, weights=[len(runs) for runs in by_length]) - 1

    rows = []
    for k, estimator in enumerate(ESTIMATORS):
        results = {
            name: statistic_of(partial(excess, k), *by_length.values())
            for name, by_length in errors.items()
        }
        name, ours = max(results.items(), key=lambda item: abs(item[1].value))
        what = f"{estimator}: variance / V − 1, at its worst ({name})"
        row = within(what, "about 20 %", ours, low=-0.25, high=0.25)
        rows.append(row.known(0.25, 0.35, DEPENDENCE))
    return rows


CONFIGURATION = "1: mixed, distinct"
POWER = 15


def mixing(runner: Runner) -> StudyReport:
    """Compute the bias for many mixings, and confirm it by simulation for ours."""
    model = MODELS[CONFIGURATION]
    n_mixings = runner.choose(100, 1000, 1000)
    others = np.random.default_rng(1).standard_normal((n_mixings, 6, 6))
    mixings = np.concatenate([[model.mixing], others])
    powers = runner.choose((13, POWER), tuple(range(13, 19)), tuple(range(13, 19)))
    biases = {power: _exact_bias(model, mixings, power) for power in powers}
    norms = np.array([np.sum(bias**2, axis=-1) for bias in biases.values()])
    ratios = np.exp(np.log(norms[:, 0] / norms[:, 1]).mean(axis=0))

    n_runs = runner.choose(20, 100, 1000)
    trial = estimation_trial(model, 2**POWER, settings_for(POWER))
    results = runner.repeat(f"estimators-1-{POWER}", trial, n_runs)
    exact = biases[POWER][1, 0]
    share = mean_of((results["M-bc"] - model.hurst) @ exact / (exact @ exact))
    median = statistic_of(np.median, ratios[1:])
    return StudyReport(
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
        {
            "Exact bias²: the median and 80 % of the matrices.": _plot_mixing(
                powers, norms
            )
        },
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
    settings = settings_for(power)
    mixings = mixings[:, None]
    spectra = mixings @ exact_spectra(model, settings) @ mixings.mT
    diagrams = np.log2([spectra.diagonal(0, -2, -1), np.linalg.eigvalsh(spectra)])
    return settings.hurst(diagrams, 2**power) - model.hurst


def _plot_mixing(powers: tuple[int, ...], norms: np.ndarray) -> Figure:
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
