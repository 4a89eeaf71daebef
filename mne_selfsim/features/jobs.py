"""A job is up to an hour of one file. It is the unit of work and of the cache."""

import threading
import zlib
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from joblib import cpu_count

from ..errors import InputError
from ..io.source import Source
from .engine import Engine
from .estimates import Estimates
from .estimation import Estimation
from .reading import read_samples
from .windows import Grid

READ_VALUES = 600_000  # samples times channels at a time, to stay in the cache
# A window needs almost its own size again while it is transformed. For large ones,
# only half of the cores do that at a time, and the others go on with shorter windows.
LARGE_WINDOW = 16_000_000  # samples times channels
LARGE_TRANSFORMS = threading.BoundedSemaphore(max(1, cpu_count() // 2))


@dataclass(frozen=True, eq=False)
class WindowSet:
    """A job's windows of one length."""

    result: int  # which of the patient's results they belong to
    first_row: int  # in that result
    engine: Engine
    grid: Grid
    starts: np.ndarray  # in samples
    onsets: np.ndarray  # in seconds
    reasons: np.ndarray  # why annotations make each unusable, or ""

    @property
    def diagram_rows(self) -> np.ndarray:
        """The windows that keep their diagrams. Overlapping ones would add nothing."""
        return np.arange(0, len(self.starts), self.grid.disjoint_stride)


@dataclass(frozen=True, eq=False)
class Job:
    """A piece of a file. It holds no samples, so it is cheap to send to a worker."""

    source: Source
    window_sets: tuple[WindowSet, ...]
    fingerprint: str | None  # the file's, if the estimates are to be cached


def run_job(job: Job) -> list[Estimates] | InputError:
    """Estimate each set of windows, from one pass over the samples.

    An unreadable file's error is returned, so that it does not stop the other jobs.
    """
    window_sets = job.window_sets
    plan = window_sets[0].engine.plan
    signal = job.source.open(plan)
    estimations = [_begin_estimation(job.source, windows) for windows in window_sets]

    longest = max(windows.grid.n_times for windows in window_sets)
    stride = longest * max(1, READ_VALUES // (longest * len(plan.names)))
    first = min(windows.starts[0] for windows in window_sets)
    last = max(windows.starts[-1] for windows in window_sets)
    for begin in range(first, last + 1, stride):
        due = []
        length = 0
        for windows, estimation in zip(window_sets, estimations, strict=True):
            rows = slice(*windows.starts.searchsorted([begin, begin + stride]))
            starts = windows.starts[rows] - begin
            if len(starts):
                due.append((estimation, starts, windows.grid.n_times))
                length = max(length, starts[-1] + windows.grid.n_times)
        if not due:
            continue
        try:
            samples = read_samples(signal, begin, begin + length, len(plan.names))
        except InputError as error:
            return error
        for estimation, starts, n_times in due:
            is_large = n_times * len(plan.names) > LARGE_WINDOW
            with LARGE_TRANSFORMS if is_large else nullcontext():
                estimation.add(samples, starts)
        del samples  # so that the next ones take their place in the cache

    if _has_changed(job):
        return InputError(
            f"{job.source.name}: it changed while it was being read. Run again once "
            "nothing writes to it."
        )
    return [estimation.estimates for estimation in estimations]


def _begin_estimation(source: Source, windows: WindowSet) -> Estimation:
    name_checksum = zlib.crc32(source.name.encode(errors="replace"))
    return Estimation(
        windows.engine,
        windows.grid.n_times,
        reasons=windows.reasons,
        seeds=(windows.starts << 32) + name_checksum,
        diagram_rows=windows.diagram_rows,
    )


def _has_changed(job: Job) -> bool:
    """Tell whether the estimates would be cached under another file's fingerprint."""
    if job.fingerprint is None or job.source.path is None:
        return False
    try:
        return job.source.fingerprint() != job.fingerprint
    except OSError:
        return True
