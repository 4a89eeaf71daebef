"""Put files on one timeline, as far as their headers and the list allow.

A *clock* is a group of files whose distances from each other are known.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple, Protocol

from ..notes import Notes
from ..wording import seconds, some
from .folders import natural_order
from .header import DAY, TOLERANCE, Header

_HANDOVER = 120.0  # seconds within which a recorder starts its next file
_WITHHELD = {date(1985, 1, 1), date(1970, 1, 1), date(1900, 1, 1)}

Clock = dict[str, float]  # files whose distances are known, and their starts


class Place(NamedTuple):
    """Where a file lies. Distances are known only on one clock."""

    start: float
    clock: int


class ListedFile(NamedTuple):
    """What a summary says of a file, in seconds."""

    time_of_day: float | None = None
    duration: float | None = None


class Summary(Protocol):
    """A list that describes the files too."""

    @property
    def name(self) -> str:
        """Its file's name."""

    @property
    def files(self) -> dict[str, ListedFile]:
        """The files, in its order."""

    @property
    def undated(self) -> bool:
        """Whether the days between the files are withheld."""


class Timing(NamedTuple):
    """What is known of when a file was recorded."""

    start: datetime | None = None
    duration: float | None = None  # None if its header could not be read
    listed: ListedFile = ListedFile()
    stated_duration: float = 0.0
    utc_offset: float | None = None

    @classmethod
    def of(cls, header: Header) -> "Timing":
        """Return what a header says."""
        duration = header.duration or None
        stated = header.stated_duration
        return cls(header.start, duration, ListedFile(), stated, header.utc_offset)

    @property
    def length(self) -> float:
        """The duration by the header, or else by the list."""
        return self.duration or self.listed.duration or 0.0

    @property
    def time_of_day(self) -> float | None:
        """The start by the header, or by the list if the header's is blanked."""
        if self.start is None:
            return self.listed.time_of_day
        is_blanked = is_undated(self.start) and not time_of_day(self.start)
        return self.listed.time_of_day if is_blanked else time_of_day(self.start)


def is_undated(start: datetime | None) -> bool:
    """Tell whether a date is missing, or one that formats write when they have none."""
    return start is None or start.date() in _WITHHELD


def time_of_day(moment: datetime) -> float:
    """Return seconds since midnight."""
    midnight = moment.replace(hour=0, minute=0, second=0, microsecond=0)
    return (moment - midnight).total_seconds()


def times_of_day(
    timings: Mapping[str, Timing], places: Mapping[str, Place]
) -> dict[str, float]:
    """Return when files begin. Midnight alone on its clock may be a blank."""
    times = {name: timing.time_of_day for name, timing in timings.items()}
    timed = {places[name].clock for name, time in times.items() if time}
    return {
        name: time % DAY
        for name, time in times.items()
        if time is not None and places[name].clock in timed
    }


def time_of_day_difference(later: float, earlier: float) -> float:
    """Return the signed distance between two times of day, the short way round."""
    return (later - earlier + DAY / 2) % DAY - DAY / 2


def has_consecutive_files(headers: Iterable[Header]) -> bool:
    """Tell whether some file begins where another ends, as in long monitoring."""
    spans = sorted((h.start, h.duration) for h in headers if h.start is not None)
    for (start, duration), (next_start, _) in pairwise(spans):
        gap = (next_start - start).total_seconds() - duration
        if _is_handover(gap):
            return True
    return False


def _is_handover(gap: float) -> bool:
    """Tell whether a gap in seconds is only a recorder's change to its next file."""
    return -TOLERANCE <= gap <= _HANDOVER


def find_clocks(
    timings: Mapping[str, Timing], summary: Summary | None, notes: Notes
) -> dict[str, Place]:
    """Group the files whose distances are known. Each clock has its own origin."""
    order = []
    if summary is not None:
        _compare_with_list(timings, summary.name, notes)
        order = [n for n in summary.files if timings[n].listed.time_of_day is not None]
    undated = summary is not None and summary.undated
    main = {} if undated else _dated_starts(timings, order, notes)
    if summary is not None and order and not undated:
        _place_by_list(main, timings, order, summary.name, notes)
    _note_overlaps(main, timings, notes)
    rest = sorted(
        set(timings) - set(main), key=lambda name: (natural_order(name), name)
    )
    return {
        file: Place(start, number)
        for number, clock in enumerate([main, *_chains(rest, timings, notes)])
        for file, start in clock.items()
    }


def lay_out(
    places: Mapping[str, Place], ends: Mapping[str, float], read: set[str], notes: Notes
) -> dict[str, Place]:
    """Lay the clocks end to end, for the files that are read or have a seizure."""
    by_clock: dict[int, Clock] = {}
    for file, (start, number) in places.items():
        if file in ends:
            by_clock.setdefault(number, {})[file] = start
    clocks = sorted(by_clock.values(), key=read.isdisjoint)
    laid: dict[str, Place] = {}
    cursor = 0.0
    for number, clock in enumerate(clocks):
        # Time counts from the first recording, even if a missing file is earlier.
        origin = min(start for file, start in clock.items() if number or file in read)
        laid |= {
            f: Place(cursor + start - origin, number) for f, start in clock.items()
        }
        cursor = max(laid[file].start + ends[file] for file in clock)
    if len(clocks) > 1:
        notes.warn(
            "timeline",
            f"Dates are missing, so the files form {len(clocks)} groups whose order "
            "and gaps are unknown. They are laid end to end for display; states rest "
            "only on distances that are certain.",
        )
    recorded = {laid[file].clock for file in read}
    for file in (file for file in laid if file not in read):
        if laid[file].clock in recorded:
            text = (
                "not analysed, but its listed seizures still decide the states of the "
                "files around it."
            )
            notes.inform("seizures", text, file)
        else:
            text = (
                "not analysed, and nothing says when it was recorded. If it falls in a "
                "gap between files, windows near its seizures may be mislabelled."
            )
            notes.warn("seizures", text, file)
    return laid


def _compare_with_list(timings: Mapping[str, Timing], name: str, notes: Notes) -> None:
    starts = []
    lengths = []
    for file, (start, duration, listed, *_) in timings.items():
        if start is not None and listed.time_of_day is not None:
            shift = time_of_day_difference(time_of_day(start), listed.time_of_day)
            if abs(shift) > TOLERANCE:
                starts.append(f"{file} (by {seconds(abs(shift))})")
        stated = listed.duration
        if (
            duration
            and stated
            and abs(time_of_day_difference(duration, stated)) > TOLERANCE
        ):
            lengths.append(f"{file} ({seconds(duration)}, listed {seconds(stated)})")
    if starts:
        notes.warn(
            "timeline",
            f"{name} and the headers disagree on the start of {some(starts, limit=4)}. "
            "The header counts, unless a note says that the list places the file.",
        )
    if lengths:
        notes.warn(
            "timeline",
            f"{name} and the files disagree on the length of {some(lengths, limit=4)}. "
            "The file counts.",
        )


def _dated_starts(
    timings: Mapping[str, Timing], order: list[str], notes: Notes
) -> Clock:
    """Return the starts of the files whose header dates can be trusted."""
    starts = _unwrap_century({n: s.start for n, s in timings.items() if s.start}, notes)
    days = {start.date() for start in starts.values()}
    # A withheld date is a real one if the recording goes on the day after.
    blank = {day for day in days & _WITHHELD if day + timedelta(1) not in days}
    starts = {
        name: start for name, start in starts.items() if start.date() not in blank
    }
    starts = _without_defaults(starts, timings, notes)
    if not starts:
        return {}
    first = min(starts.values())
    clock = {
        name: (start - first).total_seconds() - (timings[name].utc_offset or 0.0)
        for name, start in starts.items()
    }
    if len({start.date() for start in starts.values()}) > 1 or len(clock) == 1:
        if not _in_order(clock, order):
            notes.warn(
                "timeline",
                "The list's order is not the headers'; the headers' is used.",
            )
        return clock
    # One date on every file may be an anonymiser's, which is usually 1 January.
    by_name = sorted(clock, key=natural_order)
    new_year = (first.month, first.day) == (1, 1)
    if not _in_order(clock, order or (by_name if new_year else [])) or any(
        overlap > min(timings[a].length, timings[b].length) / 2
        for a, b, overlap in _overlaps(clock, timings, tolerance=0.0)
    ):
        notes.warn(
            "timeline",
            "The headers share one date, yet the files overlap or are out of order, so "
            "that date is ignored. If two files are copies, remove one. If they are "
            "of several persons, give a design table (--design).",
        )
        return {}
    if new_year and not order:
        notes.warn(
            "timeline",
            "Every header is dated New Year's Day, as anonymised files often are. The "
            "files follow in order, so they are taken to be of one day.",
        )
    return clock


def _without_defaults(
    starts: dict[str, datetime], timings: Mapping[str, Timing], notes: Notes
) -> dict[str, datetime]:
    """Drop the midnights that an anonymiser wrote: one for several files, or all."""
    totals = Counter(starts.values())
    midnights = [name for name, start in starts.items() if not time_of_day(start)]
    blanked = [name for name in midnights if totals[starts[name]] > 1]
    is_daily = any(abs(timings[name].length - DAY) <= _HANDOVER for name in midnights)
    if len(midnights) == len(starts) > 1 and not is_daily:
        blanked = midnights
    if blanked:
        notes.warn(
            "timeline",
            "all start at midnight, as anonymised files do, so that time is ignored.",
            *blanked,
        )
    return {name: start for name, start in starts.items() if name not in blanked}


def _unwrap_century(starts: dict[str, datetime], notes: Notes) -> dict[str, datetime]:
    """Undo EDF's two-digit years, which jump from 2084 back to 1985."""
    years = {start.year for start in starts.values()}
    if not {2084, 1985} <= years:
        return starts
    notes.inform(
        "timeline",
        "The headers' two-digit years wrap round; they are read as consecutive.",
    )
    return {n: s.replace(year=2085) if s.year == 1985 else s for n, s in starts.items()}


def _in_order(clock: Clock, order: list[str]) -> bool:
    return all(a <= b for a, b in pairwise(clock[n] for n in order if n in clock))


def _place_by_list(
    clock: Clock,
    timings: Mapping[str, Timing],
    order: list[str],
    name: str,
    notes: Notes,
) -> None:
    """Add the listed files that have no date, each from its nearest dated one."""
    listed = {order[0]: timings[order[0]].listed.time_of_day or 0.0}
    for before, file in pairwise(order):
        # The next moment with this time of day, allowing a small overlap.
        earliest = listed[before] + max(timings[before].length - _HANDOVER, 1.0)
        shown = timings[file].listed.time_of_day or 0.0
        listed[file] = earliest + (shown - earliest) % DAY
    anchors = [file for file in order if file in clock]
    if clock and not anchors:
        return
    placed = [file for file in order if file not in clock]
    for file in placed:
        near = min(anchors, key=lambda a: abs(listed[a] - listed[file]), default=None)
        clock[file] = listed[file] + (clock[near] - listed[near] if near else 0.0)
    if placed and len(clock) > 1:
        notes.warn(
            "timeline",
            f"placed by the times of day and the order in {name}, since no header "
            "gives a date. Each gap is taken to be under 24 h.",
            *placed,
        )


def _overlaps(
    clock: Clock, timings: Mapping[str, Timing], *, tolerance: float
) -> list[tuple[str, str, float]]:
    pairs = pairwise(sorted(clock, key=clock.__getitem__))
    overlaps = ((a, b, clock[a] + timings[a].length - clock[b]) for a, b in pairs)
    return [overlap for overlap in overlaps if overlap[2] > tolerance]


def _note_overlaps(clock: Clock, timings: Mapping[str, Timing], notes: Notes) -> None:
    if overlaps := _overlaps(clock, timings, tolerance=TOLERANCE):
        pairs = (f"{a} and {b} (by {seconds(overlap)})" for a, b, overlap in overlaps)
        notes.warn(
            "timeline",
            f"Files overlap in time: {some(pairs, limit=4)}. Both are analysed; if one "
            "is a copy, remove it. The end of daylight saving time also does this.",
        )


def _chains(
    names: list[str], timings: Mapping[str, Timing], notes: Notes
) -> list[Clock]:
    """Give each undated file a clock, shared only if it starts as the last one ends."""
    clocks: list[Clock] = [{name: 0.0} for name in names[:1]]
    for before, name in pairwise(names):
        first, second = timings[before].time_of_day, timings[name].time_of_day
        length = timings[before].length
        gap = DAY
        if first is not None and second is not None and first != second and length:
            gap = time_of_day_difference(second, first + length)
        if _is_handover(gap):
            clocks[-1][name] = clocks[-1][before] + length + gap
            notes.warn(
                "timeline",
                "undated, but starts just as the file before it ends, so it is taken "
                "to follow it.",
                name,
            )
        else:
            clocks.append({name: 0.0})
    return clocks
