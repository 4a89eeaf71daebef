"""Slopes of the spectrum with and without the most that muscle could add.

Muscle is strongest at high frequencies. It puts at most twice as much variance into the
21 Hz octave as into the 43 Hz one, and at most 1.5 times as much into the 11 Hz one. A
difference that keeps its direction when that much is subtracted is not muscle alone.
"""

from typing import NamedTuple

import numpy as np

from ..features.band import Passband, is_below_lowpass
from ..features.selfsim import SelfSim, octave_variances

MUSCLE_OCTAVE = 42.7  # Hz; the octaves below it are named by their centres at 256 Hz


class Slope(NamedTuple):
    """The variance of one fast octave, over a weighted product of slower ones."""

    fast: float  # Hz
    slow_weights: tuple[float, ...]  # of the next octaves down
    most_muscle: float  # in the fast octave, as a multiple of the muscle octave


UPPER_SLOPE = Slope(21.3, (0.375, 0.625), 2.0)
LOWER_SLOPE = Slope(10.7, (0.18, 0.43, 0.39), 1.5)


class Ratios(NamedTuple):
    """One slope of each window and channel. Only their order matters."""

    recorded: np.ndarray
    without_muscle: np.ndarray


def plan_slopes(
    frequencies: np.ndarray, passband: Passband
) -> list[tuple[Slope, int, int]]:
    """List each slope that these octaves allow, with its fast and its muscle octave.

    The octaves go from the finest down. If the muscle octave is absent or filtered, the
    next one stands in for it, and only the lower slope can be used.
    """
    slopes = [UPPER_SLOPE, LOWER_SLOPE]
    muscle = _nearest(frequencies, MUSCLE_OCTAVE)
    if muscle is None or not is_below_lowpass(frequencies[muscle], passband):
        slopes = [LOWER_SLOPE]
        muscle = _nearest(frequencies, UPPER_SLOPE.fast)
    if muscle is None or not is_below_lowpass(frequencies[muscle], passband):
        return []
    plans = []
    for fast, slope in enumerate(slopes, start=muscle + 1):
        if fast + len(slope.slow_weights) < len(frequencies):
            plans.append((slope, fast, muscle))
    return plans


def _nearest(frequencies: np.ndarray, wanted: float) -> int | None:
    """Find the octave that holds a frequency."""
    for position, frequency in enumerate(frequencies):
        if abs(np.log2(frequency / wanted)) <= 0.5:
            return position
    return None


def muscle_ratios(selfsim: SelfSim, rows: np.ndarray) -> dict[float, Ratios]:
    """Return some windows' slopes, by the frequency of the fast octave."""
    stored = octave_variances(selfsim)
    if stored is None:
        return {}
    frequencies, log_variances = stored

    def log_variance(octave: int) -> np.ndarray:
        return log_variances[rows, octave].astype(float)

    ratios = {}
    for slope, fast, muscle in plan_slopes(frequencies, selfsim.passband):
        slow = sum(
            weight * log_variance(octave)
            for octave, weight in enumerate(slope.slow_weights, start=fast + 1)
        )
        recorded = np.exp2(log_variance(fast) - slow)
        most_muscle = slope.most_muscle * np.exp2(log_variance(muscle) - slow)
        ratios[slope.fast] = Ratios(recorded, recorded - most_muscle)
    return ratios


def agreement(recorded: np.ndarray, without_muscle: np.ndarray) -> np.ndarray:
    """Return the smaller size of two signed scores, or 0 where their signs differ."""
    smaller = np.minimum(abs(recorded), abs(without_muscle))
    return np.where(recorded * without_muscle > 0, smaller, 0.0)
