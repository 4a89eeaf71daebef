"""Keep a Dask cluster busy, whichever workers come, go or are killed."""

import ctypes
import os
import pickle
import platform
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, NamedTuple
from uuid import uuid4

from ..errors import InputError, WorkerError, import_extra
from ..log import logger

CONNECT_SECONDS = 15
POLL_SECONDS = 1.0  # between counts of the workers
FETCH_SECONDS = 10.0  # a result whose worker has just died never comes
CALLS_PER_THREAD = 2  # one runs while the next is on its way
GLIBC_LIMITS = {-1: 2**26, -3: 2**25}  # M_TRIM_THRESHOLD and M_MMAP_THRESHOLD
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

    A call is tied to one worker, or Dask would let a deadly one kill worker after
    worker. The calls of a lost worker are tried again one at a time, and only one that
    loses its worker then too has ``DIED``.
    """
    from cloudpickle import dumps  # Dask needs it too

    running: dict[Any, tuple[Call, str]] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    suspects: deque[Call] = deque()
    killers: set[str] = set()
    on_trial, workers = False, _Workers(client)
    try:
        while queue or running or suspects:
            threads = workers.threads()
            lost = [future for future, (_, at) in running.items() if at not in threads]
            for future in lost:
                call, _ = running.pop(future)
                future.cancel()
                if on_trial:
                    killers.add(call.group)
                    yield call.group, DIED
                else:
                    suspects.append(call)

            on_trial = on_trial if running else bool(suspects)
            if on_trial:
                source, places = suspects, [] if running else list(threads)[:1]
            else:
                busy = Counter(at for _, at in running.values())
                source, places = queue, [] if suspects else _free_places(threads, busy)
            while source and places:
                if (call := source.popleft()).group not in killers:
                    at, key = places.pop(0), f"selfsim-{uuid4()}"
                    future = client.submit(
                        _on_worker, dumps(call.function), key=key, workers=[at]
                    )
                    running[future] = call, at
                    future.add_done_callback(finished.put)

            try:
                future = finished.get(bool(running or not threads), POLL_SECONDS)
            except Empty:
                continue
            if future in running and (found := _fetch(future, finished)):
                yield running.pop(future)[0].group, found[0]
    finally:
        if running and client.status == "running":
            client.cancel(list(running))


def _on_worker(pickled: bytes) -> Any:
    """Make a call that came as bytes, which the scheduler need not unpack."""
    _reuse_freed_memory()
    return pickle.loads(pickled)()


@cache
def _reuse_freed_memory() -> None:
    """Give glibc's allocator the limits that it reaches by itself outside Dask.

    Dask tells it to hand back all that is freed. Each array then comes fresh from the
    system, page by page, which takes half as long as the work itself.
    """
    if "MALLOC_TRIM_THRESHOLD_" in os.environ and platform.libc_ver()[0] == "glibc":
        for option, value in GLIBC_LIMITS.items():
            ctypes.CDLL(None).mallopt(option, value)


def _free_places(threads: dict[str, int], busy: Counter[str]) -> list[str]:
    """List a worker for each further call that it may take, the idlest first."""
    places = [
        (taken / count, worker)
        for worker, count in threads.items()
        for taken in range(busy[worker], CALLS_PER_THREAD * count)
    ]
    return [worker for _, worker in sorted(places)]


def _fetch(future: Any, finished: SimpleQueue[Any]) -> list[Any]:
    """Return a list of the result, or an empty one if its worker may have died."""
    from distributed import KilledWorker

    try:
        return [future.result(FETCH_SECONDS)]
    except CancelledError as error:
        raise WorkerError(LOST) from error
    except KilledWorker:
        pass
    except TimeoutError:
        if future.status == "error":  # the call's own
            raise
        finished.put(future)
    return []


class _Workers:
    """The workers, counted anew now and then."""

    def __init__(self, client: Any) -> None:
        self._client, self._due, self._is_waiting = client, 0.0, False
        self._threads: dict[str, int] = {}

    def threads(self) -> dict[str, int]:
        if monotonic() >= self._due:
            try:
                self._threads = self._client.nthreads()
            except Exception as error:  # a closed client fails in many ways
                raise WorkerError(LOST) from error
            if not self._threads and not self._is_waiting:
                logger.info("Waiting for a Dask worker. Ctrl-C keeps finished work.")
            self._due, self._is_waiting = monotonic() + POLL_SECONDS, not self._threads
        return self._threads
