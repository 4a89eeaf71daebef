"""From the patients' findings to the tests across them."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ..alarms.scoring import cohort_table
from ..errors import InputError
from ..notes import Note, emit_all
from ..report.cohort import CohortResults
from ..report.sharing import shareable_notes, shareable_reasons
from ..report.tables import marked
from ..stats import cohort_changes
from ..stats.cohort import POOLED, pooled_tests
from ..stats.cohort_counts import QUESTION, estimator_tests, mean_aucs
from ..stats.persons.answer import Question, answer
from ..stats.persons.result import GroupComparison
from ..stats.persons.values import PersonValues
from ..stats.states import MAX_STATES, state_order
from ..wording import some, without_folders
from .findings import Findings, Rows, stacked
from .members import Members
from .outputs import REPORT
from .protocol import Protocol

PATIENTS_AT_ONCE = 25
Patients = Mapping[str, Findings]


def sum_up(
    members: Members,
    patients: Patients,
    failures: Mapping[str, str],
    notes: Sequence[Note],
    protocol: Protocol,
) -> CohortResults:
    """Make every table that the cohort's index shows."""
    alpha = protocol.alpha
    seed = protocol.parameters.seed
    cases = _cases(members, patients)
    data = _simulated(cases)
    summary = _stack(members, patients, "summary")
    checks = _stack(members, patients, "checks")
    scores = _rows(members, patients, "scores")
    pooled = pooled_tests(summary, scores, alpha, seed)

    aucs = [
        row for part in tests_in_parts(members, patients) for row in mean_aucs(part)
    ]
    estimators = _stack(members, patients, "estimators")
    counts = estimator_tests(summary, estimators, pd.DataFrame(aucs), alpha)
    counts = marked(counts, data).merge(pooled[[*QUESTION, *POOLED]], "left", QUESTION)

    columns = ["patient", "person", "duration", *cohort_changes.PATIENT_COLUMNS]
    changes = pd.DataFrame(_rows(members, patients, "changes"), columns=columns)
    alarms = None
    if tallies := _rows(members, patients, "tallies"):
        alarms = marked(cohort_table(tallies, alpha, seed), data)

    groups = _compare_persons(members, patients, protocol)
    notes = [*members.notes, *notes, *emit_all(groups.notes)]
    reasons = {name: without_folders(why) for name, why in failures.items()}
    for name, findings in patients.items():
        reasons |= {f"{name}/{file}": why for file, why in findings.skipped.items()}
    return CohortResults(
        cases=cases,
        data=data,
        summary=summary,
        checks=marked(checks, data, after="explanation"),
        changes=cohort_changes.with_block_scores(changes, scores),
        mean_changes=cohort_changes.mean_changes(changes, checks, alpha),
        pooled=marked(pooled, data, after="conclusion"),
        counts=counts,
        groups=groups,
        alarms=alarms,
        warnings=_warnings(patients),
        notes=notes if protocol.traces else shareable_notes(notes),
        lost=reasons if protocol.traces else shareable_reasons(reasons),
        alpha=alpha,
    )


def tests_in_parts(members: Members, patients: Patients) -> Iterator[pd.DataFrame]:
    """Yield the one large table of tests, a few patients at a time."""
    names = list(patients)
    for first in range(0, len(names), PATIENTS_AT_ONCE):
        part = {
            name: patients[name] for name in names[first : first + PATIENTS_AT_ONCE]
        }
        yield _stack(members, part, "tests")


def _stack(members: Members, patients: Patients, table: str) -> pd.DataFrame:
    rows = stacked(patients, table)
    rows.insert(
        1, "person", [members.patients[name].person for name in rows["patient"]]
    )
    return rows


def _rows(members: Members, patients: Patients, table: str) -> Rows:
    return [
        row | {"patient": name, "person": members.patients[name].person}
        for name, findings in patients.items()
        for row in findings.tables[table]
    ]


def _cases(members: Members, patients: Patients) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "patient": name,
            "person": members.patients[name].person,
            "link": f"{name}/{REPORT}",
            "simulated": findings.simulated,
            "hours": findings.hours,
            "seizures": findings.n_seizures,
            "warnings": len(findings.warnings),
        }
        for name, findings in patients.items()
    )


def _simulated(cases: pd.DataFrame) -> str:
    if cases["simulated"].all():
        return "simulated"
    return "partly simulated" if cases["simulated"].any() else ""


def _warnings(patients: Patients) -> pd.DataFrame:
    rows = [
        (name, kind, without_folders(text))
        for name, findings in patients.items()
        for kind, text in findings.warnings
    ]
    return pd.DataFrame(rows, columns=["patient", "kind", "text"])


def _compare_persons(
    members: Members, patients: Patients, protocol: Protocol
) -> GroupComparison:
    """Answer the cohort's question, at the window length that suits most persons."""
    question = members.question
    by_duration: dict[float, list[tuple[str, PersonValues]]] = {}
    for name, findings in patients.items():
        person = members.patients[name].person
        if question.groups is None or person in question.groups:
            for row in findings.tables["persons"]:
                values = PersonValues(**row)
                (duration,) = values.durations
                by_duration.setdefault(duration, []).append((person, values))

    def n_conditions(persons: list[tuple[str, PersonValues]]) -> int:
        return sum(len(_conditions(values)) for _, values in persons)

    persons = max(by_duration.values(), key=n_conditions, default=[])
    notes = []
    present = {name for name, _ in persons}
    everyone = {name for cases in by_duration.values() for name, _ in cases}
    if absent := sorted(everyone - present):
        (duration,) = persons[0][1].durations
        text = (
            f"The tests across persons use windows of {duration:g} s, "
            f"which {some(absent)} do not have. Give one length with --duration."
        )
        notes.append(Note("windows", text))
    if not question.levels:
        question = replace(question, levels=_states(persons, protocol))
    seed = protocol.parameters.seed
    try:
        groups = answer(question, persons, protocol.alpha, seed)
    except InputError as error:  # the patients' own results still stand
        notes.append(Note("band", f"There are no tests across persons. {error}"))
        groups = answer(
            Question((), question.within, question.between), [], protocol.alpha, seed
        )
    return replace(groups, notes=(*notes, *groups.notes))


def _conditions(values: PersonValues) -> list[Hashable]:
    return list(dict.fromkeys(row["condition"] for row in values.medians))


def _states(
    persons: Sequence[tuple[str, PersonValues]], protocol: Protocol
) -> list[Hashable]:
    """List the states that anyone has: as the user named them, or in their order."""
    present = [name for _, values in persons for name in _conditions(values)]
    if isinstance(protocol.annotations, tuple):
        return list(dict.fromkeys([*protocol.annotations, *present]))
    counts = pd.Series(present, dtype=object).value_counts()
    return state_order(counts.head(MAX_STATES).index.to_series())
