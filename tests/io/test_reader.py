import os
from datetime import datetime, timedelta

import pytest

from mne_selfsim.errors import InputError
from mne_selfsim.io import folders
from mne_selfsim.io.reader import find_patients, read_patient
from mne_selfsim.notes import SelfSimWarning
from tests.io.builders import (
    NOON,
    noted,
    seizures_of,
    summary_block,
    write_edf,
    write_hours,
    write_long,
)

UNDATED = datetime(1985, 1, 1)
OVER_MIDNIGHT = (
    summary_block("a.edf", "22:30:00", "23:30:00", [(100, 130)])
    + summary_block("b.edf", "23:30:10", "24:30:10")
    + summary_block("c.edf", "0:30:20", "1:30:20", [(5, 25)])
)


def places(patient):
    return patient.recordings[["file", "start", "clock"]].to_numpy().tolist()


@pytest.fixture
def folder(tmp_path):
    folder = write_hours(tmp_path / "p1", start=NOON.replace(hour=22, minute=30))
    (folder / "p1-summary.txt").write_text(OVER_MIDNIGHT)
    return folder


def test_a_clean_folder_has_no_doubts(folder):
    patient = read_patient(folder)
    assert places(patient) == [["a.edf", 0, 0], ["b.edf", 3610, 0], ["c.edf", 7220, 0]]
    assert patient.seizures.to_dict("list") == {
        "file": ["a.edf", "c.edf"],
        "onset": [100, 5],
        "duration": [30, 20],
        "time": [100, 7225],
        "clock": [0, 0],
    }
    assert (patient.notes, patient.failures, patient.simulated) == ((), {}, False)
    assert repr(patient) == "<Patient | p1: 3 files, 3.0 h, 2 seizures>"


@pytest.mark.parametrize("date", [UNDATED, datetime(2016, 5, 5)])
@pytest.mark.parametrize("same_time", [False, True])
def test_the_summary_places_files_without_real_dates(folder, date, same_time):
    for name, offset in {"a": 81000, "b": 84610, "c": 1820}.items():
        start = date + timedelta(seconds=0 if same_time else offset)
        write_long(folder / f"{name}.edf", start=start)
    patient = read_patient(folder)
    assert places(patient) == [["a.edf", 0, 0], ["b.edf", 3610, 0], ["c.edf", 7220, 0]]
    assert noted(patient, "under 24 h")
    assert noted(patient, "disagree on the start") == same_time


def test_the_headers_know_the_days_and_overrule_the_summary(folder):
    write_long(folder / "c.edf", 3000, start=datetime(2021, 3, 18, 0, 31, 20))
    patient = read_patient(folder)
    assert places(patient)[2] == ["c.edf", 7280 + 3 * 86400, 0]
    assert noted(patient, "start of c.edf (by 60 s)")
    assert noted(patient, "length of c.edf (3000 s, listed 3600 s)")


@pytest.mark.parametrize("lost", ["missing", "unreadable"])
def test_the_seizures_of_a_lost_file_stay_on_the_timeline(folder, lost):
    (folder / "a.edf").write_text("Not found")
    if lost == "missing":
        (folder / "a.edf").unlink()
    patient = read_patient(folder)
    assert places(patient) == [["b.edf", 0, 0], ["c.edf", 3610, 0]]
    assert patient.seizures[["time", "clock"]].to_numpy().tolist() == [
        [-3510, 0],
        [3615, 0],
    ]
    assert list(patient.failures) == ["a.edf"] * (lost == "unreadable")
    assert noted(patient, "a.edf", "still decide")


def test_one_file_knows_its_neighbours_seizures(folder):
    patient = read_patient(folder / "b.edf")
    assert (patient.name, places(patient)) == ("b", [["b.edf", 0, 0]])
    assert patient.seizures["time"].tolist() == [-3510, 3615]
    assert "1 file, 1.0 h, 0 seizures (and 2 in other files)" in repr(patient)


def test_one_file_ignores_the_summary_of_others(folder):
    (folder / "p1-summary.txt").write_text(OVER_MIDNIGHT + "Seizure End Time: soon")
    assert seizures_of(read_patient(write_edf(folder / "other.edf"))) == []


def test_an_unlisted_file_is_placed_and_doubted(folder):
    write_long(folder / "a+.edf", start=datetime(2021, 3, 15, 2, 30))
    patient = read_patient(folder)
    assert places(patient)[-1] == ["a+.edf", 14400, 0]
    assert noted(patient, "a+.edf: not in p1-summary.txt")


def test_a_summary_of_other_files_is_refused(tmp_path):
    (write_hours(tmp_path, "xy") / "p1-summary.txt").write_text(OVER_MIDNIGHT)
    with pytest.raises(InputError, match=r"lists a\.edf.*the files are x\.edf"):
        read_patient(tmp_path)
    assert seizures_of(read_patient(tmp_path, seizures=[("x", 1, 2)])) == [
        ("x.edf", 1, 2)
    ]


def test_chbmit_names_with_letters_and_a_plus(tmp_path):
    names = ["chb17a_03", "chb02_16", "chb02_16+"]
    blocks = [summary_block(f"{n}.edf", seizures=[(i, 9)]) for i, n in enumerate(names)]
    (write_hours(tmp_path, names) / "chb02-summary.txt").write_text("".join(blocks))
    assert read_patient(tmp_path).seizures["time"].tolist() == [0, 3611, 7222]


def test_unknown_gaps_are_not_invented(tmp_path):
    for name, hour in {"r1": 19, "r2": 2, "r10": 18}.items():
        write_long(tmp_path / f"{name}.edf", 600, start=datetime(2016, 1, 1, hour))
    patient = read_patient(tmp_path)
    assert places(patient) == [
        ["r1.edf", 0, 0],
        ["r2.edf", 600, 1],
        ["r10.edf", 1200, 2],
    ]
    assert noted(patient, "3 groups whose order and gaps are unknown")


def test_undated_files_that_abut_share_a_clock(tmp_path):
    for name, offset in {"a": 84000, "b": 1205, "c": 30000}.items():
        write_long(tmp_path / f"{name}.edf", start=UNDATED + timedelta(seconds=offset))
    patient = read_patient(tmp_path)
    assert places(patient) == [["a.edf", 0, 0], ["b.edf", 3605, 0], ["c.edf", 7205, 1]]
    assert noted(patient, "b.edf", "taken to follow")


def test_blanked_starts_are_not_one_moment(tmp_path):
    for name, year in {"a": 2012, "b": 2012, "c": 2015}.items():
        write_long(tmp_path / f"{name}.edf", start=datetime(year, 1, 1))
    assert read_patient(tmp_path).recordings["clock"].nunique() == 3


def test_a_missing_file_that_nothing_places_is_doubted(tmp_path):
    text = summary_block("a.edf") + summary_block("b.edf", seizures=[(1, 9)])
    (write_hours(tmp_path, "ac") / "p-summary.txt").write_text(text)
    patient = read_patient(tmp_path)
    assert patient.seizures["clock"].tolist() == [1]
    assert noted(patient, "b.edf", "may be mislabelled")


def test_new_years_day_in_order_is_believed(tmp_path):
    patient = read_patient(write_hours(tmp_path, start=datetime(2020, 1, 1)))
    assert patient.recordings["start"].tolist() == [0, 3610, 7220]
    assert noted(patient, "New Year's Day")


def test_overlapping_files_are_reported(tmp_path):
    write_long(tmp_path / "a.edf")
    write_long(tmp_path / "b.edf", start=NOON + timedelta(seconds=3500))
    assert noted(read_patient(tmp_path), "a.edf and b.edf (by 100 s)")


def test_overlapping_seizures_merge_even_across_files(tmp_path):
    listed = [("a", 10, 20), ("a", 25, 10), ("a", 12, 1), ("a", 3590, 30), ("b", 0, 15)]
    patient = read_patient(write_hours(tmp_path), seizures=listed)
    assert seizures_of(patient) == [("a.edf", 10, 25), ("a.edf", 3590, 35)]
    assert noted(patient, "merged", "2 of 5")
    assert noted(patient, "3590 s to 3625 s runs past the end")


def test_bad_paths(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere does not exist"):
        read_patient(tmp_path / "nowhere")
    with pytest.raises(InputError, match="holds no EDF file"):
        read_patient(tmp_path)
    for name in ("a.edf", "b.edf", "notes.docx"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match=r"a\.edf: the file is empty.*1 other file"):
        read_patient(tmp_path)
    with pytest.raises(InputError, match=r"notes\.docx: it is not in a format"):
        read_patient(tmp_path / "notes.docx")
    with pytest.raises(InputError, match="not a list"):
        read_patient([])


def test_too_many_files(folder, monkeypatch):
    monkeypatch.setattr(folders, "MAX_FILES", 2)
    with pytest.raises(InputError, match=r"3 recordings, and the limit .* is 2"):
        read_patient(folder)


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_links_keep_their_names_and_clutter_is_ignored(tmp_path):
    (tmp_path / "p").mkdir()
    (tmp_path / "p" / "a.EDF").symlink_to(write_edf(tmp_path / "store" / "3f2a"))
    (tmp_path / "p" / "b.edf").symlink_to(tmp_path / "not fetched")
    for clutter in ("._a.EDF", "a-epo.fif", "results-summary.txt"):
        (tmp_path / "p" / clutter).write_text("clutter")
    patient = read_patient(tmp_path / "p")
    assert (places(patient), list(patient.failures)) == ([["a.EDF", 0, 0]], ["b.edf"])


def test_find_patients(tmp_path):
    for name in ("chb10", "chb2"):
        write_edf(tmp_path / name / "a.edf")
    (tmp_path / "results").mkdir()
    for name in ("RECORDS", "SUBJECT-INFO", "SHA256SUMS.txt"):
        (tmp_path / name).touch()
    found = find_patients(tmp_path)
    assert list(found.items()) == [
        (name, tmp_path / name) for name in ("chb2", "chb10")
    ]
    assert find_patients(found["chb2"]) == find_patients(found["chb2"] / "a.edf") == {}
    with pytest.raises(InputError, match="one at a time: chb2, chb10"):
        read_patient(tmp_path)


def test_notes_are_logged_and_safe_to_share(tmp_path, capsys):
    marks = [(1, 1, "<b>Seizure</b> 14/03/2021")]
    write_edf(tmp_path / "a.edf", annotations=marks, patient="Simulated F X Doe")
    (tmp_path / "b.edf").write_text("Doe " * 99)
    with pytest.warns(SelfSimWarning) as warned:
        patient = read_patient(tmp_path, verbose="info")
    html, logged = patient._repr_html_(), capsys.readouterr().out
    logged += " ".join(str(warning.message) for warning in warned)
    assert patient.simulated
    assert "(simulated)" in html
    assert "&lt;b&gt;Seizure" in html
    assert all(note in logged for note in patient.notes)
    for secret in ("Doe", "2021", str(tmp_path), "<b>"):
        assert secret not in html
