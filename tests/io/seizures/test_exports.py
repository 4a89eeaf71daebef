"""Lists that hold more than seizures, as viewers, corpora and MNE write them."""

from datetime import UTC, timedelta

import mne
import pytest

from mne_selfsim.io.reader import read_patient
from tests.io.builders import (
    NOON,
    noted,
    seizures_of,
    states_of,
    write_long,
    write_text,
)

ONE = [("r.edf", 100, 60)]


@pytest.fixture
def recording(tmp_path):
    return write_long(tmp_path / "r.edf", 9000)


def listed(recording, text, name="list.txt", **options):
    path = write_text(recording.parent / "lists" / name, *text.split("|"))
    return read_patient(recording, seizures=path, **options)


@pytest.mark.parametrize(
    "title",
    [
        *("description", "Annotation", "state", "Event Type", "trial_type", "Label"),
        *("comment", "Notes", "remarks", "what", "Beschreibung", "name", "event_name"),
    ],
)
def test_the_column_that_says_what_a_row_is(recording, title):
    rows = "10,30,Eyes closed|100,60,Seizure|300,180,interictal|600,20,artifact"
    assert seizures_of(listed(recording, f"onset,duration,{title}|{rows}")) == ONE


@pytest.mark.parametrize(
    "title", ["seizure", "is_seizure", "Seizure?", "ictal", "label"]
)
@pytest.mark.parametrize("flags", ["0 1", "no yes", "FALSE TRUE", "N Y", " x"])
def test_flags(recording, title, flags):
    no, yes = flags.split(" ")
    text = f"start,end,{title}|10,40,{no}|100,160,{yes}|300,400,{no}"
    assert seizures_of(listed(recording, text)) == ONE


@pytest.mark.parametrize(
    "text",
    [
        "Onset,Annotation|+100.0000000,Seizure onset|+130,sz spreads|+160,Seizure end",
        "Onset,Duration,Annotation|+100,-1,onset|+160,-1,offset",
        "Onset;Duration;Annotation|+100,0;60,0;Seizure|+5,0;;Recording starts",
        "Onset,Duration,Annotation|12:01:40,60,Seizure|12:05:00,,Photic",
        "Onset,Duration,Annotation|2021-03-14T12:01:40.0000000,60,Seizure",
        "Onset,Duration,Annotation|+100,60,Seizure\0\0|+300,,Eyes\0 open",
        "Onset,Duration,Annotation|+100,60,Seizure, left temporal|+300,,Eyes open",
        "Onset,Duration,Annotation|+100,60,Seizure|+99999,,Recording ends|x,,Impedance",
        "# a NUL \0 here|onset,duration|100,60",
        "onset,duration,description|1970-01-01 00:01:40,60.0,seizure",
        "onset,end,type|100,160,GTCS",
        "onset,end,type,state|100,160,focal,asleep",
        "onset,end,comment|100,160,no clinical signs",
        "<annotationlist>|<annotation><onset>2021-03-14T12:01:40.0000000</onset>"
        "<duration>60</duration><description>Seizure</description></annotation>"
        "<annotation><onset>2021-03-14T12:03:00</onset><duration></duration>"
        "<description>Eyes open</description></annotation></annotationlist>",
    ],
)
def test_exports(recording, text):
    assert seizures_of(listed(recording, text)) == ONE


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a-annot.fif"])
@pytest.mark.parametrize("early", [None, 0, 30])
def test_what_mne_saves(recording, name, early):
    origin = None if early is None else (NOON - timedelta(0, early)).replace(tzinfo=UTC)
    onsets = [20 + (early or 0), 100 + (early or 0)]
    path = recording.parent / name
    mne.Annotations(onsets, [5, 60], ["BAD_muscle", "seizure"], origin).save(path)
    assert seizures_of(read_patient(recording, seizures=path)) == ONE


def test_a_pattern_chooses_among_the_rows(recording):
    text = "onset,duration,texte|10,30,yeux fermés|100,60,crise|500,10,seizure"
    assert seizures_of(listed(recording, text, pattern="crise")) == ONE


def test_an_unknown_row_among_seizures_is_not_interictal(recording):
    patient = listed(recording, "onset,duration,type|100,60,seizure|8000,60,episode")
    assert seizures_of(patient) == ONE
    assert noted(patient, "'episode'")
    assert states_of(patient).count("interictal") == 6  # from 3800 s to 4400 s


@pytest.mark.parametrize("name", ["r_annotations.txt", "r.csv", "r_annotations.edf"])
def test_an_export_beside_its_recording_is_found(recording, name):
    path = recording.with_name(name)
    if name.endswith(".edf"):
        edfio = pytest.importorskip("edfio")
        edfio.Edf([], annotations=[edfio.EdfAnnotation(100, 60, "sz")]).write(path)
    else:
        write_text(path, "Onset,Duration,Annotation", "+100,60,Seizure")
    patient = read_patient(recording.parent)
    assert (seizures_of(patient), patient.failures) == (ONE, {})


def test_a_list_that_is_not_used_is_named(recording):
    write_text(recording.with_name("log.csv"), "start,end,what", "100,160,seizure")
    assert noted(read_patient(recording.parent), "log.csv", "not read")
