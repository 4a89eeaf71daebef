"""The check of timing: a preictal change beyond the time of day and a trend."""

from ..windows import PREICTAL_PAIR
from .blocks import attempt_block_test, block_result, foresee_blocks, preictal_windows
from .check import Check, CheckResult, Evidence

BEYOND = "time of day, trend and the after-effect of seizures"


def run(evidence: Evidence) -> CheckResult:
    """Make the block test without covariates."""
    return block_result(attempt_block_test(evidence), evidence.alpha, BEYOND)


TIMING = Check(
    name="timing",
    title="Time of day",
    causes=("time of day", "trend"),
    run=run,
    pairs=(PREICTAL_PAIR,),
    requirements=(preictal_windows,),
    foresee=foresee_blocks,
    own_test="block test",
    method="Preictal change was also tested on blocks of the preictal length, by "
    "permuting a partial correlation given a trend, the 24 h and 12 h harmonics, the "
    "time since a seizure and the block before.",
)
