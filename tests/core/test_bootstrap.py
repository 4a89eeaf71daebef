import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mne_selfsim as ms
from benchmarks import bootstrap as benchmark
from mne_selfsim.core import bootstrap as module
from mne_selfsim.core.bootstrap import bootstrap_hurst
from mne_selfsim.core.hurst import estimate_hurst
from mne_selfsim.core.kernels.resampling import draw_starts, resampled_sums
from mne_selfsim.core.regression import Settings
from mne_selfsim.errors import InputError
from mne_selfsim.mfbm.synthesis import simulate_mfbm


@pytest.fixture(scope="module")
def y():
    return simulate_mfbm(3000, (0.3, 0.5, 0.8), rng=0)


@given(st.integers(1, 10), st.integers(1, 70), st.integers(1, 9), st.integers(1, 30))
def test_sums_are_those_of_the_resample(size, count, run_length, block):
    rng = np.random.default_rng(0)
    d, starts = (
        rng.standard_normal((size, count)),
        draw_starts(count, run_length, 2, rng),
    )
    whole, blocks = resampled_sums(d, starts, run_length, block, count // block)
    resample = d[:, (starts[1, :, None] + range(run_length)).ravel()[:count] % count]
    assert_allclose(np.tril(whole[1]), np.tril(resample @ resample.T), atol=1e-11)
    for k, found in enumerate(blocks[1]):
        part = resample[:, k * block : (k + 1) * block]
        assert_allclose(np.tril(found), np.tril(part @ part.T), atol=1e-11)


@pytest.mark.parametrize("settings", [Settings(), Settings(3, 5, "db3", "uniform")])
def test_replicates_are_those_of_a_plain_loop(y, settings, monkeypatch):
    monkeypatch.setattr(module, "BATCH_BYTES", 100_000)
    found = bootstrap_hurst(y, rng=0, **vars(settings))
    assert_allclose(list(found.replicates.values()), benchmark.plain_loop(y, settings))


def test_summaries(y):
    found = bootstrap_hurst(y, n_resamples=50, alpha=0.1, rng=0)
    for name, hurst in estimate_hurst(y).hurst.items():
        replicates = found.replicates[name]
        assert_array_equal(found.hurst[name], hurst)
        assert_allclose(found.corrected[name], 2 * hurst - replicates.mean(axis=0))
        margin = 1.644854 * replicates.std(axis=0, ddof=1)
        assert_allclose(found.intervals[name], [hurst - margin, hurst + margin], 1e-6)
        alone = bootstrap_hurst(y, n_resamples=50, estimators=name, rng=0)
        assert_allclose(alone.replicates[name], replicates)
    assert "50 resamples (0 singular)" in repr(found)
    assert len(found.plot(show=False).axes) == 3


def test_a_noise_adds_one_and_units_do_not_matter(y):
    path = bootstrap_hurst(y, n_resamples=20, rng=0)
    noise = bootstrap_hurst(1e-6 * y, n_resamples=20, kind="noise", rng=0)
    assert_allclose(noise.replicates["M-bc"], path.replicates["M-bc"] + 1)


def test_singular_resamples_are_counted_and_left_out():
    y = simulate_mfbm(1200, [0.6] * 12, rng=0)
    with pytest.warns(RuntimeWarning, match="of 100 resamples of M were singular"):
        found = bootstrap_hurst(y, j1=4, j2=6, n_resamples=100, estimators="M", rng=0)
    void = np.isnan(found.replicates["M"]).any(axis=1)
    assert 10 < found.n_singular["M"] == void.sum() < 90
    assert_allclose(found.stderr["M"], found.replicates["M"][~void].std(axis=0, ddof=1))


def test_dependent_channels_give_no_number(y):
    dependent = np.round(100 * np.vstack([y, y[0] - y[1]]))
    with pytest.warns(RuntimeWarning, match="dependent"):
        found = bootstrap_hurst(dependent, n_resamples=20, rng=0)
    assert np.isnan(found.replicates["M"]).all()
    assert np.isnan(found.intervals["M-bc"]).all()
    assert np.isfinite(found.intervals["U"]).all()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (np.transpose, {}, "time on the last axis"),
        (lambda y: y[None], {}, "one window at a time"),
        (lambda y: y * [[1], [0], [1]], {}, "Channel 1 of y is flat"),
        (lambda y: y * [[1], [1], [np.nan]], {}, "Channel 2 of y holds NaN"),
        (lambda y: np.ma.masked_greater(y, y[0].max() - 1e-9), {}, "Channel 0"),
        (lambda y: y[:, :60], {}, "too few"),
        (np.asarray, {"n_resamples": 3}, "n_resamples"),
        (np.asarray, {"alpha": 5}, "alpha"),
        (np.asarray, {"estimators": ["Mbc"]}, "M-bc"),
    ],
)
def test_bad_input(y, change, options, message):
    with pytest.raises(InputError, match=message):
        bootstrap_hurst(change(y), **options)


def test_sorted_intervals_follow_the_exponents():
    y = ms.simulate_mfbm(2**14, [0.8, 0.3, 0.55], rng=0)
    bootstrap = ms.bootstrap_hurst(y, j1=5, j2=8, estimators="U", n_resamples=100)
    low, high = bootstrap.sorted_intervals["U"]
    assert np.all((low < [0.3, 0.55, 0.8]) & (high > [0.3, 0.55, 0.8]))
