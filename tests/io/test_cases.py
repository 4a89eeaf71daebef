"""The reference cases of ``../shared/cases``: archives that 0.1.0 got wrong."""

import runpy
from collections import Counter

import mne
import numpy as np
import pytest

import mne_selfsim as ms
from mne_selfsim.channels.choice import choose_channels
from mne_selfsim.io.reader import find_patients
from tests.io.builders import noted, seizures_of, states_of

EXPORTS = ("browser.txt", "pairs.txt", "mne.txt", "marks/r.edf")


@pytest.fixture
def case(shared, tmp_path):
    pytest.importorskip("edfio")
    cases = runpy.run_path(shared.parent / "cases" / "write_cases.py")["CASES"]

    def write(name):
        cases[name](tmp_path)
        (path,) = find_patients(tmp_path).values() or [tmp_path]
        return path

    return write


@pytest.mark.parametrize(
    ("name", "expected", "note"),
    [
        ("bare_marks", [(80, 80), (100, 80)], "name no seizure"),
        ("missing_end", [(115, 0), (6000, 90)], "no end is marked"),
        ("remarks_in_a_seizure", [(100, 90)], "remarks"),
        ("seizure_across_files", [(280, 70)], "into h2.edf"),
        ("tuh_tree", [(100, 60)] * 2, "gaps are unknown"),
        ("seizeit1", [(100, 60)], "FIA"),
        ("bids_event_columns", [(100, 60)] * 2, "focal_seizure"),
        ("bids_faults_elsewhere", [(100, 60)], "line 3"),
    ],
)
def test_seizures(case, name, expected, note):
    patient = ms.read_patient(case(name))
    assert [row[1:] for row in seizures_of(patient)] == expected
    assert noted(patient, note)


def test_annotation_exports(case):
    folder = case("annotation_exports")
    for name in EXPORTS:
        patient = ms.read_patient(folder / "r.edf", seizures=folder / name)
        assert seizures_of(patient) == [("r.edf", 100, 60)]


def test_bids_interictal_clips(case):
    patient = ms.read_patient(case("bids_interictal_clips"))
    assert states_of(patient, 10)[30:] == ["interictal"] * 30
    assert noted(patient, "interictal by its name")


def test_bids_time_zone(case):
    path = case("bids_time_zone")
    patient = ms.read_patient(path, seizures=path.parent / "list.csv")
    assert seizures_of(patient)[0][1:] == (1800, 60)


@pytest.mark.parametrize(
    ("name", "start"), [("bids_blanked_times", 1805), ("edf_two_dates", 172800)]
)
def test_distances(case, name, start):
    assert ms.read_patient(case(name)).recordings["start"].tolist() == [0, start]


def test_bids_epoched(case):
    patient = ms.read_patient(case("bids_epoched"))
    assert len(states_of(patient, 1.5)) == 32
    with pytest.raises(ms.InputError, match="RecordingType is epoched"):
        ms.compute_selfsim(patient, duration=8)


def test_persyst_pause(case):
    selfsim = ms.compute_selfsim(ms.read_patient(case("persyst_pause")), duration=8)
    states = Counter(ms.label_states(selfsim))
    assert (states["interictal"], states["preictal"]) == (37, 12)


@pytest.mark.parametrize("name", ["persyst_short_year", "edf_second_61"])
def test_odd_dates_do_not_keep_the_samples_from_us(case, name):
    assert ms.compute_selfsim(ms.read_patient(case(name))).metadata["ok"].all()


@pytest.mark.parametrize("preload", [False, True])
@pytest.mark.parametrize("file", ["slow.edf", "fast.edf"])
@pytest.mark.filterwarnings("ignore:Loading an EDF with mixed")
def test_mixed_rates(case, file, preload):
    raw = mne.io.read_raw(case("mixed_rates") / file, preload=preload, verbose="error")
    epochs = mne.make_fixed_length_epochs(raw, 16.0, preload=preload)
    with pytest.warns(ms.SelfSimWarning, match="upsampled"):
        assert np.isfinite(ms.compute_selfsim(epochs).get_data("U")).all()


@pytest.mark.parametrize(
    ("name", "montage", "n_channels"),
    [
        ("bids_inheritance", None, 3),
        ("spare_inputs", None, 19),
        ("shared_reference", "chbmit", 16),
        ("depth_contacts", None, 48),
    ],
)
def test_channels(case, name, montage, n_channels):
    plan = choose_channels(ms.read_patient(case(name)), montage=montage)
    assert len(plan.names) == n_channels
    assert name != "bids_inheritance" or plan.dropped == {"F3": "marked bad"}
