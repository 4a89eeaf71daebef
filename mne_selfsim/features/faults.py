"""Why a window's samples record no signal: missing, flat, clipped or saturated."""

import math
from collections.abc import Sequence

import numpy as np

from ..channels.plan import Samples
from ..core.kernels.faults import FAULTS, FLAT, find_faults
from ..core.kernels.jit import as_kernel_input
from .parameters import Parameters

# An overloaded amplifier swings widely, and then holds one value. In a bipolar channel
# that value is not the rail: with both electrodes at the rail, it is zero.
SATURATION_SWING = 1e-3  # volts
MIN_CLIPPED = 8  # samples; fewer can share an extreme value by chance


def fault_codes(
    samples: Samples,
    starts: np.ndarray,
    n_times: int,
    sfreq: float,
    parameters: Parameters,
) -> np.ndarray:
    """Return an index into FAULTS for each (window, channel); 0 is none.

    Resampling and derivation blur a fault, so their inputs are searched too.
    """

    def search(x: np.ndarray, starts: np.ndarray, ratio: float) -> np.ndarray:
        length = min(int(n_times * ratio), x.shape[-1])
        if ratio != 1:
            starts = np.minimum(np.rint(starts * ratio), x.shape[-1] - length).astype(
                np.int64
            )
        max_flat = math.ceil(min(parameters.max_flat * sfreq * ratio, length - 1))
        limits = max_flat, max(int(parameters.max_clipped * length), MIN_CLIPPED)
        codes = np.zeros((len(x) * len(starts), x.shape[1]), np.int8)
        find_faults(as_kernel_input(x), starts, length, *limits, codes)
        return codes

    codes = search(samples.data, starts, 1.0)
    by_signal = codes.reshape(len(samples.data), len(starts), -1)
    for inputs in samples.inputs:
        inside = np.flatnonzero((starts >= inputs.first) & (starts < inputs.stop))
        input_codes = search(inputs.data, starts[inside] - inputs.first, inputs.ratio)
        for row, source in np.argwhere(input_codes):
            window_codes = by_signal[row // len(inside), inside[row % len(inside)]]
            window_codes[inputs.feeds[source] & (window_codes == 0)] = input_codes[
                row, source
            ]
    return codes


def fault_reason(codes: np.ndarray, window: np.ndarray, names: Sequence[str]) -> str:
    """Name the worst fault of a (channels, times) window, and where it is."""
    worst = codes[codes > 0].min()
    faulty = np.flatnonzero(codes == worst)
    fault = FAULTS[worst]
    # All channels at once is a pause of the recorder, however large the signal.
    if worst == FLAT and len(faulty) < len(codes) and any(map(_swings, window[faulty])):
        fault = "saturation"
    few = len(faulty) <= 3
    where = (
        ", ".join(names[c] for c in faulty.tolist())
        if few
        else f"{len(faulty)} channels"
    )
    return f"{fault}: {where}"


def _swings(x: np.ndarray) -> bool:
    """Tell whether the samples that are not held span a saturating range."""
    moving = x[1:-1][(x[1:-1] != x[:-2]) & (x[1:-1] != x[2:])]
    return bool(len(moving) and np.ptp(moving) > SATURATION_SWING)
