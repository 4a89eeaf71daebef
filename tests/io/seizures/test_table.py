import zipfile
from datetime import datetime, time, timedelta

import pandas as pd
import pytest

from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import read_patient
from mne_selfsim.io.text import MAX_LIST_BYTES, MAX_LIST_ROWS
from tests.io.builders import NOON, noted, seizures_of, write_hours, write_long

# The files start at 23:30:00 on 14 March and at 00:30:10 on the 15th.
START = NOON.replace(hour=23, minute=30)
EXPECTED = [("a.edf", 1790.5, 30), ("bé.edf", 2000, 45)]
PLAIN = "file,onset,end\na.edf,1790.5,1820.5\nbé.edf,2000,2045\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    cohort = tmp_path_factory.mktemp("cohort")
    return write_hours(cohort / "p1", ["a", "bé"], start=START)


@pytest.fixture
def read(folder, tmp_path):
    def read(text, encoding="utf-8", path=folder):
        (tmp_path / "list.csv").write_bytes(text.encode(encoding))
        return read_patient(path, seizures=tmp_path / "list.csv")

    return read


def table(header, first, second, delimiter=","):
    rows = [f"file,{header}", f"a.edf,{first}", f"bé.edf,{second}"]
    return "\n".join(rows).replace(",", delimiter).replace("~", ",")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "gbk"]
)
def test_encodings(read, encoding):
    assert seizures_of(read(PLAIN, encoding)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        *(PLAIN.replace(",", mark) for mark in ("\t", ";", "|", ", ", "   ")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\n\n,,\n", ",,\n")),
        PLAIN.upper(),
        PLAIN + "a.edf,0,0\n",
        PLAIN.replace("file,onset,end", "Session,SEIZURESTART,ends"),
        table("time,duration,seizure", "1790.5,30,yes", "2000,45,yes\na,5,9,no"),
        table("onset,end,description", "1790.5,1820.5,from baseline", "2000,2045,"),
        PLAIN + "Total,,75\n",
        PLAIN.replace(".edf", ""),
        PLAIN.replace("é", "e\u0301"),
        PLAIN.replace("a.edf", '"C:\\My EEG, 2\\a.edf"'),
        "Seizures of p1, from start to end\n\n" + PLAIN + "# checked\nbé.edf,n/a,\n",
        "sep=;\n" + table("onset,end", "1790~5,1820~5", "2000,2045", ";"),
        table("onset,end", '"1790,5","1820,5"', "2000,2045"),
        table("onset,end", "1.790~5,1.820~5", "2.000,2.045", ";"),
        table("onset,end", '"1,790.5","1,820.5"', '"2,000","2,045"'),
        table("onset,end", "1 790.5 s,1'820.5 sec", "2e3,+2045"),
        table("Seizure Start (s),Seizure_Duration", "1790.5,30", "2000,45"),
        table("startTime,stopTime,Length", "1790.5,1820.5,30", "2000,,45"),
        table("onset [ms],duration (min)", "1790500,0.5", "2000000,0.75"),
        table(
            "File start,onset,offset,notes", "0,1790.5,1820.5,x", '0,2000,2045,"a\nb"'
        ),
        table("start,end,sz onset,sz end", "0,3600,1790.5,1820.5", "0,3600,2000,2045"),
        table("onset (elapsed),end", "00:29:50.5,00:30:20.5", "0:33:20,0:34:05"),
        table("onset,end", "23:59:50.5,00:00:20.5", "01:03:30,01:04:15"),
        table("onset,duration", "11:59:50.5 PM,00:00:30", "1.03.30 a.m.,45"),
        table("onset,duration", "2021-03-14T23:59:50.5Z,30", "2021/03/15 01:03:30,45"),
        table("onset,duration", "14/03/2021 23:59:50.5,30", "15.03.21 01:03:30,45"),
        table("onset,duration", "3/14/21 11:59:50.5 pm,30", "15-Mar-2021 01:03:30,45"),
        table(
            "date,onset,end",
            "2021-03-14,23:59:50.5,0:00:20.5",
            "15/3/21,1:03:30,1:04:15",
        ),
        "onset,duration\n2021-03-14 23:59:50.5,30\n2021-03-15 01:03:30,45",
        table("onset,duration,eventType", "1790.5,30,sz", "2000,45,focal\na,0,99,bckg"),
    ],
)
def test_the_same_list_written_otherwise(read, text):
    assert seizures_of(read(text)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header row"),
        ("a.edf,1,2", "no header row"),
        ("file,start sample,end sample\na,1,2", "Convert sample numbers"),
        ("file,onset,start,end\na,1,1,2", "both 'onset' and 'start'"),
        ("onset,end\n1,2", "row 2: names no file"),
        ("file,onset,end\nb.edf,1,2", r"row 2: .*no recording 'b\.edf'.*Did you mean"),
        ("file,onset,end\na,3600,3700", r"row 2: .*outside a\.edf, which lasts 3600 s"),
        ("file,onset,end\na,44269.9861,44269.9868", "spreadsheet's day numbers"),
        ("onset,end\n44269.9861,44269.9868", "spreadsheet's day numbers"),
        ("file,onset,end\na,-1,2", "outside"),
        ("file,onset,end\na,9,2", "ends before it starts"),
        ("file,onset,end\na,23:40:00,23:39:00", "ends before it starts"),
        ("file,onset,end\n\na,9,", "row 3: a seizure needs"),
        ("file,onset,end,duration\na,1,9,20", "Correct one"),
        ("file,onset,end\na,soon,2", "'soon' is not a time"),
        ("file,onset,end\na,1,inf", "'inf' is not a time"),
        ("file,onset,end\na,1,1e99", "more than a year"),
        ("file,onset,end\na,12:30,12:40", "hours and minutes, or minutes and seconds"),
        ("file;onset;end\na;1,234;1,300", "may be about 1 or 1234"),
        ("file;onset;end\na;1.234;1.300", "may be about 1 or 1234"),
        ("file,onset,end\na,1,5,9,5", "more cells than the header"),
        ("file,onset,end\na;1;2", "not divided into cells"),
        ('file,onset,end,note\na,1,2,"x\na,5,6,y', "quotation mark is not closed"),
        ("file,onset,duration\na,03/04/2021 23:40:00,9", "day and which the month"),
        ("file,onset,duration\na,2021-02-30 23:40:00,9", "not a date and time"),
        ("file,onset,duration\na,2021-03-14T23:40:00+01:00,9", "time zone"),
        ("file,onset,duration\na,00:10:00,9", "both as a time of day and as time"),
        ("file,onset\0,end", "not a text file"),
    ],
)
def test_mistakes_name_the_list_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"^list\.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(("title", "onset"), [("clock", 2400), ("elapsed", 600)])
def test_the_title_settles_what_a_time_means(read, title, onset):
    patient = read(f"file,onset ({title}),end\na,00:10:00,00:10:09")
    assert seizures_of(patient) == [("a.edf", onset, 9)]


@pytest.mark.parametrize(
    ("kind", "n_seizures"),
    [("spike", 1), ("seizure?", 1), ("0", 1), ("sz_foc", 2), ("2", 2)],
)
def test_a_rows_type_is_obeyed(read, kind, n_seizures):
    patient = read(table("onset,duration,label", "1790.5,30,sz", f"2000,45,{kind}"))
    assert seizures_of(patient) == EXPECTED[:n_seizures]
    assert noted(patient, repr(kind), "not taken") == (n_seizures == 1)


def test_a_time_that_fits_only_as_elapsed(read):
    patient = read("file,onset,end\na,00:50:00,00:50:09")
    assert seizures_of(patient) == [("a.edf", 3000, 9)]
    assert noted(patient, "read as time since the file's start")


def test_a_time_of_day_in_a_file_of_two_days_is_refused(read, tmp_path):
    path = write_long(tmp_path / "long.edf", 2 * 86400)
    with pytest.raises(InputError, match="has that time of day twice"):
        read("onset (clock),duration\n13:00:00,9", path=path)


def test_one_file_needs_no_file_column(read, folder):
    assert seizures_of(read("onset,end\n1,3", path=folder / "a.edf")) == [
        ("a.edf", 1, 2)
    ]
    assert read(PLAIN, path=folder / "a.edf").seizures["time"].tolist() == [
        1790.5,
        5610,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "patient,file,onset,end\nP1,a,1,3\np2,a,5,7",
        "file,onset,end\np1/a.edf,1,3\np2/a.edf,5,7",
        "file,onset,end\np1/a.edf,1,3\nz.edf,5,7",
    ],
)
def test_a_cohorts_list(read, tmp_path, text):
    write_hours(tmp_path / "p2", "az")
    patient = read(text, path=write_hours(tmp_path / "p1", "a"))
    assert seizures_of(patient) == [("a.edf", 1, 2)]
    assert noted(patient, "1 of 2 rows are about other patients")


def test_a_name_that_two_patients_share_is_doubted(read, tmp_path):
    write_hours(tmp_path / "p2", "a")
    patient = read("file,onset,end\na,1,3", path=write_hours(tmp_path / "p1", "a"))
    assert noted(patient, "column titled patient")


@pytest.mark.parametrize(
    "cells",
    [
        [(1790.5, 30), (2000, 45)],
        [("1790,5", "30"), ("2000", 45.0)],
        [(time(23, 59, 50, 500000), time(0, 0, 30)), (time(1, 3, 30), 45)],
        [(1790.5, timedelta(seconds=30)), (2000, timedelta(seconds=45))],
        [
            (START + timedelta(seconds=1790.5), 30),
            (datetime(2021, 3, 15, 1, 3, 30), 45),
        ],
    ],
)
def test_workbooks(folder, tmp_path, cells):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Seizures")
    rows = [(None, name, *row) for name, row in zip(("a", "bé"), cells, strict=True)]
    for row in [["Title"], [], [None, "File", "Onset", "Duration"], *rows]:
        sheet.append(row)
    book.save(tmp_path / "list.xlsx")
    assert (
        seizures_of(read_patient(folder, seizures=tmp_path / "list.xlsx")) == EXPECTED
    )


def test_python_objects(folder):
    frame = pd.DataFrame(EXPECTED, columns=["file", "onset", "duration"])
    own = read_patient(folder, seizures=frame).seizures
    for seizures in (EXPECTED, frame.to_dict("records"), frame.set_index("file"), own):
        assert seizures_of(read_patient(folder, seizures=seizures)) == EXPECTED
    frame["onset"] = pd.to_timedelta(frame["onset"], unit="s")
    assert seizures_of(read_patient(folder, seizures=frame)) == EXPECTED
    assert seizures_of(read_patient(folder, seizures=[])) == []
    exact = [("a.edf", 1.234, 2.0)]
    assert seizures_of(read_patient(folder, seizures=exact)) == exact
    for wrong in (7, [(1, 2)], {"file": "a"}):
        with pytest.raises(InputError, match="seizures must be"):
            read_patient(folder, seizures=wrong)


def test_lists_that_cannot_be_opened(folder, tmp_path):
    pytest.importorskip("openpyxl")
    with zipfile.ZipFile(
        tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED
    ) as archive:
        archive.writestr("sheet.xml", bytes(MAX_LIST_BYTES + 1))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**33)
    (tmp_path / "long.csv").write_text("\n" * (MAX_LIST_ROWS + 1))
    (tmp_path / "a.seizures").write_bytes(b"\x01\x80\x01\x84" * (MAX_LIST_ROWS + 1))
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    (tmp_path / "cut.xlsx").write_bytes(b"PK\x03\x04")
    messages = dict.fromkeys(
        ["packed.xlsx", "huge.csv", "long.csv", "a.seizures"], "past the limit"
    )
    messages |= {"old.xls": "Save it as xlsx", "cut.xlsx": "not a readable xlsx"}
    for name, message in (messages | {"none.csv": "does not exist"}).items():
        with pytest.raises(InputError, match=f"{name}.*{message}"):
            read_patient(folder, seizures=tmp_path / name)
