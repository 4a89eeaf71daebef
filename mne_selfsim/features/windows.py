"""Where the windows lie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..channels.choice import ChannelPlan
from ..errors import InputError
from ..io.header import BadSpan
from ..io.patient import Patient, sources_of
from ..io.source import Signal, Source
from .events import NO_EVENTS

Stretch = tuple[int, int, float]  # first sample, stop sample, onset in seconds
WHOLE = (-math.inf, math.inf)
LONGEST = 366 * 86400.0  # seconds, for a duration or a step


@dataclass(frozen=True)
class Grid:
    """The windows' length, and the distance between their starts, in samples."""

    n_times: int
    step: int
    sfreq: float

    @classmethod
    def from_seconds(
        cls, duration: float, overlap: float, sfreq: float, step: float | None = None
    ) -> "Grid":
        """Lay out windows. An overlap below 1 is a share; from 1 up, seconds."""
        if not 0 < duration < math.inf:
            raise InputError(f"duration must be positive seconds, not {duration}.")
        for name, seconds in (("duration", duration), ("step", step or 0.0)):
            if seconds > LONGEST:
                raise InputError(
                    f"{name}={seconds:g} is more than a year. Give it in seconds."
                )
        n_times = max(1, round(duration * sfreq))
        if step is not None:
            if overlap or not 0 < step < math.inf:
                raise InputError(
                    f"step={step} must be positive seconds, and come without overlap."
                )
            return cls(n_times, max(1, round(step * sfreq)), sfreq)
        seconds = overlap * duration if overlap < 1 else overlap
        if not 0 <= seconds < duration:
            raise InputError(
                f"overlap={overlap} does not suit windows of {duration:g} s. Give "
                "step instead: the seconds from one window's start to the next."
            )
        return cls(n_times, max(1, n_times - round(seconds * sfreq)), sfreq)

    @property
    def duration(self) -> float:
        """The windows' length in seconds."""
        return self.n_times / self.sfreq

    @property
    def disjoint_stride(self) -> int:
        """Every so many windows, one begins that shares no sample with the first."""
        return math.ceil(self.n_times / self.step)

    def count(self, stretches: Sequence[Stretch]) -> int:
        """Return the number of windows that fit, without laying them out."""
        return sum(
            len(range(first, stop - self.n_times + 1, self.step))
            for first, stop, _ in stretches
        )

    def place(
        self, stretches: Sequence[Stretch], events: np.ndarray = NO_EVENTS
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the first samples and the onsets of the windows that fit.

        An event, (onset, end) in seconds, that is long enough for a window but holds
        none of the grid gets windows from its onset on.
        """
        starts = [np.empty(0, np.int64)]
        onsets = [np.empty(0)]
        for first, stop, onset in stretches:
            offsets = np.arange(0, stop - first - self.n_times + 1, self.step)
            if len(events):
                spans = self._in_samples(events - onset).clip(0, stop - first)
                offsets = self._aligned(offsets, spans)
            starts.append(first + offsets)
            onsets.append(onset + offsets / self.sfreq)
        return np.concatenate(starts), np.concatenate(onsets)

    def count_inside(self, onsets: np.ndarray, events: np.ndarray) -> np.ndarray:
        """Return how many windows lie wholly inside each event."""
        slack = 0.5 / self.sfreq  # files round annotations' times
        ordered = np.sort(onsets)
        first = ordered.searchsorted(events[:, 0] - slack, "left")
        stop = ordered.searchsorted(events[:, 1] - self.duration + slack, "right")
        return np.maximum(stop - first, 0)

    def _in_samples(self, events: np.ndarray) -> np.ndarray:
        """Round events inward, or to the nearest samples if a window fits only so."""
        exact = np.round(events * self.sfreq, 6)
        inward = np.column_stack([np.ceil(exact[:, 0]), np.floor(exact[:, 1])])
        fits = np.diff(inward) >= self.n_times
        return np.where(fits, inward, np.rint(exact)).astype(np.int64)

    def _aligned(self, starts: np.ndarray, spans: np.ndarray) -> np.ndarray:
        """Add windows to the spans that hold none, in place of those in their way."""
        spacing = min(self.step, self.n_times)
        is_inside = np.zeros(len(starts), bool)
        is_in_the_way = np.zeros(len(starts), bool)
        added = []
        for first, stop in spans:
            last = stop - self.n_times
            if last < first:
                continue
            inside = slice(*starts.searchsorted([first, last + 1]))
            if len(starts[inside]):
                is_inside[inside] = True
                continue
            added.append(np.arange(first, last + 1, self.step))
            reach = [first - spacing + 1, added[-1][-1] + spacing]
            is_in_the_way[slice(*starts.searchsorted(reach))] = True
        return np.unique(np.concatenate([starts[is_inside | ~is_in_the_way], *added]))


def time_span(tmin: float | None, tmax: float | None) -> tuple[float, float]:
    """Return the first and the last time to use."""
    span = (-math.inf if tmin is None else tmin, math.inf if tmax is None else tmax)
    if not span[0] < span[1]:
        raise InputError(f"tmin={tmin} must lie before tmax={tmax}.")
    return span


def crop_stretches(
    stretches: Sequence[Stretch], tmin: float, tmax: float, sfreq: float
) -> list[Stretch]:
    """Keep the samples from tmin to tmax inclusive, in seconds of the file."""
    kept = []
    for first, stop, onset in stretches:
        bounds = np.rint((np.array([tmin, tmax]) - onset) * sfreq) + np.array([0, 1])
        begin, end = np.clip(bounds, 0, stop - first).astype(int).tolist()
        if begin < end:
            kept.append((first + begin, first + end, onset + begin / sfreq))
    return kept


class OpenFile(NamedTuple):
    """A recording on a plan's channels, and the parts of it that are analysed."""

    source: Source
    signal: Signal
    stretches: list[Stretch]


def open_files(
    patient: Patient, plan: ChannelPlan, span: tuple[float, float] = WHOLE
) -> list[OpenFile]:
    """Open the files that have the plan's channels, cropped to a span of ``time``."""
    opened = []
    for source in sources_of(patient):
        if source.name not in plan.skipped:
            signal = source.open(plan)
            tmin, tmax = (time - source.start for time in span)
            stretches = crop_stretches(signal.stretches, tmin, tmax, plan.sfreq)
            opened.append(OpenFile(source, signal, stretches))
    return opened


def longest_stretch(files: Sequence[OpenFile]) -> int:
    """Return the number of samples in the longest stretch without a gap."""
    lengths = (stop - first for file in files for first, stop, _ in file.stretches)
    return max(lengths, default=0)


def annotation_reasons(
    onsets: np.ndarray, grid: Grid, spans: Sequence[BadSpan], *, reject_bad: bool = True
) -> np.ndarray:
    """Name the bad annotation or boundary that each window touches, or ``""``.

    A boundary has no length, and spoils a window only if it falls inside it.
    """
    reasons = np.full(len(onsets), "", dtype=object)
    slack = 0.5 / grid.sfreq  # files round annotations' times
    order = np.argsort(onsets, kind="stable")
    ordered = onsets[order]
    for onset, end, description, is_boundary in reversed(spans):
        if reject_bad or is_boundary:
            first = np.searchsorted(ordered, onset - grid.duration + slack, "right")
            stop = np.searchsorted(ordered, end - slack, "left")
            reason = "boundary" if is_boundary else f"annotation: {description}"
            reasons[order[first:stop]] = reason
    return reasons


def window_table(source: Source, onsets: np.ndarray) -> pd.DataFrame:
    """Say where a file's windows lie, in the file and on the patient's timeline."""
    return pd.DataFrame(
        {
            "file": source.name,
            "onset": onsets,
            "time": source.start + onsets,
            "clock": source.clock,
        }
    )


def list_windows(
    patient: Patient,
    plan: ChannelPlan,
    *,
    duration: float,
    overlap: float = 0.0,
    step: float | None = None,
    span: tuple[float, float] = WHOLE,
) -> pd.DataFrame:
    """Return the file, onset, time and clock of every window, reading no samples."""
    grid = Grid.from_seconds(duration, overlap, plan.sfreq, step)
    tables = [
        window_table(source, grid.place(stretches)[1])
        for source, _, stretches in open_files(patient, plan, span)
    ]
    return pd.concat(tables, ignore_index=True)
