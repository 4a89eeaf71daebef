"""The papers' rank-sum test, and the circular-shift test that allows for drift."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft
from scipy.special import ndtri
from scipy.stats import mannwhitneyu, rankdata
from statsmodels.stats.multitest import fdrcorrection

from ..defaults import ESTIMATORS
from .sample import Pair, Sample

KEY = ["estimator", "state_a", "state_b", "component"]
COLUMNS = [*KEY, "n_a", "n_b", "auc", "p", "q", "p_shift", "q_shift", "p_any"]


@dataclass(frozen=True, eq=False)
class PairTests:
    """The tests of one pair of states."""

    table: pd.DataFrame  # a row per estimator and component
    p_joint: float  # as p_any, but over all three estimators, and on normal scores
    p_floor: float  # what a perfect feature would reach
    leader: tuple[str, int]  # the estimator and component that stand out most


def key_columns(estimator: str, pair: Pair, n_components: int) -> dict[str, object]:
    """Return the columns that say what a table's rows are about."""
    values: list[object] = [estimator, *pair, np.arange(1, n_components + 1)]
    return dict(zip(KEY, values, strict=True))


def compare_pair(sample: Sample, pair: Pair) -> PairTests:
    """Test the windows of one state against those of another."""
    a, b = sample.masks(pair)
    tables = []
    for estimator, values in sample.features.items():
        auc, p = rank_sum(values[a], values[b])
        _, p_shift, p_any = shift_test(sample.ranks[estimator], a, b)
        results = (a.sum(), b.sum(), auc, p, adjust(p), p_shift, adjust(p_shift), p_any)
        columns = dict(zip(COLUMNS[4:], results, strict=True))
        tables.append(pd.DataFrame(key_columns(estimator, pair, len(p)) | columns))
    exponents = {
        (estimator, component): ranks
        for estimator in ESTIMATORS
        for component, ranks in enumerate(sample.ranks[estimator], 1)
    }
    joint = shift_test(map(normal_scores, exponents.values()), a, b)
    leader = list(exponents)[joint.scores.argmax()]
    table = pd.concat(tables, ignore_index=True)
    return PairTests(table, joint.p_any, smallest_p(a, b), leader)


VALUES_AT_ONCE = 500_000  # ranking takes about ten times their memory


def by_columns(
    function: Callable[..., Iterable[np.ndarray]], *arrays: np.ndarray
) -> list[np.ndarray]:
    """Apply a function to a few columns at a time, and join each of its results."""
    step = max(1, VALUES_AT_ONCE // sum(map(len, arrays)))
    parts = [
        function(*(array[:, first : first + step] for array in arrays))
        for first in range(0, arrays[0].shape[1], step)
    ]
    return [np.concatenate(pieces, axis=-1) for pieces in zip(*parts, strict=True)]


def rank_sum(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the AUC and the two-sided p-value of each column.

    This is ``scipy.stats.ranksums`` with a correction for ties, which counts have.
    """
    with np.errstate(invalid="ignore", divide="ignore"):  # all values may be tied
        u, p = by_columns(
            partial(mannwhitneyu, use_continuity=False, method="asymptotic"), a, b
        )
    return u / (len(a) * len(b)), np.nan_to_num(p, nan=1.0)


def auc(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return P(a > b) for each column, with ties counting half."""
    ranks = rankdata(np.concatenate([a, b]), axis=0)
    return (ranks[: len(a)].mean(axis=0) - (len(a) + 1) / 2) / len(b)


def adjust(p: np.ndarray) -> np.ndarray:
    """Return Benjamini and Hochberg's q-values."""
    return fdrcorrection(p)[1]


TIE = 1e-9  # rotations that are equally extreme differ by the FFT's rounding


class ShiftTest(NamedTuple):
    """Each component's score and p-value, and the p-value of the highest score."""

    scores: np.ndarray
    p: np.ndarray
    p_any: float


def normal_scores(ranks: np.ndarray) -> np.ndarray:
    """Turn ranks into normal scores.

    Ranks saturate: a brief seizure that is lower than anything else scores no more
    than a stretch that is merely high. Normal scores tell the two apart.
    """
    return ndtri(np.divide(ranks, ranks.shape[-1] + 1, dtype=float))


def shift_scores(
    rows: Iterable[np.ndarray], a: np.ndarray, b: np.ndarray
) -> Iterator[np.ndarray]:
    """Yield |T(s)| / sd(T) over every rotation s of two masks, for each row in turn."""
    n_windows = len(a)
    # A linear correlation, folded: the FFT is slow at lengths with a large factor.
    length = fft.next_fast_len(2 * n_windows, real=True)
    contrast = fft.rfft(a / a.sum() - b / b.sum(), length).conj()
    for row in rows:
        centred = row.astype(float) - row.mean(dtype=float)
        linear = fft.irfft(fft.rfft(centred, length) * contrast, length)
        t = linear[:n_windows] + linear[-n_windows:]
        yield abs(t) / sd if (sd := t.std()) > TIE else np.zeros(n_windows)


def shift_test(rows: Iterable[np.ndarray], a: np.ndarray, b: np.ndarray) -> ShiftTest:
    """Test each row, and all of them with family-wise control."""
    observed, p, peaks = [], [], np.zeros(len(a))
    for scores in shift_scores(rows, a, b):
        observed.append(scores[0])
        p.append(_share_as_extreme(scores))
        np.maximum(peaks, scores, out=peaks)
    return ShiftTest(np.array(observed), np.array(p), _share_as_extreme(peaks))


def smallest_p(a: np.ndarray, b: np.ndarray) -> float:
    """Return the p-value of a feature that follows the labels perfectly.

    It is 1 / n at best, and far more if the labels repeat, as in a regular design.
    """
    return shift_test([rankdata(a.astype(float) - b)], a, b).p_any


def _share_as_extreme(scores: np.ndarray) -> float:
    return float(np.mean(scores >= scores[0] - TIE))
