"""Hurst exponents of arrays, by the estimators U, M and M-bc."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import defaults
from ..errors import InputError
from .arguments import refuse_mne_object
from .diagram import batch_size, log_scale_diagrams
from .regression import Settings, approximate_variance, hurst_from_diagram

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class HurstEstimate:
    """The result of :func:`estimate_hurst`.

    Attributes
    ----------
    hurst : dict of array, each of shape (..., channels)
        The exponents under the keys ``"U"``, ``"M"`` and ``"M-bc"``. U has a value
        per channel; M and M-bc have one per eigenvalue, from the smallest up.
    diagram : dict of array, each of shape (..., octaves, channels)
        The log-scale diagrams whose slopes gave the exponents.
    octaves : array of int
        The octaves j1..j2.
    counts : array of int
        The number of wavelet coefficients at each octave.
    variance : float
        The approximate variance of each estimate. The true one may be 30 % more.
    settings : object
        Has the parameters ``j1``, ``j2``, ``wavelet``, ``weights`` and ``kind``.
    """

    hurst: dict[str, np.ndarray]
    diagram: dict[str, np.ndarray]
    octaves: np.ndarray
    counts: np.ndarray
    variance: float
    settings: Settings

    def __repr__(self) -> str:
        return (
            f"<HurstEstimate | shape {self.hurst['U'].shape}, {self.settings.wavelet}, "
            f"j = {self.octaves[0]}..{self.octaves[-1]}, sd ≈ {self.variance**0.5:.3f}>"
        )

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the log-scale diagrams, averaged over any batch.

        Parameters
        ----------
        axes : list of Axes | None
            Three axes, one per estimator. None makes a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.scaling import plot_estimate

        return plot_estimate(self, axes=axes, show=show)


def estimate_hurst(
    x: ArrayLike,
    *,
    j1: int = defaults.J1,
    j2: int = defaults.J2,
    wavelet: str = defaults.WAVELET,
    weights: str = defaults.WEIGHTS,
    kind: str = defaults.KIND,
) -> HurstEstimate:
    """Estimate Hurst exponents per channel (U) and per eigenvalue (M, M-bc).

    Parameters
    ----------
    x : array, shape (..., channels, times)
        The signals. Leading axes are a batch.
    j1, j2 : int
        The finest and the coarsest octave of the regression; 1 is the finest of all.
    wavelet : str
        The name of an orthogonal PyWavelets filter.
    weights : "counts" | "uniform"
        Weight each octave by its number of coefficients, or all alike.
    kind : "path" | "noise"
        Whether ``x`` is a self-similar path, or the increments of one.

    Returns
    -------
    estimate : HurstEstimate
        The exponents and their log-scale diagrams. Exponents are neither sorted nor
        clipped to (0, 1). Flat, non-finite or linearly dependent channels give NaN,
        with a warning.
    """
    settings = Settings(j1, j2, wavelet, weights, kind)
    x = as_signals(x)
    *batch, n_channels, n_times = x.shape
    settings.check_length(n_channels, n_times)

    signals = x.reshape(-1, n_channels, n_times)
    octaves, start = range(j1, j2 + 1), np.zeros(1, np.int64)
    shape = (len(octaves), n_channels)
    diagram = {name: np.empty((len(signals), *shape)) for name in defaults.ESTIMATORS}
    size = batch_size(n_channels, settings, octaves)
    for first in range(0, len(signals), size):
        rows = slice(first, first + size)
        part = log_scale_diagrams(signals[rows], start, n_times, settings, octaves)
        for name, values in part.items():
            diagram[name][rows] = values
    diagram = {name: y.reshape(*batch, *shape) for name, y in diagram.items()}

    w, counts = settings.slope_weights(n_times), settings.counts(n_times)
    hurst = {name: hurst_from_diagram(y, w, kind) for name, y in diagram.items()}
    if n_void := np.isnan(hurst["M-bc"][..., 0]).sum():
        warnings.warn(
            f"{n_void} of {len(signals)} signals have flat, non-finite or linearly "
            "dependent channels, so their eigenvalue estimates are NaN. Leave those "
            "channels out, and give all channels the same unit.",
            RuntimeWarning,
            stacklevel=2,
        )
    variance = approximate_variance(w, counts)
    return HurstEstimate(hurst, diagram, settings.octaves, counts, variance, settings)


def as_signals(x: ArrayLike) -> np.ndarray:
    """Return a real array of shape (..., channels, times), or say what is wrong."""
    refuse_mne_object(x)
    if np.ma.is_masked(x):
        x = np.ma.asarray(x, dtype=float).filled(np.nan)
    x = np.asarray(x)
    if x.dtype.kind not in "fiu" or x.ndim < 2 or x.shape[-2] == 0:
        raise InputError(
            "Expected real numbers of shape (..., channels, times), but got "
            f"{x.dtype} of shape {x.shape}. For a single channel, pass x[None]."
        )
    return x
