"""What the recorder did to samples: lost, held, clipped or rounded them."""

import numpy as np

from .jit import compiled

FAULTS = ("", "non-finite", "flat", "clipped")
NON_FINITE, FLAT, CLIPPED = 1, 2, 3
MAGNITUDE, INFINITY = 0x7FFFFFFFFFFFFFFF, 0x7FF0000000000000  # as a float's bits
N_STEPS_EXAMINED = 48


@compiled
def find_faults(
    x: np.ndarray,
    starts: np.ndarray,
    n_times: int,
    max_flat: int,
    max_clipped: int,
    faults: np.ndarray,
) -> None:
    """Put an index into FAULTS for each faulty (window, channel).

    The windows are those of ``SumsBuffer``. A channel may repeat one value
    ``max_flat`` times in a row, and have ``max_clipped`` samples at its extremes.
    """
    for window in range(len(faults)):
        start = starts[window % len(starts)]
        for c in range(x.shape[1]):
            samples = x[window // len(starts), c, start : start + n_times]
            lowest, highest = _extremes(samples)
            if lowest & MAGNITUDE >= INFINITY or highest & MAGNITUDE >= INFINITY:
                faults[window, c] = NON_FINITE
            elif _has_run(samples, max_flat + 1):
                faults[window, c] = FLAT
            elif _count(samples, lowest, highest) > max_clipped:
                faults[window, c] = CLIPPED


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
def _extremes(x: np.ndarray) -> tuple[int, int]:
    """Return the bits of the lowest and the highest float. NaN lies beyond infinity.

    Integers, unlike floats that may be NaN, are compared with vector instructions.
    """
    lowest = highest = _ordered(np.float64(x[0]).view(np.int64))
    for t in range(len(x)):
        key = _ordered(np.float64(x[t]).view(np.int64))
        lowest = key if key < lowest else lowest
        highest = key if key > highest else highest
    return _ordered(lowest), _ordered(highest)


@compiled
def _ordered(bits: int) -> int:
    """Return an integer that sorts as the float does. Twice restores the bits."""
    return bits ^ MAGNITUDE if bits < 0 else bits


@compiled
def _count(x: np.ndarray, first: int, second: int) -> int:
    count = 0
    for t in range(len(x)):
        bits = np.float64(x[t]).view(np.int64)
        count += (bits == first) | (bits == second)
    return count


def finest_step(x: np.ndarray, starts: np.ndarray, n_times: int) -> np.ndarray:
    """Return each window's smallest quantisation step, or 0 if it has no grid."""
    steps = np.full(len(x) * len(starts), np.inf)
    lower_steps(x, starts, n_times, steps)
    return steps


@compiled
def lower_steps(
    x: np.ndarray, starts: np.ndarray, n_times: int, steps: np.ndarray
) -> None:
    """Lower each window's step to that of each of its channels."""
    for window in range(len(steps)):
        start = starts[window % len(starts)]
        for c in range(x.shape[1]):
            step = _step(x[window // len(starts), c, start : start + n_times])
            if step < steps[window]:
                steps[window] = step
            if step == 0.0:
                break


@compiled
def fill_levels(
    x: np.ndarray, starts: np.ndarray, n_times: int, levels: np.ndarray
) -> None:
    """Take the larger end of each (window, channel) for the size of its offset."""
    for window in range(len(levels)):
        signal, start = x[window // len(starts)], starts[window % len(starts)]
        for c in range(len(signal)):
            first, last = abs(signal[c, start]), abs(signal[c, start + n_times - 1])
            levels[window, c] = first if first > last else last


@compiled
def _step(x: np.ndarray) -> float:
    """Return the greatest common divisor of the first jumps between samples, or 0."""
    step, n_seen = 0.0, 0
    for t in range(1, len(x)):
        jump = abs(x[t] - x[t - 1])
        if jump == 0.0:
            continue
        # No amplifier resolves a millionth of a jump; below that lies rounding error.
        tolerance = 1e-6 * (jump if jump > step else step)
        a, b = jump, step
        while b > tolerance:
            a, b = b, abs(a - b * np.rint(a / b))
        if not a > 10 * tolerance:
            return 0.0
        step = jump / np.rint(jump / a)  # sheds the error that Euclid's steps gather
        n_seen += 1
        if n_seen == N_STEPS_EXAMINED:
            break
    return step
