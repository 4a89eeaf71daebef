"""FIR filters that compute only the outputs that are wanted."""

import numpy as np
from numba import uint64  # as an index, it needs no check for a minus sign

from .jit import compiled_sum


@compiled_sum
def filtered_power(
    x: np.ndarray,
    starts: np.ndarray,
    taps: np.ndarray,
    stride: int,
    n_outputs: int,
    power: np.ndarray,
) -> None:
    """Fill (windows, filters, channels) with the mean square of sparse outputs.

    The windows are those of ``SumsBuffer``, and ``taps`` has a row per filter.
    """
    for window in range(len(power)):
        signal, start = x[window // len(starts)], starts[window % len(starts)]
        for c in range(len(signal)):
            for row in range(len(taps)):
                total = 0.0
                for k in range(n_outputs):
                    output, first = 0.0, start + k * stride
                    for tap in range(taps.shape[1]):
                        output += taps[row, tap] * signal[c, uint64(first + tap)]
                    total += output * output
                power[window, row, c] = total / n_outputs


@compiled_sum
def polyphase(
    x: np.ndarray, phases: np.ndarray, down: int, lead: int, n_out: int
) -> np.ndarray:
    """Filter (channels, times) with a row of ``phases`` per output.

    The rate changes by ``len(phases) / down``. The first sample meets the filter's tap
    number ``lead`` in the first output.
    """
    up, out = len(phases), np.empty((len(x), n_out))
    for c in range(len(x)):
        first, phase = 0, lead
        for m in range(n_out):
            samples, taps, total = x[c, first:], phases[phase], 0.0
            for k in range(len(taps)):
                total += taps[k] * samples[k]
            out[c, m] = total
            phase -= down
            while phase < 0:
                first, phase = first + 1, phase + up
    return out
