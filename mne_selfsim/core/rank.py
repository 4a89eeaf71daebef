"""The rank of the data. Rounding noise would regress to a plausible exponent."""

import numpy as np

from .kernels.faults import finest_step
from .kernels.jit import as_kernel_input
from .kernels.spectrum import wavelet_spectra
from .regression import Settings
from .wavelet import wavelet_filters

EPSILON = float(np.finfo(float).eps)
# Below this share of the largest eigenvalue, one is the solver's rounding error.
SINGULAR_RATIO = 1e-13
# At j2, CHB-MIT's closed loops of bipolar channels have an sd of about one step, and
# the weakest true components of the recordings that we tried have three or more.
NOISE_STEPS = 1.5
NOISE_RATIO = 1e-3
MAX_SUNK = 0.04  # share of the sample windows; see resolvable_rank


def is_silent(
    energies: np.ndarray, level: np.ndarray, octaves: range, wavelet: str
) -> np.ndarray:
    """Find channels whose details are only what their offset leaks through the filter.

    ``energies`` is (windows, octaves, channels), and ``level`` (windows, channels).
    """
    leak = 1.01 * abs(sum(wavelet_filters(wavelet)[1])) + 16 * EPSILON
    gain = 2.0 ** (np.array(octaves) - 1)
    return np.any(energies <= gain[:, None] * (leak * level[:, None]) ** 2, axis=1)


def is_singular(values: np.ndarray) -> np.ndarray:
    """Find ascending eigenvalues whose smallest has no logarithm."""
    return ~(values[..., 0] > SINGULAR_RATIO * values[..., -1])


def noise_ceiling(values: np.ndarray, step: np.ndarray | float) -> np.ndarray:
    """Return the size below which an eigenvalue is the samples' rounding to a grid."""
    return np.minimum((NOISE_STEPS * step) ** 2, NOISE_RATIO * values[..., -1])


ROUNDING_RATIO = 1e-10  # of the largest eigenvalue; covers single-precision files
# Filtering hides the quantisation grid. A closed loop then still shows as a cliff.
CLIFF = 50.0
CLIFF_DEPTH = 5e-4  # of the median eigenvalue


def find_subspace(
    snippets: np.ndarray, settings: Settings, rank: int | None = None
) -> np.ndarray | None:
    """Return an orthonormal (channels, rank) basis, or None at full rank.

    The rank is the median over (snippets, channels, times), unless it is given.
    Projecting on the basis leaves the non-zero eigenvalues as they are, where all
    snippets have lost the same directions.
    """
    snippets = as_kernel_input(snippets)
    n_snippets, n_channels, n_times = snippets.shape
    if not n_snippets or n_times < settings.fewest_samples(1):
        return None
    spectra = _coarsest_spectra(snippets, settings)
    if rank is None:
        # Short snippets are pooled, or their few coefficients would limit the rank.
        n_coefficients = n_snippets * settings.counts(n_times)[-1]
        if n_coefficients <= n_channels:
            return None
        n_groups = np.clip(n_coefficients // (4 * n_channels), 1, n_snippets)
        steps = finest_step(snippets, np.zeros(1, np.int64), n_times)
        ranks = [
            spectrum_rank(spectra[group].mean(axis=0), steps[group].min())
            for group in np.array_split(np.arange(n_snippets), n_groups)
        ]
        rank = max(1, int(np.median(ranks)))
    if rank == n_channels:
        return None
    return strongest_directions(spectra)[:, -rank:]


def common_subspace(
    snippets: np.ndarray, settings: Settings, bases: list[np.ndarray]
) -> np.ndarray:
    """Return the directions that lie mostly within each of some subspaces.

    The snippets order them, the strongest last.
    """
    identity = np.eye(snippets.shape[1])
    outside = np.sum([identity - basis @ basis.T for basis in bases], axis=0)
    shares, directions = np.linalg.eigh(outside)
    common = directions[:, : max(np.count_nonzero(shares < 0.5), 1)]
    spectra = common.T @ _coarsest_spectra(snippets, settings) @ common
    return common @ strongest_directions(spectra)


def _coarsest_spectra(snippets: np.ndarray, settings: Settings) -> np.ndarray:
    """Return each snippet's spectrum at j2."""
    bands = ((range(settings.j2, settings.j2 + 1), settings.j2),)
    start = np.zeros(1, np.int64)
    n_times = snippets.shape[-1]
    (sums,) = wavelet_spectra(snippets, start, n_times, settings.wavelet, bands)
    return sums.whole[:, 0]


def spectrum_rank(spectrum: np.ndarray, step: float) -> int:
    """Count the eigenvalues that stand clear of rounding and quantisation noise."""
    values = np.linalg.eigvalsh(spectrum)
    ceiling = noise_ceiling(values, step)
    # The margin keeps the weakest direction that stays above the ceiling in windows.
    n_noise = np.sum(values < 2 * ceiling) if values[0] < ceiling else 0

    sd = np.sqrt(np.maximum(np.diag(spectrum), np.finfo(float).tiny))
    values = np.linalg.eigvalsh(spectrum / np.outer(sd, sd))  # whatever the gains
    n_rounding = np.sum(values < ROUNDING_RATIO * values[-1])
    cliffs = np.flatnonzero(
        (values[1:] > CLIFF * values[:-1])
        & (values[:-1] < CLIFF_DEPTH * np.median(values))
    )
    n_below_cliff = cliffs[-1] + 1 if len(cliffs) else 0
    return len(values) - int(max(n_noise, n_rounding, n_below_cliff))


def resolvable_rank(
    spectra: np.ndarray, steps: np.ndarray, n_coefficients: int, basis: np.ndarray
) -> int:
    """Return how many of a basis's directions windows of this length can resolve.

    ``spectra`` are sample windows' at j2, and the basis's last column is its strongest.
    Of P eigenvalues from n coefficients, the least is about (1 - √(P/n))² times too
    small, which can sink a real direction into the quantisation noise. A window that
    lies deeper than that explains has lost a direction, and does not count.
    """
    for rank in range(basis.shape[1], 1, -1):
        kept = basis[:, -rank:]
        values = np.linalg.eigvalsh(kept.T @ spectra @ kept)
        ceiling = noise_ceiling(values, steps)
        shrinkage = (1 - np.sqrt(rank / n_coefficients)) ** 2
        sunk = (values[:, 0] < ceiling) & (values[:, 0] > shrinkage * ceiling / 2)
        if sunk.mean() <= MAX_SUNK:
            return rank
    return 1


def strongest_directions(spectra: np.ndarray) -> np.ndarray:
    """Return the eigenvectors of pooled spectra, the strongest last."""
    # Equal traces keep one artefact from choosing the directions.
    pooled = np.mean(spectra / np.trace(spectra, axis1=1, axis2=2)[:, None, None], 0)
    return np.linalg.eigh(pooled).eigenvectors
