"""The shift test's level and power through the whole pipeline, from EDF files on."""

import tempfile
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache, partial
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from ..defaults import ALPHA, DURATION, ESTIMATORS
from ..features.compute import compute_selfsim
from ..io.reader import read_patient
from ..log import log_level
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import simulate_mfbm
from ..stats.comparison import compare_states
from ..stats.states import label_windows
from .drift import DAY, HOUR, autoregression, correlated_noise
from .findings import DIFFERS, PASS, Findings, Measure, Row, mean_of, share_of, within
from .lab import Lab

SFREQ, OCTAVES = 32, {"j1": 1, "j2": 3}  # a low rate keeps hundreds of patients cheap
LENGTH = int(DURATION * SFREQ)
CHANNELS, HURST = ("C3", "C4", "P3", "P4"), np.array([0.4, 0.47, 0.53, 0.6])
GRID, N_PIECES = 0.005, 96
N_FILES, TAU = 14, 1200.0
# About half of an estimate's variance is sampling error, and a third is the drift.
DRIFT, CYCLE, ONE_SD = 0.042, 0.039, 0.066
SHARE_SPOILT = 0.05
LEVEL, POWER = 0.08, 0.9
TESTS = (*(f"{name}'s p_any" for name in ESTIMATORS), "the verdict")


def run(lab: Lab) -> Findings:
    """Count the patients in whom preictal and interictal are found to differ."""
    n_null, n_effect = lab.choose((3, 3), (40, 20), (600, 300))
    with log_level("error"):
        null = lab.repeat("level-null", partial(_trial, 0.0), n_null)
        effect = lab.repeat("level-effect", partial(_trial, ONE_SD), n_effect)
    rows = []
    for test, false, true in zip(TESTS, null["p"].T, effect["p"].T, strict=True):
        rows.append(
            _target(f"No effect: {test} finds one", share_of(false <= ALPHA), 0, LEVEL)
        )
        rows.append(
            _target(
                f"Effect of 1 sd: {test} finds it", share_of(true <= ALPHA), POWER, 1
            )
        )
    held_out = null["held_out"][np.isfinite(null["held_out"])]
    claims = [
        ("The planted effect, in sd of an estimate", mean_of(effect["size"]), 0.9, 1.1),
        (
            "No effect: the rank-sum test finds one",
            share_of(null["q"] <= ALPHA),
            0.9,
            1,
        ),
        (
            "No effect: 95 % intervals that hold AUC = .5",
            mean_of(null["covers"]),
            0.9,
            1,
        ),
        ("No effect: the held-out AUC", mean_of(held_out), 0.45, 0.55),
    ]
    rows += [within(what, "–", ours, low=a, high=b) for what, ours, a, b in claims]
    return Findings(
        "The shift test through the whole pipeline",
        f"{n_null} simulated patients with no effect, and {n_effect} with one. Each "
        f"has {N_FILES} EDF files of 1 to 4 h, with gaps; 4 mixed channels at {SFREQ} "
        "Hz; a drift of τ = 20 min and a 24-hour cycle; 3 to 5 clusters of 1 to 3 "
        "seizures; and 5 % of unusable windows, in bursts. Preictal meets interictal.",
        rows,
    )


def _target(what: str, ours: Measure, low: float, high: float) -> Row:
    """Pass only a share that meets its target outright."""
    row = within(what, "–", ours, low=low, high=high)
    if row.verdict == PASS and not low <= ours.value <= high:
        note = "It misses the target, by less than three standard errors."
        return replace(row, verdict=DIFFERS, note=note)
    return row


def _trial(effect: float, rng: np.random.Generator) -> Outcome:
    files, seizures = _timeline(rng)
    with tempfile.TemporaryDirectory() as folder:
        _write_patient(Path(folder), files, seizures, effect, rng)
        patient = read_patient(folder, seizures=seizures[["file", "onset", "duration"]])
        result = compute_selfsim(patient, **OCTAVES)  # type: ignore[call-overload]
    states = compare_states(result).states
    comparison = compare_states(result, states.mask(states == "ictal"))
    tests, sizes = comparison.to_data_frame(), comparison.effect_sizes()
    spread = [result.get_data(e)[states == "interictal"] for e in ESTIMATORS]
    p_any = tests.groupby("estimator", sort=False)["p_any"].first()
    found = {
        "p": [*p_any, comparison.summary()["p_joint"].iloc[-1]],
        "q": tests["q"].min(),
        "size": np.mean(sizes["difference"] / np.nanstd(np.hstack(spread), axis=0)),
        "covers": (sizes["auc_low"] <= 0.5) & (sizes["auc_high"] >= 0.5),
        "held_out": comparison.by_estimator()["held_out_auc"].mean(),
    }
    return {name: np.asarray(value, float) for name, value in found.items()}


def _timeline(rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Draw the files and the seizures. Files begin and end on whole windows."""
    lengths = DURATION * rng.integers(225, 901, N_FILES)
    gaps = DURATION * rng.choice([1, 40, 450], N_FILES, p=[0.6, 0.25, 0.15])
    starts = np.cumsum(lengths + gaps) - lengths - gaps
    names = np.array([f"simulated_{k:02}.edf" for k in range(N_FILES)])
    files = pd.DataFrame(
        {"file": names, "start": starts, "duration": lengths, "clock": 0}
    )

    # Seizures are placed in recorded time, so that none falls into a gap.
    firsts = rng.uniform(0, lengths.sum(), rng.integers(3, 6))
    delays = [np.cumsum([0, *rng.uniform(600, 5400, rng.integers(3))]) for _ in firsts]
    recorded = np.concatenate([a + b for a, b in zip(firsts, delays, strict=True)])
    recorded = np.sort(recorded[recorded < lengths.sum()])
    owner = np.searchsorted(np.cumsum(lengths), recorded)
    onsets = np.floor(recorded - (np.cumsum(lengths) - lengths)[owner])
    onsets = np.minimum(onsets, lengths[owner] - 60)
    seizures = {"file": names[owner], "onset": onsets, "time": starts[owner] + onsets}
    return files, pd.DataFrame(seizures | {"duration": 60.0, "clock": 0})


def _write_patient(
    folder: Path,
    files: pd.DataFrame,
    seizures: pd.DataFrame,
    effect: float,
    rng: np.random.Generator,
) -> None:
    times = np.arange(0, (files["start"] + files["duration"]).max(), DURATION)
    windows = pd.DataFrame({"time": times, "clock": 0})
    states = label_windows(
        windows, duration=DURATION, recordings=files, seizures=seizures
    )
    common = CYCLE * np.sin(2 * np.pi * (times / DAY + rng.random()))
    common += effect * (states.to_numpy() == "preictal")
    drift = autoregression(correlated_noise((len(times), len(HURST)), rng), TAU)
    levels = np.rint((HURST + DRIFT * drift + common[:, None]) / GRID).astype(int)
    bursts = autoregression(rng.standard_normal((len(times), 1)), HOUR / 12)[:, 0]
    spoilt = bursts > np.quantile(bursts, 1 - SHARE_SPOILT)
    mixing = np.linalg.qr(rng.standard_normal((len(HURST), len(HURST)))).Q

    for file in files.itertuples():
        rows = (times >= file.start) & (times < file.start + file.duration)
        own = levels[rows].T.clip(1, len(_pieces()) - 1)
        noise = _pieces()[own, rng.integers(N_PIECES, size=own.shape)]
        paths = lfilter([1], [1, -0.98], noise.reshape(len(HURST), -1))
        digital = np.rint(100 * mixing @ paths).astype(np.int16)
        digital[0, np.repeat(spoilt[rows], LENGTH)] = 0
        signals = [
            edfio.EdfSignal.from_digital(
                row, SFREQ, label=name, physical_dimension="uV"
            )
            for name, row in zip(CHANNELS, digital, strict=True)
        ]
        start = datetime(2000, 1, 1, 9) + timedelta(seconds=file.start)
        recording = edfio.Recording(startdate=start.date(), equipment_code="simulated")
        edfio.Edf(
            signals,
            recording=recording,
            starttime=start.time(),
            data_record_duration=DURATION,
        ).write(folder / file.file)


@cache
def _pieces() -> np.ndarray:
    """Return (levels, pieces, times) of fractional noise, to deal windows from."""
    hurst = np.arange(0, 1, GRID).clip(GRID)
    draw = partial(simulate_mfbm, LENGTH, kind="noise", n_draws=N_PIECES)
    return np.array(
        [draw(h, rng=seed)[:, 0] for seed, h in enumerate(hurst)], np.float32
    )
