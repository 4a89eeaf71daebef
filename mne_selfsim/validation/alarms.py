"""Whether the alarms' scores are honest: on simulated features, and on real clips."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..alarms.ensemble import NEGATIVE, Ensemble, check_classifier
from ..alarms.evaluation import evaluate_alarms, tallies_of
from ..alarms.scoring import DETECTION, FORECAST, MIN_SEIZURES, at_least
from ..defaults import ALPHA
from ..features.compute import compute_selfsim
from ..io.reader import read_patient
from ..log import log_level
from ..mfbm.montecarlo import Outcome
from ..simulation.nuisances import NUISANCES, simulate_features
from ..simulation.timetable import Timetable
from ..stats.ranks import auc
from .designs import Cohort, as_selfsim, cohorts
from .runner import Runner
from .study_report import Estimate, Row, StudyReport, share_of, target

DURATIONS = {FORECAST: 120.0, DETECTION: 16.0}
EFFECTS = {FORECAST: {"preictal": 3.0}, DETECTION: {"ictal": 5.0}}
LEVEL = 0.08
SENSITIVITY = {FORECAST: 0.7, DETECTION: 1.0}
FALSE_ALARMS = 2.0
N_COHORTS = 400
MAX_SCORED = 64
FEW_MISSED = "Under all the nuisances together, about 1 seizure in 300 is missed."
CLIP_DURATION = 5.0
CLIP_ESTIMATORS = ("U", "M", "M-bc", "M-inv", "c2")


def alarms(runner: Runner) -> StudyReport:
    """Count false claims of skill, and the seizures caught when there is a change."""
    n_null, n_effect = runner.choose((1, 1), (3, 2), (25, 17))
    names = runner.choose(["all"], list(NUISANCES), list(NUISANCES))
    rows: list[Row] = []
    null = []
    power = []
    for source, cohort in cohorts(runner.data).items():
        for name in names:
            trial = partial(_trial, cohort, FORECAST, name, {})
            tallies = runner.repeat(f"alarms-{source}-{name}", trial, n_null)
            shares = _claims(tallies)
            null.append((source, name, *(share.value for share in shares.values())))
            for who in ("patients", "cohorts"):
                what = f"{source} timetables, {name}: skill is claimed in {who}"
                rows.append(target(what, shares[who, "matched"], high=LEVEL))
        for task, effect in EFFECTS.items():
            for name in runner.choose(["drift"], ["drift", "all"], ["drift", "all"]):
                trial = partial(_trial, cohort, task, name, effect)
                tallies = runner.repeat(
                    f"alarms-{source}-{name}-{task}", trial, n_effect
                )
                total = {key: values.sum() for key, values in tallies.items()}
                caught = share_of(np.arange(total["n_seizures"]) < total["n_caught"])
                rate = Estimate(total["n_false"] / total["days"])
                what = f"{source} timetables, {name}, {task}"
                row = target(f"{what}: caught", caught, low=SENSITIVITY[task])
                rows.append(row.known(0.99, 1, FEW_MISSED))
                if task == DETECTION:
                    rows.append(target(f"{what}: false a day", rate, high=FALSE_ALARMS))
                warned = total["days_warned"] / total["days"]
                counts = (total["n_seizures"], total["n_caught"], rate.value, warned)
                worst = np.max(tallies["n_false"] / tallies["days"].clip(1e-9))
                skill = _claims(tallies)["patients", "matched"].value
                power.append((source, name, task, *counts, worst, skill))
    tables = {
        "With no effect, the share that passes": pd.DataFrame(
            null,
            columns=["timetables", "nuisance"]
            + [
                f"{w}, {p}"
                for w in ("patients", "cohorts")
                for p in ("p_chance", "p_skill")
            ],
        ),
        "With a change": pd.DataFrame(
            power,
            columns=[
                *("timetables", "nuisance", "task", "seizures", "caught"),
                *("false a day", "time in warning", "most false a day in a patient"),
                "patients with skill",
            ],
        ),
    }
    if runner.data and (clips := list(_clip_scores(runner.data / "clips"))):
        caption = "Real clips: the AUC of ictal windows, held out seizure by seizure"
        tables[caption] = pd.DataFrame(clips)
    return StudyReport(
        "Detection and forecasting",
        f"{n_null} draws of 24 simulated patients a row with no effect, and {n_effect} "
        "with a preictal change of 3 sd or an ictal one of 5 sd. Shares of patients "
        f"are of those with two scored seizures. The {N_COHORTS} cohorts take each of "
        "their 24 cases from one of those draws, so they share patients. Windows last "
        "120 s for a forecast and 16 s for detection. No seizure is shorter than 16 s.",
        rows,
        tables=tables,
    )


def _trial(
    cohort: Cohort,
    task: str,
    nuisance: str,
    effect: dict[str, float],
    rng: np.random.Generator,
) -> Outcome:
    """Return each patient's tally. Its seizures' chances are padded with zeros."""
    tallies = []
    for timetable in cohort(rng):
        patient = simulate_features(
            _lengthened(timetable), NUISANCES[nuisance], rng, duration=DURATIONS[task]
        )
        with log_level("error"):
            result = evaluate_alarms(as_selfsim(patient, **effect), task)
        tallies.append(tallies_of(result)[0])
    counts = ("n_seizures", "n_caught", "n_false", "days", "days_warned")
    return {key: np.array([t[key] for t in tallies]) for key in counts} | {
        key: np.array([np.pad(t[key], (0, MAX_SCORED - len(t[key]))) for t in tallies])
        for key in ("chance", "matched")
    }


def _lengthened(timetable: Timetable) -> Timetable:
    """Make each seizure hold the middle of a window, or no change would be planted."""
    lengths = timetable.seizures["duration"].clip(lower=DURATIONS[DETECTION])
    return replace(timetable, seizures=timetable.seizures.assign(duration=lengths))


def _claims(tallies: Outcome) -> dict[tuple[str, str], Estimate]:
    n_runs, n_cases = tallies["n_caught"].shape
    able = np.argwhere(tallies["n_seizures"] >= MIN_SEIZURES)
    draws = np.random.default_rng(0).integers(n_runs, size=(N_COHORTS, n_cases))
    groups = {
        "patients": [tuple(case) for case in able],
        "cohorts": [(runs, np.arange(n_cases)) for runs in draws],
    }

    def passes(cases: tuple[np.ndarray, ...], key: str) -> bool:
        chances = tallies[key][cases]
        return at_least(tallies["n_caught"][cases].sum(), chances[chances > 0]) <= ALPHA

    shares = {}
    for who, members in groups.items():
        for key in ("chance", "matched"):
            events = [passes(cases, key) for cases in members]
            # Cohorts that share patients tell no more than the draws that they are of.
            error = share_of(events[: n_runs if who == "cohorts" else None]).error
            shares[who, key] = Estimate(float(np.mean(events)), error)
    return shares


def _clip_scores(folder: Path) -> Iterator[dict[str, object]]:
    """Score each measure on folders of clips, SEIZURE_ictal and SEIZURE_before."""
    for path in sorted(folder.glob("*/")):
        with log_level("error"):
            result = compute_selfsim(
                read_patient(path), duration=CLIP_DURATION, estimators=CLIP_ESTIMATORS
            )["ok"]
        names = result.metadata["file"].str.rpartition("_")
        ictal = names[2].str.startswith("ictal").to_numpy()
        seizures = names[0].factorize()[0]
        labels = np.where(ictal, seizures, NEGATIVE)
        features = {name: result.get_data(name) for name in CLIP_ESTIMATORS}
        features["muscle"] = result.covariates[["muscle"]].to_numpy()
        row: dict[str, object] = {"patient": path.name, "windows": len(result)}
        for name, x in features.items():
            scores = np.empty(len(x))
            for held_out in (seizures == number for number in np.unique(seizures)):
                model = Ensemble.fit(
                    check_classifier(None), x[~held_out], labels[~held_out]
                )
                scores[held_out] = model.score(x[held_out])
            row[name] = float(auc(scores[ictal], scores[~ictal]))
        yield row
