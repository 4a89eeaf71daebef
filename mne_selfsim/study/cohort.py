"""Analyse many patients, and write the cohort's tables and index."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..log import logger, progress
from ..notes import Note, emit_all
from ..report.cohort import CohortResults, write_index
from ..report.csv import write_csv
from ..report.figures import draw
from ..report.tables import DETAILS, Writer, marked
from ..wording import count
from .cohort_results import sum_up, tests_in_parts
from .findings import Findings
from .folder import FIGURES, Manifest, digest, locked
from .members import Members
from .origin import cohort_origin
from .patient import Task
from .protocol import Protocol
from .result import Study
from .workers import Workers

INDEX = "index.html"
LOCK_TIMEOUT = 60.0  # seconds for a lost worker to let go of a patient's folder


def analyze_cohort(
    members: Members,
    out: Path,
    protocol: Protocol,
    workers: Workers,
    *,
    overwrite: bool,
) -> Study:
    """Bring every patient's results up to date, and then the cohort's."""
    root = members.root.resolve()
    names = list(members.patients)
    manifest = Manifest(
        settings=protocol.describe() | members.settings,
        marks=[digest(str(root)), digest(root.name, names)],
        inputs="complete",
        patients=names,
        origin=cohort_origin(members, out, protocol),
    )
    tasks = {
        name: Task(
            member.path.absolute(),
            out.absolute() / name,
            member.protocol,
            overwrite,
            LOCK_TIMEOUT,
        )
        for name, member in members.patients.items()
    }
    with locked(out) as folder:
        folder.check(manifest, overwrite=overwrite)
        patients, failures = _run(tasks, workers)
        retired = emit_all(folder.retire_patients(patients, traces=protocol.traces))
        if not patients:
            name, why = next(iter(failures.items()))
            raise InputError(
                f"No patient in {members.root} could be analysed. {name}: {why}"
            )
        logger.info("Summing up the cohort.")
        results = sum_up(members, patients, failures, retired, protocol)
        emit_all(_one_note_per_kind(results.warnings))
        writers = _writers(results, protocol)
        writers["cohort.csv"] = partial(_write_tests, members, patients)
        folder.publish(manifest, writers)
    return Study(
        report=out / INDEX,
        failures=failures,
        cohort_tests=results.counts,
        _patients=patients,
        pooled_tests=results.pooled,
        pooled_alarms=results.alarms,
        groups=results.groups,
    )


def _run(
    tasks: Mapping[str, Task], workers: Workers
) -> tuple[dict[str, Findings], dict[str, str]]:
    """Return the patients' findings in their order, and why each failure failed."""
    finished = workers.analyze(tasks)
    outcomes = {
        name: outcome if isinstance(outcome, str) else outcome.packed()
        for name, outcome in progress(
            finished, total=len(tasks), desc="Cohort", unit="patients"
        )
    }
    patients = {}
    failures = {}
    for name in tasks:
        outcome = outcomes[name]
        if isinstance(outcome, str):
            failures[name] = outcome.removeprefix(f"{name}: ")
        else:
            patients[name] = outcome
            failures |= {f"{name}/{f}": why for f, why in outcome.failures.items()}
    return patients, failures


def _one_note_per_kind(warnings: pd.DataFrame) -> Iterator[Note]:
    """Sum up the patients' warnings, which their workers do not show."""
    for kind, rows in warnings.groupby("kind", sort=False):
        patients = count(rows["patient"].nunique(), "patient")
        first = rows.iloc[0]
        if rows["text"].nunique() == 1:
            yield Note(kind, f"In {patients}: {first['text']}")
        else:
            yield Note(
                kind, f"In {patients}, such as {first['patient']}: {first['text']}"
            )


def _writers(results: CohortResults, protocol: Protocol) -> dict[str, Writer]:
    groups = results.groups
    tables = {
        "cohort-checks.csv": results.checks,
        "cohort-pooled.csv": results.pooled,
        "cohort-tests.csv": results.counts,
    }
    if results.alarms is not None:
        tables["cohort-alarms.csv"] = results.alarms
    unmarked = {
        "cohort-summary.csv": results.summary,
        "group-summary.csv": groups.summary(),
        "group-channels.csv": groups.to_data_frame(),
        "group-persons.csv": groups.persons,
        f"{DETAILS}/patients.csv": results.cases,
        f"{DETAILS}/changes.csv": results.changes,
        f"{DETAILS}/mean-changes.csv": results.mean_changes,
        f"{DETAILS}/warnings.csv": results.warnings,
    }
    tables |= {name: marked(table, results.data) for name, table in unmarked.items()}
    writers: dict[str, Writer] = {
        name: partial(write_csv, table) for name, table in tables.items()
    }
    writers[INDEX] = partial(write_index, results)
    if protocol.figures:
        plots = {"group-persons": groups.plot, "group-topomap": groups.plot_topomap}
        for name, image in draw(plots.items(), protocol.figures).items():
            writers[f"{FIGURES}/{name}"] = partial(Path.write_bytes, data=image)
    return writers


def _write_tests(
    members: Members, patients: Mapping[str, Findings], path: Path
) -> None:
    # Patients may differ in their columns. The channel was added last.
    columns = {
        name: None for part in tests_in_parts(members, patients) for name in part
    }
    order = sorted(columns, key=lambda name: name == "channel")
    for number, part in enumerate(tests_in_parts(members, patients)):
        write_csv(part.reindex(columns=order), path, append=number > 0)
