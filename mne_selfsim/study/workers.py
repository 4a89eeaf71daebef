"""Where a study's work runs: on this machine, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from multiprocessing import parent_process
from typing import Any, TypeAlias

from joblib import Parallel, delayed

from ..errors import InputError, MissingExtraError, WorkerError
from ..features.jobs import local_mapper
from ..files import is_out_of_space
from ..log import log_level
from ..wording import cause
from .cluster import DIED, Call, connect, run_calls
from .findings import Findings
from .patient import Pending, Task

Outcome: TypeAlias = Findings | str  # the text says why there are none
DEATH = (
    "A worker died, perhaps for lack of memory. Finished work is kept: run again to go "
    "on, with fewer jobs (--n-jobs) or larger workers if it happens again."
)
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

    def analyze(self, tasks: Mapping[str, Task]) -> Iterator[tuple[str, Outcome]]:
        """Yield each patient's outcome, in any order."""
        parallel = Parallel(self.n_jobs, return_as="generator_unordered", batch_size=1)
        return parallel(
            delayed(_run_whole)(item, os.getpid()) for item in tasks.items()
        )


@dataclass(frozen=True)
class DaskWorkers:
    """A cluster, on which the hour is the unit of work."""

    client: Any

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Iterator[Any]:
        """Yield the function's result for each item, in any order."""
        queue = deque(Call("", partial(function, item)) for item in items)
        for _, result in run_calls(self.client, queue):
            if result is DIED:
                raise WorkerError(DEATH)
            yield result

    def analyze(self, tasks: Mapping[str, Task]) -> Iterator[tuple[str, Outcome]]:
        """Plan each patient, estimate its hours, and finish it: all on the workers.

        Patients that have begun go first, so that only a few plans are held here.
        """

        def call(name: str, step: Callable[..., Any], *arguments: Any) -> Call:
            return Call(name, partial(_guarded, step, *arguments))

        queue = deque(call(name, _begin, task) for name, task in tasks.items())
        finishes, n_hours_left, ended = {}, {}, set()
        for name, result in run_calls(self.client, queue):
            if name in ended:  # another of its hours has failed
                continue
            if isinstance(result, tuple):
                pending, hours = result
                finishes[name] = call(name, _finish, tasks[name], pending)
                n_hours_left[name] = len(hours)
                queue.extendleft(call(name, hour) for hour in reversed(hours))
            elif result is None:
                n_hours_left[name] -= 1
                if not n_hours_left[name]:
                    queue.appendleft(finishes.pop(name))
            else:
                ended.add(name)
                finishes.pop(name, None)
                yield name, KILLER if result is DIED else result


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


def _run_whole(item: tuple[str, Task], owner: int) -> tuple[str, Outcome]:
    _serve(owner)
    return item[0], _guarded(item[1].run, map)


def _begin(task: Task) -> Findings | tuple[Pending, list[Callable[[], None]]]:
    found = task.begin()
    if isinstance(found, Findings):
        return found
    hours = task.hours(found)
    return (found, hours) if len(hours) > 1 else _finish(task, found)


def _finish(task: Task, pending: Pending) -> Findings:
    return task.finish(pending, map)


def _guarded(step: Callable[..., Any], *arguments: Any) -> Any:
    """Return a step's result, or why there is none: the other patients go on."""
    try:
        with log_level("error"):
            return step(*arguments)
    except (InputError, MissingExtraError) as error:
        return str(error)
    except Exception as error:
        if is_out_of_space(error) or isinstance(error, FileExistsError):
            raise
        return (
            f"{type(error).__name__}: {cause(error)}. Analyse this patient alone to "
            "see more."
        )


@cache
def _serve(owner: int) -> None:
    """Tie a local worker to the run that started it, given that run's process id.

    An orphan would go on writing, and keep the next run out of its patient's folder.
    """
    parent = parent_process()
    if parent is None or parent.pid != owner:
        return
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the owner answers Ctrl-C

    def watch() -> None:
        while os.getppid() == owner:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
