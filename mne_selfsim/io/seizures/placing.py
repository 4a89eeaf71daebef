"""From the times in a list to seconds in a file."""

from bisect import bisect_right
from collections.abc import Mapping
from datetime import datetime

from ...errors import InputError
from ...wording import Notes, seconds
from ..timeline import TOLERANCE, Slot, is_undated
from .listing import DAY, Entry, Listing, Moment, Reading, Seizure, time_of_day

_CENTURY = 100
_SHORTEST = 0.1  # seconds; as a number of days, longer than nearly any seizure


def place_entries(
    listing: Listing, slots: Mapping[str, Slot], notes: Notes
) -> list[Seizure]:
    """Return a list's seizures. Each entry names a file of ``slots``."""
    on_clock = _readings_are_on_clock(listing, slots, notes)
    return [
        _place(entry, entry.file, slots[entry.file], on_clock, notes)
        for entry in listing.entries
        if entry.file
    ]


def with_files(entries: list[Entry], slots: Mapping[str, Slot]) -> list[Entry]:
    """Give a file to the entries that name none: the only one, or by the date."""
    dated = sorted((slot.start, name) for name, slot in slots.items() if slot.start)
    completed = []
    for entry in entries:
        if entry.file is None and len(slots) == 1:
            entry = entry._replace(file=next(iter(slots)))
        elif entry.file is None and isinstance(entry.onset, datetime) and dated:
            after = bisect_right(dated, entry.onset, key=lambda pair: pair[0])
            entry = entry._replace(file=dated[max(after - 1, 0)][1])
        elif entry.file is None:
            _refuse_day_numbers(entry, entry.onset)
            raise InputError(
                f"{entry.where}: names no file, and there are {len(slots)}. Give each "
                "seizure its file, in a column titled 'file'."
            )
        completed.append(entry)
    return completed


def _refuse_day_numbers(entry: Entry, onset: Moment) -> None:
    end = entry.end
    if (
        isinstance(onset, float)
        and isinstance(end, float)
        and 0 < end - onset < _SHORTEST
    ):
        raise InputError(
            f"{entry.where}: the seizure would last under {_SHORTEST} s. If these are "
            "a spreadsheet's day numbers, format the cells as dates or times."
        )


def _extent(slot: Slot) -> float:
    """Return the longest that anything says a file is; infinite if nothing does."""
    lengths = (slot.length, slot.stated_duration, slot.listed.duration or 0.0)
    return max(lengths) or float("inf")


def _since_start(reading: Reading, slot: Slot) -> float | None:
    if slot.time_of_day is None:
        return None
    # A recording that starts within a second lies a little after its listed start.
    return max((reading.seconds - slot.time_of_day + 1) % DAY - 1, 0.0)


def _readings_are_on_clock(
    listing: Listing, slots: Mapping[str, Slot], notes: Notes
) -> bool:
    """Decide whether ``hh:mm:ss`` means the time of day, by what fits the files."""
    rows = [
        (entry, entry.onset.seconds, _since_start(entry.onset, slot), _extent(slot))
        for entry in listing.entries
        if isinstance(entry.onset, Reading) and not entry.onset.on_clock
        for slot in [slots[entry.file or ""]]
    ]
    as_elapsed = sum(elapsed < extent for _, elapsed, _, extent in rows)
    as_clock = sum(clock is not None and clock < extent for *_, clock, extent in rows)
    differing = [entry for entry, elapsed, clock, _ in rows if elapsed != clock]
    if differing and as_clock == as_elapsed == len(rows):
        raise InputError(
            f"{differing[0].where}: the onset fits its file both as a time of day and "
            "as time elapsed. Title the column 'onset (clock)' or 'onset (elapsed)', "
            "or write seconds."
        )
    on_clock = as_clock > as_elapsed
    if differing:
        meaning = "the time of day" if on_clock else "time since the file's start"
        notes.add(f"{listing.name}: hh:mm:ss is read as {meaning}; only that fits.")
    return on_clock


def _place(
    entry: Entry, file: str, slot: Slot, on_clock: bool, notes: Notes
) -> Seizure:
    onset = _onset(entry, slot, on_clock)
    _refuse_day_numbers(entry, onset)
    if not 0 <= onset < _extent(slot):
        length = f", which lasts {seconds(slot.length)}" if slot.length else ""
        raise InputError(
            f"{entry.where}: the seizure at {seconds(onset)} lies outside {file}"
            f"{length}. Correct its file or its onset, which counts from the start of "
            "that file."
        )
    duration = entry.duration
    if entry.end is not None:
        duration = _until(entry.end, entry, onset, slot, on_clock)
        if entry.duration is not None and abs(duration - entry.duration) > TOLERANCE:
            raise InputError(
                f"{entry.where}: the end makes the seizure last {seconds(duration)}, "
                f"and the duration says {seconds(entry.duration)}. Correct one."
            )
    if duration is None or duration < 0:
        raise InputError(
            f"{entry.where}: the seizure in {file} ends before it starts. Correct its "
            "times, or title the column 'duration' if that is what it holds."
        )
    if duration == 0:
        notes.add(f"the seizure at {seconds(onset)} is listed with no length.", file)
    return Seizure(file, round(onset, 6), round(duration, 6))


def _onset(entry: Entry, slot: Slot, on_clock: bool) -> float:
    moment = entry.onset
    if isinstance(moment, datetime):
        return _since_date(moment, entry, slot)
    if not isinstance(moment, Reading):
        return moment
    if not (on_clock or moment.on_clock):
        return moment.seconds
    onset = _since_start(moment, slot)
    if onset is None:
        raise InputError(
            f"{entry.where}: the onset is a time of day, but when {entry.file} starts "
            "is unknown. Write seconds from the file's start."
        )
    if onset + DAY < slot.length:
        raise InputError(
            f"{entry.where}: {entry.file} lasts over a day, and has that time of day "
            "twice. Write the date too, or seconds from the file's start."
        )
    return onset


def _until(
    end: Moment, entry: Entry, onset: float, slot: Slot, on_clock: bool
) -> float:
    """Return the seconds from an entry's onset to its end."""
    begin = entry.onset
    if isinstance(end, datetime):
        return _since_date(end, entry, slot) - onset
    if not isinstance(end, Reading):
        return end - onset
    if isinstance(begin, datetime):
        shown = time_of_day(begin)
    elif isinstance(begin, Reading) and (on_clock or begin.on_clock):
        shown = begin.seconds
    elif end.on_clock and slot.time_of_day is not None:
        shown = slot.time_of_day + onset
    else:
        return end.seconds - onset
    # Over midnight the clock falls by most of a day; a smaller fall is a mistake.
    return (end.seconds - shown + DAY / 2) % DAY - DAY / 2


def _since_date(moment: datetime, entry: Entry, slot: Slot) -> float:
    start = slot.start
    if start is None or (is_undated(start) and abs(moment.year - start.year) > 0):
        raise InputError(
            f"{entry.where}: the time has a date, but {entry.file} has none. Write "
            "seconds from the file's start, or hh:mm:ss."
        )
    # A two-digit year, in the list or the header, may have got the wrong century.
    if abs(moment.year - start.year) == _CENTURY and f"{moment:%m%d}" != "0229":
        moment = moment.replace(year=start.year)
    return (moment - start).total_seconds()
