import struct
from datetime import datetime

import pytest

from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import read_patient
from mne_selfsim.io.seizures.formats import read_list
from tests.io.builders import noted, seizures_of, summary_block, write_hours, write_long

SUMMARY = (
    "Data Sampling Rate: 256 Hz\n*****\n\nChannel 1: FP1-F7\n\n"
    + summary_block("a.edf", "12:00:00", "13:00:00", [(100, 130), (2000, 2050)])
    + "Channels changed:\n*****\nChannel 1: -\n\n"
    + summary_block("b.edf", "13:00:10", "14:00:10")
)
EXPECTED = [("a.edf", 100, 30), ("a.edf", 2000, 50)]


def with_summary(folder, text, encoding="utf-8", **options):
    (write_hours(folder, "ab") / "p-summary.txt").write_bytes(text.encode(encoding))
    return read_patient(folder, **options)


def wfdb(*spans):
    """Write onsets and ends, each reached by a long skip, at 256 Hz."""
    content, now = b"\x00\x58\x17\xfc## time resolution: 256\0", 0
    for onset, end in spans:
        for code, time in ((32, onset), (33, end)):
            high, low = divmod(256 * (time - now), 65536)
            content += struct.pack("<HhHH", 59 << 10, high, low, code << 10)
            now = time
    return content + b"\0\0"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    patient = with_summary(tmp_path, "Hôpital\n" + SUMMARY, encoding)
    assert (seizures_of(patient), patient.notes) == (EXPECTED, ())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", " \n\n\t"),
        ("\n", ";;\n"),
        (": ", " :\u00a0 "),
        ("Seizure ", "Seizure 1 "),
        ("Seizure Start Time", "SEIZURE START TIME"),
        (" seconds", ",0 s"),
        (" seconds", ""),
        ("a.edf", "C:\\EEG\\A.EDF"),
    ],
)
def test_spellings(tmp_path, old, new):
    patient = with_summary(tmp_path, SUMMARY.replace(old, new))
    assert (seizures_of(patient), patient.notes) == (EXPECTED, ())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("100 seconds", "1OO seconds", "line 10: '1OO seconds' is not a time"),
        ("Seizure End Time: 130 seconds\n", "", "line 11: .*one start time"),
        ("Seizure End Time: 2050 seconds\n", "", "line 12: .*no end time"),
        ("Seizure Start Time: 100", "Seizure starts at 100", "not understood"),
        ("File: 2", "File: 3", r"states 3 seizures for a\.edf"),
        ("130 seconds", "90 seconds", "ends before it starts"),
        (": 20", ": 40", r"4000 s lies outside a\.edf, which lasts 3600 s"),
        ("File Name: a.edf", "", "no file is named"),
        ("File Name: b.edf", "Fle Name: b.edf", "a second"),
        (SUMMARY, "", "no 'File Name:' line"),
    ],
)
def test_mistakes(tmp_path, old, new, message):
    write_hours(tmp_path, ["p_1"], start=datetime(2021, 3, 20))
    with pytest.raises(InputError, match=rf"^p-summary\.txt.*{message}"):
        with_summary(tmp_path, SUMMARY.replace(old, new))
    assert len(read_patient(tmp_path, seizures=[("a", 1, 2)]).seizures) == 1


@pytest.mark.parametrize("encoding", ["cp1251", "cp932", "utf-8"])
def test_file_names_in_another_code_page(tmp_path, encoding):
    text = summary_block("ночь.edf", seizures=[(1, 3)]).encode(encoding)
    (write_hours(tmp_path, ["день", "ночь"]) / "p-summary.txt").write_bytes(
        text + b"\xff"
    )
    assert seizures_of(read_patient(tmp_path)) == [("ночь.edf", 1, 2)]


def test_a_summary_kept_elsewhere(tmp_path):
    (tmp_path / "list.txt").write_text(SUMMARY)
    folder = write_hours(tmp_path / "p", "ab")
    assert seizures_of(read_patient(folder, seizures=tmp_path / "list.txt")) == EXPECTED


SIENA = """Seizure n 1
File name: PNO6-1.edf
Registration start time:2 3.30.00
Registration end time: 00.30.00
Seizure start time: 23.59.50 (CLINICAL ONSET); 23.59.55 (ELECTRIC ONSET)
Seizure end time: 00:00.25

Seizure n 2
Start time: 00.10.00
End time: 00.11.04 opure 00.10.43
"""


@pytest.mark.parametrize("listed", ["PNO6-1.edf", "PN06.edf", "PN06-.edf"])
def test_sienas_quirks(tmp_path, listed):
    write_long(tmp_path / "PN06-1.edf", start=datetime(2016, 1, 1, 23, 30))
    text = SIENA.replace("PNO6-1.edf", listed)
    (tmp_path / "Seizures-list-PN06.txt").write_text(text)
    patient = read_patient(tmp_path)
    assert seizures_of(patient) == [("PN06-1.edf", 1795, 30), ("PN06-1.edf", 2400, 64)]
    assert noted(patient, f"{listed} is taken to mean PN06-1.edf")
    assert noted(patient, "line 10", "00:11:04 is used")


def test_seizures_files_alone(tmp_path):
    (write_hours(tmp_path) / "a.edf.seizures").write_bytes(
        wfdb((100, 130), (2000, 2050))
    )
    assert seizures_of(read_patient(tmp_path)) == EXPECTED
    (tmp_path / "b.edf.seizures").write_bytes(wfdb((1, 2))[:-5])
    with pytest.raises(InputError, match=r"b\.edf\.seizures .* ends too early"):
        read_patient(tmp_path)


def test_the_summary_wins_over_a_seizures_file_and_says_so(tmp_path):
    (tmp_path / "a.edf.seizures").write_bytes(wfdb((100, 130), (1600, 2050)))
    (tmp_path / "b.edf.seizures").write_bytes(b"damaged")
    patient = with_summary(tmp_path, SUMMARY)
    assert seizures_of(patient) == EXPECTED
    assert noted(patient, "a.edf.seizures (100–130 s, 1600–2050 s) disagree")
    assert noted(patient, "b.edf.seizures: is damaged")


def test_real_seizures_files_agree_with_the_real_summary(shared):
    folder = shared / "lists" / "chb01"
    entries = [
        e for p in sorted(folder.glob("*.seizures")) for e in read_list(p).entries
    ]
    summary = read_list(folder / "chb01-summary.txt").entries
    assert [entry[1:4] for entry in entries] == [entry[1:4] for entry in summary]
    assert (len(entries), entries[0][1:4]) == (7, ("chb01_03.edf", 2996, 3036))
