"""The level and power of the checks of timing and sleep."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..defaults import ALPHA
from ..errors import InputError
from ..features.compute import compute_selfsim
from ..features.selfsim import SelfSim
from ..io.reader import read_patient
from ..log import log_level
from ..mfbm.montecarlo import Outcome
from ..simulation.nuisances import (
    NUISANCES,
    Nuisance,
    SimulatedFeatures,
    simulate_features,
)
from ..simulation.patient import File, hypnogram, seizure_spans, write_recordings
from ..simulation.scalp import Physiology, Scalp, Truth
from ..simulation.timetable import DAY, EPOCH, HOUR, TIED, Timetable, is_nrem
from ..stats.block_test import block_test
from ..stats.checks.check import HOLDS
from ..stats.compare import compare_states
from ..stats.ranks import normal_scores, rankdata
from ..stats.shift_test import joint_test
from ..stats.states import label_states, label_windows
from ..stats.windows import PREICTAL_PAIR, UsableWindows, rows_of
from .designs import blocks_of, cohorts, real_drift
from .runner import Runner
from .study_report import StudyReport, share_of, target

DURATION = 60.0  # blocks average their windows, so shorter ones only cost time
LEVEL = 0.09
POWER = 0.8
ACCURACY = 0.85
BOUT = 300.0  # seconds for which a hypnogram is wrong at once
HYPNOGRAMS = {"hypnogram": DURATION, "hypnogram wrong in bouts": BOUT}
MAX_DRAWS = 1000
Draw = Callable[[np.random.Generator], SimulatedFeatures]


def timing(runner: Runner) -> StudyReport:
    """Count the patients in whom each test finds a preictal change."""
    n_runs = runner.choose(3, 60, 400)
    draws: dict[tuple[str, str], Draw] = {}
    for source, cohort in cohorts(runner.data).items():
        timetables = [
            t for seed in range(8) for t in cohort(np.random.default_rng(seed))
        ]
        able = [
            t
            for t in timetables
            if not blocks_of(t, t.window_times(DURATION), DURATION).obstacles
        ]
        if not able:
            continue
        for name, nuisance in NUISANCES.items():
            draws[source, name] = partial(_simulated, able, nuisance)
    if drift := real_drift(runner.data):
        draws["made up", "real drift"] = partial(_with_seizures, drift)

    rows = []
    table = []
    for (source, name), draw in draws.items():
        trial = partial(_timing_trial, draw, name == "sleep")
        for test, p in runner.repeat(f"timing-{source}-{name}", trial, n_runs).items():
            false, true = map(share_of, p.T <= ALPHA)
            table.append((source, name, test, false.value, true.value))
            if test in HYPNOGRAMS or (test == "block test" and name != "sleep"):
                what = f"{source} timetables, {name}, {test}"
                rows.append(target(f"{what}: no effect", false, high=LEVEL))
                rows.append(target(f"{what}: 1 sd", true, low=POWER))
    columns = ["timetables", "nuisance", "test", "no effect", "1 sd"]
    return StudyReport(
        "The checks of timing and sleep",
        f"{n_runs} simulated patients a row, on timetables that allow the checks: "
        f"windows of {DURATION:g} s, and 19 features correlated at 0.5. A hypnogram is "
        f"right {ACCURACY:.0%} of the time, and wrong for 1 or 5 min at once.",
        rows,
        tables={
            "The share of patients with a finding": pd.DataFrame(table, columns=columns)
        },
    )


def _simulated(
    timetables: list[Timetable], nuisance: Nuisance, rng: np.random.Generator
) -> SimulatedFeatures:
    timetable = timetables[rng.integers(len(timetables))]
    return simulate_features(timetable, nuisance, rng, duration=DURATION)


def _with_seizures(
    drift: SimulatedFeatures, rng: np.random.Generator
) -> SimulatedFeatures:
    onsets = rng.choice(drift.times, rng.integers(3, 8))
    return replace(drift, timetable=drift.timetable.with_seizures(onsets))


def _timing_trial(draw: Draw, scored: bool, rng: np.random.Generator) -> Outcome:
    """Return each test's p-value without an effect, and with one."""
    for _ in range(MAX_DRAWS):
        patient = draw(rng)
        blocks = blocks_of(patient.timetable, patient.times, patient.duration)
        if not blocks.obstacles:
            break
    else:
        raise InputError("These timetables are too short for the block test.")
    covariates: dict[str, np.ndarray | None] = {"block test": None}
    if scored:
        for name, bout in HYPNOGRAMS.items():
            covariates[name] = patient.scored_nrem(ACCURACY, bout, rng)[None]
    results: dict[str, list[float]] = {name: [] for name in ("shift test", *covariates)}
    sample = _sample(patient)
    for values in (patient.values, patient.with_change(1.0)):
        able = all(mask.any() for mask in sample.masks(PREICTAL_PAIR))
        sample = replace(sample, features={"x": values})
        results["shift test"].append(joint_test(sample, PREICTAL_PAIR).p if able else 1)
        scores = normal_scores(rankdata(values)).T
        for name, given in covariates.items():
            test = block_test(blocks, scores, given, rng)
            results[name].append(test.p if test else 1)
    return {name: np.array(p, float) for name, p in results.items()}


def _sample(patient: SimulatedFeatures) -> UsableWindows:
    """Label the windows, and leave the features to be filled in."""
    times = patient.times
    seizures = patient.timetable.seizures
    labels = label_windows(
        pd.DataFrame({"time": times, "clock": 0}),
        duration=patient.duration,
        recordings=patient.timetable.recordings.assign(clock=0),
        seizures=seizures,
    ).to_numpy()
    rows = np.arange(len(times))
    return UsableWindows(
        features={},
        in_verdict=("x",),
        rows=rows,
        labels=labels,
        times=times,
        clocks=np.zeros_like(rows),
        owners=np.full_like(rows, -1),
        seizures=seizures,
        duration=patient.duration,
    )


CHANNELS = ("F7-T7", "T7-P7", "F3-C3")
PREICTAL = 300
N_SEIZURES = 6
FALSE_PASSES = 0.1
SLEEPER = Physiology(sleep=1)
EFFECTS = {"only sleep": 0.0, "sources, amid sleep": 1.0}


def confounds(runner: Runner) -> StudyReport:
    """Count the patients who pass the check of sleep, from EDF files on."""
    n_runs = runner.choose(1, 15, 400)
    rows = []
    table = []
    for name, effect in EFFECTS.items():
        with log_level("error"):
            results = runner.repeat(
                f"confounds-{name}", partial(_confound_trial, effect), n_runs
            )
        for check, passes in results.items():
            share = share_of(passes)
            table.append((name, check, share.value))
            if check.startswith("sleep"):
                limit = {"low": POWER} if effect else {"high": FALSE_PASSES}
                rows.append(target(f"{name}: passes {check}", share, **limit))
    return StudyReport(
        "Sleep through the whole pipeline",
        f"{n_runs} simulated patients a row. Each has {N_SEIZURES} EDF files of 25 to "
        "45 min on as many nights, each ending in a seizure, and 3 channels at 256 Hz. "
        "The preictal state lasts 5 min. Sleep has the size of CHB-MIT's, "
        "80 % of a sleeper's seizures come in NREM, and the sources' change is −0.06.",
        rows,
        tables={
            "The share that passes": pd.DataFrame(
                table, columns=["change", "check", "share"]
            )
        },
    )


def _confound_trial(effect: float, rng: np.random.Generator) -> Outcome:
    stages = hypnogram(N_SEIZURES * DAY, rng)
    files = []
    times = np.arange(HOUR, 14 * HOUR, EPOCH)
    for night in range(N_SEIZURES):
        onsets = (night * DAY + times).astype(int)
        is_asleep = is_nrem(stages[onsets // int(EPOCH)])
        onsets = onsets[is_asleep == (rng.random() < TIED)]
        lead = 16 * int(rng.integers(94, 170))
        name = f"simulated_{night}.edf"
        files.append(
            File(name, int(rng.choice(onsets)) - lead, lead + 16, [(lead, lead + 16)])
        )
    truth = Truth(
        seizure_spans(files), stages, effect, len(CHANNELS), 0.015, PREICTAL, SLEEPER
    )
    seizures = [(f.name, f.seizures[0][0], 16) for f in files]
    with tempfile.TemporaryDirectory() as folder:
        write_recordings(Path(folder), files, Scalp.draw(truth, rng, CHANNELS), rng)
        listed = pd.DataFrame(seizures, columns=["file", "onset", "duration"])
        result = compute_selfsim(read_patient(folder, seizures=listed))
    states = label_states(result, preictal=PREICTAL, interictal=PREICTAL)

    def holds(selfsim: SelfSim) -> pd.Series:
        table = rows_of(compare_states(selfsim, states).checks(), PREICTAL_PAIR)
        return table.set_index("check")["outcome"] == HOLDS

    passes = holds(result)
    results = {name: passes[name] for name in ("drift", "timing")}
    unscored = replace(result, annotations=result.annotations[:0])
    results["sleep, by the hypnogram"] = passes["sleep"]
    results["sleep, by slow waves"] = holds(unscored)["sleep"]
    return {name: np.asarray(value) for name, value in results.items()}
