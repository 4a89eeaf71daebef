"""Eigenvectors of many small matrices at once, side by side in the vector lanes.

This is the one-sided Jacobi method: the columns of a factor B are rotated until they
are orthogonal, which leaves B Bᵀ as it was.
"""

import math
from typing import Any

import numpy as np

from .eigen import LANES, lane_records
from .jit import as_kernel_input, compiled

MAX_SWEEPS = 30  # six is typical
# Convergence is quadratic, so a sweep whose squared cosines are below this is the last.
LAST_SWEEP = 1e-12
ENTRY = lane_records("b")
STATE = lane_records("dot cos sin worst busy")


def orthogonal_columns(factors: np.ndarray) -> np.ndarray:
    """Return U diag(√λ), where B Bᵀ = U diag(λ) Uᵀ, for factors B of (..., M, M).

    The columns come in no order. A matrix's result does not depend on the others.
    """
    size = factors.shape[-1]
    stack = as_kernel_input(factors).reshape(-1, size, size)
    out = np.empty_like(stack)
    # Rows of zeros make the height a multiple of 4, and change nothing.
    columns = np.zeros((size, -(-size // 4) * 4), ENTRY)
    solve(stack, out, columns, np.empty(size, ENTRY), np.empty(1, STATE))
    return out.reshape(factors.shape)


@compiled
def solve(
    stack: np.ndarray,
    out: np.ndarray,
    columns: np.ndarray,
    norms: np.ndarray,
    states: np.ndarray,
) -> None:
    """Fill in ``out``. The later arguments are room to work in."""
    s, size = states[0], len(columns)
    for first in range(0, len(stack), LANES):
        for x in range(LANES):
            matrix, s.busy[x] = stack[min(first + x, len(stack) - 1)], 1.0
            for p in range(size):
                for i in range(size):
                    columns[p, i].b[x] = matrix[i, p]
        for _ in range(MAX_SWEEPS):
            if not _sweep(columns, norms, s):
                break
        for x in range(min(LANES, len(stack) - first)):
            for p in range(size):
                for i in range(size):
                    out[first + x, i, p] = columns[p, i].b[x]


@compiled
def _sweep(columns: np.ndarray, norms: np.ndarray, s: Any) -> bool:
    """Rotate each pair of columns once, and tell whether any lane needs more."""
    for p in range(len(columns)):
        _dot(columns, p, p, s)
        for x in range(LANES):
            norms[p].b[x], s.worst[x] = s.dot[x], 0.0
    for p in range(len(columns)):
        for q in range(p + 1, len(columns)):
            _dot(columns, p, q, s)
            _angles(norms[p], norms[q], s)
            _rotate(columns, p, q, s)
    n_busy = 0
    for x in range(LANES):
        s.busy[x] *= s.worst[x] > 0.0
        n_busy += s.busy[x] > 0.0
    return n_busy > 0


@compiled
def _dot(c: np.ndarray, p: int, q: int, s: Any) -> None:
    for x in range(LANES):
        s.dot[x] = 0.0
    for i in range(0, c.shape[1], 4):
        for x in range(LANES):
            total = s.dot[x]
            for k in range(4):
                total += c[p, i + k].b[x] * c[q, i + k].b[x]
            s.dot[x] = total


@compiled
def _angles(aa: Any, bb: Any, s: Any) -> None:
    for x in range(LANES):
        ab, half = s.dot[x], 0.5 * (bb.b[x] - aa.b[x])
        s.worst[x] += ab * ab > LAST_SWEEP * aa.b[x] * bb.b[x]
        root = math.copysign(math.sqrt(half * half + ab * ab + 1e-300), half)
        tan = s.busy[x] * ab / (half + root)
        s.cos[x] = 1.0 / math.sqrt(1.0 + tan * tan)
        s.sin[x] = tan * s.cos[x]
        aa.b[x] -= tan * ab
        bb.b[x] += tan * ab


@compiled
def _rotate(c: np.ndarray, p: int, q: int, s: Any) -> None:
    for i in range(len(c)):
        left, right = c[p, i], c[q, i]
        for x in range(LANES):
            u, v, cos, sin = left.b[x], right.b[x], s.cos[x], s.sin[x]
            left.b[x], right.b[x] = cos * u - sin * v, sin * u + cos * v
