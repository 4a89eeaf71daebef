"""What else could explain a difference, in one patient and in a cohort."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfilt
from scipy.stats import false_discovery_control

import mne_selfsim as ms
from mne_selfsim.simulation.nuisances import NUISANCES, simulate_features
from mne_selfsim.simulation.timetable import HOUR, Timetable, read_timetables
from mne_selfsim.stats.block_test import block_test
from mne_selfsim.stats.comparison import summarise_lengths
from mne_selfsim.stats.ranks import adjust
from mne_selfsim.stats.windows import UsableWindows
from mne_selfsim.validation.designs import as_selfsim, blocks_of
from tests.builders import eeg, make_raw

TWO_DAYS = Timetable.without_seizures("x", np.zeros(1), 48 * HOUR).with_seizures(
    HOUR * np.array([5, 13.2, 22.5, 31.1, 37.7, 46])
)


def simulate(seed, nuisance="drift", timetable=TWO_DAYS, duration=300.0, n_features=4):
    rng = np.random.default_rng(seed)
    return simulate_features(
        timetable, NUISANCES[nuisance], rng, duration=duration, n_features=n_features
    )


def checks(comparison):
    return comparison.checks().tail(4).set_index("check")


def test_the_score_is_the_partial_correlation():
    patient = simulate(0, "all")
    blocks = blocks_of(TWO_DAYS, patient.times, 300.0)
    rng = np.random.default_rng(0)
    test = block_test(blocks, patient.values.T, patient.nrem[None], rng)

    def means(x, lag):
        starts = blocks.starts[:, None] - 1800 * lag
        ends = patient.times + 300
        inside = (ends > starts) & (ends <= starts + 1800)
        return inside @ x / inside.sum(axis=1)

    for x, score in zip(patient.values.T, test.scores[:, 0], strict=True):
        sleep = [means(1.0 * patient.nrem, lag) for lag in (0, 1)]
        design = np.column_stack([blocks.timing_terms(), *sleep, means(x, 1)])
        both = np.column_stack([means(x, 0), blocks.preictal])
        residuals = both - design @ np.linalg.lstsq(design, both)[0]
        assert score == pytest.approx(np.corrcoef(residuals.T)[0, 1])


def test_seizures_that_keep_to_the_clock_fool_drift_but_not_timing():
    """Over 80 patients allow the check. The shift test would fail this bound."""
    outcomes = pd.DataFrame(
        checks(ms.compare_states(as_selfsim(simulate(seed, "clock"))))["outcome"]
        for seed in range(120)
    )
    made = outcomes[outcomes["timing"] != "cannot check"] == "holds"
    assert len(made) > 80
    assert made["timing"].mean() <= 0.125
    assert made["drift"].mean() > 0.125


def test_a_true_change_passes_and_one_sentence_says_so():
    patient = simulate(0)
    selfsim = as_selfsim(patient, preictal=2)
    alone = ms.compare_states(selfsim)
    assert (
        " ".join(alone.checks()) == "state_a state_b check p outcome explanation reason"
    )
    assert "needs a hypnogram" in checks(alone).loc["sleep", "explanation"]
    given = ms.compare_states(selfsim, covariates=patient.nrem[:, None])
    assert given.summary()["conclusion"].iloc[-1] == (
        "differs beyond drift, time of day, trend and sleep; "
        "muscle could not be checked"
    )


def test_a_change_that_is_sleep_is_not_called_a_bare_difference(tmp_path):
    patient = simulate(0)
    before = patient.with_change(1)[:, 0] > patient.values[:, 0]
    asleep = before | (np.random.default_rng(0).random(96) < 0.1).repeat(6)
    patient.values[asleep] += 3
    selfsim = as_selfsim(patient)
    stages = {"time": patient.times, "stage": np.where(asleep, "N3", "Sleep stage W")}
    pd.DataFrame(stages).to_csv(tmp_path / "stages.csv", index=False)
    hypnogram = ms.read_hypnogram(tmp_path / "stages.csv", selfsim)
    assert ((hypnogram == "deep") == asleep).all()
    comparison = ms.compare_states(selfsim, covariates=hypnogram)
    assert (
        "as measured by the hypnogram" in checks(comparison).loc["sleep", "explanation"]
    )
    assert "trend; sleep is not excluded" in repr(comparison)


@pytest.mark.parametrize("text", ["", "onset,colour\n0,red", "onset,stage\nsoon,W"])
def test_a_bad_hypnogram_is_named(tmp_path, text):
    (tmp_path / "stages.csv").write_text(text)
    with pytest.raises(ms.InputError, match="stages.csv cannot be read"):
        ms.read_hypnogram(tmp_path / "stages.csv", as_selfsim(simulate(0)))


@pytest.mark.parametrize("covariates", ["a.csv", np.zeros((3, 1)), [np.nan] * 576])
def test_bad_covariates(covariates):
    with pytest.raises(ms.InputError):
        ms.compare_states(as_selfsim(simulate(0)), covariates=covariates)


def test_the_papers_patient_counts_only_in_a_cohort(shared):
    cases = {t.name: t for t in read_timetables(shared / "chbmit")}
    able = [
        n
        for n, t in cases.items()
        if not blocks_of(t, t.window_times(16), 16).obstacles
    ]
    assert len(able) == 10
    comparison = ms.compare_states(as_selfsim(simulate(0, timetable=cases["chb22"])))
    row = checks(comparison).loc["timing"]
    assert row["outcome"] == "cannot check"
    assert "3 clusters" in row["explanation"]
    assert ms.compare_cohort([comparison])["n_pooled"][0] == 1


@pytest.mark.parametrize(
    ("muscle", "change", "outcome"),
    [(1, 0, "does not hold"), (0, 0.2, "holds"), (0.2, -0.2, "holds")],
)
def test_muscle_alone_does_not_pass_for_a_change(muscle, change, outcome):
    rng = np.random.default_rng(0)
    during = np.isin(np.arange(150) // 5, [3, 11, 17, 26])
    x = np.hstack(
        [ms.simulate_mfbm(4096, [0.6 - change * d] * 2, rng=rng) for d in during]
    )
    band = butter(2, (20, 90), "bandpass", fs=256, output="sos")
    x += 2 * muscle * during.repeat(4096) * sosfilt(band, rng.standard_normal(x.shape))
    selfsim = ms.compute_selfsim(make_raw(1e-6 * x))
    found = checks(ms.compare_states(selfsim, np.where(during, "a", "b")))
    assert found.loc[["drift", "muscle"], "outcome"].tolist() == ["holds", outcome]
    assert "Muscle power alone" in found.loc["muscle", "explanation"]


def test_a_change_of_slope_does_not_clear_c2_of_muscle():
    rng = np.random.default_rng(0)
    during = np.isin(np.arange(150) // 5, [3, 11, 17, 26])
    x = np.hstack(
        [ms.simulate_mfbm(4096, [0.6 - 0.2 * d] * 2, rng=rng) for d in during]
    )
    in_burst = during.repeat(4096) & (np.arange(x.shape[1]) % 512 < 32)
    x += 3 * in_burst * rng.standard_normal(x.shape)
    selfsim = ms.compute_selfsim(make_raw(1e-6 * x), estimators="c2")
    found = checks(ms.compare_states(selfsim, np.where(during, "a", "b")))
    assert found.loc["drift", "outcome"] == "holds"
    assert found.loc["muscle", "reason"] == "not_an_exponent"


def test_a_cohort_finds_what_no_patient_shows_and_not_a_trend():
    def cohort(nuisance, effect):
        patients = (simulate(seed, nuisance) for seed in range(20))
        return [ms.compare_states(as_selfsim(p, preictal=effect)) for p in patients]

    cases = cohort("drift", 0.3)
    row = ms.compare_cohort(cases).iloc[0]
    assert (row["n_persons"], row["duration"]) == (20, 300)
    assert row["p_pooled"] < 0.01 < 2 < row["z_pooled"]
    assert row["n_differ"] < 8
    assert ms.compare_cohort(cases[:4], persons="aabb")["n_persons"][0] == 2
    row = ms.compare_cohort(cohort("trend", 0)).iloc[0]
    assert row["p_count"] < 0.05 < row["p_pooled"]
    with pytest.raises(ms.InputError, match="Pass a list"):
        ms.compare_cohort([])


def test_adjustments():
    p = np.array([0.01, 0.04, np.nan, 0.03, 0.5])
    known = np.isfinite(p)
    assert_allclose(
        adjust(p, "by")[known], false_discovery_control(p[known], method="by")
    )
    assert_allclose(adjust(p, "holm"), [0.04, 0.09, np.nan, 0.09, 0.5])
    selfsim = as_selfsim(simulate(0), preictal=1)
    table = ms.compare_states(selfsim, adjustment="holm").to_data_frame()
    assert_allclose(table["q_shift"], adjust(table["p_shift"], "holm"))


def test_verdicts_are_adjusted_over_pairs_and_lengths():
    results = (as_selfsim(simulate(0, duration=d), preictal=1) for d in (30.0, 300.0))
    table = summarise_lengths(list(map(ms.compare_states, results)))
    assert table["p_joint"].count() == 4
    assert table["p_adjusted"].min() == pytest.approx(4 * table["p_joint"].min())


def test_a_perfect_marker_among_many_is_never_not_shown():
    short = Timetable.without_seizures("x", np.zeros(1), 7 * HOUR)
    for seed in range(5):
        timetable = short.with_seizures(HOUR * np.array([2.0, 5 + seed / 3]))
        patient = simulate(seed, timetable=timetable, duration=60.0, n_features=57)
        patient.values[:, 0] = patient.with_change(10)[:, 0]
        summary = ms.compare_states(as_selfsim(patient)).summary()
        assert summary["verdict"].iloc[-1] != "not shown"


def test_two_states_far_from_the_rest_are_told_apart():
    selfsim = as_selfsim(simulate(0, duration=20.0), preictal=6, ictal=12)
    table = ms.compare_states(selfsim).to_data_frame()
    assert (table.query("state_b == 'preictal'")["q_shift"] < 0.01).all()


def test_days_between_files_are_separate_episodes():
    starts = HOUR * np.array([0, 30, 60.0])
    timetable = Timetable.without_seizures("x", starts, 12 * HOUR)
    patient = simulate(
        1, timetable=timetable.with_seizures(HOUR * np.array([70, 71.9]))
    )
    selfsim = as_selfsim(patient)
    windows = UsableWindows.of(selfsim, ms.label_states(selfsim))
    assert windows.n_episodes(windows.labels == "interictal") == 3


def test_labels_of_another_result_are_warned_of():
    one, other = (as_selfsim(simulate(seed, "clock")) for seed in (0, 1))
    with pytest.warns(ms.SelfSimWarning, match="another result"):
        comparison = ms.compare_states(one, ms.label_states(other))
    assert [note.kind for note in comparison.notes] == ["states"]
    assert not ms.compare_states(one[:400], ms.label_states(one)).notes


def test_real_drift_goes_from_features_to_a_report(shared, tmp_path):
    drift = np.load(shared / "chbmit" / "chb01-drift.npz")
    seizures = pd.read_csv(shared / "chbmit" / "seizures.csv").query(
        "patient == 'chb01'"
    )
    selfsim = ms.from_features(
        {"slope": drift["values"]},
        drift["time"] + 42174,
        duration=15.625,
        seizures=seizures,
    )
    comparison = ms.compare_states(selfsim)
    assert comparison.summary()["n_rank_sum"].iloc[-1] > 10
    # Only 15 min are there before most seizures, and the block test needs more.
    assert "recorded lead-up" in checks(comparison).loc["timing", "explanation"]
    ms.make_report(selfsim, comparison).save(tmp_path / "r.html", open_browser=False)
    assert "slope, component" in (tmp_path / "r.html").read_text("utf-8")


def test_uneven_losses_are_counted_and_warned_of(shared):
    patient = ms.read_patient(shared / "chbmit" / "clips" / "chb03")
    selfsim = ms.compute_selfsim(patient, duration=5)
    states = selfsim.metadata["file"].str.extract("(ictal|before)")[0]
    with pytest.warns(
        ms.SelfSimWarning, match=r"4 of 14 ictal \(saturation\), but 0 of"
    ):
        comparison = ms.compare_states(selfsim, states)
    assert comparison.lost_windows().values.tolist() == [
        ["ictal", "saturation", 4, 14, 4 / 14]
    ]


def test_every_kind_of_measure_is_tested_and_reported():
    x = eeg(4, 160 * 256) + 1e-4 * np.sin(2 * np.pi * 50 * np.arange(160 * 256) / 256)
    selfsim = ms.compute_selfsim(
        make_raw(x),
        duration=8,
        estimators=["M-inv", "U-source", "c2"],
        measures={"spread": lambda windows, sfreq: windows.std(axis=-1)},
        n_resamples=20,
    )
    comparison = ms.compare_states(selfsim, np.repeat([*"abab"], [4, 6, 5, 5]))
    table = comparison.by_estimator().set_index("estimator")
    assert set(table.index) == {"M-inv", "U-source", "c2", "n_clusters", "spread"}
    assert not table.loc[["n_clusters", "spread"], "in_verdict"].any()
    page = " ".join(ms.make_report(selfsim, comparison).html)
    assert all(name in page for name in table.index)
    assert "50 Hz mains (at 50 Hz)" in page
