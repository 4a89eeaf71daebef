"""Marks become seizures here, whether from annotations, BIDS events or a list."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ...notes import Notes
from ...wording import quote, seconds, some
from ..patient import POSSIBLE, UNBEGUN, UNENDED, UNLABELLED
from ..timeline import Place
from .vocabulary import NAMED, Role, is_terse, may_be_onset, plain, seizure_number

# How far a mark may lie from the one before it and be of the same seizure, in seconds.
_STARTING = 10.0  # from a file's start; a bare "start" there is the recording's
_REPEATED = 30.0  # the same words again, as by a second reader
_NEAR = 120.0
_CLINICAL = 600.0  # between what the EEG shows and what the patient does
_LONGEST = 1800.0  # and how long a seizure without an end is taken to be able to last
_ACROSS_FILES = 3600.0

NO_SEIZURE = "not a seizure"  # a mark's outcome

_ONSETS = (Role.ONSET, Role.BARE_ONSET)
_UNSURE = (Role.POSSIBLE, Role.OTHER)
_GIVE_LIST = "Give its times in a list (--seizures)."


class Mark(NamedTuple):
    """An annotation or a list's row, in seconds from the start of its file."""

    file: str
    onset: float
    duration: float
    description: str
    role: Role


class Span(NamedTuple):
    """A seizure, or with a ``state`` some other time, in seconds of a file."""

    file: str
    onset: float
    duration: float
    state: str = ""


@dataclass
class Resolved:
    """What one source says of some files."""

    seizures: list[Span] = field(default_factory=list)
    doubts: list[Span] = field(default_factory=list)
    outcomes: dict[Mark, str] = field(default_factory=dict)  # what became of each mark
    warnings: list[tuple[str, str]] = field(default_factory=list)  # file and text

    def adopt(self, other: "Resolved", files: set[str], notes: Notes) -> None:
        """Take over what another source says of some files."""
        self.seizures += [span for span in other.seizures if span.file in files]
        self.doubts += [span for span in other.doubts if span.file in files]
        self.outcomes |= {m: o for m, o in other.outcomes.items() if m.file in files}
        for file, text in other.warnings:
            if file in files:
                notes.warn("seizures", text, file)


@dataclass
class _Seizure:
    """The marks of one seizure so far, in seconds of their clock."""

    first: Mark
    onset: float
    last: float  # its latest mark
    is_orphan: bool = False  # an end without an onset
    end: float | None = None
    end_mark: Mark | None = None
    remarked_until: float | None = None
    began: bool = False  # whether a mark says "onset"
    number: int | None = None
    texts: set[str] = field(default_factory=set)
    marks: list[Mark] = field(default_factory=list)

    def takes(self, mark: Mark, time: float, *, is_span: bool) -> bool:
        """Tell whether a mark that is no end belongs to this seizure."""
        is_remark = mark.role is Role.REMARK
        text = plain(mark.description)
        if self.end is not None:
            return not is_span and time < self.end + (_NEAR if is_remark else 0)
        number = seizure_number(mark.description)
        reach = _NEAR
        if None not in (number, self.number) and number != self.number:
            return False
        if is_remark and self.began:
            reach = _LONGEST
        elif mark.role in _ONSETS or not self.began:
            if text in self.texts:
                reach = _REPEATED
            elif "clinical" in text and not any("clinical" in t for t in self.texts):
                reach = _CLINICAL
        elif number == self.number and not is_span:
            reach = _CLINICAL
        return time - self.last <= reach

    def takes_end(self, mark: Mark, time: float) -> bool:
        """Tell whether an end is this seizure's: its first, or a later one."""
        number = seizure_number(mark.description)
        if None not in (number, self.number) and number != self.number:
            return False
        if mark.role is Role.STOP:
            return self.end is None and time - self.last <= _CLINICAL
        if self.end is None:
            return mark.file == self.first.file or time - self.last <= _ACROSS_FILES
        is_other = self.began
        if self.end_mark:
            is_other = plain(mark.description) != plain(self.end_mark.description)
        return time - self.end <= (_CLINICAL if is_other else _NEAR)

    def add(self, mark: Mark, time: float, *, is_span: bool) -> None:
        """Add a mark that is no end."""
        until = time + mark.duration
        if is_span and self.marks and self.began and mark.role is Role.REMARK:
            self.remarked_until = max(until, self.remarked_until or until)
        elif is_span:
            self.end = until
        self.last = time
        self.began = self.began or mark.role in _ONSETS
        self.number = self.number or seizure_number(mark.description)
        self.texts.add(plain(mark.description))
        self.marks.append(mark)

    def add_end(self, mark: Mark, time: float) -> None:
        """Add an end."""
        if self.end is None or time >= self.end:
            self.end = time
            self.end_mark = mark
        self.marks.append(mark)


def pair_marks(marks: Iterable[Mark], places: Mapping[str, Place]) -> Resolved:
    """Make seizures, each from its earliest onset mark to its latest end mark."""
    by_clock = defaultdict(list)
    for mark in dict.fromkeys(marks):
        place = places[mark.file]
        by_clock[place.clock].append((place.start + mark.onset, mark))
    resolved = Resolved()
    seizures = {}
    for clock, timed in by_clock.items():
        timed.sort(key=lambda pair: (pair[0], pair[1].duration))
        resolved.outcomes |= {mark: NO_SEIZURE for _, mark in timed}
        seizures[clock] = _group_marks(timed)
    # A lone "onset" is a seizure's only among marks that are plainly of seizures.
    is_clinical = any(mark.role in NAMED for mark in resolved.outcomes) or any(
        e.end is not None and not e.is_orphan for es in seizures.values() for e in es
    )
    for clock, on_clock in seizures.items():
        _add_seizures(resolved, on_clock, is_clinical=is_clinical)
        _add_possible(resolved, by_clock[clock], on_clock)
        _add_unnamed(resolved, by_clock[clock])
    return resolved


def _group_marks(timed: list[tuple[float, Mark]]) -> list[_Seizure]:
    ignored = (Role.POSSIBLE, Role.MENTION, Role.START, Role.OTHER)
    cues = [
        (time, mark)
        for time, mark in timed
        if mark.role in _UNSURE and may_be_onset(mark.description)
    ]
    timed = [(time, mark) for time, mark in timed if mark.role not in ignored]
    seizures: list[_Seizure] = []
    for index, (time, mark) in enumerate(timed):
        current = seizures[-1] if seizures else None
        if _is_end(mark):
            if current and current.takes_end(mark, time):
                current.add_end(mark, time)
            elif mark.role is not Role.STOP:
                seizures.append(_begun_by_cue(mark, time, cues, current))
                seizures[-1].add_end(mark, time)
            continue
        begins = mark.role in _ONSETS
        is_closed = any(_is_end(after) for _, after in timed[index + 1 : index + 2])
        # A marker's duration is often one sample, or a default second.
        longest_marker = 1.0 if begins or is_closed else 0.02
        is_span = mark.duration > longest_marker and not (begins and is_closed)
        if not (current and current.takes(mark, time, is_span=is_span)):
            seizures.append(_Seizure(mark, time, time))
        seizures[-1].add(mark, time, is_span=is_span)
    return seizures


def _begun_by_cue(
    end: Mark, time: float, cues: list[tuple[float, Mark]], previous: _Seizure | None
) -> _Seizure:
    """Begin the seizure of an end at a mark such as "LT onset", if one is near."""
    since = time - _CLINICAL
    if previous:
        since = max(since, previous.end or previous.last)
    index = bisect_right(cues, since, key=lambda cue: cue[0])
    if index < len(cues) and cues[index][0] < time:
        onset, cue = cues[index]
        return _Seizure(cue, onset, onset, began=True, marks=[cue])
    return _Seizure(end, time, time, is_orphan=True)


def _is_end(mark: Mark) -> bool:
    """Tell an end from a whole seizure whose description says how it ends."""
    if mark.role is Role.END:
        return mark.duration <= 1 or is_terse(mark.description)
    return mark.role in (Role.BARE_END, Role.STOP)


def _add_seizures(
    resolved: Resolved,
    seizures: list[_Seizure],
    *,
    is_clinical: bool,
) -> None:
    unended = defaultdict(list)
    for index, seizure in enumerate(seizures):
        file, onset = seizure.first[:2]
        ends = [t for t in (seizure.end, seizure.remarked_until) if t is not None]
        resolved.outcomes |= dict.fromkeys(seizure.marks, "remark on a seizure")
        if ends and not seizure.is_orphan:
            duration = round(max(ends) - seizure.onset, 6)
            resolved.seizures.append(Span(file, onset, duration))
            resolved.outcomes[seizure.first] = (
                "onset" if seizure.end_mark else "seizure"
            )
            if seizure.end_mark:
                resolved.outcomes[seizure.end_mark] = "end"
            if seizure.first.role in _UNSURE:
                text = f"{quote(seizure.first.description)} is taken as the onset"
                resolved.warnings.append((file, f"{text} of the seizure that follows."))
            continue
        if seizure.is_orphan:
            earliest = seizure.onset - _LONGEST
            if index:
                earliest = max(earliest, seizures[index - 1].end or earliest)
            unknown = max(seizure.onset - earliest, 0.0)
            resolved.doubts.append(Span(file, onset - unknown, unknown, UNLABELLED))
            outcome = UNBEGUN
            is_sure = seizure.first.role is Role.END
            text = (
                f"a seizure's end is marked at {seconds(onset)} without an onset, so "
                f"the time before it is unlabelled. {_GIVE_LIST}"
            )
            resolved.warnings.append((file, text))
        else:
            following = (later.onset for later in seizures[index + 1 : index + 2])
            latest = min([seizure.last + _LONGEST, *following])
            resolved.doubts.append(
                Span(file, onset, latest - seizure.onset, UNLABELLED)
            )
            outcome = UNENDED
            is_sure = is_clinical
            unended[file].append(seconds(onset))
        resolved.outcomes[seizure.first] = outcome
        if is_sure:
            resolved.seizures.append(Span(file, onset, 0.0))
        else:
            resolved.doubts.append(Span(file, onset, 0.0, POSSIBLE))
    for file, onsets in unended.items():
        text = (
            f"no end is marked for the seizure at {some(onsets)}, so it has no length "
            f"and the time after it is unlabelled. {_GIVE_LIST}"
        )
        resolved.warnings.append((file, text))


def _add_possible(
    resolved: Resolved, timed: list[tuple[float, Mark]], seizures: list[_Seizure]
) -> None:
    onsets = [seizure.onset for seizure in seizures]
    for time, mark in timed:
        if mark.role is Role.POSSIBLE and resolved.outcomes[mark] == NO_SEIZURE:
            latest = bisect_right(onsets, time) - 1
            end = seizures[latest].end if latest >= 0 else None
            if end is not None and time + mark.duration <= end:
                resolved.outcomes[mark] = "remark on a seizure"
            else:
                resolved.outcomes[mark] = POSSIBLE
                resolved.doubts.append(Span(*mark[:3], POSSIBLE))


def _add_unnamed(resolved: Resolved, timed: list[tuple[float, Mark]]) -> None:
    """Doubt the time from a bare "start" to a bare "end", if as short as a seizure."""
    bounds = [pair for pair in timed if pair[1].role in (Role.START, Role.STOP)]
    for (onset, start), (offset, end) in pairwise(bounds):
        if (
            (start.role, end.role) == (Role.START, Role.STOP)
            and resolved.outcomes[end] == NO_SEIZURE
            and start.onset > _STARTING
            and offset - onset <= _CLINICAL
        ):
            resolved.outcomes |= dict.fromkeys((start, end), POSSIBLE)
            resolved.doubts.append(Span(*start[:2], offset - onset, POSSIBLE))
