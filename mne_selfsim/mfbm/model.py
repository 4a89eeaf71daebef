"""Multivariate fractional Brownian motion: its parameters and its covariances."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gamma, xlog1py, xlogy

from ..errors import InputError

ROUNDING = 1e-10  # of an eigenvalue, relative to a diagonal of ones


@dataclass(frozen=True, init=False, eq=False)
class MfbmModel:
    """The process ``Y = W X``, where X holds correlated fractional Brownian motions.

    Parameters for which no such process exists are refused, with their admissible
    range.

    Parameters
    ----------
    hurst : array-like, shape (n_channels,)
        The exponents of X, each between 0 and 1.
    cov : array-like, shape (n_channels, n_channels) | None
        The covariance of X at time 1. The default is the identity.
    mixing : array-like, shape (n_channels, n_channels) | None
        The invertible matrix W. The default is the identity.
    eta : array-like, shape (n_channels, n_channels) | str | None
        The time asymmetry of X (Amblard and Coeurjolly, 2011): an antisymmetric
        matrix; ``"causal"`` for that of a process driven by its past only; or
        ``"well-balanced"`` or None for zero. Where two exponents add up to 1, it is
        the coefficient of the covariance's logarithmic term.

    Examples
    --------
    >>> model = ms.MfbmModel([0.3, 0.8], cov=[[1, 0.5], [0.5, 1]])
    >>> model.covariance(1, 1)
    array([[1. , 0.5],
           [0.5, 1. ]])
    """

    hurst: np.ndarray
    cov: np.ndarray
    mixing: np.ndarray
    eta: np.ndarray

    def __init__(
        self,
        hurst: ArrayLike,
        *,
        cov: ArrayLike | None = None,
        mixing: ArrayLike | None = None,
        eta: ArrayLike | str | None = None,
    ) -> None:
        self._set("hurst", _checked_hurst(hurst))
        self._set("cov", _checked_cov(cov, self.n_channels))
        self._set("mixing", _checked_mixing(mixing, self.n_channels))
        self._set("eta", _checked_eta(eta, self.hurst, self.rho))
        _check_existence(self.hurst, self.rho, self.eta)

    def _set(self, name: str, value: np.ndarray) -> None:
        value.flags.writeable = False
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        mixed = "mixed" if self.is_mixed else "unmixed"
        time = "irreversible" if self.eta.any() else "reversible"
        return f"<MfbmModel | H = {np.round(self.hurst, 3).tolist()}, {mixed}, {time}>"

    @property
    def n_channels(self) -> int:
        """The number of channels."""
        return self.hurst.size

    @property
    def is_mixed(self) -> bool:
        """Whether W is other than the identity."""
        return not np.array_equal(self.mixing, np.eye(self.n_channels))

    @property
    def sigma(self) -> np.ndarray:
        """The standard deviations of X at time 1."""
        return np.sqrt(np.diag(self.cov))

    @property
    def rho(self) -> np.ndarray:
        """The correlations of X at time 1."""
        return self.cov / np.outer(self.sigma, self.sigma)

    def covariance(self, s: ArrayLike, t: ArrayLike) -> np.ndarray:
        """Return the covariance of the process at two times.

        Parameters
        ----------
        s, t : array-like
            The times in samples. They are broadcast against each other.

        Returns
        -------
        covariance : array, shape (..., n_channels, n_channels)
            ``E Y(s) Y(t)ᵀ``.
        """
        s, t = (np.asarray(time, float)[..., None, None] for time in (s, t))
        pairs = _sums(self.hurst), self.rho, self.eta
        at_s, at_t, between = (structure_function(u, *pairs) for u in (-s, t, t - s))
        return self._mix((at_s + at_t - between) / 2)

    def noise_covariance(self, lags: ArrayLike) -> np.ndarray:
        """Return the covariance of the increments.

        Parameters
        ----------
        lags : array-like
            The lags, in whole numbers of samples.

        Returns
        -------
        covariance : array, shape (..., n_channels, n_channels)
            ``E ΔY(t) ΔY(t + lag)ᵀ``.
        """
        lags = np.asarray(lags, float)[..., None, None]
        if np.any(lags != np.round(lags)):
            raise InputError("lags must be whole numbers of samples.")
        even, odd = second_difference(np.abs(lags), _sums(self.hurst))
        return self._mix((self.rho * even + self.eta * np.sign(lags) * odd) / 2)

    def operator_form(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the Hurst matrix ``W diag(H) W⁻¹`` and ``A A*`` of operator fBm.

        ``A A*`` is real for a time-reversible process, and Hermitian otherwise.
        """
        matrix = self.mixing * self.hurst @ np.linalg.inv(self.mixing)
        return matrix, self._mix(_spectral_matrix(self.hurst, self.rho, self.eta))

    def _mix(self, standardised: np.ndarray) -> np.ndarray:
        gain = self.mixing * self.sigma
        return gain @ standardised @ gain.T


def max_correlation(hurst_1: ArrayLike, hurst_2: ArrayLike) -> np.ndarray:
    """Return the largest correlation that two fractional Brownian motions can have.

    Parameters
    ----------
    hurst_1, hurst_2 : array-like
        Their exponents, between 0 and 1. They are broadcast against each other.

    Returns
    -------
    ndarray
        ρ_max (Lucas et al., 2024, eq. 16). Only a time-reversible pair reaches it.

    Examples
    --------
    >>> print(f"{ms.max_correlation(0.3, 0.8):.3f}")
    0.754
    """
    a, b = _within_range(hurst_1), _within_range(hurst_2)
    return np.sqrt(_even_gain(2 * a) * _even_gain(2 * b)) / _even_gain(a + b)


def _sums(hurst: np.ndarray) -> np.ndarray:
    return np.add.outer(hurst, hurst)


def _even_gain(h: np.ndarray) -> np.ndarray:
    """Return G, which carries ρ into the cross-spectrum."""
    return gamma(h + 1) * np.sin(np.pi * h / 2) / (2 * np.pi)


def _odd_gain(h: np.ndarray) -> np.ndarray:
    """Return the same for η. Amblard's eq. 5 misprints its cosine as a sine."""
    phase = np.where(is_logarithmic(h), np.pi / 2, np.cos(np.pi * h / 2))
    return gamma(h + 1) * phase / (2 * np.pi)


def _spectral_matrix(hurst: np.ndarray, rho: np.ndarray, eta: np.ndarray) -> np.ndarray:
    h = _sums(hurst)
    even = rho * _even_gain(h)
    return even + 1j * eta * _odd_gain(h) if eta.any() else even


def _causal_eta(hurst: np.ndarray, rho: np.ndarray) -> np.ndarray:
    """Give the cross-spectrum the phase of two causal fractional integrators."""
    h = _sums(hurst)
    phase = np.pi / 2 * np.subtract.outer(hurst, hurst)
    return -rho * np.tan(phase) * _even_gain(h) / _odd_gain(h)


def _check_existence(hurst: np.ndarray, rho: np.ndarray, eta: np.ndarray) -> None:
    """Raise unless the spectral matrix is positive semidefinite."""
    scale = np.sqrt(_even_gain(2 * hurst))
    coherency = _spectral_matrix(hurst, rho, eta) / np.outer(scale, scale)
    smallest = np.linalg.eigvalsh(coherency)[0]
    if smallest >= -ROUNDING:
        return
    scaled = "the correlations and eta" if eta.any() else "the correlations"
    factor = np.floor(1e3 / (1 - smallest)) / 1e3
    way_out = f"Multiply {scaled} by {factor:g} or less, or bring the exponents closer."
    i, j = np.unravel_index(np.abs(np.triu(coherency, 1)).argmax(), rho.shape)
    if abs(coherency[i, j]) <= 1 + ROUNDING:
        cause = "each pair of channels is admissible, but not all of them together"
    else:
        cause = f"channels {i} and {j} " + _pair_range(
            hurst[i], hurst[j], rho[i, j], eta[i, j]
        )
    raise InputError(f"No process has these parameters: {cause}. {way_out}")


def _pair_range(a: Any, b: Any, rho: Any, eta: Any) -> str:
    """Word the admissible range of the parameter that a pair exceeds."""
    limit = max_correlation(a, b)
    pair = f"with H = {a:g} and {b:g}"
    if abs(rho) > limit:
        return f"{pair} admit a correlation within ±{limit:.4f}, not {rho:.4g}"
    room = np.sqrt(limit**2 - rho**2) * _even_gain(a + b) / abs(_odd_gain(a + b))
    return (
        f"{pair} and correlation {rho:.4g} admit eta within ±{room:.4f}, not {eta:.4g}"
    )


def _numbers(values: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(values)
        if (
            np.iscomplexobj(array)
            or not np.isfinite(array := array.astype(float)).all()
        ):
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold finite real numbers: {values!r}") from None
    return array


def _within_range(hurst: ArrayLike) -> np.ndarray:
    values = _numbers(hurst, "hurst")
    if (outside := values[(values <= 0) | (values >= 1)]).size:
        raise InputError(f"hurst must be above 0 and below 1, not {outside[0]:g}.")
    return values


def _checked_hurst(hurst: ArrayLike) -> np.ndarray:
    values = np.atleast_1d(_within_range(hurst))
    if values.ndim != 1 or not values.size:
        raise InputError(
            f"hurst must list one exponent per channel, but has shape {values.shape}."
        )
    return values


def _square(values: Any, name: str, size: int) -> np.ndarray:
    matrix = np.eye(size) if values is None else np.atleast_2d(_numbers(values, name))
    if matrix.shape != (size, size):
        raise InputError(
            f"{name} must be a {size} × {size} matrix, as hurst lists {size} "
            f"exponent(s), but has shape {np.shape(values)}."
        )
    return matrix


def _checked_cov(values: Any, size: int) -> np.ndarray:
    cov = _square(values, "cov", size)
    if np.any(np.diag(cov) <= 0):
        raise InputError("cov must have positive variances on its diagonal.")
    sigma = np.sqrt(np.diag(cov))
    if np.any(np.abs(cov - cov.T) > ROUNDING * np.outer(sigma, sigma)):
        raise InputError("cov must be symmetric. Time asymmetry goes in eta.")
    return (cov + cov.T) / 2


def _checked_mixing(values: Any, size: int) -> np.ndarray:
    mixing = _square(values, "mixing", size)
    if (rank := np.linalg.matrix_rank(mixing)) < size:
        raise InputError(f"mixing must be invertible, but has rank {rank} of {size}.")
    return mixing


def _checked_eta(values: Any, hurst: np.ndarray, rho: np.ndarray) -> np.ndarray:
    if values is None or isinstance(values, str):
        if values not in (None, "well-balanced", "causal"):
            raise InputError(
                f'eta must be a matrix, "causal" or "well-balanced", not {values!r}.'
            )
        return _causal_eta(hurst, rho) if values == "causal" else np.zeros_like(rho)
    eta = _square(values, "eta", hurst.size)
    if not np.allclose(eta, -eta.T, rtol=ROUNDING, atol=ROUNDING):
        raise InputError("eta must be antisymmetric: eta[j, i] = -eta[i, j].")
    return (eta - eta.T) / 2


def is_logarithmic(h: np.ndarray) -> np.ndarray:
    """Tell where h is 1 up to rounding, so that w takes its logarithmic form."""
    return np.abs(h - 1) < 1e-9


def structure_function(
    t: np.ndarray, h: np.ndarray, rho: np.ndarray, eta: np.ndarray
) -> np.ndarray:
    """Return w(t), eq. 4 of Amblard 2011. Here and below, h sums a pair's exponents."""
    power = np.abs(t) ** h
    odd = np.where(is_logarithmic(h), xlogy(t, np.abs(t)), -np.sign(t) * power)
    return rho * power + eta * odd


def second_difference(lags: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the factors of ρ and of η in w(k-1) - 2 w(k) + w(k+1), for whole k ≥ 0.

    The three terms nearly cancel at long lags, so k^h is taken out of them first.
    """
    k = np.maximum(lags, 1.0)
    with np.errstate(divide="ignore"):  # log1p(-1) is -inf, and expm1 of that is -1
        even = k**h * (np.expm1(h * np.log1p(1 / k)) + np.expm1(h * np.log1p(-1 / k)))
    odd = -even
    if np.any(is_logarithmic(h)):
        logarithmic = xlog1py(k + 1, 1 / k) + xlog1py(k - 1, -1 / k)
        odd = np.where(is_logarithmic(h), logarithmic, odd)
    return np.where(lags == 0, 2.0, even), np.where(lags == 0, 0.0, odd)
