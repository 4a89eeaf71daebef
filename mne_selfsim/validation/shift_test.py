"""The shift test's level and power: on features, and through the whole pipeline."""

import tempfile
from dataclasses import dataclass, replace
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
from ..simulation.nuisances import (
    CORRELATION,
    N_FEATURES,
    NUISANCES,
    autoregression,
    correlated_noise,
    simulate_features,
)
from ..simulation.timetable import DAY, HOUR, Timetable
from ..stats.compare import compare_states
from ..stats.comparison import summarise_lengths
from ..stats.ranks import adjust, normal_scores, rank_sum, rankdata
from ..stats.shift_test import joint_test, shift_test
from ..stats.states import label_states, label_windows
from ..stats.verdict import NOT_SHOWN
from ..stats.windows import PREICTAL_PAIR, UsableWindows, rows_of
from .designs import Cohort, as_selfsim, cohorts
from .runner import Runner
from .study_report import (
    StudyReport,
    matches,
    mean_of,
    share_of,
    target,
    within,
)

SECONDS = 31 * HOUR
N_REFERENCE = 300  # patients behind each reference figure
TESTS = {
    "q": "rank-sum + BH",
    "q_shift": "q_shift",
    "p_any": "p_any",
    "p_joint": "verdict",
}


@dataclass(frozen=True)
class Scenario:
    """How the features move, and how often each test found something elsewhere."""

    tau: float = 0.0  # the drift's time constant in seconds
    effect: float = 0.0  # in standard deviations
    cycle: float = 0.0  # the amplitude of a daily cycle
    trend: float = 0.0  # the rise over the recording
    hours: tuple[float, float] = (0.0, 31.0)  # when the seizures come
    reference: tuple[str, ...] = ()


CASES = {
    "no effect, no drift": Scenario(reference=(".06", ".05", ".05")),
    "no effect, τ = 2 min": Scenario(120, reference=(".98", ".05", ".06")),
    "no effect, τ = 20 min": Scenario(1200, reference=("1.00", ".04", ".06")),
    "no effect, τ = 2 h": Scenario(7200, reference=("1.00", ".08", ".07")),
    "effect of 1 sd, τ = 20 min": Scenario(1200, 1, reference=("1.00", ".97", ".96")),
    "no effect, τ = 20 min, a trend of 3 sd": Scenario(1200, trend=3),
    "the same, seizures in the last 5 h": Scenario(1200, trend=3, hours=(26, 31)),
    "no effect, τ = 20 min, seizures at a daily cycle's peak": Scenario(
        1200, cycle=1.5, hours=(9, 15)
    ),
}


def drift(runner: Runner) -> StudyReport:
    """Count the simulated patients in whom each test finds a preictal difference."""
    n_runs = runner.choose(8, 60, 600)
    rows = []
    table = []
    for number, (name, case) in enumerate(CASES.items()):
        results = runner.repeat(f"drift-{number}", partial(_drift_trial, case), n_runs)
        shares = {test: share_of(results[test] <= ALPHA) for test in TESTS}
        table.append((name, *(share.value for share in shares.values())))
        for test, reference in zip(TESTS, case.reference, strict=False):
            error = np.sqrt(float(reference) * (1 - float(reference)) / N_REFERENCE)
            what = f"{name}: {TESTS[test]}"
            rows.append(matches(what, reference, shares[test], paper_error=error))
    return StudyReport(
        "The rank-sum test and the shift test under drift",
        f"{n_runs} simulated patients a row: 31 h of 16 s windows, 3 seizures, and 19 "
        f"features correlated at {CORRELATION}, half of whose variance is an AR(1) "
        "drift of time constant τ. The figures compared with are from an independent "
        "simulation, not a paper. The last rows have no verdict: they show what "
        "happens when the seizures' timing is tied to something else.",
        rows,
        tables={
            f"The share of patients with any discovery at {ALPHA}": pd.DataFrame(
                table, columns=["case", *TESTS.values()]
            )
        },
    )


def _drift_trial(case: Scenario, rng: np.random.Generator) -> Outcome:
    times = np.arange(0, SECONDS, DURATION)
    onsets = HOUR * rng.uniform(*case.hours, 3)
    states = label_windows(
        pd.DataFrame({"time": times, "clock": 0}),
        duration=DURATION,
        recordings=pd.DataFrame({"start": [0], "duration": SECONDS, "clock": 0}),
        seizures=pd.DataFrame({"time": onsets, "duration": 60.0, "clock": 0}),
    )
    a, b = (states.to_numpy() == state for state in ("preictal", "interictal"))
    shape = (len(times), N_FEATURES)
    drift = autoregression(correlated_noise(shape, rng), case.tau / DURATION)
    slow = case.trend * times / SECONDS - case.cycle * np.cos(2 * np.pi * times / DAY)
    x = (drift + correlated_noise(shape, rng)) / np.sqrt(2)
    x += (slow + case.effect * a)[:, None]

    ranks = rankdata(x)
    shifted = shift_test(ranks.T, a, b)
    results = {
        "q": adjust(rank_sum(x[a], x[b])[1]).min(),
        "q_shift": adjust(shifted.p).min(),
        "p_any": shifted.p_any,
        "p_joint": shift_test(normal_scores(ranks).T, a, b).p_any,
    }
    return {test: np.asarray(p) for test, p in results.items()}


SFREQ = 32  # a low rate keeps hundreds of patients cheap
OCTAVES = {"j1": 1, "j2": 3}
LENGTH = int(DURATION * SFREQ)
CHANNELS = ("C3", "C4", "P3", "P4")
HURST = np.array([0.4, 0.47, 0.53, 0.6])
GRID = 0.005
N_PIECES = 96
N_FILES = 14
TAU = 1200.0
# About half of an estimate's variance is sampling error, and a third is the drift.
DRIFT = 0.042
CYCLE = 0.039
ONE_SD = 0.066
SHARE_SPOILT = 0.05
LEVEL = 0.08
POWER = 0.9
P_VALUES = (*(f"{name}'s p_any" for name in ESTIMATORS), "the verdict")


def level(runner: Runner) -> StudyReport:
    """Count the patients in whom preictal and interictal are found to differ."""
    n_null, n_effect = runner.choose((3, 3), (40, 20), (400, 400))
    with log_level("error"):
        null = runner.repeat("level-null", partial(_level_trial, 0.0), n_null)
        effect = runner.repeat("level-effect", partial(_level_trial, ONE_SD), n_effect)
    rows = []
    for test, false, true in zip(P_VALUES, null["p"].T, effect["p"].T, strict=True):
        rows.append(
            target(f"No effect: {test} finds one", share_of(false <= ALPHA), high=LEVEL)
        )
        what = f"Effect of 1 sd: {test} finds it"
        row = target(what, share_of(true <= ALPHA), low=POWER)
        rows.append(row.known(0.82, POWER, "It misses our target by about 5 points."))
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
            0.93,
            1,
        ),
        ("No effect: the held-out AUC", mean_of(held_out), 0.45, 0.55),
    ]
    rows += [within(what, "–", ours, low=a, high=b) for what, ours, a, b in claims]
    return StudyReport(
        "The shift test through the whole pipeline",
        f"{n_null} simulated patients with no effect, and {n_effect} with one. Each "
        f"has {N_FILES} EDF files of 1 to 4 h, with gaps; 4 mixed channels at {SFREQ} "
        "Hz; a drift of τ = 20 min and a 24-hour cycle; 3 to 5 clusters of 1 to 3 "
        "seizures; and 5 % of unusable windows, in bursts. Preictal meets interictal.",
        rows,
    )


def _level_trial(effect: float, rng: np.random.Generator) -> Outcome:
    files, seizures = _timeline(rng)
    with tempfile.TemporaryDirectory() as folder:
        _write_patient(Path(folder), files, seizures, effect, rng)
        patient = read_patient(folder, seizures=seizures[["file", "onset", "duration"]])
        result = compute_selfsim(patient, **OCTAVES)  # type: ignore[call-overload]
    states = compare_states(result).states
    comparison = compare_states(result, states.mask(states == "ictal"))
    tests = comparison.to_data_frame()
    sizes = comparison.effect_sizes()
    spread = [result.get_data(e)[states == "interictal"] for e in ESTIMATORS]
    p_any = tests.groupby("estimator", sort=False)["p_any"].first()
    results = {
        "p": [*p_any, comparison.summary()["p_joint"].iloc[-1]],
        "q": tests["q"].min(),
        "size": np.mean(sizes["difference"] / np.nanstd(np.hstack(spread), axis=0)),
        "covers": (sizes["auc_low"] <= 0.5) & (sizes["auc_high"] >= 0.5),
        "held_out": comparison.by_estimator()["held_out_auc"].mean(),
    }
    return {name: np.asarray(value, float) for name, value in results.items()}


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
    drift = autoregression(
        correlated_noise((len(times), len(HURST)), rng), TAU / DURATION
    )
    levels = np.rint((HURST + DRIFT * drift + common[:, None]) / GRID).astype(int)
    bursts = autoregression(rng.standard_normal((len(times), 1)), 300 / DURATION)[:, 0]
    spoilt = bursts > np.quantile(bursts, 1 - SHARE_SPOILT)
    mixing = np.linalg.qr(rng.standard_normal((len(HURST), len(HURST)))).Q

    for file in files.itertuples():
        rows = (times >= file.start) & (times < file.start + file.duration)
        piece_levels = levels[rows].T.clip(1, len(_pieces()) - 1)
        noise = _pieces()[piece_levels, rng.integers(N_PIECES, size=piece_levels.shape)]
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


VERDICT_DURATIONS = (60.0, 120.0)
SHORT_HOURS = (6, 12)
N_EXPONENTS = 57


def verdicts(runner: Runner) -> StudyReport:
    """Try all that a comparison says, on timetables with gaps and clusters."""
    n_runs = runner.choose(3, 30, 400)
    rows = []
    table = []
    for source, cohort in cohorts(runner.data).items():
        with log_level("error"):
            trial = partial(_verdict_trial, cohort)
            results = runner.repeat(f"verdicts-{source}", trial, n_runs)
        shares = {name: mean_of(x[np.isfinite(x)]) for name, x in results.items()}
        table += [(source, name, share.value) for name, share in shares.items()]
        for name, limit in {
            "AUC intervals that hold .5": {"low": 0.93},
            "difference intervals that hold 0": {"low": 0.93},
            "p_held_out finds one": {"high": LEVEL},
            "any p_adjusted finds one": {"high": LEVEL},
        }.items():
            known = results[name][np.isfinite(results[name])]
            ours = shares[name] if "intervals" in name else share_of(known)
            rows.append(target(f"{source} timetables: {name}", ours, **limit))
    with log_level("error"):
        missed = runner.repeat("verdicts-marker", _marker_trial, n_runs)["not shown"]
    what = "A perfect marker in a short record is “not shown”"
    rows.append(target(what, share_of(missed), high=ALPHA))
    return StudyReport(
        "Intervals, held-out AUCs and adjusted verdicts",
        f"{n_runs} simulated patients a row, with 19 drifting features in windows of "
        "60 and 120 s, and no effect unless stated. The short records last 6 to 12 h, "
        f"with 2 or 3 seizures, and one perfect marker among {N_EXPONENTS} features.",
        rows,
        tables={"Means": pd.DataFrame(table, columns=["timetables", "what", "mean"])},
    )


def _verdict_trial(cohort: Cohort, rng: np.random.Generator) -> Outcome:
    timetables = cohort(rng)
    timetable = timetables[rng.integers(len(timetables))]
    short, long = VERDICT_DURATIONS
    patient = simulate_features(timetable, NUISANCES["drift"], rng, duration=short)
    pairs = np.flatnonzero(np.isclose(np.diff(patient.times), short))
    pairs = pairs[pairs % 2 == 0]
    joined = (patient.values[pairs] + patient.values[pairs + 1]) / 2
    longer = replace(patient, times=patient.times[pairs], duration=long, values=joined)
    comparisons = [
        compare_states(as_selfsim(p), min_windows=2) for p in (patient, longer)
    ]
    summary = summarise_lengths(comparisons)
    sizes, held_out = (
        rows_of(table, PREICTAL_PAIR).reset_index(drop=True).reindex(range(size))
        for table, size in (
            (comparisons[0].effect_sizes(), N_FEATURES),
            (comparisons[0].by_estimator(), 1),
        )
    )

    def holding(name: str, truth: float) -> float:
        low, high = sizes[f"{name}_low"], sizes[f"{name}_high"]
        return ((low <= truth) & (truth <= high))[low.notna()].mean()

    p_held_out = held_out["p_held_out"][0]
    results = {
        "AUC intervals that hold .5": holding("auc", 0.5),
        "difference intervals that hold 0": holding("difference", 0),
        "held_out_auc": held_out["held_out_auc"][0],
        "above_chance": held_out["above_chance"][0],
        "p_held_out finds one": np.nan if np.isnan(p_held_out) else p_held_out <= ALPHA,
        "any verdict finds one": (summary["p_joint"] <= ALPHA).any(),
        "any p_adjusted finds one": (summary["p_adjusted"] <= ALPHA).any(),
    }
    patient = simulate_features(
        timetable, NUISANCES["after-effect"], rng, duration=short
    )
    for effect in (0, 0.5):
        changed = as_selfsim(patient, preictal=effect)
        sample = UsableWindows.of(changed, label_states(changed))
        able = all(mask.any() for mask in sample.masks(PREICTAL_PAIR))
        passes = joint_test(sample, PREICTAL_PAIR).p <= ALPHA if able else np.nan
        results[f"with an after-effect, {effect:g} sd differs"] = passes
    return {name: np.asarray(value, float) for name, value in results.items()}


def _marker_trial(rng: np.random.Generator) -> Outcome:
    seconds = HOUR * rng.uniform(*SHORT_HOURS)
    timetable = Timetable.without_seizures("short", np.zeros(1), seconds).with_seizures(
        rng.uniform(0, seconds, rng.integers(2, 4))
    )
    patient = simulate_features(
        timetable, NUISANCES["drift"], rng, duration=60.0, n_features=N_EXPONENTS
    )
    patient.values[:, 0] = patient.with_change(10)[:, 0]
    verdict = compare_states(as_selfsim(patient)).summary()["verdict"].iloc[-1]
    return {"not shown": np.asarray(verdict == NOT_SHOWN)}
