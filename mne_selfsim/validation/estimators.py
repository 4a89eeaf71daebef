"""U, M and M-bc in five configurations: Lucas 2024's Figs. 3 to 6."""

from functools import partial

import numpy as np
from scipy.stats import beta

from ..core.regression import Settings, approximate_variance
from ..defaults import ESTIMATORS
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import estimation_trial
from . import estimators_figures as figures
from .designs import decaying, oblique
from .estimators_figures import Errors, mahalanobis, spectral_norm
from .findings import Findings, Row, share_of, statistic_of, within
from .lab import Lab

DISTINCT, EQUAL = (0.4, 0.5, 0.6, 0.65, 0.7, 0.8), (0.7,) * 6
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


def run(lab: Lab) -> Findings:
    """Estimate each configuration at each length."""
    n_runs = lab.choose(
        {13: 40, 14: 25},
        {13: 300, 14: 200, 15: 120, 16: 60, 17: 30, 18: 20},
        dict.fromkeys(range(13, 19), 1000),
    )
    errors: Errors = {name: {} for name in MODELS}
    for name, model in MODELS.items():
        for power, count in n_runs.items():
            trial = estimation_trial(model, 2**power, settings_for(power))
            found = lab.repeat(f"estimators-{name[0]}-{power}", trial, count)
            estimates = np.stack([found[each] for each in ESTIMATORS], axis=1)
            errors[name][power] = estimates - model.hurst
    variances = {power: _variance(power) for power in n_runs}
    counts = ", ".join(f"{n} at 2^{power}" for power, n in n_runs.items())
    return Findings(
        "The three estimators (Lucas 2024)",
        f"Six channels; runs by length: {counts}. The paper gives curves, not numbers, "
        "and not its mixing matrix, so its claims are held to ranges. Ratios are of "
        "spectral norms, as geometric means over the lengths.",
        [*_accuracy(errors), *_distribution(errors), *_spread(errors, variances)],
        {
            "Fig. 4: spectral norms of bias², covariance and mean squared error. With "
            "few runs, bias² cannot fall below its noise.": figures.norms(errors),
            "Fig. 3: squared Mahalanobis distances of M-bc.": figures.normality(errors),
            "Fig. 5: correlations between components, a line per pair.": (
                figures.correlations(errors)
            ),
            "Fig. 6: variance against the approximation V, a line per component.": (
                figures.variances(errors, variances)
            ),
        },
    )


def settings_for(power: int) -> Settings:
    """Return the octaves for a length of 2^power, eq. 23."""
    shift = int(0.9 * (power - 13))
    return Settings(6 + shift, 9 + shift)


def _variance(power: int) -> float:
    settings, n_times = settings_for(power), 2**power
    return approximate_variance(
        settings.slope_weights(n_times), settings.counts(n_times)
    )


def _ratio(kind: str, above: int, below: list[int], *by_length: np.ndarray) -> float:
    norms = np.array([spectral_norm(errors, kind) for errors in by_length])
    return np.exp(np.log(norms[:, above] / norms[:, below].min(axis=1)).mean())


def _accuracy(errors: Errors) -> list[Row]:
    rows = []
    for name, by_length in errors.items():
        model, samples = MODELS[name], by_length.values()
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
    pooled = np.vstack([(each - each.mean(0)) / each.std(0) for each in chosen])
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
    for name in figures.CORRELATED:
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
        found = {
            name: statistic_of(partial(excess, k), *by_length.values())
            for name, by_length in errors.items()
        }
        name, ours = max(found.items(), key=lambda item: abs(item[1].value))
        what = f"{estimator}: variance / V − 1, at its worst ({name})"
        row = within(what, "about 20 %", ours, low=-0.25, high=0.25)
        rows.append(row.known(0.25, 0.35, DEPENDENCE))
    return rows
