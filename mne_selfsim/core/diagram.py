"""U, M and M-bc: three log-scale diagrams, whose slopes are 2H + 1.

C.-G. Lucas, G. Didier, H. Wendt and P. Abry (2024). Multivariate selfsimilarity:
multiscale eigen-structures for selfsimilarity parameter estimation. IEEE Transactions
on Signal Processing. doi:10.1109/TSP.2024.3380899
"""

import numpy as np

from .measure import Measure, Values
from .rank import is_singular
from .spectra import Spectra


def univariate(spectra: Spectra) -> Values:
    """Estimate U from y_j = log2 diag S_j."""
    y = log2(spectra.energies)
    y.swapaxes(1, 2)[spectra.silent] = np.nan
    return Values(spectra.hurst(y), y)


def multivariate(spectra: Spectra) -> Values:
    """Estimate M from y_j = log2 λ(S_j), with the eigenvalues λ ascending."""
    y = log2(spectra.eigenvalues)
    y[spectra.dependent] = np.nan
    return Values(spectra.hurst(y), y)


def bias_corrected(spectra: Spectra) -> Values:
    """Estimate M-bc from y_j = the mean over blocks b of log2 λ(S_j^(b)).

    Every block holds n_j2 coefficients. Its eigenvalues then repel each other equally
    at all octaves, and the repulsion drops out of the slope.
    """
    by_octave = spectra.block_eigenvalues()
    n_blocks = np.array([blocks.shape[1] for blocks in by_octave])
    logs = log2(np.hstack(by_octave))
    first = np.cumsum(n_blocks) - n_blocks
    y = np.add.reduceat(logs, first, axis=1) / n_blocks[:, None]
    singular = is_singular(np.hstack(by_octave[spectra.fitted])).any(axis=1)
    y[spectra.dependent | singular] = np.nan
    return Values(spectra.hurst(y), y)


def log2(power: np.ndarray) -> np.ndarray:
    """Return the logarithm, or NaN where there is none."""
    return np.log2(np.where((power > 0) & (power < np.inf), power, np.nan))


U = Measure(
    "U",
    "H (U)",
    "channel",
    method="per channel (U)",
    compute=univariate,
    can_refit=True,
    is_hurst=True,
)
M = Measure(
    "M",
    "H (M)",
    "rank",
    method="from the eigenvalues of the wavelet spectrum (M)",
    compute=multivariate,
    can_refit=True,
    is_hurst=True,
)
M_BC = Measure(
    "M-bc",
    "H (M-bc)",
    "rank",
    method="from eigenvalues corrected for their repulsion (M-bc; Lucas et al., 2024)",
    compute=bias_corrected,
    can_refit=True,
    is_hurst=True,
)
