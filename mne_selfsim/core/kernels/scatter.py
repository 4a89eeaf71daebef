"""How far the parts of a window scatter, once each octave is whitened.

BLAS is slow on 19 × 19 matrices. Here the parts lie side by side in long rows.
"""

import numpy as np
from numba import uint64

from .jit import as_kernel_input, compiled, compiled_sum

N_PARTS = 16  # of each octave


def traceless_scatter(
    parts: np.ndarray, whiteners: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Return Σ_k ‖Z_k‖² for each window, where Z_k = Σ_j w_j W_j S_jk W_jᵀ, traceless.

    The S_jk are (windows, octaves, parts, P, P), and the W_j (windows, octaves, P, P).
    """
    size = parts.shape[-1]
    padded = -(-size // 4) * 4
    whiteners = np.pad(whiteners, [(0, 0)] * 2 + [(0, padded - size)] * 2)
    squares, traces = np.zeros(len(parts)), np.zeros((len(parts), N_PARTS))
    work = np.zeros((3, padded, padded * N_PARTS + 8))
    fill_scatter(as_kernel_input(parts), whiteners, weights, work, squares, traces)
    return squares - np.sum(traces**2, axis=1) / size


@compiled_sum
def fill_scatter(
    parts: np.ndarray,
    whiteners: np.ndarray,
    weights: np.ndarray,
    work: np.ndarray,
    squares: np.ndarray,
    traces: np.ndarray,
) -> None:
    """Add up the Z_k's squares and traces, working on their lower triangles."""
    s, half, z = work[0], work[1], work[2]
    n, size = N_PARTS, parts.shape[3]
    for window in range(len(parts)):
        for j in range(len(weights)):
            in_octave = parts[window, j]
            whitener = whiteners[window, j]
            weight = weights[j]
            for k in range(0, n, 4):
                for i in range(size):
                    for m in range(size):
                        for lane in range(4):
                            s[i, _at(m, k + lane)] = in_octave[uint64(k + lane), i, m]
            _add_product(whitener, s, half, size * n, 0)
            for i in range(size):
                for m in range(size):
                    for k in range(n):
                        s[m, _at(i, k)] = weight * half[i, _at(m, k)]
                for k in range(size * n):
                    half[i, k] = 0.0
            _add_product(whitener, s, z, 4 * n, 4 * n)
        total = 0.0
        for i in range(size):
            for k in range(i * n):
                total += 2 * z[i, k] ** 2
            for k in range(n):
                total += z[i, _at(i, k)] ** 2
                traces[window, k] += z[i, _at(i, k)]
            for k in range(z.shape[1]):
                z[i, k] = 0.0
        squares[window] = total


@compiled
def _at(column: int, part: int) -> int:
    """Return a place in a long row. Unsigned, it needs no check for a minus sign."""
    return uint64(column * N_PARTS + part)


@compiled
def _add_product(
    a: np.ndarray, b: np.ndarray, out: np.ndarray, width: int, growth: int
) -> None:
    """Add a b, over ``width`` columns, and ``growth`` more for each four rows."""
    for i in range(0, len(a), 4):
        for m in range(0, len(a), 4):
            a0, a1 = _four(a, i, m), _four(a, i + 1, m)
            a2, a3 = _four(a, i + 2, m), _four(a, i + 3, m)
            for k in range(width + i // 4 * growth):
                column = b[m, k], b[m + 1, k], b[m + 2, k], b[m + 3, k]
                out[i, k] = _add_dot(out[i, k], a0, column)
                out[i + 1, k] = _add_dot(out[i + 1, k], a1, column)
                out[i + 2, k] = _add_dot(out[i + 2, k], a2, column)
                out[i + 3, k] = _add_dot(out[i + 3, k], a3, column)


@compiled
def _four(a: np.ndarray, row: int, first: int) -> tuple[float, ...]:
    return a[row, first], a[row, first + 1], a[row, first + 2], a[row, first + 3]


@compiled
def _add_dot(total: float, u: tuple[float, ...], v: tuple[float, ...]) -> float:
    return total + u[0] * v[0] + u[1] * v[1] + u[2] * v[2] + u[3] * v[3]
