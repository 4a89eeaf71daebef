"""How many of the exponents differ (Lucas, Abry, Wendt and Didier, 2022)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, erf, ndtr

from .. import defaults
from ..errors import InputError, import_extra
from ..notes import Note
from .arguments import Seed, check_alpha
from .bootstrap import FEWEST_RESAMPLES, HurstBootstrap, bootstrap_hurst, usable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS = ("half-normal", "folded-normal", "all-pairs")
ESTIMATOR = "M-bc"
MOST_CHANNELS = 6  # beyond the paper's, all but folded-normal split too often


@dataclass(frozen=True, eq=False, repr=False)
class HurstClusters:
    """The result of :func:`cluster_hurst`.

    Attributes
    ----------
    n_clusters : int
        The number of distinct exponents.
    labels : array of int, shape (channels,)
        Each component's cluster, from 0 for the lowest exponent.
    means : array, shape (clusters,)
        Each cluster's mean exponent.
    hurst, stderr : array, shape (channels,)
        The estimates and their standard errors, in the order of ``labels``.
    gaps, scale, p, q : array, shape (channels - 1,)
        For the neighbours among the *sorted* estimates: their difference, its σ under
        equality, its p-value, and that after the Benjamini–Hochberg adjustment.
    chi2, p_all_equal : float
        The statistic and the p-value of the test that all exponents are equal. With
        as many as 19 channels it rejects too often.
    n_singular : int
        How many resamples were singular, and left out.
    estimator, method, alpha
        The parameters.

    Examples
    --------
    >>> y = ms.simulate_mfbm(2**14, [0.3, 0.8])
    >>> ms.cluster_hurst(y, j1=4, j2=8).labels
    array([0, 1])
    """

    n_clusters: int
    labels: np.ndarray
    means: np.ndarray
    hurst: np.ndarray
    stderr: np.ndarray
    gaps: np.ndarray
    scale: np.ndarray
    p: np.ndarray
    q: np.ndarray
    chi2: float
    p_all_equal: float
    n_singular: int
    estimator: str
    method: str
    alpha: float

    def __repr__(self) -> str:
        sizes = np.bincount(self.labels)
        groups = (f"{n} × {h:.2f}" for n, h in zip(sizes, self.means, strict=True))
        return (
            f"<HurstClusters | {self.n_clusters} of {self.labels.size} distinct: "
            f"{', '.join(groups)}; all equal: p = {self.p_all_equal:.2g}>"
        )

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the sorted estimates by cluster, and the test of each gap.

        Parameters
        ----------
        axes : list of Axes | None
            Two axes. None makes a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.inference import plot_clusters

        return plot_clusters(self, axes=axes, show=show)


def cluster_hurst(
    y: ArrayLike,
    *,
    alpha: float = defaults.ALPHA,
    method: str = METHODS[0],
    estimator: str = ESTIMATOR,
    n_resamples: int = defaults.N_RESAMPLES,
    j1: int = defaults.J1,
    j2: int = defaults.J2,
    wavelet: str = defaults.WAVELET,
    weights: str = defaults.WEIGHTS,
    kind: str = defaults.KIND,
    rng: Seed = 0,
) -> HurstClusters:
    """Count the distinct Hurst exponents, and group the components by them.

    Parameters
    ----------
    y : array, shape (channels, times)
        The signals.
    alpha : float
        The false discovery rate.
    method : "half-normal" | "folded-normal" | "all-pairs"
        The paper's test of the gaps between sorted estimates; a more cautious test of
        those gaps; or a test of every pair, followed by the fewest groups that hold no
        differing pair. With 6 channels all-pairs is right most often. With 19, only
        folded-normal has no more false findings than ``alpha``.
    estimator : "U" | "M" | "M-bc"
        Whose exponents to group. M's repulsion makes equal ones look distinct.
    n_resamples : int
        The number of bootstrap resamples.
    j1, j2 : int
        The finest and the coarsest octave of the regression; 1 is the finest of all.
    wavelet : str
        The name of an orthogonal PyWavelets filter.
    weights : "counts" | "uniform"
        Weight each octave by its number of coefficients, or all alike.
    kind : "path" | "noise"
        Whether each signal is a self-similar path, or the increments of one.
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    clusters : HurstClusters
        The count, the labels and the tests behind them.

    Examples
    --------
    >>> y = ms.simulate_mfbm(2**16, [0.3, 0.3, 0.8])
    >>> ms.cluster_hurst(y, j1=6, j2=10).labels
    array([0, 0, 1])
    """
    check_method(method)
    bootstrap = bootstrap_hurst(
        y,
        n_resamples=n_resamples,
        j1=j1,
        j2=j2,
        wavelet=wavelet,
        weights=weights,
        kind=kind,
        estimators=[estimator],
        alpha=alpha,
        rng=rng,
    )
    return cluster_bootstrap(bootstrap, method=method, estimator=estimator)


def cluster_bootstrap(
    bootstrap: HurstBootstrap,
    *,
    alpha: float | None = None,
    method: str = METHODS[0],
    estimator: str = ESTIMATOR,
) -> HurstClusters:
    """Count the distinct exponents from resamples that you already have.

    Parameters
    ----------
    bootstrap : HurstBootstrap
        The result of :func:`bootstrap_hurst`.
    alpha : float | None
        The false discovery rate. None takes the bootstrap's ``alpha``.
    method : "half-normal" | "folded-normal" | "all-pairs"
        The paper's test of the gaps between sorted estimates; a more cautious test of
        those gaps; or a test of every pair, followed by the fewest groups that hold no
        differing pair. With 6 channels all-pairs is right most often. With 19, only
        folded-normal has no more false findings than ``alpha``.
    estimator : "U" | "M" | "M-bc"
        Whose exponents to group. M's repulsion makes equal ones look distinct.

    Returns
    -------
    clusters : HurstClusters
        The count, the labels and the tests behind them.

    Examples
    --------
    >>> y = ms.simulate_mfbm(2**16, [0.3, 0.3, 0.8])
    >>> bootstrap = ms.bootstrap_hurst(y, j1=6, j2=10)
    >>> ms.cluster_bootstrap(bootstrap, method="all-pairs").n_clusters
    2
    """
    check_method(method)
    alpha = check_alpha(bootstrap.alpha if alpha is None else alpha)
    clusters = cluster_replicates(bootstrap, method, alpha, estimator)
    if (size := clusters.labels.size) > MOST_CHANNELS and method != "folded-normal":
        Note(
            "method",
            f"With {size} channels the {method} test finds too many exponents: "
            f"it holds for up to {MOST_CHANNELS}, and so does p_all_equal. Use "
            "method='folded-normal', or dip_test.",
        ).emit()
    return clusters


def cluster_replicates(
    bootstrap: HurstBootstrap, method: str, alpha: float, estimator: str = ESTIMATOR
) -> HurstClusters:
    """Group the exponents, at any number of channels."""
    replicates = _usable_replicates(bootstrap, estimator)
    hurst = bootstrap.hurst[estimator]
    order = np.argsort(hurst)
    ascending = hurst[order]
    replicates = replicates[:, order]
    scale, p, q, cuts = _test_gaps(ascending, replicates, method, alpha)
    labels = np.empty(hurst.size, int)
    labels[order] = np.cumsum([0, *cuts])
    chi2, p_all_equal = all_equal(ascending, replicates)
    return HurstClusters(
        n_clusters=int(cuts.sum()) + 1,
        labels=labels,
        means=np.bincount(labels, hurst) / np.bincount(labels),
        hurst=hurst,
        stderr=bootstrap.stderr[estimator],
        gaps=np.diff(ascending),
        scale=scale,
        p=p,
        q=q,
        chi2=chi2,
        p_all_equal=p_all_equal,
        n_singular=bootstrap.n_singular[estimator],
        estimator=estimator,
        method=method,
        alpha=alpha,
    )


class DipTest(NamedTuple):
    """Hartigan's dip of the exponents, and its p-value."""

    statistic: float
    p: float


def dip_test(bootstrap: HurstBootstrap, *, estimator: str = ESTIMATOR) -> DipTest:
    """Test whether many channels' exponents fall into more than one group.

    Hartigan's dip measures how far they are from having one mode. It is compared with
    the dips of the centred replicates, whose exponents are all equal. Exponents that
    are spread evenly have one mode too. It needs the extra ``dip``.

    Parameters
    ----------
    bootstrap : HurstBootstrap
        The result of :func:`bootstrap_hurst`, on at least four channels.
    estimator : "U" | "M" | "M-bc"
        Whose exponents to test.

    Returns
    -------
    statistic : float
        The dip.
    p : float
        The share of the replicates' dips that are as large, its own included.

    Examples
    --------
    >>> y = ms.simulate_mfbm(4096, [0.4] * 6 + [0.7] * 6)
    >>> ms.dip_test(ms.bootstrap_hurst(y, estimators="M-bc")).p < 0.05
    True
    """
    # Under the GPL, so users choose to install it.
    dipstat = import_extra("diptest", extra="dip", purpose="dip_test").dipstat
    replicates = _usable_replicates(bootstrap, estimator)
    if replicates.shape[1] < 4:
        raise InputError("A dip takes at least four channels. Use cluster_bootstrap.")
    dip = float(dipstat(bootstrap.hurst[estimator]))
    null = np.array([dipstat(row) for row in replicates - replicates.mean(axis=0)])
    return DipTest(dip, float((1 + np.sum(null >= dip)) / (1 + len(null))))


def check_method(method: str) -> None:
    """Raise unless ``method`` is a known test."""
    if method not in METHODS:
        raise InputError(f"method is one of {', '.join(METHODS)}, not {method!r}.")


def _usable_replicates(bootstrap: HurstBootstrap, estimator: str) -> np.ndarray:
    if estimator not in bootstrap.hurst:
        raise InputError(
            f"This bootstrap holds {', '.join(bootstrap.hurst)}, not {estimator!r}. "
            "Choose one of those as the estimator."
        )
    if np.isnan(bootstrap.hurst[estimator]).any():
        raise InputError(
            f"There are no {estimator} exponents to group: the channels are flat or "
            "linearly dependent. Leave those channels out."
        )
    replicates = usable(bootstrap.replicates[estimator])
    count, size = replicates.shape
    if count < (needed := max(FEWEST_RESAMPLES, size + 1)):
        raise InputError(
            f"Only {count} resamples are usable, and {size} channels need {needed}. "
            "Raise n_resamples or, if many are singular, lower j2."
        )
    if np.linalg.matrix_rank(replicates - replicates.mean(axis=0), tol=1e-9) < size:
        raise InputError(
            "Some channels are copies of one another, so their exponents cannot be "
            "compared. Leave the copies out."
        )
    return replicates


def _test_gaps(
    ascending: np.ndarray, replicates: np.ndarray, method: str, alpha: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return each gap's σ, p and q, and whether a new cluster starts there."""
    if method == "all-pairs":
        i, j = np.triu_indices(ascending.size, 1)
        scale = difference_scale(replicates)[i, j]
        p, q = p_values(ascending[j] - ascending[i], scale)
        differ = np.zeros((ascending.size, ascending.size), bool)
        differ[i, j] = q <= alpha
        beside = j == i + 1
        cuts = fewest_groups(ascending, differ)
        return scale[beside], p[beside], q[beside], cuts
    if method == "half-normal":
        scale = half_normal_scale(replicates)
    else:
        scale = folded_normal_scale(replicates)
    p, q = p_values(np.diff(ascending), scale)
    return scale, p, q, q <= alpha


def all_equal(hurst: np.ndarray, replicates: np.ndarray) -> tuple[float, float]:
    """Return χ² and its p-value, on M − 1 degrees of freedom."""
    if hurst.size == 1:
        return 0.0, 1.0
    # Any M - 1 independent contrasts give the statistic of the centred estimates.
    contrasts = np.diff(hurst)
    covariance = np.atleast_2d(np.cov(np.diff(replicates), rowvar=False))
    chi2 = float(contrasts @ np.linalg.solve(covariance, contrasts))
    return chi2, float(chdtrc(hurst.size - 1, chi2))


def half_normal_scale(replicates: np.ndarray) -> np.ndarray:
    """Return each gap's σ from the centred replicates (Lucas et al., 2022, eq. 8)."""
    gaps = np.diff(np.sort(replicates - replicates.mean(axis=0)))
    return np.sqrt(gaps.var(axis=0, ddof=1) / (1 - 2 / np.pi))


def folded_normal_scale(replicates: np.ndarray) -> np.ndarray:
    """Return σ of the law |N(μ, σ²)| with the first two moments of the gaps.

    The replicates are not centred, so a gap is judged against its own neighbours
    rather than as if all M exponents were crowded together.
    """
    gaps = np.diff(np.sort(replicates))
    power = np.mean(gaps**2, axis=0)
    t = np.append(0, np.geomspace(0.1, 1e3, 1000))  # μ / σ
    mean = np.sqrt(2 / np.pi) * np.exp(-(t**2) / 2) + t * erf(t / np.sqrt(2))
    fitted = np.interp(gaps.mean(axis=0) ** 2 / power, mean**2 / (1 + t**2), t)
    return np.sqrt(power / (1 + fitted**2))


def difference_scale(replicates: np.ndarray) -> np.ndarray:
    """Return the standard error of the difference of each pair, (M, M)."""
    covariance = np.atleast_2d(np.cov(replicates, rowvar=False))
    variances = np.diag(covariance)
    return np.sqrt(np.maximum(np.add.outer(variances, variances) - 2 * covariance, 0))


def p_values(gaps: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the half-normal p of each gap (eq. 9), and its BH adjustment (eq. 10)."""
    p = 2 * ndtr(-gaps / scale)
    from scipy.stats import false_discovery_control  # slow, and analyze needs none

    return p, false_discovery_control(p) if p.size else p


def fewest_groups(hurst: np.ndarray, differ: np.ndarray) -> np.ndarray:
    """Cut ascending estimates into the fewest runs with no differing pair inside.

    Among equally few, take those with the least scatter. Return whether each of the
    M − 1 gaps is cut.
    """
    best: list[tuple[int, float, tuple[int, ...]]] = [(0, 0.0, ())]  # for each prefix
    for stop in range(1, hurst.size + 1):
        options = []
        for start in reversed(range(stop)):
            if differ[start, start:stop].any():
                break
            count, scatter, cuts = best[start]
            scatter += (stop - start) * hurst[start:stop].var()
            options.append((count + 1, scatter, (*cuts, start)))
        best.append(min(options))
    return np.isin(np.arange(1, hurst.size), best[-1][2])
