"""Real processes that are killed, interrupted or starved."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from joblib import Parallel, delayed

import mne_selfsim as ms
from mne_selfsim.cli.main import main
from mne_selfsim.features import planning, running
from tests.builders import eeg, write_edf, write_patient

resource = pytest.importorskip(
    "resource", reason="needs the limits and signals of Unix"
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses fork and signals")


def numbers(out):
    files = sorted(out.glob("**/[ftc]*.csv"))
    assert files
    return {str(file.relative_to(out)): file.read_bytes() for file in files}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)
    return found


def forked(function):
    process = multiprocessing.get_context("fork").Process(target=function)
    process.start()
    process.join()
    return process.exitcode


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """A cohort, and the tables of an undisturbed run."""
    root = tmp_path_factory.mktemp("faults") / "cohort"
    for seed, name in enumerate("abc"):
        write_patient(root / name, n_files=1 + seed // 2, seed=seed)
    ms.analyze(root, root.with_name("out"), duration=16)
    return root, numbers(root.with_name("out"))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_killed_at_20_random_moments(folder, computed, tmp_path, monkeypatch):
    monkeypatch.setattr(planning, "JOB_SECONDS", 320)

    def run(out, kill_at=None):
        """Analyse, counting the calls that touch files, and dying at one of them."""
        n_calls = 0

        def watch(event, _):
            nonlocal n_calls
            if event in ("open", "os.rename", "os.remove", "os.mkdir", "os.rmdir"):
                n_calls += 1
                if n_calls == kill_at:
                    os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(watch)
        ms.analyze(folder, out, duration=16)
        os._exit(min(n_calls, 255))

    ms.analyze(folder, tmp_path / "calm", duration=16)
    n_calls = forked(lambda: run(tmp_path / "count"))
    assert 60 < n_calls < 255
    n_computed = set()
    for moment in np.random.default_rng(0).choice(range(1, n_calls), 20, replace=False):
        out = tmp_path / f"killed-{moment}"
        assert forked(lambda out=out, at=moment: run(out, at)) == -signal.SIGKILL
        computed.clear()
        ms.analyze(folder, out, duration=16)
        n_computed.add(len(computed))
        assert numbers(out) == numbers(tmp_path / "calm")
        assert not list(out.glob("**/.partial-*"))
    assert {0, 6} < n_computed  # kills came before, during and after the computing


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_writes_that_the_system_refuses(folder, computed, tmp_path):
    command = [
        "analyze",
        str(folder),
        "--out",
        str(tmp_path / "out"),
        "--duration",
        "16",
    ]

    def starved():
        sys.dont_write_bytecode = True  # or the limit would leave half a .pyc behind
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (25_000, 25_000))
        sys.stderr = (tmp_path / "errors").open("w", buffering=1)
        os._exit(main(command))

    assert forked(starved) == 2
    assert "Out of space. Finished work is kept" in (tmp_path / "errors").read_text(
        "utf-8"
    )
    assert not list((tmp_path / "out").glob("*.csv"))
    assert (main(command), computed) == (0, [])


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [("ctrl-c", 130, "interrupted"), ("worker", 2, "A worker died"), ("kill", -9, "")],
)
def test_a_parallel_cohort_that_is_stopped(cohort, tmp_path, fault, status, message):
    root, expected = cohort
    command = ["analyze", str(root), "--out", str(tmp_path), "--duration", "16"]
    with subprocess.Popen(
        [sys.executable, "-m", "mne_selfsim", *command, "--n-jobs", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A job started in the background would pass on that it ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        (done, *_) = wait_for(lambda: list(tmp_path.glob("*/cache/*.npz")))
        stamp = done.stat().st_mtime_ns
        # A worker that is still starting up has Python's own answer to Ctrl-C.
        wait_for(lambda: len(list(tmp_path.glob("*/cache/*.npz"))) > 1)
        children = psutil.Process(run.pid).children()
        workers = [
            child for child in children if "LokyProcess" in " ".join(child.cmdline())
        ]
        if fault == "ctrl-c":
            os.killpg(run.pid, signal.SIGINT)
        else:
            (workers[0] if fault == "worker" else run).kill()
        errors = run.communicate(timeout=120)[1]  # ends when the workers do
    assert run.returncode == status
    assert message in errors
    assert "Traceback" not in errors
    assert not (tmp_path / "index.html").exists()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "mne_selfsim.study.outputs.write_report", lambda *given: given[-1].touch()
        )
        assert main(command) == 0
    assert numbers(tmp_path) == expected
    assert done.stat().st_mtime_ns == stamp


def test_joblibs_workers_answer_ctrl_c_again_after_a_cohort(cohort):
    root, _ = cohort
    ask = [delayed(signal.getsignal)(signal.SIGINT)] * 8
    before = set(Parallel(2, batch_size=1)(ask))
    ms.analyze(root, root.with_name("out"), duration=16, n_jobs=2)
    assert set(Parallel(2, batch_size=1)(ask)) == before


def test_an_unexpected_failure_keeps_its_traceback(
    cohort, computed, tmp_path, monkeypatch
):
    root, _ = cohort
    run_job = running.run_job

    def fails_for_b(job):
        if job.source.name.startswith("b"):
            raise KeyError("a secret")
        return run_job(job)

    with monkeypatch.context() as patch:
        patch.setattr(running, "run_job", fails_for_b)
        study = ms.analyze(root, tmp_path, duration=16)
    assert "b/error.txt" in study.failures["b"]
    assert "in fails_for_b" in (tmp_path / "b" / "error.txt").read_text("utf-8")

    (tmp_path / "a" / "error.txt").write_text("The user's own.")
    assert not ms.analyze(root, tmp_path, duration=16).failures
    assert list(tmp_path.glob("*/error.txt")) == [tmp_path / "a" / "error.txt"]


def test_a_file_that_changes_during_a_run_is_not_cached(folder, tmp_path, monkeypatch):
    path, cache = folder / "p_03.edf", tmp_path / "cache"
    original, stat = path.read_bytes(), path.stat()
    expected = ms.compute_selfsim(ms.read_patient(folder)).get_data("U")
    run_job = running.run_job

    def replaces_the_file(job):
        if job.source.name == path.name:
            write_edf(path, eeg(4, 640 * 64, seed=9), start=2 * 4640)
        return run_job(job)

    with monkeypatch.context() as patch:
        patch.setattr(running, "run_job", replaces_the_file)
        with pytest.warns(ms.SelfSimWarning) as caught:
            ms.compute_selfsim(ms.read_patient(folder), cache=cache)
    assert "p_03.edf: it has changed" in str(caught[0].message)

    path.write_bytes(original)
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    again = ms.compute_selfsim(ms.read_patient(folder), cache=cache)
    np.testing.assert_array_equal(again.get_data("U"), expected)
