"""Find the filters that a recording went through, from its power spectrum.

docs/method.md gives the rules, and how often they were right on real recordings.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

SECONDS = 4  # of each snippet that is used
SMOOTHING = 7  # bins of the running median, which removes narrow lines
USABLE_SHARE = 0.95  # of the Nyquist frequency
LOWEST_FALL = 15.0  # Hz; a fall must begin above the alpha peak
FALL = 200.0  # in power within an octave; raw CHB-MIT falls by up to 93
EDGE_SLOPE = 5  # the edge is where the spectrum becomes steeper than f ** -5
RISE = 10.0  # in power, from below a high-pass filter to above it
HIGHEST_RISE = 15.0  # Hz


def typical_spectrum(
    snippets: np.ndarray, sfreq: float, seconds: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies, and the median power of (snippets, channels, times).

    Each snippet gives the mean Hann periodogram of pieces that last ``seconds``. The
    median is taken over snippets, and then over channels. The power has no unit.
    """
    length = min(round(seconds * sfreq), snippets.shape[-1])
    n_pieces = min(snippets.shape[-1] // length, round(SECONDS / seconds))
    powers = []
    for snippet in snippets:
        pieces = snippet[:, : n_pieces * length].reshape(-1, n_pieces, length)
        tapered = (pieces - pieces.mean(axis=-1, keepdims=True)) * np.hanning(length)
        powers.append(np.mean(abs(np.fft.rfft(tapered)) ** 2, axis=1))
    by_channel = np.median(powers, axis=0)
    return np.fft.rfftfreq(length, 1 / sfreq), np.median(by_channel, axis=0)


def find_lowpass(freqs: np.ndarray, power: np.ndarray, sfreq: float) -> float | None:
    """Return the edge of a low-pass filter in Hz, from a spectrum with 1 Hz bins."""
    padded = np.pad(power, SMOOTHING // 2, mode="edge")
    smooth = np.median(sliding_window_view(padded, SMOOTHING), axis=1)
    usable = freqs <= USABLE_SHARE * sfreq / 2
    freqs, smooth = freqs[usable], smooth[usable]

    # The highest power from each frequency upward, so that a notch is not a fall.
    ceiling = np.maximum.accumulate(smooth[::-1])[::-1]
    octave_above = np.minimum(2 * np.arange(len(freqs)), len(freqs) - 1)
    falls = (freqs >= LOWEST_FALL) & (smooth > FALL * ceiling[octave_above])
    if not falls.any():
        return None
    first = np.argmax(falls)
    octave = slice(first, octave_above[first] + 1)
    return float(freqs[octave][np.argmax(smooth[octave] * freqs[octave] ** EDGE_SLOPE)])


def find_highpass(freqs: np.ndarray, power: np.ndarray) -> float | None:
    """Return the edge of a high-pass filter in Hz, given bins of 0.25 Hz."""
    levels = []
    for freq in freqs[(freqs >= 1) & (freqs <= HIGHEST_RISE)]:
        below = power[(freqs > 0) & (freqs <= freq / 2)]
        above = np.median(power[(freqs >= freq) & (freqs <= 2 * freq)])
        if len(below) and above > RISE * below.max():
            levels.append(above)
    if not levels:
        return None
    return float(freqs[np.argmax((power >= max(levels)) & (freqs > 0))])
