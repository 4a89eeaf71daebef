"""The level and power of a cohort's pooled tests."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..defaults import ALPHA
from ..mfbm.montecarlo import Outcome
from ..simulation.nuisances import NUISANCES, simulate_features
from ..stats.block_test import BlockTest, block_test
from ..stats.pooling import BlockScores, Pooled, pool
from ..stats.ranks import normal_scores, rankdata
from .checks import ACCURACY, BOUT
from .designs import Cohort, blocks_of, cohorts
from .runner import Runner
from .study_report import StudyReport, share_of, target

DURATION = 120.0
LEVELS = {
    "p_pooled": {"high": 0.07},
    "p_pooled_unsigned": {"high": 0.08},
    "p_either": {"high": 0.08},
}
UNSIGNED_POWER = {"p_pooled_unsigned": {"low": 0.9}}


class Scenario(NamedTuple):
    """One kind of simulated cohort, and the targets of the tests that have one."""

    nuisance: str
    effect: float  # the preictal change, in standard deviations of a window
    targets: dict[str, dict[str, float]]
    random_signs: bool = False

    @property
    def name(self) -> str:
        """The name that sets the seed."""
        suffix = "-random signs" if self.random_signs else ""
        return f"{self.nuisance}-{self.effect}{suffix}"

    @property
    def change(self) -> str:
        """The preictal change in words."""
        if not self.effect:
            return "no change"
        signs = "random signs" if self.random_signs else "one sign"
        return f"{self.effect:g} sd with {signs}"


SCENARIOS = (
    Scenario("all", 0.35, UNSIGNED_POWER, random_signs=True),
    Scenario("trend", 0.0, LEVELS),
    Scenario("clock", 0.0, LEVELS),
    Scenario("drift", 0.0, LEVELS),
    Scenario("after-effect", 0.0, LEVELS),
    Scenario("sleep", 0.0, {}),
    Scenario("drift", 0.35, UNSIGNED_POWER, random_signs=True),
    Scenario("all", 0.25, {"p_pooled": {"low": 0.95}}),
    Scenario("sleep", 0.25, {}),
)


def cohort(runner: Runner) -> StudyReport:
    """Count the cohorts in which each pooled test finds a preictal change."""
    n_runs = runner.choose(1, 15, 400)
    rows = []
    table = []
    for source, draw in cohorts(runner.data).items():
        for scenario in SCENARIOS:
            trial = partial(_trial, draw, scenario)
            results = runner.repeat(f"cohort-{source}-{scenario.name}", trial, n_runs)
            what = f"{source} timetables, {scenario.nuisance}, {scenario.change}"
            for test, p in results.items():
                share = share_of(p <= ALPHA)
                table.append(
                    (source, scenario.nuisance, scenario.change, test, share.value)
                )
                if limits := scenario.targets.get(test):
                    rows.append(target(f"{what}: {test}", share, **limits))
    columns = ["timetables", "nuisance", "change", "test", "share"]
    return StudyReport(
        "The pooled tests of a cohort",
        f"{n_runs} cohorts a row, of 24 simulated patients with windows of "
        f"{DURATION:g} s. The rows for sleep have no target. Their hypnogram "
        f"is right {ACCURACY:.0%} of the time, and wrong for 5 min at once.",
        rows,
        tables={
            "The share of cohorts with a finding": pd.DataFrame(table, columns=columns)
        },
    )


def _trial(draw: Cohort, scenario: Scenario, rng: np.random.Generator) -> Outcome:
    nuisance = NUISANCES[scenario.nuisance]
    has_hypnogram = scenario.nuisance == "sleep"
    timing_scores = []
    sleep_scores = []
    for timetable in draw(rng):
        patient = simulate_features(timetable, nuisance, rng, duration=DURATION)
        blocks = blocks_of(patient.timetable, patient.times, DURATION)
        if not blocks.can_pool:
            continue
        effect = scenario.effect
        if scenario.random_signs:
            effect *= rng.choice([-1, 1])
        features = normal_scores(rankdata(patient.with_change(effect))).T
        timing_scores += _poolable(block_test(blocks, features, None, rng))
        if has_hypnogram:
            stages = patient.scored_nrem(ACCURACY, BOUT, rng)[None]
            sleep_scores += _poolable(block_test(blocks, features, stages, rng))

    results = _p_values(pool(timing_scores, rng), "")
    if has_hypnogram:
        exact = pool(sleep_scores, rng, missed=0)
        results |= _p_values(exact, ", hypnogram taken as exact")
        results |= _p_values(pool(sleep_scores, rng), "_sleep")
    return results


def _p_values(pooled: Pooled, suffix: str) -> Outcome:
    return {
        f"p_pooled{suffix}": np.asarray(pooled.p_signed),
        f"p_pooled_unsigned{suffix}": np.asarray(pooled.p_unsigned),
        f"p_either{suffix}": np.asarray(pooled.p_either),
    }


def _poolable(test: BlockTest | None) -> list[BlockScores]:
    scores = BlockScores.of(test) if test else None
    return [scores] if scores else []
