import html

import numpy as np
import pytest

import mne_selfsim as ms
from mne_selfsim.report import charts
from mne_selfsim.report.alarms import HOUR, risk_chart
from mne_selfsim.viz.scalp import plot_sources
from tests.builders import eeg, make_raw

STATES = np.repeat(np.random.default_rng(0).choice(["task", "rest"], 40), 3)


@pytest.fixture(scope="module")
def raw():
    """The first two channels turn into white noise during the task."""
    data = eeg(4, len(STATES) * 1024)
    in_task = np.repeat(STATES == "task", 1024)
    data[:2, in_task] = np.random.default_rng(1).normal(0, 2e-5, (2, in_task.sum()))
    return make_raw(data)


def test_source_maps_mark_the_sources_that_differ(raw):
    selfsim = ms.compute_selfsim(raw, duration=4.0, estimators="U-source")
    comparison = ms.compare_states(selfsim, STATES)
    tests = comparison.to_data_frame().query("estimator == 'U-source'")
    differs = (tests["q_shift"] <= 0.05).tolist()
    assert any(differs) and not all(differs)
    assert [bool(panel.remark) for panel in charts.source_maps(comparison)] == differs
    figure = plot_sources(selfsim, axes=None, show=False, comparison=comparison)
    assert ["★" in ax.get_title() for ax in figure.axes] == differs


def test_a_channel_is_named_with_those_that_tie(raw):
    selfsim = ms.compute_selfsim(raw, duration=4.0, estimators="U")
    comparison = ms.compare_states(selfsim, STATES)
    (leader,) = comparison.summary()["channel"]
    (other,) = {"Fp1", "Fp2"} - {leader}
    report = ms.make_report(selfsim, comparison, inst=raw)
    page = html.unescape("".join(report.html))
    assert f"has the same AUC as U at {other}," in page
    assert f"U at {other}" in comparison.summary()["explanation"].item()
    assert f"U at {leader} (tied with 1 other)" in page


def test_the_risk_chart_tells_its_seizures_and_warnings_apart():
    time = np.arange(0, 200 * HOUR, 60.0)
    onsets = HOUR * np.arange(20, 200, 25)
    is_before = np.any([(t - 1800 <= time) & (time < t) for t in onsets[:-1]], axis=0)
    is_decoy = (time >= 150 * HOUR) & (time < 152 * HOUR)
    x = np.random.default_rng(0).normal(6 * (is_before | is_decoy))
    seizures = {"time": onsets, "duration": 60.0}
    selfsim = ms.from_features({"x": x}, time, duration=60.0, seizures=seizures)
    alarms = ms.evaluate_alarms(selfsim, "forecast")
    traces = {trace["name"]: trace for trace in risk_chart(alarms).content["traces"]}
    unscored, missed = traces["seizure, not scored"], traces["seizure, missed"]
    assert unscored["x"].tolist() == [20, 45] and missed["x"].tolist() == [195]
    assert unscored["marker"]["symbol"] != missed["marker"]["symbol"]

    starts, ends, _ = traces["false warning"]["x"].reshape(-1, 3).T
    assert (ends - starts >= 0.5 - 1e-9).all()
    rows = traces["false warning"]["y"][::3]
    is_neighbour = starts[1:] - ends[:-1] < 0.5
    assert is_neighbour.any() and (np.diff(rows)[is_neighbour] != 0).all()
