import re
import subprocess
import sys
from inspect import getdoc, signature

import pandas as pd
import pytest

import mne_selfsim as ms
from mne_selfsim.cli.main import build_parser, main
from tests.builders import eeg, write_edf, write_patient


def analyze(path, out, *flags):
    return main(["analyze", str(path), "--out", str(out), *map(str, flags)])


def test_the_real_seizure(shared, tmp_path, capsys):
    assert analyze(shared / "recordings/temporal-lobe-seizure.edf", tmp_path) == 0
    assert "9 ictal, 10 preictal, 0 interictal, 1 unlabelled" in capsys.readouterr().out
    names = {
        "features-16s.csv",
        "tests-16s.csv",
        "selfsim-16s.npz",
        "features-120s.csv",
    }
    assert names < {path.name for path in tmp_path.iterdir()}
    table = pd.read_csv(tmp_path / "features-16s.csv")
    medians = table.filter(like="M-bc_").mean(axis=1).groupby(table["state"]).median()
    assert medians.to_dict() == pytest.approx(
        {"preictal": 0.540, "ictal": 0.199}, abs=5e-4
    )
    assert "just one ictal episode" in (tmp_path / "report.html").read_text("utf-8")


def test_annotations_of_a_real_recording(shared, tmp_path):
    path = shared / "recordings/bci2000-64ch.edf"
    flags = (
        "--duration",
        1,
        "--annotations",
        "T0",
        "T1",
        "--channels",
        "C3",
        "Cz",
        "C4",
    )
    assert analyze(path, tmp_path, *flags) == 0
    table = pd.read_csv(tmp_path / "tests-1s.csv")
    assert table[["state_a", "state_b", "component"]].values.tolist()[2] == [
        "T0",
        "T1",
        3,
    ]


def test_one_unreadable_file_gives_status_1_and_keeps_the_rest(tmp_path, capsys):
    folder = write_patient(tmp_path / "p", n_files=2)
    (folder / "p_01.edf").write_text("not EDF")
    for _ in ("computed", "up to date"):
        assert analyze(folder, tmp_path / "out", "--duration", 16) == 1
        assert "Failed: p_01.edf" in capsys.readouterr().out
    assert set(pd.read_csv(tmp_path / "out/features-16s.csv")["file"]) == {"p_02.edf"}


@pytest.mark.parametrize(
    ("path", "flags", "words"),
    [
        ("missing", [], ["missing", "does not exist"]),
        ("empty", [], ["empty", "no EDF"]),
        ("text.edf", [], ["text.edf"]),
        ("ok.edf", ["--seizures", "late.csv"], ["ok.edf", "900"]),
        ("ok.edf", ["--duration", 200], ["ok", "no window of 200 s fits", "shorter"]),
        (
            "ok.edf",
            ["--duration", 0.2],
            ["ok", "too few wavelet coefficients", "at least"],
        ),
        ("ok.edf", ["--channels", "Fp9"], ["Fp9"]),
        ("ok.edf", ["--overlap", 20], ["overlap"]),
        ("ok.edf", ["--alpha", 2], ["alpha"]),
        ("ok.edf", ["--n-jobs", 0], ["n_jobs"]),
        ("ok.edf", ["--rank", "most"], ["rank"]),
        ("ok.edf", ["--annotations", "N2"], ["no annotation 'N2'"]),
        ("ok.edf", ["--out", "late.csv"], ["late.csv is a file"]),
        ("flat.edf", [], ["flat", "unusable"]),
    ],
)
def test_bad_input_gets_one_message(path, flags, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    (tmp_path / "text.edf").write_text("hello")
    (tmp_path / "late.csv").write_text("file,onset,duration\nok.edf,900,10\n")
    write_edf(tmp_path / "ok.edf", eeg(4, 6400))
    write_edf(tmp_path / "flat.edf", 0 * eeg(4, 6400))
    assert analyze(path, "out", *flags) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert all(word in message for word in words), message


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from mne_selfsim.cli.main import build_parser; "
        "build_parser().format_help(); print({'numpy', 'mne'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_analyze_has_the_options_of_the_functions_that_it_calls():
    own = set(signature(ms.analyze).parameters)
    for function in (
        ms.read_patient,
        ms.compute_selfsim,
        ms.label_states,
        ms.compare_states,
    ):
        options = signature(function).parameters.values()
        named = {
            option.name for option in options if option.kind == option.KEYWORD_ONLY
        }
        assert named - own <= {"cache", "align_to"}  # the folder, and annotations
    flags = vars(build_parser().parse_args(["analyze", "path", "--out", "out"]))
    renamed = {"picks", "rng", "extra_bands"}
    assert own - set(flags) - renamed == {"measures", "classifier", "verbose"}


def test_a_log_file_gets_lines_of_progress_and_no_bars(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("mne_selfsim.log.SECONDS_PER_LINE", 1e-9)
    assert analyze(write_patient(tmp_path / "p"), tmp_path / "out") == 0
    printed = "".join(capsys.readouterr())
    assert "p: 2 of 3 pieces" in printed
    assert not {"\r", "|", "\x1b"} & set(printed)


def test_analyze_documents_shared_options_in_the_same_words():
    def entries(function):
        text = getdoc(function).partition("\nReturns\n")[0]
        return dict(re.findall(r"^(\w[\w, ]*) : (.*\n(?:    .*\n)+)", text, re.M))

    ours = entries(ms.analyze)
    worded_for_a_study = {
        "duration",
        "pattern",
        "rng",
        "n_jobs",
        "covariates",
        "preictal, interictal, postictal",
    }
    for function in (ms.compute_selfsim, ms.label_states, ms.compare_states):
        shared = ours.keys() & entries(function).keys() - worded_for_a_study
        assert shared
        for name in shared:
            assert ours[name] == entries(function)[name], name
