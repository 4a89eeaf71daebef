"""The circular-shift test, which allows for drift, beside the papers' rank-sum test."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import fft

from .. import defaults
from .groups import after_seizures
from .ranks import adjust, auc, column_groups, normal_scores, rank, rank_sum
from .sample import KEY, Pair, Sample, key_columns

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
        return _share_as_extreme(self.peaks)


def shift_test(rows: Iterable[np.ndarray], a: np.ndarray, b: np.ndarray) -> ShiftTest:
    """Test each feature by |T(s)| / sd(T), over every rotation s of two masks.

    T is the feature's mean under one mask less that under the other. The features
    come one by one, or a few at a time as (features, windows).
    """
    n_windows = len(a)
    # A linear correlation, folded: the FFT is slow at lengths with a large factor.
    length = fft.next_fast_len(2 * n_windows, real=True)
    contrast = fft.rfft(a / a.sum() - b / b.sum(), length).conj()
    observed, p, peaks = [], [], np.zeros(n_windows)
    for some in rows:
        x = np.array(some, float, ndmin=2, order="C")
        x -= x.mean(axis=1, keepdims=True)
        linear = fft.irfft(fft.rfft(x, length) * contrast, length)
        t = linear[:, :n_windows] + linear[:, -n_windows:]
        sd = t.std(axis=1, keepdims=True)
        scores = abs(t) / np.where(sd > TIE, sd, np.inf)
        observed += scores[:, 0].tolist()
        p += _share_as_extreme(scores)
        np.maximum(peaks, scores.max(axis=0), out=peaks)
    return ShiftTest(np.array(observed), np.array(p), peaks)


def _share_as_extreme(scores: np.ndarray) -> Any:
    """Return the share of the rotations, which lie along the last axis."""
    return np.mean(scores >= scores[..., :1] - TIE, axis=-1).tolist()


class Rotation:
    """The windows over which a pair's labels are rotated.

    What seizures do to other windows is no drift, and would hide the pair's difference.
    So those in and after seizures are left out, unless they are the pair's own. Ictal
    and preictal windows, which may both stand far from the rest, are moved together to
    its level when they meet each other.
    """

    def __init__(self, sample: Sample, pair: Pair) -> None:
        a, b = sample.masks(pair)
        self.kept = np.ones(len(a), bool)
        if set(pair) <= set(defaults.STATES):
            after = after_seizures(sample.times, sample.clocks, sample.seizures)
            self.kept = a | b | ~(after | (sample.labels == "ictal"))
        self.a, self.b = a[self.kept], b[self.kept]
        self.level = sample.labels[self.kept] == "interictal"
        self.level &= set(pair) == {"ictal", "preictal"}

    def ranks(self, values: np.ndarray) -> Iterator[np.ndarray]:
        """Rank (windows, features) over these windows, a few features at a time."""
        own = self.a | self.b
        for some in column_groups(values):
            x = some[self.kept]
            if self.level.any():
                gap = np.median(x[self.level], axis=0) - np.median(x[own], axis=0)
                x = x + own[:, None] * gap
            yield rank(x)

    def test(self, values: np.ndarray) -> ShiftTest:
        """Test (windows, features) by their ranks."""
        return shift_test((ranks.T for ranks in self.ranks(values)), self.a, self.b)


@dataclass(frozen=True)
class JointTest:
    """The shift test over all the verdict's features, on their normal scores."""

    p: float
    p_floor: float  # what a perfect marker among these features would reach
    leader: tuple[str, int]  # the measure and component that stand out most


def joint_test(sample: Sample, pair: Pair) -> JointTest:
    """Test whether any feature differs, and whether any could have."""
    rotation = Rotation(sample, pair)
    a, b, total = rotation.a, rotation.b, np.zeros(len(rotation.a))

    def scores() -> Iterator[np.ndarray]:
        for name in sample.in_verdict:
            for some in map(normal_scores, rotation.ranks(sample.features[name])):
                for feature in some.T:
                    np.add(total, feature, out=total)
                yield some.T

    joint = shift_test(scores(), a, b)
    # It drifts as the features do, and must beat the best of them at each rotation.
    marker = rank(total) + len(total) * min(a, b, key=np.sum)
    peaks = shift_test([normal_scores(rank(marker))], a, b).peaks
    p_floor = _share_as_extreme(np.r_[peaks[0], np.maximum(peaks, joint.peaks)[1:]])
    name, component = leader = sample.components()[joint.scores.argmax()]
    values = sample.features[name][rotation.kept, component - 1]
    perfect = auc(values[a], values[b]) in (0, 1)
    return JointTest(joint.p_any, joint.p_any if perfect else p_floor, leader)


def component_tests(sample: Sample, pair: Pair, adjustment: str = "bh") -> pd.DataFrame:
    """Return both tests, with a row per measure and component."""
    a, b = sample.masks(pair)
    rotation, tables = Rotation(sample, pair), []
    for name, values in sample.features.items():
        area, p = rank_sum(values[a], values[b])
        shifted = rotation.test(values)
        q, q_shift = adjust(p, adjustment), adjust(shifted.p, adjustment)
        results = (a.sum(), b.sum(), area, p, q, shifted.p, q_shift, shifted.p_any)
        columns = dict(zip(COLUMNS[4:], results, strict=True))
        tables.append(pd.DataFrame(key_columns(name, pair, len(p)) | columns))
    return pd.concat(tables, ignore_index=True)
