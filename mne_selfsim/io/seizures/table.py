"""A table of seizures or marks, from text, a workbook or Python objects."""

import csv
import datetime as dt
import io
import numbers
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from ...errors import InputError, import_extra
from ...notes import Note
from ...wording import cause, count, quote, some
from ..folders import base_name
from ..recordings.formats import SUFFIXES
from ..recordings.opening import OPENING
from ..text import (
    MAX_CELL_LENGTH,
    MAX_LIST_COLUMNS,
    MAX_LIST_ROWS,
    check_list_size,
    decode_lines,
    normalise,
)
from .columns import (
    Column,
    counts_samples,
    find_columns,
    is_plainly_seizure,
    names_events,
    row_roles,
)
from .listing import Entry, Hms, Listing, Moment, Style, parse_hms, parse_moment
from .vocabulary import Pattern, Role, denies_seizure

_TITLE_ROWS = 50  # rows that may stand above the header
_EMPTY = {"", "-", "–", "—", "n/a", "na", "nan", "none", "null", "#n/a"}
_REMARK = re.compile(r"|#(?!\d|\w+/).*|(?:total|sum|mean|average):?", re.IGNORECASE)

_ORIGIN = re.compile(r"#\s*orig_time\s*:\s*(\d{4}-[\d :.T-]+)")  # in MNE's text export
_NOT_SEIZURES = (Role.OTHER, Role.MENTION)

_DELIMITERS = ("\t", ";", ",", "|", " ")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_EXCEL_EPOCH = dt.datetime(1899, 12, 31)

Row = tuple[int, list[str]]  # its number as the user sees it, and its cells


class Sheet(NamedTuple):
    """One way to read a file as rows."""

    name: str
    rows: Iterable[Row]
    delimiter: str = ""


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
    if (named := columns.get("file")) and named.title.lower() == "name":
        names = (c for _, row in rows for c in row[named.position :][:1])
        if names_events(names):
            columns = {role: c for role, c in columns.items() if role != "file"}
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
            if role not in (Role.POSSIBLE, Role.START, Role.STOP):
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
            if (role == "onset" or "end date" in cells) and parse_hms(cells[role]):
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
        if not isinstance(value, Hms):
            return value
        if role == "duration" or column.on_clock is False:
            return value if value.on_clock else value.seconds
        return Hms(value.seconds, value.on_clock or bool(column.on_clock))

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


def text_sheets(lines: list[str], name: str) -> Iterator[Sheet]:
    """Yield the text split at each delimiter in turn."""
    for delimiter in _DELIMITERS:
        yield Sheet(name, _split(lines, delimiter, name), delimiter)


def workbook_sheets(content: bytes, name: str) -> list[Sheet]:
    """Return a workbook's sheets, with the values that its formulas last had."""
    if content.startswith(_OLD_EXCEL):
        raise InputError(
            f"{name} is an old (.xls) or password-protected workbook. Save it as xlsx "
            "or CSV."
        )
    openpyxl = import_extra("openpyxl", extra="xlsx", purpose=f"Reading {name}")
    sheets, n_rows = [], 0
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_list_size(name, n_bytes=sum(f.file_size for f in archive.infolist()))
        with OPENING, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which play no part
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            )
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # a file may state them wrongly
                values = islice(sheet.iter_rows(values_only=True), MAX_LIST_ROWS + 1)
                rows = _numbered(values, first=1)
                n_rows += len(rows)
                check_list_size(name, n_rows=n_rows)
                sheets.append(Sheet(f"{name}, sheet {sheet.title}", rows))
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl each raise their own kinds
        raise InputError(
            f"{name} is not a readable xlsx workbook ({cause(error)}). Save it again, "
            "as xlsx or CSV."
        ) from error
    return sheets


def object_sheet(seizures: Any, name: str) -> Sheet:
    """Return a DataFrame, dicts or (file, onset, duration) tuples as rows."""
    if isinstance(seizures, pd.DataFrame):
        check_list_size(name, n_rows=len(seizures))
        frame = seizures.reset_index() if seizures.index.name else seizures
        return _python_sheet(name, list(frame.columns), frame.itertuples(index=False))
    is_list = isinstance(seizures, Iterable) and not isinstance(seizures, Mapping)
    items = list(islice(seizures, MAX_LIST_ROWS + 1)) if is_list else [None]
    check_list_size(name, n_rows=len(items))
    if items and all(isinstance(item, Mapping) for item in items):
        return object_sheet(pd.DataFrame(items, dtype=object), name)
    if all(isinstance(item, tuple | list) and len(item) == 3 for item in items):
        return _python_sheet(name, ["file", "onset", "duration"], items)
    raise InputError(
        "seizures must be the path of a list, a DataFrame, or a list of dicts or of "
        "(file, onset, duration) tuples."
    )


def _python_sheet(name: str, titles: list[Any], rows: Iterable[Any]) -> Sheet:
    # Unlike a spreadsheet's, Python's timedelta is never a time of day.
    values = (
        [v.total_seconds() if isinstance(v, dt.timedelta) else v for v in row]
        for row in rows
    )
    return Sheet(name, _numbered([titles, *values], first=0))


def _split(lines: list[str], delimiter: str, name: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader(
        (line + "\n" for line in lines),
        delimiter=delimiter,
        skipinitialspace=delimiter != " ",
    )
    first = 1
    try:
        for cells in reader:
            if any("\n" in cell for cell in cells) and _swallows_rows(cells, delimiter):
                raise csv.Error("a quotation mark is not closed")
            yield first, [cell and _text(cell) for cell in cells[:MAX_LIST_COLUMNS]]
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, row {first}: {error}. Correct it, or save the list as CSV again."
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Tell a remark of several lines from a stray quote that takes in later rows."""
    later = (line for cell in cells for line in cell.split("\n")[1:])
    return any(
        sum(part.strip()[:1].isdigit() for part in line.split(delimiter)[1:]) >= 1
        and line.count(delimiter) >= 2
        for line in later
    )


def _numbered(rows: Iterable[Any], *, first: int) -> list[Row]:
    return [
        (number, [_text(cell) for cell in row[:MAX_LIST_COLUMNS]])
        for number, row in enumerate(rows, start=first)
    ]


def _text(value: Any) -> str:
    """Write a cell so that the parser of text reads it in one way only."""
    if isinstance(value, str):
        return normalise(value[:MAX_CELL_LENGTH]).strip()
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, dt.datetime) and value.year == 1900 and value.month == 1:
        value = value.replace(tzinfo=None) - _EXCEL_EPOCH  # a time past 24:00:00
    if isinstance(value, dt.timedelta):
        minutes, rest = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:09.6f}"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        number = float(value)
        text = repr(number).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return str(value)[:MAX_CELL_LENGTH]
