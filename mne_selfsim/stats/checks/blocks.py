"""The block test on a patient's windows, which two checks share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..block_test import Blocks, block_test
from ..covariates import Covariates
from ..ranks import normal_scores, rankdata
from ..reasons import Reason
from ..states import in_doubt
from .check import (
    CANNOT_CHECK,
    DOES_NOT_HOLD,
    HOLDS,
    CheckResult,
    Evidence,
    Outlook,
    Poolable,
)


class BlockAttempt(NamedTuple):
    """A block test if one could be made, and why it gives this patient no outcome."""

    poolable: Poolable | None
    obstacles: Sequence[Reason]


def preictal_windows(evidence: Evidence) -> Reason | None:
    """Require windows that lead up to a known seizure."""
    return None if evidence.preictal else Reason("no_preictal_windows")


def foresee_blocks(outlook: Outlook) -> Sequence[Reason]:
    """Say from the timetable alone why the block test will give no outcome."""
    windows = outlook.windows.sort_values("time")
    blocks = Blocks.tile(
        windows["time"].to_numpy(float),
        windows["clock"].to_numpy(),
        outlook.duration,
        outlook.seizures,
        outlook.preictal,
    )
    return blocks.obstacles


def certain_windows(evidence: Evidence) -> np.ndarray:
    """Mark the usable windows that lie in no time of a possible seizure."""
    return ~in_doubt(evidence.selfsim)[evidence.windows.rows]


def tile(evidence: Evidence, kept: np.ndarray) -> Blocks:
    """Tile some of the usable windows."""
    windows = evidence.windows
    blocks = Blocks.tile(
        windows.times[kept],
        windows.clocks[kept],
        windows.duration,
        windows.seizures,
        evidence.preictal,
    )
    if not len(blocks):
        return blocks
    # A seizure whose windows the user left unlabelled is not tested.
    _, shares = blocks.means([windows.labels[kept] == "preictal"])
    is_labelled = shares[:, 0] > 0
    return blocks.select(is_labelled | ~blocks.preictal)


def attempt_block_test(
    evidence: Evidence, covariates: Covariates | None = None
) -> BlockAttempt:
    """Make the block test if the blocks allow it, given any covariates."""
    certain = certain_windows(evidence)
    kept = certain
    source = ""
    if covariates is not None:
        source = covariates.source
        values = covariates.table.to_numpy()[evidence.windows.rows]
        kept = certain & np.isfinite(values).all(axis=1)
    blocks = tile(evidence, kept)
    obstacles = list(blocks.obstacles)
    if obstacles and not tile(evidence, certain).obstacles:
        obstacles.append(Reason("covariate_is_missing", source=source))
    if not blocks.can_pool:
        return BlockAttempt(None, obstacles)

    given = None
    if covariates is not None:
        given = normal_scores(rankdata(values[kept])).T
    features = (normal_scores(rankdata(x[kept])) for x in evidence.windows.columns())
    test = block_test(blocks, features, given, np.random.default_rng(evidence.seed))
    if test is None:
        reason = Reason("too_many_covariates", n_blocks=len(blocks), source=source)
        return BlockAttempt(None, [reason])
    return BlockAttempt(Poolable(test, source), obstacles)


def block_result(attempt: BlockAttempt, alpha: float, beyond: str) -> CheckResult:
    """Turn an attempt into a check's result. ``beyond`` is what it allowed for."""
    poolable = attempt.poolable
    if attempt.obstacles or poolable is None:
        return CheckResult(CANNOT_CHECK, np.nan, attempt.obstacles, poolable)
    test = poolable.test
    if test.p <= alpha:
        outcome, code = HOLDS, "blocks_differ"
    else:
        outcome, code = DOES_NOT_HOLD, "blocks_alike"
    reason = Reason(
        code,
        beyond=beyond,
        source=poolable.source,
        p=test.p,
        n_seizures=test.blocks.n_seizures,
        n_clusters=test.blocks.n_clusters,
        n_blocks=len(test.blocks),
    )
    return CheckResult(outcome, test.p, [reason], poolable)
