"""Where a study's work runs: on this machine, or on a Dask cluster."""

import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from multiprocessing import parent_process
from pathlib import Path
from typing import Any, TypeAlias

from joblib import Parallel, delayed

from ..errors import WorkerError
from ..features.running import local_mapper
from ..files import SCRATCH_PREFIX
from .cluster import DEATH, DIED, NextSteps, connect, map_unordered, run_patients
from .failure import guarded
from .findings import Findings
from .patient import Pending, Task
from .shared_band import share_band

KILLER = (
    "Its worker died each time, perhaps for lack of memory. Give the workers more, or "
    "analyse this patient alone to see the cause."
)


@dataclass(frozen=True)
class LocalWorkers:
    """Threads for one patient's hours, and a process for each patient of a cohort."""

    n_jobs: int | None

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Iterable[Any]:
        """Yield the function's result for each item, in any order."""
        return local_mapper(self.n_jobs)(function, items)

    def each_patient(
        self, step: Callable[[Task], Any], tasks: Mapping[str, Task]
    ) -> Iterator[tuple[str, Any]]:
        """Yield each patient's result, or a text that says why there is none."""
        parallel = Parallel(self.n_jobs, return_as="generator_unordered", batch_size=1)
        return parallel(
            delayed(_run_locally)(step, name, task, owner=os.getpid())
            for name, task in tasks.items()
        )

    def analyze(
        self, tasks: Mapping[str, Task]
    ) -> Iterator[tuple[str, Findings | str]]:
        """Yield each patient's findings, or why there are none, in any order."""
        tasks, failures = share_band(tasks, self.each_patient)
        yield from failures.items()
        yield from self.each_patient(_run_whole, tasks)


@dataclass(frozen=True)
class DaskWorkers:
    """A cluster, on which the hour is the unit of work."""

    client: Any

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Iterator[Any]:
        """Yield the function's result for each item, in any order."""
        return map_unordered(self.client, function, items)

    def each_patient(
        self, step: Callable[[Task], Any], tasks: Mapping[str, Task]
    ) -> Iterator[tuple[str, Any]]:
        """Yield each patient's result, or a text that says why there is none."""
        if not tasks:
            return
        steps = {
            name: partial(guarded, task.out, partial(step, task))
            for name, task in tasks.items()
        }
        shared_folder = next(iter(tasks.values())).out.parent
        shared_folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(
            prefix=SCRATCH_PREFIX, dir=shared_folder, ignore_cleanup_errors=True
        ) as scratch:
            for name, result in run_patients(self.client, steps, Path(scratch)):
                yield name, KILLER if result is DIED else result

    def analyze(
        self, tasks: Mapping[str, Task]
    ) -> Iterator[tuple[str, Findings | str]]:
        """Plan each patient, estimate its hours, and finish it: all on the workers."""
        tasks, failures = share_band(tasks, self.each_patient)
        yield from failures.items()
        yield from self.each_patient(_begin, tasks)


Workers: TypeAlias = LocalWorkers | DaskWorkers


@contextmanager
def open_workers(scheduler: Any, n_jobs: int | None) -> Iterator[Workers]:
    """Connect to a Dask scheduler, if any, and explain a local worker's death."""
    if scheduler is not None:
        with connect(scheduler) as client:
            yield DaskWorkers(client)
        return
    try:
        yield LocalWorkers(n_jobs)
    except BrokenExecutor as error:
        raise WorkerError(DEATH) from error


def _run_whole(task: Task) -> Findings:
    return task.run(map)


def _begin(task: Task) -> Findings | NextSteps:
    pending = task.begin()
    if isinstance(pending, Findings):
        return pending
    hours = task.hours(pending)
    if len(hours) <= 1:
        return task.finish(pending, map)
    parts = [partial(guarded, task.out, hour) for hour in hours]
    return NextSteps(parts, partial(_finish, task, pending))


def _finish(task: Task, pending: Pending, *failures: str | None) -> Findings | str:
    """Finish a patient, unless one of its hours has failed."""
    for failure in failures:
        if failure is not None:
            return failure
    return guarded(task.out, partial(task.finish, pending, map))


def _run_locally(
    step: Callable[[Task], Any], name: str, task: Task, *, owner: int
) -> tuple[str, Any]:
    with _serving(owner):
        return name, guarded(task.out, partial(step, task))


@contextmanager
def _serving(owner: int) -> Iterator[None]:
    """In a worker process, leave Ctrl-C to the process with this id, and end with it.

    joblib keeps its workers for the user's later calls, so the handler is put back.
    """
    parent = parent_process()
    is_worker = parent is not None and parent.pid == owner
    if not is_worker or threading.current_thread() is not threading.main_thread():
        yield
        return
    _exit_with(owner)
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@cache
def _exit_with(owner: int) -> None:
    """End this process when its parent ends.

    An orphan would go on writing, and keep the next run out of its patient's folder.
    """

    def watch() -> None:
        while os.getppid() == owner:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
