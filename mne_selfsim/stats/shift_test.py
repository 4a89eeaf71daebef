"""The circular-shift test, which allows for drift, beside the papers' rank-sum test."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import fft

from .. import defaults
from .groups import after_seizures
from .ranks import adjust, auc, column_groups, normal_scores, rank_sum, rankdata
from .windows import KEY, Pair, UsableWindows, key_columns

COLUMNS = [*KEY, "n_a", "n_b", "auc", "p", "q", "p_shift", "q_shift", "p_any"]
TIE = 1e-9  # rotations that are equally extreme differ by the FFT's rounding


class ShiftTest(NamedTuple):
    """Each feature's score and p-value, and the highest score at each rotation."""

    scores: np.ndarray
    p: np.ndarray
    peaks: np.ndarray

    @property
    def p_any(self) -> float:
        """The p-value of the highest score, with family-wise control."""
        return share_as_extreme(self.peaks)


def rotated_scores(
    features: Iterable[np.ndarray], a: np.ndarray, b: np.ndarray
) -> Iterator[np.ndarray]:
    """Yield T(s) / sd(T) as (features, rotations), for every rotation s of two masks.

    T is a feature's mean under one mask less that under the other, and s = 0 comes
    first. The features come one by one, or a few at a time as (features, windows).
    """
    n_windows = len(a)
    # A linear correlation, folded: the FFT is slow at lengths with a large factor.
    length = fft.next_fast_len(2 * n_windows, real=True)
    contrast = fft.rfft(a / a.sum() - b / b.sum(), length).conj()
    for batch in features:
        x = np.array(batch, float, ndmin=2, order="C")
        x -= x.mean(axis=1, keepdims=True)
        linear = fft.irfft(fft.rfft(x, length) * contrast, length)
        t = linear[:, :n_windows] + linear[:, -n_windows:]
        sd = t.std(axis=1, keepdims=True)
        yield t / np.where(sd > TIE, sd, np.inf)


def shift_test(
    features: Iterable[np.ndarray], a: np.ndarray, b: np.ndarray
) -> ShiftTest:
    """Test each feature by the size of its score, over every rotation of two masks."""
    observed = []
    p = []
    peaks = np.zeros(len(a))
    for scores in rotated_scores(features, a, b):
        sizes = abs(scores)
        observed += sizes[:, 0].tolist()
        p += share_as_extreme(sizes)
        np.maximum(peaks, sizes.max(axis=0), out=peaks)
    return ShiftTest(np.array(observed), np.array(p), peaks)


def share_as_extreme(scores: np.ndarray) -> Any:
    """Return the share of the scores, along the last axis, that reach the first."""
    return np.mean(scores >= scores[..., :1] - TIE, axis=-1).tolist()


class Rotation:
    """The windows over which a pair's labels are rotated.

    What seizures do to other windows is no drift, and would hide the pair's difference.
    So those in and after seizures are left out, unless they are the pair's own. Ictal
    and preictal windows, which may both stand far from the rest, are moved together to
    its level when they meet each other.
    """

    def __init__(self, windows: UsableWindows, pair: Pair) -> None:
        a, b = windows.masks(pair)
        self.kept = np.ones(len(a), bool)
        if set(pair) <= set(defaults.STATES):
            after = after_seizures(windows.times, windows.clocks, windows.seizures)
            self.kept = a | b | ~(after | (windows.labels == "ictal"))
        self.a, self.b = a[self.kept], b[self.kept]
        self.level = windows.labels[self.kept] == "interictal"
        self.level &= set(pair) == {"ictal", "preictal"}

    def ranks(self, values: np.ndarray) -> Iterator[np.ndarray]:
        """Rank (windows, features) over these windows, a few features at a time."""
        in_pair = self.a | self.b
        for batch in column_groups(values):
            x = batch[self.kept]
            if self.level.any():
                gap = np.median(x[self.level], axis=0) - np.median(x[in_pair], axis=0)
                x = x + in_pair[:, None] * gap
            yield rankdata(x)

    def test(self, values: np.ndarray) -> ShiftTest:
        """Test (windows, features) by their ranks."""
        return shift_test((ranks.T for ranks in self.ranks(values)), self.a, self.b)

    def normal_scores(self, values: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the normal scores of (windows, features), a few features at a time."""
        return map(normal_scores, self.ranks(values))

    def signed_scores(self, normal: np.ndarray) -> np.ndarray:
        """Score the output of ``normal_scores``, as (features, rotations)."""
        return next(rotated_scores([normal.T], self.a, self.b))


@dataclass(frozen=True)
class JointTest:
    """The shift test over all the verdict's features, on their normal scores."""

    p: float
    p_floor: float  # what a perfect marker among these features would reach
    leader: tuple[str, int]  # the measure and component that stand out most


def joint_test(windows: UsableWindows, pair: Pair) -> JointTest:
    """Test whether any feature differs, and whether any could have."""
    rotation = Rotation(windows, pair)
    a, b = rotation.a, rotation.b
    total = np.zeros(len(a))  # of all features' normal scores

    def features() -> Iterator[np.ndarray]:
        for name in windows.in_verdict:
            for batch in rotation.normal_scores(windows.features[name]):
                for feature in batch.T:
                    np.add(total, feature, out=total)
                yield batch.T

    test = shift_test(features(), a, b)
    name, component = windows.components()[test.scores.argmax()]
    values = windows.features[name][rotation.kept, component - 1]
    if auc(values[a], values[b]) in (0, 1):  # the leader is a perfect marker itself
        p_floor = test.p_any
    else:
        p_floor = _perfect_marker_p(total, a, b, test.peaks)
    return JointTest(test.p_any, p_floor, (name, component))


def _perfect_marker_p(
    drift: np.ndarray, a: np.ndarray, b: np.ndarray, peaks: np.ndarray
) -> float:
    """Return the p-value of a marker that drifts so, and separates the states fully.

    It is one feature among the others, so it must beat their ``peaks`` too.
    """
    rarer = a if a.sum() <= b.sum() else b
    marker = rankdata(drift) + len(drift) * rarer
    scores = shift_test([normal_scores(rankdata(marker))], a, b).peaks
    scores[1:] = np.maximum(scores, peaks)[1:]
    return share_as_extreme(scores)


def component_tests(
    windows: UsableWindows, pair: Pair, adjustment: str = "bh"
) -> pd.DataFrame:
    """Return both tests, with a row per measure and component."""
    a, b = windows.masks(pair)
    rotation = Rotation(windows, pair)
    tables = []
    for name, values in windows.features.items():
        area, p = rank_sum(values[a], values[b])
        shifted = rotation.test(values)
        results = {
            "n_a": a.sum(),
            "n_b": b.sum(),
            "auc": area,
            "p": p,
            "q": adjust(p, adjustment),
            "p_shift": shifted.p,
            "q_shift": adjust(shifted.p, adjustment),
            "p_any": shifted.p_any,
        }
        tables.append(pd.DataFrame(key_columns(name, pair, len(p)) | results))
    return pd.concat(tables, ignore_index=True)
