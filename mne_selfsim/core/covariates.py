"""What else a window holds that moves its exponents: muscle, sleep, mains, size."""

from functools import lru_cache

import numpy as np

from .kernels.filters import filtered_power
from .mains import LINE_FREQS
from .spectra import Spectra, Windows

COVARIATES = ("muscle", "slow_wave", "mains", "amplitude")
MUSCLE_BAND = (70.0, 90.0)  # Hz, clear of 50 and 60 Hz and of their harmonics
SLOW_BAND = (0.5, 4.0)
EEG_BAND = (0.5, 32.0)
# The lengths of the filters.
MUSCLE_SECONDS = 0.25
MAINS_SECONDS = 1.0
# The least that each needs: a rate in Hz, a length in seconds, and a low-pass in Hz.
NEEDS = {
    "muscle": (sum(MUSCLE_BAND), MUSCLE_SECONDS, MUSCLE_BAND[0]),
    "slow_wave": (EEG_BAND[1], 2.0, 2 * SLOW_BAND[1]),
    "mains": (2 * min(LINE_FREQS) + 4, MAINS_SECONDS, min(LINE_FREQS)),
}


def missing_covariates(
    sfreq: float, n_times: int, lowpass: float | None = None
) -> dict[str, str]:
    """Say what each covariate that such windows cannot give would need."""
    missing = {}
    for name, (rate, seconds, lowest_edge) in NEEDS.items():
        if sfreq < rate:
            missing[name] = f"a rate of {rate:g} Hz"
        elif lowpass is not None and lowpass <= lowest_edge:
            missing[name] = (
                f"frequencies above the recording's low-pass filter at {lowpass:.3g} Hz"
            )
        elif n_times < round(seconds * sfreq):
            missing[name] = f"windows of {seconds:g} s"
    return missing


@np.errstate(divide="ignore", invalid="ignore")  # in flat and non-finite windows
def spectral_covariates(spectra: Spectra, sfreq: float) -> dict[str, np.ndarray]:
    """Return those that the wavelet spectra give, unless they are missing."""
    total = _band_power(spectra, sfreq, EEG_BAND)
    covariates = {"amplitude": np.sqrt(np.median(total, axis=1))}
    if "slow_wave" not in missing_covariates(sfreq, spectra.n_times):
        covariates["slow_wave"] = np.mean(
            _band_power(spectra, sfreq, SLOW_BAND) / total, 1
        )
    return covariates


class PowerBuffer:
    """The powers in narrow bands of (windows, channels, times), a few at a time."""

    def __init__(self, shape: tuple[int, int, int], sfreq: float) -> None:
        n_windows, n_channels, n_times = shape
        self._filters = {}
        self._powers = {}
        designs = {"muscle": (_band_pass, 0.5), "mains": (_quadratures, 4)}
        for name in designs.keys() - missing_covariates(sfreq, n_times).keys():
            design, spacing = designs[name]  # of the outputs, in filter lengths
            taps = design(sfreq)
            n_filters, length = taps.shape
            stride = int(spacing * length)
            self._filters[name] = taps, stride, (n_times - length) // stride + 1
            self._powers[name] = np.empty((n_windows, n_filters, n_channels))

    def fill(self, rows: slice, cleaned: Windows, recorded: Windows) -> None:
        """Take some windows. The mains line shows only as they were recorded."""
        for name, power in self._powers.items():
            x, starts, _ = recorded if name == "mains" else cleaned
            filtered_power(x, starts, *self._filters[name], power[rows])

    @np.errstate(divide="ignore", invalid="ignore")
    def covariates(self, rows: slice) -> dict[str, np.ndarray]:
        """Return those of what has been filled in, unless they are missing."""
        covariates = {}
        if (power := self._powers.get("muscle")) is not None:
            covariates["muscle"] = np.log10(power[rows, 0]).mean(axis=1)
        if (power := self._powers.get("mains")) is not None:
            lines = power[rows, ::2] + power[rows, 1::2]
            covariates["mains"] = np.sqrt(lines.mean(axis=2).max(axis=1))
        return covariates


def _band_power(
    spectra: Spectra, sfreq: float, band: tuple[float, float]
) -> np.ndarray:
    """Add up the octaves' variances, each by its share inside the band."""
    j = np.array(spectra.octaves)
    top = np.log2(sfreq) - j
    low, high = np.log2(band)
    inside = np.clip(np.minimum(top, high) - np.maximum(top - 1, low), 0, 1)
    return np.sum((inside / 2.0**j)[:, None] * spectra.energies, axis=1)


@lru_cache(maxsize=8)
def _band_pass(sfreq: float) -> np.ndarray:
    """Return a filter for MUSCLE_BAND that takes the mains down by 60 dB."""
    n_taps = round(MUSCLE_SECONDS * sfreq)
    t = np.arange(n_taps) - (n_taps - 1) / 2
    low, high = (min(2 * edge / sfreq, 1) for edge in MUSCLE_BAND)
    taps = (high * np.sinc(high * t) - low * np.sinc(low * t)) * np.kaiser(n_taps, 6.0)
    return taps[None] - taps.mean()  # or an offset would leak through


@lru_cache(maxsize=8)
def _quadratures(sfreq: float) -> np.ndarray:
    """Return a cosine and a sine filter per line, whose powers add up to the line's."""
    taper = np.hanning(round(MAINS_SECONDS * sfreq))
    phase = 2 * np.pi * np.arange(len(taper)) / sfreq
    pairs = [
        np.sqrt(2) * taper / taper.sum() * [np.cos(freq * phase), np.sin(freq * phase)]
        for freq in LINE_FREQS
        if 2 * freq + 4 <= sfreq
    ]
    taps = np.vstack(pairs)
    return taps - taps.mean(axis=1, keepdims=True)
