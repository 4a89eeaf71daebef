"""Hurst exponents of arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import defaults
from ..errors import InputError
from ..notes import Note
from .arguments import refuse_mne_object
from .estimators import ESTIMATORS, OF_ONE_WINDOW, check_estimators
from .measure import compute_all, is_multivariate
from .regression import Settings
from .spectra import batch_size, spectra_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class HurstEstimate:
    """The result of :func:`estimate_hurst`.

    Attributes
    ----------
    hurst : dict of array, each of shape (..., channels)
        The values of each estimator. U and c2 have one per channel; M and M-bc one per
        eigenvalue, from the smallest up; those of M-inv ascend. The estimator cross
        has one per pair of channels instead.
    diagram : dict of array, each of shape (..., octaves, channels)
        The log-scale diagrams whose slopes gave U, M and M-bc.
    octaves : array of int
        The octaves j1..j2.
    counts : array of int
        The number of wavelet coefficients at each octave.
    variance : float
        The approximate variance of each estimate. The true one may be 30 % more.
    settings : object
        Has the parameters ``j1``, ``j2``, ``wavelet``, ``weights``, ``kind`` and
        ``correction``.
    stderr : dict of array, each of shape (...)
        The standard error that all exponents of M-inv share, if it was asked for.

    Examples
    --------
    >>> estimate = ms.estimate_hurst(raw.get_data())
    >>> estimate.hurst["U"].shape, estimate.diagram["U"].shape
    ((4,), (4, 4))
    """

    hurst: dict[str, np.ndarray]
    diagram: dict[str, np.ndarray]
    octaves: np.ndarray
    counts: np.ndarray
    variance: float
    settings: Settings
    stderr: dict[str, np.ndarray]

    def __repr__(self) -> str:
        shape = next(iter(self.hurst.values())).shape
        return (
            f"<HurstEstimate | shape {shape}, {self.settings.wavelet}, "
            f"j = {self.octaves[0]}..{self.octaves[-1]}, sd ≈ {self.variance**0.5:.3f}>"
        )

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the log-scale diagrams, averaged over any batch.

        Parameters
        ----------
        axes : list of Axes | None
            An axes per diagram. None makes a new figure.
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
    estimators: str | Sequence[str] = defaults.ESTIMATORS,
    j1: int = defaults.J1,
    j2: int = defaults.J2,
    wavelet: str = defaults.WAVELET,
    weights: str = defaults.WEIGHTS,
    kind: str = defaults.KIND,
    correction: str | None = None,
) -> HurstEstimate:
    r"""Estimate Hurst exponents per channel, or across channels.

    The samples are taken as they are: no mains line is removed.

    Parameters
    ----------
    x : array, shape (..., channels, times)
        The signals. Leading axes are a batch.
    estimators : str | list of str
        Any of "U", "M", "M-bc", "M-inv", "c2" and "cross".
    j1, j2 : int
        The finest and the coarsest octave of the regression; 1 is the finest of all.
    wavelet : str
        The name of an orthogonal PyWavelets filter.
    weights : "counts" | "uniform"
        Weight each octave by its number of coefficients, or all alike.
    kind : "path" | "noise"
        Whether ``x`` is a self-similar path, or the increments of one.
    correction : "sampled" | "bandlimited" | None
        Undo the bias of the finest octaves, for a process that was sampled as it is, or
        behind an ideal anti-aliasing filter. The wrong model is off by about 0.1.

    Returns
    -------
    estimate : HurstEstimate
        The exponents and their log-scale diagrams. Exponents are not clipped to (0, 1).
        Flat, non-finite or linearly dependent channels give NaN, with a warning.

    Notes
    -----
    At octave j, the n_j wavelet details d_j give the spectrum S_j = d_j d_jᵀ / n_j.
    With the weights w_j of a regression on j, H = (Σ w_j y_j − 1) / 2, where y_j is

    ====== =============================================================================
    U      log₂ diag S_j
    M      log₂ λ(S_j), the eigenvalues in ascending order [1]_
    M-bc   the mean of log₂ λ(S_j) over blocks of n_j2 coefficients each [1]_
    cross  log₂ abs(S_j) above the diagonal, row by row
    ====== =============================================================================

    M-inv takes the eigenvalues after the regression: those of Σ w_j log₂(K S_j Kᵀ),
    where K whitens the pooled spectra. It then shrinks their spread for noise. c2 is
    the slope of Var(ln L_j) against j ln 2, for the wavelet leaders L_j [2]_.

    References
    ----------
    .. [1] C.-G. Lucas, G. Didier, H. Wendt and P. Abry (2024). Multivariate
       selfsimilarity: multiscale eigen-structures for selfsimilarity parameter
       estimation. IEEE Transactions on Signal Processing.
    .. [2] H. Wendt, P. Abry and S. Jaffard (2007). Bootstrap for empirical multifractal
       analysis. IEEE Signal Processing Magazine 24(4), 38–48.

    Examples
    --------
    Mixing hides the lower exponent from U, but not from M-inv.

    >>> y = ms.simulate_mfbm(2**16, [0.3, 0.8], mixing=[[1, 1], [-1, 2]])
    >>> hurst = ms.estimate_hurst(y, estimators=["U", "M-inv"], j1=5, j2=10).hurst
    >>> hurst["U"].round(1), hurst["M-inv"].round(1)
    (array([0.8, 0.8]), array([0.3, 0.8]))
    """
    settings = Settings(j1, j2, wavelet, weights, kind, correction)
    measures = [ESTIMATORS[n] for n in check_estimators(estimators, OF_ONE_WINDOW)]
    x = as_signals(x)
    *batch, n_channels, n_times = x.shape
    joint = any(map(is_multivariate, measures))
    settings.check_length(n_channels if joint else 1, n_times)

    signals = x.reshape(-1, n_channels, n_times)
    octaves = range(j1, j2 + 1)
    n_parts = max(measure.n_parts for measure in measures)
    size = batch_size(n_channels, n_times, settings, octaves)
    batches = []
    for first in range(0, max(len(signals), 1), size):
        windows = signals[first : first + size]
        spectra = spectra_of(windows, settings, octaves, n_parts=n_parts)
        batches.append(compute_all(measures, spectra))

    def gather(field: str) -> dict[str, np.ndarray]:
        by_name = {
            name: [getattr(values[name], field) for values in batches]
            for name in batches[0]
        }
        return {
            name: np.concatenate(parts).reshape((*batch, *parts[0].shape[1:]))
            for name, parts in by_name.items()
            if parts[0] is not None
        }

    hurst, diagram, stderr = map(gather, ("values", "diagram", "stderr"))
    if n_void := np.isnan([*hurst.values()]).any(axis=(0, -1)).sum():
        Note(
            "rank",
            f"{n_void} of {len(signals)} signals have flat, non-finite or linearly "
            "dependent channels, so their estimates are NaN. Leave those channels out, "
            "and give all channels the same unit.",
        ).emit()
    stderr = {name: values[..., 0] for name, values in stderr.items()}
    counts = settings.counts(n_times)
    variance = settings.variance(n_times)
    return HurstEstimate(
        hurst, diagram, settings.octaves, counts, variance, settings, stderr
    )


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
