"""Score detections file by file, as SzCORE's evaluator does."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ..features.selfsim import SelfSim
from ..stats.groups import SLACK
from .scoring import UNKNOWN_GAP, Timeline, any_between, join_spans

TOLERANCES = EventScoring.Parameters()


class ScoredFile(NamedTuple):
    """A recording on the ``Timeline``."""

    name: str
    start: float
    duration: float
    rows: np.ndarray  # its windows; if it is too short for one, its nearest file's
    is_too_short: bool


class _Event(NamedTuple):
    """A seizure as SzCORE counts them: joined if close, and split if long."""

    onset: float
    duration: float
    caught: bool
    delay: float


def list_files(selfsim: SelfSim, timeline: Timeline) -> list[ScoredFile]:
    """Return the files that have windows, and those that are too short for any."""
    windows = selfsim.metadata[["file", "onset"]].iloc[timeline.rows]
    rows_by_file = windows.groupby("file").indices
    recordings = selfsim.recordings[~selfsim.recordings["file"].isin(selfsim.skipped)]
    starts = (recordings["start"] + UNKNOWN_GAP * recordings["clock"]).to_numpy(float)
    durations = recordings["duration"].to_numpy(float)
    is_long = durations >= timeline.duration
    files = []
    for name, start, duration in zip(
        recordings["file"], starts, durations, strict=True
    ):
        if name in rows_by_file:
            rows = rows_by_file[name]
            start = timeline.starts[rows[0]] - windows["onset"].iloc[rows[0]]
            duration = max(
                duration, timeline.starts[rows[-1]] + timeline.duration - start
            )
            files.append(ScoredFile(name, start, duration, rows, False))
        elif duration < timeline.duration and is_long.any():
            gaps = np.maximum(starts - start, start - starts - durations)
            nearest = recordings["file"][is_long].iloc[gaps[is_long].argmin()]
            if nearest in rows_by_file:
                files.append(
                    ScoredFile(name, start, duration, rows_by_file[nearest], True)
                )
    return files


def score_by_file(
    timeline: Timeline, files: list[ScoredFile], scored: np.ndarray, raised: np.ndarray
) -> tuple[np.ndarray, np.ndarray, pd.DataFrame]:
    """Return SzCORE's detections, which of them are true, and its seizures.

    A seizure that spans two files counts in each. One in a file that is too short for
    a window counts as missed.
    """
    alarms: list[tuple[float, float, bool]] = []
    events: list[_Event] = []
    for file in files:
        rows = file.rows[scored[file.rows]]
        if not len(rows):
            continue
        onsets, offsets = timeline.onsets - file.start, timeline.offsets - file.start
        inside = (onsets < file.duration - SLACK) & (
            (offsets > SLACK) | (onsets > -SLACK)
        )
        flagged = np.empty(0)
        if not file.is_too_short:
            starts = timeline.starts[rows] - file.start
            inside &= any_between(starts, onsets - 2 * timeline.span, offsets)
            flagged = starts[raised[rows]]
        if len(flagged) or inside.any():
            seizures = np.column_stack([onsets, offsets])[inside]
            file_alarms, file_events = _score(
                file, seizures, flagged, timeline.duration
            )
            alarms += file_alarms
            events += file_events
    spans = np.reshape(sorted(alarms), (-1, 3))
    table = pd.DataFrame(sorted(events), columns=list(_Event._fields))
    return spans[:, :2], spans[:, 2] > 0, table


def _score(
    file: ScoredFile, seizures: np.ndarray, flagged: np.ndarray, window: float
) -> tuple[list[tuple[float, float, bool]], list[_Event]]:
    """Score one file. ``seizures`` and ``flagged`` are in seconds from its start."""

    def annotation(spans: np.ndarray) -> Annotation:
        return Annotation(list(map(tuple, spans)), 1, math.ceil(file.duration))

    reference = annotation(seizures.clip(0, file.duration))
    hypothesis = annotation(join_spans(flagged, flagged + window))
    result = EventScoring(reference, hypothesis, TOLERANCES)

    def samples(first: float, last: float) -> slice:
        return slice(max(round(first * result.fs), 0), round(last * result.fs))

    alarms = [
        (
            file.start + first,
            file.start + last,
            result.tpMask[samples(first, last)].any(),
        )
        for first, last in result.hyp.events
    ]
    events = []
    for onset, offset in result.ref.events:
        first = onset - TOLERANCES.toleranceStart
        last = offset + TOLERANCES.toleranceEnd
        hits = flagged[(flagged + window > first) & (flagged < last)]
        # The later parts of a seizure that SzCORE splits have no onset, so no delay.
        has_onset = np.any(abs(seizures[:, 0] - onset) <= SLACK)
        delay = np.nan
        if len(hits) and has_onset:
            delay = hits[0] + window - onset  # a window is judged at its end
        caught = result.hyp.mask[samples(first, last)].any()
        events.append(_Event(file.start + onset, offset - onset, caught, delay))
    return alarms, events
