"""Keep a Dask cluster busy, whichever workers come, go or are killed."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, nullcontext
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, NamedTuple
from uuid import uuid4

from ..errors import InputError, WorkerError, import_extra
from ..log import logger

CONNECT_SECONDS = 15
POLL_SECONDS = 1.0  # between counts of the workers
CALLS_PER_THREAD = 2  # one runs while the next is on its way
DIED = object()  # the result of a call that kills its worker
LOST = "The Dask scheduler is lost. Finished work is kept: run again to go on."


class Call(NamedTuple):
    """A step for a worker. If it kills workers, its group's other calls are dropped."""

    group: str
    function: Callable[[], Any]


def connect(scheduler: Any) -> AbstractContextManager[Any]:
    """Return a client for a ``with`` block, which closes only one that it opened."""
    dask = import_extra("distributed", extra="dask", purpose="A scheduler")
    if isinstance(scheduler, dask.Client):
        return nullcontext(scheduler)
    try:
        return dask.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Start one with 'dask "
            "scheduler', and give the address that it prints."
        ) from error


def run_calls(client: Any, queue: deque[Call]) -> Iterator[tuple[str, Any]]:
    """Yield each call's group and result. The caller may add to the queue meanwhile.

    Dask gives up on every call that was on a worker when it died too often. Each of
    those is tried again by itself, so that only the culprit has ``DIED``.
    """
    from distributed import KilledWorker

    running: dict[Any, Call] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    suspects: deque[Call] = deque()
    killers, on_trial, n_threads = set(), False, _ThreadCount(client)
    try:
        while queue or running or suspects:
            if not running:
                on_trial = bool(suspects)
            room = max(CALLS_PER_THREAD * n_threads(), 1)
            if on_trial or suspects:
                room = int(on_trial)
            source = suspects if on_trial else queue
            while source and len(running) < room:
                if (call := source.popleft()).group not in killers:
                    future = client.submit(call.function, key=f"selfsim-{uuid4()}")
                    running[future] = call
                    future.add_done_callback(finished.put)
            try:
                future = finished.get(bool(running), POLL_SECONDS)
            except Empty:
                continue
            call = running.pop(future)
            try:
                result = future.result()
            except CancelledError as error:
                raise WorkerError(LOST) from error
            except KilledWorker:
                if not on_trial:
                    suspects.append(call)
                    continue
                killers.add(call.group)
                result = DIED
            yield call.group, result
    finally:
        if running and client.status == "running":
            client.cancel(list(running))


class _ThreadCount:
    """The workers' threads, counted anew now and then."""

    def __init__(self, client: Any) -> None:
        self._client, self._count, self._due = client, -1, 0.0

    def __call__(self) -> int:
        if monotonic() >= self._due:
            try:
                count = sum(self._client.nthreads().values())
            except Exception as error:  # a closed client fails in many ways
                raise WorkerError(LOST) from error
            if not count and self._count:
                logger.info("Waiting for a Dask worker. Ctrl-C keeps finished work.")
            self._count, self._due = count, monotonic() + POLL_SECONDS
        return self._count
