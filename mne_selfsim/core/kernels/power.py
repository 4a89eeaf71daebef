"""The power that a filter passes, from a sparse sample of its outputs."""

import numpy as np

from .jit import compiled_sum


@compiled_sum
def filtered_power(
    x: np.ndarray, starts: np.ndarray, n_times: int, taps: np.ndarray, stride: int
) -> np.ndarray:
    """Return the mean square of every ``stride``-th output, as (windows, channels).

    The windows are those of ``wavelet_spectra``, and no shorter than the taps.
    """
    power = np.zeros((len(x) * len(starts), x.shape[1]))
    n_outputs = (n_times - len(taps)) // stride + 1
    for window in range(len(power)):
        start = starts[window % len(starts)]
        for c in range(x.shape[1]):
            total = 0.0
            for k in range(n_outputs):
                samples = x[window // len(starts), c, start + k * stride :]
                output = 0.0
                for tap in range(len(taps)):
                    output += taps[tap] * samples[tap]
                total += output * output
            power[window, c] = total / n_outputs
    return power
