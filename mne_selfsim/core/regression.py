"""The regression from a log-scale diagram to a Hurst exponent, and its settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from .. import defaults
from ..errors import InputError
from .discretisation import EXPONENTS, MODELS, model_diagram
from .wavelet import (
    coefficient_counts,
    octave_frequency,
    samples_needed,
    wavelet_filters,
)


@dataclass(frozen=True)
class Settings:
    """The wavelet, the octaves j1..j2 of the regression, and how it is weighted."""

    j1: int = defaults.J1
    j2: int = defaults.J2
    wavelet: str = defaults.WAVELET
    weights: str = defaults.WEIGHTS
    kind: str = defaults.KIND
    correction: str | None = None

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
        if self.correction not in (None, *MODELS):
            raise InputError(
                "correction names a model of the samples, 'sampled' or 'bandlimited', "
                f"or is None; not {self.correction!r}."
            )

    @property
    def octaves(self) -> np.ndarray:
        """The octaves j1..j2."""
        return np.arange(self.j1, self.j2 + 1)

    def no_finer_than(self, octave: int) -> "Settings":
        """Return as many octaves, moved if need be to begin at a given one."""
        shift = max(octave - self.j1, 0)
        return replace(self, j1=self.j1 + shift, j2=self.j2 + shift)

    def counts(self, n_times: int) -> np.ndarray:
        """Return n_j for j1..j2."""
        return coefficient_counts(n_times, self.wavelet)[self.j1 - 1 : self.j2].copy()

    def octave_weights(self, n_times: int) -> np.ndarray:
        """Return a_j, the weight of each of j1..j2 in the regression."""
        counts = self.counts(n_times).astype(float)
        return counts if self.weights == "counts" else np.ones(len(counts))

    def slope_weights(self, n_times: int) -> np.ndarray:
        """Return w_j = a_j (S0 j - S1) / (S0 S2 - S1²), where Sk = Σ a_j j^k."""
        a = self.octave_weights(n_times)
        j = self.octaves
        s0, s1, s2 = a.sum(), a @ j, a @ j**2
        return a * (s0 * j - s1) / (s0 * s2 - s1**2)

    def slope(self, diagram: np.ndarray, n_times: int) -> np.ndarray:
        """Return Σ w_j y_j for diagrams of shape (..., j1..j2, components)."""
        return np.sum(self.slope_weights(n_times)[:, None] * diagram, axis=-2)

    def hurst(self, diagram: np.ndarray, n_times: int) -> np.ndarray:
        """Return H for diagrams of shape (..., j1..j2, components)."""
        return self.hurst_from_slope(self.slope(diagram, n_times), n_times)

    def hurst_from_slope(self, slope: np.ndarray, n_times: int) -> np.ndarray:
        """Return H = (slope - 1) / 2, plus 1 for a noise; or the model's H."""
        if self.correction is None:
            return (slope - 1) / 2 + (self.kind == "noise")
        exact = model_diagram(self.correction, self.wavelet, self.j2, self.kind)
        half_slopes = self.slope(exact[self.j1 - 1 :], n_times) / 2
        # Real EEG leaves the model's range. There the nearest bias is taken to hold.
        return slope / 2 + np.interp(slope / 2, half_slopes, EXPONENTS - half_slopes)

    def convert(self, hurst: np.ndarray, exponent: str) -> np.ndarray:
        """Return the spectral exponent "beta", or DFA's "alpha", for the same slope."""
        alpha = hurst + 1 if self.kind == "path" else hurst.copy()
        return alpha if exponent == "alpha" else 2 * alpha - 1

    def line(self, diagram: np.ndarray, n_times: int, at: np.ndarray) -> np.ndarray:
        """Return the line through (..., j1..j2, components), at some octaves."""
        a = self.octave_weights(n_times)
        a = a / a.sum()
        slope = self.slope(diagram, n_times)[..., None, :]
        return (a @ diagram)[..., None, :] + (at - a @ self.octaves)[:, None] * slope

    def departure(self, diagram: np.ndarray, n_times: int) -> np.ndarray:
        """Return the weighted mean square of a diagram's distance from its line."""
        a = self.octave_weights(n_times)
        return a / a.sum() @ (diagram - self.line(diagram, n_times, self.octaves)) ** 2

    def expected_departure(self, n_times: int) -> float:
        """Return the departure that sampling error alone would give."""
        # The log2 of a mean of n squares has a variance of about 2 (log2 e)² / n.
        errors = np.diag(np.sqrt(2 / self.counts(n_times)) / np.log(2))
        return float(self.departure(errors, n_times).sum())

    def variance(self, n_times: int) -> float:
        """Return V, the variance of an estimate if coefficients were independent."""
        w = self.slope_weights(n_times)
        counts = self.counts(n_times)
        return float(math.log2(math.e) ** 2 / 2 * np.sum(w**2 / counts))

    def band(self, sfreq: float) -> tuple[float, float]:
        """Return the centres of octaves j2 and j1, in Hz."""
        low, high = (
            octave_frequency(j, sfreq, self.wavelet) for j in self.octaves[[-1, 0]]
        )
        return float(low), float(high)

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


def octaves_in(band: Sequence[float], sfreq: float, wavelet: str) -> tuple[int, int]:
    """Return the j1 and j2 whose centres lie nearest to a band's ends in Hz."""
    centre = octave_frequency(0, sfreq, wavelet)
    j2, j1 = (round(math.log2(centre / end)) for end in band)
    if not max(j1, 1) < j2:
        centres = (f"{centre / 2**j:.3g}" for j in range(1, 8))
        raise InputError(
            f"The band {band[0]:g}–{band[1]:g} Hz holds fewer than two octaves, so it "
            f"has no slope. At {sfreq:g} Hz they are centred on "
            f"{', '.join(centres)} Hz."
        )
    return max(j1, 1), j2
