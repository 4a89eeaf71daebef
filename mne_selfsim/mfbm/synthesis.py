"""Exact synthesis of multivariate fractional Brownian motion and of its increments."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .. import defaults
from ..core.arguments import Seed, check_count, make_rng
from ..errors import InputError
from .model import MfbmModel, second_difference

CHUNK = 2**16  # random numbers drawn at a time, so that short draws stay in the cache


def simulate_mfbm(
    n_times: int,
    hurst: ArrayLike,
    *,
    cov: ArrayLike | None = None,
    mixing: ArrayLike | None = None,
    eta: ArrayLike | str | None = None,
    kind: str = defaults.KIND,
    n_draws: int | None = None,
    rng: Seed = 0,
) -> np.ndarray:
    """Simulate multivariate fractional Brownian motion, exactly.

    The process is ``Y = W X``: see :class:`MfbmModel`. Its increments are drawn by
    circulant embedding. The costly part is kept from one call to the next.

    Parameters
    ----------
    n_times : int
        The number of samples.
    hurst : array-like, shape (n_channels,)
        The exponents of X, each between 0 and 1.
    cov : array-like, shape (n_channels, n_channels) | None
        The covariance of X at time 1. The default is the identity.
    mixing : array-like, shape (n_channels, n_channels) | None
        The invertible matrix W. The default is the identity.
    eta : array-like, shape (n_channels, n_channels) | str | None
        The time asymmetry: an antisymmetric matrix, ``"causal"``, or
        ``"well-balanced"`` or None for none.
    kind : "path" | "noise"
        Y at times 1 to ``n_times``, or its increments.
    n_draws : int | None
        The number of independent draws, stacked along a new first axis.
    rng : int | numpy.random.Generator | None
        The seed. The same one gives the same draw; None gives a fresh one.

    Returns
    -------
    ndarray, shape ([n_draws,] n_channels, n_times)
        The simulated data.

    Raises
    ------
    InputError
        If no process has these parameters, or it cannot be simulated exactly.

    Examples
    --------
    >>> ms.simulate_mfbm(1024, [0.3, 0.8], cov=[[1, 0.5], [0.5, 1]]).shape
    (2, 1024)
    """
    model = MfbmModel(hurst, cov=cov, mixing=mixing, eta=eta)
    n_times = check_count(n_times, "n_times")
    count = 1 if n_draws is None else check_count(n_draws, "n_draws")
    y = draw(model, n_times, count, kind=kind, rng=make_rng(rng))
    return y[0] if n_draws is None else y


def draw(
    model: MfbmModel,
    n_times: int,
    n_draws: int,
    *,
    kind: str = defaults.KIND,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw from a model: (draws, channels, times)."""
    if kind not in ("path", "noise"):
        raise InputError(f'kind must be "path" or "noise", not {kind!r}.')
    factor = embedding_factor(model, n_times)
    gain = model.mixing * model.sigma
    y = np.empty((n_draws, model.n_channels, n_times))
    step = max(1, CHUNK // (2 * factor[0].size))
    for start in range(0, n_draws, step):
        chunk = y[start : start + step]
        white = rng.standard_normal((len(chunk), 2, *factor.shape[1:]))
        np.matmul(gain, colour(white, factor)[..., :n_times], out=chunk)
        if kind == "path":
            np.cumsum(chunk, axis=-1, out=chunk)
    return y


def colour(white: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Turn white noise (draws, 2, channels, freqs) into the circulant process."""
    parts = np.einsum("ijk,dpjk->dpik", factor, white)
    spectrum = 1j * parts[:, 1]
    spectrum += parts[:, 0]
    # The two real frequencies lose their imaginary part, which held half the variance.
    spectrum[..., 1:-1] *= np.sqrt(0.5)
    return fft.irfft(spectrum, norm="ortho", overwrite_x=True)


ENLARGEMENTS = (1, 2, 4, 8, 16)
MAX_CACHED = 2**24  # entries of a factor; two factors are kept
MAX_ENLARGED = 2**27  # entries
FACTORED_AT_ONCE = 2**20  # entries
ROUNDING = 1e-13  # of an eigenvalue, relative to the largest spectral density


def embedding_factor(model: MfbmModel, n_times: int) -> np.ndarray:
    """Return square roots of the embedding's spectrum: (channels, channels, freqs).

    They are those of the unmixed increments of unit variance. Exact synthesis needs
    every one of these spectral matrices to be positive semidefinite.
    """
    key = model.hurst.tobytes(), model.rho.tobytes(), model.eta.tobytes(), n_times
    small = model.n_channels**2 * n_times <= MAX_CACHED
    return _factor(*key) if small else _factor.__wrapped__(*key)


@lru_cache(maxsize=2)
def _factor(
    hurst_key: bytes, rho_key: bytes, eta_key: bytes, n_times: int
) -> np.ndarray:
    hurst = np.frombuffer(hurst_key)
    rho, eta = (
        np.frombuffer(key).reshape(hurst.size, -1) for key in (rho_key, eta_key)
    )
    for enlargement in ENLARGEMENTS:
        half = fft.next_fast_len(enlargement * n_times, real=True)
        if enlargement > 1 and half * rho.size > MAX_ENLARGED:
            break
        spectrum = _spectrum(hurst, rho, eta, n_times, half)
        if _take_square_roots(spectrum):
            spectrum.flags.writeable = False
            return spectrum
    raise InputError(
        "This process exists, but lies too near the edge of the admissible range to "
        "be simulated exactly: its circulant embedding is not positive, even when "
        "enlarged. Make the correlations or eta a little smaller."
    )


def _spectrum(
    hurst: np.ndarray, rho: np.ndarray, eta: np.ndarray, n_times: int, half: int
) -> np.ndarray:
    """Transform the covariances at lags -half..half. Fill the lower triangle only."""
    lags = np.arange(half + 1.0)
    # Lags beyond the data are free. Fading the odd part out over them avoids the jump
    # at lag ±half, which no enlargement alone would make harmless.
    fade = np.clip((half - lags) / (half - n_times + 1), 0, 1)
    spectrum = np.zeros((*rho.shape, half + 1), complex if eta.any() else float)
    for i in range(hurst.size):
        sums, where = np.unique(hurst[i] + hurst[: i + 1], return_inverse=True)
        even, odd = second_difference(lags, sums[:, None])
        row = spectrum[i, : i + 1]
        row += rho[i, : i + 1, None] / 2 * fft.dct(even, type=1)[where]
        if eta[i, :i].any() and half > 1:
            sines = fft.dst((odd * fade)[:, 1:-1], type=1)
            row[:, 1:-1] += 0.5j * eta[i, : i + 1, None] * sines[where]
    return spectrum


def _take_square_roots(spectrum: np.ndarray) -> bool:
    """Replace each matrix by a square root, or tell that one of them has none."""
    tolerance = ROUNDING * np.diagonal(spectrum).real.max()
    matrices = np.moveaxis(spectrum, -1, 0)
    step = max(1, FACTORED_AT_ONCE // matrices[0].size)
    for start in range(0, len(matrices), step):
        chunk = matrices[start : start + step]
        try:
            chunk[:] = np.linalg.cholesky(chunk)
        except np.linalg.LinAlgError:  # singular, as at a correlation of 1, or negative
            values, vectors = np.linalg.eigh(chunk)
            if values.min() < -tolerance:
                return False
            roots = np.sqrt(values.clip(min=0))[:, None]
            chunk[:] = vectors * roots @ vectors.conj().swapaxes(1, 2)
    return True
