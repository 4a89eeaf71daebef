"""The pooled test's level and power, in cohorts of simulated features."""

from functools import partial

import numpy as np
import pandas as pd

from ..defaults import ALPHA
from ..mfbm.montecarlo import Outcome
from ..simulation.nuisances import NUISANCES, simulate_features
from ..stats.block_test import block_test
from ..stats.cohort import pool, standardised
from ..stats.ranks import normal_scores, rank
from .checks import ACCURACY
from .findings import Findings, share_of, target
from .runner import Runner
from .timetables import Cohort, blocks_of, cohorts

DURATION = 120.0
LEVEL, POWER, EFFECT = 0.07, 0.95, 0.25
BOUT = 300.0  # seconds for which the hypnogram is wrong at once
CASES = (
    *((name, 0.0) for name in ("drift", "after-effect", "clock", "trend", "sleep")),
    *((name, EFFECT) for name in ("all", "sleep")),
)


def cohort(runner: Runner) -> Findings:
    """Count the cohorts in which the pooled test finds a preictal change."""
    n_runs = runner.choose(1, 15, 400)
    rows, table = [], []
    for source, draw in cohorts(runner.data).items():
        for name, effect in CASES:
            trial = partial(_trial, draw, name, effect)
            found = runner.repeat(f"cohort-{source}-{name}-{effect}", trial, n_runs)
            for test, p in found.items():
                share = share_of(p <= ALPHA)
                table.append((source, name, effect, test, share.value))
                if name != "sleep":
                    limit = {"low": POWER} if effect else {"high": LEVEL}
                    what = f"{source} timetables, {name}, {effect:g} sd: {test}"
                    rows.append(target(what, share, **limit))
    columns = ["timetables", "nuisance", "effect (sd)", "test", "share"]
    return Findings(
        "The pooled test of a cohort",
        f"{n_runs} cohorts a row, of 24 simulated patients with windows of "
        f"{DURATION:g} s. The rows for sleep have no target. Their hypnogram is right "
        f"{ACCURACY:.0%} of the time, and wrong for 5 min at once.",
        rows,
        tables={
            "The share of cohorts with a finding": pd.DataFrame(table, columns=columns)
        },
    )


def _trial(draw: Cohort, name: str, effect: float, rng: np.random.Generator) -> Outcome:
    timing: list[dict[str, object]] = []
    sleep: list[dict[str, object]] = []
    for timetable in draw(rng):
        patient = simulate_features(timetable, NUISANCES[name], rng, duration=DURATION)
        blocks = blocks_of(patient.timetable, patient.times, DURATION)
        if not blocks.can_pool:
            continue
        scores = normal_scores(rank(patient.with_change(effect))).T
        if test := block_test(blocks, scores, None, rng):
            timing.append(standardised(test))
        if name == "sleep":
            stages = patient.scored_nrem(ACCURACY, BOUT, rng)[None]
            if test := block_test(blocks, scores, stages, rng):
                sleep.append(standardised(test))
    found = {"p_pooled": pool(timing, rng)[0]}
    if name == "sleep":
        found["sleep, taken as exact"] = pool(sleep, rng, missed=0)[0]
        found["p_pooled_sleep"] = pool(sleep, rng)[0]
    return {test: np.asarray(p) for test, p in found.items()}
