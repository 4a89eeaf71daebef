"""The choices that define an estimate."""

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from .. import defaults
from ..errors import InputError
from .wavelet import coefficient_counts, samples_needed, wavelet_filters


@dataclass(frozen=True)
class Settings:
    """The wavelet, the octaves j1..j2 of the regression, and how it is weighted."""

    j1: int = defaults.J1
    j2: int = defaults.J2
    wavelet: str = defaults.WAVELET
    weights: str = defaults.WEIGHTS
    kind: str = defaults.KIND

    def __post_init__(self) -> None:
        wavelet_filters(self.wavelet)
        whole = isinstance(self.j1, Integral) and isinstance(self.j2, Integral)
        if not whole or not 1 <= self.j1 < self.j2 <= 40:
            raise InputError(
                f"j1={self.j1} and j2={self.j2} give no slope. Use whole numbers with "
                "1 <= j1 < j2 <= 40."
            )
        object.__setattr__(self, "j1", int(self.j1))
        object.__setattr__(self, "j2", int(self.j2))
        if self.weights not in ("counts", "uniform"):
            raise InputError(f"weights is 'counts' or 'uniform', not {self.weights!r}.")
        if self.kind not in ("path", "noise"):
            raise InputError(f"kind is 'path' or 'noise', not {self.kind!r}.")

    @property
    def octaves(self) -> np.ndarray:
        """The octaves j1..j2."""
        return np.arange(self.j1, self.j2 + 1)

    def counts(self, n_times: int) -> np.ndarray:
        """Return n_j for j1..j2."""
        return coefficient_counts(n_times, self.wavelet)[self.j1 - 1 : self.j2]

    def slope_weights(self, n_times: int) -> np.ndarray:
        """Return w_j for j1..j2."""
        return regression_weights(self.octaves, self.counts(n_times), self.weights)

    def fewest_samples(self, n_components: int) -> int:
        """Return the shortest signal with more coefficients at j2 than components."""
        return samples_needed(n_components + 1, self.j2, self.wavelet)

    def check_length(self, n_components: int, n_times: int) -> None:
        """Raise unless the spectrum at j2 can have full rank."""
        needed = self.fewest_samples(n_components)
        if n_times < needed:
            raise InputError(
                f"{n_times} samples give too few wavelet coefficients at octave "
                f"j2={self.j2} for {n_components} channels: that takes {needed} "
                "samples. Use a longer signal, a lower j2 or fewer channels, and check "
                "that time is the last axis."
            )


def octaves_for(sfreq: float, j1: int | None, j2: int | None) -> tuple[int, int]:
    """Fill in j1 and j2 so that they cover the papers' band at this sampling rate."""
    if not 0 < sfreq < math.inf:
        raise InputError(f"sfreq must be a positive rate in Hz, not {sfreq}.")
    shift = round(math.log2(sfreq / defaults.REFERENCE_SFREQ))
    if j2 is None and defaults.J2 + shift < 2:
        raise InputError(
            f"A rate of {sfreq:g} Hz is too low for the default band of 10–85 Hz. "
            "Choose the octaves yourself, with j1 and j2."
        )
    return (
        max(1, defaults.J1 + shift) if j1 is None else j1,
        defaults.J2 + shift if j2 is None else j2,
    )


def regression_weights(
    octaves: np.ndarray, counts: np.ndarray, weights: str
) -> np.ndarray:
    """Return w_j, such that the slope of a diagram y is the sum of w_j y_j."""
    a = counts.astype(float) if weights == "counts" else np.ones(len(counts))
    s0, s1, s2 = (np.sum(a * octaves**k) for k in range(3))
    return a * (s0 * octaves - s1) / (s0 * s2 - s1**2)


def hurst_from_diagram(diagram: np.ndarray, w: np.ndarray, kind: str) -> np.ndarray:
    """Return H for diagrams of shape (..., octaves, components)."""
    slope = np.sum(w[:, None] * diagram, axis=-2)
    return (slope - 1) / 2 + (kind == "noise")


def approximate_variance(w: np.ndarray, counts: np.ndarray) -> float:
    """Return V, the variance of an estimate if all coefficients were independent."""
    return float(np.log2(np.e) ** 2 / 2 * np.sum(w**2 / counts))
