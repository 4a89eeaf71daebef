"""Cut a patient into jobs of about an hour, and run one of them."""

import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from ..errors import InputError
from ..io.patient import Patient
from ..io.source import Source
from ..log import logger, progress
from .cache import CacheEntry, cache_entry
from .engine import Engine
from .estimation import Estimates, Estimation
from .windows import Grid, annotation_reasons, open_signals, window_table

JOB_SECONDS = 3600
READ_VALUES = 600_000  # samples times channels at a time, to stay in the cache


@dataclass(frozen=True, eq=False)
class Batch:
    """The windows of one length in one job."""

    grid: Grid
    engine: Engine
    starts: np.ndarray
    reasons: np.ndarray  # from annotations
    first_row: int  # in the patient's result

    @cached_property
    def has_diagram(self) -> np.ndarray:
        """Which windows keep their diagrams: overlapping ones would add nothing."""
        return np.arange(len(self.starts)) % self.grid.disjoint_stride == 0


@dataclass(frozen=True, eq=False)
class Job:
    """A piece of a file. It holds no samples, so it is cheap to send to a worker."""

    source: Source
    batches: tuple[Batch, ...]


def plan_jobs(
    patient: Patient, engines: Mapping[Grid, Engine], span: tuple[float, float]
) -> tuple[list[Job], dict[Grid, pd.DataFrame]]:
    """Return the jobs, and for each grid the table of its windows."""
    first = next(iter(engines.values()))  # they differ only in what the length decides
    plan, reject_bad = first.plan, first.parameters.reject_by_annotation
    length = round(JOB_SECONDS * plan.sfreq)
    jobs = []
    tables: dict[Grid, list[pd.DataFrame]] = {grid: [] for grid in engines}
    n_rows = dict.fromkeys(engines, 0)
    for source, signal, stretches in open_signals(patient, plan, span):
        n_pieces = max(1, round(signal.stretches[-1][1] / length))
        pieces: list[list[Batch]] = [[] for _ in range(n_pieces)]
        for grid, engine in engines.items():
            starts, onsets = grid.place(stretches)
            reasons = annotation_reasons(
                onsets, grid, signal.bad_spans, reject_bad=reject_bad
            )
            edges = [
                *np.searchsorted(starts, length * np.arange(n_pieces)),
                len(starts),
            ]
            for piece, a, b in zip(pieces, edges, edges[1:], strict=False):
                if a < b:
                    row = n_rows[grid] + a
                    piece.append(Batch(grid, engine, starts[a:b], reasons[a:b], row))
            tables[grid].append(window_table(source, onsets))
            n_rows[grid] += len(starts)
        jobs += [Job(source, tuple(piece)) for piece in pieces if piece]
    return jobs, {g: pd.concat(t, ignore_index=True) for g, t in tables.items()}


def run_job(job: Job) -> list[Estimates] | InputError:
    """Estimate each batch from one pass over the samples.

    An unreadable file's error is returned, so that it does not stop the other jobs.
    """
    plan = job.batches[0].engine.plan
    signal = job.source.open(plan)
    longest = max(batch.grid.n_times for batch in job.batches)
    stride = longest * max(1, READ_VALUES // (longest * len(plan.names)))
    first = min(batch.starts[0] for batch in job.batches)
    last = max(batch.starts[-1] for batch in job.batches)
    name_key = zlib.crc32(job.source.name.encode(errors="replace"))
    estimations = [
        Estimation(
            b.engine,
            b.grid.n_times,
            b.reasons,
            (b.starts << 32) + name_key,
            b.has_diagram,
        )
        for b in job.batches
    ]
    begins = range(first, last + 1, stride)
    by_read = (
        np.split((b.starts - first) % stride, b.starts.searchsorted(begins[1:]))
        for b in job.batches
    )
    for begin, *due in zip(begins, *by_read, strict=True):
        wanted = [
            (e, starts)
            for e, starts in zip(estimations, due, strict=True)
            if len(starts)
        ]
        if not wanted:
            continue
        length = max(starts[-1] + e.n_times for e, starts in wanted)
        try:
            samples = signal.read_samples(begin, begin + length)
        except InputError as error:
            return error
        for estimation, starts in wanted:
            estimation.add(samples, starts)
        del samples  # so that the next ones take their place in the cache
    return [estimation.result() for estimation in estimations]


Outcome = tuple[Job, Batch, Estimates | InputError]
# Calls a function on each item somewhere, and yields the results in any order.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def local_mapper(n_jobs: int | None) -> Mapper:
    """Use threads, since compiled code frees the GIL; ``parallel_config`` overrules."""
    parallel = Parallel(
        n_jobs, prefer="threads", return_as="generator_unordered", batch_size=1
    )
    return lambda function, items: parallel(map(delayed(function), items))


def run_jobs(
    jobs: Sequence[Job], *, name: str, mapper: Mapper, cache: Path | None
) -> Iterator[Outcome]:
    """Yield each batch's estimates, or its file's error, as soon as they are known."""
    entries = _cache_entries(jobs, cache) if cache else {}
    to_do = []
    for job in jobs:
        missing = []
        for batch in job.batches:
            if cache and (stored := entries[batch].load()):
                yield job, batch, stored
            else:
                missing.append(batch)
        if missing:
            to_do.append(replace(job, batches=tuple(missing)))
    if len(to_do) < len(jobs):
        logger.info(f"{len(jobs) - len(to_do)} of {len(jobs)} pieces are already done.")
    if not to_do:
        return

    with (
        threadpool_limits(1, "blas"),
        progress(total=len(to_do), desc=name, unit="pieces", leave=False) as bar,
    ):
        for index, result in mapper(_numbered, enumerate(to_do)):
            job = to_do[index]
            for position, batch in enumerate(job.batches):
                if isinstance(result, InputError):
                    yield job, batch, result
                    continue
                if cache:
                    entries[batch].store(result[position])
                yield job, batch, result[position]
            bar.update()


def _numbered(item: tuple[int, Job]) -> tuple[int, list[Estimates] | InputError]:
    return item[0], run_job(item[1])


def cache_fillers(jobs: Sequence[Job], cache: Path) -> list[Callable[[], None]]:
    """Return a call per job that the cache lacks, for any machine that sees it."""
    entries = _cache_entries(jobs, cache)
    return [
        partial(_fill_cache, job, own)
        for job in jobs
        for own in [[entries[batch] for batch in job.batches]]
        if not all(entry.path.exists() for entry in own)
    ]


def _fill_cache(job: Job, entries: list[CacheEntry]) -> None:
    result = run_job(job)
    if not isinstance(result, InputError):  # run_jobs meets that again, and reports it
        for entry, estimates in zip(entries, result, strict=True):
            entry.store(estimates)


def _cache_entries(jobs: Sequence[Job], folder: Path) -> dict[Batch, CacheEntry]:
    fingerprints = {source: source.fingerprint() for source in {j.source for j in jobs}}
    return {
        batch: _cache_entry(folder, job, batch, fingerprints[job.source])
        for job in jobs
        for batch in job.batches
    }


def _cache_entry(folder: Path, job: Job, batch: Batch, fingerprint: str) -> CacheEntry:
    """Find a batch's entry. Seizures, labels and tests are no part of its key."""
    engine = batch.engine
    learnt = engine.basis, engine.sources.filters if engine.sources else None
    return cache_entry(
        folder,
        job.source.name,
        fingerprint,
        engine.plan.derivations(job.source.header.channels),
        engine.plan.names,
        engine.parameters.estimators,
        engine.describe(),
        engine.checks_inputs,
        [None if array is None else array.tolist() for array in learnt],
        batch.grid,
        batch.starts.tolist(),
        batch.reasons.tolist(),
    )
