"""Raw, Patient, Epochs, the transformer and the stream share one engine."""

import inspect
from dataclasses import fields

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_selfsim as ms
from mne_selfsim.features import compute
from mne_selfsim.features.parameters import Parameters
from tests.builders import eeg, make_raw, write_edf

ALL = ("U", "M", "M-bc", "M-inv", "U-source", "c2", "cross")


def spread(windows, sfreq):
    return 1e6 * windows.std(axis=-1)


def average_referenced(x):
    return x - x.mean(axis=0)


def with_dead_channel(x):
    return x * np.array([1, 1, 0, 1, 1, 1])[:, None]


def with_hum(x):
    hum = np.sin(2 * np.pi * 50.02 * np.arange(x.shape[1]) / 256)
    return x + 4e-5 * np.linspace(0.5, 1.5, len(x))[:, None] * hum


@pytest.mark.parametrize(
    ("spoil", "options"),
    [
        (np.asarray, {"estimators": ALL, "measures": {"spread": spread}}),
        (np.asarray, {"band": (5, 43), "correction": "sampled", "wavelet": "db3"}),
        (average_referenced, {"estimators": ALL}),
        (with_dead_channel, {}),
        (with_hum, {"estimators": ALL}),
    ],
)
def test_all_agree_on_the_same_samples(tmp_path, spoil, options):
    path = write_edf(tmp_path / "a.edf", spoil(eeg(6, 96 * 256)), sfreq=256)
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    epochs = mne.make_fixed_length_epochs(raw, 16.0, verbose="error")
    expected = ms.compute_selfsim(raw, **options)
    values = np.hstack([expected.get_data(name) for name in expected.estimators])
    assert np.isfinite(values).all()

    for inst in (ms.read_patient(path), epochs):
        found = ms.compute_selfsim(inst, **options)
        for name in expected.estimators:
            assert_allclose(found.get_data(name), expected.get_data(name), atol=1e-8)
        assert_allclose(found.covariates, expected.covariates, rtol=1e-8)
    transformer = ms.SelfSimTransformer(**options)
    assert_allclose(transformer.fit_transform(epochs), values, atol=1e-8)
    columns = expected.to_data_frame().columns
    assert set(transformer.get_feature_names_out()) <= set(columns)
    windows = ms.SelfSimStream(raw, **options).push(raw.get_data())
    assert_allclose(
        [np.hstack([*w.hurst.values()]) for w in windows], values, atol=1e-8
    )


@pytest.mark.parametrize(
    ("entry_point", "needless"),
    [
        (ms.compute_selfsim, set()),
        (ms.analyze, set()),
        (ms.SelfSimTransformer, {"extra_bands", "reject_by_annotation", "n_resamples"}),
        (ms.SelfSimStream, {"extra_bands", "reject_by_annotation", "n_resamples"}),
    ],
)
def test_each_takes_every_parameter(entry_point, needless):
    taken = inspect.signature(entry_point).parameters
    wanted = {f.name for f in fields(Parameters)} - {"seed"}
    assert wanted - set(taken) == needless


def test_type_checkers_see_every_option():
    taken = set(inspect.signature(ms.compute_selfsim).parameters)
    assert taken == {"inst", "duration", *compute._Options.__annotations__}


@pytest.mark.parametrize("epoched", [False, True])
def test_dense_bad_annotations_do_not_hide_the_rank(epoched):
    raw = make_raw(average_referenced(eeg(6, 64 * 256)))
    raw.set_annotations(mne.Annotations(np.arange(0, 63, 3), 0.3, "BAD_blink"))
    if epoched:
        raw = mne.make_fixed_length_epochs(raw, 16.0, reject_by_annotation=False)
    selfsim = ms.compute_selfsim(raw, reject_by_annotation=False)
    assert selfsim.metadata["ok"].all()
    assert selfsim.get_data("M-bc").shape == (4, 5)


def test_overlapping_epochs_keep_their_step_and_its_warning():
    epochs = mne.make_fixed_length_epochs(make_raw(seconds=200), 8.0, overlap=6.0)
    selfsim = ms.compute_selfsim(epochs)
    assert selfsim.parameters["step"] == 2
    states = np.where(selfsim.metadata["time"] < 100, "early", "late")
    of_raw = ms.compute_selfsim(make_raw(seconds=200), duration=8, step=2)
    notes = ms.compare_states(selfsim, states).notes
    assert any("overlap" in note for note in notes)
    assert notes == ms.compare_states(of_raw, states).notes


def test_step_is_always_seconds():
    for step, overlap in [(0.5, 7.5), (4, 0.5), (8, 0)]:
        by_step = ms.compute_selfsim(make_raw(), duration=8, step=step)
        by_overlap = ms.compute_selfsim(make_raw(), duration=8, overlap=overlap)
        assert by_step.to_data_frame().equals(by_overlap.to_data_frame())
    sparse = ms.compute_selfsim(make_raw(), duration=8, step=20)
    assert sparse.metadata["time"].tolist() == [0, 20, 40]
    with pytest.raises(ms.InputError, match="without overlap"):
        ms.compute_selfsim(make_raw(), step=2, overlap=0.5)


def test_one_length_does_not_depend_on_another(shared):
    patient = ms.read_patient(shared / "recordings" / "nihon-kohden.EDF")
    for tmin in (None, 1.2):  # the amplifier pauses in its first second
        alone = ms.compute_selfsim(patient, duration=16, tmin=tmin)
        beside = ms.compute_selfsim(patient, duration=[8, 16], tmin=tmin)[1]
        assert alone.to_data_frame().equals(beside.to_data_frame())


def test_a_count_is_no_rank():
    selfsim = ms.compute_selfsim(make_raw(), n_resamples=30)
    assert selfsim.component_names("n_clusters") == ["n_clusters"]
    table = selfsim.to_data_frame(long_format=True)
    assert len(table.query("estimator == 'n_clusters'")) == len(selfsim)


@pytest.mark.parametrize("epoched", [False, True])
def test_a_seizure_in_another_language(epoched):
    inst = make_raw(seconds=160).set_annotations(mne.Annotations(64, 48, "crise"))
    inst = mne.make_fixed_length_epochs(inst, 16.0) if epoched else inst
    with pytest.warns(ms.SelfSimWarning, match="crise"):
        assert ms.compute_selfsim(inst).seizures.empty
    states = ms.label_states(ms.compute_selfsim(inst, pattern="crise"))
    assert (states == "ictal").sum() == 3


@pytest.mark.parametrize("date", [None, 1e9])
def test_annotations_from_the_epochs_of_a_cropped_raw(date):
    raw = make_raw(seconds=400).set_meas_date(date)
    raw.set_annotations(mne.Annotations(200, 32, "seizure")).crop(104)
    selfsim = ms.compute_selfsim(mne.make_fixed_length_epochs(raw, 8.0))
    states = ms.label_states(selfsim)
    given = {} if date else {"raw": raw}
    drawn = raw.copy().set_annotations(selfsim.to_annotations(states, **given))
    ictal = drawn.annotations[drawn.annotations.description == "ictal"]
    assert_allclose([ictal.onset, ictal.duration], [[200], [32]])


def test_no_wavelet_lets_an_offset_through():
    x = eeg(2, 2**14)
    for wavelet in ("dmey", "sym4", "coif1"):
        plain, offset = (ms.estimate_hurst(x + c, wavelet=wavelet) for c in (0, 0.01))
        assert_allclose(offset.hurst["U"], plain.hurst["U"], atol=1e-7)
