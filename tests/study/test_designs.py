"""Studies of conditions and groups, from the command line to the index."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import mne_selfsim as ms
from mne_selfsim.cli.main import main
from tests.builders import eeg, write_edf, write_patient
from tests.test_recipes import words


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    """Eight persons in one folder, each at rest and in a task that adds noise."""
    folder, rows = tmp_path_factory.mktemp("flat"), []
    for person in range(8):
        for number, condition in enumerate(["rest", "task"]):
            x = eeg(6, 48 * 128, seed=[person, number])
            x += number * np.random.default_rng(person).normal(0, 4e-6, x.shape)
            write_edf(folder / f"s{person}_{number}.edf", x, sfreq=128)
            group = "ab"[person % 2]
            rows.append(
                (
                    f"s{person}_{number}.edf",
                    f"s{person}",
                    condition,
                    group,
                    20 + person**2,
                )
            )
    design = pd.DataFrame(rows, columns=["file", "person", "Condition", "group", "age"])
    design.to_csv(folder / "design.csv", index=False)
    return folder


def test_conditions_within_persons(flat, tmp_path, capsys):
    flags = [
        "--design",
        flat / "design.csv",
        "--within",
        "condition",
        "--out",
        tmp_path,
    ]
    assert main(list(map(str, ["analyze", flat, *flags, "--estimators", "U"]))) == 0
    printed = capsys.readouterr()
    assert "rest less task, in 8 persons" in printed.out
    assert max(map(len, printed.out.splitlines()[:-1])) <= 80

    summary = pd.read_csv(tmp_path / "group-summary.csv")
    assert set(summary["verdict"]) == {"differs"}
    assert set(summary["data"]) == {"simulated"}
    low, high = summary.loc[0, ["low", "high"]]
    assert f"({low:+#.2g} to {high:+#.2g}), adjusted p" in printed.out
    values = pd.read_csv(tmp_path / "group-persons.csv").query("band == 'main'")
    alone = ms.compute_selfsim(ms.read_patient(flat / "s3_1.edf"), estimators="U")
    stored = values.query("person == 's3' and condition == 'task' and channel == 'C3'")
    assert stored["value"].item() == pytest.approx(np.median(alone.get_data("U")[:, 2]))
    index = words(tmp_path / "index.html")
    assert "Within persons: does rest differ from task?" in index
    for text in (
        index,
        printed.out,
        printed.err,
        words(tmp_path / "s0" / "report.html"),
    ):
        assert "seizure" not in text.lower()


def test_groups_with_a_covariate(flat, tmp_path):
    design = pd.read_csv(flat / "design.csv")[2:]
    with pytest.warns(ms.SelfSimWarning, match="s0_0.edf.* no row in the design"):
        study = ms.analyze(
            flat,
            tmp_path,
            design=design,
            between="group",
            covariates="age",
            estimators="U",
        )
    row = study.groups.summary().iloc[0]
    assert (row["n_a"], row["n_b"]) == (3, 4) and row["p"] > 0.05
    assert "a less b, in 3 and 4 persons, allowing for age" in str(study)
    assert "with age as centred covariates" in words(study.report)
    assert "no seizure" not in words(tmp_path / "s1" / "report.html").lower()


def test_one_persons_conditions_get_a_report(flat, tmp_path):
    design = pd.read_csv(flat / "design.csv")[:2]
    study = ms.analyze(flat, tmp_path, design=design, within="Condition")
    assert study.report.name == "report.html"
    assert "rest vs task: descriptive only" in str(study)


def test_a_recording_without_states_is_described(flat, tmp_path):
    study = ms.analyze(flat / "s0_0.edf", tmp_path, estimators="U")
    values = ms.read_selfsim(tmp_path / "selfsim-16s.npz").get_data("U")
    median = np.median(values.mean(axis=1))
    assert f"3 windows of 16 s at 10.7–42.7 Hz: U {median:.2f}" in str(study)
    assert "ictal" not in str(study)


def test_a_cohort_shows_its_patients_warnings_once(tmp_path):
    for seed, name in enumerate("ab"):
        write_patient(tmp_path / "cohort" / name, seed=seed)
    listed = pd.DataFrame(
        [("a", "a_01.edf", 192, 64)], columns=["patient", "file", "onset", "duration"]
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        study = ms.analyze(
            tmp_path / "cohort", tmp_path / "out", duration=16, seizures=listed
        )
    texts = [str(warning.message) for warning in caught]
    assert sum(text.startswith("In 2 patients") for text in texts) >= 1
    assert len(texts) == len(set(texts))
    assert "b: Your list has no seizure of this patient" in words(study.report)


def test_an_edited_classifier_gives_new_alarms(tmp_path, computed):
    class Sure(LogisticRegression):
        def decision_function(self, x):
            return super().decision_function(x)

    class Unsure(LogisticRegression):
        def decision_function(self, x):
            return super().decision_function(-x)

    Unsure.__name__ = Unsure.__qualname__ = Sure.__qualname__ = "Sure"
    folder, tables = write_patient(tmp_path / "p"), []
    for kind in (Sure, Unsure):
        options = {"alarms": "detection", "classifier": kind(), "duration": 16}
        tables.append(ms.analyze(folder, tmp_path / "out", **options).alarms())
    assert repr(Sure()) == repr(Unsure())
    assert not tables[0].equals(tables[1])


def test_a_report_for_sharing_quotes_no_annotation(tmp_path):
    marks = [
        (100, 60, "seizure"),
        (30, 5, "BAD_ Secret moves"),
        (400, None, "seizure? Secret"),
    ]
    write_edf(tmp_path / "a.edf", eeg(4, 600 * 64), annotations=marks)
    for traces in (True, False):
        study = ms.analyze(
            tmp_path / "a.edf", tmp_path / "out", duration=16, traces=traces
        )
        assert ("Secret" in study.report.read_text("utf-8")) == traces


def test_siena_gives_the_reference_values(shared, tmp_path, computed):
    study = ms.analyze(
        shared / "siena", tmp_path, annotations=["seizure", "baseline"], duration=16
    )
    table = study.groups.summary().set_index(["band", "measure"])
    reference = {
        ("main", "U"): (0.072, 0.27, 0.30),
        ("main", "M-bc"): (0.174, 1.03, 0.0023),
        ("second", "U"): (0.221, 0.66, 0.025),
        ("second", "M-bc"): (0.307, 1.58, 0.0006),
    }
    for key, values in reference.items():
        ours = table.loc[key, ["difference", "effect_size", "p"]].astype(float)
        np.testing.assert_allclose(ours, values, rtol=0.03)
    assert table.loc[("second", "M-bc"), "conclusion"].endswith(
        "cannot be told from muscle"
    )


def test_the_task_effect_of_eegmat_is_absent_below_its_filter(
    shared, tmp_path, computed
):
    folder = shared / "eegmat"
    study = ms.analyze(
        folder, tmp_path, design=folder / "design.csv", within="condition"
    )
    summary = study.groups.summary()
    assert set(summary.query("band == 'main'")["n_persons"]) == {20}
    assert any("5.21–20.8 Hz leave out" in note for note in study.groups.notes)
    assert summary["band_high"].max() < 22
    assert set(summary["verdict"]) == {"not shown"}


def test_intracranial_contacts_are_ranked_and_seizures_described(shared, tmp_path):
    study = ms.analyze(shared / "ecog", tmp_path, estimators="U")
    assert "Seizure by seizure (descriptive)" in str(study)
    changes = pd.read_csv(tmp_path / "tables" / "seizure-changes.csv")
    changes = changes[changes["band"] == "main"]
    for row in changes.itertuples():
        assert f"seizure {row.seizure}: {row.difference:+#.2g} against" in str(study)
    assert f"in the {8 - len(changes)} other seizures" in str(study)
    assert len(pd.read_csv(tmp_path / "tables" / "channels.csv")) == 76
    assert "so they are ranked" in words(study.report)
    comparison = ms.compare_states(ms.read_selfsim(tmp_path / "selfsim-8s.npz"))
    assert len(comparison.plot_channels(show=False).axes[0].get_yticks()) == 20
