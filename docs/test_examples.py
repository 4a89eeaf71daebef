"""Run the examples in the public docstrings, the README and the manual."""

import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import matplotlib
import mne
import numpy as np
import pytest

import mne_selfsim as ms
from tests.builders import make_raw

matplotlib.use("agg")
ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(
    r"^(<!-- not run: .+? -->\n)?```(python|sh|console)\n((?s:.*?))^```", re.MULTILINE
)
PUBLIC = {name: getattr(ms, name) for name in ms.__all__ if name != "datasets"}


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    return ms.simulate_patient(tmp_path_factory.mktemp("demo") / "sim01")


@pytest.fixture
def folder(simulated, tmp_path, monkeypatch):
    """An empty working folder, but for demo/sim01."""
    (tmp_path / "demo").mkdir()
    (tmp_path / "demo" / "sim01").symlink_to(simulated)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstrings_examples_run(name, folder):
    raw = make_raw(seconds=64)
    names = {"ms": ms, "np": np, "mne": mne, "raw": raw}
    with mne.use_log_level("error"):
        names |= {"patient": ms.read_patient("demo/sim01")}
        names |= {"selfsim": ms.compute_selfsim(raw)}
        tests = doctest.DocTestFinder().find(PUBLIC[name], name, globs=names)
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        runner = doctest.DocTestRunner(verbose=False, optionflags=flags)
        assert sum(runner.run(test).failed for test in tests) == 0
    is_error = inspect.isclass(PUBLIC[name]) and issubclass(PUBLIC[name], Exception)
    assert is_error or any(test.examples for test in tests), "it has no example"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_blocks_run(page, folder):
    names = {"__name__": "__main__"}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for excuse, language, code in BLOCK.findall(page.read_text("utf-8")):
        if excuse:
            continue
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            subprocess.run(
                ["bash", "-ec", code], check=True, env=os.environ | {"PATH": path}
            )
