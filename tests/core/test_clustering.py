import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_selfsim as ms
from mne_selfsim.core import clustering
from mne_selfsim.core.bootstrap import bootstrap_hurst
from mne_selfsim.core.clustering import METHODS, cluster_bootstrap, cluster_hurst
from mne_selfsim.errors import InputError
from mne_selfsim.mfbm.synthesis import simulate_mfbm

OPTIONS = {"j1": 4, "j2": 8, "rng": 0}


@pytest.fixture(scope="module")
def y():
    return simulate_mfbm(2**14, (0.8, 0.3, 0.8, 0.3, 0.8), rng=0)


@pytest.mark.parametrize("method", METHODS)
def test_finds_two_groups(y, method):
    found = cluster_hurst(y, method=method, **OPTIONS)
    assert found.n_clusters == 2
    assert found.labels.tolist() == [0, 0, 1, 1, 1]
    assert_allclose(found.means, [0.3, 0.8], atol=0.05)
    assert found.p_all_equal < 1e-6
    assert "2 of 5 distinct" in repr(found)
    assert len(found.plot(show=False).axes) == 2


def test_labels_keep_the_order_of_the_components(y):
    assert cluster_hurst(y, estimator="U", **OPTIONS).labels.tolist() == [1, 0, 1, 0, 1]


def test_the_papers_formulas(y):
    bootstrap = bootstrap_hurst(y, **OPTIONS)
    found, replicates = cluster_bootstrap(bootstrap), bootstrap.replicates["M-bc"]
    gaps = np.diff(np.sort(replicates - replicates.mean(axis=0), axis=1), axis=1)
    scale = gaps.std(axis=0, ddof=1) / stats.halfnorm.std()
    assert_allclose(found.p, stats.halfnorm.sf(np.diff(np.sort(found.hurst)) / scale))
    assert_allclose(found.q, stats.false_discovery_control(found.p))
    centring = np.eye(5) - 1 / 5
    centred, cov = centring @ found.hurst, centring @ np.cov(replicates.T) @ centring
    assert found.chi2 == pytest.approx(centred @ np.linalg.pinv(cov, 1e-10) @ centred)
    assert found.p_all_equal == pytest.approx(stats.chi2.sf(found.chi2, 4), abs=0)
    assert_array_equal(cluster_hurst(y, **OPTIONS).labels, found.labels)


@pytest.mark.parametrize("shift", [1.5, 4, 30])
def test_folded_normal_fit(shift):
    differences = np.random.default_rng(0).normal(2 * shift, 2, 20000)
    replicates = np.column_stack([0 * differences, differences])
    assert clustering.folded_normal_scale(replicates) == pytest.approx(2, rel=0.03)


def test_fewest_groups_cut_at_the_widest_gap():
    differ = np.zeros((4, 4), bool)
    differ[0, 3] = True
    cuts = clustering.fewest_groups(np.array([0.1, 0.15, 0.4, 0.45]), differ)
    assert cuts.tolist() == [False, True, False]


@pytest.mark.parametrize("method", METHODS)
def test_one_channel_is_one_cluster(y, method):
    found = cluster_hurst(y[:1], method=method, **OPTIONS)
    assert (found.n_clusters, found.labels.tolist(), found.p_all_equal) == (1, [0], 1)


def test_the_toolboxs_example(shared):
    found = cluster_hurst(np.load(shared / "toolbox-h6.npy"), j1=6, j2=10, rng=0)
    assert found.labels.tolist() == [0, 0, 0, 1, 1, 1]


def test_bad_input(y):
    with pytest.raises(InputError, match="half-normal"):
        cluster_hurst(y, method="k-means")
    with pytest.raises(InputError, match="holds U, not 'M-bc'"):
        cluster_bootstrap(bootstrap_hurst(y, estimators="U", **OPTIONS))
    with pytest.raises(InputError, match="12 channels need 13"):
        cluster_hurst(simulate_mfbm(2048, [0.5] * 12, rng=0), n_resamples=10, rng=0)
    for estimator, message in (("M-bc", "dependent"), ("U", "copies")):
        with pytest.raises(InputError, match=message):
            cluster_hurst(y[[0, 1, 1]], estimator=estimator, **OPTIONS)


def test_many_channels_need_the_right_test():
    bootstrap = ms.bootstrap_hurst(
        ms.simulate_mfbm(4096, [0.6] * 12), estimators="M-bc"
    )
    with pytest.warns(ms.SelfSimWarning, match="12 channels"):
        ms.cluster_bootstrap(bootstrap)
    with warnings.catch_warnings(action="error"):
        assert ms.cluster_bootstrap(bootstrap, method="folded-normal").n_clusters == 1


def test_the_dip_tells_two_groups_from_one():
    def p(hurst, seed):
        y = ms.simulate_mfbm(4096, hurst, rng=seed)
        return ms.dip_test(ms.bootstrap_hurst(y, estimators="M-bc", n_resamples=99)).p

    assert sum(p([0.6] * 12, seed) <= 0.05 for seed in range(40)) <= 6
    assert all(p([0.4] * 6 + [0.7] * 6, seed) <= 0.05 for seed in range(5))
