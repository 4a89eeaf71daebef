"""Windows for trials and short seizures."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mne_selfsim as ms
from mne_selfsim.features.parameters import Parameters
from mne_selfsim.features.planning import plan_jobs
from mne_selfsim.features.running import run_jobs
from mne_selfsim.features.windows import Grid
from tests.builders import eeg, make_raw, write_edf


@given(
    st.lists(st.integers(1, 90), min_size=2, max_size=20, unique=True),
    st.integers(2, 12),
)
def test_every_event_that_is_long_enough_gets_a_window(edges, n_times):
    events = np.reshape(sorted(edges)[: len(edges) // 2 * 2], (-1, 2)).astype(float)
    grid, stretches = Grid(n_times, n_times, 1.0), [(0, 100, 0.0)]
    _, fixed = grid.place(stretches)
    _, aligned = grid.place(stretches, events)
    assert np.all(np.diff(aligned) >= n_times)
    for event in events[:, None]:
        is_long_enough = np.ptp(event) >= n_times
        assert grid.count_inside(aligned, event).any() == is_long_enough
        assert grid.count_inside(aligned, event) >= grid.count_inside(fixed, event)


def test_real_trials_are_all_labelled(shared):
    patient = ms.read_patient(shared / "eegmmidb" / "S001R04.edf")
    trials = ["T1", "T2"]
    selfsim = ms.compute_selfsim(patient, duration=4, estimators="U", align_to=trials)
    labels = ms.label_annotations(selfsim, descriptions=trials)
    assert labels.count() == patient.annotations["description"].isin(trials).sum() == 15

    figure = selfsim.plot_onsets(annotations="T1", show=False)
    keys = [text.get_text() for text in figure.legends[0].get_texts()]
    assert keys == ["T1", "unlabelled", "onset"]
    lanes = figure.axes[0]
    assert lanes.get_yticklabels()[0].get_text() == "T1 1"
    assert lanes.get_xlabel() == "Time from onset (s)"
    heat = selfsim.plot_onsets(annotations=trials, channels=True, show=False).axes[0]
    assert len(heat.images[0].get_array()) == 64


def test_an_absent_annotation_is_named():
    raw = make_raw().set_annotations(mne.Annotations(3, 20, "rest"))
    with pytest.raises(ms.InputError, match="no annotation 'task'.* rest"):
        ms.compute_selfsim(raw, align_to="task")
    with pytest.raises(ms.InputError, match="Choose among: rest"):
        ms.compute_selfsim(raw).plot_onsets(annotations="task")


@pytest.mark.parametrize(
    ("path", "options", "durations"),
    [
        ("recordings/temporal-lobe-seizure.edf", {}, [16, 120]),
        ("recordings/absence-epilepsy.edf", {}, [16, 120, 3]),
        ("chbmit/clips/chb01", {}, [8]),
        ("ecog", {}, [8]),
        ("eegmmidb/S001R04.edf", {"align_to": ["deep"]}, [16, 120]),
        ("eegmmidb/S001R04.edf", {"align_to": ["T1", "T2"]}, [16, 120, 4]),
    ],
)
def test_a_length_is_added_where_no_default_fits_an_event(
    shared, path, options, durations
):
    jobs = plan_jobs(ms.read_patient(shared / path), Parameters(), None, **options)
    window_sets = jobs[0].window_sets
    assert [windows.grid.duration for windows in window_sets] == durations
    is_said = any("are added" in note for note in window_sets[0].engine.notes)
    assert is_said == (durations[-1] < 16)


def test_each_absence_seizure_gets_an_ictal_window(shared):
    patient = ms.read_patient(shared / "recordings" / "absence-epilepsy.edf")
    *_, short = run_jobs(patient, plan_jobs(patient, Parameters(), None), mapper=map)
    ictal = short.metadata.loc[ms.label_states(short) == "ictal", "time"]
    assert set(patient.seizures["time"].searchsorted(ictal, "right")) == {1, 2, 3}


def test_too_short_windows_are_offered_u():
    with pytest.raises(ms.InputError, match='estimators="U"'):
        ms.compute_selfsim(make_raw(), duration=0.4)
    assert len(ms.compute_selfsim(make_raw(), duration=0.4, estimators="U"))


@pytest.mark.parametrize("options", [{"duration": 1e300}, {"step": 1e18}])
def test_absurd_lengths_get_a_message(options):
    with pytest.raises(ms.InputError, match="more than a year"):
        ms.compute_selfsim(make_raw(), **options)


def test_a_seizure_in_a_file_without_a_window_is_named(tmp_path):
    write_edf(tmp_path / "long.edf", eeg(4, 64 * 64))
    write_edf(tmp_path / "clip.edf", eeg(4, 64 * 10), start=9e3)
    patient = ms.read_patient(tmp_path, seizures=[("clip.edf", 1, 8)])
    with pytest.warns(ms.SelfSimWarning, match="clip.edf: .* A seizure is lost"):
        selfsim = ms.compute_selfsim(patient, verbose="warning")
    assert any("A seizure is lost" in note for note in selfsim.notes)
    shorter = ms.compute_selfsim(patient, duration=8.0)
    assert not any("A seizure is lost" in note for note in shorter.notes)


def test_an_absurd_number_of_jobs_is_refused(tmp_path):
    with pytest.raises(ms.InputError, match="at most 4096"):
        ms.analyze(tmp_path, tmp_path / "out", n_jobs=10**9)
