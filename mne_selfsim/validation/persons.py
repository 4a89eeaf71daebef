"""How often the tests of persons and of trials find what is not there."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from ..defaults import ALPHA
from ..errors import InputError
from ..features.compute import compute_selfsim
from ..features.selfsim import SelfSim
from ..io.reader import read_patient
from ..log import log_level
from ..mfbm.montecarlo import Outcome
from ..stats.persons.answer import Question, answer
from ..stats.persons.compare import ALL
from ..stats.persons.values import MEAN, Labelled, PersonValues, describe_person
from ..stats.verdict import DIFFERS, reach_verdict
from ..stats.windows import UsableWindows
from .runner import Runner
from .study_report import StudyReport, share_of, target

SPLIT_LEVEL = 0.07
TRIAL_LEVEL = 0.08
BAND = (2.6, 21.0)  # Hz, below the filters of most shared EEG
N_SIMULATED = 20
TRIAL_DURATION = 2.0
TRIAL_PAIR = ("a", "b")


def splits(runner: Runner) -> StudyReport:
    """Split persons into two groups at random, and count the splits that differ."""
    n_runs = runner.choose(5, 400, 2000)
    rows = []
    for source, results in _resting(runner, 16.0, band=BAND).items():
        if len(results) < 8:
            continue
        persons = [_without_channels(result) for result in results]
        outcomes = runner.repeat(f"splits-{source}", partial(_split, persons), n_runs)
        for test, differs in outcomes.items():
            what = f"{source}, {len(persons)} persons, {test}"
            rows.append(target(what, share_of(differs), high=SPLIT_LEVEL))
    return StudyReport(
        "Random splits of persons",
        f"{n_runs} random splits a row. A split counts if any estimator differs in "
        "either band, after the adjustment. The covariate is a random number.",
        rows,
    )


def _without_channels(selfsim: SelfSim) -> PersonValues:
    """Keep only the means over components, which are quick to test."""
    values = describe_person([Labelled(selfsim, np.full(len(selfsim), ALL, object))])
    means = [row for row in values.medians if row["channel"] == MEAN]
    return replace(values, medians=means, slopes=[])


def _split(persons: Sequence[PersonValues], rng: np.random.Generator) -> Outcome:
    named = [(str(number), values) for number, values in enumerate(persons)]
    names = [name for name, _ in named]
    groups = rng.permutation(np.resize(["a", "b"], len(names))).tolist()
    plain = Question(
        ["a", "b"], between="group", groups=dict(zip(names, groups, strict=True))
    )
    covariates = pd.DataFrame({"x": rng.normal(size=len(names))}, names)
    questions = {
        "rank-sum test": plain,
        "linear model": replace(plain, covariates=covariates),
    }
    return {
        test: np.asarray(
            (answer(question, named, ALPHA, 0).summary()["verdict"] == DIFFERS).any()
        )
        for test, question in questions.items()
    }


def trials(runner: Runner) -> StudyReport:
    """Label resting EEG with made-up trials, and count the verdicts "differs"."""
    n_runs = runner.choose(5, 400, 2000)
    rows = []
    for source, results in _resting(runner, TRIAL_DURATION).items():
        trial = partial(_made_up_trials, results)
        outcomes = runner.repeat(f"trials-{source}", trial, n_runs)
        rows.append(target(source, share_of(outcomes["differs"]), high=TRIAL_LEVEL))
    return StudyReport(
        "Made-up trials that alternate",
        f"{n_runs} designs a row, each of 20 to 120 trials of one to four windows of "
        f"{TRIAL_DURATION:g} s, as far as a recording allows. Designs on one short "
        "recording overlap, so the true error is larger than the one shown.",
        rows,
    )


def _made_up_trials(results: Sequence[SelfSim], rng: np.random.Generator) -> Outcome:
    selfsim = results[int(rng.integers(len(results)))]
    longest = min(4, len(selfsim) // 20)
    length = int(rng.integers(1, longest + 1))
    most_trials = min(120, len(selfsim) // length)
    n_windows = length * int(rng.integers(20, most_trials + 1))
    first = int(rng.integers(len(selfsim) - n_windows + 1))
    part = selfsim[first : first + n_windows]
    labels = np.array(TRIAL_PAIR)[np.arange(n_windows) // length % 2]
    windows = UsableWindows.of(part, pd.Series(labels))
    verdict = reach_verdict(windows, TRIAL_PAIR, ALPHA, min_windows=5, seed=0)
    return {"differs": np.asarray(verdict.answer == DIFFERS)}


def _resting(
    runner: Runner, duration: float, band: tuple[float, float] | None = None
) -> dict[str, list[SelfSim]]:
    """Return recordings without a task, one per person, by where they come from."""
    sources: dict[str, Sequence] = {"simulated": _simulated()}
    with log_level("error"):
        if runner.recordings is not None:
            for name, paths in _real(runner.recordings).items():
                sources[name] = list(map(read_patient, paths))
        return {
            name: [
                compute_selfsim(inst, duration=duration, band=band) for inst in insts
            ]
            for name, insts in sources.items()
        }


def _real(folder: Path) -> dict[str, list[Path]]:
    siena = sorted(folder.glob("siena/*/*baseline.edf"))
    sources = {
        "real: eegmat at rest": sorted(folder.glob("eegmat/*_1.edf")),
        "real: Siena's baselines": list({path.parent: path for path in siena}.values()),
        "real: a day of Sleep-EDF": sorted(folder.glob("sleep-edf/*PSG.edf"))[:1],
    }
    if not any(sources.values()):
        raise InputError(
            f"{folder} has none of the folders eegmat, siena and sleep-edf. The page "
            "“Results on real EEG” of the manual says how to get them."
        )
    return {name: paths for name, paths in sources.items() if paths}


def _simulated() -> list[mne.io.RawArray]:
    """Return two minutes of four channels per person, whose slope drifts."""
    rng = np.random.default_rng(0)
    info = mne.create_info(4, 128.0, "eeg")
    n_times = 120 * 128
    raws = []
    for _ in range(N_SIMULATED):
        slow, fast = 1e-5 * rng.standard_normal((2, 4, n_times))
        gain = np.exp(rng.normal(0, 0.3) + rng.normal(0, 0.005, n_times).cumsum())
        x = lfilter([1], [1, -0.95], slow) + gain * fast
        raws.append(mne.io.RawArray(x, info, verbose="error"))
    return raws
