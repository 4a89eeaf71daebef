"""Identify an unmixed mfBm by filtered variations (Amblard and Coeurjolly, 2011)."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pywt
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri
from scipy.stats import false_discovery_control

from .. import defaults
from ..core.arguments import check_alpha, check_count, check_recording
from ..core.wavelet import wavelet_filters
from ..errors import InputError
from .variations import FilterDesign, filtered_covariances, parameters, standard_errors

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DILATIONS = (1, 2, 3, 4, 5)
SMALLEST_EIGENVALUE = 1e-6  # of a correlation matrix that is worth inverting


@dataclass(frozen=True, eq=False, repr=False)
class MfbmFit:
    """The result of :func:`identify_mfbm`.

    Attributes
    ----------
    hurst, sigma : array, shape (channels,)
        Each channel's exponent, and its standard deviation at time 1.
    rho, eta : array, shape (channels, channels)
        The correlations at time 1, and the antisymmetric time asymmetries. η means
        nothing where two exponents add up to about 1: see ``eta_identifiable``.
    asymmetry : array, shape (channels, channels)
        ``eta[i, j] * (1 - hurst[i] - hurst[j])``, which can be estimated for every
        pair. Where the exponents add up to 1, it is the logarithmic model's η.
    n_times : int
        The number of samples.

    Examples
    --------
    >>> y = ms.simulate_mfbm(2**14, [0.3, 0.8])
    >>> ms.identify_mfbm(y).get_intervals()["rho"].shape
    (2, 2, 2)
    """

    hurst: np.ndarray
    sigma: np.ndarray
    rho: np.ndarray
    eta: np.ndarray
    asymmetry: np.ndarray
    n_times: int
    _covariances: np.ndarray
    _design: FilterDesign

    def __repr__(self) -> str:
        hurst = np.array2string(self.hurst, precision=3, threshold=8, separator=", ")
        return f"<MfbmFit | {self.hurst.size} × {self.n_times} samples, H = {hurst}>"

    @cached_property
    def stderr(self) -> dict[str, np.ndarray]:
        """The asymptotic standard errors of the five estimates, by name."""
        return standard_errors(self._covariances, self.n_times, self._design)

    @property
    def eta_identifiable(self) -> np.ndarray:
        """For each pair, whether its exponents' sum is clearly different from 1."""
        # The sum of two standard errors bounds that of the sum.
        margin = 2 * np.add.outer(self.stderr["hurst"], self.stderr["hurst"])
        clear = np.abs(np.add.outer(self.hurst, self.hurst) - 1) > margin
        return clear | np.eye(self.hurst.size, dtype=bool)

    @property
    def partial_correlation(self) -> np.ndarray:
        """Each pair's correlation given all the other channels, from ``rho``."""
        if not np.isfinite(self.rho).all():
            raise InputError(
                "Partial correlations need every exponent between 0 and 1. Leave out "
                "the channels whose sigma is NaN."
            )
        if np.linalg.eigvalsh(self.rho)[0] < SMALLEST_EIGENVALUE:
            raise InputError(
                "The estimated correlations are not positive definite, so there are no "
                "partial correlations. Leave out linearly dependent channels, or use a "
                "longer signal."
            )
        precision = np.linalg.inv(self.rho)
        scale = np.sqrt(np.diag(precision))
        return 2 * np.eye(scale.size) - precision / np.outer(scale, scale)

    def get_intervals(self, *, alpha: float = defaults.ALPHA) -> dict[str, np.ndarray]:
        """Return asymptotic confidence intervals.

        Parameters
        ----------
        alpha : float
            One minus their nominal coverage.

        Returns
        -------
        intervals : dict of array
            By name, the lower and the upper ends, stacked on a new first axis. Where
            η cannot be identified, its interval is the whole line.
        """
        z = ndtri(1 - check_alpha(alpha) / 2)
        margins = {name: z * values for name, values in self.stderr.items()}
        margins["eta"] = np.where(self.eta_identifiable, margins["eta"], np.inf)
        return {
            name: getattr(self, name) + np.stack([-margin, margin])
            for name, margin in margins.items()
        }

    def graph(self, *, alpha: float = defaults.ALPHA) -> np.ndarray:
        """Link the pairs of channels whose partial correlation is not zero.

        Parameters
        ----------
        alpha : float
            The false discovery rate over all pairs (Benjamini–Hochberg).

        Returns
        -------
        adjacency : array of bool, shape (channels, channels)
            The symmetric adjacency matrix.
        """
        partial = self.partial_correlation
        size = self.hurst.size
        # Without a link, a partial correlation varies as that of unrelated channels.
        unrelated = self._covariances * np.eye(size)
        alone = FilterDesign(self._design.taps, self._design.dilations, (1, 0, 0), "")
        pairs = np.triu_indices(size, 1)
        error = standard_errors(unrelated, self.n_times, alone)["rho"][pairs]
        # Each channel held fixed costs one of the 1 / error² degrees of freedom.
        freedom = np.maximum(error**-2 - (size - 2), 0)
        p = 2 * ndtr(-np.abs(partial[pairs]) * np.sqrt(freedom))
        linked = np.zeros((size, size), bool)
        linked[pairs] = false_discovery_control(p) <= check_alpha(alpha)
        return linked | linked.T

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the exponents with their intervals, ρ, and η where it is identifiable.

        Parameters
        ----------
        axes : list of Axes | None
            Three axes. None makes a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.inference import plot_fit

        return plot_fit(self, axes=axes, show=show)


def identify_mfbm(
    y: ArrayLike,
    *,
    wavelet: str = defaults.WAVELET,
    dilations: Sequence[int] = DILATIONS,
    weights: Sequence[float] = (1.0, 0.0, 0.0),
    average: str = "arithmetic",
    kind: str = defaults.KIND,
) -> MfbmFit:
    """Estimate H, σ, ρ and η of correlated fractional Brownian motions.

    The channels must be unmixed: each is taken to have one exponent.

    Parameters
    ----------
    y : array, shape (channels, times)
        The signals.
    wavelet : str
        The PyWavelets filter to apply, with at least two vanishing moments.
    dilations : list of int
        The factors by which the filter is stretched; at least two.
    weights : tuple of float
        The weights of the variances, the covariances and the asymmetries in the
        regression that gives H. The variances alone do best.
    average : "arithmetic" | "geometric"
        How ρ and η are pooled over the dilations. The paper's geometric mean has
        about three times the squared error for η, and its intervals are too narrow.
    kind : "path" | "noise"
        Whether ``y`` is a self-similar path, or the increments of one.

    Returns
    -------
    fit : MfbmFit
        The estimates, their intervals and the graph. Exponents are not clipped: a
        channel whose exponent is outside (0, 1) gets NaN otherwise, with a warning.

    Examples
    --------
    >>> y = ms.simulate_mfbm(2**14, [0.3, 0.8])
    >>> ms.identify_mfbm(y).hurst.round(1)
    array([0.3, 0.8])
    """
    y = check_recording(y)
    design = make_design(wavelet, dilations, weights, average)
    if kind not in ("path", "noise"):
        raise InputError(f"kind is 'path' or 'noise', not {kind!r}.")
    if y.shape[1] < (needed := 4 * design.span * max(design.dilations)):
        raise InputError(
            f"{y.shape[1]} samples are too few for these dilations, which take "
            f"{needed}. Use a longer signal or smaller dilations."
        )
    path = y.cumsum(axis=1) if kind == "noise" else y
    covariances = filtered_covariances(path, design)
    _refuse_trends(covariances, path)
    with np.errstate(divide="ignore", invalid="ignore"):
        estimates = parameters(covariances, design)
    if not np.isfinite(estimates["hurst"]).all():
        raise InputError(
            "A covariance or an asymmetry is exactly zero, as between copies of a "
            "channel, and has no logarithm. Use weights=(1, 0, 0)."
        )
    if (outside := np.flatnonzero(np.isnan(estimates["sigma"]))).size:
        warnings.warn(
            f"The exponents of channels {outside.tolist()} lie outside (0, 1), where "
            "there is no fractional Brownian motion, so their sigma, rho and eta are "
            "NaN. Check kind, or try larger dilations.",
            RuntimeWarning,
            stacklevel=2,
        )
    return MfbmFit(
        **estimates, n_times=y.shape[1], _covariances=covariances, _design=design
    )


def make_design(
    wavelet: str, dilations: Sequence[int], weights: Sequence[float], average: str
) -> FilterDesign:
    """Check the options of :func:`identify_mfbm`."""
    taps = wavelet_filters(wavelet)[1]
    if (pywt.Wavelet(wavelet).vanishing_moments_psi or 0) < 2:
        raise InputError(
            f"wavelet={wavelet!r} has fewer than two vanishing moments. Use 'db2'."
        )
    factors = {check_count(m, "each dilation") for m in np.ravel(dilations).tolist()}
    if len(factors) < 2:
        raise InputError(f"dilations={dilations!r} give no slope. List at least two.")
    w = np.asarray(weights)
    numeric = w.shape == (3,) and w.dtype.kind in "fiu" and np.isfinite(w).all()
    if not numeric or w[0] <= 0 or w.min() < 0:
        raise InputError(
            "weights must be three numbers, the first above 0 and none below, not "
            f"{weights!r}."
        )
    if average not in ("arithmetic", "geometric"):
        raise InputError(f"average is 'arithmetic' or 'geometric', not {average!r}.")
    return FilterDesign(taps, tuple(sorted(factors)), tuple(w.tolist()), average)


def _refuse_trends(covariances: np.ndarray, path: np.ndarray) -> None:
    """Refuse a channel that the filter cancels, leaving only rounding error."""
    left = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)).min(axis=0)
    if (empty := np.flatnonzero(left <= 1e-11 * np.ptp(path, axis=1))).size:
        raise InputError(f"Channel {empty[0]} of y is a pure trend. Leave it out.")
