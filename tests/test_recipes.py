"""The recipes of CONTRIBUTING.md, run as they are written, through to the report.

That for a format of seizure list is in io/test_new_list_format.py.
"""

import html
import re
from pathlib import Path

import pandas as pd
import pytest

import mne_selfsim as ms
from mne_selfsim.cli.main import main
from mne_selfsim.core.estimators import ESTIMATORS
from mne_selfsim.stats.checks import CHECKS
from tests.builders import write_patient


def recipe(title):
    """Run the code under a heading, and return what it defines."""
    text = (Path(__file__).parents[1] / "CONTRIBUTING.md").read_text("utf-8")
    names = {}
    exec(re.search(f"## {title}\n.*?```python\n(.*?)```", text, re.S)[1], names)
    return names


def words(path):
    page = re.sub(r"<(script|style).*?</\1>", "", path.read_text("utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


@pytest.fixture
def new_check():
    CHECKS.append(recipe("Add a check")["AMPLITUDE"])
    yield
    CHECKS.pop()


def test_add_a_measure(tmp_path, monkeypatch):
    monkeypatch.setitem(ESTIMATORS, "line", recipe("Add a measure")["LINE_LENGTH"])
    folder = write_patient(tmp_path / "p")
    study = ms.analyze(folder, tmp_path / "out", duration=16, estimators="line")
    assert "line_C3" in pd.read_csv(tmp_path / "out" / "features-16s.csv")
    muscle = study.checks().query("check == 'muscle' and state_a == 'ictal'")
    assert set(muscle["outcome"]) == {"cannot check"}
    assert "not_an_exponent" in set(muscle["reason"])
    assert "Further measures of each window: line." in words(study.report)
    assert "other software" not in words(study.report)


def test_add_a_check(tmp_path, new_check, capsys):
    for seed, name in enumerate("ab"):
        write_patient(tmp_path / "cohort" / name, seed=seed)
    study = ms.analyze(tmp_path / "cohort", tmp_path / "out", duration=16)
    checks = pd.read_csv(tmp_path / "out" / "a" / "checks.csv").query(
        "check == 'amplitude'"
    )
    assert "does not hold" in set(checks["outcome"])  # its seizures are larger
    assert "amplitude is not excluded" in " ".join(study.summary()["conclusion"])
    report = words(tmp_path / "out" / "a" / "report.html")
    assert "Amplitude alone separates the states" in report
    assert "We checked that amplitude alone" in report
    assert "Muscle Amplitude Conclusion" in words(study.report)
    main(["inspect", str(tmp_path / "cohort" / "a")])
    assert "amplitude: can be checked" in capsys.readouterr().out
