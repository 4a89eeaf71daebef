"""Everything that is found for one pair of states."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..wording import some
from . import changes, effects, octaves, shift_test
from .changes import BandWindows
from .checks import CHECKS
from .checks.check import HOLDS, CheckResult, Evidence
from .covariates import Covariates
from .reasons import Reason
from .verdict import DIFFERS, NOT_SHOWN, Verdict, reach_verdict
from .windows import Pair, UsableWindows, rows_of, stack


@dataclass(frozen=True, eq=False)
class SharedInputs:
    """What the tests of all pairs share."""

    bands: Sequence[BandWindows]  # the main one first
    frequencies: np.ndarray  # the octaves' centres
    log_variances: np.ndarray  # (usable windows, octaves)
    preictal: float
    covariates: Covariates | None
    alpha: float
    adjustment: str
    min_windows: int
    seed: int


@dataclass(frozen=True, eq=False)
class PairResult:
    """The verdicts, tables and checks of one pair. Tables are empty without a test."""

    verdict: Verdict
    second_verdict: Verdict | None  # in the band below muscle
    n_tests: int | None  # the verdict's features
    n_rank_sum: int | None  # those of them that pass the papers' test
    explanation: Sequence[Reason]
    checks: dict[str, CheckResult]
    tests: pd.DataFrame
    effects: pd.DataFrame
    seizures: pd.DataFrame
    changes: pd.DataFrame
    octaves: pd.DataFrame


def compare_pair(inputs: SharedInputs, pair: Pair) -> PairResult:
    """Test one pair of states, size the difference, and check it."""
    main = inputs.bands[0]
    alpha = inputs.alpha
    windows = main.windows
    verdicts = [
        reach_verdict(band.windows, pair, alpha, inputs.min_windows, inputs.seed)
        for band in inputs.bands
    ]
    verdict = verdicts[0]
    change_tables = [
        changes.change_table(band, pair, band_verdict, alpha)
        for band, band_verdict in zip(inputs.bands, verdicts, strict=True)
    ]
    octave_table, peak_reasons = _by_octave(inputs, pair)
    result = PairResult(
        verdict=verdict,
        second_verdict=verdicts[1] if len(verdicts) > 1 else None,
        n_tests=None,
        n_rank_sum=None,
        explanation=[verdict.reason],
        checks=_run_checks(inputs, pair, verdicts),
        tests=pd.DataFrame(columns=shift_test.COLUMNS),
        effects=pd.DataFrame(columns=effects.EFFECT_COLUMNS),
        seizures=pd.DataFrame(columns=effects.SEIZURE_COLUMNS),
        changes=stack(change_tables, changes.COLUMNS),
        octaves=octave_table,
    )
    if verdict.was_tested:
        tests = shift_test.component_tests(windows, pair, inputs.adjustment)
        q = tests.loc[tests["estimator"].isin(windows.in_verdict), "q"]
        by_seizure = effects.seizure_table(windows, pair)
        result = replace(
            result,
            n_tests=len(q),
            n_rank_sum=int(np.sum(q <= alpha)),
            tests=tests,
            effects=effects.effect_table(windows, pair, alpha),
            seizures=stack(by_seizure, effects.SEIZURE_COLUMNS),
        )
        result = replace(result, explanation=_explain(main, pair, result))
    if verdict.answer == NOT_SHOWN:
        return result
    return replace(result, explanation=[*result.explanation, *peak_reasons])


def _run_checks(
    inputs: SharedInputs, pair: Pair, verdicts: Sequence[Verdict]
) -> dict[str, CheckResult]:
    evidence = Evidence(
        selfsim=inputs.bands[0].selfsim,
        windows=inputs.bands[0].windows,
        pair=pair,
        verdict=verdicts[0],
        has_finding=any(verdict.answer == DIFFERS for verdict in verdicts),
        preictal=inputs.preictal,
        covariates=inputs.covariates,
        alpha=inputs.alpha,
        seed=inputs.seed,
    )
    results = {}
    for check in CHECKS:
        results[check.name] = check.apply(evidence)
        if check.own_test and results[check.name].outcome == HOLDS:
            evidence = replace(evidence, has_finding=True)
    return results


def _by_octave(inputs: SharedInputs, pair: Pair) -> tuple[pd.DataFrame, list[Reason]]:
    """Return the change by octave, and a reason if it peaks at one of them."""
    windows = inputs.bands[0].windows
    levels = inputs.log_variances
    a, b = windows.masks(pair)
    if not (a.any() and b.any()):
        return pd.DataFrame(columns=octaves.COLUMNS), []
    table = octaves.octave_table(
        windows, pair, inputs.frequencies, levels, inputs.alpha
    )
    peak = octaves.find_peak(levels[a], levels[b])
    if peak is None:
        return table, []
    return table, [Reason("peaks_at_one_octave", frequency=inputs.frequencies[peak])]


def _explain(band: BandWindows, pair: Pair, result: PairResult) -> list[Reason]:
    """List what a reader should know of a tested pair."""
    selfsim = band.selfsim
    verdict = result.verdict
    nouns = {selfsim.measures[name].noun for name in band.windows.in_verdict}
    noun = nouns.pop() if len(nouns) == 1 else "value"
    name, component = verdict.leader
    sizes = rows_of(result.effects, pair, name)
    effect = sizes.iloc[component - 1]
    names = selfsim.component_names(name)

    reasons = [
        Reason(
            "rank_sum", n_found=result.n_rank_sum, n_tests=result.n_tests, noun=noun
        ),
        verdict.reason,
    ]
    if verdict.answer == NOT_SHOWN:
        reasons.append(Reason("may_be_drift" if result.n_rank_sum else "not_proof"))
    reasons.append(
        Reason(
            "leader" if verdict.answer == DIFFERS else "leader_by_chance",
            noun=noun,
            name=names[component - 1],
            size=abs(effect["difference"]),
            side="higher" if effect["difference"] > 0 else "lower",
            a=pair[0],
            b=pair[1],
            auc=effect["auc"],
        )
    )
    if ties := effects.same_auc(sizes, component):
        reasons.append(Reason("ties", names=some(names[tie - 1] for tie in ties)))
    if single := _single_episode(band.windows, pair):
        return [*reasons, single]
    by_seizure = rows_of(result.seizures, pair, name)
    by_seizure = by_seizure[by_seizure["component"] == component]
    return reasons + _repetition(by_seizure, effect["auc"], verdict)


def _single_episode(windows: UsableWindows, pair: Pair) -> Reason | None:
    for state, mask in zip(pair, windows.masks(pair), strict=True):
        if windows.n_episodes(mask) < 2:
            return Reason("single_episode", state=state)
    return None


def _repetition(by_seizure: pd.DataFrame, auc: float, verdict: Verdict) -> list[Reason]:
    """Say whether the leader's change repeats from seizure to seizure."""
    overall = auc - 0.5
    if len(by_seizure) < 2 or not overall:
        return []
    counts = {
        "n_alike": np.sum((by_seizure["auc"] - 0.5) * overall > 0),
        "n_seizures": len(by_seizure),
    }
    remaining = (by_seizure["auc_without"] - 0.5) / overall
    if remaining.min() < 0.5:
        row = by_seizure.iloc[remaining.argmin()]
        carrier = {"seizure": row["seizure"], "auc": row["auc_without"]}
        return [Reason("one_seizure_carries", **counts, **carrier)]
    if verdict.answer != DIFFERS:  # the best of many exponents repeats even in noise
        return []
    return [Reason("repeats", **counts)]
