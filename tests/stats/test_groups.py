"""Persons as the unit."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

import mne_selfsim as ms
from mne_selfsim.stats.persons.contrast import signed_rank_test
from mne_selfsim.stats.ranks import adjust
from tests.builders import eeg, make_raw

NAMES = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2"]
N_PERSONS = 8


def recording(seed, *, noisy=(), names=NAMES, sfreq=256, duration=8, **options):
    """Simulated EEG whose named channels have white noise added, which lowers H."""
    x = eeg(len(names), 24 * sfreq, seed=seed)
    noise = np.random.default_rng([seed, 1]).normal(0, 4e-6, x.shape)
    x += np.isin(names, noisy)[:, None] * noise
    raw = make_raw(x, names=list(names), sfreq=sfreq)
    options = {"estimators": ["U", "M-bc"], **options}
    return ms.compute_selfsim(raw, duration=duration, **options)


def constant(value, n_components=1):
    features = {"x": np.full((3, n_components), value)}
    return ms.from_features(features, np.arange(3), duration=1)


@pytest.fixture(scope="module")
def study():
    """Each person at rest, and in a task that changes the frontal channels."""
    rows, results = [], []
    for person in range(N_PERSONS):
        names = np.roll(NAMES, person).tolist()  # channels go by name, not by place
        for condition, noisy in (("rest", ()), ("task", NAMES[:4])):
            results.append(recording(len(results), noisy=noisy, names=names))
            group = "old" if person % 2 else "young"
            rows.append((f"p{person}", condition, group, 20 + person**2))
    return results, pd.DataFrame(rows, columns=["person", "condition", "group", "age"])


@pytest.fixture(scope="module")
def paired(study):
    return ms.compare_groups(*study, within="condition")


def medians(results):
    return np.array([np.median(r.get_data("M-bc").mean(axis=1)) for r in results])


def main_row(group, measure="M-bc"):
    return group.summary().query("band == 'main' and measure == @measure").iloc[0]


def test_within_persons_is_wilcoxons_test_of_their_medians(study, paired):
    differences = medians(study[0][::2]) - medians(study[0][1::2])
    row = main_row(paired)
    assert (row["level_a"], row["level_b"], row["n_persons"]) == ("rest", "task", 8)
    assert row["difference"] == pytest.approx(differences.mean())
    assert row["p"] == pytest.approx(stats.wilcoxon(differences).pvalue)
    interval = stats.ttest_1samp(differences, 0).confidence_interval()
    assert_allclose(row[["low", "high"]].astype(float), interval)
    summary = paired.summary()
    assert summary["band_high"].round().tolist() == [85, 85, 21, 21]
    assert_allclose(
        summary["p_adjusted"], multipletests(summary["p"], method="fdr_bh")[1]
    )
    assert row["conclusion"].startswith("differs: higher in rest than in task")


def test_channels_are_matched_by_name_and_found_as_a_cluster(paired):
    table = paired.to_data_frame().query("band == 'main'").set_index("channel")
    assert set(table.index[table["difference"] > 0.1]) == set(NAMES[:4])
    assert (table.loc[NAMES[:4], "p_cluster"] < 0.05).all()
    assert table.loc[["O1", "O2"], "p_cluster"].min() > 0.05
    assert len(paired.persons) == N_PERSONS * 2 * 2 * (len(NAMES) + 2)


def test_between_groups_with_and_without_a_covariate(study):
    results, design = study[0][::2], study[1][::2]
    table = design.assign(value=medians(results), old=design["group"] == "old")
    old, young = (table["value"][table["old"] == side] for side in (True, False))
    row = main_row(ms.compare_groups(results, design, between="group"))
    assert row["p"] == pytest.approx(stats.mannwhitneyu(old, young).pvalue)
    interval = stats.ttest_ind(old, young, equal_var=False).confidence_interval()
    assert_allclose(row[["low", "high"]].astype(float), interval)

    row = main_row(
        ms.compare_groups(results, design, between="group", covariates="age")
    )
    fit = smf.ols("value ~ old + age", table).fit()
    assert row["difference"] == pytest.approx(fit.params["old[T.True]"])
    assert row["p"] == pytest.approx(fit.pvalues["old[T.True]"])


def test_a_covariate_that_is_the_group_gives_no_answer(study):
    design = study[1].assign(site=study[1]["group"])
    group = ms.compare_groups(study[0], design, between="group", covariates="site")
    assert set(group.summary()["verdict"]) == {"cannot answer"}
    assert "covariates" in main_row(group)["conclusion"]


def test_states_within_persons(study):
    results, design = study[0][::2], study[1][::2]
    labels = [["a", "b", "b"]] * N_PERSONS
    row = main_row(ms.compare_groups(results, design, within="state", states=labels))
    expected = medians([r[:1] for r in results]) - medians([r[1:] for r in results])
    assert row["difference"] == pytest.approx(expected.mean())


def test_few_persons_are_described_but_not_judged(study):
    group = ms.compare_groups(study[0][:8], study[1][:8], within="condition")
    assert main_row(group)["difference"] > 0
    assert "4 persons cannot give p < 0.05" in main_row(group)["conclusion"]


def test_different_bands_are_refused_with_the_one_to_use(study):
    results = [recording(0, band=(5, 42)), *study[0][1:]]
    with pytest.raises(ms.InputError, match=r"band=\(5.33, 42.7\)"):
        ms.compare_groups(results, study[1], within="condition")


@pytest.mark.parametrize(
    "option",
    [
        {"kind": "noise"},
        {"correction": "sampled"},
        {"weights": "uniform"},
        {"wavelet": "db3"},
    ],
)
def test_exponents_that_were_fitted_differently_are_refused(study, option):
    results = [study[0][0], recording(1, **option), *study[0][2:]]
    with pytest.raises(ms.InputError, match=f"the same {next(iter(option))}"):
        ms.compare_groups(results, study[1], within="condition")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"sfreq": 512}, r"p0 differ in sampling rate \(256 Hz, 512 Hz\)"),
        ({"duration": 4}, r"different lengths \(4 s, 8 s\)"),
        ({"estimators": "U"}, "lacks M-bc are left out of its tests: p0"),
    ],
)
def test_a_persons_second_result_is_checked_too(study, option, message):
    results = [study[0][0], recording(1, **option), *study[0][2:]]
    with pytest.warns(ms.SelfSimWarning, match=message):
        ms.compare_groups(results, study[1], within="condition")


def test_the_spelling_and_the_order_of_channels_change_nothing(study, paired):
    names = [f"EEG {name.upper()}-Ref" for name in NAMES]
    raw = make_raw(eeg(len(NAMES), 24 * 256, seed=0)[::-1], names=names[::-1])
    respelt = ms.compute_selfsim(raw, duration=8, estimators=["U", "M-bc"])
    group = ms.compare_groups([respelt, *study[0][1:]], study[1], within="condition")
    assert group.notes == ()
    assert_allclose(group.summary()["difference"], paired.summary()["difference"])
    channels = group.to_data_frame().query("band == 'main'")
    assert channels["channel"].tolist() == names[::-1]
    expected = paired.to_data_frame().query("band == 'main'")["difference"][::-1]
    assert_allclose(channels["difference"], expected)


def test_features_with_other_components_are_not_compared():
    results = [constant(0.0, 2), constant(1.0, 3)]
    design = pd.DataFrame({"person": "anna", "condition": ["rest", "task"]})
    group = ms.compare_groups(results, design, within="condition")
    assert group.summary().empty
    assert "left out of the tests of x" in group.notes[0]
    assert group.notes[-1].startswith("Nothing was compared")


def test_a_recording_that_counts_twice_is_named(study):
    design = pd.DataFrame({"person": [*"abcd"], "group": [1, 1, 2, 2]})
    with pytest.warns(ms.SelfSimWarning, match=r"same values \(a and d\)"):
        ms.compare_groups([*study[0][:3], study[0][0]], design, between="group")


@pytest.mark.parametrize("question", ["within", "between"])
def test_the_direction_is_that_of_the_ranks(question):
    values = np.column_stack([np.linspace(0, 0.01, 20), np.linspace(0.1, 0.2, 20)])
    values[0, 1] = -9
    persons = np.repeat(range(20), 2) if question == "within" else range(40)
    design = pd.DataFrame({"person": persons, "level": ["a", "b"] * 20})
    results = list(map(constant, values.flat))
    row = main_row(ms.compare_groups(results, design, **{question: "level"}), "x")
    assert row["difference"] > 0
    assert row["conclusion"].startswith("differs: lower in a than in b; extreme")


def test_three_groups_with_covariates_in_any_unit():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "person": range(24),
            "group": [*"abc"] * 8,
            "age": rng.uniform(20, 70, 24),
            "sex": [*"MMFF"] * 6,
            "site": 1,
            "value": rng.normal(size=24),
        }
    )
    group = ms.compare_groups(
        list(map(constant, table["value"])),
        table.assign(age=1e15 * table["age"]),
        between="group",
        covariates=["age", "sex", "site"],
    )
    assert len(group.summary()) == 3
    for row in group.summary().itertuples():
        pair = table[table["group"].isin([row.level_a, row.level_b])]
        pair = pair.assign(in_a=1.0 * (pair["group"] == row.level_a))
        fit = smf.ols("value ~ in_a + age + sex", pair).fit()
        expected = [
            fit.params["in_a"],
            *fit.conf_int().loc["in_a"],
            fit.pvalues["in_a"],
        ]
        assert_allclose([row.difference, row.low, row.high, row.p], expected)


def test_covariates_that_are_not_plain_numbers(study):
    def compare(age):
        design = study[1].assign(age=age)
        return ms.compare_groups(study[0], design, between="group", covariates="age")

    with pytest.warns(ms.SelfSimWarning, match="age is text.* 8 classes"):
        compare(study[1]["age"].astype(str).replace("69", ">65"))
    with pytest.raises(ms.InputError, match="infinite for p0"):
        compare(study[1]["age"].replace(20, np.inf))
    with pytest.raises(ms.InputError, match="holds dates"):
        compare(pd.to_datetime(study[1]["age"], unit="D"))


def test_conditions_with_other_channels_keep_u_and_lose_the_rest(study):
    results = [recording(0, names=NAMES[:6]), *study[0][1:]]
    with pytest.warns(ms.SelfSimWarning, match="p0 do not share their channels"):
        group = ms.compare_groups(results, study[1], within="condition")
    assert (main_row(group, "U")["n_persons"], main_row(group)["n_persons"]) == (8, 7)


def test_groups_that_were_recorded_differently_are_warned_of(study):
    other = [recording(seed, names=NAMES[:6], sfreq=250) for seed in range(4)]
    design = pd.DataFrame({"person": range(8), "group": [*"aaaabbbb"]})
    group = ms.compare_groups(study[0][:8:2] + other, design, between="group")
    said = " ".join(group.notes)
    for what in (
        "sampling rate (a: 256; b: 250)",
        "rank (a: 8; b: 6)",
        "their channels",
    ):
        assert f"The groups differ in {what}" in said


def test_persons_without_a_condition_or_a_covariate_are_named(study):
    design = study[1].assign(age=study[1]["age"].mask(study[1]["person"] == "p2"))
    group = ms.compare_groups(
        study[0][1:], design[1:], within="condition", covariates="age"
    )
    assert main_row(group)["n_persons"] == 6
    assert [note.rpartition(": ")[2] for note in group.notes] == ["p2.", "p0."]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Name one column"),
        ({"within": "condition", "between": "group"}, "Name one column"),
        ({"within": "task"}, "no column 'task'"),
        ({"between": "condition"}, "several values of 'condition'"),
        ({"between": "person"}, "cannot be a condition, a group"),
        ({"within": "condition", "states": []}, "states needs"),
    ],
)
def test_bad_questions(study, options, message):
    with pytest.raises(ms.InputError, match=message):
        ms.compare_groups(*study, **options)


def test_figures_show_every_person_and_ring_the_cluster(paired):
    ax = paired.plot(show=False).axes[0]
    assert len(ax.lines) == N_PERSONS
    assert ax.get_title() == "U at 10.7–85.3 Hz"
    figure = paired.plot_topomap(show=False)
    assert figure.get_suptitle() == "Simulated data"
    assert "cluster" in figure.axes[0].get_xlabel()
    assert "simulated persons" in repr(paired) and "<table>" in paired._repr_html_()


@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=30),
    st.sampled_from([("bh", "fdr_bh"), ("by", "fdr_by"), ("holm", "holm")]),
)
def test_our_adjustments_are_those_of_statsmodels(p, names):
    expected = multipletests(p, method=names[1])[1]
    assert_allclose(adjust(np.array(p), names[0]), expected, atol=1e-12)


@given(st.lists(st.integers(-9, 9), min_size=2, max_size=8).filter(any))
def test_the_signed_rank_test_is_that_of_scipy_with_ties_and_zeros(values):
    _, p = signed_rank_test(np.array(values, float))
    exact = stats.wilcoxon(values, method=stats.PermutationMethod())
    assert p == pytest.approx(exact.pvalue)


def test_the_check_of_muscle_speaks_for_hurst_exponents_only(study):
    _, design = study
    results = [
        recording(seed, noisy=NAMES * (seed % 2), duration=16, estimators=["U", "c2"])
        for seed in range(len(design))
    ]
    group = ms.compare_groups(results, design, within="condition")
    assert np.isfinite(main_row(group, "U")["p_muscle"])
    assert np.isnan(main_row(group, "c2")["p_muscle"])
