import warnings
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mne_selfsim as ms
from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import as_patient, read_patient
from mne_selfsim.io.seizures.vocabulary import is_seizure
from mne_selfsim.notes import SelfSimWarning
from tests.io.builders import (
    NOON,
    make_raw,
    noise,
    noted,
    seizures_of,
    states_of,
    write_long,
)


def marked(annotations, **options):
    raw = make_raw(noise(["C3"], 2000, 1), sfreq=1, annotations=annotations)
    return as_patient(raw, **options)


@pytest.mark.parametrize(
    "text",
    [
        *("Seizure", "SEIZURE", "sz", "Sz1", "sz_foc_ia", "Comment/seizure", "ictal"),
        *("seizure no. 2", "focal non-motor seizure", "Seizure, no clinical signs"),
        *("SeizureOnset", "szonset", "fnsz", "seiz", "sz_gen_nm"),
    ],
)
def test_seizures(text):
    assert is_seizure(text)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "no seizure",
            "No_Seizure",
            "NoSeizure",
            "seizure-free",
            "non-seizure",
            "bckg",
        ),
        *(
            "interictal",
            "pre-ictal",
            "post ictal",
            "postictal",
            "not a seizure",
            "size",
        ),
        *(
            "no clinical seizure",
            "seizure?",
            "possible seizure",
            "seizure button",
            "T0",
        ),
        *("non-epileptic seizure", "Seizure Detection", "seizure: no"),
    ],
)
def test_not_seizures(text):
    assert not is_seizure(text)


@pytest.mark.parametrize(
    ("onset", "end"),
    [
        ("Seizure onset", "Seizure end"),
        ("sz_start", "sz_stop"),
        ("Seizure", "End of seizure"),
        ("SeizureOn", "SeizureOff"),
        ("EEG SZ ONSET", "EEG SZ OFFSET"),
        ("seizure 1 start", "seizure 1 end"),
    ],
)
@pytest.mark.parametrize("length", [0, 1 / 256, 1])
def test_pairs_of_markers(onset, end, length):
    marks = [(10, onset), (40, end), (90, onset), (100, end)]
    patient = marked([(time, length, text) for time, text in marks])
    assert seizures_of(patient) == [("raw", 10, 30), ("raw", 90, 10)]


def test_the_end_marker_outweighs_the_onset_markers_length():
    marks = [(10, 5, "Seizure onset"), (40, 5, "Seizure end"), (90, 5, "Seizure onset")]
    assert seizures_of(marked(marks)) == [("raw", 10, 30), ("raw", 90, 5)]


def test_a_pattern_pairs_markers_too():
    marks = [(10, 0, "Onset"), (40, 0, "End")]
    assert seizures_of(marked(marks, pattern="crise")) == []
    assert seizures_of(marked(marks, pattern="onset|end")) == [("raw", 10, 30)]


def test_clinical_markers_belong_to_the_same_seizure():
    marks = {10: "EEG sz onset", 15: "clinical sz onset", 50: "sz end", 55: "sz end"}
    patient = marked([(time, 0, text) for time, text in marks.items()])
    assert seizures_of(patient) == [("raw", 10, 45)]


def test_remarks_during_a_long_seizure_do_not_restart_it():
    marks = {10: "sz onset", 300: "seizure continues", 500: "sz end"}
    patient = marked([(time, 0, text) for time, text in marks.items()])
    assert seizures_of(patient) == [("raw", 10, 490)]


def test_unpaired_markers_are_kept_and_doubted():
    marks = {5: "sz end", 200: "sz onset", 900: "sz onset", 930: "sz end", 1500: "sz"}
    patient = marked([(time, 0, text) for time, text in marks.items()])
    found = [seizure[1:] for seizure in seizures_of(patient)]
    assert found == [(5, 0), (200, 0), (900, 30), (1500, 0)]
    assert noted(patient, "end is marked at 5 s without an onset")
    assert noted(patient, "no end is marked for the seizure at 200 s")


def test_the_user_sees_what_matched_and_may_choose():
    marks = [(10, 5, "Seizure"), (50, 5, "seizure?"), (90, 5, "Crise")]
    assert noted(marked(marks), "Annotations taken as seizures: 'Seizure' (1).")
    assert noted(marked(marks), "not taken as seizures: 'seizure?' (1)")
    assert seizures_of(marked(marks, pattern="^crise")) == [("raw", 90, 5)]
    assert noted(marked(marks, pattern="Anfall"), "matches no annotation")
    with pytest.raises(InputError, match="not a regular expression"):
        marked(marks, pattern="(")


def instants(text):
    """Read marks written as '100 onset; 160 offset'."""
    pairs = (mark.split(maxsplit=1) for mark in text.split(";"))
    return [(float(onset), 0, words) for onset, words in pairs]


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ("80 ONSET; 160 Offset", [(80, 80)]),
        ("80 EEG onset; 160 EEG end", [(80, 80)]),
        (
            "80 eeg sz start; 95 clinical onset; 160 EEG end; 175 clinical end",
            [(80, 95)],
        ),
        ("70 clinical onset; 80 electrographic onset; 160 sz end", [(70, 90)]),
        ("80 Z ELECTROGRAPHIC ONSET; 160 z electrographic end", [(80, 80)]),
        ("75 SZ EVENT # (PB SZ); 80 onset; 120 AD1-4, ATT1,2; 160 offset", [(75, 85)]),
        ("80 Seizure #1; 160 end; 900 Seizure #2; 950 end", [(80, 80), (900, 50)]),
        (
            "80 sz 1 onset; 160 sz 1 end; 190 sz 2 onset; 220 sz 2 end",
            [(80, 80), (190, 30)],
        ),
        ("80 onset; 160 offset; 170 onset; 220 offset", [(80, 80), (170, 50)]),
        (
            "80 sz onset; 300 sz generalizes; 420 seizure continues; 500 sz end",
            [(80, 420)],
        ),
        ("80 sz onset; 90 eyes open; 100 photic stop; 160 sz end", [(80, 80)]),
        (
            "80 sz onset; 100 clonic jerking starts; 120 jerking stops; 160 sz end",
            [(80, 80)],
        ),
        ("80 sz onset; 160 sz end; 165 post-ictal slowing", [(80, 80)]),
        ("80 sz onset; 160 sz end; 200 nurse asks about seizure", [(80, 80)]),
        ("80 sz onset; 400 sz onset; 450 sz end", [(80, 0), (400, 50)]),
        ("80 onset; 900 onset; 950 offset", [(80, 0), (900, 50)]),
        ("80 Seizure #1; 150 Seizure #2; 200 sz end", [(80, 0), (150, 50)]),
        ("80 sz onset; 900 Seizure; 950 sz end", [(80, 0), (900, 50)]),
        (
            "80 Z ELECTROGRAPHIC ONS; 160 Z SEIZURE OVER; 161 Z 2 MINUTE SEIZURE",
            [(80, 80)],
        ),
        ("80 SZ EVENT # (PB SZ); 160 Z EVENT OVER", [(80, 80)]),
        ("80 SZ EVENT # (PB SZ); 160 Z DEVOLUTION", [(80, 0)]),
        ("80 ?onset ?TT1 then PST; 160 offset with attenuta", [(80, 80)]),
        ("80 AD1-3 onset; 160 definite off", [(80, 80)]),
        ("80 sz on; 160 sz off", [(80, 80)]),
        ("80 ictal onset; 160 ictal offset", [(80, 80)]),
        ("80 sz_start; 160 sz_stop", [(80, 80)]),
        ("80 onset left temporal; 160 offset", [(80, 80)]),
        ("80 LT onset; 160 offset", [(80, 80)]),
        ("80 sz onset; 160 end of EEG change", [(80, 0)]),
        ("80 sz onset; 160 end clinical", [(80, 80)]),
        ("80 onset of seizure; 160 end of seizure", [(80, 80)]),
        ("80 sz onset; 300 GTC onset; 400 sz end", [(80, 320)]),
        ("80 sleep onset; 160 stimulus offset; 200 HV onset; 300 HV end", []),
        ("0 EEG start; 1999 EEG end", []),
    ],
)
def test_clinicians_marks(marks, expected):
    assert [row[1:] for row in seizures_of(marked(instants(marks)))] == expected


@pytest.mark.parametrize(
    "text",
    [
        "crise",
        "Anfall",
        "GTCS",
        "pushbutton",
        "発作",
        "siezure",
        "sz?",
        "onset",
        "sz end",
    ],
)
def test_what_may_be_a_seizure_is_never_interictal(text):
    patient = marked([(50, 10, "seizure"), (1500, 0, text)])
    states = states_of(patient, interictal=200, preictal=0)
    assert "interictal" not in states[13:17]
    assert any(text in note or "1500 s" in note for note in patient.notes)


def test_a_doubt_costs_only_the_time_near_it():
    states = states_of(marked([(1000, 100, "crise")]), interictal=200)
    assert states == ["interictal"] * 8 + [None] * 5 + ["interictal"] * 7


def test_a_bare_start_and_end_may_be_a_seizures():
    patient = marked(instants("1000 start; 1100 end"))
    assert states_of(patient, interictal=200).count(None) == 5
    assert noted(patient, "'start'", "no time near them is interictal")
    assert marked(instants("0 start; 500 end")).notes == ()


def test_a_pattern_that_misses_a_seizure_is_doubted():
    with pytest.warns(SelfSimWarning, match="Anfall"):
        patient = marked([(50, 10, "crise"), (900, 10, "Anfall")], pattern="crise")
    assert len(patient.seizures) == 1


def test_routine_annotations_are_no_doubt():
    texts = ["T0", "Eyes closed", "Stimulus/S  1", "Sleep stage 2", "BAD_blink", "rest"]
    with warnings.catch_warnings(action="error"):
        patient = marked([(10 * i, 5, text) for i, text in enumerate(texts)])
    assert patient.notes == ()
    assert noted(marked([(10, 5, "Krampus")]), "Krampus", "pattern")


def test_an_implausible_length_is_doubted():
    assert noted(marked(instants("10 sz onset; 1900 sz end")), "1890 s", "implausible")


def test_a_seizure_runs_through_three_files(tmp_path):
    for index, marks in enumerate([[(50, 0, "onset")], [], [(20, 0, "EEG end")]]):
        start = NOON + timedelta(minutes=index)
        write_long(tmp_path / f"{index}.edf", 60, start=start, annotations=marks)
    patient = read_patient(tmp_path)
    assert seizures_of(patient) == [("0.edf", 50, 90)]
    assert states_of(patient, 10).count("ictal") == 9


def test_an_end_days_later_is_another_seizures(tmp_path):
    write_long(tmp_path / "a.edf", 600, annotations=[(500, 0, "sz onset")])
    later = NOON + timedelta(2)
    write_long(tmp_path / "b.edf", 600, start=later, annotations=[(300, 0, "sz end")])
    patient = read_patient(tmp_path)
    assert seizures_of(patient) == [("a.edf", 500, 0), ("b.edf", 300, 0)]
    assert states_of(patient) == ["preictal"] * 5 + [None] * 7


WORDS = ["onset", "offset", "sz onset", "sz end", "Seizure #2", "sz spreads", "end"]
WORDS += ["seizure?", "clinical onset", "eyes open", "no seizure"]


@given(
    st.lists(
        st.tuples(
            st.integers(0, 1900), st.sampled_from([0, 0, 1, 50]), st.sampled_from(WORDS)
        ),
        max_size=7,
    )
)
def test_no_mark_of_a_seizure_lies_in_interictal_time(marks):
    patient = marked(marks)
    states = states_of(patient, 10, interictal=130)
    for onset, _, text in marks:
        if text not in ("end", "eyes open", "no seizure"):
            assert states[onset // 10] != "interictal"
    onsets, durations = patient.seizures[["time", "duration"]].to_numpy().T
    assert (onsets[1:] > (onsets + durations)[:-1]).all()


def test_doubts_outlast_saving_and_are_no_annotations(tmp_path):
    marks = [(0, 16, "rest"), (40, 0, "sz onset")]
    raw = make_raw(noise(seconds=64), annotations=marks)
    ms.compute_selfsim(raw, duration=8).save(tmp_path / "a-selfsim.npz")
    selfsim = ms.read_selfsim(tmp_path / "a-selfsim.npz")
    states = ms.label_states(selfsim, preictal=0, interictal=0, postictal=0)
    assert states.tolist() == ["interictal"] * 5 + [None] * 3
    assert set(ms.label_annotations(selfsim).dropna()) == {"rest"}
