"""The table of corrections in a folder of results. It can also be edited by hand."""

import csv
import io
import shutil
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files import atomic_path
from ..io.corrections import read_corrections
from ..io.seizures.listing import Entry
from ..log import logger
from ..report.csv import FORMULA_STARTS

DECIMALS = 6  # as the reader of lists rounds


class CorrectionRow(NamedTuple):
    """One correction. ``patient`` is empty outside a cohort."""

    file: str
    onset: float
    duration: float
    action: str
    patient: str = ""


def read_rows(path: Path) -> list[CorrectionRow]:
    """Return a table's rows, or none if there is no table yet."""
    if not path.exists():
        return []
    return [_row(entry) for entry in read_corrections(path).entries]


def write_rows(path: Path, rows: Sequence[CorrectionRow]) -> Path | None:
    """Replace a table, whole or not at all.

    A table that was typed may hold remarks or further columns. A copy of it is kept,
    and its path is returned.
    """
    copy = None
    with atomic_path(path) as scratch:
        scratch.write_bytes(_as_bytes(rows))
        if read_rows(scratch) != list(rows):
            raise InputError(
                f"{path.name} cannot hold this correction, because the name of its "
                "file or patient would be misread. Rename that."
            )
        if path.exists() and path.read_bytes() != _as_bytes(read_rows(path)):
            copy = _keep_copy(path)
    return copy


def _keep_copy(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.changed-{n}") for n in count(1))
    copy = next(name for name in names if not name.exists())
    shutil.copyfile(path, copy)  # a renaming would leave a moment without any table
    logger.warning(f"{path.name} was typed by hand, and is kept as {copy.name}.")
    return copy


def _row(entry: Entry) -> CorrectionRow:
    onset = entry.onset
    end = entry.end
    if not isinstance(onset, float) or not isinstance(end, float | None):
        raise InputError(
            f"{entry.where}: the viewer needs each time in seconds from the start of "
            "its file. Write it so. After an analysis, tables/corrections.csv lists "
            "the rows in that form."
        )
    duration = (entry.duration or 0.0) if end is None else end - onset
    return CorrectionRow(
        file=(entry.file or "").removeprefix("./"),
        onset=round(onset, DECIMALS),
        duration=round(duration, DECIMALS),
        action=entry.description,
        patient=entry.patient.removeprefix("'"),
    )


def _as_bytes(rows: Sequence[CorrectionRow]) -> bytes:
    columns = ["file", "onset", "duration", "action"]
    if any(row.patient for row in rows):
        columns.insert(0, "patient")
    text = io.StringIO()
    writer = csv.DictWriter(
        text, columns, extrasaction="ignore", delimiter="\t", lineterminator="\n"
    )
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {
                "patient": _inert(row.patient, prefix="'"),
                "file": _inert(row.file, prefix="./"),
                "onset": _digits(row.onset),
                "duration": _digits(row.duration),
                "action": row.action,
            }
        )
    return text.getvalue().encode(errors="backslashreplace")


def _inert(name: str, prefix: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return prefix + name if name.startswith(FORMULA_STARTS) else name


def _digits(seconds: float) -> str:
    return f"{seconds:.{DECIMALS}f}".rstrip("0").removesuffix(".")
