"""Put files on one timeline, as far as their headers and the list allow."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from ..wording import Notes, seconds, some
from .folders import natural_order
from .seizures.listing import DAY, ListedFile, Listing, clock_difference, time_of_day

TOLERANCE = 2.0  # seconds; headers and lists round their times

_HANDOVER = 120.0  # seconds within which a recorder starts its next file
_WITHHELD = {date(1985, 1, 1), date(1970, 1, 1), date(1900, 1, 1)}

Clock = dict[str, float]  # files whose distances are known, and their starts


class Slot(NamedTuple):
    """What is known of a file's place in time."""

    start: datetime | None = None
    duration: float | None = None  # None if its header could not be read
    listed: ListedFile = ListedFile()
    stated_duration: float = 0.0

    @property
    def length(self) -> float:
        """The duration by the header, or else by the list."""
        return self.duration or self.listed.duration or 0.0

    @property
    def time_of_day(self) -> float | None:
        """The start by the header, or by the list if the header's is blanked."""
        if self.start is None or (
            is_undated(self.start) and not time_of_day(self.start)
        ):
            listed = self.listed.time_of_day
            return listed if listed is not None or self.start is None else 0.0
        return time_of_day(self.start)


def is_undated(start: datetime) -> bool:
    """Tell whether a date is one that formats write when they have none."""
    return start.date() in _WITHHELD


def find_clocks(
    slots: Mapping[str, Slot], summary: Listing | None, notes: Notes
) -> list[Clock]:
    """Group the files whose distances are known."""
    order = []
    if summary is not None:
        _compare_with_list(slots, summary.name, notes)
        order = [n for n in summary.files if slots[n].listed.time_of_day is not None]
    undated = summary is not None and summary.undated
    main = {} if undated else _dated_starts(slots, order, notes)
    if summary is not None and order and not undated:
        _place_by_list(main, slots, order, summary.name, notes)
    _note_overlaps(main, slots, notes)
    rest = sorted(set(slots) - set(main), key=lambda name: (natural_order(name), name))
    return ([main] if main else []) + _chains(rest, slots, notes)


def _compare_with_list(slots: Mapping[str, Slot], name: str, notes: Notes) -> None:
    starts, lengths = [], []
    for file, (start, duration, listed, _) in slots.items():
        if start is not None and listed.time_of_day is not None:
            shift = clock_difference(time_of_day(start), listed.time_of_day)
            if abs(shift) > TOLERANCE:
                starts.append(f"{file} (by {seconds(abs(shift))})")
        stated = listed.duration
        if duration and stated and abs(clock_difference(duration, stated)) > TOLERANCE:
            lengths.append(f"{file} ({seconds(duration)}, listed {seconds(stated)})")
    if starts:
        notes.add(
            f"{name} and the headers disagree on the start of {some(starts, limit=4)}. "
            "The header counts, unless a note says that the list places the file."
        )
    if lengths:
        notes.add(
            f"{name} and the files disagree on the length of {some(lengths, limit=4)}. "
            "The file counts."
        )


def _dated_starts(slots: Mapping[str, Slot], order: list[str], notes: Notes) -> Clock:
    """Return the starts of the files whose header dates can be believed."""
    starts = _unwrap_century({n: s.start for n, s in slots.items() if s.start}, notes)
    days = {start.date() for start in starts.values()}
    # A withheld date is a real one if the recording goes on the day after.
    blank = {day for day in days & _WITHHELD if day + timedelta(1) not in days}
    starts = {
        name: start for name, start in starts.items() if start.date() not in blank
    }
    starts = _without_defaults(starts, notes)
    if not starts:
        return {}
    first = min(starts.values())
    clock = {name: (start - first).total_seconds() for name, start in starts.items()}
    if len({start.date() for start in starts.values()}) > 1 or len(clock) == 1:
        if not _in_order(clock, order):
            notes.add("The list's order is not the headers'; the headers' is used.")
        return clock
    # One date on every file may be an anonymiser's, which is usually 1 January.
    by_name = sorted(clock, key=natural_order)
    new_year = (first.month, first.day) == (1, 1)
    if not _in_order(clock, order or (by_name if new_year else [])) or any(
        overlap > min(slots[a].length, slots[b].length) / 2
        for a, b, overlap in _overlaps(clock, slots, tolerance=0.0)
    ):
        notes.add(
            "The headers share one date, yet the files overlap or are out of order, so "
            "that date is not believed. If two files are copies, remove one."
        )
        return {}
    if new_year and not order:
        notes.add(
            "Every header is dated New Year's Day, as anonymised files often are. The "
            "files follow in order, so they are taken to be of one day."
        )
    return clock


def _without_defaults(starts: dict[str, datetime], notes: Notes) -> dict[str, datetime]:
    """Drop the midnights that several files start at, which an anonymiser wrote."""
    totals = Counter(starts.values())
    blanked = [n for n, s in starts.items() if totals[s] > 1 and not time_of_day(s)]
    if blanked:
        notes.add("all start at midnight of one day, which is not believed.", *blanked)
    return {name: start for name, start in starts.items() if name not in blanked}


def _unwrap_century(starts: dict[str, datetime], notes: Notes) -> dict[str, datetime]:
    """Undo EDF's two-digit years, which jump from 2084 back to 1985."""
    years = {start.year for start in starts.values()}
    if not {2084, 1985} <= years:
        return starts
    notes.add("The headers' two-digit years wrap round; they are read as consecutive.")
    return {n: s.replace(year=2085) if s.year == 1985 else s for n, s in starts.items()}


def _in_order(clock: Clock, order: list[str]) -> bool:
    return all(a <= b for a, b in pairwise(clock[n] for n in order if n in clock))


def _place_by_list(
    clock: Clock, slots: Mapping[str, Slot], order: list[str], name: str, notes: Notes
) -> None:
    """Add the listed files that have no date, each from its nearest dated one."""
    listed = {order[0]: slots[order[0]].listed.time_of_day or 0.0}
    for before, file in pairwise(order):
        # The next time that the clock shows this start, allowing a small overlap.
        earliest = listed[before] + max(slots[before].length - _HANDOVER, 1.0)
        shown = slots[file].listed.time_of_day or 0.0
        listed[file] = earliest + (shown - earliest) % DAY
    anchors = [file for file in order if file in clock]
    if clock and not anchors:
        return
    placed = [file for file in order if file not in clock]
    for file in placed:
        near = min(anchors, key=lambda a: abs(listed[a] - listed[file]), default=None)
        clock[file] = listed[file] + (clock[near] - listed[near] if near else 0.0)
    if placed and len(clock) > 1:
        notes.add(
            f"placed by the clock times and the order in {name}, for want of a date in "
            "a header. Each gap is taken to be under 24 h.",
            *placed,
        )


def _overlaps(
    clock: Clock, slots: Mapping[str, Slot], *, tolerance: float
) -> list[tuple[str, str, float]]:
    pairs = pairwise(sorted(clock, key=clock.__getitem__))
    overlaps = ((a, b, clock[a] + slots[a].length - clock[b]) for a, b in pairs)
    return [overlap for overlap in overlaps if overlap[2] > tolerance]


def _note_overlaps(clock: Clock, slots: Mapping[str, Slot], notes: Notes) -> None:
    if found := _overlaps(clock, slots, tolerance=TOLERANCE):
        pairs = (f"{a} and {b} (by {seconds(overlap)})" for a, b, overlap in found)
        notes.add(
            f"Files overlap in time: {some(pairs, limit=4)}. Both are analysed; if one "
            "is a copy, remove it."
        )


def _chains(names: list[str], slots: Mapping[str, Slot], notes: Notes) -> list[Clock]:
    """Give each undated file a clock, shared only if it starts as the last one ends."""
    clocks: list[Clock] = [{name: 0.0} for name in names[:1]]
    for before, name in pairwise(names):
        first, second = slots[before].time_of_day, slots[name].time_of_day
        length, gap = slots[before].length, DAY
        if first is not None and second is not None and first != second and length:
            gap = clock_difference(second, first + length)
        if -TOLERANCE <= gap <= _HANDOVER:
            clocks[-1][name] = clocks[-1][before] + length + gap
            notes.add(
                "undated, but starts just as the file before it ends, so it is taken "
                "to follow it.",
                name,
            )
        else:
            clocks.append({name: 0.0})
    return clocks
