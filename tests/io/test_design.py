"""Design tables: whose each file is, and under which condition."""

import pickle
from datetime import timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_selfsim.errors import InputError
from mne_selfsim.io.design import read_design
from mne_selfsim.io.reader import read_files
from tests.io.builders import NOON, noted, seizures_of, write_long, write_text

ROWS = [
    ("a_1.edf", "007", "rest", "21.5"),
    ("a_2.edf", "007", "task", "21.5"),
    ("b_1.edf", "ben", "rest", "40"),
    ("b_2.edf", "ben", "task", "40"),
]


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flat")
    for file, *_ in ROWS:
        write_long(folder / file, 60)
    return folder


def frame(rows=ROWS):
    return pd.DataFrame(rows, columns=["file", "person", "condition", "age"])


@given(
    separator=st.sampled_from([",", ";", "\t", " | "]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations(range(4)),
    person=st.sampled_from(["person", "Subject ID", "participant_id"]),
    above=st.sampled_from(["", "My study\n\n"]),
    suffix=st.sampled_from(["", ".EDF"]),
)
def test_any_spelling_gives_one_design(
    flat, tmp_path_factory, separator, encoding, order, person, above, suffix
):
    decimal = "," if separator == ";" else "."
    rows = [("File name", person, "condition", "age")]
    rows += [
        (f[:-4] + suffix, p, c, age.replace(".", decimal)) for f, p, c, age in ROWS
    ]
    lines = [separator.join(row[k] for k in order) for row in rows]
    path = tmp_path_factory.getbasetemp() / "design.csv"
    path.write_text(above + "\n".join(lines), encoding=encoding)
    design = read_design(path, flat)
    assert design.notes == ()
    assert design.table["path"].tolist() == [flat / row[0] for row in ROWS]
    table = design.table[["file", "person", "condition", "age"]]
    assert table.to_numpy().tolist() == [[*row[:3], float(row[3])] for row in ROWS]


def test_files_and_rows_without_a_match_are_named(flat):
    design = read_design(frame([*ROWS[:3], ("c_1.edf", "cy", "Rest", "n/a")]), flat)
    assert list(design.persons) == ["007", "ben"]
    assert noted(design, "row 4", "c_1.edf")
    assert noted(design, "b_2.edf", "no row")
    assert design.column("AGE") == "age"
    with pytest.raises(InputError, match="no column 'sex'.*condition, age"):
        design.column("sex")


def test_a_column_of_numbers_with_a_slip_is_named(flat):
    ages = ["21", "22", "4O", ""]
    design = read_design(frame().assign(age=ages), flat)
    assert noted(design, "row 3", "age is read as text")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*ROWS, ("a_1.edf", "ben", "rest", "40")], "row 5: a_1.edf is also in"),
        ([("a_1.edf", "", "rest", "1")], "row 1: names no person"),
        ([("a_1.edf", "../x", "rest", "1")], "cannot name a folder"),
        ([("z.edf", "z", "rest", "1")], "No row .* matches"),
    ],
)
def test_mistakes_are_refused(flat, rows, message):
    with pytest.raises(InputError, match=message):
        read_design(frame(rows), flat)


def test_a_footer_is_skipped_and_two_columns_of_persons_are_refused(flat):
    design = read_design(frame([*ROWS, ("Exported on Monday", "", "", "")]), flat)
    assert len(design.table) == 4
    assert noted(design, "row 5", "remark")
    unclear = frame().rename(columns={"person": "id"}).assign(case=[0, 0, 1, 1])
    with pytest.raises(InputError, match="both 'id' and 'case'"):
        read_design(unclear, flat)


def test_a_person_has_only_their_own_files_and_seizures(flat):
    person = pickle.loads(pickle.dumps(read_design(frame(), flat).persons["ben"]))
    patient = read_files(person)
    assert (patient.name, list(patient.recordings["file"])) == (
        "ben",
        ["b_1.edf", "b_2.edf"],
    )
    assert {note.severity for note in patient.notes} <= {"info"}
    listed = [("a_1.edf", 5, 10), ("b_2.edf", 20, 10)]
    assert seizures_of(read_files(person, seizures=listed)) == listed[1:]


def test_namesakes_go_by_their_persons_folders(tmp_path):
    for person in ("p1", "p2"):
        for day in (1, 2):
            path = tmp_path / person / f"day{day}" / "rest.edf"
            write_long(path, 60, start=NOON + timedelta(day))
    rows = [(f"day{d}\\rest.edf", p, d, 1) for p in ("p2", "p1") for d in (1, 2)]
    design = read_design(frame(rows), tmp_path)
    assert design.table["path"][1] == tmp_path / "p2" / "day2" / "rest.edf"
    files = read_files(design.persons["p2"]).recordings["file"]
    assert list(files) == list(design.table["file"][:2])
    by_person = pd.DataFrame({"person": ["P1", "P2"], "group": ["x", "y"]})
    assert "".join(read_design(by_person, tmp_path).table["group"]) == "xxyy"


def test_bids(tmp_path):
    for subject in ("01", "02"):
        for task in ("rest", "sums"):
            name = f"sub-{subject}_ses-01_task-{task}_eeg.edf"
            write_long(tmp_path / f"sub-{subject}" / "ses-01" / "eeg" / name, 60)
    rows = ["participant_id\tage\tgroup", "sub-01\t30\tcontrol", "sub-03\t9\tcase"]
    write_text(tmp_path / "participants.tsv", *rows)
    design = read_design(None, tmp_path)
    assert list(design.table["task"]) == ["rest", "sums"] * 2
    assert list(design.table["age"].fillna(0)) == [30, 30, 0, 0]
    assert noted(design, "sub-03 has no recording")
    assert noted(design, "sub-02", "no row in participants.tsv")


def test_eegmat(shared):
    design = read_design(shared / "eegmat" / "design.csv", shared / "eegmat")
    assert (len(design.table), len(design.persons), design.notes) == (40, 20, ())
    patient = read_files(design.persons["Subject03"])
    assert patient.recordings["duration"].tolist() == [60, 60]
    assert not noted(patient, "design.csv")
    assert [note for note in patient.notes if note.severity == "warning"] == []
