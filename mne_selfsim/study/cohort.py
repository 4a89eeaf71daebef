"""Analyse many patients, and sum them up."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..alarms.scoring import cohort_table
from ..errors import InputError
from ..log import logger, progress
from ..report.cohort import CohortPage
from ..report.csv import write_csv
from ..stats.cohort import (
    GROUP,
    POOLED,
    estimator_tests,
    known_person,
    mean_aucs,
    pooled_tests,
)
from ..wording import some, without_folders
from .findings import Findings, Study, stacked
from .folder import Manifest, ResultFolder, digest, locked
from .outputs import REPORT
from .patient import Task
from .protocol import Protocol
from .workers import Workers

INDEX = "index.html"
PATIENTS_AT_ONCE = 25
LOCK_TIMEOUT = 60.0  # seconds for a lost worker to let go of a patient's folder


def analyze_cohort(
    root: Path,
    paths: Mapping[str, Path],
    out: Path,
    protocol: Protocol,
    *,
    same_person: Sequence[Sequence[str]],
    overwrite: bool,
    workers: Workers,
) -> Study:
    """Bring every patient's results up to date, then the cohort's."""
    persons = _persons(list(paths), same_person)
    settings = protocol.describe() | {"same_person": [*map(list, same_person)]}
    marks = [digest(str(root.resolve())), digest(root.resolve().name, list(paths))]
    tasks = {
        name: Task(
            path.absolute(), out.absolute() / name, protocol, overwrite, LOCK_TIMEOUT
        )
        for name, path in paths.items()
    }
    with locked(out) as folder:
        manifest = Manifest(settings, marks, "complete")
        folder.check(manifest, overwrite=overwrite)
        finished = workers.analyze(tasks)
        outcomes = {
            name: outcome if isinstance(outcome, str) else outcome.packed()
            for name, outcome in progress(
                finished, total=len(tasks), desc="Cohort", unit="patients"
            )
        }

        patients, failures = {}, {}
        for name in paths:
            if isinstance(outcome := outcomes[name], str):
                failures[name] = outcome.removeprefix(f"{name}: ")
            else:
                patients[name] = outcome
                failures |= {f"{name}/{f}": why for f, why in outcome.failures.items()}
        if not patients:
            name, why = next(iter(failures.items()))
            raise InputError(f"No patient in {root} could be analysed. {name}: {why}")
        tests, *pooled = _sum_up(
            folder, manifest, patients, failures, persons, protocol
        )
    return Study(out / INDEX, failures, tests, patients, *pooled)


def _persons(names: list[str], groups: Sequence[Sequence[str]]) -> dict[str, str]:
    """Name the person behind each case."""
    if unknown := [name for group in groups for name in group if name not in names]:
        raise InputError(
            f"same_person names {some(unknown)}, but the patients are {some(names)}."
        )
    persons = {name: name for name in names}
    known = [
        [name for name in names if known_person(name) == person]
        for person in set(map(known_person, names)) - {None}
    ]
    for group in (*known, *groups):
        merged = {persons[name] for name in group}
        persons |= {name: min(merged) for name in names if persons[name] in merged}
    return persons


def _sum_up(
    folder: ResultFolder,
    manifest: Manifest,
    patients: dict[str, Findings],
    failures: dict[str, str],
    persons: dict[str, str],
    protocol: Protocol,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame | None]:
    """Write the cohort's tables and index, and return its tests and its alarms."""
    logger.info("Summing up the cohort.")

    def stack(table: str, names: Iterable[str] = patients) -> pd.DataFrame:
        rows = stacked({name: patients[name] for name in names}, table)
        rows.insert(1, "person", [persons[name] for name in rows["patient"]])
        return rows

    def tests() -> Iterator[pd.DataFrame]:
        """Yield the one large table, a few patients at a time."""
        names = list(patients)
        for first in range(0, len(names), PATIENTS_AT_ONCE):
            yield stack("tests", names[first : first + PATIENTS_AT_ONCE])

    columns: dict[str, None] = {}  # patients may differ in them
    aucs, alpha = [], protocol.alpha
    for part in tests():
        columns |= dict.fromkeys(part)
        aucs += mean_aucs(part)

    def write_tests(path: Path) -> None:
        for k, part in enumerate(tests()):
            write_csv(part.reindex(columns=list(columns)), path, append=k > 0)

    summary, checks = stack("summary"), stack("checks")
    scores = [
        score | {"patient": name, "person": persons[name], "z": np.array(score["z"])}
        for name, found in patients.items()
        for score in found.tables["scores"]
    ]
    pooled = pooled_tests(summary, scores, alpha, protocol.parameters.seed)
    described = estimator_tests(summary, stack("estimators"), pd.DataFrame(aucs), alpha)
    tallies = [
        tally | {"person": persons[name]}
        for name, found in patients.items()
        for tally in found.tables.get("tallies", ())
    ]
    alarms = cohort_table(tallies, alpha, protocol.parameters.seed) if tallies else None
    cases = pd.DataFrame(
        {
            "patient": name,
            "person": persons[name],
            "link": f"{name}/{REPORT}",
            "simulated": found.simulated,
            "hours": found.hours,
            "seizures": found.n_seizures,
            "notes": len(found.notes),
        }
        for name, found in patients.items()
    )
    if cases["simulated"].any():
        data = "simulated" if cases["simulated"].all() else "partly simulated"
        described["data"] = pooled["data"] = checks["data"] = data
        alarms = None if alarms is None else alarms.assign(data=data)
    described = described.merge(pooled[[*GROUP, *POOLED]], "left", GROUP)
    reasons = {name: without_folders(why) for name, why in failures.items()}
    tables = {"summary": summary, "checks": checks, "changes": stack("changes")}
    tables["scores"] = pd.DataFrame(
        scores, columns=["patient", "duration", "check", "z"]
    )
    page = CohortPage(cases, tables, pooled, described, reasons, alpha, alarms)
    writers: dict[str, Callable[[Path], None]] = {
        "cohort.csv": write_tests,
        "cohort-checks.csv": partial(write_csv, checks),
        "cohort-pooled.csv": partial(write_csv, pooled),
        "cohort-tests.csv": partial(write_csv, described),
        INDEX: page.write,
    }
    if alarms is not None:
        writers["cohort-alarms.csv"] = partial(write_csv, alarms)
    folder.publish(manifest, writers)
    return described, pooled, alarms
