import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_selfsim.errors import InputError
from mne_selfsim.mfbm.model import MfbmModel
from mne_selfsim.mfbm.montecarlo import monte_carlo

MODEL = MfbmModel([0.8, 0.4])
OPTIONS = {"j1": 4, "j2": 8, "rng": 0}


def test_table():
    result = monte_carlo(MODEL, 8192, n_runs=40, **OPTIONS)
    table = result.to_data_frame()
    assert table["estimator"].tolist() == ["U", "U", "M", "M", "M-bc", "M-bc"]
    assert table["hurst"].tolist() == [0.8, 0.4, 0.4, 0.8, 0.4, 0.8]
    assert table["bias"].abs().max() < 0.04
    assert_allclose(table["mse"], table["bias"] ** 2 + table["variance"])
    assert_allclose(table["bias_se"], np.sqrt(table["variance"] / 39))
    assert "40 runs" in repr(result)
    assert len(result.plot(show=False).axes) == 2


def test_runs_depend_on_neither_threads_nor_their_number():
    one = monte_carlo(MODEL, 2048, n_runs=9, **OPTIONS).estimates["M"]
    two = monte_carlo(MODEL, 2048, n_runs=6, n_jobs=2, **OPTIONS).estimates["M"]
    assert_array_equal(one[:6], two)
    assert len(np.unique(one)) == one.size


def test_an_estimator_of_your_own():
    def lag_one(y):
        return (
            np.log2(1 + np.mean(y[:, 1:] * y[:, :-1], axis=1) / np.mean(y**2, 1)) / 2
            + 0.5
        )

    result = monte_carlo(MODEL, 4096, estimators={"mine": lag_one}, kind="noise", rng=0)
    assert result.to_data_frame()["bias"].abs().max() < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": [0.5]}, "MfbmModel"),
        ({"n_times": 20}, "too few"),
        ({"n_runs": 1}, "n_runs"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"estimators": "bc"}, "U, M, M-bc"),
        ({"estimators": {"mean": np.mean}}, "one exponent for each"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        monte_carlo(**{"model": MODEL, "n_times": 512} | options)
