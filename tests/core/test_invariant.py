"""M-inv and U-source, which no montage changes."""

import json

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mne_selfsim as ms
from mne_selfsim.validation.designs import conditioned, decaying
from tests.builders import make_raw


def invariant(x, **options):
    estimate = ms.estimate_hurst(x, estimators="M-inv", **options)
    return np.append(estimate.hurst["M-inv"], estimate.stderr["M-inv"])


def test_matches_the_reference(shared):
    name = "recordings/chb01_01-first10s.edf"
    reference = json.loads((shared / "reference.json").read_text("utf-8"))[name][
        "invariant"
    ]
    patient = ms.read_patient(shared / name)
    selfsim = ms.compute_selfsim(patient, duration=10, estimators="M-inv")
    assert_allclose(selfsim.get_data("M-inv")[0], reference["M-inv"], atol=1e-7)
    stderr = selfsim.to_data_frame()["M-inv_stderr"].item()
    assert stderr == pytest.approx(reference["stderr"], abs=1e-7)


@given(
    size=st.integers(2, 20),
    n_times=st.integers(2000, 5000),
    condition=st.floats(1, 1000),
    gain=st.sampled_from([1e-7, 1, 1e5]),
    seed=st.integers(0, 1000),
)
def test_no_mixing_moves_it(size, n_times, condition, gain, seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((size, n_times))
    x[::2] = x[::2].cumsum(axis=-1)
    mixed = gain * conditioned(size, condition, rng) @ x
    assert_allclose(invariant(mixed), invariant(x), atol=1e-7)


def test_no_mixing_moves_it_on_real_clips(shared):
    rng = np.random.default_rng(0)
    independent = [*range(7), *range(8, 15), 16, 17, 19, 20, 21]
    for path in sorted(shared.glob("chbmit/clips/*/*_before.edf")):
        x = mne.io.read_raw_edf(path, verbose="error").get_data(independent)
        assert np.isfinite(invariant(x)).all()
        mixed = conditioned(19, 100, rng) @ x
        assert_allclose(invariant(mixed), invariant(x), atol=1e-7)


def test_no_reference_moves_it(shared):
    path = shared / "recordings" / "bci2000-64ch.edf"
    x = mne.io.read_raw_edf(path, verbose="error").get_data()[::8]
    montages = x[1:] - x[0], x - x.mean(axis=0), np.diff(x, axis=0)
    found = [
        ms.compute_selfsim(
            make_raw(y, sfreq=128, names=[f"E{k}" for k in range(len(y))]),
            estimators=["M-bc", "M-inv"],
        )
        for y in montages
    ]
    for other in found[1:]:
        assert_allclose(other.get_data("M-inv"), found[0].get_data("M-inv"), atol=1e-7)
        assert abs(other.get_data("M-bc") - found[0].get_data("M-bc")).max() > 0.05


def test_it_recovers_what_oblique_mixing_hides_from_m_bc():
    hurst, rng = np.linspace(0.3, 0.9, 19), np.random.default_rng(0)
    x = [
        conditioned(19, condition, rng)
        @ ms.simulate_mfbm(4096, hurst, cov=decaying(19, 0.7), rng=rng)
        for condition in np.geomspace(10, 100, 12)
    ]
    found = ms.estimate_hurst(x, estimators=["M-bc", "M-inv"], correction="sampled")
    rmse = {
        k: np.sqrt(np.mean((np.sort(h) - hurst) ** 2)) for k, h in found.hurst.items()
    }
    assert rmse["M-inv"] <= 0.02 < 0.1 < rmse["M-bc"]


def test_dependent_channels_give_nan():
    x = np.random.default_rng(0).standard_normal((3, 4096))
    with pytest.warns(ms.SelfSimWarning, match="dependent"):
        assert np.isnan(invariant(np.vstack([x, x.sum(axis=0)]))).all()


def test_the_source_that_changes_is_named_and_drawn():
    rng, changed = np.random.default_rng(0), 11
    hurst, mixing = np.linspace(0.3, 0.9, 19), conditioned(19, 10, rng)
    lower = hurst - 0.1 * (np.arange(19) == changed)
    during = np.isin(np.arange(200) // 5, [3, 12, 17, 30, 36])
    x = np.hstack(
        [ms.simulate_mfbm(4096, lower if d else hurst, rng=rng) for d in during]
    )
    x = 1e-6 * mixing @ x
    raw = make_raw(x, names=[f"E{k}" for k in range(19)])
    selfsim = ms.compute_selfsim(raw, estimators="U-source")

    tests = ms.compare_states(selfsim, np.where(during, "a", "b")).to_data_frame()
    named = tests.loc[abs(tests["auc"] - 0.5).idxmax()]
    assert named["q"] < 1e-6
    pattern = selfsim.sources.patterns[:, named["component"] - 1]
    assert abs(np.corrcoef(pattern, mixing[:, changed])[0, 1]) >= 0.9
    assert_allclose(
        selfsim.sources.filters @ selfsim.sources.patterns, np.eye(19), atol=1e-8
    )


def test_sources_with_one_exponent_are_marked_unreliable():
    x = 1e-6 * ms.simulate_mfbm(2**17, [0.2, *[0.6] * 5], rng=0)
    x = conditioned(6, 5, np.random.default_rng(0)) @ x
    sources = ms.compute_selfsim(make_raw(x), estimators="U-source").sources
    assert sources.reliable[0]
    assert not sources.reliable[1:].all()


def test_a_pipeline_learns_no_source_from_test_data():
    x = np.random.default_rng(0).standard_normal((12, 4, 2048)).cumsum(axis=-1)
    transformer = ms.SelfSimTransformer(sfreq=256, estimators="U-source").fit(x[:8])
    filters = transformer.sources_.filters.copy()
    together, alone = transformer.transform(x[8:]), transformer.transform(x[9:10])
    assert_allclose(together[1], alone[0])
    assert_allclose(transformer.sources_.filters, filters)
    expected = ms.estimate_hurst(filters @ x[8:], estimators="U").hurst["U"]
    assert_allclose(together, expected, atol=1e-8)
