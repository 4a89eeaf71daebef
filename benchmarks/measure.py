"""Timers, and the simulated patients that the benchmarks share."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import mne_selfsim as ms

Row = tuple[str, str, float, str]  # what, the measurements, their ratio, the target

SHARED = Path(__file__).parents[2] / "shared" / "data"  # the real recordings

INDEPENDENT = [*range(7), *range(8, 15), 16, 17, 19, 20, 21]  # of CHB-MIT's 23 channels

# Unlike getrusage, this peak does not begin at the parent's.
REPORT_PEAK = (
    "import atexit, re; atexit.register(lambda: print('\\n' + re.search("
    "r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]))\n"
)


class Cost(NamedTuple):
    """What a fresh process took, and the last line that it printed."""

    seconds: float
    megabytes: float
    printed: str


def fastest(*calls: Callable[[], object], repeats: int = 5) -> list[float]:
    """Return each call's best time. They take turns, so that noise hits all alike."""
    times = [[] for _ in calls]
    for _ in range(repeats + 1):
        for call, taken in zip(calls, times, strict=True):
            start = perf_counter()
            call()
            taken.append(perf_counter() - start)
    return [min(taken[1:]) for taken in times]  # the first round fills caches


def ratio(
    what: str, top: float, bottom: float, target: str = "", unit: str = "s"
) -> Row:
    """Return the row that compares two measurements."""
    return what, f"{top:.4g} {unit} / {bottom:.4g} {unit}", top / bottom, target


def fresh(code: str, **environment: str) -> Cost:
    """Run Python code in a new process. Peak memory is read as Linux gives it."""
    start = perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", REPORT_PEAK + code],
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    seconds = perf_counter() - start
    if done.returncode:
        raise RuntimeError(done.stderr)
    *_, printed, peak = ["", *filter(None, done.stdout.splitlines())]
    return Cost(seconds, int(peak) * 1024 / 1e6, printed)


def command(*arguments: object) -> str:
    """Return the code that runs the command line."""
    words = list(map(str, arguments))
    return f"from mne_selfsim.cli.main import main\nassert not main({words})\n"


def analyze(path: Path, *flags: object, **environment: str) -> Cost:
    """Analyse into a new folder, in a new process."""
    out = new_folder()
    cost = fresh(command("analyze", path, "--out", out, *flags), **environment)
    shutil.rmtree(out)
    return cost


def read(*files: Path) -> Cost:
    """Only read EDF files with MNE, in a new process."""
    names = list(map(str, files))
    return fresh(f"import mne\nfor f in {names}: mne.io.read_raw_edf(f).get_data()")


@cache
def scratch() -> Path:
    """Return a folder that goes when the run ends."""
    folder = Path(tempfile.mkdtemp(prefix="mne-selfsim-benchmarks-"))
    atexit.register(shutil.rmtree, folder)
    return folder


def new_folder() -> Path:
    """Return an empty folder for results."""
    return Path(tempfile.mkdtemp(dir=scratch()))


@cache
def patient(hours: float, n_files: int) -> Path:
    """Return a simulated patient in CHB-MIT's format."""
    return ms.simulate_patient(
        scratch() / f"sim-{hours:g}-{n_files}",
        hours=hours,
        n_files=n_files,
        n_seizures=min(4, n_files),
    )
