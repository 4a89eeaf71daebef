"""The level and the power of the check of muscle, from EDF files on."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..features.compute import compute_selfsim
from ..io.reader import read_patient
from ..log import log_level
from ..mfbm.montecarlo import Outcome
from ..simulation.patient import File, seizure_spans, write_recordings
from ..simulation.scalp import Physiology, Scalp, Truth
from ..simulation.timetable import EPOCH
from ..stats.checks.check import HOLDS
from ..stats.compare import compare_states
from ..stats.windows import PREICTAL_PAIR, Pair, rows_of
from .runner import Runner
from .study_report import StudyReport, share_of, target

CHANNELS = ("F7-T7", "T7-P7", "F3-C3", "C3-P3")
SECONDS = 3600
N_SEIZURES = 4
SEIZURE = 48
PREICTAL = 120
DURATION = 8.0
DRIFT = 0.015
ESTIMATORS = (("U",), ("M-bc",), ("M", "M-inv"), ("U", "M", "M-bc"))
STRENGTHS = (0.3, 1.0, 10.0)  # 1 is as in CHB-MIT
ICTAL_PAIR = ("ictal", "interictal")
FALSE_PASSES = 0.1
POWER = 0.8


def muscle(runner: Runner) -> StudyReport:
    """Count the patients who pass the check, with muscle alone and without any."""
    n_runs = runner.choose(1, 60, 400)
    cases: dict[str, tuple[Pair, Physiology, float]] = {}
    for strength in STRENGTHS:
        before = Physiology(muscle=1, preictal_muscle=strength)
        during = Physiology(muscle=1, ictal_muscle=strength)
        cases[f"muscle of {strength:g} before seizures"] = PREICTAL_PAIR, before, 0.0
        cases[f"muscle of {strength:g} during seizures"] = ICTAL_PAIR, during, 0.0
    cases["a change before seizures"] = PREICTAL_PAIR, Physiology(), 1.0
    cases["a change during seizures"] = ICTAL_PAIR, Physiology(), 1.0

    rows = []
    table = []
    for name, (pair, physiology, effect) in cases.items():
        with log_level("error"):
            trial = partial(_trial, pair, physiology, effect)
            outcomes = runner.repeat(f"muscle-{name}", trial, n_runs)
        differs = outcomes["drift"]
        passes = outcomes["muscle"]
        table.append((name, differs.mean(), passes.mean()))
        if not effect:
            rows.append(target(f"{name}: passes", share_of(passes), high=FALSE_PASSES))
        elif differs.any():
            what = f"{name}: passes, of those who differ"
            rows.append(target(what, share_of(passes[differs]), low=POWER))
    columns = ["planted", "differs by the shift test", "passes the check of muscle"]
    return StudyReport(
        "The check of muscle",
        f"{n_runs} simulated patients a row. Each has an hour of {len(CHANNELS)} "
        f"channels, with {N_SEIZURES} seizures of {SEIZURE} s, a preictal state of "
        f"{PREICTAL} s and windows of {DURATION:g} s. Each uses one of four sets of "
        "estimators, two of them without U. Muscle of 1 has the size of CHB-MIT's. "
        "The change is −0.06 before seizures, and −0.2 during them.",
        rows,
        tables={"The share of patients": pd.DataFrame(table, columns=columns)},
    )


def _trial(
    pair: Pair, physiology: Physiology, effect: float, rng: np.random.Generator
) -> Outcome:
    # Irregular onsets, since the shift test cannot judge a regular timetable.
    slot = SECONDS // N_SEIZURES
    delays = rng.integers(2 * PREICTAL, slot - 2 * SEIZURE, N_SEIZURES)
    onsets = (slot * np.arange(N_SEIZURES) + delays).tolist()
    file = File("simulated.edf", 0, SECONDS, [(t, t + SEIZURE) for t in onsets])
    truth = Truth(
        seizures=seizure_spans([file]),
        stages=np.zeros(int(SECONDS / EPOCH) + 1, int),
        effect=effect,
        n_changed=len(CHANNELS),
        drift=DRIFT,
        preictal=PREICTAL,
        physiology=physiology,
    )
    listed = pd.DataFrame({"file": file.name, "onset": onsets, "duration": SEIZURE})
    with tempfile.TemporaryDirectory() as folder:
        write_recordings(Path(folder), [file], Scalp.draw(truth, rng, CHANNELS), rng)
        selfsim = compute_selfsim(
            read_patient(folder, seizures=listed),
            duration=DURATION,
            estimators=ESTIMATORS[rng.integers(len(ESTIMATORS))],
        )
    comparison = compare_states(
        selfsim, preictal=PREICTAL, interictal=PREICTAL, postictal=0
    )
    outcomes = rows_of(comparison.checks(), pair).set_index("check")["outcome"]
    return {name: np.asarray(outcomes[name] == HOLDS) for name in ("drift", "muscle")}
