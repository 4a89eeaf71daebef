import numpy as np
import pytest
from scipy.signal import resample_poly

import mne_selfsim as ms


def mean_exponent(x, correction):
    return ms.estimate_hurst(x, estimators="U", correction=correction).hurst["U"].mean()


@pytest.mark.parametrize("hurst", [0.3, 0.6, 0.9])
def test_each_model_corrects_its_own_bias(hurst):
    fine = ms.simulate_mfbm(2**18, [hurst] * 2, rng=0)
    filtered = resample_poly(fine, 1, 8, axis=1, window=("kaiser", 2))[:, 50:-50]
    assert mean_exponent(fine, "sampled") == pytest.approx(hurst, abs=0.005)
    assert mean_exponent(filtered, "bandlimited") == pytest.approx(hurst, abs=0.03)
    assert abs(mean_exponent(fine, None) - hurst) > 0.03


def test_it_keeps_the_order_even_beyond_the_model():
    noise = np.random.default_rng(0).standard_normal((40, 4096))
    x = np.vstack([noise, noise.cumsum(1), noise.cumsum(1).cumsum(1)])
    plain, corrected = (
        ms.estimate_hurst(x, estimators="U", correction=c).hurst["U"]
        for c in (None, "sampled")
    )
    assert np.array_equal(np.argsort(plain), np.argsort(corrected))


def test_the_model_must_be_named():
    with pytest.raises(ms.InputError, match="sampled.*bandlimited"):
        ms.estimate_hurst(np.ones((1, 4096)), correction=True)
