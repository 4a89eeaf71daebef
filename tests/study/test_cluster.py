"""A real Dask scheduler on loopback, with workers that are few, late or killed."""

import os
import threading
from contextlib import contextmanager

import dask
import mne
import pytest
from cloudpickle import dumps
from distributed import Client, LocalCluster, get_worker

import mne_selfsim as ms
from mne_selfsim.errors import WorkerError
from mne_selfsim.features import planning, running
from mne_selfsim.study import outputs
from tests.builders import write_patient
from tests.study.test_faults import numbers, wait_for

RUN_JOB = running.run_job
LONG_TIMEOUTS = {
    "distributed.admin.tick.limit": "1h",
    # Dask drops a worker that is absent this long after a death, even if it came
    # back in between and is now restarting from a second death.
    "distributed.deploy.lost-worker-timeout": "1h",
}


@contextmanager
def cluster(tmp_path, **options):
    with (
        dask.config.set(LONG_TIMEOUTS),
        LocalCluster(
            threads_per_worker=1,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            local_directory=tmp_path / "dask",
            **options,
        ) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield local, client


@contextmanager
def meanwhile(function):
    thread = threading.Thread(target=function)
    thread.start()
    try:
        yield
    finally:
        thread.join()


@pytest.fixture
def times_waited(tmp_path):
    """Counts the messages which say that the cluster has no worker."""
    log = tmp_path / "log"
    mne.set_log_file(log)
    yield lambda: log.read_text("utf-8").count("Waiting for a Dask worker")
    mne.set_log_file(None)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("cluster") / "cohort"
    for seed, name in enumerate("abc"):
        write_patient(root / name, n_files=1 + seed, seed=seed)
    return root


@pytest.fixture
def ran_on(monkeypatch):
    """The worker of each hour, for workers in this process."""
    found, run_job = [], running.run_job
    monkeypatch.setattr(
        running, "run_job", lambda job: found.append(get_worker().name) or run_job(job)
    )
    monkeypatch.setattr(outputs, "write_report", lambda *given: given[-1].touch())
    return found


def test_one_worker_thread_does_all_the_work(root, tmp_path, ran_on, monkeypatch):
    with cluster(tmp_path, n_workers=1, processes=False) as (_, client):
        sent, submit = [], client.submit
        monkeypatch.setattr(
            client,
            "submit",
            lambda *a, **k: sent.append(len(dumps(a))) or submit(*a, **k),
        )
        ms.analyze(root, tmp_path / "dask", duration=16, scheduler=client)
        assert ran_on == [0] * 6
        # Each patient is probed for filters. An hour alone needs one more step.
        assert len(sent) == 3 + 1 + (2 + 2) + (2 + 3)
        assert max(sent) < 50_000  # a file's samples would take 1.3 MB
        ms.analyze(root / "c", tmp_path / "c", duration=16, scheduler=client)
        assert len(ran_on) == 9
        ms.analyze(root, tmp_path / "dask", duration=16, scheduler=client)
        assert len(ran_on) == 9
    monkeypatch.setattr(running, "run_job", RUN_JOB)
    ms.analyze(root, tmp_path / "here", duration=16)
    assert numbers(tmp_path / "dask") == numbers(tmp_path / "here")
    assert numbers(tmp_path / "c") == numbers(tmp_path / "here" / "c")


def test_late_workers_are_awaited_and_share_one_patient(
    root, tmp_path, ran_on, times_waited, monkeypatch
):
    monkeypatch.setattr(planning, "JOB_SECONDS", 80)
    recording = running.run_job

    def held_until_both_work(job):
        result = recording(job)
        wait_for(lambda: len(set(ran_on)) == 2)
        return result

    monkeypatch.setattr(running, "run_job", held_until_both_work)
    with cluster(tmp_path, n_workers=0, processes=False) as (local, client):

        def join():
            wait_for(times_waited)
            local.scale(1)
            wait_for(lambda: ran_on)
            local.scale(2)

        with meanwhile(join):
            out = tmp_path / "out"
            ms.analyze(root / "c", out, duration=16, scheduler=client, verbose=True)
    assert set(ran_on) == {0, 1}


def test_a_cluster_that_loses_its_last_worker_says_so(
    root, tmp_path, times_waited, monkeypatch
):
    has_begun, has_new_worker = threading.Event(), threading.Event()

    def held_on_the_first_worker(job):
        if not has_begun.is_set():
            has_begun.set()
            wait_for(has_new_worker.is_set)
            raise RuntimeError("This worker has left, so its answer reaches no one.")
        return RUN_JOB(job)

    monkeypatch.setattr(running, "run_job", held_on_the_first_worker)
    with cluster(tmp_path, n_workers=1, processes=False) as (local, client):

        def replace_the_worker():
            wait_for(has_begun.is_set)
            local.sync(local.workers[0].close, executor_wait=False)
            wait_for(times_waited)
            local.scale(2)
            has_new_worker.set()

        with meanwhile(replace_the_worker):
            out = tmp_path / "out"
            study = ms.analyze(
                root / "c", out, duration=16, scheduler=client, verbose=True
            )
    assert not study.failures
    assert times_waited() == 1


def test_a_patient_that_kills_its_worker_fails_alone(root, tmp_path):
    fatal = ms.compute_selfsim(ms.read_patient(root / "b")).get_data("U")[0, 0]

    def lethal(windows, sfreq):
        if abs(ms.estimate_hurst(windows[0], j2=2).hurst["U"][0] - fatal) < 1e-12:
            os._exit(1)
        return windows.var(axis=-1)

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        cluster(tmp_path, n_workers=1) as (_, client),
    ):
        options = {"duration": 16, "scheduler": client, "measures": {"own": lethal}}
        study = ms.analyze(root, tmp_path / "out", **options)
    assert study.patients == ["a", "c"]
    assert "worker died each time" in study.failures["b"]


def test_an_adaptive_cluster_sees_the_work_and_starts_workers(root, tmp_path, ran_on):
    with cluster(tmp_path, n_workers=0, processes=False) as (local, client):
        local.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        study = ms.analyze(root, tmp_path / "out", duration=16, scheduler=client)
    assert study.patients == ["a", "b", "c"]
    assert len(ran_on) == 6


def test_a_lost_scheduler_ends_the_run(root, tmp_path):
    with cluster(tmp_path, n_workers=0, processes=False) as (local, client):

        def close():
            wait_for(lambda: local.scheduler.tasks)
            client.close()

        with meanwhile(close), pytest.raises(WorkerError, match="scheduler is lost"):
            ms.analyze(root / "a", tmp_path / "out", duration=16, scheduler=client)
