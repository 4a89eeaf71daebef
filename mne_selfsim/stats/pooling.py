"""Pool patients' block tests, with and without regard to the sign of their change."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from .block_test import TINY, BlockTest

# A measure of sleep that has errors removes only part of sleep's effect, and a cohort
# adds up the rest. So it is taken to have left this much for each part that it removed.
MISSED_SLEEP = 0.4


class BlockScores(NamedTuple):
    """A patient's mean score over features, in units of its spread over surrogates."""

    n_seizures: int
    z: list[float]  # the true labels first, and then the surrogates
    explained: float  # what the covariates took off the true score

    @classmethod
    def of(cls, test: BlockTest) -> Self | None:
        """Condense a block test, unless its features are constant."""
        mean = test.scores.mean(axis=0)
        if mean.std() <= TINY:
            return None
        return cls(
            n_seizures=test.blocks.n_seizures,
            z=np.round(_standardised(mean), 3).tolist(),
            explained=float(test.explained.mean() / mean.std()),
        )

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Self:
        """Take the scores from a row that has other columns too."""
        return cls(row["n_seizures"], row["z"], row["explained"])


class Pooled(NamedTuple):
    """The pooled tests of a cohort."""

    z: float = np.nan
    p_signed: float = np.nan
    p_unsigned: float = np.nan
    p_either: float = np.nan  # of the smaller of the two


def pool(
    cases: Sequence[BlockScores],
    rng: np.random.Generator,
    missed: float = MISSED_SLEEP,
) -> Pooled:
    """Add up the patients' scores and their squares, surrogate by surrogate."""
    if not cases:
        return Pooled()
    signed = np.zeros(len(cases[0].z))
    unsigned = np.zeros(len(cases[0].z))
    explained = 0.0
    for case in cases:
        z = np.array(case.z)
        rng.shuffle(z[1:])  # patients with one seed must not share their surrogates
        weight = np.sqrt(case.n_seizures)
        signed += weight * z
        unsigned += weight * _standardised(_sizes(z, case.explained, missed) ** 2)
        explained += weight * case.explained

    p_signed = _p_values(_sizes(signed, explained, missed))
    p_unsigned = _p_values(unsigned)
    smaller = np.minimum(p_signed, p_unsigned)
    return Pooled(
        z=signed[0] / np.sqrt(sum(case.n_seizures for case in cases)),
        p_signed=float(p_signed[0]),
        p_unsigned=float(p_unsigned[0]),
        p_either=float(np.mean(smaller <= smaller[0])),
    )


def _standardised(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / max(values.std(), TINY)


def _sizes(scores: np.ndarray, explained: float, missed: float) -> np.ndarray:
    """Return the scores' sizes, the true one less what the covariates have missed."""
    sizes = abs(scores)
    leftover = missed * max(np.sign(scores[0]) * explained, 0)
    sizes[0] = max(sizes[0] - leftover, 0)
    return sizes


def _p_values(scores: np.ndarray) -> np.ndarray:
    """Return for each score the share of all scores that reach it."""
    n_below = np.searchsorted(np.sort(scores), scores - TINY)
    return (len(scores) - n_below) / len(scores)
