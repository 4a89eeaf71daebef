"""Who takes part in an analysis, and what is asked of them as a group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError
from ..io.corrections import unknown_patients
from ..io.design import Design, read_design
from ..io.leftovers import cohort_notes
from ..io.reader import find_patients
from ..notes import Note, emit_all
from ..stats.cohort import known_person
from ..stats.hypnogram import read_stage_table
from ..stats.persons.answer import Question
from ..stats.persons.design import STATE, pose_question
from ..wording import some
from .protocol import Protocol


class Member(NamedTuple):
    """One patient: where their data is, whose it is, and how to analyse it."""

    path: Path
    person: str
    protocol: Protocol


@dataclass(frozen=True, eq=False)
class Members:
    """The patients of an analysis, by name."""

    root: Path
    patients: dict[str, Member]
    is_cohort: bool
    question: Question  # without levels if they are the patients' states
    settings: dict[str, Any]  # the arguments that all this came from
    notes: Sequence[Note] = ()


def find_members(
    root: Path,
    protocol: Protocol,
    *,
    design: Any,
    within: str | None,
    between: str | None,
    covariates: str | Sequence[str],
    same_person: Sequence[Sequence[str]],
) -> Members:
    """Find the patients by a design if one is needed, and else by their folders."""
    names = [covariates] if isinstance(covariates, str) else list(covariates or ())
    if design is None and within in (None, STATE) and between is None and not names:
        members = _by_folders(root, protocol, same_person)
    elif same_person:
        raise InputError("A design says whose each file is, so leave same_person out.")
    else:
        members = _by_design(
            root, protocol, read_design(design, root), within, between, names
        )
    notes = list(members.notes)
    if protocol.corrections is not None and members.is_cohort:
        notes += unknown_patients(protocol.corrections, list(members.patients))
    if protocol.hypnogram is not None and members.is_cohort:
        notes += _shared_hypnogram(protocol.hypnogram)
    return replace(members, notes=emit_all(notes))


def _shared_hypnogram(path: Path) -> list[Note]:
    if any(entry.file or entry.patient for entry in read_stage_table(path).entries):
        return []
    text = (
        f"{path.name} names neither files nor patients, so its stages are used for "
        "every patient. Unless they all slept alike, add the column patient or file."
    )
    return [Note("covariates", text)]


def _by_folders(
    root: Path, protocol: Protocol, same_person: Sequence[Sequence[str]]
) -> Members:
    paths = find_patients(root)
    question = Question(levels=(), within=STATE)
    settings = {"same_person": [list(names) for names in same_person]}
    if not paths:
        if same_person:
            raise InputError(f"{root} is one patient, so leave same_person out.")
        alone = {root.name: Member(root, root.name, protocol)}
        return Members(root, alone, False, question, settings)
    persons = _persons(list(paths), same_person)
    patients = {name: Member(paths[name], persons[name], protocol) for name in paths}
    notes = cohort_notes(root, paths.values(), may_lack_list=protocol.seizures is None)
    return Members(root, patients, True, question, settings, notes)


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


def _by_design(
    root: Path,
    protocol: Protocol,
    design: Design,
    within: str | None,
    between: str | None,
    covariates: Sequence[str],
) -> Members:
    table = design.table
    if between is not None:
        between = design.column(between)
    elif within is None:
        within = STATE
    if within is not None and (within != STATE or STATE in table):
        within = design.column(within)
    covariates = [design.column(name) for name in covariates]
    question, notes = pose_question(
        table, within=within, between=between, covariates=covariates, states=()
    )

    patients = {}
    for name, person in design.persons.items():
        rows = table[table["person"] == name]
        personal = replace(
            protocol,
            person=person,
            conditions=_conditions(rows, within) if within in table else None,
            compares_groups=between is not None,
        )
        # Persons can share a folder, so a file stands for each one's place.
        patients[name] = Member(next(iter(person.files.values())), name, personal)
    settings = {"within": within, "between": between, "covariates": covariates}
    is_cohort = len(patients) > 1
    return Members(
        root, patients, is_cohort, question, settings, [*design.notes, *notes]
    )


def _conditions(rows: pd.DataFrame, column: str | None) -> dict[str, Any]:
    known = rows.dropna(subset=column)
    return dict(zip(known["file"], known[column].tolist(), strict=True))
