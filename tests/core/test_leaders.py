import numpy as np
import pytest

import mne_selfsim as ms


def random_walk(n_times, intermittency, rng):
    """A multifractal random walk (Bacry, Delour and Muzy), whose c2 is -λ²."""
    lags = np.minimum(np.arange(2 * n_times), np.arange(2 * n_times, 0, -1))
    covariance = intermittency * np.log(np.maximum(n_times / (lags + 1), 1))
    gains = np.sqrt(np.maximum(np.fft.rfft(covariance).real, 0))
    volatility = np.fft.irfft(gains * np.fft.rfft(rng.standard_normal(2 * n_times)))
    return np.cumsum(rng.standard_normal(n_times) * np.exp(volatility[:n_times]))


def c2(x, **options):
    return ms.estimate_hurst(x, estimators="c2", **options).hurst["c2"]


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.8])
def test_fbm_is_not_multifractal(hurst):
    x = ms.simulate_mfbm(2**15, [hurst] * 12, rng=0)
    assert abs(c2(x, j1=4, j2=9).mean()) < 0.01
    assert abs(c2(x.reshape(-1, 4096)).mean()) < 0.012


@pytest.mark.parametrize("intermittency", [0.04, 0.08])
def test_a_multifractal_random_walk(intermittency):
    rng = np.random.default_rng(0)
    x = [random_walk(2**15, intermittency, rng) for _ in range(24)]
    assert c2(x, j1=4, j2=9).mean() == pytest.approx(-intermittency, abs=0.015)


def test_too_short_a_signal():
    with pytest.raises(ms.InputError, match="c2 at octaves 3 to 6"):
        c2(np.random.default_rng(0).standard_normal((1, 500)))
