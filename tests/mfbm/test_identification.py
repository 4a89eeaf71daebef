import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_selfsim.errors import InputError
from mne_selfsim.mfbm import variations
from mne_selfsim.mfbm.identification import DILATIONS, identify_mfbm, make_design
from mne_selfsim.mfbm.model import MfbmModel
from mne_selfsim.mfbm.synthesis import simulate_mfbm
from mne_selfsim.mfbm.variations import filtered_covariances, parameters
from mne_selfsim.validation.designs import antisymmetric, decaying

ETA = np.array([[0, 0.3, -0.2], [-0.3, 0, 0.15], [0.2, -0.15, 0]])
COV = decaying(3, -0.4) * np.outer([2, 1, 0.5], [2, 1, 0.5])
OPTIONS = {"hurst": (0.2, 0.55, 0.7), "cov": COV, "eta": ETA}


@pytest.fixture(scope="module")
def y():
    return simulate_mfbm(2**14, rng=0, **OPTIONS)


def exact_covariances(model, design):
    """What filtered_covariances estimates, straight from the model's covariance."""
    taps, matrices = np.array(design.taps), []
    for m in design.dilations:
        times = m * np.arange(len(taps))
        now, later = (
            np.einsum("k,l,klij->ij", taps, taps, model.covariance(times[:, None], t))
            for t in (times, times + m * design.span)
        )
        matrices.append(now + (later - later.T) / 2)
    return np.array(matrices)


@pytest.mark.parametrize("average", ["arithmetic", "geometric"])
@pytest.mark.parametrize("weights", [(1, 0, 0), (1, 1, 0), (3, 0.5, 2)])
@pytest.mark.parametrize("wavelet", ["db2", "sym4"])
def test_exact_covariances_give_the_exact_parameters(wavelet, weights, average):
    model, design = (
        MfbmModel(**OPTIONS),
        make_design(wavelet, (1, 2, 4), weights, average),
    )
    found = parameters(exact_covariances(model, design), design)
    for name in ("hurst", "sigma", "rho", "eta"):
        assert_allclose(found[name], getattr(model, name), atol=1e-6)


def test_recovers_the_parameters(y):
    fit, model = identify_mfbm(y), MfbmModel(**OPTIONS)
    for name in ("hurst", "sigma", "rho"):
        error = abs(getattr(fit, name) - getattr(model, name))
        assert np.all(error <= 3.5 * fit.stderr[name] + 1e-12)
        assert fit.stderr[name].max() < 0.03
    assert_allclose(fit.eta, -fit.eta.T)
    assert_allclose(identify_mfbm(np.diff(y, prepend=0), kind="noise").eta, fit.eta)
    assert "3 × 16384" in repr(fit)
    assert fit.plot(show=False).axes[0].get_ylabel() == "Hurst exponent"


def test_gains_offsets_and_trends_do_not_matter(y):
    fit = identify_mfbm(y)
    other = identify_mfbm(1e-6 * y + 1.0 + 1e-6 * np.arange(y.shape[1]))
    assert_allclose(other.sigma, 1e-6 * fit.sigma, rtol=1e-6)
    assert_allclose(other.rho, fit.rho, rtol=1e-6)
    assert_allclose(other.stderr["eta"], fit.stderr["eta"], rtol=1e-4)


@pytest.mark.parametrize("weights", [(1, 0, 0), (2, 1, 0)])
def test_standard_errors_match_the_spread(weights):
    model, design = (
        MfbmModel(**OPTIONS),
        make_design("db2", DILATIONS, weights, "arithmetic"),
    )
    draws = simulate_mfbm(4096, n_draws=300, rng=1, **OPTIONS)
    found = parameters(filtered_covariances(draws, design), design)
    theory = variations.standard_errors(exact_covariances(model, design), 4096, design)
    for name in ("hurst", "sigma", "rho", "asymmetry"):
        assert_allclose(found[name].std(axis=0), theory[name], rtol=0.2, atol=1e-12)


def test_pairs_give_the_standard_errors_of_the_whole(y):
    whole = identify_mfbm(y, weights=(1, 1e-12, 0)).stderr
    for name, by_pairs in identify_mfbm(y).stderr.items():
        assert_allclose(by_pairs, whole[name], rtol=1e-5)


def test_exponents_that_add_up_to_one():
    fit = identify_mfbm(simulate_mfbm(2**15, (0.3, 0.7), eta=antisymmetric(0.3), rng=0))
    assert not fit.eta_identifiable[0, 1]
    assert fit.get_intervals()["eta"][:, 0, 1].tolist() == [-np.inf, np.inf]
    assert fit.asymmetry[0, 1] == pytest.approx(0.3, abs=0.06)


def test_graph_leaves_out_indirect_links():
    fit = identify_mfbm(simulate_mfbm(4096, [0.6] * 5, cov=decaying(5, 0.6), rng=0))
    assert fit.rho[0, 2] > 0.3
    assert_array_equal(fit.graph(), np.eye(5, k=1) + np.eye(5, k=-1))
    assert fit.partial_correlation[1, 2] == pytest.approx(0.6 / 1.36, abs=0.05)


def test_one_channel(y):
    fit = identify_mfbm(y[:1])
    assert fit.stderr["hurst"] == pytest.approx(identify_mfbm(y).stderr["hurst"][0])
    assert fit.graph().tolist() == [[False]]


def test_an_exponent_outside_the_model_spoils_its_own_channel_only(y):
    with pytest.warns(RuntimeWarning, match=r"channels \[2\] lie outside"):
        fit = identify_mfbm(np.vstack([y[:2], y[2].cumsum()]))
    assert fit.hurst[2] > 1
    assert np.isnan([fit.sigma[2], fit.rho[0, 2], fit.stderr["hurst"][2]]).all()
    assert_allclose(fit.stderr["rho"][:2, :2], identify_mfbm(y[:2]).stderr["rho"])
    fit.plot(show=False)
    with pytest.raises(InputError, match="between 0 and 1"):
        fit.graph()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelet": "haar"}, "vanishing moments"),
        ({"dilations": [2, 2]}, "no slope"),
        ({"dilations": [1, 2.5]}, "integer"),
        ({"dilations": [1, 5000]}, "too few"),
        ({"weights": "counts"}, "three numbers"),
        ({"weights": (0, 1, 1)}, "first above 0"),
        ({"average": "median"}, "geometric"),
        ({"kind": "fgn"}, "noise"),
    ],
)
def test_bad_options(y, options, message):
    with pytest.raises(InputError, match=message):
        identify_mfbm(y, **options)


def test_degenerate_channels(y):
    with pytest.raises(InputError, match="Channel 1 of y is a pure trend"):
        identify_mfbm([y[0], 0.1 * np.arange(y.shape[1])])
    with pytest.raises(InputError, match="not positive definite"):
        identify_mfbm(y[[0, 1, 1]]).graph()
    with pytest.raises(InputError, match="copies"):
        identify_mfbm(y[[0, 1, 1]], weights=(1, 1, 1))
