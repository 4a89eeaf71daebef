"""Mains, muscle, saturation and quantisation, on the recordings that show them."""

from functools import cache

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import welch
from scipy.stats import spearmanr

import mne_selfsim as ms
from tests.builders import eeg, make_raw, write_edf
from tests.oracle import plain_hurst

THREE = ("U", "M", "M-bc")


@cache
def clips(shared, pattern="*/*"):
    """CHB-MIT's clips of 10 s, each on the 19 channels."""
    paths = sorted((shared / "chbmit" / "clips").glob(f"{pattern}.edf"))
    names = ms.compute_selfsim(ms.read_patient(paths[0]), duration=5).ch_names
    raws = [mne.io.read_raw_edf(p, preload=True, verbose="error") for p in paths]
    renamed = [raw.rename_channels({"T8-P8-0": "T8-P8"}) for raw in raws]
    return dict(zip(paths, (raw.pick(names) for raw in renamed), strict=True))


def exponents(inst, **options):
    selfsim = ms.compute_selfsim(inst, **{"duration": 10.0} | options)
    return np.hstack([selfsim.get_data(name) for name in THREE])


def with_hum(raw, freq, seed=0):
    rng = np.random.default_rng(seed)
    phases = rng.uniform(0, 2 * np.pi, (len(raw.ch_names), 1))
    hum = 4e-5 * np.sin(2 * np.pi * freq * raw.times + phases)
    return mne.io.RawArray(raw.get_data() + hum, raw.info, verbose="error")


def test_the_clips_keep_the_published_numbers(shared):
    for raw in clips(shared).values():
        found = exponents(raw)
        if found.size == 57 and np.isfinite(found).all():  # three are saturated
            plain = plain_hurst(raw.get_data())
            assert_allclose(found[0], np.hstack([*plain.values()]), atol=1e-8)


@pytest.mark.parametrize(("freq", "clean"), [(49.95, None), (60.05, 60)])
def test_planted_hum_is_found_and_removed(shared, freq, clean):
    # At 60 Hz the clips' own line goes too, so it must go from the clean ones.
    for seed, raw in enumerate(clips(shared, "*/*before").values()):
        spoilt, expected = with_hum(raw, freq, seed), exponents(raw, line_freq=clean)
        assert abs(exponents(spoilt) - expected).max() < 0.03
        assert abs(exponents(spoilt, line_freq=None) - expected).max() > 0.3


def test_only_the_harmonics_that_are_there_are_removed():
    raw = with_hum(make_raw(sfreq=512), 50)
    for hum, harmonics in ((raw, [1]), (with_hum(raw, 150), [1, 3])):
        assert ms.compute_selfsim(hum).parameters["harmonics"] == harmonics


def test_nihon_kohdens_exponents_are_not_its_hum(shared):
    patient = ms.read_patient(shared / "recordings" / "nihon-kohden.EDF")
    with pytest.warns(ms.SelfSimWarning, match="mains line is removed"):
        cleaned = ms.compute_selfsim(patient, duration=8)
    kept = ms.compute_selfsim(patient, duration=8, line_freq=None)
    assert (cleaned.parameters["line_freq"], kept.parameters["line_freq"]) == (50, None)
    assert np.nanmean(cleaned.get_data("U")) == pytest.approx(-0.2, abs=0.1)
    assert np.nanmean(kept.get_data("U")) == pytest.approx(-1.5, abs=0.1)
    assert_array_equal(cleaned.covariates["mains"], kept.covariates["mains"])


def test_a_cleaned_window_depends_on_nothing_else(tmp_path):
    raw = with_hum(make_raw(seconds=96), 60.03)
    before = raw.get_data()
    whole = exponents(raw, duration=16)
    assert_array_equal(raw.get_data(), before)
    assert_allclose(
        exponents(raw, duration=16, tmin=32, tmax=48), whole[[2]], atol=1e-10
    )
    assert_allclose(
        exponents(raw, duration=16, step=4, n_jobs=2)[::4], whole, atol=1e-10
    )
    for _ in range(2):
        assert_array_equal(exponents(raw, duration=16, cache=tmp_path), whole)
    kept = exponents(raw, duration=16, cache=tmp_path, line_freq=None)
    assert abs(kept - whole).max() > 0.3


def test_hum_that_begins_late_is_found():
    raw = make_raw(seconds=640)
    x = np.where(raw.times > 400, with_hum(raw, 50).get_data(), raw.get_data())
    assert ms.compute_selfsim(make_raw(x)).parameters["line_freq"] == 50


def test_muscle_ranks_with_the_exponents_but_less_below_it(shared):
    results = [
        ms.compute_selfsim(raw, duration=10)
        for raw in clips(shared, "*/*before").values()
    ]
    muscle = [result.covariates["muscle"].item() for result in results]
    fitted = [result.get_data("U").mean() for result in results]
    below = [result.refit().get_data("U").mean() for result in results]
    assert spearmanr(muscle, fitted).statistic < -0.8
    assert spearmanr(muscle, below).statistic > -0.65


def test_covariates_are_what_their_names_say():
    x, t = eeg(4, 48 * 256), np.arange(16 * 256) / 256
    x[:, 4096:8192] += 1e-4 * np.sin(2 * np.pi * 1.5 * t)
    x[:, 8192:] += 3e-5 * np.sin(2 * np.pi * 60 * t)
    found = ms.compute_selfsim(make_raw(x), line_freq=None).covariates
    freqs, power = welch(x[:, :4096], 256)
    muscle = np.log10(power[:, (freqs >= 70) & (freqs < 90)].sum(axis=1)).mean()
    assert_allclose(found["muscle"], muscle, atol=0.15)
    assert found["slow_wave"][1] > 0.9 > 0.8 > found["slow_wave"][0]
    assert found["amplitude"][1] == pytest.approx(1e-4 / np.sqrt(2), rel=0.1)
    assert found["mains"][2] == pytest.approx(3e-5 / np.sqrt(2), rel=0.05)
    assert found["mains"][0] < 2e-6


def test_a_slow_rate_gives_no_muscle():
    selfsim = ms.compute_selfsim(make_raw(sfreq=100))
    assert selfsim.covariates.isna().all().tolist() == [True, False, True, False]
    assert [note.kind for note in selfsim.notes].count("covariates") == 2


def test_another_band_needs_no_second_read(tmp_path):
    raw = make_raw(seconds=128)
    options = {"estimators": (*THREE, "M-inv")}
    ms.compute_selfsim(raw, **options).save(tmp_path / "a.npz")
    refitted = ms.read_selfsim(tmp_path / "a.npz").refit(band=(5, 21))
    direct = ms.compute_selfsim(raw, j1=3, j2=5, **options)
    assert refitted.band == direct.band == ms.compute_selfsim(raw, band=(5, 21)).band
    for name in direct.estimators:
        assert_allclose(refitted.get_data(name), direct.get_data(name), atol=1e-6)
    with pytest.raises(ms.InputError, match=r"band=\(1, 8\)"):
        direct.refit(band=(1, 8))


def test_the_straightest_band_avoids_a_bend():
    x = 1e-6 * ms.simulate_mfbm(256 * 256, [0.7] * 3, rng=0)
    x += 1e-6 * np.random.default_rng(0).standard_normal(x.shape)
    selfsim = ms.compute_selfsim(make_raw(x), duration=64)
    assert selfsim.compare_bands()["j1"][0] >= 3
    assert selfsim.parameters["j1"] == 1


def test_saturation_is_called_so(shared):
    patient = ms.read_patient(shared / "chbmit" / "clips" / "chb03")
    lost = ms.compute_selfsim(patient, duration=5).metadata.query("not ok")
    assert lost["file"].str.endswith("ictal.edf").tolist() == [True] * 4
    assert lost["reason"].str.startswith("saturation").all()


def test_short_windows_get_a_rank_that_they_bear(shared):
    patient = ms.read_patient(shared / "recordings" / "eegmmidb-64ch.edf")
    with pytest.warns(ms.SelfSimWarning, match="windows of 6 s are too short"):
        selfsim = ms.compute_selfsim(patient, duration=6)
    assert selfsim.metadata["ok"].mean() >= 0.9
    assert selfsim.get_data("U").shape == (20, 64)


def test_closed_loops_are_still_caught(shared):
    path = shared / "recordings" / "chb01_01-first10s.edf"
    raw = mne.io.read_raw_edf(path, verbose="error")
    selfsim = ms.compute_selfsim(raw, duration=10, picks=raw.ch_names)
    assert selfsim.basis.shape == (23, 19)


def held(x, row):
    x[row, 20 * 256 : 21 * 256] = x[row, 20 * 256]
    return x


def test_resampling_hides_no_flat_stretch(tmp_path):
    write_edf(tmp_path / "a.edf", eeg(4, 64 * 200), sfreq=200)
    write_edf(tmp_path / "b.edf", held(eeg(4, 64 * 256), 2), sfreq=256, start=100)
    reasons = ms.compute_selfsim(ms.read_patient(tmp_path)).metadata["reason"]
    assert reasons.tolist() == [""] * 5 + ["flat: C3"] + [""] * 2


def test_derivation_and_mains_removal_hide_no_flat_stretch():
    names = ["Fp1", "F7", "T7", "P7", "O1"]
    x = held(with_hum(make_raw(eeg(5, 64 * 256)), 50).get_data(), 4)
    selfsim = ms.compute_selfsim(make_raw(x, names=names), montage="chbmit")
    assert selfsim.parameters["line_freq"] == 50
    assert selfsim.metadata["reason"].tolist() == ["", "flat: P7-O1", "", ""]
