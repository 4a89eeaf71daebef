"""The trial test, for conditions that alternate.

Rotated labels that alternate fall back onto themselves, so the shift test cannot judge
them. This test compares each trial with its two neighbours instead. A drift that is
nearly straight over three trials cancels in that comparison.
"""

from collections.abc import Iterator

import numpy as np

from .ranks import column_groups, normal_scores, rankdata
from .shift_test import TIE, share_as_extreme
from .windows import Pair, UsableWindows

MIN_TRIPLES = 6  # with fewer, no pattern of signs is rarer than 5 %
N_FLIPS = 4096


def sign_flips(n_values: int, rng: np.random.Generator) -> np.ndarray:
    """Return (patterns, values) of signs: all if they are few, and no flip first."""
    if 2**n_values <= N_FLIPS:
        return all_sign_patterns(n_values)
    bits = rng.integers(2, size=(N_FLIPS, n_values))
    bits[0] = 0
    return 1.0 - 2.0 * bits


def all_sign_patterns(n_values: int) -> np.ndarray:
    """Return every pattern of signs as (patterns, values), with no flip first."""
    bits = (np.arange(2**n_values)[:, None] >> np.arange(n_values)) & 1
    return 1.0 - 2.0 * bits


def flipped_scores(differences: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Score (values, features) under each pattern of signs, as (features, patterns)."""
    size = np.sqrt(np.sum(differences**2, axis=0))
    return (signs @ differences / np.where(size > TIE, size, np.inf)).T


class Triples:
    """A pair's trials, taken three at a time.

    A trial is a run of windows in one state, which windows of the other state end.
    Each triple gives one difference: the middle trial against the line through the two
    outer ones. Triples share no trial, so their differences are nearly independent.
    """

    def __init__(self, windows: UsableWindows, pair: Pair, seed: int) -> None:
        a, b = windows.masks(pair)
        self._in_pair = a | b
        is_a = a[self._in_pair]
        clocks = windows.clocks[self._in_pair]
        changes = (np.diff(is_a) != 0) | (np.diff(clocks) != 0)
        self._starts = np.flatnonzero(np.append(True, changes))
        self._sizes = np.diff(self._starts, append=len(is_a))

        trial_clocks = clocks[self._starts]
        middles = []
        for clock in np.unique(trial_clocks):
            trials = np.flatnonzero(trial_clocks == clock)
            middles += trials[1:-1:3].tolist()
        self._middles = np.array(middles, int)
        self._signs = np.where(is_a[self._starts][self._middles], 1.0, -1.0)

        times = self._trial_means(windows.times[self._in_pair, None])[:, 0]
        before, middle, after = (times[self._middles + step] for step in (-1, 0, 1))
        self._weights_after = (middle - before) / np.maximum(after - before, TIE)
        self._flips = sign_flips(len(middles), np.random.default_rng(seed))

    def __len__(self) -> int:
        return len(self._middles)

    def normal_scores(self, values: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the normal scores of (windows, features), a few features at a time."""
        for batch in column_groups(values):
            yield normal_scores(rankdata(batch[self._in_pair]))

    def signed_scores(self, normal: np.ndarray) -> np.ndarray:
        """Score the output of ``normal_scores``, as (features, patterns of signs)."""
        means = self._trial_means(normal)
        weights = self._weights_after[:, None]
        line = (1 - weights) * means[self._middles - 1]
        line += weights * means[self._middles + 1]
        differences = self._signs[:, None] * (means[self._middles] - line)
        return flipped_scores(differences, self._flips)

    def _trial_means(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._starts) / self._sizes[:, None]


def trial_test(
    windows: UsableWindows, triples: Triples
) -> tuple[float, tuple[str, int]]:
    """Return the p-value of the largest score, and the feature that has it."""
    scores = [
        triples.signed_scores(batch)
        for name in windows.in_verdict
        for batch in triples.normal_scores(windows.features[name])
    ]
    sizes = abs(np.vstack(scores))
    leader = windows.components()[sizes[:, 0].argmax()]
    return share_as_extreme(sizes.max(axis=0)), leader
