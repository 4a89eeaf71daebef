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
    last = len(x) - 1
    for a in range(0, len(x), 4):  # channels share each load of the taps
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        first, phase = 0, lead
        for m in range(n_out):
            sum_a = sum_b = sum_c = sum_d = 0.0
            for k in range(phases.shape[1]):
                tap, t = phases[uint64(phase), k], uint64(first + k)
                sum_a, sum_b = sum_a + tap * x[a, t], sum_b + tap * x[b, t]
                sum_c, sum_d = sum_c + tap * x[c, t], sum_d + tap * x[d, t]
            out[a, m], out[b, m], out[c, m], out[d, m] = sum_a, sum_b, sum_c, sum_d
            phase -= down
            while phase < 0:
                first, phase = first + 1, phase + up
    return out
