"""The check of sleep: the block test, given a hypnogram or slow waves."""

from dataclasses import replace

from ..covariates import SLOW_WAVES, sleep_covariates
from ..reasons import Reason
from ..windows import PREICTAL_PAIR
from .blocks import (
    attempt_block_test,
    block_result,
    certain_windows,
    foresee_blocks,
    preictal_windows,
    tile,
)
from .check import CANNOT_CHECK, HOLDS, Check, CheckResult, Evidence, cannot_check


def run(evidence: Evidence) -> CheckResult:
    """Make the block test with the best measure of sleep that allows one."""
    choices = sleep_covariates(evidence.selfsim, evidence.covariates)
    if not choices:
        obstacles = tile(evidence, certain_windows(evidence)).obstacles
        return cannot_check(*(obstacles or [Reason("no_measure_of_sleep")]))

    attempts = {c.source: attempt_block_test(evidence, c) for c in choices}
    with_outcome = [name for name in attempts if not attempts[name].obstacles]
    with_test = [name for name in attempts if attempts[name].poolable]
    preferred = with_outcome or with_test or list(attempts)
    source = preferred[0]
    beyond = f"time of day, trend and sleep, as measured by {source}"
    result = block_result(attempts[source], evidence.alpha, beyond)
    if source != SLOW_WAVES or result.outcome == CANNOT_CHECK:
        return result
    code = "slow_waves_are_rough" if result.outcome == HOLDS else "slow_waves_hide"
    return replace(result, reasons=[*result.reasons, Reason(code)])


SLEEP = Check(
    name="sleep",
    title="Sleep",
    causes=("sleep",),
    run=run,
    pairs=(PREICTAL_PAIR,),
    requirements=(preictal_windows,),
    foresee=foresee_blocks,
    method="The block test was repeated given sleep, as measured by {source}.",
    sentences={
        "no_measure_of_sleep": "It needs a hypnogram, or the slow-wave covariate of "
        "compute_selfsim.",
        "slow_waves_are_rough": "Slow waves are only a rough sign of sleep. A "
        "hypnogram would be more reliable.",
        "slow_waves_hide": "Slow waves come from the same EEG, so allowing for them "
        "can remove a true change too. Only a hypnogram can tell.",
    },
)
