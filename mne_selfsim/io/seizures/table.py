"""A table of seizures or marks: a file, an onset, and an end or a duration."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from ...errors import InputError
from ...notes import Note
from ...wording import count, quote, some
from ..folders import base_name
from ..recordings.formats import SUFFIXES
from ..text import MAX_LIST_COLUMNS, decode_lines
from .columns import Column, counts_samples, find_columns, is_plainly_seizure, row_roles
from .listing import Entry, Listing, Moment, Reading
from .sheets import Row, Sheet, text_sheets, workbook_sheets
from .times import Style, parse_moment, parse_reading
from .vocabulary import Pattern, Role, denies_seizure

_TITLE_ROWS = 50  # rows that may stand above the header
_EMPTY = {"", "-", "–", "—", "n/a", "na", "nan", "none", "null", "#n/a"}
_REMARK = re.compile(r"|#(?!\d|\w+/).*|(?:total|sum|mean|average):?", re.IGNORECASE)

_ORIGIN = re.compile(r"#\s*orig_time\s*:\s*(\d{4}-[\d :.T-]+)")  # in MNE's text export
_NOT_SEIZURES = (Role.OTHER, Role.MENTION)


class _Record(NamedTuple):
    where: str
    cells: dict[str, str]  # by role
    texts: list[str]  # the cells that may say what the row is


def parse_text(content: bytes, name: str, pattern: Pattern) -> Listing:
    """Read CSV, TSV and the like, with EDFbrowser's, MNE's and the Temple corpus's."""
    lines = decode_lines(content, name)
    listing = parse_table(text_sheets(lines, name), name, pattern)
    if origin := next(filter(None, map(_ORIGIN.match, lines[:5])), None):
        with suppress(ValueError):
            return replace(listing, origin=datetime.fromisoformat(origin[1].strip()))
    return listing


def parse_workbook(content: bytes, name: str, pattern: Pattern) -> Listing:
    """Read an xlsx workbook."""
    return parse_table(workbook_sheets(content, name), name, pattern)


def parse_table(sheets: Iterable[Sheet], name: str, pattern: Pattern) -> Listing:
    """Read every sheet that has a header; of a text file, its first good split."""
    entries: list[Entry] = []
    notes: list[Note] = []
    found, hint = False, ""
    for sheet in sheets:
        rows = iter(sheet.rows)
        for number, cells in islice((r for r in rows if any(r[1])), _TITLE_ROWS):
            if columns := find_columns(cells, f"{sheet.name}, row {number}"):
                entries += _entries(sheet, list(rows), cells, columns, pattern, notes)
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
    return Listing(name, entries, notes=tuple(notes))


def _entries(
    sheet: Sheet,
    rows: list[Row],
    header: list[str],
    columns: dict[str, Column],
    pattern: Pattern,
    notes: list[Note],
) -> list[Entry]:
    columns = _file_column(rows) | columns
    taken = {column.position for role, column in columns.items() if role != "type"}
    free = [position for position in range(len(header)) if position not in taken]
    records = list(_records(sheet, rows, header, columns, free))
    roles = row_roles([header[p] for p in free], [r.texts for r in records], pattern)
    _note_rows(sheet.name, records, roles, notes)
    style = Style.of(
        (r.cells[role] for r in records for role in ("onset", "end", "duration")),
        semicolons=sheet.delimiter == ";",
    )
    entries = []
    for (where, cells, _), (label, role) in zip(records, roles, strict=True):
        if role in _NOT_SEIZURES:  # its times are not needed, nor their faults fatal
            continue
        try:
            entry = _entry(where, cells, columns, style, is_mark=role is not None)
        except InputError as error:
            if role not in (Role.POSSIBLE, Role.STOP):
                raise InputError(f"{where}: {error}") from None
            notes.append(Note("seizures", f"{where} is ignored: {error}"))
            continue
        entries.append(entry._replace(description=label, role=role) if role else entry)
    # Some lists give every file a row, with zeros if it has no seizure.
    real = [e for e in entries if e.onset or e.end or e.duration or e.description]
    if zeros := len(entries) - len(real):
        text = f"{sheet.name}: {count(zeros, 'row')} of zeros taken as no seizure."
        notes.append(Note("seizures", text, "info"))
    return real


def _note_rows(
    name: str,
    records: list[_Record],
    roles: list[tuple[str, Role | None]],
    notes: list[Note],
) -> None:
    if others := [label for label, role in roles if role in _NOT_SEIZURES]:
        text = (
            f"{name}: {count(len(others), 'row')} of type "
            f"{some(map(quote, dict.fromkeys(others)))} not taken as seizures."
        )
        is_sure = all(map(denies_seizure, set(others)))
        notes.append(Note("seizures", text, "info" if is_sure else "warning"))
    doubted = [
        (record.where, label)
        for record, (label, role) in zip(records, roles, strict=True)
        if role is None and not is_plainly_seizure(label)
    ]
    if doubted:
        text = (
            f"{doubted[0][0]}: {quote(doubted[0][1])} does not say that it is a "
            f"seizure. Such rows ({len(doubted)} of {len(records)}) are taken as "
            "seizures all the same; give a pattern (--pattern) for those that are."
        )
        notes.append(Note("seizures", text))


def _file_column(rows: list[Row]) -> dict[str, Column]:
    """Find the files by their suffixes, for when their column's title is unknown."""
    for _, cells in rows[:_TITLE_ROWS]:
        for position, cell in enumerate(cells):
            if cell.lower().endswith(SUFFIXES) and " " not in base_name(cell):
                return {"file": Column(position, "file")}
    return {}


def _records(
    sheet: Sheet,
    rows: list[Row],
    header: list[str],
    columns: dict[str, Column],
    free: list[int],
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
        cells = dict.fromkeys(("file", "patient", "end", "duration"), "")
        values = ["" if cell.lower() in _EMPTY else cell for cell in row]
        values += [""] * (MAX_LIST_COLUMNS - len(row))
        cells |= {role: values[column.position] for role, column in columns.items()}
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
        yield _Record(where, cells, [values[position] for position in free])


def _is_unsplit(cell: str) -> bool:
    return any(
        sum(part.strip()[:1].isdigit() for part in cell.split(mark)[1:]) >= 2
        for mark in "\t;,| "
    )


def _entry(
    where: str,
    cells: dict[str, str],
    columns: dict[str, Column],
    style: Style,
    *,
    is_mark: bool,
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
    if is_mark and duration == -1:  # EDFbrowser's for none
        duration = None
    if onset is None or (end is None and duration is None and not is_mark):
        raise InputError("a seizure needs an onset, and an end or a duration. Add it.")
    if duration is not None and not isinstance(duration, float):
        raise InputError(
            f"{cells['duration']!r} is not a duration. Write seconds or hh:mm:ss."
        )
    return Entry(where, cells["file"] or None, onset, end, duration, cells["patient"])
