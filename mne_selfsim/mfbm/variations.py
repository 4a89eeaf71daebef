"""Parameters of an mfBm from the covariances of its filtered copies.

Equation numbers are those of Amblard and Coeurjolly (2011). All functions take a
batch. A dilation's covariances are held in one matrix: its symmetric part is C(0), and
its antisymmetric part that of C(mℓ), which measures the asymmetry in time.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel, gamma, zeta

from ..errors import InputError


@dataclass(frozen=True)
class FilterDesign:
    """The filter, its dilations, the three weights, and how dilations are pooled."""

    taps: tuple[float, ...]
    dilations: tuple[int, ...]
    weights: tuple[float, ...]
    average: str

    @property
    def span(self) -> int:
        """ℓ, the filter's last lag."""
        return len(self.taps) - 1


def filtered_covariances(y: np.ndarray, design: FilterDesign) -> np.ndarray:
    """Return eq. 18 for (..., channels, times), as (..., dilations, M, M)."""
    y = y - y.mean(axis=-1, keepdims=True)  # or an offset leaks through rounded taps
    matrices = []
    for m in design.dilations:
        lag = m * design.span
        n = y.shape[-1] - lag
        x = np.zeros((*y.shape[:-1], n))
        for k, tap in enumerate(design.taps):
            x += tap * y[..., k * m : k * m + n]
        lagged = x[..., :-lag] @ x[..., lag:].mT / (n - lag)
        matrices.append(x @ x.mT / n + (lagged - lagged.mT) / 2)
    return np.stack(matrices, axis=-3)


def parameters(covariances: np.ndarray, design: FilterDesign) -> dict[str, np.ndarray]:
    """Return H, σ, ρ, η and the asymmetry η (1 − H_i − H_j): eqs. 23 and 25 to 28."""
    even = (covariances + covariances.mT) / 2
    odd = (covariances - covariances.mT) / 2
    variances = np.diagonal(even, axis1=-2, axis2=-1)
    hurst = _hurst(variances, even, odd, design)
    # No fractional Brownian motion has an exponent outside (0, 1), nor then a σ.
    inside = np.where((hurst > 0) & (hurst < 1), hurst, np.nan)
    h = inside[..., :, None] + inside[..., None, :]
    even_gain, odd_gain = filter_gains(h, design)
    own_gain = np.diagonal(even_gain, axis1=-2, axis2=-1)

    log_m = np.log(design.dilations).mean()
    intercept = np.log(variances).mean(axis=-2) - 2 * inside * log_m
    scale = _outer(np.sqrt(own_gain[..., None, :] / variances))
    asymmetry = _pool(odd * scale, design) / odd_gain
    with np.errstate(divide="ignore", invalid="ignore"):
        eta = np.where(asymmetry == 0, 0.0, asymmetry / (1 - h))
    return {
        "hurst": hurst,
        "sigma": np.sqrt(np.exp(intercept) / own_gain),
        "rho": _pool(even * scale, design) / even_gain,
        "eta": eta,
        "asymmetry": asymmetry,
    }


def filter_gains(h: np.ndarray, design: FilterDesign) -> tuple[np.ndarray, np.ndarray]:
    """Return π(0), and −π(ℓ) / (1 − h), which stays finite and non-zero at h = 1.

    The minus sign is missing from eqs. 17, 28 and 29.
    """
    products = np.correlate(design.taps, design.taps, "full")[1:]
    lags = np.arange(1, 2 * design.span + 1)
    h = h[..., None]
    even = -np.sum(products[design.span :] * lags[: design.span] ** h, axis=-1)
    # The filter cancels k, so k^h may be replaced by k^h - k.
    logs = np.log(lags)
    odd = -np.sum(products * lags * logs * exprel((h - 1) * logs), axis=-1) / 2
    return even, odd


def _hurst(
    variances: np.ndarray, even: np.ndarray, odd: np.ndarray, design: FilterDesign
) -> np.ndarray:
    """Solve the normal equations, eq. 38. The paper drops w_v from their right side."""
    w_v, w_c, w_d = design.weights
    centred = np.log(design.dilations) - np.log(design.dilations).mean()
    slope = centred / (centred @ centred)
    size = variances.shape[-1]
    right = 2 * w_v * slope @ np.log(variances)
    for weight, moments in ((w_c, even), (w_d, odd)):
        if weight:
            others = np.where(np.eye(size, dtype=bool), 1.0, np.abs(moments))
            right = right + weight * slope @ np.log(others).sum(axis=-1)
    cross = w_c + w_d
    diagonal = 4 * w_v + (size - 2) * cross
    return right @ np.linalg.inv(diagonal * np.eye(size) + cross)


def _outer(values: np.ndarray) -> np.ndarray:
    return values[..., :, None] * values[..., None, :]


def _pool(ratios: np.ndarray, design: FilterDesign) -> np.ndarray:
    """Average over the dilations."""
    if design.average == "arithmetic":
        return ratios.mean(axis=-3)
    sizes = np.abs(ratios) ** (1 / len(design.dilations))
    return np.sign(ratios[..., 0, :, :]) * sizes.prod(axis=-3)


PAIRS_AT_A_TIME = 256
MAX_COUPLED = 24  # channels; the work grows as their fourth power
STEP = 1e-6


def standard_errors(
    covariances: np.ndarray, n_times: int, design: FilterDesign
) -> dict[str, np.ndarray]:
    """Return each parameter's standard error, for covariances (dilations, M, M).

    This is Proposition 4 of Amblard and Coeurjolly (2011), with its sums over all lags
    taken as integrals over frequency, and the estimators differentiated numerically.
    """
    size = covariances.shape[-1]
    if size > 2 and not any(design.weights[1:]):
        variances = _by_pairs(covariances, design)
    elif size <= MAX_COUPLED:
        variances = _variances(covariances, design)
    else:
        raise InputError(
            f"Weights on the covariances couple all {size} channels, and standard "
            f"errors are then limited to {MAX_COUPLED}. Use weights=(1, 0, 0)."
        )
    n = n_times - design.span * np.mean(design.dilations)
    return {
        name: np.sqrt(np.where(values >= 0, values, np.nan) / n)
        for name, values in variances.items()
    }


def _by_pairs(covariances: np.ndarray, design: FilterDesign) -> dict[str, np.ndarray]:
    """Use that, with the variances' weight alone, no third channel affects a pair."""
    size = covariances.shape[-1]
    result = {name: np.full(size, np.nan) for name in ("hurst", "sigma")}
    result |= {name: np.zeros((size, size)) for name in ("rho", "eta", "asymmetry")}
    pairs = np.transpose(np.triu_indices(size, 1))
    for first in range(0, len(pairs), PAIRS_AT_A_TIME):
        batch = pairs[first : first + PAIRS_AT_A_TIME]
        rows, columns = batch[:, :, None], batch[:, None, :]
        part = _variances(covariances[:, rows, columns].swapaxes(0, 1), design)
        for name in ("rho", "eta", "asymmetry"):
            result[name][rows, columns] = part[name]
    alone = np.diagonal(covariances, axis1=1, axis2=2).T[..., None, None]
    part = _variances(alone, design)
    return result | {name: part[name][:, 0] for name in ("hurst", "sigma")}


def _variances(covariances: np.ndarray, design: FilterDesign) -> dict[str, np.ndarray]:
    """Return the diagonal of ∇g Σ ∇gᵀ, eq. 32."""
    # Away from zero both averages have one gradient; at zero only this one has any.
    design = replace(design, average="arithmetic")
    fit = parameters(covariances, design)
    sigma = _covariance_of_covariances(fit, design)
    size = covariances.shape[-1]
    result = {}
    for name, gradient in _gradients(covariances, design).items():
        # A channel outside the model must not spread its NaN to the others.
        spread = np.sum(gradient * (np.nan_to_num(sigma) @ gradient), axis=-2)
        result[name] = spread.reshape(fit[name].shape)
    result["hurst"][np.isnan(fit["sigma"])] = np.nan
    if any(design.weights[1:]) and np.isnan(fit["sigma"]).any():
        result = {name: values * np.nan for name, values in result.items()}
    for name in ("rho", "eta", "asymmetry"):
        result[name][..., range(size), range(size)] = 0.0
    return result


def _gradients(covariances: np.ndarray, design: FilterDesign) -> dict[str, np.ndarray]:
    """Differentiate each parameter: (..., entries of the covariances, its entries)."""
    *batch, n_dilations, size, _ = covariances.shape
    count = n_dilations * size**2
    spread = np.sqrt(np.diagonal(covariances, axis1=-2, axis2=-1))
    steps = STEP * spread[..., :, None] * spread[..., None, :]
    nudges = np.eye(count).reshape(count, n_dilations, size, size)
    nudges = nudges * steps[..., None, :, :, :]
    centre = covariances[..., None, :, :, :]
    above, below = (parameters(centre + s * nudges, design) for s in (1, -1))
    widths = 2 * steps.reshape(*batch, count, 1)
    return {
        name: (above[name] - below[name]).reshape(*batch, count, -1) / widths
        for name in above
    }


def _covariance_of_covariances(
    fit: dict[str, np.ndarray], design: FilterDesign
) -> np.ndarray:
    """Return Σ, eq. 45, by Isserlis' formula."""
    n_freqs = 8 * design.span * max(design.dilations)  # ample for the filters' ripples
    omega = np.pi * (np.arange(n_freqs) + 0.5) / n_freqs
    angles = np.outer(design.dilations, omega)
    power = np.abs(np.polyval(design.taps, np.exp(1j * angles))) ** 2
    kernel = power * (1 + 1j * np.sin(design.span * angles))
    f = _spectral_density(fit, omega)
    direct = "mw,nw,...acw,...bdw->...mabncd", kernel.conj(), kernel, f.conj(), f
    crossed = "mw,nw,...adw,...bcw->...mabncd", kernel, kernel, f, f.conj()
    path = ["einsum_path", (0, 1), (0, 1), (0, 1)]
    total = sum(np.einsum(*terms, optimize=path).real for terms in (direct, crossed))
    count = len(kernel) * f.shape[-2] ** 2
    return np.reshape(total, (*f.shape[:-3], count, count)) / n_freqs


def _spectral_density(fit: dict[str, np.ndarray], omega: np.ndarray) -> np.ndarray:
    """Return the cross-spectra (..., M, M, freqs) of the fitted process, sampled."""
    hurst = np.where(np.isnan(fit["sigma"]), np.nan, fit["hurst"])
    h = hurst[..., :, None] + hurst[..., None, :]
    even = gamma(h + 1) * np.sin(np.pi * h / 2) * fit["rho"]
    odd = gamma(h + 1) * np.pi / 2 * np.sinc((1 - h) / 2) * fit["asymmetry"]
    # Noise can carry a pair's estimates beyond any process; bring them back to one.
    deviations = np.sqrt(np.diagonal(even, axis1=-2, axis2=-1))
    limit = deviations[..., :, None] * deviations[..., None, :]
    even = even.clip(-limit, limit)
    room = np.sqrt(limit**2 - even**2)
    scale = fit["sigma"][..., :, None] * fit["sigma"][..., None, :]
    scale *= (2 * np.pi) ** -(h + 1)
    level = (scale * (even - 1j * odd.clip(-room, room)))[..., None]
    # Sampling folds every positive and every negative frequency onto omega.
    cycles = omega / (2 * np.pi)
    power = h[..., None] + 1
    return level * zeta(power, cycles) + level.conj() * zeta(power, 1 - cycles)
