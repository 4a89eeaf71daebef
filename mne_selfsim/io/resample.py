"""Lower a sampling rate piece by piece, with the result of doing it all at once."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np

_HALF_WIDTH = 48  # output samples on each side: the transition is ±5 % of the cutoff
_KAISER_BETA = 8.0  # 80 dB


def rate_ratio(sfreq: float, stored: float) -> Fraction:
    """Return output samples per stored sample."""
    return Fraction(sfreq / stored).limit_denominator(max(10_000, int(stored / sfreq)))


def read_resampled(
    read: Callable[[int, int], np.ndarray],
    stored: range,
    ratio: Fraction,
    start: int,
    stop: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Return samples ``start:stop`` at the lower rate, and as they are stored."""
    from ..core.kernels.filters import polyphase  # inspect needs no numba

    up, down = ratio.numerator, ratio.denominator
    phases = _low_pass(up, down)
    # Output m is centred on m * down, counting at `up` times the stored rate.
    offset = -_HALF_WIDTH * down
    begin, last = (-(-(m * down + offset) // up) for m in (start, stop - 1))
    begin, end = stored.start + begin, stored.start + last + phases.shape[1]
    data = read(max(begin, stored.start), min(end, stored.stop))
    widths = (max(stored.start - begin, 0), max(end - stored.stop, 0))
    if any(widths):
        # Mirroring adds no step at the ends, whatever the offset.
        data = np.pad(data, ((0, 0), widths), mode="reflect")
    lead = (begin - stored.start) * up - (start * down + offset)
    lowered = polyphase(
        np.ascontiguousarray(data, float), phases, down, lead, stop - start
    )
    first, until = (stored.start + m * down // up - begin for m in (start, stop))
    return lowered, data[:, first:until]


@lru_cache(maxsize=8)
def _low_pass(up: int, down: int) -> np.ndarray:
    """Return the filter's taps, a row per phase."""
    t = np.arange(-_HALF_WIDTH * down, _HALF_WIDTH * down + 1)
    taps = np.sinc(t / down) * np.kaiser(len(t), _KAISER_BETA)
    phases = np.pad(taps, (0, -len(taps) % up)).reshape(-1, up).T
    # With equal gain in every phase, an offset leaves no ripple.
    return np.ascontiguousarray(phases / phases.sum(axis=1, keepdims=True))
