"""A table of seizures or marks, from text, a workbook or Python objects."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from ...errors import InputError
from ...notes import Note, Severity
from ...wording import count, quote, some
from ..folders import base_name
from ..inventory import Inventory
from ..recordings.formats import SUFFIXES
from ..sheets import (
    Sheet,
    Table,
    find_tables,
    frame_sheet,
    is_empty,
    python_sheet,
    text_sheets,
    workbook_sheets,
)
from ..text import MAX_LIST_COLUMNS, MAX_LIST_ROWS, check_list_size, decode_lines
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

_PROBED_ROWS = 50  # in which a column of file names is looked for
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
    """Read the seizures or marks of every sheet that has a header."""
    rows_seen = []

    def is_header(cells: list[str], where: str) -> bool:
        rows_seen.append(cells)
        return find_columns(cells, where) is not None

    tables = find_tables(sheets, is_header)
    if not tables:
        message = (
            f"{name} has no header row that names the seizures' onset and their end or "
            "duration. Title the columns file, onset and end (or duration)."
        )
        if any(map(counts_samples, rows_seen)):
            message += " Convert sample numbers to seconds."
        raise InputError(message)
    notes: list[Note] = []
    inventory = Inventory()
    entries = [
        entry
        for table in tables
        for entry in _entries(table, pattern, notes, inventory)
    ]
    return Listing(name, entries, notes=tuple(notes), items=tuple(inventory))


def labelled_entries(
    table: Table, columns: dict[str, Column], label: int
) -> list[Entry]:
    """Read each row's times, with the cell at the position ``label`` as description."""
    records = list(_records(table, columns, [label]))
    timed = {record.where for record in records}
    for number, row in table.rows:
        if table.where(number) not in timed and not is_empty(row[label]):
            raise InputError(f"{table.where(number)}: has no onset. Add it.")
    style = _style(table, records)
    entries = []
    for where, cells, (text,) in records:
        try:
            entry = _entry(where, cells, columns, style, is_mark=True)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        entries.append(entry._replace(description=text))
    return entries


def _entries(
    table: Table, pattern: Pattern, notes: list[Note], inventory: Inventory
) -> list[Entry]:
    columns = find_columns(table.titles, table.name) or {}
    if (named := columns.get("file")) and named.title.lower() == "name":
        names = (row[named.position] for _, row in table.rows)
        if names_events(names):
            del columns["file"]
    columns = _file_column(table) | columns
    uses = {c.position: f"the {role}" for role, c in columns.items() if role != "type"}
    free = [position for position in range(len(table.titles)) if position not in uses]
    uses |= dict.fromkeys(free, "text that may say what a row is")
    inventory.add_columns(table.name, table.titles, uses)

    records = list(_records(table, columns, free))
    _read_signed_ends(table, records, columns, notes)
    if n_timeless := len(table.rows) - len(records):
        inventory.skip_rows(table.name, n_timeless, "without a time")
    titles = [table.titles[position] for position in free]
    roles = row_roles(titles, [record.texts for record in records], pattern)
    _note_rows(table.name, records, roles, notes, inventory)
    style = _style(table, records)
    entries = []
    for (where, cells, _), (label, role) in zip(records, roles, strict=True):
        if role in _NOT_SEIZURES:  # its times are not needed, nor their faults fatal
            continue
        try:
            entry = _entry(where, cells, columns, style, is_mark=role is not None)
        except InputError as error:
            if role not in (Role.POSSIBLE, Role.START, Role.STOP):
                raise InputError(f"{where}: {error}") from None
            inventory.skip("rows", where, f"is ignored: {error}", "warning", "seizures")
            continue
        entries.append(entry._replace(description=label, role=role) if role else entry)
    # Some lists give every file a row, with zeros if it has no seizure.
    real = [e for e in entries if e.onset or e.end or e.duration or e.description]
    if n_zeros := len(entries) - len(real):
        reason = "of zeros taken as no seizure"
        inventory.skip_rows(table.name, n_zeros, reason, "info", "seizures")
    inventory.use("rows", table.name, f"{count(len(real), 'row')} of seizures or marks")
    return real


def _read_signed_ends(
    table: Table, records: list[_Record], columns: dict[str, Column], notes: list[Note]
) -> None:
    """Read an end such as "+45" as a duration in Luna's lists; else doubt it."""
    signed = [
        record
        for record in records
        if record.cells["end"].startswith("+") and record.cells["onset"][:1] != "+"
    ]
    if not signed:
        return
    if {"class", "instance"} <= {title.lower() for title in table.titles}:
        columns.setdefault("duration", columns["end"])
        for record in signed:
            record.cells.update(duration=record.cells["end"], end="")
    else:
        text = (
            f"{signed[0].where}: an end with a plus sign is counted from the start of "
            "the file. If it counts from the onset, title its column duration."
        )
        notes.append(Note("seizures", text))


def _style(table: Table, records: list[_Record]) -> Style:
    times = (r.cells[role] for r in records for role in ("onset", "end", "duration"))
    return Style.of(times, semicolons=table.delimiter == ";")


def _note_rows(
    name: str,
    records: list[_Record],
    roles: list[tuple[str, Role | None]],
    notes: list[Note],
    inventory: Inventory,
) -> None:
    if others := [label for label, role in roles if role in _NOT_SEIZURES]:
        labels = some(map(quote, dict.fromkeys(others)))
        reason = f"of type {labels} not taken as seizures"
        severity: Severity = "info" if all(map(denies_seizure, others)) else "warning"
        inventory.skip_rows(name, len(others), reason, severity, "seizures")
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


def _file_column(table: Table) -> dict[str, Column]:
    """Find the files by their suffixes, for when their column's title is unknown."""
    for _, cells in table.rows[:_PROBED_ROWS]:
        for position, cell in enumerate(cells):
            if cell.lower().endswith(SUFFIXES) and " " not in base_name(cell):
                return {"file": Column(position, "file")}
    return {}


def _records(
    table: Table, columns: dict[str, Column], free: list[int]
) -> Iterator[_Record]:
    """Yield the rows that give a time, each date joined to its time."""
    for number, row in table.rows:
        where = table.where(number)
        cells = dict.fromkeys(("file", "patient", "end", "duration"), "")
        values = ["" if is_empty(cell) else cell for cell in row]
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
        if role == "duration" or column.is_time_of_day is False:
            return value if value.is_time_of_day else value.seconds
        return Hms(value.seconds, value.is_time_of_day or bool(column.is_time_of_day))

    onset = moment("onset")
    end = moment("end")
    duration = moment("duration")
    if is_mark and duration == -1:  # EDFbrowser's for none
        duration = None
    if onset is None and is_mark:
        raise InputError("has no onset. Add it.")
    if onset is None or (end is None and duration is None and not is_mark):
        raise InputError("a seizure needs an onset, and an end or a duration. Add it.")
    if duration is not None and not isinstance(duration, float):
        raise InputError(
            f"{cells['duration']!r} is not a duration. Write seconds or hh:mm:ss."
        )
    return Entry(where, cells["file"] or None, onset, end, duration, cells["patient"])


def object_sheet(seizures: Any, name: str) -> Sheet:
    """Return a DataFrame, dicts or (file, onset, duration) tuples as rows."""
    if isinstance(seizures, pd.DataFrame):
        return frame_sheet(seizures, name)
    is_list = isinstance(seizures, Iterable) and not isinstance(seizures, Mapping)
    items = list(islice(seizures, MAX_LIST_ROWS + 1)) if is_list else [None]
    check_list_size(name, n_rows=len(items))
    if items and all(isinstance(item, Mapping) for item in items):
        return object_sheet(pd.DataFrame(items, dtype=object), name)
    if all(isinstance(item, tuple | list) and len(item) == 3 for item in items):
        return python_sheet(name, ["file", "onset", "duration"], items)
    raise InputError(
        "seizures must be the path of a list, a DataFrame, or a list of dicts or of "
        "(file, onset, duration) tuples."
    )
