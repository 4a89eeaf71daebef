"""The block test: a preictal change beyond time of day, trend and sleep.

The shift test assumes that seizures could as well lie anywhere. This one regresses out
what their timing may be tied to, and what the block before already shows.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from .. import defaults
from .groups import AFTER_SEIZURE, CLUSTER_GAP, HOUR, SLACK
from .reasons import Reason

MIN_BLOCKS = 20
MIN_CLUSTERS = 3  # with fewer, some real timetables give 27 % of false findings
MIN_FREEDOM = 6  # blocks beyond the number of regressors
N_SURROGATES = 999
TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Blocks:
    """Stretches of the preictal length, each with enough of it recorded."""

    length: float
    starts: np.ndarray
    edges: np.ndarray  # (3, blocks): the first window before it, in it, and after it
    since_seizure: np.ndarray  # seconds from the last one's end; infinite if none
    preictal: np.ndarray  # whether a seizure follows
    partial: bool  # whether files on other clocks were left out

    @classmethod
    def tile(
        cls,
        times: np.ndarray,
        clocks: np.ndarray,
        duration: float,
        seizures: pd.DataFrame,
        length: float = defaults.PREICTAL,
    ) -> Self:
        """Tile time backwards from each onset, given windows in time order.

        The time of day is known only within a clock, so the best one is used.
        """
        steps = np.diff(times, prepend=-np.inf).clip(0, duration)
        recorded = np.r_[0, np.cumsum(steps)]
        spans = np.column_stack([seizures["time"], seizures["duration"]]).astype(float)
        present = np.unique(clocks)
        if length < duration or not len(present):
            return cls.empty(length)
        tilings = []
        for clock in present:
            rows = np.flatnonzero(clocks == clock)
            ends = times[rows] + duration
            on_clock = spans[seizures["clock"].to_numpy() == clock]
            starts, since, preictal = _tile(
                ends[0] - duration, ends[-1], on_clock, length
            )
            # A window's end decides, so none that reaches into a seizure is preictal.
            limits = starts - np.minimum(since, length), starts, starts + length
            edges = rows[0] + np.searchsorted(ends, np.add(limits, SLACK))
            before, inside = np.diff(recorded[edges], axis=0) + SLACK
            blocks = cls(length, starts, edges, since, preictal, len(present) > 1)
            tilings.append(
                blocks.select((inside >= length / 2) & (before >= length / 3))
            )
        return max(tilings, key=lambda b: (b.can_pool, b.n_clusters, len(b)))

    @classmethod
    def empty(cls, length: float) -> Self:
        """Return a tiling without a block."""
        return cls(
            length,
            starts=np.empty(0),
            edges=np.empty((3, 0), int),
            since_seizure=np.empty(0),
            preictal=np.empty(0, bool),
            partial=False,
        )

    def select(self, kept: np.ndarray) -> Self:
        """Return some of the blocks."""
        return replace(
            self,
            starts=self.starts[kept],
            edges=self.edges[:, kept],
            since_seizure=self.since_seizure[kept],
            preictal=self.preictal[kept],
        )

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def n_seizures(self) -> int:
        """The number of seizures that have a block."""
        return int(self.preictal.sum())

    @property
    def n_clusters(self) -> int:
        """The number of clusters that those seizures fall in."""
        gaps = np.diff(self.starts[self.preictal], prepend=-np.inf)
        return int(np.sum(gaps >= CLUSTER_GAP))

    @property
    def can_pool(self) -> bool:
        """Whether there is enough for a cohort's test."""
        return len(self) >= MIN_BLOCKS and 0 < self.n_seizures < len(self)

    @property
    def obstacles(self) -> tuple[Reason, ...]:
        """Why this patient alone cannot be tested; empty if they can."""
        reasons = []
        if len(self) < MIN_BLOCKS:
            reasons.append(
                Reason(
                    "few_blocks",
                    needed=MIN_BLOCKS,
                    minutes=self.length / 60,
                    n_blocks=len(self),
                )
            )
        if self.n_clusters < MIN_CLUSTERS:
            reasons.append(
                Reason(
                    "few_clusters",
                    needed=MIN_CLUSTERS,
                    hours=CLUSTER_GAP / HOUR,
                    n_seizures=self.n_seizures,
                    n_clusters=self.n_clusters,
                )
            )
        if not reasons:
            return () if self.can_pool else (Reason("only_preictal_blocks"),)
        if self.partial:
            reasons.append(Reason("unknown_gaps"))
        if self.can_pool:
            reasons.append(Reason("counts_in_cohort"))
        return tuple(reasons)

    def means(self, values: Iterable[np.ndarray]) -> np.ndarray:
        """Average (columns, windows) into (2, blocks, columns): before, and inside."""
        totals = (np.concatenate([[0], row.cumsum(dtype=float)]) for row in values)
        sums = np.array([total[self.edges] for total in totals])
        return np.moveaxis(np.diff(sums, axis=1) / np.diff(self.edges, axis=0), 0, -1)

    def timing_terms(self) -> np.ndarray:
        """Return a constant, a line, two harmonics of the day, and the after-effect."""
        day = (self.starts - self.starts.mean()) / (24 * HOUR)
        waves = [f(2 * np.pi * k * day) for k in (1, 2) for f in (np.sin, np.cos)]
        after = np.exp(-self.since_seizure / HOUR)
        return np.column_stack([np.ones(len(self)), day, *waves, after])


def _tile(
    first: float, last: float, seizures: np.ndarray, length: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each block's start, its time since a seizure, and whether one follows."""
    onsets, lengths = seizures[np.argsort(seizures[:, 0])].T
    offsets = np.maximum.accumulate(onsets + lengths)
    blocks = []
    for k, (offset, stop) in enumerate(
        zip([-np.inf, *offsets], [*onsets, last], strict=True)
    ):
        room = stop - max(offset + AFTER_SEIZURE, first)
        back = np.arange(max(int((room + SLACK) // length), 0), 0, -1)
        starts = stop - length * back
        blocks.append((starts, starts - offset, (back == 1) & (k < len(onsets))))
    starts, since, preictal = map(np.concatenate, zip(*blocks, strict=True))
    return starts, since, preictal


@dataclass(frozen=True, eq=False)
class BlockTest:
    """Each feature's partial correlation with "a seizure follows"."""

    blocks: Blocks
    scores: np.ndarray  # (features, 1 + surrogates), the true labels first
    explained: np.ndarray  # (features,): what the covariates took off the true score

    @property
    def p(self) -> float:
        """The p-value of the largest score, with family-wise control."""
        peaks = abs(self.scores).max(axis=0)
        return float(np.mean(peaks >= peaks[0] - TINY))


def block_test(
    blocks: Blocks,
    features: Iterable[np.ndarray],
    covariates: np.ndarray | None,
    rng: np.random.Generator,
) -> BlockTest | None:
    r"""Test normal scores (features, windows), given covariates (columns, windows).

    A feature's block means :math:`y` and the indicator :math:`z` of "a seizure follows"
    are both regressed on the timing terms, on the covariates of that block and the one
    before, and on the feature's own block before. With :math:`R` taking the residual,
    the score is :math:`y^T R z / (\|R y\| \|R z\|)`, and surrogates permute :math:`z`.

    Returns None if too few blocks are left beyond the regressors.
    """
    timing = design = blocks.timing_terms()
    if covariates is not None:
        design = np.hstack([timing, *blocks.means(covariates)])
    basis = _basis(design)
    if len(blocks) - basis.shape[1] - 1 < MIN_FREEDOM:
        return None
    z = np.tile(blocks.preictal.astype(float), (1 + N_SURROGATES, 1))
    z[1:] = rng.permuted(z[1:], axis=1)

    means = blocks.means(features)
    y, previous = _residuals(basis, *means)
    # Each surrogate needs its own norm: without that, the level is lost.
    left = blocks.n_seizures - np.sum((z @ basis) ** 2, axis=1) - (z @ previous).T ** 2
    norms = np.linalg.norm(y, axis=0)[:, None] * np.sqrt(left.clip(0))
    norms[(norms < TINY) | (left < TINY)] = np.inf
    scores = (z @ y).T / norms
    unadjusted = z[0] @ _residuals(_basis(timing), *means)[0] / norms[:, 0]
    return BlockTest(blocks, scores, unadjusted - scores[:, 0])


def _basis(design: np.ndarray) -> np.ndarray:
    """Return orthonormal columns that span a design, which may be singular."""
    u, s, _ = np.linalg.svd(design, full_matrices=False)
    return u[:, s > TINY * s[0]]


def _residuals(
    basis: np.ndarray, previous: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Regress each column on a basis and its ``previous``, returned at unit norm."""
    previous, y = (x - basis @ (basis.T @ x) for x in (previous, y))
    norm = np.linalg.norm(previous, axis=0)
    previous = previous / np.where(norm > TINY, norm, np.inf)
    return y - previous * np.sum(previous * y, axis=0), previous
