"""What is known of a recording before any sample is read, whatever its format."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ..channels.montage import Channel
from ..errors import InputError
from ..notes import Note

# Sizes past which input is refused, all far above real use.
MAX_CHANNELS = 4096
MAX_SFREQ = 1e6
MAX_FILE_SECONDS = 366 * 86400.0
MAX_RECORD_BYTES = 2**28  # MNE reads an EDF data record whole

DAY = 86400.0
TOLERANCE = 2.0  # seconds; headers and lists round their times
JOIN = "BAD boundary"  # MNE's annotation for a join, which no window may touch

_SHORTEST_PAUSE = 1.0  # seconds; less may be rounding, or a recorder's drift
# BrainVision puts a marker's type before its text, and has its own word for a
# boundary, as has EEGLAB.
_BAD = re.compile(r"(?:comment/)?(?:bad|edge)", re.IGNORECASE)
_BOUNDARY = re.compile(r"boundary$|new segment", re.IGNORECASE)


class Run(NamedTuple):
    """A gap-free part of a file, in seconds."""

    stored_at: float  # among the samples, which know of no gap
    duration: float
    onset: float  # from the file's start, with the gaps counted

    def samples(self, sfreq: float) -> range:
        """Return the run's stored samples."""
        end = self.stored_at + self.duration
        return range(round(self.stored_at * sfreq), round(end * sfreq))


class Timestamp(NamedTuple):
    """A sample whose time a file states, in seconds."""

    stored_at: float
    time: float  # from any origin


class Annotation(NamedTuple):
    """An annotation, in seconds from the file's start."""

    onset: float
    duration: float
    description: str


class BadSpan(NamedTuple):
    """A bad annotation, or a boundary between two pieces of recording."""

    onset: float
    end: float
    description: str
    is_boundary: bool


@dataclass(frozen=True)
class Header:
    """A recording without its samples."""

    channels: tuple[Channel, ...]
    runs: tuple[Run, ...]
    start: datetime | None = None  # in the recorder's local time
    utc_offset: float | None = None  # of that time, in seconds
    annotations: tuple[Annotation, ...] = ()
    overruled: tuple[Annotation, ...] = ()  # seizure marks that BIDS events replace
    stored_sfreq: float | None = None  # None: each channel is read at its own rate
    file_channels: tuple[Channel, ...] = ()  # if `channels` is only some of them
    parts: tuple[Path, ...] = ()  # the files that hold the samples
    stated_duration: float = 0.0  # more than the duration if the file is cut short
    simulated: bool = False
    has_slipped: bool = False  # its runs stop where its data records are damaged
    subject: str = field(default="", repr=False)  # to tell one patient from several
    notes: tuple[Note, ...] = ()

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end, gaps included."""
        return self.runs[-1].onset + self.runs[-1].duration

    @property
    def stored_duration(self) -> float:
        """Seconds of samples, without the gaps."""
        return sum(run.duration for run in self.runs)

    def joins(self, sfreq: float) -> list[int]:
        """Return the stored samples at which a new piece of recording begins."""
        times = [run.stored_at for run in self.runs[1:]]
        onsets = [run.onset for run in self.runs]
        for onset, _, text in self.annotations:
            if is_boundary(text):
                run = self.runs[max(bisect_right(onsets, onset) - 1, 0)]
                times.append(run.stored_at + min(onset - run.onset, run.duration))
        return sorted({round(time * sfreq) for time in times})

    def noting(self, *notes: Note) -> "Header":
        """Return the header with more notes."""
        return replace(self, notes=(*self.notes, *notes))

    def stored_rate(self, index: int) -> float:
        """Return the rate at which MNE reads a channel."""
        return self.stored_sfreq or self.channels[index].sfreq

    def opened_at(self, sfreq: float) -> list[Channel]:
        """Return the channels of the Raw that is opened to read at one rate."""
        if self.stored_sfreq:
            return list(self.channels)
        channels = self.file_channels or self.channels
        labels = {channel.label for channel in channels if channel.sfreq == sfreq}
        return [channel for channel in channels if channel.label in labels]

    def raw_rows(self, indices: list[int]) -> list[int]:
        """Return where channels of one rate lie in the Raw opened for that rate."""
        opened = self.opened_at(self.stored_rate(indices[0]))
        rows = {channel.name: row for row, channel in enumerate(opened)}
        return [rows[self.channels[index].name] for index in indices]


def with_pauses(header: Header, timestamps: Iterable[Timestamp]) -> Header:
    """Open a gap wherever the stated times run ahead of the samples."""
    end = header.duration
    stated = sorted(
        p for p in timestamps if 0 <= p.stored_at < end and abs(p.time) < 1e12
    )
    starts = [(0.0, 0.0)]
    lost = 0.0
    for before, piece in pairwise(stated):
        pause = piece.time - before.time - (piece.stored_at - before.stored_at)
        if pause >= _SHORTEST_PAUSE and piece.stored_at > before.stored_at:
            lost += pause
            starts.append((piece.stored_at, round(piece.stored_at + lost, 4)))
    check_size(duration=end + lost)
    runs = tuple(
        Run(at, stop - at, onset)
        for (at, onset), (stop, _) in pairwise([*starts, (end, end)])
    )
    annotations = tuple(
        counting_gaps(annotation, runs) for annotation in header.annotations
    )
    return replace(header, runs=runs, annotations=annotations)


def counting_gaps(annotation: Annotation, runs: tuple[Run, ...]) -> Annotation:
    """Move an annotation from among the stored samples to time that counts the gaps."""
    onset, end = annotation.onset, annotation.onset + annotation.duration
    shifts = [(run.stored_at, run.onset - run.stored_at) for run in runs]
    early = max((shift for at, shift in shifts if at <= onset), default=0.0)
    late = max((shift for at, shift in shifts if at < end), default=0.0)
    if _BOUNDARY.match(annotation.description):  # its duration is not one of samples
        late = early
    duration = annotation.duration + max(late - early, 0.0)
    return annotation._replace(onset=onset + early, duration=duration)


def is_bad(description: str) -> bool:
    """Tell whether an annotation marks bad data or a join, rather than a state."""
    return bool(_BAD.match(description) or _BOUNDARY.match(description))


def bad_spans(annotations: tuple[Annotation, ...]) -> list[BadSpan]:
    """Return what no window may touch."""
    spans = []
    for onset, duration, text in annotations:
        if _BAD.match(text):
            spans.append(BadSpan(onset, onset + duration, text, is_boundary(text)))
        elif _BOUNDARY.match(text) and onset > 0:
            # EEGLAB's duration is that of the data cut out, not of what follows.
            spans.append(BadSpan(onset, onset, "boundary", True))
    return spans


def is_boundary(description: str) -> bool:
    """Tell whether an annotation marks a join between two pieces of recording."""
    return bool(_BOUNDARY.search(description))


def check_size(*, n_channels: int = 0, sfreq: float = 1.0, duration: float = 0) -> None:
    """Refuse sizes that no real recording has."""
    if n_channels > MAX_CHANNELS:
        claim = f"{n_channels} channels, and the limit is {MAX_CHANNELS}"
    elif not 0 < sfreq <= MAX_SFREQ:
        claim = f"a rate of {sfreq:g} Hz, and the limit is {MAX_SFREQ:.0f} Hz"
    elif not duration <= MAX_FILE_SECONDS:
        claim = (
            f"{duration / 86400:.4g} days of data, and the limit is "
            f"{MAX_FILE_SECONDS / 86400:.0f}"
        )
    else:
        return
    raise InputError(
        f"the header claims {claim}. If it is damaged, export the file again; if it "
        "is right, export a smaller part."
    )
