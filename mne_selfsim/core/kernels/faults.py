"""Samples that do not record a signal: missing, stuck, or at the amplifier's limit."""

import numpy as np

from .jit import compiled

FAULTS = ("", "non-finite", "flat", "clipped")
NON_FINITE, FLAT, CLIPPED = 1, 2, 3
MIN_CLIPPED = 8  # samples; fewer can share an extreme value by chance
MAGNITUDE, INFINITY = 0x7FFFFFFFFFFFFFFF, 0x7FF0000000000000  # as a float's bits


@compiled
def find_faults(
    x: np.ndarray, starts: np.ndarray, n_times: int, max_flat: int, max_clipped: int
) -> np.ndarray:
    """Return an index into FAULTS for each window and channel.

    The windows are those of ``wavelet_spectra``. A channel may repeat one value
    ``max_flat`` times in a row, and have ``max_clipped`` samples at its extremes.
    """
    faults = np.zeros((len(x) * len(starts), x.shape[1]), np.int8)
    for window in range(len(faults)):
        start = starts[window % len(starts)]
        for c in range(x.shape[1]):
            samples = x[window // len(starts), c, start : start + n_times]
            bits = samples.view(np.int64)
            lowest, highest = _extremes(bits)
            if max(lowest & MAGNITUDE, highest & MAGNITUDE) >= INFINITY:
                faults[window, c] = NON_FINITE
            elif _has_run(samples, min(max_flat + 1, n_times)):
                faults[window, c] = FLAT
            elif _count(bits, lowest, highest) > max(max_clipped, MIN_CLIPPED):
                faults[window, c] = CLIPPED
    return faults


@compiled
def _has_run(x: np.ndarray, length: int) -> bool:
    """Find equal samples in a row. A run that long must cover one of the probes."""
    for probe in range(length - 1, len(x), length):
        first = last = probe
        while first > 0 and x[first - 1] == x[probe]:
            first -= 1
        while last + 1 < len(x) and x[last + 1] == x[probe]:
            last += 1
        if last - first + 1 >= length:
            return True
    return False


@compiled
def _extremes(bits: np.ndarray) -> tuple[int, int]:
    """Return the bits of the lowest and the highest float. NaN lies beyond infinity.

    Integers, unlike floats that may be NaN, are compared with vector instructions.
    """
    lowest = highest = _ordered(bits[0])
    for t in range(len(bits)):
        key = _ordered(bits[t])
        lowest, highest = min(lowest, key), max(highest, key)
    return _ordered(lowest), _ordered(highest)


@compiled
def _ordered(bits: int) -> int:
    """Return an integer that sorts as the float does. Twice restores the bits."""
    return bits ^ MAGNITUDE if bits < 0 else bits


@compiled
def _count(bits: np.ndarray, first: int, second: int) -> int:
    count = 0
    for t in range(len(bits)):
        count += (bits[t] == first) | (bits[t] == second)
    return count
