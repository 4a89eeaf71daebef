"""Other people's recordings, and full-length patients from their headers and lists."""

import re
import shutil
from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest

import mne_selfsim as ms
from mne_selfsim.channels.choice import choose_channels
from mne_selfsim.features.windows import list_windows
from mne_selfsim.stats.states import label_windows
from tests.io.builders import NINETEEN, noted, patch, seizures_of, stretch

WINDOW = 16


def clock(text):
    hours, minutes, seconds = map(int, re.split("[:.]", text))
    return 3600 * hours + 60 * minutes + seconds


def listed_files(summary):
    """Name, start, length and seizures; without times, files lie 3607 s apart."""
    files, start = [], -3607
    for block in summary.read_text("utf-8").split("File Name: ")[1:]:
        times = [clock(text) for text in re.findall(r"Time: (\d+:\d+:\d+)", block)]
        start += (times[0] - start) % 86400 if times else 3607
        length = (times[1] - times[0]) % 86400 if times else 3600
        marks = [int(text) for text in re.findall(r"(\d+) seconds", block)]
        spans = list(zip(marks[::2], marks[1::2], strict=True))
        files.append((block.split()[0], start, length, spans))
    return files


def state_by_hand(begin, spans):
    end = begin + WINDOW
    if any(a <= begin and end <= b for a, b in spans):
        return "ictal"
    recovering = any(a < end and begin < b + 1800 for a, b in spans)
    if not recovering and any(a - 1800 <= begin and end <= a for a, _ in spans):
        return "preictal"
    if all(end <= a - 3600 or begin >= b + 3600 for a, b in spans):
        return "interictal"
    return None


def labelled_windows(patient):
    windows = list_windows(patient, choose_channels(patient), duration=WINDOW)
    states = label_windows(
        windows,
        duration=WINDOW,
        recordings=patient.recordings,
        seizures=patient.seizures,
    )
    states = [state if isinstance(state, str) else None for state in states]
    return list(zip(windows["file"], windows["onset"], states, strict=True))


def check_chbmit(folder, files, n_seizures):
    patient = ms.read_patient(folder)
    assert choose_channels(patient).names == NINETEEN
    origin = files[0][1]
    spans = [(start + a, start + b) for _, start, _, own in files for a, b in own]
    assert len(spans) == n_seizures
    found = patient.seizures[["time", "duration"]].to_numpy().tolist()
    assert found == [[a - origin, b - a] for a, b in spans]
    expected = [
        (name, onset, state_by_hand(start + onset, spans))
        for name, start, length, _ in files
        for onset in range(0, length - WINDOW + 1, WINDOW)
    ]
    assert labelled_windows(patient) == expected
    assert len({state for *_, state in expected}) == 4
    return patient


def build(folder, template, files, day):
    """Copy a header for each file. Without a day, only the time of day is set."""
    for name, start, length, _ in files:
        path = stretch(shutil.copyfile(template, folder / name), length)
        moment = (day or datetime(1985, 1, 1)) + timedelta(seconds=start)
        patch(path, 176, f"{moment:%H.%M.%S}")
        if day:
            patch(path, 168, f"{moment:%d.%m.%y}")


def test_chb05(shared, tmp_path):
    source = shared / "headers" / "chb05"
    files = listed_files(source / "chb05-summary.txt")
    shutil.copy(source / "chb05-summary.txt", tmp_path)
    for name, _, length, _ in files:
        stretch(shutil.copyfile(source / name, tmp_path / name), length)
    patient = check_chbmit(tmp_path, files, 5)
    assert seizures_of(patient)[0] == ("chb05_06.edf", 417, 115)
    assert patient.seizures["time"].tolist() == [18497, 44416, 56467, 60208, 78140]
    assert patient.notes == ()


@pytest.mark.parametrize(
    ("lists", "day"),
    [("*", None), ("*", datetime(2076, 11, 6)), ("*.seizures", datetime(2076, 11, 6))],
)
def test_chb01(shared, tmp_path, lists, day):
    files = listed_files(shared / "lists" / "chb01" / "chb01-summary.txt")
    for path in (shared / "lists" / "chb01").glob(lists):
        shutil.copy(path, tmp_path)
    build(tmp_path, shared / "recordings" / "chb01_01-first10s.edf", files, day)
    patient = check_chbmit(tmp_path, files, 7)
    assert seizures_of(patient)[0] == ("chb01_03.edf", 2996, 40)
    assert len(patient.notes) == (day is None)


def test_chb24_whose_list_has_no_times(shared, tmp_path):
    files = listed_files(shared / "lists" / "chb24-summary.txt")
    shutil.copy(shared / "lists" / "chb24-summary.txt", tmp_path)
    template = shared / "recordings" / "chb01_01-first10s.edf"
    build(tmp_path, template, files, datetime(2074, 5, 2))
    assert len(check_chbmit(tmp_path, files, 16).recordings) == 22
    # Without header times either, nothing says how far apart the files are.
    build(tmp_path, template, [(name, 0, *rest) for name, _, *rest in files], None)
    patient = ms.read_patient(tmp_path)
    assert patient.recordings["clock"].tolist() == list(range(22))
    assert "interictal" not in {state for *_, state in labelled_windows(patient)}


def test_pn00_whose_days_are_unknown(shared, tmp_path):
    source = shared / "headers" / "PN00"
    shutil.copy(source / "Seizures-list-PN00.txt", tmp_path)
    lengths = [2605, 2282, 2489, 2082, 2123]
    spans = [(1143, 1213), (1220, 1274), (765, 4425), (1006, 1080), (904, 971)]
    names = [f"PN00-{number}.edf" for number in range(1, 6)]
    for name, length in zip(names, lengths, strict=True):
        stretch(shutil.copyfile(source / name, tmp_path / name), length)
    patient = ms.read_patient(tmp_path)
    files = list(zip(names, lengths, spans, strict=True))
    assert seizures_of(patient) == [(name, a, b - a) for name, _, (a, b) in files]
    assert noted(patient, "PN00-3.edf", "runs past the end of the recording")
    assert noted(patient, "order and gaps are unknown")
    assert noted(patient, "PN00-3.edf", "3660 s", "implausible")
    assert len(patient.notes) == 3
    assert labelled_windows(patient) == [
        (name, onset, state_by_hand(onset, [span]))
        for name, length, span in files
        for onset in range(0, length - WINDOW + 1, WINDOW)
    ]
    plan = choose_channels(patient)
    assert (len(plan.names), plan.sfreq) == (29, 512)
    assert set(plan.dropped) == {"EKG EKG", "SPO2", "HR", "1", "2", "MK"}
    assert choose_channels(patient, montage="chbmit").names == NINETEEN[:16]


@pytest.mark.parametrize(
    ("name", "duration", "n_windows", "n_channels"),
    [
        ("chb01_01-first10s.edf", 10.0, 1, 19),
        ("temporal-lobe-seizure.edf", 16.0, 20, 8),
        ("nihon-kohden.EDF", 8.0, 3, 21),
        ("bci2000-64ch.edf", 16.0, 7, 64),
    ],
)
def test_every_recording_with_the_default_channels(
    shared, name, duration, n_windows, n_channels
):
    patient = ms.read_patient(shared / "recordings" / name)
    selfsim = ms.compute_selfsim(patient, duration=duration)
    assert selfsim.get_data("U").shape == (n_windows, n_channels)
    if name.startswith("nihon"):  # all its channels are flat from 0.08 s to 1.18 s
        assert selfsim.metadata["ok"].tolist() == [False, True, True]
        selfsim = ms.compute_selfsim(patient, tmin=1.2)
    assert np.isfinite(selfsim.get_data("M-bc")).all()
    if name.startswith("temporal"):
        states = Counter(ms.label_states(selfsim).fillna("none"))
        assert states == {"preictal": 10, "none": 1, "ictal": 9}


def test_nihon_kohdens_annotations_are_not_its_time_stamps(shared):
    patient = ms.read_patient(shared / "recordings" / "nihon-kohden.EDF")
    assert patient.annotations[["onset", "description"]].to_numpy().tolist() == [
        [0, "Segment: REC START ALLE EEG"],
        [1.14, "A1+A2 OFF"],
    ]


def test_a_transfer_as_text_is_refused(shared):
    with pytest.raises(ms.InputError, match=r"slipped.*10301 bytes longer.*CR LF"):
        ms.read_patient(shared / "recordings" / "eegmmidb-64ch-damaged.edf")
    assert not ms.read_patient(shared / "recordings" / "eegmmidb-64ch.edf").failures
