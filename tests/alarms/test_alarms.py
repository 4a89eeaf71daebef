"""Detection and forecasting, and that their scores are honest."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom
from sklearn.ensemble import ExtraTreesClassifier
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

import mne_selfsim as ms
from mne_selfsim.alarms import tasks
from mne_selfsim.alarms.ensemble import Ensemble
from mne_selfsim.cli.main import main
from mne_selfsim.simulation.nuisances import NUISANCES, simulate_features
from mne_selfsim.simulation.timetable import HOUR, Timetable, read_timetables
from mne_selfsim.validation.designs import as_selfsim
from tests.builders import write_patient

ONSETS = HOUR * np.array([4, 11, 19.2, 21, 21.3, 33, 40.5, 47])
STAY = Timetable.without_seizures("x", HOUR * np.array([0, 30]), 24 * HOUR)


def patient(seed=0, onsets=ONSETS, nuisance="drift", duration=60.0, **change):
    rng, timetable = np.random.default_rng(seed), STAY.with_seizures(onsets)
    features = simulate_features(
        timetable, NUISANCES[nuisance], rng, duration=duration, n_features=6
    )
    return as_selfsim(features, **change)


def remade(selfsim, values, seizures=None, rows=slice(None)):
    return ms.from_features(
        {"x": values[rows]},
        selfsim.metadata["time"][rows],
        duration=selfsim.parameters["duration"],
        seizures=selfsim.seizures if seizures is None else seizures,
    )


@settings(max_examples=10)
@given(st.floats(12, 50), st.integers(0, 100))
def test_the_future_changes_no_forecast(hours, seed):
    moment, rng = hours * HOUR, np.random.default_rng(seed)
    selfsim = patient(preictal=1)
    later = selfsim.metadata["time"].to_numpy() + 60 > moment
    values = selfsim.get_data("x")
    values[later] = rng.normal(5, 9, values[later].shape)
    onsets = np.r_[ONSETS[moment > ONSETS], rng.uniform(moment, 54 * HOUR, 3)]
    kept = ~later | (rng.random(len(later)) < 0.8)
    other = remade(selfsim, values, {"time": onsets, "duration": 60}, kept)
    one, two = (ms.evaluate_alarms(s, task="forecast") for s in (selfsim, other))
    n = np.sum(~later)
    np.testing.assert_allclose(one.risk[:n], two.risk[:n], rtol=1e-9)
    raised = [
        a.to_data_frame().query("time <= @moment", local_dict={"moment": moment})
        for a in (one, two)
    ]
    assert raised[0]["time"].tolist() == raised[1]["time"].tolist()


def test_a_forecast_is_scored_on_the_time_at_risk():
    alarms = ms.evaluate_alarms(patient(preictal=3), task="forecast")
    summary, table = alarms.summary(), alarms.to_data_frame()
    # Not the first two, nor the one 18 min after another; and one is 108 min after.
    assert summary[["n_seizures", "lead_n_seizures", "n_caught"]].tolist() == [5, 4, 5]
    assert summary["skill"]
    assert summary["brier_skill"] > 0.2
    assert summary["lately_sensitivity"] == 1 / 5

    t = np.r_[np.arange(0, 24 * HOUR, 10), np.arange(30 * HOUR + 360, 54 * HOUR, 10)]
    since = t[:, None] - ONSETS
    t = t[(t > ONSETS[1]) & ~((since > 0) & (since < 60 + 1800 + 360)).any(axis=1)]
    first, last = table["time"] + 300, table["time"] + table["duration"]
    warned = ((t[:, None] >= first.values) & (t[:, None] <= last.values)).any(axis=1)
    assert summary["days"] == pytest.approx(len(t) / 8640, rel=0.02)
    assert summary["time_in_warning"] == pytest.approx(warned.mean(), abs=0.01)
    assert summary["p_chance"] == pytest.approx(
        binom.sf(4, 5, summary["time_in_warning"])
    )
    holds = [
        ((a <= ONSETS) & (b >= ONSETS)).any() for a, b in zip(first, last, strict=True)
    ]
    assert table["true"].tolist() == holds
    assert table["duration"].min() >= 2100


def test_time_between_spaced_windows_is_at_risk():
    full = patient(preictal=3)
    time, values = full.metadata["time"], {"x": full.get_data("x")}
    spaced = ms.from_features(values, time, duration=10.0, seizures=full.seizures)
    days = [ms.evaluate_alarms(s, "forecast").summary()["days"] for s in (full, spaced)]
    assert days[1] == pytest.approx(days[0], rel=0.01)


def test_a_change_within_the_horizon_is_no_forecast():
    selfsim = patient()
    time, values = selfsim.metadata["time"].to_numpy(), selfsim.get_data("x")
    values[(abs(time[:, None] + 90 - ONSETS) <= 150).any(axis=1)] += 20
    summary = ms.evaluate_alarms(remade(selfsim, values), task="forecast").summary()
    assert summary["n_caught"] < 3


def test_features_that_only_tell_the_time_have_no_skill():
    rng, results = np.random.default_rng(0), []
    days = Timetable.without_seizures("x", np.zeros(1), 192 * HOUR)
    time = days.window_times(300.0)
    for _ in range(5):
        x = 3 * np.cos(2 * np.pi * time / (24 * HOUR)) + rng.normal(size=len(time))
        onsets = HOUR * (24 * np.arange(1, 8) + rng.uniform(-1.5, 1.5, 7))
        seizures = {"time": onsets, "duration": 60}
        selfsim = ms.from_features({"x": x}, time, duration=300.0, seizures=seizures)
        results.append(ms.evaluate_alarms(selfsim, task="forecast"))
    eeg, clock = ms.pool_alarms(results).iloc[:2].itertuples()
    assert eeg.p_chance < 0.001 < 0.05 < eeg.p_skill
    assert "timing may explain" in eeg.conclusion
    assert clock.sensitivity == 1
    assert clock.time_in_warning == pytest.approx(0.25, abs=0.03)
    assert eeg.sensitivity_low < eeg.sensitivity <= eeg.sensitivity_high


def test_no_effect_gives_no_skill_on_the_real_timetables(shared):
    rng = np.random.default_rng(0)
    results = [
        ms.evaluate_alarms(
            as_selfsim(simulate_features(t, NUISANCES["all"], rng, duration=120.0)),
            task="forecast",
        )
        for t in read_timetables(shared / "chbmit")
    ]
    assert sum(alarms.summary()["skill"] for alarms in results) <= 1
    pooled = ms.pool_alarms(results).set_index(["source", "seizures"])
    assert 78 <= pooled.loc[("EEG", "all"), "n_seizures"] <= 84
    assert pooled["p_skill"].min() > 0.05
    lately = pooled.loc["lately", "all"]
    assert lately["sensitivity"] > 1.5 * lately["time_in_warning"]
    assert lately["p_chance"] > 0.05  # a chance level pooled over patients would pass
    chb22 = results[21].summary()
    assert chb22["n_seizures"] == 1
    assert np.isnan(chb22["sensitivity"])
    assert "too few seizures" in chb22["conclusion"]


@pytest.mark.parametrize("task", ["detection", "forecast"])
@pytest.mark.parametrize("n_seizures", [0, 1])
def test_too_few_seizures_give_a_sentence(task, n_seizures):
    alarms = ms.evaluate_alarms(patient(onsets=ONSETS[:n_seizures]), task=task)
    assert alarms.summary()[["sensitivity", "p_chance"]].isna().all()
    assert "too few seizures" in repr(alarms)
    assert list(alarms.to_data_frame())[:3] == ["time", "duration", "true"]
    assert "too few" in alarms.plot(show=False).axes[0].get_title()
    assert ms.pool_alarms([alarms])["conclusion"][0].startswith("cannot answer")


def test_detections_score_the_same_from_their_tsv(tmp_path):
    selfsim = patient(duration=15.0, ictal=6)
    values, time = selfsim.get_data("x"), selfsim.metadata["time"]
    values[time.between(ONSETS[5], ONSETS[5] + 59)] -= 6  # a silent seizure
    values[time.between(7200, 7600)] += 6  # and a false one, which SzCORE splits
    alarms = ms.evaluate_alarms(remade(selfsim, values))
    assert alarms.risk.notna().all()
    (path,) = alarms.save_szcore(tmp_path)
    tsv = pd.read_csv(path, sep="\t")
    length = int(tsv["recordingDuration"][0])
    found = list(zip(tsv["onset"], tsv["onset"] + tsv["duration"], strict=True))
    theirs = EventScoring(
        Annotation([(t, t + 60) for t in ONSETS], 1, length),
        Annotation(found, 1, length),
    )
    summary = alarms.summary()
    assert (theirs.tp, theirs.fp) == (7, 2)
    assert summary[["sensitivity", "precision", "f1", "delay"]].tolist() == [
        theirs.sensitivity,
        theirs.precision,
        theirs.f1,
        15,
    ]
    assert summary["false_alarms_per_day"] == pytest.approx(1)  # the gap is no time
    assert alarms.to_annotations().onset.tolist() == tsv["onset"].tolist()
    with pytest.raises(FileExistsError):
        alarms.save_szcore(tmp_path)


def test_a_cluster_does_not_teach_itself():
    selfsim = patient(onsets=HOUR * np.array([4, 4.5, 5, 15, 35]), duration=15.0)
    values, ictal = selfsim.get_data("x"), ms.label_states(selfsim) == "ictal"
    early = selfsim.metadata["time"] < 6 * HOUR
    values[ictal & early] += [-9, 9, 0, 0, 0, 0]
    values[ictal & ~early] += [0, 0, 0, 0, 9, -9]
    table = ms.evaluate_alarms(remade(selfsim, values)).to_data_frame()
    assert (table.query("true")["time"] // HOUR).tolist() == [15, 35]
    with pytest.warns(ms.SelfSimWarning, match="one cluster"):
        assert (
            ms.evaluate_alarms(remade(selfsim, values, rows=early)).summary()[
                "n_caught"
            ]
            == 3
        )


def test_a_classifier_that_overfits_gets_a_sound_threshold():
    trees = ExtraTreesClassifier(10)
    selfsim = patient(preictal=4, duration=120.0)
    one, two = (ms.evaluate_alarms(selfsim, "forecast", classifier=trees) for _ in "ab")
    assert one.summary()["sensitivity"] == 1
    assert one.summary()["time_in_warning"] < 0.35
    assert one.risk.equals(two.risk)
    assert not hasattr(trees, "estimators_")


@pytest.mark.parametrize(
    "options",
    [
        {"task": "predict"},
        {"horizon": -1},
        {"occurrence": 10, "task": "forecast"},
        {"warning_share": 10},
        {"estimators": "U"},
        {"classifier": ExtraTreesClassifier},
    ],
)
def test_bad_options(options):
    with pytest.raises(ms.InputError, match=next(iter(options))):
        ms.evaluate_alarms(patient(), **options)


def test_a_cohort_from_the_command_line(tmp_path, capsys):
    for seed, name in enumerate("ab"):
        write_patient(tmp_path / "cohort" / name, seed=seed)
    out = tmp_path / "out"
    command = [
        "analyze",
        str(tmp_path / "cohort"),
        "--out",
        str(out),
        "--duration",
        "16",
    ]
    for _ in ("computed", "up to date"):
        assert main([*command, "--alarms"]) == 0
        printed = capsys.readouterr().out
        assert "Cohort, detection: 4 of 4 seizures detected" in printed
        assert "Cohort, forecast: cannot answer" in printed
    assert "1.00 (0.40–1.00)" in (out / "index.html").read_text("utf-8")
    assert "2 of 2 seizures detected" in (out / "a" / "report.html").read_text("utf-8")
    assert pd.read_csv(out / "a" / "alarms.csv")["task"].tolist() == [
        "detection",
        "forecast",
    ]
    tsvs = [pd.read_csv(p, sep="\t") for p in sorted(out.glob("a/detections/*.tsv"))]
    assert tsvs[0].loc[0, ["onset", "eventType"]].tolist() == [192, "sz"]
    assert tsvs[2].loc[0, ["duration", "eventType"]].tolist() == [640, "bckg"]


@pytest.mark.parametrize("task", ["detection", "forecast"])
def test_many_seizures_share_their_models(task, monkeypatch):
    fits, fit = [], Ensemble.fit
    monkeypatch.setattr(tasks, "MAX_FITS", 5)
    monkeypatch.setattr(tasks, "REFIT_GROWTH", 2)
    monkeypatch.setattr(Ensemble, "fit", lambda *given: fits.append(1) or fit(*given))
    onsets = HOUR * np.r_[2:24:2, 32:54:2]
    selfsim = patient(onsets=onsets, preictal=4, ictal=8)
    summary = ms.evaluate_alarms(selfsim, task).summary()
    assert len(fits) <= 6
    assert summary["n_seizures"] >= len(onsets) - 2
    assert summary["sensitivity"] > 0.8


def test_the_figure_tells_unscored_seizures_from_missed_ones():
    alarms = ms.evaluate_alarms(patient(preictal=3), task="forecast")
    (ax,) = alarms.plot(show=False).axes
    marks = {line.get_label(): HOUR * line.get_xdata() for line in ax.lines}
    np.testing.assert_allclose(marks["Seizure, not scored"], ONSETS[[0, 1, 4]])
    assert (len(marks["Seizure, caught"]), len(marks["Seizure, missed"])) == (5, 0)
    bars = next(c for c in ax.collections if list(c.get_linewidth()) == [5])
    lengths = [HOUR * np.ptp(segment[:, 0]) for segment in bars.get_segments()]
    np.testing.assert_allclose(lengths, alarms.to_data_frame()["duration"] - 300)
