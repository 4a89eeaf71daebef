"""A filter that changes the sampling rate."""

import numpy as np

from .jit import compiled_sum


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
