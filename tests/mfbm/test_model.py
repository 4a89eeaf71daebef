import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.special import gamma

from mne_selfsim.errors import InputError
from mne_selfsim.mfbm.model import MfbmModel, max_correlation
from mne_selfsim.validation.designs import antisymmetric, equicorrelated

exponents = st.floats(0.02, 0.98)
MIXING = np.array([[1.0, 0.5], [-0.3, 2.0]])


def pair(hurst, rho, eta=0.0, **options):
    eta = eta if isinstance(eta, str) else antisymmetric(eta)
    return MfbmModel(hurst, cov=equicorrelated(2, rho), eta=eta, **options)


def test_covariance_by_hand():
    model = MfbmModel([0.3, 0.8], cov=[[4, 1], [1, 1]])
    expected = (2**1.1 + 5**1.1 - 3**1.1) / 2
    assert model.covariance(2, 5)[0, 1] == pytest.approx(expected)
    assert_allclose(model.covariance(1, 1), model.cov)


@pytest.mark.parametrize("hurst", [(0.3, 0.4), (0.7, 0.8), (0.3, 0.7)])
def test_noise_covariance_is_that_of_the_increments(hurst):
    model = pair(hurst, 0.3, 0.25, mixing=MIXING)
    lags, c = np.arange(-6, 7), model.covariance
    expected = c(11, 11 + lags) - c(10, 11 + lags) - c(11, 10 + lags) + c(10, 10 + lags)
    assert_allclose(model.noise_covariance(lags), expected, atol=1e-11)


def test_noise_covariance_stays_accurate_at_long_lags():
    found = MfbmModel(0.9).noise_covariance(10**8)
    assert found.item() == pytest.approx(0.9 * 0.8 * 1e8**-0.2, rel=1e-6)


def test_logarithmic_form_is_the_limit_of_the_others():
    near = pair((0.3, 0.7 - 1e-6), 0.3, 0.25 / 1e-6).noise_covariance(range(-4, 5))
    at = pair((0.3, 0.7), 0.3, 0.25).noise_covariance(range(-4, 5))
    assert_allclose(near, at, atol=1e-5)


@pytest.mark.parametrize("hurst", [(0.6, 0.8), (0.3, 0.45), (0.35, 0.65)])
def test_causal_process_is_a_moving_average_of_the_past(hurst):
    def kernel(h, t, u):
        return max(t - u, 0) ** (h - 0.5) - (max(-u, 0) ** (h - 0.5) if u < 0 else 0)

    def product(s, t):
        def integrand(u):
            return kernel(hurst[0], s, u) * kernel(hurst[1], t, u)

        ranges = (-np.inf, -1), (-1, 0), (0, min(s, t))
        return sum(quad(integrand, *ends)[0] for ends in ranges)

    model = pair(hurst, 0.4, "causal")
    for s, t in ((1, 3), (3, 1)):
        found = model.covariance(s, t)[0, 1] / 0.4
        assert found == pytest.approx(product(s, t) / product(1, 1), rel=1e-5)


def test_operator_form():
    model = pair((0.3, 0.8), 0.5, mixing=MIXING)
    matrix, spectral = model.operator_form()
    scaling = expm(np.log(3) * matrix)
    assert_allclose(
        model.covariance(6, 15), scaling @ model.covariance(2, 5) @ scaling.T
    )
    unmixed = np.linalg.solve(MIXING, np.linalg.solve(MIXING, spectral).T)
    gain = gamma(2.1) * np.sin(0.55 * np.pi) / (2 * np.pi)
    assert unmixed[0, 1] == pytest.approx(0.5 * gain)


@given(exponents, exponents)
def test_existence_ends_at_the_largest_correlation(a, b):
    limit = max_correlation(a, b)
    assert 0 < limit <= 1 + 1e-12
    assert max_correlation(a, a) == pytest.approx(1)
    pair((a, b), -limit)
    with pytest.raises(InputError, match=f"within ±{limit:.4f}"):
        pair((a, b), 1.001 * limit)


@pytest.mark.parametrize(
    ("hurst", "good", "bad"), [((0.3, 0.4), 1.2, 2.0), ((0.1, 0.2), 0.45, 0.7)]
)
def test_existence_with_eta(hurst, good, bad):
    pair(hurst, 0.3, good)
    with pytest.raises(InputError, match="admit eta within") as error:
        pair(hurst, 0.3, bad)
    limit = float(str(error.value).split("±")[1].split(",")[0])
    pair(hurst, 0.3, limit - 1e-3)
    with pytest.raises(InputError):
        pair(hurst, 0.3, limit + 1e-3)


def test_joint_refusal_gives_a_factor_that_works():
    with pytest.raises(InputError, match=r"not all of them together.* by 0\.833"):
        MfbmModel([0.5] * 3, cov=equicorrelated(3, -0.6))
    MfbmModel([0.5] * 3, cov=equicorrelated(3, -0.6 * 0.833))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hurst": [0.5, 1.0]}, "below 1"),
        ({"hurst": [0.5, np.nan]}, "finite"),
        ({"hurst": []}, "one exponent per channel"),
        ({"cov": 0.5}, "2 × 2"),
        ({"cov": [[1, 0.5], [0.2, 1]]}, "symmetric"),
        ({"cov": [[1, 0], [0, 0]]}, "positive variances"),
        ({"mixing": [[1, 2], [2, 4]]}, "rank 1 of 2"),
        ({"eta": [[0, 0.1], [0.1, 0]]}, "antisymmetric"),
        ({"eta": "casual"}, "causal"),
    ],
)
def test_bad_parameters(options, message):
    with pytest.raises(InputError, match=message):
        MfbmModel(**{"hurst": [0.4, 0.6]} | options)


def test_the_callers_arrays_stay_their_own():
    hurst, mixing = np.array([0.4, 0.6]), MIXING.copy()
    model = MfbmModel(hurst, mixing=mixing)
    hurst[0] = mixing[0, 0] = 0.9
    assert (model.hurst[0], model.mixing[0, 0]) == (0.4, 1.0)
