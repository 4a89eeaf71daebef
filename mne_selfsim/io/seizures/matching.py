"""Match the names in lists to a patient's files."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from ...errors import InputError
from ...wording import Notes, count, some
from ..folders import FileIndex, base_name, patient_folders, recordings_in, summaries_in
from ..header import Header
from ..text import decode_lines, read_list_bytes, words
from ..timeline import Slot
from . import wfdb
from .listing import Entry, Listing
from .placing import with_files
from .summary import is_summary, parse_summary

_GIVE_LIST = "or give your own list with seizures= (--seizures)"


@dataclass(frozen=True)
class Folder:
    """A patient's files as they were found."""

    name: str
    path: Path
    files: dict[str, Path]  # every recording there, analysed or not
    headers: dict[str, Header]  # of those analysed
    unread: dict[str, Header]  # what BIDS sidecars say of the unreadable ones
    whole: bool  # False if one file of it was asked for

    @property
    def cohort(self) -> Path:
        """The folder that would hold the other patients."""
        return self.path.parent


def folder_summary(folder: Folder, own: Listing | None, notes: Notes) -> Listing | None:
    """Return the summary that describes the files, under the files' own names."""
    if own is not None and own.files:
        summary = _renamed(own, folder, notes)
        if not set(summary.files) & set(folder.files):
            raise InputError(_names_none(own, folder))
        return summary
    found = []
    for path, patient in summaries_in(folder.path).items():
        try:
            found += _read_summary(path, patient, folder, notes)
        except InputError:
            if own is None:
                raise
            notes.add(f"{path.name} cannot be used, so it places no file in time.")
    if len(found) < 2:
        return found[0] if found else None
    return Listing(
        " with ".join(listing.name for listing in found),
        [entry for listing in found for entry in listing.entries],
        {name: file for listing in found for name, file in listing.files.items()},
        any(listing.undated for listing in found),
        tuple(note for listing in found for note in listing.notes),
    )


def wfdb_lists(
    folder: Folder, summary: Listing | None, notes: Notes
) -> dict[str, Listing]:
    """Return the ``.seizures`` files' lists, by the file that each is about."""
    listed = summary.files if summary else {}
    index = FileIndex([*folder.files, *listed])
    lists = {}
    for path in sorted(folder.path.glob(f"[!.]*{wfdb.SUFFIX}")):
        name = index.find(path.stem) or path.stem
        header = folder.headers.get(name)
        if not (folder.whole or header or name in listed):
            continue
        sfreq = max(channel.sfreq for channel in header.channels) if header else None
        try:
            listing = wfdb.parse_wfdb(read_list_bytes(path), path.name, sfreq=sfreq)
        except InputError:
            if name not in listed:
                raise
            notes.add(f"{path.name} is damaged; the summary is used.")
            continue
        entries = [entry._replace(file=name) for entry in listing.entries]
        lists[name] = replace(listing, entries=entries)
    return lists


def own_entries(
    own: Listing, folder: Folder, slots: Mapping[str, Slot], notes: Notes
) -> Listing:
    """Keep this patient's rows of the user's list, under the files' own names."""
    index = FileIndex([*folder.files, *slots])
    entries = _of_patient(own.entries, folder, index)
    names = {entry.file: index.find(entry.file) for entry in entries if entry.file}
    if None in names.values():
        others = _other_patients_files(folder)
        for entry in entries:
            if entry.file and not names[entry.file] and not others.find(entry.file):
                raise InputError(_no_such_file(entry, index))
    bare = (
        names[e.file] for e in entries if e.file and not (e.patient or _folders_of(e))
    )
    name = next(filter(None, bare), None)
    if name and folder.whole and _is_shared_name(name, folder):
        notes.add(
            f"Another folder has a {name} too. If {own.name} covers several patients, "
            "give it a 'patient' column."
        )
    entries = [
        entry._replace(file=names[entry.file]) if entry.file else entry
        for entry in entries
        if not entry.file or names[entry.file]
    ]
    if n_others := len(own.entries) - len(entries):
        notes.add(
            f"{own.name}: {n_others} of {count(len(own.entries), 'row')} are about "
            "other patients, and are ignored."
        )
    analysed = {name: slots[name] for name in folder.headers}
    return replace(own, entries=with_files(entries, analysed))


def _read_summary(
    path: Path, patient: str, folder: Folder, notes: Notes
) -> list[Listing]:
    """Read a summary, unless it is about other files."""
    wanted = folder.files if folder.whole else folder.headers
    ours = bool(patient) and any(name.lower().startswith(patient) for name in wanted)
    try:
        lines = decode_lines(read_list_bytes(path), path.name)
    except InputError:
        if ours:
            raise
        lines = []
    if not ours and not folder.whole:
        stems = [name.partition(".")[0].lower() for name in wanted]
        if not any(stem in line.lower() for line in lines for stem in stems):
            return []
    if not ours and not is_summary(lines):
        notes.add(f"{path.name} is not a summary as CHB-MIT's or Siena's; ignored.")
        return []
    summary = _renamed(parse_summary(lines, path.name), folder, notes)
    if ours or set(summary.files) & set(wanted):
        return [summary]
    if folder.whole:
        raise InputError(_names_none(summary, folder))
    return []


def _names_none(summary: Listing, folder: Folder) -> str:
    return (
        f"{summary.name} lists {some(summary.files, limit=2)}, but the files are "
        f"{some(folder.files, limit=2)}. Give them their listed names, {_GIVE_LIST}."
    )


def _renamed(summary: Listing, folder: Folder, notes: Notes) -> Listing:
    index = FileIndex(folder.files)
    names = {}
    for listed in summary.files:
        name = index.find(listed)
        if name is None and (name := _misspelt(listed, summary, index)):
            notes.add(f"{summary.name}: {base_name(listed)} is taken to mean {name}.")
        names[listed] = name or base_name(listed)
    return replace(
        summary,
        entries=[e._replace(file=names[e.file or ""]) for e in summary.entries],
        files={names[listed]: file for listed, file in summary.files.items()},
    )


def _misspelt(listed: str, summary: Listing, index: FileIndex) -> str | None:
    """Allow for Siena's "PNO6-1.edf", and "PN01.edf" for its only file PN01-1.edf."""
    if not summary.undated:
        return None
    stem = base_name(listed).lower().removesuffix(".edf")
    alone = len(summary.files) == len(index.names) == 1
    if alone and index.names[0].lower().startswith(stem.rstrip("-") + "-"):
        return index.names[0]
    return index.find(stem.replace("o", "0"))


def _of_patient(entries: list[Entry], folder: Folder, index: FileIndex) -> list[Entry]:
    """Drop the rows that name someone else, in a column or in their file's path."""
    ours = {_patient_key(folder.name), _patient_key(folder.path.name)}
    named = [
        {_patient_key(name) for name in (entry.patient, *_folders_of(entry)) if name}
        for entry in entries
    ]
    if not any(named):
        return entries
    theirs = {_patient_key(name) for name in _siblings(folder)} - ours
    if any(_patient_key(entry.patient) in ours for entry in entries if entry.patient):
        theirs |= {_patient_key(e.patient) for e in entries if e.patient} - ours
    kept = [
        entry
        for entry, names in zip(entries, named, strict=True)
        if names & ours or not names & theirs
    ]
    listed = {e.patient for e in kept if not e.file or index.find(e.file)} - {""}
    if len(set(map(_patient_key, listed))) > 1:
        raise InputError(
            f"{entries[0].where}: the list holds the patients {some(sorted(listed))}, "
            f"and none is called {folder.name}. Name them as their folders are named."
        )
    return kept


def _patient_key(name: str) -> str:
    """Give sub-01, 01 and a spreadsheet's 1 one form."""
    return " ".join(word.lstrip("0") for word in words(name) if word != "sub")


def _folders_of(entry: Entry) -> list[str]:
    return re.split(r"[\\/]", entry.file or "")[:-1]


def _siblings(folder: Folder) -> dict[str, Path]:
    try:
        return patient_folders(folder.cohort)
    except InputError:
        return {}


def _is_shared_name(name: str, folder: Folder) -> bool:
    """Tell whether a folder beside the patient's has a file of this name too."""
    with suppress(OSError):
        others = (other for other in folder.cohort.iterdir() if other != folder.path)
        return any(os.path.lexists(other / name) for other in others)
    return False


def _other_patients_files(folder: Folder) -> FileIndex:
    names: list[str] = []
    for sibling in _siblings(folder).values():
        with suppress(InputError):
            names += [path.name for path in recordings_in(sibling)]
    return FileIndex(names)


def _no_such_file(entry: Entry, index: FileIndex) -> str:
    name = base_name(entry.file or "")
    close = get_close_matches(name, index.names, n=1)
    hint = f"Did you mean {close[0]}?" if close else f"There are {some(index.names)}."
    return (
        f"{entry.where}: there is no recording {name!r}. {hint} Correct the name, or "
        "remove the row."
    )
