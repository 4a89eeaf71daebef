"""Run a patient's jobs, or find them in the cache, and gather the results."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs
from threadpoolctl import threadpool_limits

from ..core.memory import memory_limit
from ..errors import InputError
from ..io.patient import Patient
from ..log import logger, progress
from ..notes import Note, emit_all
from .assemble import build_selfsim, choose_diagrams
from .cache import cache_path, load_estimates, store_estimates
from .estimates import Estimates
from .jobs import Job, run_job
from .needs import job_bytes
from .selfsim import SelfSim
from .windows import window_table

# Calls a function on each numbered job somewhere, and yields the results in any order.
NumberedJob: TypeAlias = tuple[int, Job]
Mapper: TypeAlias = Callable[
    [Callable[[NumberedJob], Any], Iterable[NumberedJob]], Iterable[Any]
]

BYTES_PER_THREAD = 400e6  # on average; where jobs need more, fewer run at once


def local_mapper(n_jobs: int | None) -> Mapper:
    """Use threads, since compiled code frees the GIL; ``parallel_config`` overrules."""

    def map_jobs(
        function: Callable[[NumberedJob], Any], items: Iterable[NumberedJob]
    ) -> Iterable[Any]:
        numbered = list(items)
        parallel = Parallel(
            _affordable_threads(n_jobs, [job for _, job in numbered]),
            prefer="threads",
            return_as="generator_unordered",
            batch_size=1,
        )
        return parallel(map(delayed(function), numbered))

    return map_jobs


def _affordable_threads(n_jobs: int | None, jobs: Sequence[Job]) -> int | None:
    """Lower the number of threads, if so many jobs would take too much memory."""
    if n_jobs is None or not jobs:
        return n_jobs
    wanted = effective_n_jobs(n_jobs)
    need = max(
        job_bytes(windows.engine, windows.grid.n_times)
        for job in jobs
        for windows in job.window_sets
    )
    budget = min(wanted * BYTES_PER_THREAD, memory_limit() / 2)
    return max(1, min(wanted, int(budget // need)))


def run_jobs(
    patient: Patient,
    jobs: Sequence[Job],
    *,
    mapper: Mapper,
    cache: Path | None = None,
    skip_unfit: bool = False,
) -> list[SelfSim]:
    """Return a result per window length.

    With ``skip_unfit``, a length whose files are all unreadable is left out.
    """
    examples = {  # all sets of one result share their engine and grid
        windows.result: windows for job in jobs for windows in job.window_sets
    }
    tables = {}
    estimates = {}
    for result in sorted(examples):
        tables[result], estimates[result] = _empty_result(patient, jobs, result)

    to_do = []
    for job in jobs:
        missing = []
        for windows in job.window_sets:
            stored = load_estimates(cache_path(cache, job, windows))
            if stored is None:
                missing.append(windows)
            else:
                estimates[windows.result].insert(windows.first_row, stored)
        if missing:
            to_do.append(replace(job, window_sets=tuple(missing)))
    if len(to_do) < len(jobs):
        logger.info(f"{len(jobs) - len(to_do)} of {len(jobs)} pieces are already done.")

    failures = {}
    with (
        threadpool_limits(1, "blas"),
        progress(
            total=len(to_do), desc=patient.name, unit="pieces", leave=False
        ) as bar,
    ):
        for index, computed in mapper(_run_numbered, enumerate(to_do)):
            job = to_do[index]
            if isinstance(computed, InputError):
                name = job.source.name
                failures[name] = str(computed).removeprefix(f"{name}: ")
            else:
                for windows, part in zip(job.window_sets, computed, strict=True):
                    store_estimates(cache_path(cache, job, windows), part)
                    estimates[windows.result].insert(windows.first_row, part)
            bar.update()

    failures = dict(sorted(failures.items()))
    messages = [f"{name}: {why}" for name, why in failures.items()]
    filled = [result for result in estimates if estimates[result].arrays]
    if not filled or (len(filled) < len(estimates) and not skip_unfit):
        raise InputError(messages[0])
    emit_all(Note("file", message) for message in messages)
    return [
        build_selfsim(
            patient,
            examples[result].engine,
            examples[result].grid,
            tables[result],
            estimates[result],
            failures=failures,
        )
        for result in filled
    ]


def is_cached(job: Job, cache: Path) -> bool:
    """Tell whether the cache has a file for each of a job's window lengths."""
    paths = [cache_path(cache, job, windows) for windows in job.window_sets]
    return all(path is not None and path.exists() for path in paths)


def fill_cache(job: Job, cache: Path) -> None:
    """Run a job ahead of :func:`run_jobs`, on any machine that sees the cache."""
    if is_cached(job, cache):  # Dask repeats the finished work of a lost worker
        return
    computed = run_job(job)
    if isinstance(computed, InputError):
        return  # run_jobs meets the error again, and reports it
    for windows, part in zip(job.window_sets, computed, strict=True):
        store_estimates(cache_path(cache, job, windows), part)


def _run_numbered(item: NumberedJob) -> tuple[int, list[Estimates] | InputError]:
    index, job = item
    return index, run_job(job)


def _empty_result(
    patient: Patient, jobs: Sequence[Job], result: int
) -> tuple[pd.DataFrame, Estimates]:
    """Return the table of one length's windows, and room for their estimates."""
    tables = []
    candidates = []
    for job in jobs:
        for windows in job.window_sets:
            if windows.result == result:
                tables.append(window_table(job.source, windows.onsets))
                candidates.append(windows.first_row + windows.diagram_rows)
                duration = windows.grid.duration
    table = pd.concat(tables, ignore_index=True)
    diagram_rows = choose_diagrams(
        np.concatenate(candidates), table["time"].to_numpy(), duration, patient.seizures
    )
    return table, Estimates.unread(len(table), diagram_rows)
