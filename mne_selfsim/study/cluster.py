"""Submit work to a Dask cluster, whose scheduler decides where and when it runs."""

import pickle
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from uuid import uuid4

from ..errors import InputError, WorkerError, import_extra
from ..log import logger

CONNECT_SECONDS = 15
POLL_SECONDS = 0.02  # between looks for a result
CHECK_SECONDS = 2.0  # between looks at the cluster, while no result comes
# These bound the scheduler's memory, and still show an adaptive cluster ample work.
CALLS_AT_ONCE = 10_000
PATIENTS_AT_ONCE = 500
MAX_SUBMISSIONS = 10  # of a patient whose workers die before its steps begin
DIED = object()  # the result of a patient that kills its workers
LOST = "The Dask scheduler is lost. Finished work is kept: run again to go on."
DEATH = (
    "A worker died, perhaps for lack of memory. Finished work is kept: run again to go "
    "on, with fewer jobs (--n-jobs) or larger workers if it happens again."
)


@dataclass(frozen=True)
class NextSteps:
    """What a patient's first step returns if there is more to do."""

    parts: Sequence[Callable[[], Any]]  # they run in any order
    last: Callable[..., Any]  # it takes the parts' results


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


def map_unordered(
    client: Any, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    """Yield the function's result for each item, in any order."""
    from distributed import KilledWorker

    waiting = (_submit(client, "hour", partial(function, item)) for item in items)
    with _completions(client) as completed:
        completed.update(list(islice(waiting, CALLS_AT_ONCE)))
        for future in _each_finished(client, completed):
            completed.update(list(islice(waiting, 1)))
            try:
                yield future.result()
            except KilledWorker as error:
                raise WorkerError(DEATH) from error


def run_patients(
    client: Any, first_steps: Mapping[str, Callable[[], Any]], scratch: Path
) -> Iterator[tuple[str, Any]]:
    """Yield each patient's name and last result, or ``DIED``, in any order.

    When workers die, Dask gives up on all tasks that were assigned to them, including
    those that only waited there. So a step leaves a file in ``scratch`` while it
    runs, and a patient whose step was not running at the deaths is submitted again.
    """
    from distributed import KilledWorker

    numbers = {name: number for number, name in enumerate(first_steps)}
    owners: dict[str, str] = {}  # the patient of each awaited key
    records: dict[str, dict[str, Path]] = {name: {} for name in first_steps}
    n_submissions: Counter[str] = Counter()

    def submit(name: str, kind: str, step: Any, *inputs: Any, part: int = 0) -> Any:
        record = scratch / f"{numbers[name]}-{kind}-{part}"
        recorded = partial(_run_recorded, record, step)
        # Earlier patients go first, so that results come steadily.
        future = _submit(client, kind, recorded, *inputs, priority=-numbers[name])
        records[name][future.key] = record
        return future

    def await_result(name: str, future: Any) -> None:
        owners[future.key] = name
        completed.add(future)

    def begin(name: str) -> None:
        n_submissions[name] += 1
        await_result(name, submit(name, "begin", first_steps[name]))

    waiting = iter(first_steps)
    with _completions(client) as completed:
        for name in islice(waiting, PATIENTS_AT_ONCE):
            begin(name)
        for future in _each_finished(client, completed):
            name = owners.pop(future.key)
            try:
                result = future.result()
            except KilledWorker as error:
                n_deaths = len(list(records[name][str(error.task)].glob("*")))
                is_cause = n_deaths > error.allowed_failures
                if not is_cause and n_submissions[name] < MAX_SUBMISSIONS:
                    begin(name)
                    continue
                result = DIED
            if isinstance(result, NextSteps):
                parts = [
                    submit(name, "hour", step, part=part)
                    for part, step in enumerate(result.parts)
                ]
                await_result(name, submit(name, "finish", result.last, *parts))
                del parts  # Dask drops them with the last step, if that fails
                continue
            del records[name]
            for following in islice(waiting, 1):
                begin(following)
            yield name, result


@contextmanager
def _completions(client: Any) -> Iterator[Any]:
    """Yield an empty ``as_completed``, and cancel what is left in it at the end."""
    from distributed import as_completed

    if client.status != "running":
        raise WorkerError(LOST)
    completed = as_completed(loop=client.loop)
    try:
        yield completed
    except CancelledError as error:
        raise WorkerError(LOST) from error
    finally:
        if client.status == "running" and completed.futures:
            client.cancel(list(completed.futures))


def _each_finished(client: Any, completed: Any) -> Iterator[Any]:
    """Yield each future when it is done, and say when the cluster has no worker.

    Workers may come late, or never come back. Dask then waits without a word.
    """
    had_workers = True
    next_check = time.monotonic()
    while not completed.is_empty():
        if completed.has_ready():
            yield next(completed)
        elif time.monotonic() < next_check:
            time.sleep(POLL_SECONDS)
        else:
            has_workers = bool(client.scheduler_info().get("workers"))
            if client.status != "running":
                raise WorkerError(LOST)
            if had_workers and not has_workers:
                logger.info("Waiting for a Dask worker. Ctrl-C keeps finished work.")
            had_workers = has_workers
            next_check = time.monotonic() + CHECK_SECONDS


def _submit(
    client: Any, kind: str, step: Callable[..., Any], *inputs: Any, priority: int = 0
) -> Any:
    """Submit a step as bytes, which the scheduler need not unpack or search."""
    from cloudpickle import dumps  # Dask needs it too

    key = f"selfsim-{kind}-{uuid4().hex}"  # Dask learns how long each kind takes
    return client.submit(_run_pickled, dumps(step), *inputs, key=key, priority=priority)


def _run_pickled(step: bytes, *inputs: Any) -> Any:
    return pickle.loads(step)(*inputs)


def _run_recorded(record: Path, step: Callable[..., Any], *inputs: Any) -> Any:
    """Run a step. If its worker dies meanwhile, a file stays in the folder."""
    record.mkdir(parents=True, exist_ok=True)
    running = record / uuid4().hex
    running.touch()
    try:
        return step(*inputs)
    finally:
        running.unlink(missing_ok=True)
