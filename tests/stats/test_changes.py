"""The size of a change: in two bands, and by octave."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_selfsim as ms
from tests.builders import make_raw

DURING = np.isin(np.arange(120) // 5, [3, 9, 11, 20])
LABELS = np.where(DURING, "a", "b")
RHYTHM = "The change in power peaks near"


def simulate(change=0.0, rhythm=0.0):
    rng = np.random.default_rng(0)
    x = np.hstack(
        [ms.simulate_mfbm(2048, [0.5 + change * d] * 3, rng=rng) for d in DURING]
    )
    x += (
        rhythm
        * DURING.repeat(2048)
        * np.sin(2 * np.pi * 10 / 256 * np.arange(x.shape[1]))
    )
    return ms.compute_selfsim(make_raw(1e-6 * x), duration=8)


def test_a_change_of_slope_is_sized_in_both_bands_and_is_no_rhythm():
    selfsim = simulate(change=0.2)
    comparison = ms.compare_states(selfsim, LABELS)
    row = comparison.summary().iloc[0]
    assert (row["verdict"], row["verdict_second_band"]) == ("differs", "differs")
    assert RHYTHM not in row["explanation"]
    second = ms.compare_states(selfsim.refit(), LABELS).summary().iloc[0]
    assert row["p_second_band"] == second["p_joint"]

    shown = comparison.changes().query("is_headline").set_index("band")
    for band, result in (("main", selfsim), ("second", selfsim.refit())):
        means = result.get_data().mean(axis=1)
        expected = np.median(means[DURING]) - np.median(means[~DURING])
        assert shown.loc[band, "difference"] == pytest.approx(expected)
    assert_allclose(shown["beta_a"], 2 * shown["median_a"] + 1)
    assert comparison.by_octave()["difference"].is_monotonic_increasing


def test_a_rhythm_is_named():
    comparison = ms.compare_states(simulate(rhythm=8), LABELS)
    assert f"{RHYTHM} 11 Hz" in comparison.summary()["explanation"][0]
    assert len(comparison.plot_octaves(show=False).axes[0].lines) == 2


def test_closed_eyes_are_a_rhythm(shared):
    files = [shared / "eegmmidb" / f"S001R0{run}.edf" for run in (1, 2)]
    parts = [
        ms.compute_selfsim(ms.read_patient(f), duration=8, estimators="U")
        for f in files
    ]
    labels = ["open"] * len(parts[0]) + ["closed"] * len(parts[1])
    comparison = ms.compare_states(ms.concatenate_selfsims(parts), labels)
    assert RHYTHM in comparison.summary()["explanation"][0]
    # From 53 Hz down to 3.3 Hz.
    reference = [0.24, 0.64, 1.17, 1.11, -0.16]
    assert_allclose(comparison.by_octave()["difference"][:5], reference, atol=0.05)


def test_the_headline_is_what_passed_and_not_a_mean_that_points_the_other_way():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(120, 8))
    features[:, 1:] += 3 * np.convolve(DURING, np.ones(25), "same")[:, None] / 5
    features[DURING, 0] -= 8
    selfsim = ms.from_features({"x": features}, np.arange(120), duration=1)
    changes = ms.compare_states(selfsim, LABELS).changes()
    (shown,) = changes.query("is_headline").itertuples()
    assert shown.component == 1 and shown.difference < 0 < changes["difference"][0]


def test_where_nothing_differs_there_is_nothing_to_check():
    selfsim = simulate()
    comparison = ms.compare_states(selfsim, LABELS)
    assert comparison.summary()["conclusion"][0] == "not shown"
    assert (
        comparison.checks().set_index("check")["reason"]["muscle"] == "nothing_differs"
    )
    assert "✗" not in "".join(ms.make_report(selfsim, comparison).html)


def test_an_older_file_cannot_check_muscle():
    selfsim = ms.read_selfsim(
        Path(__file__).parents[1] / "features/saved/simulated-v2.npz"
    )
    comparison = ms.compare_states(selfsim, np.resize(["a", "b"], len(selfsim)))
    assert comparison.by_octave().empty
    assert comparison.checks().set_index("check")["outcome"]["muscle"] == "cannot check"
