"""U-source: the exponents of sources that are learnt once, without labels."""

from dataclasses import dataclass

import numpy as np

from .diagram import log2
from .invariant import matrix_slope, volume
from .measure import Measure, Values
from .spectra import Spectra

RELIABLE = 0.9


@dataclass(frozen=True, eq=False, repr=False)
class Sources:
    """The spatial filters of U-source, from the lowest mean exponent up.

    Attributes
    ----------
    filters : array, shape (sources, channels)
        Each row, of unit length, takes the channels to one source.
    patterns : array, shape (channels, sources)
        How each source shows in the channels. With bipolar channels, these are
        differences between electrodes.
    reliability : array, shape (sources,)
        The correlation between a source's patterns in the first and the second half of
        the recording; NaN if it is too short to halve. Sources whose exponents are
        alike cannot be told apart, and get a low one.

    Examples
    --------
    >>> sources = ms.compute_selfsim(raw, estimators="U-source").sources
    >>> np.allclose(sources.filters @ sources.patterns, np.eye(4))
    True
    """

    filters: np.ndarray
    patterns: np.ndarray
    reliability: np.ndarray

    @property
    def reliable(self) -> np.ndarray:
        """Whether each source's reliability is above 0.9."""
        return self.reliability > RELIABLE

    def __repr__(self) -> str:
        return (
            f"<Sources | {len(self.filters)} from {len(self.patterns)} channels, "
            f"{self.reliable.sum()} reliable>"
        )


def source_exponents(spectra: Spectra) -> Values:
    """Estimate U-source from y_j = log2 diag(F S_j Fᵀ), for the learnt filters F."""
    assert spectra.filters is not None
    filtered = spectra.filters @ spectra.of_channels[:, spectra.fitted]
    y = log2(np.sum(filtered * spectra.filters, axis=-1))
    y[spectra.dependent] = np.nan
    return Values(spectra.settings.hurst(y, spectra.n_times))


def normalised_spectra(spectra: Spectra) -> np.ndarray:
    """Return the sound windows' S_j at one size, so that no loud one decides."""
    whole = spectra.whole[~spectra.dependent, spectra.fitted]
    sizes = np.exp(np.log(volume(np.linalg.cholesky(whole))).mean(axis=1))
    return whole / sizes[:, None, None, None]


def learn_sources(
    normalised: np.ndarray, w: np.ndarray, counts: np.ndarray, basis: np.ndarray | None
) -> Sources:
    """Demix (windows, octaves, P, P), in time order: F = Vᵀ K, where G = V g Vᵀ."""
    to_channels = np.eye(normalised.shape[-1]) if basis is None else basis

    def demix(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        k, slope, _ = matrix_slope(windows.mean(axis=0), w, counts)
        filters = np.linalg.eigh(slope).eigenvectors.T @ k
        filters /= np.linalg.norm(filters, axis=1, keepdims=True)
        patterns = to_channels @ np.linalg.inv(filters)
        peaks = patterns[abs(patterns).argmax(axis=0), np.arange(len(filters))]
        return (to_channels @ filters.T * np.sign(peaks)).T, patterns * np.sign(peaks)

    filters, patterns = demix(normalised)
    reliability = np.full(len(filters), np.nan)
    if len(normalised) > 1:
        first, second = (demix(half)[1] for half in np.array_split(normalised, 2))
        matched = _matched(patterns, first), _matched(patterns, second)
        reliability = np.diag(_absolute_correlations(*matched))
    return Sources(filters, patterns, reliability.copy())


def _matched(patterns: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Order other patterns so that they are matched by their correlation."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    correlations = np.nan_to_num(_absolute_correlations(patterns, others))
    return others[:, linear_sum_assignment(correlations, maximize=True)[1]]


def _absolute_correlations(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the size of the correlation between each pair of columns."""
    first = first - first.mean(axis=0)
    second = second - second.mean(axis=0)
    norms = np.outer(np.linalg.norm(first, axis=0), np.linalg.norm(second, axis=0))
    return abs(first.T @ second) / np.where(norms > 0, norms, np.nan)


U_SOURCE = Measure(
    "U-source",
    "H (U-source)",
    "source",
    method="per source, after a demixing that was learnt once from the recording's "
    "wavelet spectra, without labels (U-source)",
    compute=source_exponents,
    can_refit=True,
    is_hurst=True,
)
