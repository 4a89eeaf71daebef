"""Whose each recording is, and under which condition it was made."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError
from ..notes import Note, Notes
from ..wording import quote, some
from .folders import (
    FileIndex,
    Folder,
    existing_path,
    folder_names,
    is_bids,
    is_single_recording,
    other_files,
    patient_key,
    recordings_below,
    recordings_beside,
    unique_names,
)
from .inventory import Inventory, Item
from .seizures.columns import columns_by_role, title_roles
from .seizures.listing import Style, parse_number
from .sheets import Table, find_tables, is_empty, read_sheets
from .text import words

_ENTITIES = {"ses": "session", "acq": "acquisition"}  # others keep their BIDS keys
_FIXED_COLUMNS = ("path", "file", "person")
_PERSON_TITLES = ("id", "subj", "proband")  # besides those that a seizure list may use
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,' ’]*(?:e[-+]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Person:
    """The recordings of one person, for ``read_files``. It holds paths only."""

    name: str
    root: Path  # the lowest folder that holds them all
    files: dict[str, Path]  # by the names that ``Patient.recordings`` will have
    shares_folder: bool  # with the recordings of other persons
    design_file: Path | None = None  # which is used, should it lie among the files

    def folder(self) -> Folder:
        """Return the files with those beside them, as the reader needs them."""
        parents = sorted({path.parent for path in self.files.values()})
        beside = [path for parent in parents for path in recordings_beside(parent)]
        taken = {path.name for path in self.files.values()}
        rest = {path.name: path for path in beside if path.name not in taken}
        others = other_files(parents, [*beside, *self.files.values()])
        return Folder(
            name=self.name,
            path=self.root,
            files=self.files if self.shares_folder else self.files | rest,
            analysed=list(self.files),
            others=[path for path in others if path != self.design_file],
            whole=not (rest or self.shares_folder),
            strangers=tuple(rest) if self.shares_folder else (),
        )


@dataclass(frozen=True, eq=False)
class Design:
    """A design table that has been matched to the recordings.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per matched recording: its absolute ``path``, its ``file`` as the
        person's results name it, its ``person``, and the other columns. These are
        numbers if all their values are, and empty cells are missing values.
    persons : dict
        Each person's recordings, by the person's name.
    notes : tuple of Note
        Every file and row without a match, and every assumption.
    items : tuple of Item
        The inventory of the table.
    """

    table: pd.DataFrame
    persons: dict[str, Person]
    notes: tuple[Note, ...]
    items: tuple[Item, ...]

    def column(self, name: str) -> str:
        """Return the title of the column that a user means, whatever its case."""
        titles = [title for title in self.table if title not in _FIXED_COLUMNS]
        for title in titles:
            if title.casefold() == name.strip().casefold():
                return title
        raise InputError(
            f"The design has no column {name!r}. Besides the file and the person, it "
            f"has {some(titles, limit=20) or 'none'}."
        )


class _Row(NamedTuple):
    where: str
    file: str
    person: str
    values: dict[str, str]  # of the other columns, by title


def read_design(design: Any, path: str | os.PathLike[str]) -> Design:
    """Match a design table to the recordings below a folder.

    ``design`` is a file or a DataFrame. If it has no column of files, each row covers
    the recordings whose folder or name is that of its person. None builds the design
    of a BIDS data set, from ``participants.tsv`` and the entities in the file names.
    """
    root = existing_path(path)
    if is_single_recording(root):
        root, recordings = root.parent, [root]
    else:
        recordings = recordings_below(root)
    notes = Notes()
    inventory = Inventory()
    if design is None:
        matched = _bids_rows(root, recordings, inventory)
        has_semicolons = False
    else:
        name, tables = _read_tables(design, "design table")
        inventory.use("file", name, "your design table")
        rows = [row for table in tables for row in _rows(table, inventory)]
        matched = _match(_with_one_spelling(rows, notes), root, recordings, inventory)
        has_semicolons = tables[0].delimiter == ";"
        if not matched:
            raise InputError(
                f"No row of {name} matches a recording below {root}. It names "
                f"{some(row.file or row.person for row in rows) or 'nothing'}, and the "
                f"recordings are {some(p.name for p in recordings) or 'none'}."
            )
    for recording in recordings:
        if recording not in matched:
            reason = "has no row in the design, so it is not analysed."
            inventory.skip("file", _below(recording, root), reason, "warning")
    matched = {path: _with_entities(row, path) for path, row in matched.items()}
    is_file = isinstance(design, str | os.PathLike)
    persons = _persons(matched, existing_path(design) if is_file else None)
    table = _frame(matched, persons, notes, has_semicolons=has_semicolons)
    inventory.report(notes)
    return Design(table, persons, tuple(notes), tuple(inventory))


def _below(path: Path, root: Path) -> str:
    return path.relative_to(root).as_posix()


def _read_tables(source: Any, what: str) -> tuple[str, list[Table]]:
    name, sheets = read_sheets(source, what)

    def is_header(cells: list[str], where: str) -> bool:
        return sum(map(bool, cells)) > 1 and bool(_person_columns(cells))

    tables = find_tables(sheets, is_header)
    if not tables:
        raise InputError(
            f"{name} has no header row that names the persons. Title its columns file "
            "and person, and add one for each condition, group or covariate."
        )
    return name, tables


def _person_columns(titles: list[str]) -> list[int]:
    """Find the columns that may name the persons. "Patient" may also be a group."""
    plain = [" ".join(words(title)) for title in titles]
    for certain in ("person", "participant id"):
        if certain in plain:
            return [plain.index(certain)]
    return [
        position
        for position, title in enumerate(titles)
        if title_roles([title]) == {"patient"} or plain[position] in _PERSON_TITLES
    ]


def _file_column(table: Table) -> int | None:
    titles = [t if title_roles([t]) == {"file"} else "" for t in table.titles]
    plain = [title.casefold() for title in titles]
    for title in ("path", "file"):  # beside these, "recording" may be a condition
        if title in plain:
            return plain.index(title)
    named = columns_by_role([t for t in titles if t.casefold() != "name"], table.name)
    return titles.index(named["file"].title) if named else None


def _rows(table: Table, inventory: Inventory) -> list[_Row]:
    person, *rivals = _person_columns(table.titles)
    if rivals:
        raise InputError(
            f"{table.name}: both {table.titles[person]!r} and "
            f"{table.titles[rivals[0]]!r} may name the person. Title one person."
        )
    file = _file_column(table)
    factors = {
        position: title
        for position, title in enumerate(table.titles)
        if title and position != person and title.casefold() not in _FIXED_COLUMNS
        if position != file
    }
    totals = Counter(title.casefold() for title in factors.values())
    if twice := [title for title, total in totals.items() if total > 1]:
        raise InputError(f"{table.name} has two columns {twice[0]!r}. Rename one.")
    uses = dict.fromkeys(factors, "a condition, group or covariate")
    uses[person] = "the person"
    if file is not None:
        uses[file] = "the file"
    inventory.add_columns(table.name, table.titles, uses)

    rows = []
    for number, cells in table.rows:
        where = table.where(number)
        # "None" is an ordinary level, as of medication.
        cells = ["" if is_empty(c) and c.lower() != "none" else c for c in cells]
        cells = [" ".join(cell.lstrip("'").split()) for cell in cells]
        if file is not None and not cells[file]:
            inventory.skip("rows", where, "names no file, and is ignored.", "warning")
        elif not cells[person] and sum(map(bool, cells)) == 1:
            reason = "has only one value, so it is taken for a remark and ignored."
            inventory.skip("rows", where, reason, "warning")
        elif not cells[person]:
            raise InputError(f"{where}: names no person. Fill in every row's person.")
        else:
            values = {title: cells[position] for position, title in factors.items()}
            rows.append(
                _Row(where, "" if file is None else cells[file], cells[person], values)
            )
    return rows


def _with_one_spelling(rows: list[_Row], notes: Notes) -> list[_Row]:
    """Take values that differ only in case, such as Rest and rest, to be the same."""
    spellings: dict[tuple[str, str], str] = {}

    def first_spelling(title: str, value: str) -> str:
        first = spellings.setdefault((title, value.casefold()), value)
        if first != value:
            notes.inform(
                "file", f"In the design, {quote(value)} is read as {quote(first)}."
            )
        return first

    return [
        row._replace(
            person=first_spelling("person", row.person),
            values={title: first_spelling(title, v) for title, v in row.values.items()},
        )
        for row in rows
    ]


def _match(
    rows: Iterable[_Row], root: Path, recordings: list[Path], inventory: Inventory
) -> dict[Path, _Row]:
    """Give each recording its row."""
    paths = {_below(path, root): path for path in recordings}
    index = FileIndex(paths)
    by_person = defaultdict(list)
    for name in paths:
        for key in _person_keys(f"{root.name}/{name}"):
            by_person[key].append(name)
    matched: dict[Path, _Row] = {}
    for row in rows:
        persons_files = by_person[patient_key(row.person)]
        names = _named_file(row, index, persons_files) if row.file else persons_files
        if not names:
            reason = f"is ignored: no recording matches {row.file or row.person}."
            inventory.skip("rows", row.where, reason, "warning")
        for name in names:
            first = matched.setdefault(paths[name], row)
            if (first.person, first.values) != (row.person, row.values):
                raise InputError(
                    f"{row.where}: {name} is also in {first.where}, with other values. "
                    "Give each recording one row, which names its file."
                )
    return matched


def _person_keys(name: str) -> set[str]:
    """Return what may name the person of a file: a folder, or the start of its name."""
    *folders, file = name.split("/")
    starts = (file[: match.start()] for match in re.finditer(r"[_. ]|(?<!sub)-", file))
    return {patient_key(part) for part in (*folders, *starts)}


def _named_file(row: _Row, index: FileIndex, persons_files: list[str]) -> list[str]:
    """Return the file that a row names, if there is one."""
    listed = [folder for folder in folder_names(row.file) if folder not in ("", ".")]

    def lies_there(name: str) -> bool:
        pairs = zip(reversed(folder_names(name)), reversed(listed), strict=False)
        return all(real == written for real, written in pairs)

    names = list(filter(lies_there, index.candidates(row.file)))
    if len(names) > 1:
        names = [name for name in names if name in persons_files] or names
    if len(names) > 1:
        raise InputError(
            f"{row.where}: {row.file} may be {names[0]} or {names[1]}. Write its path "
            "below the folder that is analysed."
        )
    return names


def _bids_rows(
    root: Path, recordings: list[Path], inventory: Inventory
) -> dict[Path, _Row]:
    """Give each BIDS recording its subject's row of ``participants.tsv``."""
    subjects = {
        path: path.name.partition("_")[0] for path in recordings if is_bids(path)
    }
    if not subjects:
        raise InputError(
            f"{root} is not a BIDS data set, so nothing says whose each file is. Give "
            "a design table (--design), with the columns file and person."
        )
    participants: dict[str, _Row] = {}
    tables = (folder / "participants.tsv" for folder in (root, root.parent))
    if source := next(filter(Path.is_file, tables), None):
        inventory.use("file", source.name, "the persons' groups and covariates")
        for table in _read_tables(source, "table of participants")[1]:
            for row in _rows(table, inventory):
                participants[f"sub-{row.person.removeprefix('sub-')}"] = row
        for subject, row in participants.items():
            if subject not in subjects.values() and source.parent == root:
                reason = f"is ignored: {subject} has no recording."
                inventory.skip("rows", row.where, reason, "warning")
        for subject in dict.fromkeys(subjects.values()):
            if subject not in participants:
                reason = "has no row in participants.tsv, so its values are missing."
                inventory.skip("folder", subject, reason, "warning")
    return {
        path: _Row(
            path.name,
            path.name,
            subject,
            participants[subject].values if subject in participants else {},
        )
        for path, subject in subjects.items()
    }


def _with_entities(row: _Row, path: Path) -> _Row:
    """Add the task, the session and so on of a BIDS file, unless the row has them."""
    if not is_bids(path):
        return row
    pairs = (part.partition("-") for part in path.name.split("_")[1:-1])
    entities = {_ENTITIES.get(key, key): value for key, _, value in pairs if value}
    given = {title.casefold() for title in row.values}
    added = {title: value for title, value in entities.items() if title not in given}
    return row._replace(values=row.values | added)


def _persons(matched: dict[Path, _Row], design_file: Path | None) -> dict[str, Person]:
    paths: dict[str, list[Path]] = defaultdict(list)
    owners = defaultdict(set)
    for path, row in matched.items():
        if re.search(r'[\\/:*?"<>|]|^\.', row.person):
            raise InputError(
                f"{row.where}: the person {row.person!r} cannot name a folder of "
                "results. Use letters, digits, hyphens and underscores."
            )
        paths[row.person].append(path)
        owners[path.parent].add(row.person)
    persons = {}
    for name, files in paths.items():
        root = Path(os.path.commonpath([path.parent for path in files]))
        is_shared = any(len(owners[path.parent]) > 1 for path in files)
        persons[name] = Person(
            name, root, unique_names(files, root), is_shared, design_file
        )
    return persons


def _frame(
    matched: dict[Path, _Row],
    persons: dict[str, Person],
    notes: Notes,
    *,
    has_semicolons: bool,
) -> pd.DataFrame:
    names = {path: n for person in persons.values() for n, path in person.files.items()}
    rows = list(matched.values())
    columns: dict[str, Any] = {
        "path": list(matched),
        "file": [names[path] for path in matched],
        "person": [row.person for row in rows],
    }
    cells = [cell for row in rows for cell in row.values.values()]
    style = Style.of(filter(_NUMBER.fullmatch, cells), semicolons=has_semicolons)
    for title in dict.fromkeys(title for row in rows for title in row.values):
        columns[title] = _typed(title, rows, style, notes)
    return pd.DataFrame(columns)


def _typed(title: str, rows: list[_Row], style: Style, notes: Notes) -> pd.Series:
    """Return a column as numbers if all its values are, and otherwise as text."""
    cells = [row.values.get(title, "") for row in rows]
    numbers = {}
    faults = {}
    for cell in dict.fromkeys(filter(None, cells)):
        try:
            numbers[cell] = parse_number(cell, style)
        except InputError as error:
            faults[cell] = error
    if numbers and not faults:
        column = pd.Series([numbers.get(cell) for cell in cells], dtype=float)
        is_whole = (column % 1 == 0).all() and (column.abs() < 2**53).all()
        return column.astype(int) if is_whole else column
    if faults and (len(numbers) >= len(faults) or all(map(_NUMBER.fullmatch, faults))):
        cell, fault = next(iter(faults.items()))
        where = rows[cells.index(cell)].where
        notes.warn("file", f"{where}: the column {title} is read as text. {fault}")
    return pd.Series([cell or None for cell in cells], dtype=object)
