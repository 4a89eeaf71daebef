"""Other views of the same slopes: β and α, the octaves, and the two halves."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_selfsim as ms
from mne_selfsim.features.selfsim import octave_variances
from mne_selfsim.stats.tables import PatientTables
from tests.builders import eeg, make_raw


def power_law(betas, seconds=128):
    """Simulated channels whose power falls as 1/f^β."""
    noise = np.random.default_rng(0).standard_normal((len(betas), seconds * 256))
    freqs = np.fft.rfftfreq(noise.shape[1], 1 / 256).clip(0.1)
    gains = freqs ** (-np.array(betas)[:, None] / 2)
    return make_raw(1e-5 * np.fft.irfft(np.fft.rfft(noise) * gains))


@pytest.mark.parametrize("kind", ["path", "noise"])
def test_beta_is_the_spectral_exponent(kind):
    betas = np.array([0.0, 1.0, 2.0])
    selfsim = ms.compute_selfsim(power_law(betas), band=(5, 21), kind=kind)
    assert_allclose(selfsim.get_data("U", exponent="beta").mean(0), betas, atol=0.1)
    alphas = selfsim.get_data("U", exponent="alpha").mean(0)
    assert_allclose(alphas, (betas + 1) / 2, atol=0.05)


def test_only_hurst_exponents_convert():
    selfsim = ms.compute_selfsim(make_raw(), estimators=["U", "c2"])
    with pytest.raises(ms.InputError, match="not a Hurst exponent"):
        selfsim.get_data("c2", exponent="beta")
    with pytest.raises(ms.InputError, match="'H', 'beta' or 'alpha'"):
        selfsim.get_data("U", exponent="gamma")


def test_the_long_table_says_what_its_values_mean():
    raw = make_raw().set_eeg_reference(verbose="error")
    epochs = mne.make_fixed_length_epochs(raw, 16.0, verbose="error")
    epochs.metadata = pd.DataFrame({"alpha": ["the user's"] * 4})
    selfsim = ms.compute_selfsim(epochs, estimators=["M", "c2"])
    table = selfsim.to_data_frame(long_format=True)
    assert list(table.loc[:, "value":]) == [
        *["value", "beta", "selfsim_alpha", "band_low", "band_high", "sfreq", "rank"],
        *selfsim.covariates,
    ]
    assert set(table["alpha"]) == {"the user's"}
    hurst = table[table["estimator"] == "M"]
    assert_allclose(hurst["beta"], 2 * hurst["value"] + 1)
    assert_array_equal(hurst["muscle"], selfsim.covariates["muscle"].repeat(3))
    assert table.loc[table["estimator"] == "c2", "beta"].isna().all()
    assert tuple(table.loc[0, "band_low":"rank"]) == (*selfsim.band, 256, 3)


def test_every_table_gives_each_measure_its_own_band():
    """c2 begins at octave 3, and a user's measure is fitted in no band."""
    selfsim = ms.compute_selfsim(
        make_raw(), estimators=["U", "c2"], measures={"sd": lambda x, _: x.std(-1)}
    )
    design = pd.DataFrame({"person": "anna", "half": ["first", "second"]})
    group = ms.compare_groups([selfsim[:2], selfsim[2:]], design, within="half")
    tables = PatientTables.of([ms.compare_states(selfsim, list("aabb"))])
    expected = {"U": (32 / 3, 256 / 3), "c2": (8 / 3, 64 / 3), "sd": (np.nan, np.nan)}
    for table in (
        selfsim.to_data_frame(long_format=True),
        tables.changes.query("band == 'main'"),
        tables.states.query("band == 'main'"),
        group.summary()
        .query("band == 'main'")
        .rename(columns={"measure": "estimator"}),
    ):
        assert {"U", "c2"} <= set(table["estimator"])
        bands = [expected[name] for name in table["estimator"]]
        assert_allclose(table[["band_low", "band_high"]].astype(float), bands)


@pytest.mark.parametrize(
    "options",
    [
        {"estimators": "M-bc", "wavelet": "db4"},
        {"estimators": [], "measures": {"peak": lambda x, _: x.max(axis=-1)}},
        {"band": (2.7, 21)},
    ],
)
def test_every_window_keeps_its_db2_variances(options):
    raw = make_raw()
    _, expected = ms.compute_selfsim(raw).get_diagrams("U")
    selfsim = ms.compute_selfsim(raw, step=8.0, **options)
    centres, variances = octave_variances(selfsim[::2])
    assert_allclose(centres, 256 / 3 / 2.0 ** np.arange(7), rtol=0.01)
    assert_allclose(variances, expected[:, :7], atol=1e-4)
    assert np.isfinite(octave_variances(selfsim)[1]).all()


def test_reliability_tells_stable_channels_from_changing_ones():
    betas = [0.5, 1.0, 1.5, 2.0]
    stable = power_law(betas).get_data()
    changing = np.hstack([stable, stable[::-1]])
    high, low = (
        ms.compute_selfsim(make_raw(x), estimators="U").reliability().iloc[0]
        for x in (stable, changing)
    )
    assert high["spearman_brown"] > high["r"] > 0.99
    assert high["rms_difference"] < 0.02
    assert low["r"] < -0.99
    assert np.isnan(low["spearman_brown"])
    with pytest.raises(ms.InputError, match="at least 2 usable windows"):
        ms.compute_selfsim(make_raw(eeg(4, 4096))).reliability()
