"""Whatever a list holds, it is read or refused with our error."""

import math
from datetime import datetime, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from mne_selfsim.errors import InputError
from mne_selfsim.io.seizures.formats import parse_list
from mne_selfsim.io.seizures.placing import place_entries
from mne_selfsim.io.timeline import Timing
from mne_selfsim.notes import Notes

START = datetime(2021, 3, 14, 23, 30)
TIMINGS = {"a": Timing(START, 7200.0)}

cells = st.one_of(
    st.text("0123456789.,:-+/ eTZpm'", max_size=22),
    st.text(max_size=6),
    st.floats().map(str),
    st.datetimes().map(str),
    st.times().map(str),
)
KEYS = ["File Name", "File Start Time", "Registration end time", "Start time"]
KEYS += ["Number of Seizures in File", "Seizure 1 Start Time", "Seizure End Time"]


def seizures_in(content, name="list.txt"):
    listing = parse_list(content, name)
    listing.entries[:] = [entry._replace(file="a") for entry in listing.entries]
    return place_entries(listing, TIMINGS, Notes())


def check_read_or_refused(content, name="list.txt"):
    try:
        seizures = seizures_in(content, name)
    except InputError as error:
        assert name in str(error)
    else:
        assert all(
            0 <= s.onset <= 7200 and 0 <= s.duration < math.inf for s in seizures
        )


@given(st.binary(max_size=200), st.sampled_from(["list.txt", "a.edf.seizures"]))
def test_any_bytes(content, name):
    check_read_or_refused(content, name)


@settings(max_examples=200)
@given(
    st.sampled_from(["end", "duration", "date"]),
    st.lists(st.lists(cells, min_size=1, max_size=4), max_size=3),
    st.sampled_from(",;\t"),
)
def test_any_table(title, rows, delimiter):
    lines = map(delimiter.join, [["onset", title, "stop"], *rows])
    check_read_or_refused("\n".join(lines).encode())


@settings(max_examples=200)
@given(st.lists(st.tuples(st.sampled_from(KEYS), cells), max_size=6))
def test_any_summary(lines):
    text = "File Name: a\n" + "\n".join(f"{key}: {value}" for key, value in lines)
    check_read_or_refused(text.encode())


@given(
    st.lists(st.tuples(st.integers(0, 719_999), st.integers(20, 99_999)), max_size=5),
    st.sampled_from(
        [
            lambda t: f"{t:.2f}",
            lambda t: f"{t:.2f}".replace(".", ","),
            lambda t: f"{t:,.2f}",
            lambda t: f"{START + timedelta(seconds=t)}",
            lambda t: f"{START + timedelta(seconds=t):%d/%m/%Y %H:%M:%S.%f}",
            lambda t: f"{START + timedelta(seconds=t):%H:%M:%S.%f}",
        ]
    ),
    st.sampled_from(";\t"),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_is_written_is_read(hundredths, write, delimiter, encoding):
    spans = [(onset / 100, duration / 100) for onset, duration in hundredths]
    rows = [("onset (clock)", "end"), *((write(a), write(a + b)) for a, b in spans)]
    content = "\r\n".join(map(delimiter.join, rows)).encode(encoding)
    assert [seizure[1:3] for seizure in seizures_in(content)] == spans
