"""Hypnograms as programs export them and as people type them."""

from datetime import datetime, timedelta

import edfio
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mne_selfsim as ms
from mne_selfsim.stats.hypnogram import (
    annotated_stages,
    stages_and_notes,
    with_stage_annotations,
)
from tests.builders import eeg, write_edf
from tests.io.builders import noted, write_long, write_text

START = datetime(2011, 3, 7, 23, 55)
LABELS = np.repeat(["W", "N2", "N3", "R"], 5).tolist()
NIGHT = np.repeat(["wake", "light", "deep", "REM"], 5).tolist()
TIMES = [START + timedelta(seconds=30 * k) for k in range(20)]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("anna") / "night.edf"
    write_edf(path, eeg(2, 64 * 600), start=6900)
    return ms.compute_selfsim(ms.read_patient(path), duration=30.0, estimators="U")


@pytest.fixture
def read(night, tmp_path):
    def read(*lines):
        stages, notes = stages_and_notes(write_text(tmp_path / "n.txt", *lines), night)
        warnings = " ".join(note for note in notes if note.severity == "warning")
        return stages.tolist(), warnings

    return read


def rows(form):
    epochs = enumerate(zip(LABELS, TIMES, strict=True))
    return [form.format(k=k + 1, s=30 * k, x=x, t=t) for k, (x, t) in epochs]


def nsrr(concept, start, duration):
    return (
        f"<ScoredEvent><EventConcept>{concept}</EventConcept><Start>{start}</Start>"
        f"<Duration>{duration}</Duration></ScoredEvent>"
    )


FORMS = {
    "list": ["Hypnogram", *LABELS],
    "spaced list": rows("{x}\n"),
    "epochs": ["Epoch;Sleep stage", *rows("{k};{x}")],
    "dates": ["Start time,Stage", *rows("{t},{x}")],
    "minutes": ["onset (min),stage", "0,W", "2.5,NREM 2", "5,SWS", "7.5,rem"],
    "elapsed": ["onset,stage", "0:00:00,W", "0:02:30,S1", "0:05:00,S4", "0:07:30,R"],
    "file once": ["file,onset,stage", "NIGHT,0,W", ",150,N2", ",300,N3", ",450,R"],
    "cohort": ["file,onset,stage", "other.edf,0,N3", *rows("night.edf,{s},{x}")],
    "among events": [
        "onset\tduration\tdescription",
        *rows("{s}\t30\tSleep stage {x}"),
        *("160\t10\tEEG arousal", "310\t10\tartifact", "460\t0\tLights On"),
    ],
    "remlogic": [
        *("RemLogic Event Export", "Patient:\tX", "", "Events Included:", "SLEEP-S0"),
        "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\tLocation",
        *rows("{x}\tSupine\t{t:%H.%M.%S}\tSLEEP-{x}\t30\tROC-LOC"),
        "R\tSupine\t00.04.33\tMCAP-A3\t4\tC4-A1",
    ],
    "nsrr": [
        '<?xml version="1.0"?><PSGAnnotation>',
        *(nsrr("Recording Start Time", 0, 600), nsrr("Wake|0", 0, 150)),
        *(nsrr("Stage 2 sleep|2", 150, 150), nsrr("Arousal|Arousal ()", 160, 9)),
        *(nsrr("Stage 4 sleep|4", 300, 150), nsrr("REM sleep|5", 450, 150)),
    ],
    "profusion": [
        "<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>",
        *(f"<SleepStage>{code}</SleepStage>" for code in np.repeat([0, 2, 3, 5], 5)),
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_stages(read, form):
    assert read(*FORMS[form]) == (NIGHT, "")


@given(
    labels=st.lists(st.sampled_from([*set(LABELS), "?"]), min_size=19, max_size=19),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8-sig", "utf-16"]),
)
def test_any_night_comes_back(night, tmp_path_factory, labels, separator, encoding):
    labels, path = ["W", *labels], tmp_path_factory.getbasetemp() / "stages.csv"
    table = pd.DataFrame({"Onset": 30.0 * np.arange(20), "Stage": labels})
    table[::-1].to_csv(path, sep=separator, encoding=encoding)
    names = dict(zip(LABELS, NIGHT, strict=True))
    assert ms.read_hypnogram(path, night).tolist() == list(map(names.get, labels))


@given(st.sampled_from(list(FORMS)), st.integers(0, 2000), st.binary(max_size=4))
def test_any_damage_is_read_or_refused(night, tmp_path_factory, form, position, new):
    content = "\n".join(FORMS[form]).encode()
    at, path = position % len(content), tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_bytes(content[:at] + new + content[at + 2 :])
    try:
        assert len(ms.read_hypnogram(path, night)) == 20
    except ms.InputError as error:
        assert "damaged.txt" in str(error)


def test_time_between_bouts_has_no_stage(read):
    stages, _ = read("onset,end,stage", "0,150,W", "450,600,R")
    assert stages == NIGHT[:5] + [None] * 10 + NIGHT[15:]


def test_the_length_of_an_epoch_follows_from_the_recording(read):
    stages, warnings = read(*np.repeat(LABELS, 30))
    assert stages == NIGHT
    assert "taken to last 1 s" in warnings
    assert "only 10 epochs" in read(*LABELS[:10])[1]


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        (["onset,stage", "0,W", "150,N22", "300,N3"], "'N22'"),
        (["onset,stage", *rows("{k},{x}")], "times are in seconds"),
        (["onset,stage", "0,W", "3000,N2"], "only for 600 s"),
        (["onset,stage", "0,W", "150,NREM", "300,REM"], "may include deep sleep"),
        (["onset,stage A,stage B", "0,W,W", "150,N2,N3"], "'stage B' than in"),
        (["start,stage", *rows("{t:%Y-%m-%dT%H:%M:%S}Z,{x}")], "UTC offset"),
        (["onset,duration,event", "0,400,W", "400,200,Tiefschlaf"], "'Tiefschlaf'"),
    ],
)
def test_doubts(read, lines, doubt):
    assert doubt in read(*lines)[1]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["Dear colleague,", "here is the night."], "line 1.* is not a stage"),
        (LABELS * 7, "140 epochs"),
        (["onset,stage", "0,W", "0,N2"], "row 3: gives another stage"),
        (["onset,stage", "0,W", ",N2"], "row 3: has no onset"),
        (["onset,stage", "0,W", "450000,R"], "times are in seconds"),
        (["epoch,duration,stage", "1,10,W", "11,10,R"], "count epochs or seconds"),
        (["<Patient><Stage/></Patient>"], "XML, but not"),
    ],
)
def test_refusals(read, lines, message):
    with pytest.raises(ms.InputError, match=message):
        read(*lines)


def test_a_stated_length_of_the_epochs_is_used(read):
    stages, _ = read("epoch,duration,stage", *rows("{k},20,{x}"))
    assert stages[:14] == ["wake"] * 3 + ["light"] * 4 + ["deep"] * 3 + NIGHT[15:18] + [
        None
    ]


@pytest.mark.parametrize("unscored", ["<SleepStage>-1</SleepStage>", "<SleepStage/>"])
def test_an_unscored_epoch_of_profusion_keeps_its_place(read, unscored):
    head, _, *epochs = FORMS["profusion"]
    assert read(head, unscored, *epochs)[0] == [None, *NIGHT[1:]]


def test_the_xml_of_nsrr_is_aligned_by_its_clock_time(read):
    clock = "<ClockTime>00.00.00 23.57.30</ClockTime>"
    stages, _ = read(FORMS["nsrr"][0], clock, nsrr("REM sleep|5", 0, 450))
    assert stages == [None] * 5 + ["REM"] * 15


def test_negative_codes_are_stages_if_they_count_the_depth(read):
    depths = np.repeat(["0", "-1", "-2", "-3"], 5).tolist()
    assert read(*depths)[0] == depths
    assert read(*depths[:15], *"33333")[0] == ["0"] * 5 + [None] * 10 + ["3"] * 5


def test_an_edf_is_aligned_by_its_start(night, tmp_path):
    marks = [edfio.EdfAnnotation(30 * k, 30, x) for k, x in enumerate(LABELS[12:])]
    recording = edfio.Recording(startdate=TIMES[12].date())
    edf = edfio.Edf(
        [], starttime=TIMES[12].time(), recording=recording, annotations=marks
    )
    edf.write(tmp_path / "h.edf")
    stages = ms.read_hypnogram(tmp_path / "h.edf", night)
    assert stages.tolist() == [None] * 12 + NIGHT[12:]


def test_stages_can_be_compared_as_annotations(night, tmp_path):
    path = write_text(tmp_path / "n.txt", *LABELS)
    assert ms.label_annotations(with_stage_annotations(night, path)).tolist() == NIGHT
    chosen = with_stage_annotations(night, path, ["wake", "N3"])
    assert ms.label_annotations(chosen).dropna().tolist() == ["wake"] * 5 + ["N3"] * 5
    assert night.annotations.empty


@pytest.mark.parametrize("has_levels", [True, False])
def test_a_bids_column_of_numbers_needs_its_levels(tmp_path, has_levels):
    stem = tmp_path / "sub-1" / "eeg" / "sub-1_task-sleep"
    write_long(stem.with_name(f"{stem.name}_eeg.edf"), 60, sfreq=64)
    events = ["onset\tduration\tstage_hum", "0\t30\t0", "30\t30\t4"]
    write_text(stem.with_name(f"{stem.name}_events.tsv"), *events)
    if has_levels:
        levels = '{"stage_hum": {"Levels": {"0": "N2", "4": "REM sleep"}}}'
        write_text(tmp_path / "task-sleep_events.json", levels)
    patient = ms.read_patient(tmp_path / "sub-1")
    assert noted(patient, "stage_hum", "not used") != has_levels
    if has_levels:
        windows = ms.compute_selfsim(patient, duration=30.0, estimators="U")
        assert annotated_stages(windows).tolist() == ["light", "REM"]


def test_sleep_edf(shared):
    patient = ms.read_patient(shared / "sleep-edf")
    assert noted(patient, "SC4001EC-Hypnogram.edf", "--hypnogram")
    times = 30.0 * np.arange(2650)
    windows = ms.from_features({"x": np.zeros(2650)}, times, duration=30.0)
    stages = ms.read_hypnogram(shared / "sleep-edf" / "SC4001EC-Hypnogram.edf", windows)
    marks = edfio.read_edf(shared / "sleep-edf" / "SC4001EC-Hypnogram.edf").annotations
    deep = sum(mark.duration for mark in marks if mark.text[-1] in "34")
    assert 30 * (stages == "deep").sum() == deep
    assert stages.notna().all()


def test_gaps_between_files_need_no_stage(tmp_path):
    for name, start in (("a", 0), ("b", 7200)):
        write_edf(tmp_path / f"{name}.edf", eeg(2, 64 * 60), start=start)
    windows = ms.compute_selfsim(
        ms.read_patient(tmp_path), duration=30.0, estimators="U"
    )
    path = write_text(tmp_path / "h.csv", "time,duration,stage", "0,60,W", "7200,60,R")
    stages, notes = stages_and_notes(path, windows)
    assert (stages.tolist(), notes) == (["wake", "wake", "REM", "REM"], ())


@pytest.mark.parametrize(("files", "is_doubted"), [("abx", False), ("ax", True)])
def test_a_misspelt_file_does_not_lose_its_stages_silently(tmp_path, files, is_doubted):
    for name, start in (("a", 0), ("b", 7200)):
        write_edf(tmp_path / f"{name}.edf", eeg(2, 64 * 60), start=start)
    windows = ms.compute_selfsim(
        ms.read_patient(tmp_path), duration=30.0, estimators="U"
    )
    lines = [f"{name}.edf,0,60,W" for name in files]
    path = write_text(tmp_path / "h.csv", "file,onset,duration,stage", *lines)
    _, (note,) = stages_and_notes(path, windows)
    assert "'x.edf'" in note
    assert (note.severity == "warning") == is_doubted
