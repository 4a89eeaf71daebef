"""Which column of a user's list is which, and what it says that a row is."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...errors import InputError
from ..recordings.formats import SUFFIXES
from ..text import words
from .listing import UNITS
from .vocabulary import (
    BARE,
    NAMED,
    Pattern,
    Role,
    denies_seizure,
    is_other_event,
    is_seizure_type,
    is_terse,
    is_vigilance,
    role_of,
)

_ROLES = {
    "file": "file filename fname recording record edf path filepath datei fichier",
    "onset": "onset start starttime begin beginning from tstart tmin on beginn début",
    "end": "end endtime offset stop stoptime finish to until tend tmax off ende fin",
    "duration": "duration dur length len dauer durée",
    "date": "date datum",
    "patient": "patient subject participant case sub pt person",
    "type": "type eventtype label description desc event annotation class state "
    "status flag category kind marker text code condition target value phase",
}
_ROLE_OF = {word: role for role, names in _ROLES.items() for word in names.split()}
_SEIZURE = {"seizure", "seizures", "sz", "ictal", "event", "eeg", "electrographic"}
_FILLERS = {"time", "times", "t", "in", "of", "at", "the", "name", "id", "timestamp"}
_FILLERS |= {"hh", "mm", "ss", "hms", "hhmmss", "yyyy", "dd", "datetime", "trial"}
_TIME_OF_DAY = {"clock", "wall", "tod", "absolute", "local"}
_ELAPSED = {"elapsed", "relative", "rel"}
_COUNTS = {"sample", "samples", "index", "idx", "frame", "frames"}
_TIMES = ("onset", "end", "duration")
_QUESTION = {"is", "has", "y", "n", "yes", "no", "true", "false", "0", "1", "present"}
_FLAG = re.compile(r"#?\d+(?:\.0)?|y|n|yes|no|true|false|x", re.IGNORECASE)
_YES = re.compile(r"1(?:\.0)?|y|yes|true|x", re.IGNORECASE)
_NO = re.compile(r"0+(?:\.0)?|n|no|false", re.IGNORECASE)
# Where a row's cells differ: a denial, an onset or end, a seizure, then a doubt.
_PRECEDENCE = [Role.OTHER, Role.MENTION, Role.ONSET, Role.END, *BARE]
_PRECEDENCE += [Role.START, Role.STOP]
_PRECEDENCE += [Role.SEIZURE, Role.REMARK, Role.POSSIBLE]


class Column(NamedTuple):
    """A column, and what its title says of its values."""

    position: int
    title: str
    unit: float | None = None  # seconds
    is_time_of_day: bool | None = None


def find_columns(cells: list[str], where: str) -> dict[str, Column] | None:
    """Return the columns by role if this row is the header, and otherwise None."""
    roles = title_roles(cells)
    if "onset" not in roles or not {"end", "duration", "type"} & roles:
        return None
    return columns_by_role(cells, where)


def title_roles(titles: list[str]) -> set[str]:
    """Return the roles that some titles name, such as "file" and "onset"."""
    return set(_candidates(titles))


def _candidates(titles: list[str]) -> dict[str, list[tuple[int, Column]]]:
    """Return the columns that may have each role, with how well their titles fit."""
    candidates: dict[str, list[tuple[int, Column]]] = {}
    for position, title in enumerate(titles):
        if parsed := _parse_title(position, title):
            role, fit, column = parsed
            candidates.setdefault(role, []).append((fit, column))
    return candidates


def columns_by_role(titles: list[str], where: str) -> dict[str, Column]:
    """Return the column that fits each role best. Two equal ones are refused."""
    columns = {}
    for role, options in _candidates(titles).items():
        best = max(fit for fit, _ in options)
        first, *rivals = [column for fit, column in options if fit == best]
        if rivals and role in ("file", *_TIMES):
            raise InputError(
                f"{where}: both {first.title!r} and {rivals[0].title!r} may be the "
                f"{role}. Remove or rename one."
            )
        columns[role] = first
    if {"onset", "end"} <= set(columns) and columns["end"].is_time_of_day is None:
        columns["end"] = columns["end"]._replace(
            is_time_of_day=columns["onset"].is_time_of_day
        )
    return columns


def _parse_title(position: int, title: str) -> tuple[str, int, Column] | None:
    """Return a title's role, how well it fits, and the column."""
    if len(title) > 80:
        return None
    text = re.sub(r"(?i)time[ _]of[ _]day", "clock", title)
    text = re.sub(r"(?i)(from|since) (the )?(file|recording)?\W*start", "elapsed", text)
    text = re.sub(r"(?i)into (the )?(file|recording)", "elapsed", text)
    text = re.sub(r"(?i)\b(seizure|sz)(?=start|onset|end|stop|dur)", r"\1 ", text)
    text = re.sub(r"(?i)\bh+:m+:s+", "", text)
    title_words = set(words(text))
    unit = next((UNITS[word] for word in sorted(title_words) if word in UNITS), None)
    is_time_of_day = None
    if title_words & _TIME_OF_DAY:
        is_time_of_day = True
    elif title_words & _ELAPSED:
        is_time_of_day = False
    rest = title_words - _FILLERS - _TIME_OF_DAY - _ELAPSED - set(UNITS)
    roles = {
        _ROLE_OF.get(word) or _ROLE_OF.get(word.removesuffix("s"))
        for word in rest - _SEIZURE
    }
    is_flag = rest & _SEIZURE and not rest - _SEIZURE - _QUESTION - {"confirmed"}
    if is_flag and not title_words & {"time", "id"} and rest - _SEIZURE != {"no"}:
        return "type", -1, Column(position, title)
    if not roles and title_words & {"time", "timestamp", "datetime"}:
        # Any clearer title wins over this one.
        return "onset", -1, Column(position, title, unit, is_time_of_day)
    if title_words == {"name"}:
        return "file", -1, Column(position, title)
    if roles in ({"onset", "date"}, {"end", "date"}):
        # "Start date" stands beside "Start time"; "Start date/time" holds both.
        side = "onset" if "onset" in roles else "end"
        roles = {side if "time" in title_words else f"{side} date"}
    # So "file start", "clinical onset" and "onset sample" are not the onset.
    if len(roles) != 1 or (role := roles.pop()) is None:
        return None
    fit = 0
    if title_words & _SEIZURE:
        fit += 2
    if unit is not None or "name" in title_words:
        fit += 1
    return role, fit, Column(position, title, unit, is_time_of_day)


def names_events(cells: Iterable[str]) -> bool:
    """Tell whether a column titled "name" holds those of events, not of files."""
    return any(
        cell.lower() == "seizure" or (" " in cell and role_of(cell) in NAMED | BARE)
        for cell in cells
        if not cell.lower().endswith(SUFFIXES)
    )


def counts_samples(cells: list[str]) -> bool:
    """Tell whether a row of titles gives times as sample numbers."""
    return any(_COUNTS.intersection(words(cell[:80])) for cell in cells)


def row_roles(
    titles: list[str], rows: list[list[str]], pattern: Pattern
) -> list[tuple[str, Role | None]]:
    """Say what each row is, and by which of its cells. None if they do not tell.

    ``rows`` holds the cells that are neither times nor names, under ``titles``.
    """
    is_type = [(_parse_title(0, title) or ("",))[0] == "type" for title in titles]
    columns = list(zip(*rows, strict=True))
    if pattern is not None:
        matches = [next(filter(pattern.search, row), None) for row in rows]
        has_text = (
            typed and any(cell and not _FLAG.fullmatch(cell) for cell in cells)
            for typed, cells in zip(is_type, columns, strict=False)
        )
        if any(matches) or any(has_text):
            return [
                (match, role_of(match, pattern)) if match else (_first(row), Role.OTHER)
                for match, row in zip(matches, rows, strict=True)
            ]
    verdicts = [
        _column_roles(cells, is_type=typed)
        for typed, cells in zip(is_type, columns, strict=False)
    ]
    labels: list[tuple[str, Role | None]] = []
    for index, row in enumerate(rows):
        said = [
            (not typed, _PRECEDENCE.index(role), cell or "(empty)", role)
            for typed, cell, roles in zip(is_type, row, verdicts, strict=True)
            if (role := roles[index]) is not None
        ]
        label = _first(cell for cell, typed in zip(row, is_type, strict=True) if typed)
        if not said:
            labels.append((label, None))
            continue
        *_, text, role = min(said, key=lambda statement: statement[:2])
        if role in (Role.SEIZURE, Role.REMARK):
            text, role = _side(row) or (text, role)
        labels.append((text, role))
    return labels


def _side(cells: list[str]) -> tuple[str, Role] | None:
    """Find a cell that says no more than which end of a seizure its row marks."""
    for cell in cells:
        if is_terse(cell) and role_of(cell) in (Role.ONSET, Role.END):
            return cell, role_of(cell)
    return None


def _first(cells: Iterable[str]) -> str:
    return next(filter(None, cells), "")


def _column_roles(cells: tuple[str, ...], *, is_type: bool) -> list[Role | None]:
    """Read one column. One of free remarks counts only for what it plainly says."""
    filled = [cell for cell in cells if cell]
    if all(map(_FLAG.fullmatch, filled)):
        is_count = len(set(filled)) == len(filled) > 2  # seizures 0, 1, 2, ...
        if not is_type or is_count:
            return [None] * len(cells)
        # Where some rows are ticked, an empty cell may mean no, or not yet read.
        is_ticked = any(map(_YES.fullmatch, filled)) and all(
            _YES.fullmatch(cell) or _NO.fullmatch(cell) for cell in filled
        )
        flags = {cell: Role.OTHER for cell in filled if _NO.fullmatch(cell)}
        if is_ticked:
            flags[""] = Role.POSSIBLE
        return [flags.get(cell) for cell in cells]
    # If some rows name a seizure, as in an export of all events, the others are none.
    names_some = any(role_of(cell) in NAMED | BARE for cell in set(filled))
    is_export = is_type and (names_some or any(map(is_other_event, set(filled))))

    def read(cell: str) -> Role | None:
        role = role_of(cell)
        if role is Role.MENTION and not (is_type or denies_seizure(cell)):
            return None
        if role in NAMED | BARE and not is_type:
            return role if is_terse(cell) else Role.SEIZURE
        if role is not Role.OTHER:
            return role if is_type or role not in (Role.START, Role.STOP) else None
        if denies_seizure(cell) or is_other_event(cell):
            return Role.OTHER if is_type or names_some else None
        if not cell or not is_export or is_seizure_type(cell):
            return None
        if _FLAG.fullmatch(cell):
            return Role.OTHER if _NO.fullmatch(cell) else None
        return Role.OTHER if is_vigilance(cell) else Role.POSSIBLE

    roles = {cell: read(cell) for cell in set(cells)}
    return [roles[cell] for cell in cells]


def is_plainly_seizure(label: str) -> bool:
    """Tell whether a label that names no seizure still leaves no doubt."""
    return not label or bool(_FLAG.fullmatch(label)) or is_seizure_type(label)
