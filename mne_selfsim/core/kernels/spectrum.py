"""Wavelet spectra of many windows, in one compiled pass over the samples.

Details are made a short tile at a time and multiplied while they are still in the
processor's cache. They are never stored.
"""

import numpy as np

from ..wavelet import Filter, coefficient_counts, wavelet_filters
from .jit import as_kernel_input, compiled, compiled_sum

TILE = 256  # coefficients per channel


def wavelet_spectra(
    x: np.ndarray,
    starts: np.ndarray,
    n_times: int,
    wavelet: str,
    octaves: range,
    j2: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Compute S_j, and the spectra of blocks of n_j2 coefficients.

    Parameters
    ----------
    x : array, shape (signals, channels, times)
        The samples.
    starts : array of int
        The windows' first samples. Each signal gives one window per start.
    n_times : int
        The length of a window.
    wavelet : str
        The name of the filter.
    octaves : range
        The octaves to compute.
    j2 : int
        The octave that sets the blocks' length. Only finer ones are cut into blocks.

    Returns
    -------
    spectra : array, shape (windows, octaves, channels, channels)
        S_j.
    blocks : array, shape (windows, blocks, channels, channels)
        The blocks' spectra, finest octave first.
    n_blocks : array, shape (octaves,)
        How many of the blocks belong to each octave.
    """
    if len(starts) and (starts.min() < 0 or starts.max() + n_times > x.shape[-1]):
        raise IndexError("A window lies outside the samples.")  # numba does not check
    counts = coefficient_counts(n_times, wavelet)[: octaves[-1]]
    n_blocks = counts // counts[j2 - 1]
    n_blocks[: octaves[0] - 1] = n_blocks[j2 - 1 :] = 0
    n_windows, n_channels = len(x) * len(starts), x.shape[1]
    spectra = np.empty((n_windows, len(octaves), n_channels, n_channels))
    blocks = np.empty((n_windows, n_blocks.sum(), n_channels, n_channels))
    padded = -(-n_channels // 4) * 4
    _fill_spectra(
        as_kernel_input(x),
        starts.astype(np.int64),
        *wavelet_filters(wavelet),
        counts,
        n_blocks,
        counts[j2 - 1],
        spectra,
        blocks,
        np.empty((2, n_channels, counts[0])),
        np.zeros((padded, TILE + 8)),  # the spare columns stagger rows in the cache
        np.empty((2, padded, padded)),
    )
    return spectra, blocks, n_blocks[octaves[0] - 1 :]


@compiled
def _fill_spectra(
    x: np.ndarray,
    starts: np.ndarray,
    low: Filter,
    high: Filter,
    counts: np.ndarray,
    n_blocks: np.ndarray,
    block_length: int,
    spectra: np.ndarray,
    blocks: np.ndarray,
    smooth: np.ndarray,
    tile: np.ndarray,
    sums: np.ndarray,
) -> None:
    n_skipped = len(counts) - spectra.shape[1]
    part, whole = sums[0], sums[1]
    for window in range(len(spectra)):
        source, origin = x[window // len(starts)], starts[window % len(starts)]
        n_stored = 0
        for j in range(len(counts)):
            target = smooth[j % 2]
            whole[:] = 0.0
            # S_j sums the blocks and, as one more piece, what they leave over.
            for piece in range(n_blocks[j] + 1):
                is_block = piece < n_blocks[j]
                first = piece * block_length
                stop = first + block_length if is_block else counts[j]
                part[:] = 0.0
                for k in range(first, stop, TILE):
                    width = min(TILE, stop - k)
                    for c in range(len(source)):
                        samples = source[c, origin + 2 * k :]
                        _split(samples, low, high, target[c, k:], tile[c], width)
                    if j >= n_skipped:
                        _add_products(tile, width, part)
                _add(part, whole)
                if is_block:
                    _store_mean(part, block_length, blocks[window, n_stored])
                    n_stored += 1
            if j >= n_skipped:
                _store_mean(whole, counts[j], spectra[window, j - n_skipped])
            source, origin = target, 0


@compiled
def _split(
    x: np.ndarray,
    low: Filter,
    high: Filter,
    smooth: np.ndarray,
    detail: np.ndarray,
    width: int,
) -> None:
    """Filter and decimate. The filters are tuples, so the tap loop is unrolled."""
    for k in range(width):
        a = d = 0.0
        for tap in range(len(low)):
            a += low[tap] * x[2 * k + tap]
            d += high[tap] * x[2 * k + tap]
        smooth[k], detail[k] = a, d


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
            for row, pair in enumerate(
                ((s00, s01), (s10, s11), (s20, s21), (s30, s31))
            ):
                out[i + row, j] += pair[0]
                out[i + row, j + 1] += pair[1]


@compiled
def _add(part: np.ndarray, whole: np.ndarray) -> None:
    for i in range(len(part)):
        for j in range(i + 1):
            whole[i, j] += part[i, j]


@compiled
def _store_mean(lower: np.ndarray, count: int, out: np.ndarray) -> None:
    scale = 1.0 / count
    for i in range(len(out)):
        for j in range(i + 1):
            out[i, j] = out[j, i] = lower[i, j] * scale
