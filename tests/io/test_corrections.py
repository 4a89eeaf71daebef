"""Corrections amend what was read, and replace nothing else."""

from datetime import timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_selfsim.errors import InputError
from mne_selfsim.io.corrections import unknown_patients
from mne_selfsim.io.header import bad_spans
from mne_selfsim.io.patient import corrections_of, sources_of
from mne_selfsim.io.reader import read_patient
from tests.io.builders import (
    NOON,
    noise,
    noted,
    seizures_of,
    states_of,
    write_edf,
    write_text,
)

MARKS = {"a": [(100, 60, "seizure"), (300, 20, "seizure")], "b": [(50, 30, "seizure")]}
READ = [("a.edf", 100, 60), ("a.edf", 300, 20), ("b.edf", 50, 30)]
ROWS = [
    ("a.edf", 100, 60, "not seizure"),
    ("a.edf", 95, 80, "seizure"),
    ("b.edf", 200, 10, "bad"),
]


def write(path, marks, day=0):
    start = NOON + timedelta(day)
    signals = noise(["C3"], 600, 1)
    return write_edf(path, signals, seconds=600, start=start, annotations=marks)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    root = tmp_path_factory.mktemp("cohort")
    for patient in ("anna", "ben"):
        for day, (name, marks) in enumerate(MARKS.items()):
            write(root / patient / f"{name}.edf", marks, day)
    return root


def table(rows, **columns):
    frame = pd.DataFrame(rows, columns=["file", "onset", "duration", "action"])
    return frame.assign(**columns)


@given(st.permutations(ROWS))
def test_a_seizure_is_moved_whatever_the_order_of_the_rows(cohort, rows):
    patient = read_patient(cohort / "anna", corrections=table(rows, patient="anna"))
    assert seizures_of(patient) == [("a.edf", 95, 80), *READ[1:]]
    assert list(corrections_of(patient).itertuples(index=False)) == rows
    assert noted(patient, "rejected as a seizure", "a.edf from 100 s")
    marked = patient.annotations.query("description == 'seizure'")
    assert marked["onset"].tolist() == [95, 300, 50]


def test_other_patients_are_left_alone(cohort):
    corrections = table(ROWS, patient=["anna", "anna", "carl"])
    patient = read_patient(cohort / "ben", corrections=corrections)
    assert seizures_of(patient) == READ
    assert corrections_of(patient).empty
    (note,) = unknown_patients(corrections, ["anna", "ben"])
    assert "row 3" in note and "carl" in note


def test_only_a_bad_span_changes_a_fingerprint(cohort):
    before, after = (
        sources_of(read_patient(cohort / "anna", corrections=corrections))
        for corrections in (None, table(ROWS, patient="anna"))
    )
    assert before[0].fingerprint() == after[0].fingerprint()
    assert before[1].fingerprint() != after[1].fingerprint()
    assert [span[:2] for span in bad_spans(after[1].header.annotations)] == [(200, 210)]


def test_a_table_typed_by_hand_amends_a_list(cohort, tmp_path):
    lines = ["Checked on Monday", "File;Start;End;Action", "A;9,5;19,5;Seizure"]
    lines += ["b;60;;Not a seizure", "c;1;2;bad", "b;400;410;not_seizure"]
    path = write_text(tmp_path / "corrections.csv", *lines)
    patient = read_patient(cohort / "anna", seizures=READ[1:], corrections=path)
    assert seizures_of(patient) == [("a.edf", 9.5, 10), READ[1]]
    assert noted(patient, "row 5", "no recording 'c'")
    assert noted(patient, "row 6", "no seizure in b.edf")
    assert noted(patient, "Another folder has a")


@pytest.mark.parametrize("text", ["seizure?", "sz onset"])
def test_rejecting_a_doubtful_mark_frees_the_time_around_it(tmp_path, text):
    path = write(tmp_path / "a.edf", [(100, 0, text)])
    assert "interictal" not in states_of(read_patient(path))
    patient = read_patient(path, corrections=table([("a", 90, 20, "not seizure")]))
    assert set(states_of(patient)) == {"interictal"}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("a.edf", 1, 2, "delete"), "the action 'delete' is not known"),
        (("a.edf", 1, None, "bad"), "no duration"),
        (("a.edf", None, None, "bad"), "no onset"),
        (("a.edf", 700, 2, "bad"), "outside a.edf"),
        (("", 1, 2, "bad"), "names no file"),
    ],
)
def test_mistakes_are_refused(cohort, row, message):
    with pytest.raises(InputError, match=f"row 1: .*{message}"):
        read_patient(cohort / "anna", corrections=table([row]))
