"""A patient's seizures as the corrections leave them, and the rows for each edit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ..errors import InputError
from ..io.corrections import BAD, NOT_SEIZURE, SEIZURE
from ..io.patient import POSSIBLE
from ..wording import seconds
from .ledger import Change
from .table import DECIMALS, CorrectionRow

TOLERANCE = 1e-3  # seconds


class FileSpan(NamedTuple):
    """A stretch of a file, in seconds from its start."""

    file: str
    onset: float
    duration: float


class Seizure(NamedTuple):
    """A seizure that was read or added."""

    span: FileSpan
    name: str
    row: CorrectionRow | None = None  # the correction that added it


@dataclass(frozen=True, eq=False)
class Marks:
    """What the recordings and lists say, and what a reader has corrected."""

    recordings: pd.DataFrame  # start, duration and clock, by file
    as_read: Sequence[Seizure]
    corrections: Sequence[CorrectionRow]

    def time_of(self, span: FileSpan | CorrectionRow) -> float:
        """Return when something begins, on the timeline."""
        return float(self.recordings["start"][span.file]) + span.onset

    def seizures(self) -> list[Seizure]:
        """Return those that were read and not rejected, and those that were added."""
        added = [
            Seizure(FileSpan(row.file, row.onset, row.duration), "added seizure", row)
            for row in self.corrections
            if row.action == SEIZURE
        ]
        rejected = self.rejected()
        kept = [seizure for seizure in self.as_read if seizure not in rejected]
        return sorted(kept + added, key=lambda seizure: self.time_of(seizure.span))

    def rejected(self) -> list[Seizure]:
        """Return the seizures that were read, and that a correction rejects."""
        rejections = [row for row in self.corrections if row.action == NOT_SEIZURE]
        return [
            seizure
            for seizure in self.as_read
            if any(self._meet(seizure.span, row) for row in rejections)
        ]

    def mark_bad(self, file: str, start: float, end: float) -> Change:
        """Exclude a span."""
        row = CorrectionRow(*self._checked(file, start, end), action=BAD)
        if row in self.corrections:
            raise InputError("This span is already marked as bad.")
        return Change(added=[row])

    def add_seizure(self, file: str, start: float, end: float) -> Change:
        """Add a seizure where there is none."""
        span = self._checked(file, start, end)
        self._refuse_overlap(span, besides=None)
        return Change(added=[CorrectionRow(*span, action=SEIZURE)])

    def reject(self, target: FileSpan) -> Change:
        """Take a seizure away."""
        seizure = self._find(target)
        if seizure.row is not None:
            return Change(removed=[seizure.row])
        return Change(added=[CorrectionRow(*seizure.span, action=NOT_SEIZURE)])

    def move_onset(self, target: FileSpan, file: str, onset: float) -> Change:
        """Let a seizure begin at another moment, which may be in another file."""
        old = self._find(target).span
        if not old.duration:
            raise InputError("This seizure has no end yet. Move its end first.")
        end = self.time_of(old) + old.duration
        duration = end - self._time_beside(old, file, onset)
        return self._replace(old, FileSpan(file, onset, duration))

    def move_end(self, target: FileSpan, file: str, end: float) -> Change:
        """Let a seizure end at another moment, which may be in another file."""
        old = self._find(target).span
        duration = self._time_beside(old, file, end) - self.time_of(old)
        return self._replace(old, old._replace(duration=duration))

    def _replace(self, old: FileSpan, new: FileSpan) -> Change:
        new = _rounded(new)
        if new.duration <= 0:
            raise InputError("The seizure would end before it begins.")
        if new == old:
            raise InputError("The seizure is already there.")
        self._checked(new.file, new.onset, new.onset + TOLERANCE)
        self._refuse_overlap(new, besides=old)
        rejection = self.reject(old)
        return Change(
            [*rejection.added, CorrectionRow(*new, action=SEIZURE)], rejection.removed
        )

    def _find(self, target: FileSpan) -> Seizure:
        for seizure in self.seizures():
            if seizure.span == target:
                return seizure
        raise InputError("That seizure has been changed meanwhile. Reload the page.")

    def _length_of(self, file: str) -> float:
        if file not in self.recordings.index:
            raise InputError(f"{file} is not among this patient's recordings.")
        return float(self.recordings["duration"][file])

    def _checked(self, file: str, start: float, end: float) -> FileSpan:
        length = self._length_of(file)
        span = _rounded(FileSpan(file, start, end - start))
        if span.duration <= 0:
            raise InputError("The span must end after it begins.")
        if not 0 <= span.onset < length or end > length + TOLERANCE:
            raise InputError(
                f"The span must lie within {file}, which lasts {seconds(length)}."
            )
        return span

    def _time_beside(self, seizure: FileSpan, file: str, moment: float) -> float:
        """Return a moment on the timeline, if its distance from a seizure is known."""
        length = self._length_of(file)
        if not 0 <= moment <= length + TOLERANCE:
            raise InputError(
                f"The time must lie within {file}, which lasts {seconds(length)}."
            )
        if self.recordings["clock"][file] != self.recordings["clock"][seizure.file]:
            raise InputError(
                f"The gap between {seizure.file} and {file} is unknown, so no seizure "
                "can span it. Add one in each file."
            )
        return self.time_of(FileSpan(file, moment, 0.0))

    def _refuse_overlap(self, span: FileSpan, besides: FileSpan | None) -> None:
        for other in self.seizures():
            is_certain = other.name != POSSIBLE
            if is_certain and other.span != besides and self._meet(span, other.span):
                raise InputError(
                    f"That would overlap the seizure at {seconds(other.span.onset)} in "
                    f"{other.span.file}. Move or reject that one."
                )

    def _meet(self, a: FileSpan | CorrectionRow, b: FileSpan | CorrectionRow) -> bool:
        """Tell whether spans overlap, by the rule of ``correct_seizures``."""
        clocks = self.recordings["clock"]
        a_time, b_time = self.time_of(a), self.time_of(b)
        shared = min(a_time + a.duration, b_time + b.duration) - max(a_time, b_time)
        has_instant = not a.duration or not b.duration
        overlaps = shared >= 0 if has_instant else shared > 0
        return overlaps and clocks[a.file] == clocks[b.file]


def _rounded(span: FileSpan) -> FileSpan:
    return FileSpan(
        span.file, round(span.onset, DECIMALS), round(span.duration, DECIMALS)
    )


def seizures_in(table: pd.DataFrame, name: str, files: pd.Index) -> list[Seizure]:
    """Return those rows of a table of spans that lie in some files."""
    return [
        Seizure(_rounded(FileSpan(row.file, row.onset, row.duration)), name)
        for row in table[table["file"].isin(files)].itertuples()
    ]
