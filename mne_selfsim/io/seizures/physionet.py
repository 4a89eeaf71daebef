"""The lists of PhysioNet's data sets.

CHB-MIT's ``*-summary.txt`` and Siena's ``Seizures-list-*.txt`` are both lines of
``key: value`` under a ``File Name`` line, so one parser reads both. CHB-MIT's
``.seizures`` files are WFDB annotations in the MIT format.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...errors import InputError
from ...notes import Note
from ...wording import count, quote
from ..header import DAY
from ..text import MAX_CELL_LENGTH, check_list_size, decode_lines
from ..timeline import ListedFile
from .listing import Entry, Hms, Listing, Moment, Style, parse_hms, parse_moment
from .vocabulary import Pattern

_KEYS = {
    "file": r"file ?name",
    "file start": r"(?:file|registration) ?start ?time",
    "file end": r"(?:file|registration) ?end ?time",
    "count": r"number of seizures(?: in file)?",
    "onset": r"(?:seizure ?(?:n\.? ?|# ?)?\d* ?)?(?:start|onset) ?time",
    "end": r"(?:seizure ?(?:n\.? ?|# ?)?\d* ?)?(?:end|stop|offset) ?time",
}
_LINE = re.compile(
    "(?:" + "|".join(f"({key})" for key in _KEYS.values()) + r")(?: ?[:=] ?| |$)(.*)",
    re.IGNORECASE,
)
# A line that gives a seizure's time in a wording not known must not pass unseen.
_SEIZURE_LIKE = re.compile(r"seizure.{0,20}(start|onset|end|stop).*\d", re.IGNORECASE)
_HMS_IN_TEXT = re.compile(r"(?<![\d.:])\d\d?[.:]\d\d[.:]\d\d(?!\d)")
_OWN_LIST = "Correct it, or give your own list with seizures= (--seizures)."

_ONSET, _END = 32, 33  # shown as "[" and "]"
_SKIP, _TEXT = 59, 63  # the codes between them modify an annotation and take no time
_RESOLUTION = re.compile(rb"## time resolution: (\d{1,7}(?:\.\d{1,9})?)")


@dataclass
class _Block:
    """What the lines so far say of one file."""

    name: str
    start: float | None = None
    end: float | None = None
    stated: int | None = None
    entries: list[Entry] = field(default_factory=list)

    def listed(self) -> ListedFile:
        if self.start is None or self.end is None:
            return ListedFile(None if self.start is None else self.start % DAY)
        length = self.end - self.start
        return ListedFile(self.start % DAY, length if length > 0 else length % DAY)


def is_summary(content: bytes, name: str) -> bool:
    """Tell a summary from a table."""
    lines = decode_lines(content, name)
    return any(re.match(r"\W*file\s*name\s*:", line, re.IGNORECASE) for line in lines)


def parse_summary(content: bytes, name: str, pattern: Pattern = None) -> Listing:
    """Read a summary's files and seizures."""
    lines = decode_lines(content, name)
    fields = _fields(lines, name)
    style = Style.of(value for _, key, value in fields if key in ("onset", "end"))
    blocks: dict[str, _Block] = {}
    block: _Block | None = None
    notes: list[str] = []
    told: set[str] = set()  # of the file, since its name
    for where, key, value in fields:
        if key == "file" and value:
            block = blocks.setdefault(value, _Block(value))
            told = set()
        elif block is None or key == "file":
            raise InputError(f"{where}: no file is named for this line. {_OWN_LIST}")
        elif key in ("onset", "end"):
            _add_time(block, key, _seizure_time(value, style, where, notes), where)
        else:
            before = block.start, block.end, block.stated
            _add_fact(block, key, value, where, notes)
            changed = before != (block.start, block.end, block.stated)
            if key in told and (changed or key == "count"):
                raise InputError(
                    f"{where}: {block.name} gets a second {key}, so a 'File Name:' "
                    f"line seems to be missing. {_OWN_LIST}"
                )
            told.add(key)
    if not blocks:
        raise InputError(f"{name} has no 'File Name:' line. {_OWN_LIST}")
    for block in blocks.values():
        _check_block(block, name, notes)
    return Listing(
        name,
        [entry for block in blocks.values() for entry in block.entries],
        {block.name: block.listed() for block in blocks.values()},
        undated=any("registration" in line.lower() for line in lines),
        notes=tuple(Note("seizures", text) for text in notes),
    )


def _fields(lines: list[str], name: str) -> list[tuple[str, str, str]]:
    """Return the place, key and value of each line that matters."""
    fields = []
    for number, line in enumerate(lines, start=1):
        # A spreadsheet leaves quotes and trailing separators.
        line = " ".join(line[:MAX_CELL_LENGTH].replace('"', "").split()).strip(" ,;")
        where = f"{name}, line {number}"
        if match := _LINE.match(line):
            *keys, value = match.groups()
            key = next(key for key, text in zip(_KEYS, keys, strict=True) if text)
            fields.append((where, key, value.strip(" ,;")))
        elif _SEIZURE_LIKE.match(line):
            raise InputError(
                f"{where}: {line[:60]!r} is not understood; it should read like "
                f"'Seizure Start Time: 417 seconds'. {_OWN_LIST}"
            )
    return fields


def _add_fact(
    block: _Block, key: str, value: str, where: str, notes: list[str]
) -> None:
    hms = parse_hms(value.replace(" ", ""))  # Siena has "1 6.49.25"
    if key == "count" and re.fullmatch(r"[0-9]{1,6}", value):
        block.stated = int(value)
    elif key == "file start" and hms:
        block.start = hms.seconds
    elif key == "file end" and hms:
        block.end = hms.seconds
    elif value:
        notes.append(f"{where}: {quote(value)} cannot be read, and is ignored.")


def _seizure_time(value: str, style: Style, where: str, notes: list[str]) -> Moment:
    moment: Moment | None
    try:
        moment = parse_moment(value, style)
    except InputError as error:
        moment = _commented_time(value, where, notes)
        if moment is None:
            raise InputError(f"{where}: {error}") from None
    return Hms(moment.seconds, True) if isinstance(moment, Hms) else moment


def _commented_time(value: str, where: str, notes: list[str]) -> Hms | None:
    """Read Siena's times with remarks, which may offer two: the EEG's or the first."""
    times = _HMS_IN_TEXT.findall(value)
    before, *remarks = _HMS_IN_TEXT.split(value)
    if not times or before or re.search(r"\d", "".join(remarks)):
        return None
    electric = [t for t, r in zip(times, remarks, strict=True) if "electr" in r.lower()]
    chosen = (electric or times)[0]
    notes.append(
        f"{where}: has {count(len(times), 'time')} and a remark; "
        f"{chosen.replace('.', ':')} is used."
    )
    return parse_hms(chosen)


def _add_time(block: _Block, key: str, moment: Moment, where: str) -> None:
    is_open = bool(block.entries) and block.entries[-1].end is None
    if key == "onset" and not is_open:
        block.entries.append(Entry(where, block.name, moment))
    elif key == "end" and is_open:
        block.entries[-1] = block.entries[-1]._replace(end=moment)
    else:
        raise InputError(
            f"{where}: a seizure needs one start time, then one end time. {_OWN_LIST}"
        )


def _check_block(block: _Block, name: str, notes: list[str]) -> None:
    n_listed = len(block.entries)
    if n_listed and block.entries[-1].end is None:
        where = block.entries[-1].where
        raise InputError(f"{where}: this seizure has no end time. {_OWN_LIST}")
    if block.stated is None or block.stated == n_listed:
        return
    mismatch = (
        f"{name} states {count(block.stated, 'seizure')} for {block.name} and gives "
        f"the times of {n_listed}."
    )
    if block.stated > n_listed:
        raise InputError(f"{mismatch} {_OWN_LIST}")
    notes.append(f"{mismatch} The times are used.")


def parse_wfdb(
    content: bytes, name: str, pattern: Pattern = None, *, sfreq: float | None = None
) -> Listing:
    """Read the seizures. ``sfreq`` serves if the file states no time resolution."""
    check_list_size(name, n_rows=len(content) // 4)  # a seizure takes 4 bytes or more
    if match := _RESOLUTION.search(content):
        sfreq = float(match[1])
    try:
        marks = list(_marks(content))
    except struct.error:
        raise _damaged(name, "it ends too early") from None
    if [code for code, _ in marks] != [_ONSET, _END] * (len(marks) // 2):
        raise _damaged(name, "its onsets and ends do not pair up")
    if not marks:
        return Listing(name, [])
    if not sfreq or sfreq < 1:
        raise _damaged(name, "it states no time resolution")
    times = [sample / sfreq for _, sample in marks]
    entries = [
        Entry(name, name.rpartition(".")[0], onset, end)
        for onset, end in zip(times[::2], times[1::2], strict=True)
    ]
    return Listing(name, entries)


def _marks(content: bytes) -> Iterator[tuple[int, int]]:
    """Yield the code and sample of each onset and end, up to the closing zero word."""
    at = sample = 0
    while word := struct.unpack_from("<H", content, at)[0]:
        code, value = divmod(word, 1024)
        at += 2
        if code == _SKIP:
            high, low = struct.unpack_from("<hH", content, at)
            sample += high * 65536 + low
            at += 4
        elif code == _TEXT:
            at += value + value % 2
        elif code < _SKIP:
            sample += value
            if code in (_ONSET, _END):
                yield code, sample


def _damaged(name: str, problem: str) -> InputError:
    return InputError(
        f"{name} is not a WFDB seizure file: {problem}. Download it again, or give "
        "your own list with seizures= (--seizures)."
    )
