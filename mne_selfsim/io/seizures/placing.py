"""From the times in a list to seconds in a file."""

from bisect import bisect_right
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta

from ...errors import InputError
from ...notes import Notes
from ...wording import seconds
from ..header import DAY, TOLERANCE
from ..timeline import Timing, is_undated, time_of_day
from .listing import Entry, Hms, Listing, Moment
from .marks import Mark
from .vocabulary import BARE, NAMED

_CENTURY = 100
_SHORTEST = 0.1  # seconds; as a number of days, longer than nearly any seizure
_EPOCH = datetime(1970, 1, 1)  # from which MNE's CSV counts if it has no date


def place_entries(
    listing: Listing, timings: Mapping[str, Timing], notes: Notes
) -> list[Mark]:
    """Return a list's marks. Each entry names a file of ``timings``."""
    for note in listing.notes:
        notes.add(note.kind, note.text, note.severity)
    is_time_of_day = _hms_is_time_of_day(listing, timings, notes)
    marks = []
    for entry in listing.entries:
        file = entry.file or ""
        entry = _from_origin(entry, listing, timings[file], notes)
        try:
            marks.append(_place(entry, file, timings[file], is_time_of_day))
        except InputError as error:
            if entry.role in NAMED | BARE:
                raise
            notes.warn("seizures", f"A row that is no seizure is ignored. {error}")
    return marks


def with_files(listing: Listing, timings: Mapping[str, Timing]) -> list[Entry]:
    """Give a file to the entries that name none: the only one, or by the date."""
    dated = sorted((t.start, name) for name, t in timings.items() if t.start)
    completed = []
    for entry in listing.entries:
        onset = entry.onset
        if listing.origin and isinstance(onset, float):
            onset = _after(listing.origin, onset)
        if entry.file is None and len(timings) == 1:
            entry = entry._replace(file=next(iter(timings)))
        elif entry.file is None and isinstance(onset, datetime) and dated:
            after = bisect_right(
                dated,
                0.0,
                key=lambda d: (
                    d[0] - _shown(onset, entry, timings[d[1]])
                ).total_seconds(),
            )
            entry = entry._replace(file=dated[max(after - 1, 0)][1])
        elif entry.file is None:
            _refuse_day_numbers(entry, entry.onset)
            raise InputError(
                f"{entry.where}: names no file, and there are {len(timings)}. Give "
                "each seizure its file, in a column titled 'file'."
            )
        completed.append(entry)
    return completed


def _after(origin: datetime, onset: float) -> datetime:
    with suppress(OverflowError):
        return origin + timedelta(seconds=onset)
    return origin


def _from_origin(entry: Entry, listing: Listing, timing: Timing, notes: Notes) -> Entry:
    """Count from the file's start what an export counts from a time of its own."""
    origin = listing.origin
    start = timing.start
    if (
        not origin
        or not start
        or is_undated(start)
        or not isinstance(entry.onset, float)
    ):
        return entry
    onset = entry.onset + (origin - start).total_seconds()
    if 0 <= onset < _extent(timing) and entry.end is None:
        return entry._replace(onset=onset)
    if origin != start:
        text = (
            f"{listing.name} counts from a time that does not fit this file. It is "
            "taken to count from the file's start."
        )
        notes.warn("seizures", text, entry.file or "")
    return entry


def _shown(moment: datetime, entry: Entry, timing: Timing) -> datetime:
    """Return a time as the recording's clock showed it."""
    offset = moment.utcoffset()
    plain = moment.replace(tzinfo=None)
    if offset is not None and timing.utc_offset is not None:
        return _after(plain, timing.utc_offset - offset.total_seconds())
    if offset:  # MNE and others write any clock as UTC, so that zone says nothing
        raise InputError(
            f"{entry.where}: the time has a time zone, and the recording's clock has "
            "none. Write the time that the recording shows, without a zone."
        )
    return plain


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


def _extent(timing: Timing) -> float:
    """Return the longest that anything says a file is; infinite if nothing does."""
    lengths = (timing.length, timing.stated_duration, timing.listed.duration or 0.0)
    return max(lengths) or float("inf")


def _since_start(hms: Hms, timing: Timing) -> float | None:
    if timing.time_of_day is None:
        return None
    # A recording that starts within a second lies a little after its listed start.
    return max((hms.seconds - timing.time_of_day + 1) % DAY - 1, 0.0)


def _hms_is_time_of_day(
    listing: Listing, timings: Mapping[str, Timing], notes: Notes
) -> bool:
    """Decide whether ``hh:mm:ss`` means the time of day, by what fits the files."""
    rows = [
        (entry, entry.onset.seconds, _since_start(entry.onset, timing), _extent(timing))
        for entry in listing.entries
        if isinstance(entry.onset, Hms) and not entry.onset.is_time_of_day
        for timing in [timings[entry.file or ""]]
    ]
    as_elapsed = sum(elapsed < extent for _, elapsed, _, extent in rows)
    as_time_of_day = sum(
        clock is not None and clock < extent for *_, clock, extent in rows
    )
    differing = [entry for entry, elapsed, clock, _ in rows if elapsed != clock]
    if differing and as_time_of_day == as_elapsed == len(rows):
        raise InputError(
            f"{differing[0].where}: the onset fits its file both as a time of day and "
            "as time elapsed. Title the column 'onset (clock)' or 'onset (elapsed)', "
            "or write seconds."
        )
    is_time_of_day = as_time_of_day > as_elapsed
    if differing:
        meaning = "the time of day" if is_time_of_day else "time since the file's start"
        notes.warn(
            "seizures",
            f"{listing.name}: hh:mm:ss is read as {meaning}, since only that fits.",
        )
    return is_time_of_day


def _place(entry: Entry, file: str, timing: Timing, is_time_of_day: bool) -> Mark:
    onset = _onset(entry, timing, is_time_of_day)
    _refuse_day_numbers(entry, onset)
    is_instant = entry.end is None and not entry.duration and entry.description
    if not 0 <= onset < _extent(timing) + (TOLERANCE if is_instant else 0):
        length = f", which lasts {seconds(timing.length)}" if timing.length else ""
        raise InputError(
            f"{entry.where}: the onset at {seconds(onset)} lies outside {file}"
            f"{length}. Correct its file or its onset, which counts from the start of "
            "that file."
        )
    duration = entry.duration or 0.0
    if entry.end is not None:
        duration = _until(entry.end, entry, onset, timing, is_time_of_day)
        if entry.duration is not None and abs(duration - entry.duration) > TOLERANCE:
            raise InputError(
                f"{entry.where}: the end makes the seizure last {seconds(duration)}, "
                f"and the duration says {seconds(entry.duration)}. Correct one."
            )
    if duration < 0:
        raise InputError(
            f"{entry.where}: the span in {file} ends before it starts. Correct its "
            "times, or title the column 'duration' if that is what it holds."
        )
    return Mark(
        file, round(onset, 6), round(duration, 6), entry.description, entry.role
    )


def _onset(entry: Entry, timing: Timing, is_time_of_day: bool) -> float:
    moment = entry.onset
    if isinstance(moment, datetime):
        return _since_date(moment, entry, timing)
    if not isinstance(moment, Hms):
        return moment
    if not (is_time_of_day or moment.is_time_of_day):
        return moment.seconds
    onset = _since_start(moment, timing)
    if onset is None:
        raise InputError(
            f"{entry.where}: the onset is a time of day, but when {entry.file} starts "
            "is unknown. Write seconds from the file's start."
        )
    if onset + DAY < timing.length:
        raise InputError(
            f"{entry.where}: {entry.file} lasts over a day, and has that time of day "
            "twice. Write the date too, or seconds from the file's start."
        )
    return onset


def _until(
    end: Moment, entry: Entry, onset: float, timing: Timing, is_time_of_day: bool
) -> float:
    """Return the seconds from an entry's onset to its end."""
    begin = entry.onset
    if isinstance(end, datetime):
        return _since_date(end, entry, timing) - onset
    if not isinstance(end, Hms):
        return end - onset
    if isinstance(begin, datetime):
        shown = time_of_day(begin)
    elif isinstance(begin, Hms) and (is_time_of_day or begin.is_time_of_day):
        shown = begin.seconds
    elif end.is_time_of_day and timing.time_of_day is not None:
        shown = timing.time_of_day + onset
    else:
        return end.seconds - onset
    # Over midnight the clock falls by most of a day; a smaller fall is a mistake.
    return (end.seconds - shown + DAY / 2) % DAY - DAY / 2


def _since_date(moment: datetime, entry: Entry, timing: Timing) -> float:
    start = timing.start
    moment = _shown(moment, entry, timing)
    if moment.year == _EPOCH.year and (start is None or start.year != _EPOCH.year):
        return (moment - _EPOCH).total_seconds()
    if start is None or (is_undated(start) and moment.year != start.year):
        raise InputError(
            f"{entry.where}: the time has a date, but {entry.file} has none. Write "
            "seconds from the file's start, or hh:mm:ss."
        )
    # A two-digit year, in the list or the header, may have got the wrong century.
    if abs(moment.year - start.year) == _CENTURY and f"{moment:%m%d}" != "0229":
        moment = moment.replace(year=start.year)
    return (moment - start).total_seconds()
