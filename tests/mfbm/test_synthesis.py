import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_selfsim.errors import InputError
from mne_selfsim.mfbm.model import MfbmModel, max_correlation
from mne_selfsim.mfbm.synthesis import colour, embedding_factor, simulate_mfbm
from mne_selfsim.validation.designs import antisymmetric, decaying, equicorrelated

MODELS = {
    "one channel": {"hurst": 0.95},
    "reversible": {"hurst": (0.2, 0.5, 0.7), "cov": decaying(3, 0.5)},
    "causal": {"hurst": (0.5, 0.9), "cov": equicorrelated(2, 0.5), "eta": "causal"},
    "general": {"hurst": (0.3, 0.4), "eta": antisymmetric(1.2)},
    "logarithmic": {"hurst": (0.3, 0.7), "eta": antisymmetric(0.4)},
    "singular": {"hurst": (0.7, 0.7), "cov": np.ones((2, 2))},
    "enlarged": {
        "hurst": (0.8, 0.8),
        "cov": equicorrelated(2, 0.3),
        "eta": antisymmetric(0.6),
    },
}


@pytest.mark.parametrize("n_times", [1, 2, 13])
@pytest.mark.parametrize("name", MODELS)
def test_synthesis_is_exact(name, n_times):
    """It is linear in the white noise, so unit impulses give its covariance."""
    model = MfbmModel(**MODELS[name])
    factor = embedding_factor(model, n_times)
    impulses = np.eye(2 * factor[0].size).reshape(-1, 2, *factor.shape[1:])
    x = colour(impulses, factor)[..., :n_times]
    times = np.arange(n_times)
    expected = model.noise_covariance(times - times[:, None])
    assert_allclose(np.einsum("dis,djt->stij", x, x), expected, atol=1e-11)


def test_embedding_is_enlarged_or_refused():
    assert embedding_factor(MfbmModel(**MODELS["enlarged"]), 32).shape[-1] > 33
    cov = equicorrelated(2, 0.999 * max_correlation(0.1, 0.9))
    with pytest.raises(InputError, match="not positive, even when enlarged"):
        simulate_mfbm(1000, (0.1, 0.9), cov=cov)


@pytest.mark.parametrize("eta", [None, "causal", antisymmetric(0.4)])
def test_sample_covariances_of_mixed_paths(eta):
    options = {"cov": [[4, 0.8], [0.8, 1]], "mixing": [[1, 2], [-1, 0.5]], "eta": eta}
    y = simulate_mfbm(9, (0.25, 0.6), n_draws=20000, rng=0, **options)
    model = MfbmModel((0.25, 0.6), **options)
    for s, t in ((1, 1), (2, 9), (9, 2), (5, 6)):
        products = y[:, :, None, s - 1] * y[:, None, :, t - 1]
        error = products.std(axis=0) / np.sqrt(len(y))
        assert np.all(abs(products.mean(axis=0) - model.covariance(s, t)) < 4 * error)


def test_seeds_batches_and_kinds():
    batch = simulate_mfbm(100, (0.3, 0.8), n_draws=400, rng=1)
    rng = np.random.default_rng(1)
    assert_allclose(batch, [simulate_mfbm(100, (0.3, 0.8), rng=rng) for _ in batch])
    noise = simulate_mfbm(100, (0.3, 0.8), kind="noise", rng=1)
    assert_allclose(noise.cumsum(axis=1), batch[0])
    assert not np.allclose(batch[0], simulate_mfbm(100, (0.3, 0.8), rng=2))


def test_the_kept_factor_is_not_confused_with_another():
    first = simulate_mfbm(50, (0.3, 0.6), rng=0)
    other = simulate_mfbm(50, (0.3, 0.6), cov=equicorrelated(2, 0.5), rng=0)
    assert not np.allclose(first, other)
    assert_array_equal(first, simulate_mfbm(50, (0.3, 0.6), rng=0))


@pytest.mark.parametrize(
    "options",
    [{"n_times": 0}, {"n_times": 9.5}, {"n_draws": 0}, {"kind": "fgn"}, {"rng": -1}],
)
def test_bad_arguments(options):
    with pytest.raises(InputError, match=next(iter(options))):
        simulate_mfbm(**{"n_times": 10, "hurst": 0.5} | options)
