import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import mne_selfsim as ms
from mne_selfsim.stats.cohort_counts import estimator_tests
from tests.builders import write_patient


def test_a_cohort_with_a_bad_patient_and_a_bad_file(tmp_path, computed):
    root, out = tmp_path / "cohort", tmp_path / "out"
    for seed, name in enumerate(["chb01", "chb21", "a <b>"]):
        write_patient(root / name, seed=seed)
    (root / "chb21" / "extra.edf").write_text("not EDF")
    (root / "bad").mkdir()
    (root / "bad" / "only.edf").write_text("not EDF")

    study = ms.analyze(root, out, duration=16)
    assert study.patients == ["a <b>", "chb01", "chb21"]
    assert list(study.failures) == ["bad", "chb21/extra.edf"]
    assert set(study.cohort_tests["n_persons"]) == {2}
    alone = ms.compare_states(ms.compute_selfsim(ms.read_patient(root / "chb21")))
    table = pd.read_csv(out / "cohort.csv").query("patient == 'chb21'")
    assert set(table["person"]) == {"chb01"}
    np.testing.assert_allclose(table["p_shift"], alone.to_data_frame()["p_shift"])

    assert study.pooled_tests["conclusion"][0].startswith("cannot answer")
    assert len(pd.read_csv(out / "chb01" / "checks.csv")) == 12
    assert "slow_wave" in pd.read_csv(out / "chb01" / "covariates-16s.csv")

    page = study.report.read_text("utf-8")
    assert '<a href="a%20%3Cb%3E/report.html">a &lt;b&gt;</a> (simulated)' in page
    assert "chb01 and chb21 are one person" in page
    assert "only.edf" in page
    assert str(tmp_path) not in page

    computed.clear()
    again = ms.analyze(root, out, duration=16)
    assert not computed
    pd.testing.assert_frame_equal(again.to_data_frame(), study.to_data_frame())
    with pytest.raises(FileExistsError, match="alpha was 0.05"):
        ms.analyze(root, out, duration=16, alpha=0.1)
    merged = ms.analyze(
        root, out, duration=16, same_person=[["a <b>", "chb21"]], overwrite=True
    )
    assert set(merged.cohort_tests["n_persons"]) == {1}


def test_a_cohort_without_seizures(tmp_path, computed):
    for name in "ab":
        write_patient(tmp_path / "cohort" / name, n_files=1)
    study = ms.analyze(tmp_path / "cohort", tmp_path / "out", duration=16)
    assert study.cohort_tests.empty
    assert "No pair of states could be tested" in study.report.read_text("utf-8")
    with pytest.raises(ms.InputError, match="same_person names c"):
        ms.analyze(tmp_path / "cohort", tmp_path / "out", same_person=[["a", "c"]])


def test_the_person_is_the_unit():
    cases = pd.DataFrame({"patient": list("abcdefg"), "person": list("abcdeff")})
    cases = cases.assign(duration=16.0, state_a="x", state_b="y")
    summary = cases.assign(
        p_joint=[0.01, 0.02, 0.3, 0.5, 0.9, 0.03, 0.6], verdict="", p_trials=np.nan
    )
    tests = pd.concat(
        cases.assign(estimator=name, auc=auc, above_chance=held_out, in_verdict=True)
        for name, auc, held_out in [
            ("U", [0.6, 0.61, 0.62, 0.63, 0.64, 0.9, 0.4], 0.7),
            ("M", 0.5, [0.9, 0.7, 0.1, 0.1, 0.1, 0.1, 0.1]),
            ("M-bc", 0.5, [0.1, 0.1, 0.8, 0.8, np.nan, 0.95, 0.65]),
        ]
    )
    table = estimator_tests(summary, tests, tests, 0.05).set_index("estimator")
    assert table.loc["U", ["n_persons", "n_differ", "n_held_out"]].tolist() == [6, 2, 5]
    assert table.loc["U", "p_count"] == pytest.approx(binom.sf(1, 6, 0.05))
    assert table["p_direction"].tolist() == [2 / 2**6, 1, 1]
    assert table["wins"].tolist() == [0.5, 1.5, 3]
