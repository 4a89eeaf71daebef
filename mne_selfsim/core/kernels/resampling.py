"""Spectra of circular block resamples of one octave's wavelet coefficients.

A resample is never built. The products d dᵀ are summed once over every possible run
of L coefficients, so a resample's spectrum takes one table row per run that it drew.
"""

import numpy as np

from .jit import compiled

WIDTH = 32  # matrix entries at a time, so that their table stays in the cache


def draw_starts(
    count: int, run_length: int, n_resamples: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw the first coefficient of each run: (resamples, runs)."""
    return rng.integers(count, size=(n_resamples, -(-count // run_length)))


def resampled_sums(
    details: np.ndarray, starts: np.ndarray, run_length: int, block: int, n_blocks: int
) -> tuple[np.ndarray, np.ndarray]:
    """Sum d dᵀ over each resample, and over its first blocks of ``block`` coefficients.

    ``details`` is (channels, count). The results are (resamples, M, M) and (resamples,
    blocks, M, M). Only their lower triangles are filled.
    """
    size, count = details.shape
    wrapped = details.T.take(np.arange(count + run_length - 1), axis=0, mode="wrap")
    entries = np.ravel_multi_index(np.tril_indices(size), (size, size))
    edges = np.append(block * np.arange(n_blocks + 1), count)
    whole = np.empty((len(starts), size * size))
    blocks = np.empty((len(starts), n_blocks, size * size))
    fill_sums(wrapped, starts, run_length, edges, entries, whole, blocks)
    shape = len(starts), n_blocks, size, size
    return whole.reshape(-1, size, size), blocks.reshape(shape)


@compiled
def fill_sums(
    d: np.ndarray,
    starts: np.ndarray,
    run_length: int,
    edges: np.ndarray,
    entries: np.ndarray,
    whole: np.ndarray,
    blocks: np.ndarray,
) -> None:
    """Fill in each resample's sums of products: the whole, and its blocks."""
    singles, runs = np.zeros((len(d), WIDTH)), np.zeros((len(d), WIDTH))
    pieces = np.empty((len(edges) - 1, WIDTH))  # the blocks, and what they leave over
    for first in range(0, len(entries), WIDTH):
        group = entries[first : first + WIDTH].astype(np.uint64)
        _tabulate(d, entries[first : first + WIDTH], run_length, singles, runs)
        for r in range(len(starts)):
            _sum_pieces(singles, runs, starts[r], run_length, edges, pieces)
            for b in range(blocks.shape[1]):
                for e in range(len(group)):
                    blocks[r, b, group[e]] = pieces[b, e]
                    pieces[len(pieces) - 1, e] += pieces[b, e]
            for e in range(len(group)):
                whole[r, group[e]] = pieces[len(pieces) - 1, e]


@compiled
def _tabulate(
    d: np.ndarray,
    entries: np.ndarray,
    run_length: int,
    singles: np.ndarray,
    runs: np.ndarray,
) -> None:
    rows, columns = entries // d.shape[1], entries % d.shape[1]
    for k in range(len(d)):
        for e in range(len(entries)):
            singles[k, e] = d[k, rows[e]] * d[k, columns[e]]
    runs[:] = 0.0
    for k in range(len(d) - run_length + 1):
        for step in range(run_length):
            for e in range(runs.shape[1]):
                runs[k, e] += singles[k + step, e]


@compiled
def _sum_pieces(
    singles: np.ndarray,
    runs: np.ndarray,
    starts: np.ndarray,
    run_length: int,
    edges: np.ndarray,
    pieces: np.ndarray,
) -> None:
    """Add each piece's whole runs, four at a time, and then its ragged ends."""
    pieces[:] = 0.0
    entries = range(pieces.shape[1])
    for piece in range(len(pieces)):
        begin, end = edges[piece], edges[piece + 1]
        first = -(-begin // run_length)
        last = max(first, end // run_length)
        fours = first + (last - first) // 4 * 4
        for run in range(first, fours, 4):
            a, b, c, d = starts[run], starts[run + 1], starts[run + 2], starts[run + 3]
            for e in entries:
                pieces[piece, e] += (runs[a, e] + runs[b, e]) + (
                    runs[c, e] + runs[d, e]
                )
        for run in range(fours, last):
            a = starts[run]
            for e in entries:
                pieces[piece, e] += runs[a, e]
        head = begin, min(first * run_length, end)
        for low, high in (head, (last * run_length, end)):
            for k in range(low, high):
                row = starts[k // run_length] + k % run_length
                for e in entries:
                    pieces[piece, e] += singles[row, e]
