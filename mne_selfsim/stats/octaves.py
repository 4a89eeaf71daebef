"""The change in each octave, which tells a rhythm from a change of slope."""

import numpy as np
import pandas as pd

from ..features.selfsim import SelfSim, octave_variances
from .effects import effect_table
from .windows import Pair, UsableWindows

COLUMNS = ["state_a", "state_b", "frequency", "difference", "low", "high"]
# A peak must be this large in log2 units, and fall away on both sides by a share of its
# height and by so many standard errors.
SMALLEST_PEAK = 0.5
FALL_SHARE = 0.5
FALL_ERRORS = 3.0


def mean_log_variances(
    selfsim: SelfSim, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the octaves' centres, and the channels' mean log2 variance by window."""
    stored = octave_variances(selfsim)
    if stored is None:
        return np.empty(0), np.empty((len(rows), 0))
    frequencies, log_variances = stored
    return frequencies, log_variances.mean(axis=2, dtype=float)[rows]


def octave_table(
    windows: UsableWindows,
    pair: Pair,
    frequencies: np.ndarray,
    levels: np.ndarray,
    alpha: float,
) -> pd.DataFrame:
    """Return the difference of the median log2 variance, with a row per octave."""
    if not len(frequencies):
        return pd.DataFrame(columns=COLUMNS)
    table = effect_table(windows.with_features({"variance": levels}), pair, alpha)
    table = table.rename(columns={"difference_low": "low", "difference_high": "high"})
    return table.assign(frequency=frequencies)[COLUMNS]


def find_peak(a: np.ndarray, b: np.ndarray) -> int | None:
    """Find the octave at which the change between two sets of windows peaks.

    A change of slope keeps growing towards one end, and has no such octave.
    """
    if a.shape[1] < 3 or min(len(a), len(b)) < 2:
        return None
    change = np.median(a, axis=0) - np.median(b, axis=0)
    peak = int(abs(change).argmax())
    if abs(change[peak]) < SMALLEST_PEAK:
        return None
    falls = np.sign(change[peak]) * (change[peak] - change)
    errors = np.hypot(_error_of_fall(a, peak), _error_of_fall(b, peak))
    is_clear = (falls >= FALL_SHARE * abs(change[peak])) & (
        falls > FALL_ERRORS * errors
    )
    if is_clear[:peak].any() and is_clear[peak + 1 :].any():
        return peak
    return None


def _error_of_fall(levels: np.ndarray, peak: int) -> np.ndarray:
    falls = levels[:, [peak]] - levels
    return falls.std(axis=0, ddof=1) / np.sqrt(len(levels))
