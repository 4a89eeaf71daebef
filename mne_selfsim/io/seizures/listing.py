"""A seizure list as it was written, and its times as people write them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from ...errors import InputError
from ...notes import Note
from ..header import DAY, MAX_FILE_SECONDS
from ..inventory import Item
from ..timeline import ListedFile
from .vocabulary import Role

UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
}

_NUMBER = re.compile(
    r"(?P<sign>[-+−]?)(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*)"
    r"(?P<exponent>e[-+]?\d{1,3})? ?(?P<unit>[a-z]*)\.?",
    re.ASCII,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_HMS = re.compile(
    r"(\d{1,4})[:.]([0-5]?\d)[:.]([0-5]?\d(?:[.,]\d+)?) ?(?:([ap])\.?m\.?)?", re.ASCII
)
_MINUTE = re.compile(r"^\d{1,2}:[0-5]\d(?= ?(?:[ap]\.?m\.?)?$)", re.ASCII)
_DATE_TIME = re.compile(
    r"(?P<date>.{6,30}?)(?:,? +|t|_)(?P<time>\d{1,2}[:.]\d\d[\d:.,]* ?(?:[ap]\.?m\.?)?)"
    r" ?(?P<zone>z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?",
    re.ASCII,
)
_MONTHS = """january february march april may june july august september october
november december""".split()  # noqa: SIM905


class Hms(NamedTuple):
    """A time written ``hh:mm:ss``, in seconds."""

    seconds: float
    is_time_of_day: bool = False  # surely a time of day; otherwise perhaps time elapsed


Moment = float | Hms | datetime  # a float is seconds from the file's start


class Entry(NamedTuple):
    """One row of a list. With neither an end nor a duration it marks an instant."""

    where: str  # the list and line, for messages
    file: str | None
    onset: Moment
    end: Moment | None = None
    duration: float | None = None
    patient: str = ""
    description: str = ""
    role: Role = Role.SEIZURE


@dataclass(frozen=True)
class Listing:
    """A list's rows, and the files that it describes, in its order."""

    name: str
    entries: list[Entry]
    files: dict[str, ListedFile] = field(default_factory=dict)
    undated: bool = False  # the days between its files are withheld, as in Siena
    origin: datetime | None = None  # from which its seconds count, if it says so
    notes: tuple[Note, ...] = ()
    items: tuple[Item, ...] = ()  # what became of its columns and rows


@dataclass(frozen=True)
class Style:
    """How one list writes numbers and dates, as far as its own values show."""

    decimal: str | None = None
    day_first: bool | None = None

    @classmethod
    def of(cls, cells: Iterable[str], *, semicolons: bool = False) -> "Style":
        """Learn from the values that can be read in one way only."""
        marks: set[str] = set()
        orders: set[bool] = set()
        grouped: set[str] = set()
        for cell in map(_plain, cells):
            if match := _DATE_TIME.fullmatch(cell):
                orders.update(_day_first(match["date"]))
            elif (match := _NUMBER.fullmatch(cell)) and not _HMS.fullmatch(cell):
                if doubtful := _GROUPED.fullmatch(match["digits"]):
                    grouped.add(doubtful[1])
                else:
                    marks.update(_decimal_mark(match["digits"]))
        # A point is decimal, but for where semicolons hint at a comma locale.
        if not marks and not semicolons and "," not in grouped:
            marks.add(".")
        return cls(
            marks.pop() if len(marks) == 1 else None,
            orders.pop() if len(orders) == 1 else None,
        )


def parse_moment(text: str, style: Style, *, unit: float = 1.0) -> Moment:
    """Read seconds, ``hh:mm:ss`` or a date and time. Errors do not say where."""
    cell = _plain(text)
    if (hms := parse_hms(cell)) is not None:
        return hms
    if match := _DATE_TIME.fullmatch(cell):
        return _date_time(match, text, style)
    match = _NUMBER.fullmatch(cell)
    if match and (not match["unit"] or match["unit"] in UNITS):
        value = UNITS.get(match["unit"], unit) * _number(match, text, style)
        if abs(value) > MAX_FILE_SECONDS:
            raise InputError(
                f"{text[:60]!r} is more than a year. Count seconds from the "
                "file's start."
            )
        return value
    if _MINUTE.match(cell):
        raise InputError(
            f"{text!r} may be hours and minutes, or minutes and seconds. Write it as "
            "hh:mm:ss."
        )
    raise InputError(
        f"{text[:60]!r} is not a time. Write seconds, hh:mm:ss or YYYY-MM-DD hh:mm:ss."
    )


def parse_number(text: str, style: Style) -> float:
    """Read a number without a unit. Errors do not say where."""
    match = _NUMBER.fullmatch(_plain(text))
    if match is None or match["unit"]:
        raise InputError(f"{text[:60]!r} is not a number.")
    return _number(match, text, style)


def parse_hms(text: str) -> Hms | None:
    """Read ``hh:mm:ss`` or ``hh.mm.ss``, with hours past 24 or AM and PM."""
    match = _HMS.fullmatch(_plain(text))
    if match is None:
        return None
    hours = int(match[1])
    half = match[4]
    if half and not 1 <= hours <= 12:
        return None
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    total = 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))
    return Hms(total, is_time_of_day=bool(half))


def _plain(text: str) -> str:
    return " ".join(text.lower().split()).lstrip("'")  # spreadsheets mark text with '


def _decimal_mark(digits: str) -> list[str]:
    """Return the last mark, unless it is repeated, as only a group's mark can be."""
    return [m for m in re.findall(r"[.,]", digits)[-1:] if digits.count(m) == 1]


def _number(match: re.Match[str], text: str, style: Style) -> float:
    digits = re.sub(r"[ '’]", "", match["digits"])
    marks = _decimal_mark(digits)
    if grouped := _GROUPED.fullmatch(match["digits"]):
        if style.decimal is None:
            whole = digits.replace(grouped[1], "")
            raise InputError(
                f"{text!r} may be about {whole[:-3]} or {whole}. Write {whole}, or "
                f"{digits}0 if the mark is decimal."
            )
        marks = marks if style.decimal in marks else []
    whole, _, fraction = digits.rpartition(marks[0]) if marks else (digits, "", "")
    if not re.fullmatch(r"\d*|\d{1,3}(?:[.,]\d{3})+", whole):
        raise InputError(f"{text[:60]!r} is not a number. Write it as 1234.5.")
    whole = re.sub(r"[.,]", "", whole)
    value = float(f"0{whole}.{fraction}0{match['exponent'] or ''}")
    return -value if match["sign"] in ("-", "−") else value


def _day_first(date: str) -> list[bool]:
    """Return the order that a date in numbers proves, if it proves one."""
    match = re.fullmatch(r"(\d\d?)\D+(\d\d?)\D+\d+", date)
    if match is None or re.search("[a-z]", date):
        return []
    first, second = int(match[1]), int(match[2])
    return [first > 12] if (first > 12) != (second > 12) else []


def _date_time(match: re.Match[str], text: str, style: Style) -> datetime:
    hms = parse_hms(_MINUTE.sub(r"\g<0>:00", match["time"].strip()))
    try:
        if hms is None or hms.seconds > DAY:
            raise ValueError
        day = _date(match["date"], text, style).replace(tzinfo=_zone(match["zone"]))
        return day + timedelta(seconds=hms.seconds)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(
            f"{text!r} is not a date and time. Write it as YYYY-MM-DD hh:mm:ss."
        ) from None


def _zone(text: str | None) -> timezone | None:
    if not text:
        return None
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return timezone(-offset if text[0] == "-" else offset)


def _date(date: str, text: str, style: Style) -> datetime:
    parts = re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", date))
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif not (first + second).isdigit():
        day, month = (first, second) if first.isdigit() else (second, first)
        year = third
    elif style.day_first is not None or int(first) == int(second):
        day, month = (first, second) if style.day_first else (second, first)
        year = third
    else:
        raise InputError(
            f"{text!r} does not show which number is the day and which the month. "
            "Write dates as YYYY-MM-DD."
        )
    for number, name in enumerate(_MONTHS, start=1):
        if len(month) >= 3 and name.startswith(month):
            month = str(number)
    century = 0
    if len(year) <= 2:
        century = 1900 if int(year) >= 85 else 2000  # as in EDF
    return datetime(century + int(year), int(month), int(day))
