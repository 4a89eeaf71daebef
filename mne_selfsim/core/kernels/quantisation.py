"""The grid to which an amplifier rounded the samples."""

import numpy as np

from .jit import compiled

N_STEPS_EXAMINED = 48


@compiled
def finest_step(x: np.ndarray, starts: np.ndarray, n_times: int) -> np.ndarray:
    """Return each window's smallest quantisation step, or 0 if it has no grid."""
    steps = np.full(len(x) * len(starts), np.inf)
    for window in range(len(steps)):
        start = starts[window % len(starts)]
        for channel in x[window // len(starts)]:
            step = quantisation_step(channel[start : start + n_times])
            steps[window] = min(steps[window], step)
            if step == 0.0:
                break
    return steps


@compiled
def quantisation_step(x: np.ndarray) -> float:
    """Return the greatest common divisor of the first jumps between samples, or 0."""
    step, n_seen = 0.0, 0
    for t in range(1, len(x)):
        jump = abs(x[t] - x[t - 1])
        if jump == 0.0:
            continue
        # No amplifier resolves a millionth of a jump; below that lies rounding error.
        tolerance = 1e-6 * max(jump, step)
        a, b = jump, step
        while b > tolerance:
            a, b = b, abs(a - b * np.rint(a / b))
        if not a > 10 * tolerance:
            return 0.0
        step = jump / np.rint(jump / a)  # sheds the error that Euclid's steps gather
        n_seen += 1
        if n_seen == N_STEPS_EXAMINED:
            break
    return step
