import argparse
from datetime import timedelta

import mne
import pytest

from mne_selfsim.cli import inspect
from mne_selfsim.cli.main import main
from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import read_patient
from tests.io.builders import (
    CHBMIT,
    ELECTRODES,
    NOON,
    seizures_of,
    states_of,
    summary_block,
    write_long,
    write_text,
)


@pytest.fixture
def run(capsys, monkeypatch):
    def refuse(*args, **kwargs):
        pytest.fail("inspect reads headers only")

    def run(*arguments):
        parser = argparse.ArgumentParser()
        inspect.add_arguments(parser)
        status = inspect.run(parser.parse_args(map(str, arguments)))
        return status, " ".join(capsys.readouterr().out.split())

    monkeypatch.setattr(mne.io, "read_raw", refuse)
    return run


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "p1"
    write_long(folder / "a.edf", 7200, names=CHBMIT, sfreq=256, recording="simulated")
    text = summary_block("a.edf", "12:00:00", "13:59:00", [(6000, 6120)])
    (folder / "p1-summary.txt").write_text(text)
    return folder


def test_a_patient(run, folder):
    status, text = run(folder)
    assert status == 0
    for part in (
        "p1 (simulated): 1 file, 2.0 h, 1 seizure",
        "a.edf 0:00:00 2:00:00",
        "Channels (19 at 256 Hz) FP1-F7, F7-T7",
        "without P3-O1, P8-O2: closes a loop",
        "a.edf 6000 120 1:40:00",
        "ictal preictal interictal unlabelled all 16 s 7 112 150 181 450",
        "120 s 1 15 20 24 60",
    ):
        assert part in text
    assert text.count("disagree on the length") == 1


def test_the_flags(run, tmp_path):
    path = write_long(tmp_path / "a.edf", 60, names=ELECTRODES, sfreq=256)
    (tmp_path / "list.csv").write_text("onset,end\n10,30")
    arguments = ["--seizures", tmp_path / "list.csv", "--duration", 10, 0.5, 99]
    _, text = run(path, "--montage", "chbmit", *arguments)
    assert "Channels (19 at 256 Hz) FP1-F7" in text
    assert "10 s 2 1 0 3 6" in text
    assert "0.5 s are too short for 19" in text
    assert "No window of 99 s fits" in text
    _, text = run(path, "--channels", "t3", "cz", "--pattern", "crise")
    assert "Channels (2 at 256 Hz) T7, CZ" in text
    assert "'crise' matches no annotation" in text


def test_an_unreadable_file_is_listed(run, folder):
    (folder / "b.edf").touch()
    status, text = run(folder)
    assert status == 1
    assert "Files left out - b.edf: the file is empty" in text


def test_a_cohort_goes_on_past_a_bad_patient(run, folder):
    assert run(folder.parent)[0] == 0
    (folder.parent / "p0").mkdir()
    (folder.parent / "p0" / "a.edf").touch()
    status, text = run(folder.parent)
    assert status == 1
    assert text.startswith("p0 cannot be analysed. a.edf: the file is empty")
    assert "p1 (simulated)" in text
    assert text.endswith("2 patients; cannot be analysed: p0")
    (folder / "a.edf").write_text("")
    with pytest.raises(InputError, match="No patient"):
        run(folder.parent)


def test_marks_are_shown_and_can_be_handed_back(run, tmp_path):
    marks = [(100, 0, "onset"), (120, 0, "sz spreads"), (160, 0, "offset")]
    write_long(tmp_path / "p" / "a.edf", 20000, sfreq=8, annotations=marks)
    marks = [(50, 0, "sz onset"), (9000, 0, "sz?"), (9500, 0, "eyes open")]
    start = NOON + timedelta(1)
    write_long(tmp_path / "p" / "b.edf", 20000, sfreq=8, annotations=marks, start=start)
    path = tmp_path / "seizures.csv"
    status, text = run(tmp_path / "p", "--write-seizures", path)
    assert status == 0
    for part in (
        "100 0 'onset' onset",
        "120 0 'sz spreads' remark on a seizure",
        "50 0 'sz onset' onset without an end",
        "9000 0 'sz?' possible seizure",
        "9500 0 'eyes open' not a seizure",
        "8 Hz is too low for the default band",
    ):
        assert part in text
    found, listed = (read_patient(tmp_path / "p", seizures=s) for s in (None, path))
    assert seizures_of(listed) == [("a.edf", 100, 60), ("b.edf", 50, 0)]
    assert states_of(listed) == states_of(found)
    with pytest.raises(InputError, match="may hold your corrections"):
        run(tmp_path / "p", "--write-seizures", path)


@pytest.mark.parametrize(
    ("hours", "outcome"),
    [([10, 20, 30], "timing: can be checked"), ([10, 12, 30], "in 2 clusters")],
)
def test_the_timetable_decides_the_checks(run, tmp_path, hours, outcome):
    marks = [(3600 * hour, 100, "seizure") for hour in hours]
    path = write_long(tmp_path / "a.edf", 40 * 3600, sfreq=256, annotations=marks)
    assert outcome in run(path)[1]


def test_the_flags_of_windows_and_states(run, folder):
    flags = ["--duration", 60, "--step", 30, "--tmin", 3000, "--tmax", 6120]
    _, text = run(folder, *flags, "--preictal", 300, "--interictal", 600)
    assert "60 s 3 9 79 12 103" in text


def test_the_inventory_is_printed(tmp_path, capsys):
    write_long(tmp_path / "anna" / "a.edf", 600, sfreq=64)
    write_text(
        tmp_path / "anna" / "a.csv", "onset,end,type", "9,99,seizure", ",,asleep"
    )
    write_text(tmp_path / "anna" / "video.avi", "?")
    write_text(tmp_path / "ben.zip", "?")
    assert main(["inspect", str(tmp_path)]) == 0
    used, unused = capsys.readouterr().out.split("Input that is not used")
    assert "a.csv: the seizures of a.edf" in used
    assert "a.csv: 1 row without a time" in unused
    assert "video.avi: is ignored" in unused
    assert "ben.zip: it is a compressed file" in used.partition("anna: ")[0]


def test_a_design_and_a_hypnogram_are_shown(tmp_path, run):
    for name in ("a1", "b1", "c1"):
        write_long(tmp_path / "flat" / f"{name}.edf", 600, sfreq=64)
    design = write_text(tmp_path / "d.csv", "file,person,age", "a1,anna,30", "b1,ben,")
    stages = write_text(tmp_path / "h.csv", "file,onset,stage", "a1,0,W", "a1,200,S3")
    status, printed = run(tmp_path / "flat", "--design", design, "--hypnogram", stages)
    assert status == 0
    assert "a1.edf anna 30.0 b1.edf ben" in printed
    assert "c1.edf: has no row in the design" in printed
    assert "wake W 0:03:20 deep S3 0:06:40" in printed
    assert "h.csv has no stage for this patient" in printed
    assert printed.endswith("2 patients")
