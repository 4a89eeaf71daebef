"""Every file, folder, column and row is used, or is named with the reason."""

from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_selfsim.errors import InputError
from mne_selfsim.io.leftovers import cohort_notes
from mne_selfsim.io.patient import inventory_of
from mne_selfsim.io.reader import find_patients, read_files, read_patient
from mne_selfsim.notes import Note
from mne_selfsim.wording import quote
from tests.io.builders import (
    NOON,
    noted,
    patch,
    seizures_of,
    states_of,
    write_edf,
    write_long,
    write_text,
)

SUFFIXES = [".csv", ".txt", ".mat", ".TRC", ".edf.gz", ".avi", ".zip", ".xlsx", ""]


def warnings_of(patient):
    return " ".join(note for note in patient.notes if note.severity == "warning")


@settings(max_examples=25)
@given(
    st.sets(
        st.tuples(
            st.sampled_from(["", "day2/", "video/"]),
            st.sampled_from(["a", "b", "labels"]),
            st.sampled_from(SUFFIXES),
        ),
        max_size=5,
    )
)
def test_every_file_is_accounted_for(tmp_path_factory, names):
    folder = tmp_path_factory.mktemp("patient")
    write_long(folder / "a.edf", 60)
    paths = [write_text(folder / "".join(parts), "?") for parts in names]
    items = inventory_of(read_patient(folder))
    known = {item.name for item in items if item.reason}
    assert [item.name for item in items if item.is_used] == ["a.edf"]
    for path in paths:
        assert known & {
            path.name,
            path.parent.name,
            path.relative_to(folder).as_posix(),
        }


def test_columns_and_rows_of_a_list(tmp_path):
    write_long(tmp_path / "a.edf")
    lines = ["onset,end,type", "10,20,seizure", "30,40,spike", ",,asleep"]
    write_text(tmp_path / "a_events.csv", *lines)
    items = [
        (i.name, i.is_used, i.reason) for i in inventory_of(read_patient(tmp_path))
    ]
    assert ("a_events.csv", True, "the seizures of a.edf") in items
    assert ("a_events.csv, column 'end'", True, "the end") in items
    assert ("a_events.csv", False, "1 row without a time.") in items
    assert any("'spike' not taken" in reason for _, used, reason in items if not used)


@pytest.mark.parametrize(
    ("name", "content", "refusal"),
    [
        ("x.TRC", b"* MICROMED", "Micromed TRC.*Export it as EDF"),
        ("x.eeg", b"* MICROMED", "Micromed TRC"),
        ("x.edf", b"\x1f\x8b\x08", "compressed.*Unpack"),
        ("x.edf.gz", b"", "compressed.*Unpack"),
        ("x.nwb", b"\x89HDF", "NWB.*pynwb"),
        ("x.mat", b"MATLAB 5.0", "MATLAB.*RawArray"),
        ("x.rec", b"0".ljust(168) + b"14.03.21", "EDF format.*Rename"),
        ("x.001", b"* MICROMED", "Micromed TRC"),
    ],
)
def test_a_refusal_names_the_real_format(tmp_path, name, content, refusal):
    (tmp_path / name).write_bytes(content.ljust(2048))
    for path in (tmp_path, tmp_path / name):
        with pytest.raises(InputError, match=f"{name}: it is .*{refusal}"):
            read_patient(path)
    write_long(tmp_path / "a.edf")
    patient = read_patient(tmp_path)
    assert name in patient.failures or name in warnings_of(patient)


SAMPLES, EVENTS = bytes(range(256)) * 256, b"12.5 seizure"


@pytest.mark.parametrize(
    ("name", "content", "warning"),
    [
        ("b.smr", SAMPLES, "may be a recording"),
        ("b.m00", b"1.5 " * 2**18, "may be a recording"),
        ("day2/b.zip", b"?", "'b.zip': it is a compressed file"),
        ("ses-2/eeg/sub-1_events.tsv", EVENTS, "fits no recording"),
        ("lists/a.csv", EVENTS, "'a.csv': may list seizures"),
        ("a.xyz", EVENTS, "may list seizures"),
        ("b.vmrk", b"?", "may list seizures"),
        ("seizures.docx", SAMPLES, "may list seizures"),
        ("seizure.avi", SAMPLES, None),
        ("letter.pdf", EVENTS, None),
        ("ses-mri/t1.nii.gz", SAMPLES, None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unknown_file_that_may_matter_is_a_warning(tmp_path, name, content, warning):
    write_long(tmp_path / "a.edf", 60)
    write_text(tmp_path / name, "").write_bytes(content)
    warnings = warnings_of(read_patient(tmp_path))
    assert warning in warnings if warning else not warnings


def test_a_hypnogram_that_is_given_counts_as_used(tmp_path):
    write_edf(tmp_path / "night.edf")
    write_text(tmp_path / "hypnogram.txt", "W", "N2")
    assert noted(read_patient(tmp_path), "hypnogram.txt", "--hypnogram")
    patient = read_files(tmp_path, hypnogram=tmp_path / "hypnogram.txt")
    assert not noted(patient, "hypnogram.txt")
    assert all(item.is_used for item in inventory_of(patient))


def test_a_folder_of_unknown_files_names_them(tmp_path):
    (tmp_path / "b.smr").write_bytes(SAMPLES)
    with pytest.raises(InputError, match="'b.smr'. If that is EEG, export it as EDF"):
        read_patient(tmp_path)


def test_a_list_beside_the_patients_that_is_not_given(tmp_path):
    write_long(tmp_path / "anna" / "a.edf", 60)
    for name in ("seizures.csv", "subject_info.csv", "RECORDS-WITH-SEIZURES"):
        write_text(tmp_path / name, "seizure")
    assert not cohort_notes(tmp_path, [tmp_path / "anna"])
    (note,) = cohort_notes(tmp_path, [tmp_path / "anna"], may_lack_list=True)
    assert note.startswith("seizures.csv: may list seizures")


def test_a_misspelt_patient_does_not_lose_a_seizure_silently(tmp_path):
    for name in ("anna", "ben"):
        write_long(tmp_path / name / "a.edf", 300)
    rows = ["anna,a.edf,10,20", "ben,a.edf,50,20", "ana,a.edf,100,20"]
    path = write_text(tmp_path / "list.csv", "patient,file,onset,duration", *rows)
    patient = read_patient(tmp_path / "anna", seizures=path)
    assert seizures_of(patient) == [("a.edf", 10, 20)]
    assert warnings_of(patient).startswith("list.csv, row 4: ignored")


def test_the_original_of_an_export_is_no_failure(tmp_path):
    write_long(tmp_path / "a.edf")
    write_text(tmp_path / "a.TRC", "* MICROMED")
    patient = read_patient(tmp_path)
    assert (patient.failures, warnings_of(patient)) == ({}, "")


@pytest.mark.parametrize("second_run", ["_ieeg.nwb", None])
def test_a_bids_seizure_counts_without_its_samples(tmp_path, second_run):
    stem = tmp_path / "sub-1" / "ieeg" / "sub-1_run-"
    write_long(stem.with_name("sub-1_run-1_ieeg.edf"), 300)
    if second_run:
        write_text(stem.with_name(f"sub-1_run-2{second_run}"), "HDF")
    events = ["onset\tduration\ttrial_type", "20\t30\tseizure"]
    write_text(stem.with_name("sub-1_run-2_events.tsv"), *events)
    scans = ["filename\tacq_time", "ieeg/sub-1_run-1_ieeg.edf\t2021-03-14T12:00:00"]
    scans += ["ieeg/sub-1_run-2_ieeg.nwb\t2021-03-14T12:06:00"]
    write_text(tmp_path / "sub-1" / "sub-1_scans.tsv", *scans)
    patient = read_patient(tmp_path / "sub-1")
    assert patient.seizures["time"].tolist() == [380]
    assert set(states_of(patient)) == {"preictal"}
    assert patient.failures or noted(patient, "sub-1_run-2_ieeg", "missing")


def test_a_damaged_edf_still_dates_its_listed_seizure(tmp_path):
    write_long(tmp_path / "a.edf", 300)
    damaged = write_long(tmp_path / "b.edf", 300, start=NOON + timedelta(seconds=360))
    patch(damaged, 244, "nonsense")
    patient = read_patient(tmp_path, seizures=[("b.edf", 20, 30)])
    assert list(patient.failures) == ["b.edf"]
    assert patient.seizures["time"].tolist() == [380]


def test_marks_that_name_no_recording_are_named_beside_one_file(tmp_path):
    for name in ("eeg1", "eeg2"):
        write_long(tmp_path / f"{name}.edf")
    write_text(tmp_path / "annotations_A.csv", "1,2", "0,1")
    write_text(tmp_path / "eeg2_annotations.csv", "1,2", "0,1")
    warnings = warnings_of(read_patient(tmp_path / "eeg1.edf"))
    assert "annotations_A.csv" in warnings
    assert "eeg2" not in warnings


@pytest.mark.parametrize(
    ("names", "is_doubted"),
    [
        (["SZ01/a", "SZ02/a"], True),
        (["Subject00_1", "Subject01_1"], True),
        (["S001R01", "S002R01"], True),
        (["sleep01/a", "sleep02/a"], True),
        (["anna_rest", "anna_task", "ben_rest", "ben_task"], True),
        (["001 open", "001 closed", "002 open", "002 closed"], True),
        (["anna", "ben_2021", "carl", "Dóra K", "emil"], True),
        (["01", "02", "03", "04", "05"], True),
        ([f"eeg{number}" for number in range(1, 6)], True),
        ([f"SC40{number}1E0-PSG" for number in range(5)], True),
        ([f"run-{number}" for number in range(5)], False),
        ([f"night{number}" for number in range(5)], False),
        ([f"chb01_{number}" for number in range(5)], False),
        ([f"{number}_patient7" for number in range(5)], False),
        ([f"2021031{number}_0800" for number in range(5)], False),
        (["rest", "task", "photic", "eyes_open", "eyes_closed", "sleep"], False),
        (["sz1_ictal", "sz1_before", "sz2_ictal", "sz2_before"], False),
        (["day1_rest", "day1_task", "day2_rest", "day2_task"], False),
        (["S001R01", "S001R02"], False),
        (["day1/a", "day2/a"], False),
        (["sz1_ictal", "sz2_ictal"], False),
        (["chb17a_03", "chb17b_57"], False),
    ],
)
def test_a_layout_that_may_be_several_persons(tmp_path, names, is_doubted):
    for day, name in enumerate(names):
        write_long(tmp_path / f"{name}.edf", start=NOON + timedelta(day))
    assert ("--design" in warnings_of(read_patient(tmp_path))) == is_doubted


@pytest.mark.parametrize(
    ("folder", "step", "is_doubted"),
    [("study", 0, True), ("study", 60, False), ("sub-01", 86400, False)],
)
def test_numbered_files_are_one_persons_if_times_or_folder_say_so(
    tmp_path, folder, step, is_doubted
):
    for number in range(5):
        start = NOON + timedelta(seconds=step * number)
        write_long(tmp_path / folder / f"{number}.edf", 60, start=start)
    warnings = warnings_of(read_patient(tmp_path / folder))
    assert ("may be of different persons" in warnings) == is_doubted


@pytest.mark.parametrize("name", ["all.edf.zip", "x.TRC", "ages.rda", "SUMS.sig"])
def test_an_unreadable_file_does_not_turn_a_cohort_into_a_patient(tmp_path, name):
    for patient in ("anna", "ben"):
        write_long(tmp_path / patient / "a.edf", 60)
    write_text(tmp_path / name, "?")
    patients = find_patients(tmp_path)
    assert list(patients) == ["anna", "ben"]
    (note,) = cohort_notes(tmp_path, patients.values())
    assert note.startswith(name)


@pytest.mark.parametrize("name", ["ages.rda", "a.edf.sig", "iris.data"])
def test_a_suffix_that_other_files_share_is_no_lost_recording(tmp_path, name):
    write_long(tmp_path / "day1" / "a.edf", 60)
    for folder in ("day1", "analysis"):
        write_text(tmp_path / folder / name, "?")
    patient = read_patient(tmp_path)
    assert not patient.failures
    assert noted(patient, name)


def test_a_patient_without_a_recording_is_listed(tmp_path):
    write_long(tmp_path / "anna" / "a.edf")
    for name in ("ben/a.zip", "carl/notes.txt", "docs/a.txt", "x/run.json", "dan.zip"):
        write_text(tmp_path / name, "?")
    patients = find_patients(tmp_path)
    assert list(patients) == ["anna", "ben", "carl"]
    with pytest.raises(InputError, match="a.zip: it is a compressed file"):
        read_patient(patients["ben"])
    (note,) = cohort_notes(tmp_path, patients.values())
    assert note.startswith("dan.zip")


@pytest.mark.parametrize(
    ("lines", "duration"),
    [
        (["class\tinstance\tstart\tstop", "seizure\t.\t20\t+45"], 45),
        (
            ["type,start,end,remark", "sz mark,20,20,sz start", "sz mark,50,50,sz end"],
            30,
        ),
    ],
)
def test_ends_that_are_written_otherwise(tmp_path, lines, duration):
    write_long(tmp_path / "a.edf")
    write_text(tmp_path / "a.annot", *lines)
    assert seizures_of(read_patient(tmp_path)) == [("a.edf", 20, duration)]


@given(st.text(max_size=15), st.text(max_size=15))
def test_shareable_text_lacks_what_it_quotes(before, after):
    note = Note("seizures", f"The file's {quote(before + 'Smith' + after)} isn't used.")
    assert note.shareable == "The file's [text] isn't used."


def test_no_shareable_note_holds_free_text(tmp_path):
    marks = [
        (1, 0, "seizure? Smith"),
        (2, 0, "no seizure, Smith's"),
        (3, 1, "sz Smith"),
    ]
    write_edf(tmp_path / "a.edf", annotations=marks)
    write_text(tmp_path / "Smith consent.pdf", "?")
    notes = read_patient(tmp_path).notes
    assert sum("Smith" in note for note in notes) == 4
    assert not any("Smith" in note.shareable for note in notes)
