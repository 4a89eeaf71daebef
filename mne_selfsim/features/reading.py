"""Read a long span of many channels without holding it twice."""

import numpy as np

from ..channels.plan import Samples
from ..io.source import Signal

PIECE_VALUES = 2_000_000  # samples times channels


def read_samples(signal: Signal, start: int, stop: int, n_channels: int) -> Samples:
    """Read in pieces, since MNE's readers copy all that they are asked for."""
    length = max(1, PIECE_VALUES // n_channels)
    if stop - start <= 2 * length:
        return signal.read_samples(start, stop)
    data = np.empty((1, n_channels, stop - start))
    for first in range(start, stop, length):
        piece = signal.read_samples(first, min(first + length, stop))
        if piece.inputs:  # the search for faults needs those in one piece
            return signal.read_samples(start, stop)
        data[..., first - start : first - start + length] = piece.data
    return Samples(data)
