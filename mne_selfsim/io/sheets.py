"""Tables as people save them: text with any separator, workbooks and DataFrames.

Seizure lists, hypnograms, design tables and corrections are all read through here.
"""

import csv
import datetime as dt
import io
import numbers
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError, MissingPathError, import_extra
from ..wording import cause
from .recordings.opening import OPENING
from .text import (
    MAX_CELL_LENGTH,
    MAX_LIST_COLUMNS,
    MAX_LIST_ROWS,
    check_list_size,
    decode_lines,
    normalise,
    read_list_bytes,
)

_TITLE_ROWS = 50  # rows that may stand above the header
_EMPTY = {"", "-", "–", "—", "n/a", "na", "nan", "none", "null", "#n/a"}
_REMARK = re.compile(r"|#(?!\d|\w+/).*|(?:total|sum|mean|average):?", re.IGNORECASE)
_DELIMITERS = ("\t", ";", ",", "|", " ")
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_EXCEL_EPOCH = dt.datetime(1899, 12, 31)

Row = tuple[int, list[str]]  # its number as the user sees it, and its cells


class Sheet(NamedTuple):
    """One way to read a file as rows."""

    name: str
    rows: Iterable[Row]
    delimiter: str = ""


class Table(NamedTuple):
    """A sheet in which the header row has been found."""

    name: str
    titles: list[str]
    rows: list[Row]  # without empty rows, comments, totals and repeated headers
    delimiter: str = ""

    def where(self, number: int) -> str:
        """Name a row for a message."""
        return f"{self.name}, row {number}"


def read_sheets(source: Any, what: str) -> tuple[str, Iterable[Sheet]]:
    """Return the name and the sheets of a file or a DataFrame.

    ``what`` is the kind of table, such as "design table", for messages.
    """
    if isinstance(source, pd.DataFrame):
        return f"the {what}", [frame_sheet(source, f"the {what}")]
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"The {what} must be the path of a file or a DataFrame, not a "
            f"{type(source).__name__}."
        )
    path = Path(source).expanduser()
    if not path.is_file():
        raise MissingPathError(f"There is no {what} {path}. Check the name.")
    content = read_list_bytes(path)
    if is_workbook(content):
        return path.name, workbook_sheets(content, path.name)
    return path.name, text_sheets(decode_lines(content, path.name), path.name)


def find_tables(
    sheets: Iterable[Sheet], is_header: Callable[[list[str], str], object]
) -> list[Table]:
    """Return every sheet that has a header; of a text file, its first good split.

    ``is_header`` is given the cells of a row, and where that row is.
    """
    tables = []
    for sheet in sheets:
        filled = (row for row in sheet.rows if any(row[1]))
        for number, cells in islice(filled, _TITLE_ROWS):
            if is_header(cells, f"{sheet.name}, row {number}"):
                tables.append(_table(sheet, cells, filled))
                break
        if tables and sheet.delimiter:
            break
    return tables


def _table(sheet: Sheet, titles: list[str], rows: Iterable[Row]) -> Table:
    table = Table(sheet.name, titles, [], sheet.delimiter)
    for number, cells in rows:
        if cells == titles or _REMARK.fullmatch(next(filter(None, cells), "")):
            continue
        if sheet.delimiter and any(cell[:1].isdigit() for cell in cells[len(titles) :]):
            raise InputError(
                f"{table.where(number)}: has more cells than the header. If its "
                "numbers have decimal commas, quote them or separate the cells with "
                "semicolons."
            )
        table.rows.append((number, cells + [""] * (len(titles) - len(cells))))
    return table


def is_empty(cell: str) -> bool:
    """Tell whether a cell is blank, or a placeholder such as "n/a"."""
    return cell.lower() in _EMPTY


def is_workbook(content: bytes) -> bool:
    """Tell a spreadsheet's own file from text."""
    return content.startswith((_ZIP, _OLD_EXCEL))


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
    sheets = []
    n_rows = 0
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


def frame_sheet(frame: pd.DataFrame, name: str) -> Sheet:
    """Return a DataFrame as rows. A named index counts as a column."""
    check_list_size(name, n_rows=len(frame))
    if set(frame.index.names) - {None} - set(frame.columns):
        frame = frame.reset_index()
    return python_sheet(name, list(frame.columns), frame.itertuples(index=False))


def python_sheet(name: str, titles: list[Any], rows: Iterable[Any]) -> Sheet:
    """Return Python values as rows of text."""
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
