"""Ranks, and what is made of them. Importing scipy.stats would take a second."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from ..errors import InputError

ADJUSTMENTS = {
    "bh": "Benjamini and Hochberg",
    "by": "Benjamini and Yekutieli",
    "holm": "Holm",
}
VALUES_AT_ONCE = 125_000  # ranking takes about ten times their memory


def rankdata(values: np.ndarray) -> np.ndarray:
    """Rank each column from 1. Ties share their mean rank."""
    rows = np.ascontiguousarray(values.T).reshape(-1, len(values))
    firsts = len(values) * np.arange(len(rows))[:, None]
    order = np.argsort(rows) + firsts
    ordered = rows.take(order)
    in_order = np.arange(1.0, len(values) + 1)
    tied = ordered[:, 1:] == ordered[:, :-1]
    if tied.any():
        edges = np.flatnonzero(np.r_[np.insert(~tied, 0, True, axis=1).ravel(), True])
        means = np.repeat((edges[:-1] + edges[1:] + 1) / 2, np.diff(edges))
        in_order = means.reshape(rows.shape) - firsts
    ranks = np.empty(rows.size)
    ranks[order] = in_order
    return ranks.reshape(values.T.shape).T


def normal_scores(ranks: np.ndarray) -> np.ndarray:
    """Turn each column's ranks into normal scores.

    Ranks saturate: a brief seizure that is lower than anything else scores no more
    than a stretch that is merely high. Normal scores tell the two apart.
    """
    return _by_half_rank(len(ranks))[(2 * ranks).astype(np.intp)]


@lru_cache(maxsize=2)
def _by_half_rank(n: int) -> np.ndarray:
    return ndtri(np.arange(2 * n + 1) / (2 * n + 2))


def auc(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return P(a > b) for each column, with ties counting half."""
    ranks = rankdata(np.concatenate([a, b]))
    return (ranks[: len(a)].mean(axis=0) - (len(a) + 1) / 2) / len(b)


def rank_sum(a: np.ndarray, b: np.ndarray) -> list[np.ndarray]:
    """Return the AUC and the two-sided p-value of each column.

    This is ``scipy.stats.ranksums`` with a correction for ties, which counts have.
    """

    def test(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ranks = rankdata(np.concatenate([a, b]))
        excess = ranks[: len(a)].sum(axis=0) - len(a) * (len(ranks) + 1) / 2
        pairs = len(a) * len(b)
        spread = np.sqrt(ranks.var(axis=0) * pairs / (len(ranks) - 1))
        z = excess / np.where(spread > 0, spread, np.inf)
        return (excess + pairs / 2) / pairs, 2 * ndtr(-abs(z))

    return by_columns(test, a, b)


def adjust(p: np.ndarray, adjustment: str = "bh") -> np.ndarray:
    """Adjust p-values for their number. NaN stands for a test that was not made."""
    p = np.asarray(p, float)
    order = np.argsort(p)[: np.sum(~np.isnan(p))]
    k = np.arange(1, len(order) + 1)
    adjusted = p.copy()
    if check_adjustment(adjustment) == "holm":
        adjusted[order] = np.maximum.accumulate(p[order] * k[::-1])
    else:
        factor = float(len(k))
        if adjustment == "by":
            factor *= np.sum(1 / k)
        adjusted[order] = np.minimum.accumulate((p[order] * factor / k)[::-1])[::-1]
    return np.minimum(adjusted, 1)


def check_adjustment(adjustment: str) -> str:
    """Return the name of an adjustment, if it is known."""
    if adjustment not in ADJUSTMENTS:
        known = ", ".join(f'"{key}" ({name})' for key, name in ADJUSTMENTS.items())
        raise InputError(f"adjustment is one of {known}, not {adjustment!r}.")
    return adjustment


def by_columns(
    function: Callable[..., Iterable[np.ndarray]], *arrays: np.ndarray
) -> list[np.ndarray]:
    """Apply a function to a few columns at a time, and join each of its results."""
    n_rows = sum(map(len, arrays))
    parts = map(function, *(column_groups(array, n_rows) for array in arrays))
    return [np.concatenate(pieces, axis=-1) for pieces in zip(*parts, strict=True)]


def column_groups(values: np.ndarray, n_rows: int = 0) -> list[np.ndarray]:
    """Cut an array into as many columns as can be ranked at once, with so many rows."""
    step = max(1, VALUES_AT_ONCE // (n_rows or len(values)))
    return [
        values[:, first : first + step] for first in range(0, values.shape[1], step)
    ]
