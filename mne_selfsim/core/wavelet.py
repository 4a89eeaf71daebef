"""The wavelet transform, keeping only coefficients that touch no padding."""

from functools import cache, lru_cache

import numpy as np
import pywt

from ..errors import InputError

Filter = tuple[float, ...]


@cache
def wavelet_filters(wavelet: str) -> tuple[Filter, Filter]:
    """Return the low-pass and high-pass taps, ordered as the samples they multiply."""
    known = isinstance(wavelet, str) and wavelet in pywt.wavelist(kind="discrete")
    if not known or not pywt.Wavelet(wavelet).orthogonal:
        raise InputError(
            f"wavelet={wavelet!r} is not the name of an orthogonal PyWavelets filter. "
            "Use one such as 'haar', 'db2', 'sym4' or 'coif1'."
        )
    bank = pywt.Wavelet(wavelet)
    high = np.array(bank.dec_hi[::-1])
    if abs(high.sum()) > 1e-9:  # dmey is cut short, and would let an offset through
        high -= high.mean()
    return tuple(bank.dec_lo[::-1]), tuple(high.tolist())


def filter_length(wavelet: str) -> int:
    """Return L, the number of taps."""
    return len(wavelet_filters(wavelet)[0])


@lru_cache(maxsize=64)
def coefficient_counts(n_times: int, wavelet: str) -> np.ndarray:
    """Return n_j for j = 1, 2, ..., up to the last octave that has a coefficient."""
    length = filter_length(wavelet)
    counts = []
    while n_times >= length:
        n_times = (n_times - length) // 2 + 1
        counts.append(n_times)
    return np.broadcast_to(np.array(counts, np.int64), len(counts))  # read-only


def samples_needed(n_coefficients: int, octave: int, wavelet: str) -> int:
    """Return the fewest samples that give so many coefficients at an octave."""
    return (
        2**octave * (n_coefficients - 1)
        + (2**octave - 1) * (filter_length(wavelet) - 1)
        + 1
    )


def wavelet_details(x: np.ndarray, wavelet: str, j1: int, j2: int) -> list[np.ndarray]:
    """Return the details d_j of (..., times) for j = j1..j2, each (..., n_j)."""
    first = filter_length(wavelet) // 2 - 1
    low, high = wavelet_filters(wavelet)
    bank = pywt.Wavelet(filter_bank=(low[::-1], high[::-1], low, high))
    details = []
    for count in coefficient_counts(x.shape[-1], wavelet)[:j2]:
        x, detail = (
            half[..., first : first + count] for half in pywt.dwt(x, bank, "zero")
        )
        details.append(detail)
    return details[j1 - 1 :]


def octave_frequency(
    octave: float | np.ndarray, sfreq: float, wavelet: str
) -> float | np.ndarray:
    """Return the frequency in Hz near which an octave is centred."""
    return _central_frequency(wavelet) * sfreq / 2.0**octave


@cache
def _central_frequency(wavelet: str) -> float:
    return float(pywt.central_frequency(wavelet))


def octave_filter(octave: int, wavelet: str) -> np.ndarray:
    """Return the one filter that takes samples to an octave's details."""
    low, taps = map(np.array, wavelet_filters(wavelet))
    for _ in range(octave - 1):
        spread = np.zeros(2 * len(taps) - 1)
        spread[::2] = taps
        taps = np.convolve(spread, low)
    return taps
