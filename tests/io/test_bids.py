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
    volts,
    write_edf,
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
