import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group

import mne_selfsim as ms
from tests.oracle import plain_hurst, svd_eigenvalues

seeds = st.integers(0, 2**32 - 1)


def walk(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).cumsum(axis=-1)


def assert_same(first, second, names=("U", "M", "M-bc"), atol=1e-9):
    for name in names:
        assert np.isfinite(first[name]).all()
        assert_allclose(first[name], second[name], rtol=0, atol=atol, err_msg=name)


def test_matches_the_authors_toolbox(shared):
    reference = json.loads((shared / "reference.json").read_text("utf-8"))[
        "toolbox-h6.npy"
    ]
    estimate = ms.estimate_hurst(np.load(shared / "toolbox-h6.npy"), j1=8, j2=11)
    assert_same(estimate.hurst, reference["hurst"], atol=1e-8)


@given(
    batch=st.lists(st.integers(1, 3), max_size=2),
    n_channels=st.integers(1, 9),
    n_times=st.integers(900, 3000),
    octaves=st.sampled_from([(1, 2), (1, 4), (2, 5), (4, 5)]),
    wavelet=st.sampled_from(["haar", "db2", "db3", "sym4"]),
    weights=st.sampled_from(["counts", "uniform"]),
)
def test_matches_the_plain_version(
    batch, n_channels, n_times, octaves, wavelet, weights
):
    x = walk(*batch, n_channels, n_times)
    options = {"j1": octaves[0], "j2": octaves[1], "wavelet": wavelet}
    hurst = ms.estimate_hurst(x, weights=weights, **options).hurst
    assert hurst["M"].shape == (*batch, n_channels)
    assert_same(hurst, plain_hurst(x, weights=weights, **options))


@pytest.mark.parametrize("shape", [(150, 19, 4096), (2, 19, 30720), (9, 64, 4096)])
def test_matches_the_plain_version_at_eeg_sizes(shape):
    x = walk(*shape)
    assert_same(ms.estimate_hurst(x).hurst, plain_hurst(x))


def test_layout_and_type_do_not_matter():
    x = np.rint(100 * walk(3, 4, 1024))
    expected = ms.estimate_hurst(x).hurst
    frozen = x.copy()
    frozen.flags.writeable = False
    for twin in (np.asfortranarray(x), x.astype("i2"), x.astype("f4"), frozen):
        assert_same(ms.estimate_hurst(twin).hurst, expected, atol=0)


def test_eigenvalue_spread_of_1e8():
    rotation = ortho_group.rvs(19, random_state=0)
    x = rotation @ (np.logspace(0, -4, 19)[:, None] * walk(5, 19, 4096))
    exact = plain_hurst(x, eig=svd_eigenvalues)
    assert_same(ms.estimate_hurst(x).hurst, exact, atol=1e-8)


def test_large_offsets_and_drifts():
    x = walk(3, 19, 4096)
    shifted = x + 1e7 * walk(19, 1, seed=1) + 100.0 * np.arange(4096)
    assert_same(ms.estimate_hurst(shifted).hurst, plain_hurst(x), atol=1e-8)


@given(seeds, st.floats(-15, 15))
def test_all_are_invariant_to_a_common_gain(seed, exponent):
    x = walk(5, 1024, seed=seed)
    assert_same(ms.estimate_hurst(10**exponent * x).hurst, ms.estimate_hurst(x).hurst)


@given(seeds, st.lists(st.floats(0.05, 20), min_size=4, max_size=4))
def test_u_is_invariant_to_each_channels_gain(seed, gains):
    x = walk(4, 1024, seed=seed)
    scaled = np.array(gains)[:, None] * x
    assert_same(ms.estimate_hurst(scaled).hurst, ms.estimate_hurst(x).hurst, ["U"])


@given(seeds, st.permutations(range(5)))
def test_channel_order_permutes_u_only(seed, order):
    x = walk(5, 1024, seed=seed)
    before, after = ms.estimate_hurst(x).hurst, ms.estimate_hurst(x[order]).hurst
    assert_same(after, {**before, "U": before["U"][order]})


@given(seeds)
def test_eigenvalue_estimates_are_invariant_to_orthogonal_mixing(seed):
    x = walk(5, 1024, seed=seed)
    mixed = ortho_group.rvs(5, random_state=seed) @ x
    assert_same(
        ms.estimate_hurst(mixed).hurst, ms.estimate_hurst(x).hurst, ["M", "M-bc"]
    )


def test_known_exponents_are_recovered_under_mixing_where_u_fails():
    truth = [0.3, 0.55, 0.8]
    mixing = [[1, 0.6, 0.5], [-0.5, 1, 0.7], [0.4, -0.6, 1]]
    y = ms.simulate_mfbm(2**18, truth, mixing=mixing, rng=0)
    hurst = ms.estimate_hurst(y, j1=6, j2=10).hurst
    assert_allclose(hurst["M"], truth, atol=0.04)
    assert_allclose(hurst["M-bc"], truth, atol=0.04)
    assert hurst["U"].min() > 0.7


def test_noise_gives_the_exponent_of_its_path():
    noise = np.diff(ms.simulate_mfbm(2**17, [0.3, 0.8], rng=0))
    hurst = ms.estimate_hurst(noise, j1=4, j2=9, kind="noise").hurst
    assert_allclose(hurst["U"], [0.3, 0.8], atol=0.04)


def test_counts_diagram_and_variance():
    estimate = ms.estimate_hurst(walk(600, 2, 4096))
    assert_array_equal(estimate.counts, [2047, 1022, 510, 254])
    slope = np.polyfit(
        estimate.octaves, estimate.diagram["M-bc"][7], 1, w=estimate.counts**0.5
    )[0]
    assert_allclose((slope - 1) / 2, estimate.hurst["M-bc"][7])
    assert estimate.hurst["U"].var() == pytest.approx(estimate.variance, rel=0.3)
    # Samples are not wavelet approximations, so fine octaves underestimate H = .5.
    assert estimate.hurst["U"].mean() == pytest.approx(0.359, abs=0.003)


@pytest.mark.parametrize("fill", [0.0, 3.7, np.nan, np.inf, np.arange(2048) / 7])
def test_a_void_channel_gives_nan_and_spares_the_rest(fill):
    x = walk(2, 3, 2048)
    clean = ms.estimate_hurst(x).hurst
    x[0, 1] = fill
    with pytest.warns(RuntimeWarning, match="1 of 2 signals"):
        hurst = ms.estimate_hurst(x).hurst
    assert_array_equal(np.isnan(hurst["U"][0]), [False, True, False])
    assert np.isnan([hurst["M"][0], hurst["M-bc"][0]]).all()
    assert_array_equal(hurst["M-bc"][1], clean["M-bc"][1])


@pytest.mark.parametrize(
    "store",
    [lambda x: x, np.float32, lambda x: np.rint(x) * 0.39e-6 + 0.2e-6],
    ids=["float64", "float32", "quantised"],
)
def test_dependent_channels_give_nan(store):
    electrodes = 30 * walk(40, 4, 2048)
    loop = electrodes - np.roll(electrodes, 1, axis=1) + 1e4
    with pytest.warns(RuntimeWarning, match="40 of 40 .* linearly dependent"):
        hurst = ms.estimate_hurst(store(loop)).hurst
    assert np.isnan([hurst["M"], hurst["M-bc"]]).all()
    assert np.isfinite(hurst["U"]).all()
    assert np.isfinite(ms.estimate_hurst(store(loop[:, :3])).hurst["M-bc"]).all()


def test_the_shortest_signal_is_exactly_the_one_named():
    ms.estimate_hurst(walk(19, 350))
    with pytest.raises(ms.InputError, match="takes 350 samples"):
        ms.estimate_hurst(walk(19, 349))


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (walk(4096), {}, "single channel"),
        (walk(2, 4096) * 1j, {}, "real numbers"),
        (walk(4096, 19), {}, "time is the last axis"),
        (walk(2, 4096), {"j1": 4}, "no slope"),
        (walk(2, 4096), {"j1": 1.5}, "whole numbers"),
        (walk(2, 4096), {"wavelet": "bior2.2"}, "orthogonal"),
        (walk(2, 4096), {"weights": "n"}, "'counts' or 'uniform'"),
        (walk(2, 4096), {"kind": "fgn"}, "'path' or 'noise'"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(ms.InputError, match=message):
        ms.estimate_hurst(x, **options)
