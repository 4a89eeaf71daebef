import pytest

from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import as_patient
from mne_selfsim.io.seizures.vocabulary import is_seizure
from tests.io.builders import make_raw, noise, noted, seizures_of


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
