"""What the off-diagonal entries of the wavelet spectrum say about pairs of channels."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import defaults
from ..notes import Note
from .hurst import as_signals
from .kernels.spectrum import wavelet_spectra
from .rank import is_silent
from .regression import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CLEAR_OF_ZERO = 2.0  # standard errors of a coherence


@dataclass(frozen=True, eq=False, repr=False)
class WaveletCoherence:
    """The result of :func:`wavelet_coherence`.

    Attributes
    ----------
    coherence : array, shape (..., octaves, channels, channels)
        The correlation of two channels' wavelet coefficients, from -1 to 1.
    cross_hurst : array, shape (..., channels, channels)
        The exponent of each entry's absolute value. Its diagonal is the estimate U.
        For correlated, unmixed motions it is the mean of the two exponents.
    reliable : array of bool, shape (..., channels, channels)
        Whether the coherence has one sign, and is two standard errors from zero, at
        every octave. Elsewhere ``cross_hurst`` is the slope of noise.
    octaves, counts : array of int
        The octaves j1..j2, and the number of wavelet coefficients at each.
    settings : object
        Has the parameters ``j1``, ``j2``, ``wavelet``, ``weights`` and ``kind``.

    Examples
    --------
    >>> ms.wavelet_coherence(raw.get_data()).coherence.shape
    (4, 4, 4)
    """

    coherence: np.ndarray
    cross_hurst: np.ndarray
    reliable: np.ndarray
    octaves: np.ndarray
    counts: np.ndarray
    settings: Settings

    def __repr__(self) -> str:
        return (
            f"<WaveletCoherence | shape {self.coherence.shape}, "
            f"{self.settings.wavelet}, j = {self.settings.j1}..{self.settings.j2}>"
        )

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the coherences and the reliable cross-exponents, averaged over a batch.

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
        from ..viz.inference import plot_coherence

        return plot_coherence(self, axes=axes, show=show)


def wavelet_coherence(
    x: ArrayLike,
    *,
    j1: int = defaults.J1,
    j2: int = defaults.J2,
    wavelet: str = defaults.WAVELET,
    weights: str = defaults.WEIGHTS,
    kind: str = defaults.KIND,
) -> WaveletCoherence:
    """Compute each pair of channels' wavelet coherence and cross-exponent.

    Parameters
    ----------
    x : array, shape (..., channels, times)
        The signals. Leading axes are a batch. They may be linearly dependent.
    j1, j2 : int
        The finest and the coarsest octave of the regression; 1 is the finest of all.
    wavelet : str
        The name of an orthogonal PyWavelets filter.
    weights : "counts" | "uniform"
        Weight each octave by its number of coefficients, or all alike.
    kind : "path" | "noise"
        Whether each signal is a self-similar path, or the increments of one.

    Returns
    -------
    coherence : WaveletCoherence
        The coherences and cross-exponents. A flat or non-finite channel gives NaN,
        with a warning.

    Examples
    --------
    >>> y = ms.simulate_mfbm(2**16, [0.5, 0.5], cov=[[1, 0.6], [0.6, 1]])
    >>> ms.wavelet_coherence(y).coherence[:, 0, 1].round(1)
    array([0.6, 0.6, 0.6, 0.6])
    """
    settings = Settings(j1, j2, wavelet, weights, kind)
    x = as_signals(x)
    *batch, size, n_times = x.shape
    settings.check_length(min(size, 2), n_times)
    spectra = _spectra(x.reshape(-1, size, n_times), settings)
    spectra = spectra.reshape(*batch, *spectra.shape[1:])

    spread = np.sqrt(np.diagonal(spectra, axis1=-2, axis2=-1))
    coherence = spectra / (spread[..., :, None] * spread[..., None, :])
    counts = settings.counts(n_times)
    z = coherence * np.sqrt(counts)[:, None, None]
    reliable = (z > CLEAR_OF_ZERO).all(axis=-3) | (z < -CLEAR_OF_ZERO).all(axis=-3)
    diagram = np.log2(np.where(spectra == 0, np.nan, np.abs(spectra)))
    cross_hurst = settings.hurst(diagram.swapaxes(-3, -2), n_times)
    return WaveletCoherence(
        coherence, cross_hurst, reliable, settings.octaves, counts, settings
    )


def _spectra(signals: np.ndarray, settings: Settings) -> np.ndarray:
    """Return S_j, with NaN for the channels that hold no signal."""
    octaves = range(settings.j1, settings.j2 + 1)
    wavelet = settings.wavelet
    start = np.zeros(1, np.int64)
    n_times = signals.shape[-1]
    bands = ((octaves, settings.j1),)  # no octave lies below j1, so no blocks are made
    spectra = wavelet_spectra(signals, start, n_times, wavelet, bands)[0].whole
    energies = np.diagonal(spectra, axis1=-2, axis2=-1)
    level = np.abs(signals[..., [0, -1]].astype(float)).max(axis=-1)
    void = is_silent(energies, level, octaves, wavelet)
    void |= ~np.isfinite(energies).all(axis=1)
    if void.any():
        Note(
            "channels",
            f"{void.any(axis=1).sum()} of {len(signals)} signals have flat or "
            "non-finite channels, whose coherences are NaN. Leave those channels out.",
        ).emit()
    return np.where(void[:, None, :, None] | void[:, None, None, :], np.nan, spectra)
