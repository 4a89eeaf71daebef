"""What the detector of Lucas 2023 gives on drift alone, and whether its null holds."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..defaults import ALPHA
from ..errors import InputError
from ..mfbm.montecarlo import Outcome
from ..simulation.nuisances import NUISANCES, SimulatedFeatures, simulate_features
from ..simulation.timetable import Timetable
from ..stats.detector import (
    DetectorOptions,
    evaluate,
    find_rows,
    has_enough,
    label_as_published,
)
from ..stats.distances import SeizureDistances
from .designs import real_drift
from .runner import Runner
from .study_report import StudyReport, mean_of, share_of, target

DURATION = 120.0
N_SEIZURES = 7
MAX_TRIES = 100
LEVEL = 0.08
OPTIONS = DetectorOptions(n_draws=10, n_surrogates=39)
HOURS = {"all hours": None, "six consecutive hours": 6.0}
# What another implementation of the detector gave on chb01's drift.
EXPECTED_AUCS = {"all hours": 0.52, "six consecutive hours": 0.86}
AUC_TOLERANCE = 0.05
REAL = "real drift"
Draw = Callable[[np.random.Generator], SimulatedFeatures]


def detector(runner: Runner) -> StudyReport:
    """Run the detector with made-up seizures, without and with a planted change."""
    n_runs = runner.choose(3, 40, 400)
    sources: dict[str, Draw] = {}
    if drift := real_drift(runner.data):
        averaged = _in_long_windows(drift)
        sources[REAL] = lambda rng: averaged
    sources["simulated drift"] = _simulate_drift

    rows = []
    table = []
    for source, draw in sources.items():
        for name, hours in HOURS.items():
            trial = partial(_trial, draw, replace(OPTIONS, consecutive_hours=hours))
            results = runner.repeat(f"detector-{source}-{name}", trial, n_runs)
            auc = mean_of(results["auc"])
            false_findings = share_of(results["p"] <= ALPHA)
            what = f"{source}, {name}"
            rows.append(target(f"{what}: p ≤ {ALPHA}", false_findings, high=LEVEL))
            if source == REAL:
                low = EXPECTED_AUCS[name] - AUC_TOLERANCE
                high = EXPECTED_AUCS[name] + AUC_TOLERANCE
                rows.append(target(f"{what}: AUC", auc, low=low, high=high))
            table.append(
                {
                    "values": source,
                    "interictal windows": name,
                    "AUC": auc.value,
                    "AUC of the null": results["auc_null"].mean(),
                    "findings, no change": false_findings.value,
                    "findings, 2 sd": np.mean(results["p_changed"] <= ALPHA),
                }
            )
    return StudyReport(
        "The detector of Lucas 2023 on drift alone",
        f"{n_runs} runs a row, each with {N_SEIZURES} made-up seizures, windows of "
        f"about {DURATION:g} s, {OPTIONS.n_draws} draws and {OPTIONS.n_surrogates} "
        "shifts of the seizures. The planted change has no target.",
        rows,
        tables={"The mean AUC, and the share with a finding": pd.DataFrame(table)},
    )


def _simulate_drift(rng: np.random.Generator) -> SimulatedFeatures:
    timetable = Timetable.draw(rng)
    return simulate_features(
        timetable, NUISANCES["long memory"], rng, duration=DURATION
    )


def _in_long_windows(drift: SimulatedFeatures) -> SimulatedFeatures:
    """Average short windows into ones of about 2 min. A gap begins a new file."""
    n_short = max(round(DURATION / drift.duration), 1)
    gaps = np.flatnonzero(np.diff(drift.times) > 1.01 * drift.duration) + 1
    files = np.split(np.arange(len(drift.times)), gaps)
    groups = np.concatenate(
        [rows[: len(rows) - len(rows) % n_short].reshape(-1, n_short) for rows in files]
    )
    recordings = pd.DataFrame(
        {
            "start": [drift.times[rows[0]] for rows in files],
            "duration": [len(rows) * drift.duration for rows in files],
        }
    )
    return SimulatedFeatures(
        timetable=replace(drift.timetable, recordings=recordings),
        times=drift.times[groups[:, 0]],
        duration=n_short * drift.duration,
        values=drift.values[groups].mean(axis=1),
        nrem=drift.nrem[groups[:, 0]],
    )


def _trial(draw: Draw, options: DetectorOptions, rng: np.random.Generator) -> Outcome:
    for _ in range(MAX_TRIES):
        patient = draw(rng)
        labels = _label_with_made_up_seizures(patient, options, rng)
        rows = find_rows(labels, patient.duration, options)
        if has_enough(rows, options):
            break
    else:
        raise InputError("The drift is too short for the detector. It needs 12 h.")
    values = patient.values.astype(np.float32)
    unchanged = evaluate(values, rows, options, rng)
    values[rows.preictal] += 2 * values.std(axis=0)
    changed = evaluate(values, rows, options, rng)
    return {
        "auc": np.asarray(unchanged.aucs.mean()),
        "auc_null": np.asarray(unchanged.null_aucs.mean()),
        "p": np.asarray(unchanged.p),
        "p_changed": np.asarray(changed.p),
    }


def _label_with_made_up_seizures(
    patient: SimulatedFeatures, options: DetectorOptions, rng: np.random.Generator
) -> np.ndarray:
    recordings = patient.timetable.recordings
    onsets = rng.choice(patient.times, N_SEIZURES)
    onsets = onsets + rng.uniform(0, patient.duration, N_SEIZURES)
    distances = SeizureDistances.measure(
        pd.DataFrame({"time": patient.times, "clock": 0}),
        duration=patient.duration,
        recordings=recordings.assign(clock=0),
        seizures=patient.timetable.with_seizures(onsets).seizures,
        annotations=None,
    )
    window_files = np.searchsorted(recordings["start"], patient.times, "right")
    seizure_files = np.searchsorted(recordings["start"], onsets, "right")
    return label_as_published(distances, np.isin(window_files, seizure_files), options)
