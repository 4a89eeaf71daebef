"""The default band stays below a low-pass filter, and nothing else changes."""

import mne
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_selfsim as ms
from mne_selfsim.features.comparable import same_band
from tests.builders import eeg, make_raw


def filtered(highpass, lowpass, *, n_channels=4, sfreq=256, seconds=64):
    """A filtered recording whose header does not say so."""
    x = eeg(n_channels, seconds * sfreq)
    x = mne.filter.filter_data(x, sfreq, highpass, lowpass, verbose="error")
    return make_raw(x, sfreq=sfreq, names=[f"E{k}" for k in range(n_channels)])


def octaves(selfsim):
    return selfsim.parameters["j1"], selfsim.parameters["j2"]


def band_notes(selfsim):
    return [note for note in selfsim.notes if note.kind == "band"]


def test_an_unfiltered_recording_keeps_the_papers_band():
    selfsim = ms.compute_selfsim(make_raw())
    assert selfsim.passband == (None, None)
    assert (octaves(selfsim), selfsim.notes) == ((1, 4), ())


@pytest.mark.parametrize(
    ("sfreq", "lowpass", "expected"),
    [(256, 70, (2, 5)), (256, 40, (3, 6)), (512, 40, (4, 7)), (128, 40, (2, 5))],
)
def test_the_default_band_is_moved_below_the_filter(sfreq, lowpass, expected):
    raw = filtered(None, lowpass, sfreq=sfreq)
    with pytest.warns(ms.SelfSimWarning, match="low-pass filtered near .* fitted at"):
        selfsim = ms.compute_selfsim(raw, verbose="warning")
    assert octaves(selfsim) == expected
    assert selfsim.passband == (None, pytest.approx(1.07 * lowpass, rel=0.08))
    given = ms.compute_selfsim(raw, band=selfsim.band)
    assert_array_equal(selfsim.get_data(), given.get_data())
    assert not band_notes(given)
    unfiltered = make_raw(eeg(4, 64 * sfreq), sfreq=sfreq)
    truth = ms.compute_selfsim(unfiltered, band=selfsim.band)
    assert_allclose(selfsim.get_data("U"), truth.get_data("U"), atol=0.04)


def test_the_header_is_a_second_source():
    # One-pole filters, as in many amplifiers, are too gentle to show in the samples.
    header = make_raw().filter(None, 70, verbose="error").info
    raw = mne.io.RawArray(make_raw().get_data(), header, verbose="error")
    selfsim = ms.compute_selfsim(raw)
    assert (selfsim.passband, octaves(selfsim)) == ((None, 70), (2, 5))


def test_a_header_with_an_impossible_filter_moves_nothing():
    header = make_raw().filter(None, 0.5, verbose="error").info
    raw = mne.io.RawArray(make_raw().get_data(), header, verbose="error")
    assert octaves(ms.compute_selfsim(raw)) == (1, 4)


def test_a_notch_is_no_filter_edge():
    raw = make_raw().notch_filter(60, notch_widths=20, verbose="error")
    assert ms.compute_selfsim(raw).passband == (None, None)


def test_a_given_band_is_obeyed_and_the_warning_names_a_safe_one():
    selfsim = ms.compute_selfsim(filtered(None, 40), band=(10, 85))
    assert octaves(selfsim) == (1, 4)
    assert "band=(2.67, 21.3)" in band_notes(selfsim)[0]


def test_a_high_pass_gets_a_warning_only_if_it_reaches_the_band():
    raw = filtered(4, None)
    selfsim = ms.compute_selfsim(raw)
    assert selfsim.passband[0] == pytest.approx(4, abs=1)
    assert not band_notes(selfsim)
    assert "high-pass" in band_notes(selfsim.refit())[0]
    assert "high-pass" in band_notes(ms.compute_selfsim(raw, band=(2.7, 21)))[0]


@pytest.mark.parametrize(
    ("lowpass", "duration", "expected"),
    [(40, 16, (3, 6)), (40, 8, (3, 5)), (40, 2, (3, 4)), (20, 2, (1, 4))],
)
def test_short_windows_lose_octaves_but_no_component(lowpass, duration, expected):
    raw = filtered(None, lowpass, n_channels=19)
    selfsim = ms.compute_selfsim(raw, duration=duration)
    old = ms.compute_selfsim(raw, duration=duration, j1=1, j2=4)
    assert octaves(selfsim) == expected
    assert selfsim.get_data().shape == old.get_data().shape
    assert selfsim.metadata["ok"].sum() >= old.metadata["ok"].sum()
    assert len(band_notes(selfsim)) == 1


def test_every_entry_point_moves_the_band():
    raw = filtered(None, 40)
    expected = ms.compute_selfsim(raw, estimators="U").get_data("U")
    epochs = mne.make_fixed_length_epochs(raw, 16.0, verbose="error")
    assert_allclose(ms.compute_selfsim(epochs).get_data("U"), expected)
    transformer = ms.SelfSimTransformer(sfreq=256, estimators="U")
    assert_allclose(transformer.fit_transform(epochs.get_data()), expected)
    for calibration in (raw, raw.info):
        windows = ms.SelfSimStream(calibration, estimators="U").push(raw.get_data())
        assert_allclose([window.hurst["U"] for window in windows], expected)


def test_covariates_above_the_filter_are_missing():
    selfsim = ms.compute_selfsim(filtered(None, 40))
    assert selfsim.covariates.isna().all().tolist() == [True, False, True, False]
    notes = [note for note in selfsim.notes if note.kind == "covariates"]
    assert ["low-pass" in note for note in notes] == [True, True]


def test_the_second_band_stays_available():
    selfsim = ms.compute_selfsim(filtered(None, 40))
    assert octaves(selfsim.refit()) == (3, 5)
    assert not band_notes(selfsim.refit())
    assert not same_band(selfsim, selfsim.refit())
    lower = ms.compute_selfsim(filtered(None, 20))
    assert "low-pass filter near" in band_notes(lower.refit())[0]


def test_nearby_sampling_rates_give_the_same_band():
    at = {rate: ms.compute_selfsim(make_raw(sfreq=rate)) for rate in (200, 250, 512)}
    assert same_band(at[250], at[512])
    assert not same_band(at[200], at[512])
