"""Wavelet spectra of many windows, in one compiled pass over the samples.

Details are made a short tile at a time and multiplied while they are still in the
processor's cache. They are never stored.
"""

from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numba import uint64

from ..wavelet import Filter, coefficient_counts, wavelet_filters
from .jit import as_kernel_input, compiled, compiled_sum

Bands: TypeAlias = tuple[tuple[range, int], ...]
TILE = 256  # coefficients per channel
PIECE = np.dtype(
    [
        *((name, np.int64) for name in ("octave", "first", "stop")),
        *((name, np.int64, 3) for name in ("divisor", "slot")),
    ]
)


class Sums(NamedTuple):
    """Mean products of wavelet details, each (windows, ..., channels, channels)."""

    whole: np.ndarray  # S_j, by octave
    blocks: np.ndarray  # of n_j2 coefficients, at the octaves finer than j2
    parts: np.ndarray  # equal ones that add up to S_j, at the octaves up to j2
    n_blocks: np.ndarray  # how many of the blocks belong to each octave


class SumsBuffer:
    """S_j, and the spectra of its segments, for each (octaves, j2) of some bands.

    It has room for (windows, channels, times), which come a few at a time. The bands
    share the finer octaves' transform, and none changes another's numbers.
    """

    def __init__(
        self, shape: tuple[int, int, int], wavelet: str, bands: Bands, n_parts: int
    ) -> None:
        n_windows, n_channels, self._n_times = shape
        counts = tuple(coefficient_counts(self._n_times, wavelet).tolist())
        pieces, self._edges, self._n_blocks = _pieces(counts, bands, n_parts)
        self._recipe = *wavelet_filters(wavelet), pieces
        self._means = [
            np.empty((n_windows, n, n_channels, n_channels)) for n in self._edges[-1]
        ]
        padded = -(-n_channels // 4) * 4
        self._room = (
            np.empty((2, n_channels, counts[0])),
            _tile(padded),
            np.zeros((1 + len(self._means), padded, padded)),
        )

    def fill(self, rows: slice, x: np.ndarray, starts: np.ndarray) -> None:
        """Take a window per start from each of the (signals, channels, times) in x."""
        last = x.shape[-1] - self._n_times
        if not all(0 <= start <= last for start in starts.tolist()):
            raise IndexError("A window lies outside the samples.")  # numba won't check
        means = tuple(kind[rows] for kind in self._means)
        fill_spectra(x, starts, *self._recipe, means, *self._room)

    def by_band(self, rows: slice) -> list[Sums]:
        """Return what has been filled in."""
        sums = []
        for edges, n_blocks in zip(pairwise(self._edges), self._n_blocks, strict=True):
            spans = zip(self._means, *edges, strict=True)
            whole, blocks, parts = (kind[rows, a:b] for kind, a, b in spans)
            sums.append(Sums(whole, blocks, parts, n_blocks))
        return sums


def wavelet_spectra(
    x: np.ndarray, starts: np.ndarray, n_times: int, wavelet: str, bands: Bands
) -> list[Sums]:
    """Fill a ``SumsBuffer`` in one go."""
    buffer = SumsBuffer((len(x) * len(starts), x.shape[1], n_times), wavelet, bands, 0)
    buffer.fill(slice(None), as_kernel_input(x), starts)
    return buffer.by_band(slice(None))


def _tile(n_rows: int) -> np.ndarray:
    """Return zeros whose rows begin on a cache line, staggered by a spare one."""
    room = np.zeros(n_rows * (TILE + 8) + 8)
    return room[-room.ctypes.data % 64 // 8 :][: len(room) - 8].reshape(n_rows, -1)


@lru_cache(maxsize=32)
def _pieces(
    counts: tuple[int, ...], bands: Bands, n_parts: int
) -> tuple[np.ndarray, list[list[int]], list[np.ndarray]]:
    """Cut each octave wherever a segment ends, so that all segments share one pass.

    A piece lies in a whole, a block and a part. For each, its ``divisor`` is positive
    if it ends that segment, 0 if more follows, and -1 if there is no such segment; its
    ``slot`` is where the segment is stored. Also return where each band's slots begin,
    and its octaves' numbers of blocks.
    """
    rows, edges, n_blocks = [], [[0, 0, 0]], []
    for octaves, j2 in bands:
        slots, block = np.array(edges[-1]), counts[j2 - 1]
        for j in octaves:
            n = counts[j - 1]
            parts = [n // n_parts + (k < n % n_parts) for k in range(n_parts)]
            kinds = [n], [block] * (n // block) * (j < j2), parts * (j <= j2)
            ends = [
                dict.fromkeys(accumulate(sizes), divisor)
                for sizes, divisor in zip(kinds, (n, block, n), strict=True)
            ]
            for first, stop in pairwise(sorted({0}.union(*ends))):
                marks = [
                    e.get(stop, 0 if stop < max(e, default=0) else -1) for e in ends
                ]
                rows.append((j, first, stop, marks, slots))
                slots = slots + (np.array(marks) > 0)
        edges.append(slots.tolist())
        n_blocks.append(np.array([counts[j - 1] // block * (j < j2) for j in octaves]))
    wanted = {j for octaves, _ in bands for j in octaves}
    for j in set(range(1, max(wanted))) - wanted:  # only passed through
        rows.append((j, 0, counts[j - 1], [-1] * 3, np.zeros(3, int)))
    return np.array(sorted(rows, key=lambda row: row[0]), PIECE), edges, n_blocks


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
) -> None:
    """Fill ``means``. The later arguments are room to work in; ``sums`` holds zeros."""
    piece_sum = sums[len(means)]
    for window in range(len(means[0])):
        source, origin = x[window // len(starts)], starts[window % len(starts)]
        target, octave = smooth[0], 1
        for row in range(len(pieces)):
            piece = pieces[row]
            if piece.octave > octave:
                source, origin, target = target, 0, smooth[octave % 2]
                octave += 1
            for k in range(piece.first, piece.stop, TILE):
                width = piece.stop - k if piece.stop - k < TILE else TILE
                _split(source, origin + 2 * k, low, high, target, k, tile, width)
                if piece.divisor[0] >= 0:
                    _add_products(tile, width, piece_sum)
            for kind in range(len(means)):
                divisor = piece.divisor[kind]
                if divisor >= 0:
                    _add(piece_sum, sums[kind])
                if divisor > 0:
                    _store(sums[kind], divisor, means[kind][window, piece.slot[kind]])
                    _clear(sums[kind])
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
