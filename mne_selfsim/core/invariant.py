"""M-inv: exponents that no invertible mixing of the channels changes.

Demixing by wavelets is due to P. Abry, G. Didier and H. Li (arXiv:1607.05167). This
form of it is ours.
"""

from functools import lru_cache

import numpy as np

from .kernels.eigen import eigenvalues
from .kernels.jacobi import orthogonal_columns
from .kernels.scatter import N_PARTS, traceless_scatter
from .measure import Measure, Values
from .spectra import Spectra


def invariant(spectra: Spectra) -> Values:
    """Estimate M-inv from the eigenvalues g of G = Σ w_j log2(K S_j Kᵀ).

    They give h = (g - Σ w_j b_j - 1) / 2, where b_j is the bias of a log eigenvalue.
    Noise of total variance ν spreads the h apart, so they are drawn to their mean:
    H = mean + (h - mean) √max(0, 1 - ν / Σ (h - mean)²).
    """
    settings = spectra.settings
    n_times = spectra.n_times
    w = settings.slope_weights(n_times)
    counts = settings.counts(n_times)
    whole = spectra.whole[:, spectra.fitted]
    void = spectra.dependent
    size = whole.shape[-1]
    whole = np.where(void[:, None, None, None], np.eye(size), whole)
    _, slope, whiteners = matrix_slope(whole, w, counts)

    g = _symmetric_eigenvalues(slope) - w @ _log_bias(tuple(counts), size)
    noise = _noise(spectra.parts, whiteners, w)[:, None]
    mean = g.mean(axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):  # one channel has no spread
        spread = np.sum(((g - mean) / 2) ** 2, axis=1, keepdims=True)
        g = mean + (g - mean) * np.sqrt(np.fmax(0, 1 - noise / spread))
        stderr = np.sqrt(noise / (size * (size + 1) / 2 - 1))
    g[void] = stderr[void] = np.nan
    hurst = settings.hurst_from_slope(g, n_times)
    if settings.correction:  # which stretches the scale, and the error with it
        low, high = (
            settings.hurst_from_slope(mean + d, n_times) for d in (-0.01, 0.01)
        )
        stderr *= (high - low) / 0.01
    return Values(hurst, stderr=stderr)


def matrix_slope(
    spectra: np.ndarray, w: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return K, G and (K S_j Kᵀ)^(-1/2) K, for spectra of (..., octaves, P, P).

    K whitens R = Σ n_j S_j / det(S_j)^(1/P). Any two such K differ by a rotation,
    which changes no eigenvalue of G, so the cheapest will do.
    """
    factors = np.linalg.cholesky(spectra)
    pooled = np.sum((counts / volume(factors))[..., None, None] * spectra, axis=-3)
    k = np.linalg.inv(np.linalg.cholesky(pooled))[..., None, :, :]
    columns = orthogonal_columns(k @ factors)
    values = np.einsum("...ij,...ij->...j", columns, columns)[..., None, :]
    logs = columns * (w[:, None, None] * np.log2(values) / values) @ columns.mT
    whiteners = columns * values**-1.5 @ columns.mT @ k
    return k[..., 0, :, :], logs.sum(axis=-3), whiteners


def volume(factors: np.ndarray) -> np.ndarray:
    """Return det(S)^(1/P) from the Cholesky factors of S."""
    return np.exp(2 * np.log(np.diagonal(factors, axis1=-2, axis2=-1)).mean(axis=-1))


def _symmetric_eigenvalues(stack: np.ndarray) -> np.ndarray:
    """Return ascending eigenvalues, shifting them to where the fast solver works."""
    shift = 1 + np.linalg.norm(stack, axis=(1, 2))[:, None]
    return eigenvalues(stack + shift[..., None] * np.eye(stack.shape[-1])) - shift


@lru_cache(maxsize=16)
def _log_bias(counts: tuple[int, ...], size: int) -> np.ndarray:
    """Return b_j, the mean log2 eigenvalue of a white spectrum of n_j coefficients."""
    from scipy.special import digamma  # slow to import, and only M-inv needs it

    n = np.array(counts)[:, None]
    return np.mean(digamma((n - np.arange(size)) / 2) - np.log(n / 2), 1) / np.log(2)


def _noise(parts: np.ndarray, whiteners: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Return ν = 16/15 Σ ‖Z_k‖², where Z_k is part k's traceless share of G / 2.

    Z_k = Σ_j w_j W_j S_jk W_jᵀ / (2 ln 2), where the parts S_jk add up to S_j.
    """
    noise = traceless_scatter(parts, whiteners, w / (2 * np.log(2)))
    return np.maximum(noise, 0) * N_PARTS / (N_PARTS - 1)


M_INV = Measure(
    "M-inv",
    "H (M-inv)",
    "rank",
    method="from the slope of the whitened spectra's matrix logarithms, shrunk for "
    "noise, which no montage changes (M-inv)",
    compute=invariant,
    n_parts=N_PARTS,
    can_refit=True,
    is_hurst=True,
)
