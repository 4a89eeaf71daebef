"""Which parameters have a process: Lucas 2024's Fig. 1, and Amblard's eq. 5."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from ..errors import InputError
from ..mfbm.model import MfbmModel, max_correlation
from ..viz.style import make_axes
from .designs import antisymmetric, equicorrelated
from .findings import Findings, Measure, within
from .lab import Lab

N_LAGS = 200
CASES = (  # the exponents, and the correlation; None asks for the largest correlation
    ((0.3, 0.8), None),
    ((0.1, 0.5), None),
    ((0.5, 0.9), None),
    ((0.3, 0.4), 0.3),
    ((0.1, 0.2), 0.3),
    ((0.7, 0.8), 0.3),
    ((0.3, 0.7), 0.3),
)


def run(lab: Lab) -> Findings:
    """Set the spectral bound beside the point where a covariance matrix fails."""
    rows = []
    for hurst, rho in CASES:
        bound, direct = _limits(hurst, rho)
        what = "ρ_max" if rho is None else f"largest η at ρ = {rho}"
        rows.append(
            within(
                f"H = {hurst}: {what} ({bound:.4f}), over the direct limit",
                "eq. 16" if rho is None else "eq. 5, with a cosine",
                Measure(bound / direct),
                low=0.95,
                high=1.0001,
            )
        )
    return Findings(
        "Which processes exist (Lucas 2024; Amblard 2011)",
        "The package's bound is compared with a direct limit: the value at which the "
        f"covariance matrix of {N_LAGS} increments gets a negative eigenvalue. That "
        "limit can only be larger, and nears the bound as the matrix grows. Nothing "
        "here is random.",
        rows,
        {"Lucas 2024, Fig. 1: the largest squared correlation of a pair.": _figure()},
    )


def _limits(hurst: tuple[float, float], rho: float | None) -> tuple[float, float]:
    def model(value: float) -> MfbmModel:
        if rho is None:
            return MfbmModel(hurst, cov=equicorrelated(2, value))
        return MfbmModel(hurst, cov=equicorrelated(2, rho), eta=antisymmetric(value))

    def exists(value: float) -> bool:
        try:
            model(value)
        except InputError:
            return False
        return True

    # The matrix is linear in the parameter, so it extends beyond the bound.
    base = _matrix(model(0.0))
    slope = (_matrix(model(0.01)) - base) / 0.01
    direct = _largest(lambda value: np.linalg.eigvalsh(base + value * slope)[0] >= 0)
    return _largest(exists), direct


def _matrix(model: MfbmModel) -> np.ndarray:
    times = np.arange(N_LAGS)
    blocks = model.noise_covariance(times - times[:, None])
    return blocks.swapaxes(1, 2).reshape(2 * N_LAGS, -1)


def _largest(holds: Callable[[float], bool]) -> float:
    low, high = 0.0, 4.0
    for _ in range(18):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _figure() -> Figure:
    figure, axes = make_axes(None, figsize=(6, 3.4))
    for second in (0.2, 0.4, 0.6, 0.8, 0.95):
        first = np.linspace(0.001, second, 200)
        limit = max_correlation(first, second) ** 2
        axes[0, 0].plot(second - first, limit, label=f"H₂ = {second}")
    axes[0, 0].set(xlabel="H₂ − H₁", ylabel="ρ²_max")
    axes[0, 0].legend()
    return figure
