import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_selfsim.core.coherence import wavelet_coherence
from mne_selfsim.core.hurst import estimate_hurst
from mne_selfsim.core.wavelet import wavelet_details
from mne_selfsim.errors import InputError
from mne_selfsim.mfbm.synthesis import simulate_mfbm
from mne_selfsim.notes import SelfSimWarning

OCTAVES = {"j1": 4, "j2": 8}


@pytest.fixture(scope="module")
def y():
    cov = [[1, -0.7, 0], [-0.7, 1, 0], [0, 0, 1]]
    return simulate_mfbm(2**15, (0.4, 0.7, 0.6), cov=cov, n_draws=2, rng=0)


def test_definition(y):
    found = wavelet_coherence(y, **OCTAVES)
    a, b = wavelet_details(y[1, :2], "db2", 5, 5)[0]
    assert found.coherence.shape == (2, 5, 3, 3)
    assert found.coherence[1, 1, 0, 1] == pytest.approx(
        a @ b / np.sqrt(a @ a * (b @ b))
    )
    univariate = estimate_hurst(y, **OCTAVES).hurst["U"]
    assert_allclose(found.cross_hurst.diagonal(0, 1, 2), univariate)


def test_cross_exponent_is_the_mean_where_channels_cohere(y):
    found = wavelet_coherence(y[0], **OCTAVES)
    assert found.cross_hurst[0, 1] == pytest.approx(0.55, abs=0.05)
    assert found.reliable.tolist() == [[1, 1, 0], [1, 1, 0], [0, 0, 1]]
    assert "j = 4..8" in repr(found)
    assert len(found.plot(show=False).axes[0].lines) == 3


@pytest.mark.parametrize("fault", [3.3, np.nan])
def test_a_bad_channel_spoils_its_own_pairs_only(y, fault):
    x = y.copy()
    x[0, 2] = fault
    with pytest.warns(RuntimeWarning, match="1 of 2 signals"):
        found = wavelet_coherence(x)
    assert np.isnan(found.cross_hurst).sum(axis=(1, 2)).tolist() == [5, 0]
    found.plot(show=False)


def test_too_short(y):
    with pytest.raises(InputError, match="too few"):
        wavelet_coherence(y[..., :50])


def test_the_estimator_cross_is_the_upper_triangle():
    x = np.random.default_rng(0).normal(size=(2, 4, 4096)).cumsum(axis=-1)
    x[1, 3] = 0
    with pytest.warns(SelfSimWarning, match="flat"):
        expected = wavelet_coherence(x).cross_hurst[:, *np.triu_indices(4, 1)]
    with pytest.warns(SelfSimWarning, match="flat"):
        cross = estimate_hurst(x, estimators="cross").hurst["cross"]
    assert np.isnan(cross).sum() == 3
    np.testing.assert_allclose(cross, expected, atol=1e-10)
    with pytest.raises(InputError, match="two channels"):
        estimate_hurst(x[0, :1], estimators="cross")
