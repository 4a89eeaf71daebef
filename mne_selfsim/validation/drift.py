"""What both tests find in simulated features that drift, with and without an effect."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from ..defaults import ALPHA, DURATION
from ..mfbm.montecarlo import Outcome
from ..stats.sample import rank_windows
from ..stats.states import label_windows
from ..stats.tests import adjust, normal_scores, rank_sum, shift_test
from .findings import Findings, matches, share_of
from .lab import Lab

HOUR, DAY = 3600.0, 86400.0
SECONDS, N_FEATURES, CORRELATION = 31 * HOUR, 19, 0.5
N_REFERENCE = 300  # patients behind each reference figure
TESTS = {
    "q": "rank-sum + BH",
    "q_shift": "q_shift",
    "p_any": "p_any",
    "p_joint": "verdict",
}


@dataclass(frozen=True)
class Case:
    """How the features move, and how often each test found something elsewhere."""

    tau: float = 0.0  # the drift's time constant in seconds
    effect: float = 0.0  # in standard deviations
    cycle: float = 0.0  # the amplitude of a daily cycle
    trend: float = 0.0  # the rise over the recording
    hours: tuple[float, float] = (0.0, 31.0)  # when the seizures come
    reference: tuple[str, ...] = ()


CASES = {
    "no effect, no drift": Case(reference=(".06", ".05", ".05")),
    "no effect, τ = 2 min": Case(120, reference=(".98", ".05", ".06")),
    "no effect, τ = 20 min": Case(1200, reference=("1.00", ".04", ".06")),
    "no effect, τ = 2 h": Case(7200, reference=("1.00", ".08", ".07")),
    "effect of 1 sd, τ = 20 min": Case(1200, 1, reference=("1.00", ".97", ".96")),
    "no effect, τ = 20 min, a trend of 3 sd": Case(1200, trend=3),
    "the same, seizures in the last 5 h": Case(1200, trend=3, hours=(26, 31)),
    "no effect, τ = 20 min, seizures at a daily cycle's peak": Case(
        1200, cycle=1.5, hours=(9, 15)
    ),
}


def run(lab: Lab) -> Findings:
    """Count the simulated patients in whom each test finds a preictal difference."""
    n_runs = lab.choose(8, 60, 600)
    rows, table = [], []
    for number, (name, case) in enumerate(CASES.items()):
        found = lab.repeat(f"drift-{number}", partial(_trial, case), n_runs)
        shares = {test: share_of(found[test] <= ALPHA) for test in TESTS}
        table.append((name, *(share.value for share in shares.values())))
        for test, reference in zip(TESTS, case.reference, strict=False):
            error = np.sqrt(float(reference) * (1 - float(reference)) / N_REFERENCE)
            what = f"{name}: {TESTS[test]}"
            rows.append(matches(what, reference, shares[test], paper_error=error))
    return Findings(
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


def autoregression(shocks: np.ndarray, tau: float) -> np.ndarray:
    """Turn (windows, features) of white noise into a drift of the same variance."""
    memory = np.exp(-DURATION / tau) if tau else 0.0
    scale = np.r_[1, np.full(len(shocks) - 1, np.sqrt(1 - memory**2))]
    return lfilter([1], [1, -memory], shocks * scale[:, None], axis=0)


def correlated_noise(shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Draw (windows, features) of unit variance, correlated between features."""
    common, own = rng.standard_normal((shape[0], 1)), rng.standard_normal(shape)
    return np.sqrt(CORRELATION) * common + np.sqrt(1 - CORRELATION) * own


def _trial(case: Case, rng: np.random.Generator) -> Outcome:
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
    drift = autoregression(correlated_noise(shape, rng), case.tau)
    slow = case.trend * times / SECONDS - case.cycle * np.cos(2 * np.pi * times / DAY)
    x = (drift + correlated_noise(shape, rng)) / np.sqrt(2)
    x += (slow + case.effect * a)[:, None]

    ranks = rank_windows(x)
    shifted = shift_test(ranks, a, b)
    found = {
        "q": adjust(rank_sum(x[a], x[b])[1]).min(),
        "q_shift": adjust(shifted.p).min(),
        "p_any": shifted.p_any,
        "p_joint": shift_test(normal_scores(ranks), a, b).p_any,
    }
    return {test: np.asarray(p) for test, p in found.items()}
