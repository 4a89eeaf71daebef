"""Wavelet spectra of many windows, in one compiled pass over the samples.

Details are made a short tile at a time and multiplied while they are still in the
processor's cache. They are never stored.
"""

from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numba import uint64

from ..wavelet import Filter, coefficient_counts, wavelet_filters
from .jit import as_kernel_input, compiled, compiled_sum

TILE = 256  # coefficients per channel


class Sums(NamedTuple):
    """Mean products of wavelet details, each (windows, ..., channels, channels)."""

    whole: np.ndarray  # S_j, by octave
    blocks: np.ndarray  # of n_j2 coefficients, at the octaves finer than j2
    parts: np.ndarray  # equal ones that add up to S_j, at the octaves up to j2
    n_blocks: np.ndarray  # how many of the blocks belong to each octave


def wavelet_spectra(
    x: np.ndarray,
    starts: np.ndarray,
    n_times: int,
    wavelet: str,
    octaves: range,
    j2: int,
    n_parts: int = 0,
) -> Sums:
    """Compute S_j, and the spectra of segments of each octave, finest octave first.

    Each of the (signals, channels, times) in ``x`` gives one window per start.
    """
    if len(starts) and (starts.min() < 0 or starts.max() + n_times > x.shape[-1]):
        raise IndexError("A window lies outside the samples.")  # numba does not check
    counts = coefficient_counts(n_times, wavelet)[: octaves[-1]]
    pieces, sizes, n_blocks = _pieces(tuple(counts), octaves[0], j2, n_parts)
    n_windows, n_channels = len(x) * len(starts), x.shape[1]
    means = tuple(np.empty((n_windows, n, n_channels, n_channels)) for n in sizes)
    padded = -(-n_channels // 4) * 4
    fill_spectra(
        as_kernel_input(x),
        starts.astype(np.int64),
        *wavelet_filters(wavelet),
        pieces,
        means,
        np.empty((2, n_channels, counts[0])),
        np.zeros((padded, TILE + 8)),  # the spare columns stagger rows in the cache
        np.zeros((1 + len(means), padded, padded)),
        np.empty(len(means), np.int64),
    )
    return Sums(means[0], means[1], means[2], n_blocks)


@lru_cache(maxsize=32)
def _pieces(
    counts: tuple[int, ...], first_octave: int, j2: int, n_parts: int
) -> tuple[np.ndarray, list[int], np.ndarray]:
    """Cut each octave wherever a segment ends, so that all segments share one pass.

    A row is a piece: its first and stop coefficient, then an entry for the whole, the
    block and the part that it lies in. That is the segment's divisor if the piece ends
    it, 0 if more follows, and -1 if there is no such segment. Also count the segments
    of each kind, and each octave's blocks.
    """
    rows, n_blocks, block = [], [], counts[j2 - 1]
    for j, count in enumerate(counts, 1):
        wanted = j >= first_octave
        part_sizes = [count // n_parts + (k < count % n_parts) for k in range(n_parts)]
        kinds = (
            [count] * wanted,
            [block] * (count // block) * (wanted and j < j2),
            part_sizes * (wanted and j <= j2),
        )
        ends = [
            dict.fromkeys(accumulate(sizes), divisor)
            for sizes, divisor in zip(kinds, (count, block, count), strict=True)
        ]
        for first, stop in pairwise(sorted({0, count}.union(*ends))):
            marks = [e.get(stop, 0 if stop < max(e, default=0) else -1) for e in ends]
            rows.append((first, stop, *marks))
        n_blocks += [len(kinds[1])] * wanted
    pieces = np.array(rows, np.int64)
    return pieces, np.sum(pieces[:, 2:] > 0, axis=0).tolist(), np.array(n_blocks)


@compiled
def fill_spectra(
    x: np.ndarray,
    starts: np.ndarray,
    low: Filter,
    high: Filter,
    pieces: np.ndarray,
    means: tuple[np.ndarray, ...],
    smooth: np.ndarray,
    tile: np.ndarray,
    sums: np.ndarray,
    n_stored: np.ndarray,
) -> None:
    """Fill ``means``. The later arguments are room to work in; ``sums`` holds zeros."""
    piece_sum = sums[len(means)]
    for window in range(len(means[0])):
        source, origin = x[window // len(starts)], starts[window % len(starts)]
        target, n_octaves = smooth[0], 1
        for kind in range(len(means)):
            n_stored[kind] = 0
        for row in range(len(pieces)):
            first, stop = pieces[row, 0], pieces[row, 1]
            if row and not first:  # the next octave
                source, origin, target = target, 0, smooth[n_octaves % 2]
                n_octaves += 1
            for k in range(first, stop, TILE):
                width = stop - k if stop - k < TILE else TILE
                _split(source, origin + 2 * k, low, high, target, k, tile, width)
                if pieces[row, 2] >= 0:
                    _add_products(tile, width, piece_sum)
            for kind in range(len(means)):
                divisor = pieces[row, 2 + kind]
                if divisor >= 0:
                    _add(piece_sum, sums[kind])
                if divisor > 0:
                    _store(sums[kind], divisor, means[kind][window, n_stored[kind]])
                    _clear(sums[kind])
                    n_stored[kind] += 1
            _clear(piece_sum)


@compiled
def _split(
    x: np.ndarray,
    start: int,
    low: Filter,
    high: Filter,
    smooth: np.ndarray,
    first: int,
    detail: np.ndarray,
    width: int,
) -> None:
    """Filter and decimate. The filters are tuples, so the tap loop is unrolled."""
    for c in range(len(x)):
        for k in range(width):
            a = d = 0.0
            for tap in range(len(low)):
                sample = x[c, uint64(start + 2 * k + tap)]  # no check for a minus sign
                a += low[tap] * sample
                d += high[tap] * sample
            smooth[c, uint64(first + k)], detail[c, k] = a, d


@compiled_sum
def _add_products(d: np.ndarray, width: int, out: np.ndarray) -> None:
    """Add the lower triangle of d dᵀ, 4 × 2 entries at a time to reuse each load."""
    for i in range(0, len(d), 4):
        for j in range(0, i + 4, 2):
            s00 = s01 = s10 = s11 = s20 = s21 = s30 = s31 = 0.0
            for k in range(width):
                left, right = d[j, k], d[j + 1, k]
                s00, s01 = s00 + d[i, k] * left, s01 + d[i, k] * right
                s10, s11 = s10 + d[i + 1, k] * left, s11 + d[i + 1, k] * right
                s20, s21 = s20 + d[i + 2, k] * left, s21 + d[i + 2, k] * right
                s30, s31 = s30 + d[i + 3, k] * left, s31 + d[i + 3, k] * right
            out[i, j] += s00
            out[i, j + 1] += s01
            out[i + 1, j] += s10
            out[i + 1, j + 1] += s11
            out[i + 2, j] += s20
            out[i + 2, j + 1] += s21
            out[i + 3, j] += s30
            out[i + 3, j + 1] += s31


@compiled
def _add(part: np.ndarray, whole: np.ndarray) -> None:
    for k in range(part.size):
        whole.flat[k] += part.flat[k]


@compiled
def _clear(sums: np.ndarray) -> None:
    for k in range(sums.size):
        sums.flat[k] = 0.0


@compiled
def _store(lower: np.ndarray, divisor: int, out: np.ndarray) -> None:
    scale = 1.0 / divisor
    for i in range(len(out)):
        for j in range(i + 1):
            out[i, j] = out[j, i] = lower[i, j] * scale
