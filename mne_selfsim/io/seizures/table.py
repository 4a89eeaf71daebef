"""A user's own seizure list: a file, an onset, and an end or a duration."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from ...errors import InputError
from ...wording import count, quote, some
from ..folders import SUFFIXES, base_name
from .columns import Column, counts_samples, find_columns
from .listing import Entry, Listing, Moment, Reading
from .marks import denies_seizure, is_seizure
from .sheets import Row, Sheet
from .times import Style, parse_moment, parse_reading

_TITLE_ROWS = 50  # rows that may stand above the header
_EMPTY = {"", "-", "–", "—", "n/a", "na", "nan", "none", "null", "#n/a"}
_REMARK = re.compile(r"|#(?!\d|\w+/).*|(?:total|sum|mean|average):?", re.IGNORECASE)

_AFFIRMATIVE = re.compile(r"|#?0*[1-9]\d*|y|yes|true|x", re.IGNORECASE)
_Record = tuple[str, dict[str, str]]  # where it stands, and its cells by role


def parse_table(sheets: Iterable[Sheet], name: str) -> Listing:
    """Read every sheet that has a header; of a text file, its first good split."""
    entries: list[Entry] = []
    notes: list[str] = []
    found, hint = False, ""
    for sheet in sheets:
        rows = iter(sheet.rows)
        for number, cells in islice((r for r in rows if any(r[1])), _TITLE_ROWS):
            if columns := find_columns(cells, f"{sheet.name}, row {number}"):
                entries += _entries(sheet, rows, cells, columns, notes)
                found = True
                break
            if counts_samples(cells):
                hint = " Convert sample numbers to seconds."
        if found and sheet.delimiter:
            break
    if not found:
        raise InputError(
            f"{name} has no header row that names the seizures' onset and their end or "
            f"duration. Title the columns file, onset and end (or duration).{hint}"
        )
    if not entries:
        notes.append(f"No seizure is listed in {name}.")
    return Listing(name, entries, notes=tuple(notes))


def _entries(
    sheet: Sheet,
    rows: Iterator[Row],
    header: list[str],
    columns: dict[str, Column],
    notes: list[str],
) -> list[Entry]:
    body = list(rows)
    columns = _file_column(body) | columns
    records = list(_records(sheet, body, header, columns))
    others = [cells["type"] for _, cells in records if denies_seizure(cells["type"])]
    if others:
        notes.append(
            f"{sheet.name}: {count(len(others), 'row')} of type "
            f"{some(map(quote, dict.fromkeys(others)))} not taken as seizures."
        )
    records = [record for record in records if not denies_seizure(record[1]["type"])]
    if doubted := [where for where, cells in records if _is_doubtful(cells["type"])]:
        notes.append(
            f"{doubted[0]}: its {quote(columns['type'].title)} does not say that it is "
            f"a seizure. Such rows ({len(doubted)} of {len(records)}) are taken as "
            "seizures all the same; remove any that are not."
        )
    style = Style.of(
        (cells[role] for _, cells in records for role in ("onset", "end", "duration")),
        semicolons=sheet.delimiter == ";",
    )
    entries = []
    for where, cells in records:
        try:
            entries.append(_entry(where, cells, columns, style))
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    # Some lists give every file a row, with zeros if it has no seizure.
    real = [entry for entry in entries if entry.onset or entry.end or entry.duration]
    if zeros := len(entries) - len(real):
        notes.append(
            f"{sheet.name}: {count(zeros, 'row')} of zeros taken as no seizure."
        )
    return real


def _is_doubtful(kind: str) -> bool:
    """Tell whether a row's type may be another event's, as in an export of all."""
    return not (_AFFIRMATIVE.fullmatch(kind) or is_seizure(kind))


def _file_column(rows: list[Row]) -> dict[str, Column]:
    """Find the files by their suffixes, for when their column's title is unknown."""
    for _, cells in rows[:_TITLE_ROWS]:
        for position, cell in enumerate(cells):
            if cell.lower().endswith(SUFFIXES) and " " not in base_name(cell):
                return {"file": Column(position, "file")}
    return {}


def _records(
    sheet: Sheet, rows: list[Row], header: list[str], columns: dict[str, Column]
) -> Iterator[_Record]:
    """Yield the rows that give a time, each date joined to its time."""
    for number, row in rows:
        if row == header or _REMARK.fullmatch(next(filter(None, row), "")):
            continue
        where = f"{sheet.name}, row {number}"
        if sheet.delimiter and any(cell[:1].isdigit() for cell in row[len(header) :]):
            raise InputError(
                f"{where}: has more cells than the header. If its numbers have decimal "
                "commas, quote them or separate the cells with semicolons."
            )
        cells = dict.fromkeys(("file", "patient", "type", "end", "duration"), "")
        for role, column in columns.items():
            cell = row[column.position] if column.position < len(row) else ""
            cells[role] = "" if cell.lower() in _EMPTY else cell
        if not (cells["onset"] or cells["end"] or cells["duration"]):
            if len(list(filter(None, row))) == 1 and _is_unsplit(max(row)):
                raise InputError(
                    f"{where}: is not divided into cells as the header is. Use one "
                    "separator throughout."
                )
            continue  # a file without seizures, or a remark
        for role in ("onset", "end"):
            date = cells.get(f"{role} date") or cells.get("date")
            # An end with no date of its own may lie past midnight, so it gets none.
            if (role == "onset" or "end date" in cells) and parse_reading(cells[role]):
                date = (date or "").removesuffix(" 00:00:00")
                cells[role] = f"{date} {cells[role]}".strip()
        yield where, cells


def _is_unsplit(cell: str) -> bool:
    return any(
        sum(part.strip()[:1].isdigit() for part in cell.split(mark)[1:]) >= 2
        for mark in "\t;,| "
    )


def _entry(
    where: str, cells: dict[str, str], columns: dict[str, Column], style: Style
) -> Entry:
    def moment(role: str) -> Moment | None:
        if not cells[role]:
            return None
        column = columns[role]
        value = parse_moment(cells[role], style, unit=column.unit or 1.0)
        if not isinstance(value, Reading):
            return value
        if role == "duration" or column.on_clock is False:
            return value if value.on_clock else value.seconds
        return Reading(value.seconds, value.on_clock or bool(column.on_clock))

    onset, end, duration = moment("onset"), moment("end"), moment("duration")
    if onset is None or (end is None and duration is None):
        raise InputError("a seizure needs an onset, and an end or a duration. Add it.")
    if duration is not None and not isinstance(duration, float):
        raise InputError(
            f"{cells['duration']!r} is not a duration. Write seconds or hh:mm:ss."
        )
    return Entry(where, cells["file"] or None, onset, end, duration, cells["patient"])
