from datetime import UTC, timedelta

import numpy as np
import pytest

from mne_selfsim.channels.choice import choose_channels
from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import find_patients, read_patient
from tests.io.builders import (
    NOON,
    make_raw,
    noise,
    noted,
    read_all,
    seizures_of,
    states_of,
    volts,
    write_edf,
    write_text,
)

mne_bids = pytest.importorskip("mne_bids")

STEM = "sub-01_ses-01_task-szMonitoring"
SZCORE = (
    "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
)


@pytest.fixture
def eeg(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    eeg = tmp_path / "sub-01" / "ses-01" / "eeg"
    for run in (0, 1):
        write_edf(eeg / f"{STEM}_run-{run}_eeg.edf", start=NOON + timedelta(hours=run))
    return eeg


def test_a_data_set_written_by_mne_bids(tmp_path):
    for subject, session, run, hours in [
        (1, 2, 1, 50),
        (1, 1, 2, 1),
        (1, 1, 1, 0),
        (2, 1, 1, 0),
    ]:
        raw = make_raw(annotations=[(2, 3, "seizure" if hours == 50 else "no seizure")])
        raw.set_meas_date((NOON + timedelta(hours=hours)).replace(tzinfo=UTC))
        raw.info["bads"] = ["C4"]
        path = mne_bids.BIDSPath(
            f"0{subject}", f"{session}", "rest", run=run, root=tmp_path
        )
        mne_bids.write_raw_bids(
            raw, path, allow_preload=True, format="BrainVision", verbose="error"
        )
    write_edf(tmp_path / "sourcedata" / "a.edf")
    patients = find_patients(tmp_path)
    assert list(patients) == ["sub-01", "sub-02"]
    assert find_patients(patients["sub-01"]) == {}
    patient = read_patient(patients["sub-01"])
    assert patient.name == "sub-01"
    assert patient.recordings["start"].tolist() == [0, 3600, 180000]
    assert patient.seizures[["time", "duration"]].to_numpy().tolist() == [[180002, 3]]
    assert choose_channels(patient).dropped == {"C4": "marked bad"}
    np.testing.assert_allclose(read_all(patient), volts(noise())[[0, 2, 3]], atol=1e-9)


def test_szcore_events(eeg):
    rows = ["0.00\t8.00\tbckg", "2.50\t3.00\tsz_foc_ia"]
    for run, row in enumerate(rows):
        text = f"{SZCORE}{row}\tn/a\tn/a\t2021-03-14 12:00:00\t8.00\n"
        (eeg / f"{STEM}_run-{run}_events.tsv").write_text(text, encoding="utf-8-sig")
    name = f"{STEM}_run-1_eeg.edf"
    for path in (eeg.parents[1], eeg.parent, eeg, eeg / name):
        assert seizures_of(read_patient(path)) == [(name, 2.5, 3)]


def test_a_run_does_not_take_another_runs_events(eeg):
    (eeg / f"{STEM}_run-1_events.tsv").write_text(f"{SZCORE}1\t2\tsz\n")
    assert seizures_of(read_patient(eeg)) == [(f"{STEM}_run-1_eeg.edf", 1, 2)]


def test_events_correct_the_files_annotations(eeg):
    path = write_edf(eeg / f"{STEM}_run-0_eeg.edf", annotations=[(1, 1, "sz")])
    before = read_patient(path)._sources[0].fingerprint()
    (eeg / f"{STEM}_run-0_events.tsv").write_text(f"{SZCORE}4\t2\tsz\n")
    patient = read_patient(path)
    assert seizures_of(patient) == [(path.name, 4, 2)]
    assert noted(patient, "events.tsv is used")
    assert patient._sources[0].fingerprint() == before


def test_channels_are_inherited(eeg):
    rows = (
        "name\ttype\tstatus\nC3\tEEG\tgood\nC4\tEEG\tbad\nP3\tHEOG\tn/a\nP4\tEEG\tgood"
    )
    (eeg / f"{STEM}_channels.tsv").write_text(rows)
    plan = choose_channels(read_patient(eeg.parents[1]))
    assert plan.dropped == {"C4": "marked bad", "P3": "not EEG (eog)"}


@pytest.mark.parametrize(
    ("second", "start", "clock"),
    [("1920-05-07T08:00:00.5Z", 172800.5, 0), ("n/a", 8, 1)],
)
def test_scan_times_overrule_the_headers(eeg, second, start, clock):
    (eeg.parent / "sub-01_ses-01_scans.tsv").write_text(
        f"filename\tacq_time\neeg/{STEM}_run-0_eeg.edf\t1920-05-05T08:00:00\n"
        f"eeg/{STEM}_run-1_eeg.edf\t{second}\n"
    )
    recordings = read_patient(eeg.parents[1]).recordings
    assert recordings[["start", "clock"]].to_numpy().tolist() == [
        [0, 0],
        [start, clock],
    ]


def test_the_events_of_an_unreadable_run_still_count(eeg):
    (eeg / f"{STEM}_run-1_eeg.edf").write_text("not fetched")
    (eeg / f"{STEM}_run-1_events.tsv").write_text(f"{SZCORE}1\t2\tsz\n")
    (eeg.parent / "sub-01_ses-01_scans.tsv").write_text(
        f"filename\tacq_time\neeg/{STEM}_run-0_eeg.edf\t1920-05-05T08:00:00\n"
        f"eeg/{STEM}_run-1_eeg.edf\t1920-05-05T08:10:00\n"
    )
    patient = read_patient(eeg.parents[1])
    assert patient.seizures[["time", "clock"]].to_numpy().tolist() == [[601, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("onset,duration,eventType\n1,2,sz", "no column onset"),
        (f"{SZCORE}1,5\t2\tsz", "line 2: '1,5' is not a time"),
        (f"{SZCORE}n/a\t2\tsz", "line 2: 'n/a' is not a time"),
        (f"{SZCORE}1\t-2\tsz", "line 2: the duration is negative"),
    ],
)
def test_bad_events(eeg, text, message):
    (eeg / f"{STEM}_run-0_events.tsv").write_text(text)
    with pytest.raises(InputError, match=rf"run-0_events\.tsv.*{message}"):
        read_patient(eeg)


def table(path, *rows):
    return write_text(path, *(row.replace(",", "\t") for row in rows))


@pytest.mark.parametrize(
    ("rows", "pattern"),
    [
        (["trial_type,value", "2,3,clinical,seizure"], None),
        (["remark", "2,3,focal seizure", "6,1,NA"], None),
        (["trial_type", "2,n/a,onset", "3,n/a,spread", "5,n/a,offset"], None),
        (["trial_type,value", "2,0,seizure,onset", "5,0,seizure,offset"], None),
        (["trial_type,value", "0,0,stimulus,onset", "2,3,sz,1"], None),
        (["seizure", "0,2,0", "2,3,1"], None),
        (["trial_type,note", "2,3,clinique,crise", "6,1,seizure,n/a"], "crise"),
        (["trial_type", "2,3,sz", "n/a,n/a,lead off", "4,-80,impd"], None),
    ],
)
def test_any_column_may_mark_a_seizure(eeg, rows, pattern):
    table(eeg / f"{STEM}_run-1_events.tsv", f"onset,duration,{rows[0]}", *rows[1:])
    patient = read_patient(eeg.parents[1], pattern=pattern)
    assert seizures_of(patient) == [(f"{STEM}_run-1_eeg.edf", 2, 3)]


def test_codes_are_explained_by_the_sidecar(eeg):
    table(eeg / f"{STEM}_run-0_events.tsv", "onset,duration,value", "2,3,7", "6,1,8")
    levels = '{"value": {"Levels": {"7": "Seizure", "8": "Blink"}}}'
    write_text(eeg.parents[2] / "task-szMonitoring_events.json", levels)
    assert [row[1:] for row in seizures_of(read_patient(eeg.parents[1]))] == [(2, 3)]


def test_only_n_a_is_missing(eeg):
    for path in eeg.iterdir():
        write_edf(path, noise(["NA", "null", "nan"]))
    rows = ["name,type,status", "NA,SEEG,bad", "null,SEEG,n/a", "nan,SEEG,good"]
    table(eeg / f"{STEM}_channels.tsv", *rows)
    assert choose_channels(read_patient(eeg.parents[1])).names == ("null", "nan")


def test_the_lowest_table_counts(eeg):
    for path, bad in (
        (eeg.parents[2] / "task-szMonitoring_channels.tsv", "C3"),
        (eeg.parents[1] / "sub-01_task-szMonitoring_channels.tsv", "C4"),
        (eeg.parent / "sub-01_ses-01_channels.tsv", "P3"),
        (eeg / "sub-01_ses-01_task-other_channels.tsv", "P4"),
    ):
        table(path, "name,type,status", f"{bad},EEG,bad")
    assert list(choose_channels(read_patient(eeg.parents[1])).dropped) == ["P3"]


@pytest.mark.parametrize("suffix", ["edf", "vhdr", "eeg"])
@pytest.mark.parametrize(
    "place", ["sub-01_scans.tsv", "ses-01/sub-01_ses-01_scans.tsv"]
)
@pytest.mark.parametrize(
    ("first", "second", "distance"),
    [
        ("1920-01-01T08:00:00", "1920-01-02T08:00:00.5", 86400.5),
        ("2021-03-28T01:30:00+01:00", "2021-03-28T03:30:00+02:00", 3600),
        ("2021-03-14T11:00:00Z", "2021-03-14T12:00:00Z", 3600),
        ("1920-01-01T00:00:00", "1920-01-02T00:00:00", 3600),
        ("n/a", "n/a", 3600),
        ("1920-01-01", "1920-01-05", 3600),
    ],
)
def test_scan_times(eeg, suffix, place, first, second, distance):
    rows = [
        f"eeg/{STEM}_run-{n}_eeg.{suffix},{t}" for n, t in enumerate([first, second])
    ]
    table(eeg.parents[1] / place, "filename,acq_time", "anat/x.nii,never", *rows)
    assert read_patient(eeg.parents[1]).recordings["start"].tolist() == [0, distance]


@pytest.mark.parametrize(
    "scan", ["12:00:00", "12:00:00+01:00", "12:00:00-05:00", "11:00:00Z", "12:00:00Z"]
)
def test_a_time_zone_moves_no_seizure(eeg, scan):
    rows = ["filename,acq_time", f"eeg/{STEM}_run-0_eeg.edf,2021-03-14T{scan}"]
    table(eeg.parent / "sub-01_ses-01_scans.tsv", *rows)
    listed = [{"onset": NOON + timedelta(seconds=2), "duration": 3}]
    patient = read_patient(eeg.parents[1], seizures=listed)
    assert seizures_of(patient) == [(f"{STEM}_run-0_eeg.edf", 2, 3)]


@pytest.mark.parametrize(
    ("facts", "n_windows", "note"),
    [
        ('"RecordingType": "epoched", "EpochLength": 2', 0, "epochs of 2 s"),
        ('"RecordingType": "epoched", "EpochLength": 4', 4, "epochs of 4 s"),
        ('"RecordingType": "epoched"', 4, "may span a join"),
        ('"RecordingType": "discontinuous"', 4, "may span a join"),
        ('"RecordingType": ', 4, "is not read"),
    ],
)
def test_recording_types(eeg, facts, n_windows, note):
    write_text(eeg.parents[2] / "task-szMonitoring_eeg.json", f"{{{facts}}}")
    patient = read_patient(eeg.parents[1])
    assert len(states_of(patient, 3)) == n_windows
    assert noted(patient, note)


def test_a_sidecar_without_its_columns_costs_no_patient(eeg):
    table(eeg / f"{STEM}_run-0_events.tsv", "onset,duration,trial_type", "2,3,sz")
    table(eeg / f"{STEM}_run-1_events.tsv", "sample,trial_type", "2,blink")
    table(eeg / f"{STEM}_run-1_channels.tsv", "label,type", "C3,EEG")
    patient = read_patient(eeg.parents[1])
    assert len(patient.seizures) == 1
    assert noted(patient, "run-1_events.tsv", "no column onset")
    assert noted(patient, "run-1_channels.tsv", "no column name")
