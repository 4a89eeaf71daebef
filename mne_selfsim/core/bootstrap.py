"""The wavelet-domain block bootstrap of Wendt, Abry and Didier (2019)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .. import defaults
from ..notes import Note
from .arguments import (
    Seed,
    check_alpha,
    check_count,
    check_recording,
    make_rng,
)
from .estimators import check_estimators
from .hurst import HurstEstimate, estimate_hurst
from .kernels.eigen import eigenvalues
from .kernels.resampling import draw_starts, resampled_sums
from .memory import check_memory
from .rank import is_singular
from .regression import Settings
from .wavelet import filter_length, wavelet_details

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BATCH_BYTES = 16_000_000  # of resampled spectra at a time
FEWEST_RESAMPLES = 10
MAX_SINGULAR = 0.1  # share of the resamples; above it the rest are a biased selection


@dataclass(frozen=True, eq=False, repr=False)
class HurstBootstrap:
    """The result of :func:`bootstrap_hurst`. Each dict is keyed by estimator.

    Attributes
    ----------
    hurst : dict of array, each of shape (channels,)
        The estimates, as :func:`estimate_hurst` gives them.
    replicates : dict of array, each of shape (resamples, channels)
        The estimates from each resample. A singular resample's row is NaN.
    corrected : dict of array, each of shape (channels,)
        Twice the estimates, less the mean of their replicates. This roughly halves
        the bias of M. It makes M-bc worse, which has little bias to begin with.
    stderr : dict of array, each of shape (channels,)
        The standard deviation of the replicates.
    intervals : dict of array, each of shape (2, channels)
        The lower and upper ends of the confidence intervals: each estimate, plus or
        minus a normal quantile times its standard error.
    n_singular : dict of int
        How many resamples had a singular spectrum, and were left out.
    alpha : float
        One minus the intervals' nominal coverage.
    settings : object
        Has the parameters ``j1``, ``j2``, ``wavelet``, ``weights`` and ``kind``.

    Examples
    --------
    >>> y = ms.simulate_mfbm(2**14, [0.3, 0.8])
    >>> ms.bootstrap_hurst(y, j1=4, j2=8).intervals["M-bc"].shape
    (2, 2)
    """

    hurst: dict[str, np.ndarray]
    replicates: dict[str, np.ndarray]
    corrected: dict[str, np.ndarray]
    stderr: dict[str, np.ndarray]
    intervals: dict[str, np.ndarray]
    n_singular: dict[str, int]
    alpha: float
    settings: Settings

    def __repr__(self) -> str:
        n_resamples, n_channels = next(iter(self.replicates.values())).shape
        return (
            f"<HurstBootstrap | {', '.join(self.hurst)}, {n_channels} channels, "
            f"j = {self.settings.j1}..{self.settings.j2}, {n_resamples} resamples "
            f"({max(self.n_singular.values())} singular)>"
        )

    @property
    def sorted_intervals(self) -> dict[str, np.ndarray]:
        """The ``intervals`` of the exponents in ascending order.

        Under oblique mixing the eigenvalues do not follow the exponents' order, so
        these cover the sorted true exponents far more often than those by rank.
        """
        return {n: self.intervals[n][:, np.argsort(h)] for n, h in self.hurst.items()}

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the estimates with their intervals, and the corrected estimates.

        Parameters
        ----------
        axes : list of Axes | None
            One axes per estimator. None makes a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.inference import plot_bootstrap

        return plot_bootstrap(self, axes=axes, show=show)


def bootstrap_hurst(
    y: ArrayLike,
    *,
    n_resamples: int = defaults.N_RESAMPLES,
    j1: int = defaults.J1,
    j2: int = defaults.J2,
    wavelet: str = defaults.WAVELET,
    weights: str = defaults.WEIGHTS,
    kind: str = defaults.KIND,
    correction: str | None = None,
    estimators: str | Sequence[str] = defaults.ESTIMATORS,
    alpha: float = defaults.ALPHA,
    rng: Seed = 0,
) -> HurstBootstrap:
    """Bootstrap Hurst exponents: standard errors, intervals and bias correction.

    At each octave, runs of as many wavelet coefficients as the filter has taps are
    drawn with replacement, for all channels together.

    Parameters
    ----------
    y : array, shape (channels, times)
        The signals.
    n_resamples : int
        The number of resamples.
    j1, j2 : int
        The finest and the coarsest octave of the regression; 1 is the finest of all.
    wavelet : str
        The name of an orthogonal PyWavelets filter.
    weights : "counts" | "uniform"
        Weight each octave by its number of coefficients, or all alike.
    kind : "path" | "noise"
        Whether each signal is a self-similar path, or the increments of one.
    correction : "sampled" | "bandlimited" | None
        Undo the bias of the finest octaves, for a process that was sampled as it is, or
        behind an ideal anti-aliasing filter. The wrong model is off by about 0.1.
    estimators : str | list of str
        Which of ``"U"``, ``"M"`` and ``"M-bc"`` to resample. M-bc takes the longest.
    alpha : float
        One minus the intervals' nominal coverage.
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    bootstrap : HurstBootstrap
        The replicates and their summaries. The intervals show sampling error. They
        do not allow for a bias, such as that of the finest octaves.

    Examples
    --------
    >>> y = ms.simulate_mfbm(2**15, [0.8, 0.3])
    >>> bootstrap = ms.bootstrap_hurst(y, j1=5, j2=9)
    >>> bootstrap.sorted_intervals["M-bc"].mean(axis=0).round(1)
    array([0.3, 0.8])
    """
    y = check_recording(y)
    alpha = check_alpha(alpha)
    generator = make_rng(rng)
    n_resamples = check_count(n_resamples, "n_resamples", minimum=FEWEST_RESAMPLES)
    names = check_estimators(estimators, defaults.ESTIMATORS)
    estimate = estimate_hurst(
        y,
        estimators=names,
        j1=j1,
        j2=j2,
        wavelet=wavelet,
        weights=weights,
        kind=kind,
        correction=correction,
    )
    check_resample_memory(n_resamples, len(y), estimate.settings)
    replicates = _replicates(y, estimate, names, n_resamples, generator)
    hurst = {name: estimate.hurst[name] for name in names}
    corrected = {}
    stderr = {}
    intervals = {}
    n_singular = {}
    for name, values in replicates.items():
        kept = usable(values)
        n_singular[name] = n_resamples - len(kept)
        if np.isfinite(hurst[name]).all():
            _warn_if_many_singular(name, n_singular[name], n_resamples, estimate)
        if len(kept) < FEWEST_RESAMPLES:
            kept = np.full_like(values, np.nan)
        corrected[name] = 2 * hurst[name] - kept.mean(axis=0)
        stderr[name] = kept.std(axis=0, ddof=1)
        quantiles = ndtri([alpha / 2, 1 - alpha / 2])
        intervals[name] = hurst[name] + np.outer(quantiles, stderr[name])
    return HurstBootstrap(
        hurst=hurst,
        replicates=replicates,
        corrected=corrected,
        stderr=stderr,
        intervals=intervals,
        n_singular=n_singular,
        alpha=alpha,
        settings=estimate.settings,
    )


def check_resample_memory(
    n_resamples: int, n_channels: int, settings: Settings
) -> None:
    """Raise unless the resamples' diagrams, and a copy of them, fit in memory."""
    n_values = len(defaults.ESTIMATORS) * len(settings.octaves) * n_channels
    check_memory(
        2.5 * 8 * n_values * n_resamples,
        f"{n_resamples} resamples of {n_channels} channels",
        f"Lower n_resamples (--n-resamples); {defaults.N_RESAMPLES} is usual.",
    )


def usable(replicates: np.ndarray) -> np.ndarray:
    """Leave out the singular resamples."""
    return replicates[np.isfinite(replicates).all(axis=1)]


def _replicates(
    y: np.ndarray,
    estimate: HurstEstimate,
    names: tuple[str, ...],
    n_resamples: int,
    rng: np.random.Generator,
) -> dict[str, np.ndarray]:
    settings = estimate.settings
    block = estimate.counts[-1]
    run_length = filter_length(settings.wavelet)
    diagrams = np.empty((len(names), n_resamples, len(estimate.octaves), len(y)))
    details = wavelet_details(y, settings.wavelet, settings.j1, settings.j2)
    for octave, d in enumerate(details):
        count = d.shape[1]
        resample_bytes = 8 * ((count // block + 1) * len(y) ** 2 + count // run_length)
        step = max(1, BATCH_BYTES // resample_bytes)
        for first in range(0, n_resamples, step):
            starts = draw_starts(count, run_length, min(step, n_resamples - first), rng)
            rows = _diagram_rows(d, starts, run_length, block, names)
            diagrams[:, first : first + step, octave] = rows
    replicates = settings.hurst(diagrams, y.shape[1])
    # Where the data give no estimate, their resamples give only noise.
    return {
        name: np.where(np.isnan(estimate.hurst[name]), np.nan, values)
        for name, values in zip(names, replicates, strict=True)
    }


def _diagram_rows(
    d: np.ndarray,
    starts: np.ndarray,
    run_length: int,
    block: int,
    names: tuple[str, ...],
) -> list[np.ndarray]:
    """Return one octave's y_j, (resamples, channels), for each estimator."""
    count = d.shape[1]
    # At j2 the one block is the whole spectrum.
    n_blocks = count // block if "M-bc" in names and count > block else 0
    whole, blocks = resampled_sums(d, starts, run_length, block, n_blocks)
    energies = np.diagonal(whole, axis1=1, axis2=2) / count
    rows = {"U": np.log2(np.where(energies > 0, energies, np.nan))}
    if "M" in names or ("M-bc" in names and not n_blocks):
        rows["M"] = rows["M-bc"] = _log_eigenvalues(whole) - np.log2(count)
    if n_blocks:
        rows["M-bc"] = _log_eigenvalues(blocks).mean(axis=1) - np.log2(block)
    return [rows[name] for name in names]


def _log_eigenvalues(stack: np.ndarray) -> np.ndarray:
    values = eigenvalues(stack)
    values[is_singular(values)] = np.nan
    return np.log2(values)


def _warn_if_many_singular(
    name: str, n_singular: int, n_resamples: int, estimate: HurstEstimate
) -> None:
    if n_singular > MAX_SINGULAR * n_resamples:
        Note(
            "method",
            f"{n_singular} of {n_resamples} resamples of {name} were singular and left "
            f"out: octave {estimate.settings.j2} has only {estimate.counts[-1]} "
            "coefficients. Use a longer signal, a lower j2 or fewer channels.",
        ).emit()
