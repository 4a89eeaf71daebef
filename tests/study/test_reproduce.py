"""mne-selfsim reproduce, on simulated cases with CHB-MIT's timetables and channels."""

import numpy as np
import pandas as pd
import pytest

import mne_selfsim as ms
from mne_selfsim.cli.main import main
from mne_selfsim.stats import detector
from mne_selfsim.stats.distances import SeizureDistances
from mne_selfsim.stats.lucas2023 import PUBLISHED_AUCS
from tests.channels.test_lucas2023 import THEIRS
from tests.io.test_real import listed_files
from tests.study.chbmit_cases import simulate_case

FEW = ["--n-draws", "5", "--n-surrogates", "39", "--n-jobs", "1"]


def reproduce(path, out, *flags):
    return main(["reproduce", str(path), "--out", str(out), *FEW, *flags])


@pytest.fixture(scope="module")
def cases(shared, tmp_path_factory):
    root = tmp_path_factory.mktemp("cases")
    for name, effect in (("chb20", 0), ("chb22", 1.5)):
        summary = shared / "chbmit" / "summaries" / f"{name}-summary.txt"
        simulate_case(summary, root / "data" / name, effect=effect, seconds=600)
    assert reproduce(root / "data", root / "out") == 0
    return root


def test_only_the_planted_change_beats_its_null(cases):
    table = pd.read_csv(cases / "out" / "reproduction.csv")
    assert set(table["data"]) == {"simulated"}
    assert {"verdict", "check_drift", "check_timing"} < set(table)
    table = table.set_index(["patient", "estimator"])
    assert (table.loc["chb22", "p"] <= 0.05).all()
    assert (table.loc["chb20", "p"] > 0.05).all()
    assert table["auc_null"].between(0.4, 0.6).all()
    published = table.loc["chb22", "auc_published"].to_dict()
    assert published == {"U": 0.42, "cross": 0.2, "M-bc": 0.83}

    means = pd.read_csv(cases / "out" / "reproduction-means.csv", index_col="estimator")
    expected = table.groupby("estimator")[["auc", "auc_null", "auc_published"]].mean()
    pd.testing.assert_frame_equal(means.loc[expected.index, expected.columns], expected)


def test_the_protocol_is_theirs(cases):
    selfsim = ms.read_selfsim(cases / "out/analysis/chb22/selfsim-120s.npz")
    assert list(selfsim.ch_names) == THEIRS
    assert selfsim.get_data("cross").shape[1] == 171
    assert [selfsim.parameters[name] for name in ("j1", "j2")] == [1, 4]
    counts = pd.read_csv(cases / "out" / "reproduction.csv", index_col="patient")
    # Each of 3 seizures has 4 whole windows in the 10 min before it. Each of the 28
    # files without a seizure has 5 windows of simulated EEG.
    assert counts.loc["chb22", "n_preictal"].tolist() == [12] * 3
    assert counts.loc["chb22", "n_interictal"].tolist() == [140] * 3


def test_the_published_aucs_have_the_papers_means():
    means = pd.DataFrame(PUBLISHED_AUCS).mean(axis=1).round(2)
    assert means.to_dict() == {"U": 0.58, "cross": 0.62, "M-bc": 0.73}


@pytest.mark.parametrize(
    ("case", "n_preictal"),  # as the manual gives them
    list(zip(PUBLISHED_AUCS, [26, 12, 27, 16, 20, 33, 16, 12], strict=True)),
)
def test_each_of_the_eight_cases_has_enough_windows(shared, case, n_preictal):
    files = listed_files(shared / "chbmit" / "summaries" / f"{case}-summary.txt")
    recordings, seizures, windows = [], [], []
    for _, start, length, spans in files:
        recordings.append({"start": start, "duration": length})
        seizures += [{"time": start + a, "duration": b - a} for a, b in spans]
        for onset in range(0, length - 119, 120):
            windows.append({"time": start + onset, "in_seizure_file": bool(spans)})
    windows = pd.DataFrame(windows).assign(clock=0)
    distances = SeizureDistances.measure(
        windows,
        duration=120,
        recordings=pd.DataFrame(recordings).assign(clock=0),
        seizures=pd.DataFrame(seizures).assign(clock=0),
        annotations=None,
    )
    options = detector.DetectorOptions()
    in_seizure_file = np.array(windows["in_seizure_file"])
    labels = detector.label_as_published(distances, in_seizure_file, options)
    rows = detector.find_rows(labels, 120, options)
    assert detector.has_enough(rows, options)
    assert len(rows.preictal) == n_preictal


def test_the_page_states_the_choices_and_has_its_figures(cases):
    page = (cases / "out" / "reproduction.html").read_text(encoding="utf-8")
    assert "is simulated" in page
    assert "600 s before an onset" in page
    assert "all hours" in page
    assert "The paper has 14 and 139 windows" in page
    for name in ("roc", "p-values", "distributions"):
        assert f"figures/chb22-{name}.svg" in page
        assert (cases / "out" / "figures" / f"chb22-{name}.svg").exists()


def test_other_choices_do_not_replace_results_unasked(cases, capsys):
    assert reproduce(cases / "data", cases / "out", "--side", "lower") == 2
    assert "side was both, not lower" in capsys.readouterr().err


@pytest.mark.parametrize("n_seizures", [0, 1])
def test_a_patient_with_too_few_windows_is_named(tmp_path, capsys, n_seizures):
    folder = tmp_path / "short"
    ms.simulate_patient(
        folder, hours=0.5, n_files=1, n_seizures=n_seizures, preictal=300
    )
    assert reproduce(folder, tmp_path / "out") == 1
    printed = " ".join(capsys.readouterr().out.split())
    assert "the detector needs 10 and 110" in printed
    assert "Our own test of short: cannot answer" in printed
    table = pd.read_csv(tmp_path / "out" / "reproduction.csv")
    assert table[["auc", "auc_published", "p"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--preictal", "10"], "Give it in seconds"),
        (["--consecutive-hours", "2"], "fewer than the 110"),
        (["--skip-hours", "2"], "needs --consecutive-hours"),
        (["--side", "left"], "both, higher or lower"),
    ],
)
def test_bad_choices_are_refused_before_any_work(tmp_path, capsys, flags, message):
    assert reproduce(tmp_path, tmp_path / "out", *flags) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
