"""Eigenvalues of many small covariance matrices at once.

LAPACK spends most of its time on a 19 × 19 matrix in overhead and in waiting for one
division after another. Here a group of matrices takes the same steps side by side:
the innermost loop always runs over the group, so it fills the vector lanes. The
method is LAPACK's own, and as accurate: Householder reduction to tridiagonal form,
then QL iteration without square roots (Pal, Walker and Kahan).
"""

import math
from typing import Any

import numpy as np

from .jit import as_kernel_input, compiled, compiled_sum

LANES = 32
WIDE = 72  # rows, from which a group of matrices no longer fits the cache
MAX_SWEEPS = 60  # per eigenvalue; three is typical
EPSILON = float(np.finfo(float).eps)
TINY = 1e-100  # far below rounding error once the trace is 1; keeps 0 / 0 out


def lane_records(fields: str) -> np.dtype:
    """Group values per lane. At fixed offsets, the compiler sees that none overlap."""
    return np.dtype([(name, float, LANES) for name in fields.split()], align=True)


# d is the diagonal and e the square of what lies beside it; v and p serve a reflection.
ROW = lane_records("d e v p")
STATE = lane_records("trace beta dot busy shift gamma p cos2 sin2")


def eigenvalues(stack: np.ndarray) -> np.ndarray:
    """Return the ascending eigenvalues of covariance matrices, shape (..., M, M).

    Only lower triangles are read. A matrix's result does not depend on the others,
    and is NaN if it holds a NaN.
    """
    size = stack.shape[-1]
    matrices = as_kernel_input(stack).reshape(-1, size, size)
    values = np.empty((len(matrices), size))
    rows, states = np.empty(size, ROW), np.empty(1, STATE)
    if size < WIDE:
        packed = np.empty((size * (size + 1) // 2, LANES))
        solve(matrices, values, packed, rows, states)
    else:
        solve_wide(matrices, values, np.empty((size + 4, size + 4)), rows, states)
    values.sort()
    values[np.isnan(values[:, -1])] = np.nan
    return values.reshape(stack.shape[:-1])


@compiled
def solve(
    matrices: np.ndarray,
    values: np.ndarray,
    packed: np.ndarray,
    rows: np.ndarray,
    states: np.ndarray,
) -> None:
    """Fill in the eigenvalues, in no order. The later arguments are room to work in."""
    state = states[0]
    for first in range(0, len(matrices), LANES):
        for x in range(LANES):
            matrix = matrices[(first + x) % len(matrices)]
            state.trace[x] = _pack(matrix, packed, x)
        for n in range(len(rows) - 1, 0, -1):
            _reflect(packed, rows, n, state)
        for x in range(LANES):
            rows[0].d[x] = packed[0, x]
        _diagonalise(rows, state, values, first)


@compiled
def solve_wide(
    matrices: np.ndarray,
    values: np.ndarray,
    work: np.ndarray,
    rows: np.ndarray,
    states: np.ndarray,
) -> None:
    """Do the same, but reduce one matrix at a time."""
    for first in range(0, len(matrices), LANES):
        for x in range(LANES):
            if first + x < len(matrices):
                states[0].trace[x] = _reduce(matrices[first + x], work, rows, x)
            else:
                for row in rows:
                    row.d[x] = row.e[x] = 0.0
        _diagonalise(rows, states[0], values, first)


@compiled_sum
def _reduce(matrix: np.ndarray, a: np.ndarray, rows: np.ndarray, lane: int) -> float:
    """Put a matrix's tridiagonal form into a lane, divided by the returned trace.

    One pass over the matrix applies a reflection (v, p) and prepares the next (u, q).
    """
    size, trace = len(matrix), 0.0
    v, p, u, q = a[-4], a[-3], a[-2], a[-1]
    for i in range(size):
        trace += matrix[i, i]
        v[i] = p[i] = 0.0
    scale = 1.0 / trace if trace != 0.0 else 0.0
    for i in range(size):
        for k in range(i + 1):
            a[i, k] = matrix[i, k] * scale
    for n in range(size - 1, 0, -1):
        square, vn, pn = 0.0, v[n], p[n]
        for k in range(n):
            u[k] = a[n, k] - vn * p[k] - pn * v[k]
            square += u[k] ** 2
        rows[n].d[lane], rows[n - 1].e[lane] = a[n, n] - 2 * vn * pn, square
        norm = math.copysign(math.sqrt(square), u[n - 1])
        u[n - 1] += norm
        beta = 1.0 / (norm * u[n - 1]) if square > TINY else 0.0
        for i in range(n):
            vi, pi, ui, dot = v[i], p[i], u[i], 0.0
            for k in range(i):
                a[i, k] = entry = a[i, k] - vi * p[k] - pi * v[k]
                dot += entry * u[k]
                q[k] += entry * ui
            a[i, i] -= 2 * vi * pi
            q[i] = dot + a[i, i] * ui
        along = 0.0
        for k in range(n):
            along += q[k] * u[k]
        for k in range(n):
            v[k], p[k] = u[k], beta * (q[k] - 0.5 * beta * along * u[k])
    rows[0].d[lane] = a[0, 0] - 2 * v[0] * p[0]
    return trace


@compiled
def _pack(matrix: np.ndarray, packed: np.ndarray, lane: int) -> float:
    """Lay a lower triangle row by row into a lane, divided by the returned trace."""
    trace = 0.0
    for i in range(len(matrix)):
        trace += matrix[i, i]
    scale = 1.0 / trace if trace != 0.0 else 0.0
    for i in range(len(matrix)):
        row = packed[i * (i + 1) // 2 :]
        for k in range(i + 1):
            row[k, lane] = matrix[i, k] * scale
    return trace


@compiled
def _reflect(a: np.ndarray, rows: np.ndarray, n: int, s: Any) -> None:
    """Clear row n of the packed matrices, but for its last two entries."""
    lanes, last, row = range(a.shape[1]), rows[n - 1], a[n * (n + 1) // 2 :]
    for x in lanes:
        rows[n].d[x], last.e[x], s.dot[x] = row[n, x], 0.0, 0.0
    for i in range(n):
        for x in lanes:
            rows[i].v[x] = row[i, x]
            last.e[x] += row[i, x] ** 2
    # The reflector I - beta v vᵀ maps the row onto its last entry.
    for x in lanes:
        norm = math.copysign(math.sqrt(last.e[x]), last.v[x])
        last.v[x] += norm
        s.beta[x] = 1.0 / (norm * last.v[x]) if last.e[x] > TINY else 0.0
    # p = beta A v, less its part along v.
    for i in range(n):
        this, row = rows[i], a[i * (i + 1) // 2 :]
        for x in lanes:
            this.p[x] = row[i, x] * this.v[x]
        for k in range(i):
            other = rows[k]
            for x in lanes:
                this.p[x] += row[k, x] * other.v[x]
            for x in lanes:
                other.p[x] += row[k, x] * this.v[x]
    for i in range(n):
        for x in lanes:
            s.dot[x] += rows[i].p[x] * rows[i].v[x]
    for i in range(n):
        this = rows[i]
        for x in lanes:
            this.p[x] = s.beta[x] * (this.p[x] - 0.5 * s.beta[x] * s.dot[x] * this.v[x])
    # A -= v pᵀ + p vᵀ
    for i in range(n):
        this, row = rows[i], a[i * (i + 1) // 2 :]
        for k in range(i + 1):
            other = rows[k]
            for x in lanes:
                row[k, x] -= this.v[x] * other.p[x] + this.p[x] * other.v[x]


@compiled
def _diagonalise(rows: np.ndarray, s: Any, values: np.ndarray, first: int) -> None:
    """Sweep until each d is an eigenvalue in every lane. Finished lanes stay as is."""
    for top in range(len(rows) - 1):
        this, below = rows[top], rows[top + 1]
        for _ in range(MAX_SWEEPS):
            n_busy = 0
            for x in range(LANES):
                negligible = EPSILON**2 * (abs(this.d[x] * below.d[x]) + EPSILON**2)
                s.busy[x] = this.e[x] > negligible
                n_busy += this.e[x] > negligible
            if n_busy == 0:
                break
            for x in range(LANES):  # Wilkinson's shift
                half = 0.5 * (below.d[x] - this.d[x])
                root = math.copysign(math.sqrt(half**2 + this.e[x] + TINY), half)
                s.shift[x] = this.d[x] - this.e[x] / (half + root)
            _sweep(rows, top, s)
        for x in range(LANES):
            this.d[x] = math.nan if s.busy[x] else this.d[x]
    for x in range(LANES if first + LANES < len(values) else len(values) - first):
        for i in range(len(rows)):
            values[first + x, i] = rows[i].d[x] * s.trace[x]


@compiled
def _sweep(rows: np.ndarray, top: int, s: Any) -> None:
    """Take one shifted QL step; cos2 and sin2 are each rotation's squares."""
    for x in range(LANES):
        s.gamma[x] = rows[len(rows) - 1].d[x] - s.shift[x]
        s.p[x], s.cos2[x], s.sin2[x] = s.gamma[x] ** 2, 1.0, 0.0
    for i in range(len(rows) - 2, top - 1, -1):
        this, below = rows[i], rows[i + 1]
        for x in range(LANES):
            b = this.e[x] + TINY
            r = s.p[x] + b
            inverse = 1.0 / r
            cos2, sin2 = s.p[x] * inverse, b * inverse
            gamma = cos2 * (this.d[x] - s.shift[x]) - sin2 * s.gamma[x]
            # Arithmetic on 0 and 1 selects exactly, and beats a masked store.
            busy, idle = s.busy[x], 1.0 - s.busy[x]
            below.e[x] = busy * (s.sin2[x] * r) + idle * below.e[x]
            below.d[x] = busy * (s.gamma[x] + (this.d[x] - gamma)) + idle * below.d[x]
            usual, limit = gamma * gamma / cos2, s.cos2[x] * b
            s.p[x] = usual if cos2 != 0.0 else limit
            s.gamma[x], s.cos2[x], s.sin2[x] = gamma, cos2, sin2
    this = rows[top]
    for x in range(LANES):
        if s.busy[x]:
            this.e[x], this.d[x] = s.sin2[x] * s.p[x], s.shift[x] + s.gamma[x]
