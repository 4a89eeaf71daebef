"""Folders as corpora and clinics arrange them."""

from datetime import datetime, timedelta

import pytest

from mne_selfsim.channels.choice import choose_channels
from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import find_patients, read_patient
from tests.io.builders import (
    NOON,
    noted,
    seizures_of,
    states_of,
    write_long,
    write_text,
)

TEMPLE = [
    "# version = csv_v1.0.0",
    "# bname = aaaaaaac_s001_t000",
    "# duration = 300.00 secs",
    "# montage_file = $NEDC_NFC/lib/nedc_eas_default_montage.txt",
    "#",
    "channel,start_time,stop_time,label,confidence",
]
TEMPLE_LISTS = {
    ".csv_bi": [*TEMPLE, "TERM,0.0,100.0,bckg,1.0", "TERM,100.0,160.0,seiz,1.0000"],
    ".csv": [
        *TEMPLE,
        *("FP1-F7,0.0,100.0,bckg,1.0", "FP1-F7,100.0,150.0,cpsz,1.0"),
        *("F7-T3,0.0,110.0,bckg,1.0", "F7-T3,110.0,160.0,cpsz,1.0"),
        "T3-T5,0.0,300.0,bckg,1.0",
    ],
    ".tse": [
        *("version = tse_v1.0.0", "", "0.0000 100.0000 bckg 1.0000"),
        *("100.0000 120.0000 fnsz 1.0000", "120.0000 160.0000 gnsz 1.0000"),
        "160.0000 300.0000 bckg 1.0000",
    ],
    ".tse_bi": ["version = tse_v1.0.0", "", "100.0000 160.0000 seiz 1.0000"],
}


def write_temple(folder, name, suffixes):
    write_long(folder / f"{name}.edf", 300, start=datetime(2002, 1, 1))
    for suffix in suffixes:
        write_text(folder / f"{name}{suffix}", *TEMPLE_LISTS[suffix])


@pytest.mark.parametrize(
    "suffixes", [*([s] for s in TEMPLE_LISTS), [".csv", ".csv_bi"], [".tse", ".tse_bi"]]
)
def test_temples_lists(tmp_path, suffixes):
    write_temple(tmp_path / "s001_2002" / "02_tcp_le", "a_s001_t000", suffixes)
    patient = read_patient(tmp_path)
    assert seizures_of(patient) == [("a_s001_t000.edf", 100, 60)]
    assert [note for note in patient.notes if note.severity == "warning"] == []


@pytest.mark.parametrize(
    "layout",
    [
        "edf/train/{0}/s00{1}_2002/02_tcp_le",
        "edf/dev/{0}/s00{1}_2002_12_23/01_tcp_ar_a",
        "edf/train/01_tcp_ar/002/{0}/s00{1}_2003_07_21",
    ],
)
def test_temples_trees(tmp_path, layout):
    for name, session in (("aaac", 1), ("aaac", 2), ("aaag", 1)):
        folder = tmp_path / layout.format(name, session)
        write_temple(folder, f"{name}_s00{session}_t000", [".csv_bi"])
    patients = find_patients(tmp_path)
    assert {n: len(read_patient(p).seizures) for n, p in patients.items()} == {
        "aaac": 2,
        "aaag": 1,
    }
    with pytest.raises(InputError, match="read one at a time"):
        read_patient(tmp_path / "edf")


def test_a_file_that_nobody_annotated_is_unlabelled(tmp_path):
    write_long(tmp_path / "a.edf", 300)
    write_text(tmp_path / "a.csv_bi", *TEMPLE, "TERM,0.0,300.0,bckg,1.0")
    write_long(tmp_path / "b.edf", 300, start=NOON + timedelta(1))
    patient = read_patient(tmp_path)
    assert states_of(patient) == ["interictal"] * 3 + [None] * 3
    assert noted(patient, "b.edf", "lacks the annotation file")


def test_seizeit1(tmp_path):
    head = ["# Subject: P_ID01", "# Annotations: seizures", "# start\tstop", " ", ""]
    rows = {1: ["100\t160\tFIA\tHem:L", "400\tNone\tFA\tend not visible"], 2: []}
    for run, lines in rows.items():
        write_long(tmp_path / f"P_r{run}.edf", 600, start=NOON + timedelta(run))
        write_text(tmp_path / f"P_r{run}_a1.tsv", *head, *lines)
    patient = read_patient(tmp_path)
    assert seizures_of(patient) == [("P_r1.edf", 100, 60), ("P_r1.edf", 400, 0)]
    assert states_of(patient)[4:] == [None] * 2 + ["interictal"] * 6


@pytest.mark.parametrize(
    "names",
    [
        ("day1", "day2"),
        ("2021-03-14", "2021-03-15"),
        ("Night 1/EEG", "Night 2/EEG"),
        ("admission_1", "admission_2"),
        ("Monday", "Tuesday"),
        ("", "more/ses-2"),
    ],
)
def test_a_patients_subfolders(tmp_path, names):
    for index, name in enumerate(names):
        for patient in ("anna", "bert"):
            path = tmp_path / patient / name.removeprefix("more/") / "r.edf"
            write_long(path, 60, start=NOON + timedelta(index))
    assert list(find_patients(tmp_path)) == ["anna", "bert"]
    assert find_patients(tmp_path / "anna") == {}
    files = read_patient(tmp_path / "anna").recordings
    assert files["start"].tolist() == [0, 86400]
    rows = [(files["file"][1], 10, 5)]
    assert seizures_of(read_patient(tmp_path / "anna", seizures=rows)) == rows


def test_subfolders_of_several_people_are_doubted(tmp_path):
    for index in (1, 2):
        path = tmp_path / f"recording{index}" / f"{index}.edf"
        write_long(path, start=NOON + timedelta(index), patient=f"P{index} X X X")
    assert noted(read_patient(tmp_path), "2 patient codes")


def test_subfolders_that_are_not_read_are_named(tmp_path):
    write_long(tmp_path / "a.edf")
    write_long(tmp_path / "old" / "b.edf")
    assert noted(read_patient(tmp_path), "old", "not read")


def test_seizeit2(tmp_path):
    titles = "onset\tduration\teventType\tlateralization\tvigilance\tdateTime"
    rows = ["0\t9000\tbckg\tn/a", "100\t25\tsz_foc_a_m_automatisms\tleft\tawake"]
    for run, row in enumerate(rows):
        for kind, names in (("eeg", ["BTEleft SD", "CROSStop SD"]), ("ecg", ["ECG"])):
            stem = tmp_path / "sub-001" / "ses-01" / kind / f"sub-001_ses-01_run-{run}"
            path = stem.with_name(f"{stem.name}_{kind}.edf")
            write_long(path, 9000, start=datetime(2000, 1, 1), names=names)
        events = f"sub-001/ses-01/eeg/{stem.name}_events.tsv"
        write_text(tmp_path / events, titles, row, "300\t-80\timpd")
    patient = read_patient(tmp_path / "sub-001")
    assert seizures_of(patient) == [("sub-001_ses-01_run-1_eeg.edf", 100, 25)]
    assert patient.recordings["clock"].tolist() == [0, 1]
    assert choose_channels(patient).names == ("BTEleft SD", "CROSStop SD")
