"""The check of drift, which is the test that the verdict rests on."""

from ..verdict import CANNOT_ANSWER, DIFFERS, NOT_SHOWN
from .check import (
    CANNOT_CHECK,
    DOES_NOT_HOLD,
    HOLDS,
    Check,
    CheckResult,
    Evidence,
    enough_windows,
)

OUTCOMES = {DIFFERS: HOLDS, NOT_SHOWN: DOES_NOT_HOLD, CANNOT_ANSWER: CANNOT_CHECK}


def run(evidence: Evidence) -> CheckResult:
    """Restate the verdict as a check."""
    verdict = evidence.verdict
    return CheckResult(OUTCOMES[verdict.answer], verdict.p, [verdict.reason])


DRIFT = Check(
    name="drift",
    title="Drift",
    causes=("drift",),
    run=run,
    requirements=(enough_windows,),
    method="Because neighbouring windows are dependent, conclusions rest on a "
    "circular-shift test. It rotates the labels against the normal scores of the "
    "features, and takes the largest standardised difference of means over all "
    "measures and components.",
)
