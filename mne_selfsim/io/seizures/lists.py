"""Find the lists that are about a patient, and the files that they name."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ...errors import InputError, MissingExtraError
from ...notes import Notes
from ...wording import count, some
from ..folders import FileIndex, Folder, base_name, patient_folders, recordings_in
from ..header import Header
from ..text import decode_field, decode_lines, read_list_bytes, words
from ..timeline import Timing
from .formats import parse_list, read_list
from .listing import Entry, Listing
from .physionet import is_summary, parse_summary, parse_wfdb
from .placing import with_files
from .vocabulary import BARE, NAMED, Pattern, speaks_of_seizures

_GIVE_LIST = "or give your own list with seizures= (--seizures)"
_SUMMARY = re.compile(r"(?:(.*?)[-_ ]*summary|seizures?[-_ ]?list[-_ ]*(.*))\.txt")
# What follows a recording's name in that of its list, in order of trust. A corpus
# gives each recording one; an export counts only if it names a seizure.
_CORPUS = (r"\.csv_bi", r"\.tse_bi", r"\.tse", r"_a1\.tsv", r"_a2\.tsv")
_EXPORT = (
    r"(?:[-_. ](?:annot\w*|events?|marks|markers|seizures?))?"
    r"\.(?:csv|tsv|txt|xml|xlsx|[eb]df|fif)"
)
_SIDECARS = [
    re.compile(f"(.+?){end}", re.I) for end in (r"\.seizures", *_CORPUS, _EXPORT)
]
_BIDS_TABLE = re.compile(r"sub-.*_(?:events|channels|electrodes|scans|sessions)\.tsv")
_DOCUMENTS = (".csv", ".tsv", ".txt", ".xml", ".xlsx", ".xls", ".csv_bi", ".tse")
_SKIMMED = 2**16  # bytes of a file that is not used


@dataclass
class Lists:
    """The lists that are about a patient, under the files' own names."""

    own: Listing | None = None  # the user's
    summary: Listing | None = None
    sidecars: dict[str, list[Listing]] = field(default_factory=dict)  # by recording
    has_one_for_each: bool = False  # so that a file without one is not annotated

    @property
    def files(self) -> list[str]:
        """The files that the lists name, be they there or not."""
        named = [entry.file or "" for entry in self.own.entries] if self.own else []
        listed = self.summary.files if self.summary else ()
        return [
            name for name in dict.fromkeys([*listed, *self.sidecars, *named]) if name
        ]


def read_lists(
    folder: Folder,
    headers: Mapping[str, Header],
    seizures: Any,
    pattern: Pattern,
    notes: Notes,
) -> Lists:
    """Read the user's list, or else all that lie beside the recordings."""
    own = None if seizures is None else read_list(seizures, pattern)
    summary = _folder_summary(folder, own, notes)
    if own is not None:
        if not own.entries:
            notes.warn("seizures", f"No seizure is listed in {own.name}.")
        own = summary if own.files else _own_entries(own, folder, summary, notes)
        return Lists(own, summary)
    lists = Lists(None, summary)
    unused = _read_sidecars(lists, folder, headers, pattern, notes)
    if unused := [path for path in unused if _may_list_seizures(path, folder)]:
        text = "may list seizures, but is not read. If it does, give it as --seizures."
        notes.warn("seizures", text, *(path.name for path in unused))
    return lists


def name_files(lists: Lists, timings: Mapping[str, Timing]) -> Lists:
    """Give a file to the rows of the user's list that name none."""
    if lists.own is None:
        return lists
    entries = lists.own.entries
    match = _SIDECARS[-1].fullmatch(lists.own.name)
    if match and not any(isinstance(entry.onset, datetime) for entry in entries):
        file = FileIndex(timings).find(match[1])  # a list named after its recording
        entries = [entry._replace(file=entry.file or file) for entry in entries]
    entries = with_files(replace(lists.own, entries=entries), timings)
    return replace(lists, own=replace(lists.own, entries=entries))


def _folder_summary(
    folder: Folder, own: Listing | None, notes: Notes
) -> Listing | None:
    """Return the summary that describes the files, under the files' own names."""
    if own is not None and own.files:
        summary = _renamed(own, folder, notes)
        if not set(summary.files) & set(folder.files):
            raise InputError(_names_none(own, folder))
        return summary
    found = []
    for path in folder.others:
        if not (match := _SUMMARY.fullmatch(path.name.lower())):
            continue
        try:
            found += _read_summary(path, match[1] or match[2] or "", folder, notes)
        except InputError:
            if own is None:
                raise
            notes.warn(
                "timeline", f"{path.name} cannot be used, so it places no file in time."
            )
    if len(found) < 2:
        return found[0] if found else None
    return Listing(
        " with ".join(listing.name for listing in found),
        [entry for listing in found for entry in listing.entries],
        {name: file for listing in found for name, file in listing.files.items()},
        any(listing.undated for listing in found),
        notes=tuple(note for listing in found for note in listing.notes),
    )


def _read_sidecars(
    lists: Lists,
    folder: Folder,
    headers: Mapping[str, Header],
    pattern: Pattern,
    notes: Notes,
) -> list[Path]:
    """Add the lists that are each about one recording. Return the other files."""
    listed = lists.summary.files if lists.summary else {}
    index = FileIndex([*folder.files, *listed])
    found, unused = defaultdict(list), []
    for path in folder.others:
        if path.parent.name in ("eeg", "ieeg") and _BIDS_TABLE.match(path.name):
            continue  # read by the rules of BIDS
        rank, stem = next(
            (
                (r, m[1])
                for r, s in enumerate(_SIDECARS)
                if (m := s.fullmatch(path.name))
            ),
            (None, ""),
        )
        name = index.find(f"{path.parent.as_posix()}/{stem}") if stem else None
        name = name or (stem if rank == 0 else None)
        if rank is None or name is None:
            unused.append(path)
        elif folder.whole or name in headers or name in listed:
            found[name].append((rank, path))
    for name, paths in found.items():
        for rank, path in sorted(paths):
            is_export = rank > len(_CORPUS)
            try:
                content = read_list_bytes(path)
                is_export &= b"version = csv_v" not in content[:100]  # Temple's
                if rank:
                    listing = parse_list(content, path.name, pattern)
                else:
                    channels = headers[name].channels if name in headers else ()
                    sfreq = max((channel.sfreq for channel in channels), default=None)
                    listing = parse_wfdb(content, path.name, sfreq=sfreq)
            except (InputError, MissingExtraError):
                if is_export:
                    unused.append(path)
                elif name in listed or name in lists.sidecars:
                    notes.warn("seizures", f"{path.name} is damaged, and is ignored.")
                else:
                    raise
                continue
            if is_export and not _names_seizures(listing, index, name):
                unused.append(path)
                continue
            entries = [entry._replace(file=name) for entry in listing.entries]
            lists.sidecars.setdefault(name, []).append(
                replace(listing, entries=entries)
            )
            lists.has_one_for_each |= bool(rank) and not is_export
    return unused


def _names_seizures(listing: Listing, index: FileIndex, file: str) -> bool:
    """Tell whether a list is plainly one of seizures, and of this file's alone."""
    entries = listing.entries
    if any(entry.file and index.find(entry.file) != file for entry in entries):
        return False
    is_titled = speaks_of_seizures(listing.name.removeprefix(Path(file).stem))
    return any(e.role in NAMED | BARE and (e.description or is_titled) for e in entries)


def _may_list_seizures(path: Path, folder: Folder) -> bool:
    """Tell whether a file that is not read speaks of these recordings' seizures."""
    name, suffix = path.name.lower(), path.suffix.lower()
    if _SUMMARY.fullmatch(name) or _BIDS_TABLE.match(name):
        return False  # read as a summary, or by the rules of BIDS
    if suffix not in (*_DOCUMENTS, ".edf", ".bdf") and "annot" not in name:
        return False
    text = name
    with suppress(OSError), path.open("rb") as file:
        text += " " + decode_field(file.read(_SKIMMED).replace(b"\0", b""))
    stems = (Path(file).stem.lower() for file in folder.analysed)
    is_ours = folder.whole or any(stem in text.lower() for stem in stems)
    return is_ours and (suffix.startswith(".xls") or speaks_of_seizures(text))


def _own_entries(
    own: Listing, folder: Folder, summary: Listing | None, notes: Notes
) -> Listing:
    """Keep this patient's rows of the user's list, under the files' own names."""
    index = FileIndex([*folder.files, *(summary.files if summary else ())])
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
        notes.warn(
            "seizures",
            f"Another folder has a {name} too. If {own.name} covers several patients, "
            "give it a 'patient' column.",
        )
    entries = [
        entry._replace(file=names[entry.file]) if entry.file else entry
        for entry in entries
        if not entry.file or names[entry.file]
    ]
    if n_others := len(own.entries) - len(entries):
        notes.inform(
            "seizures",
            f"{own.name}: {n_others} of {count(len(own.entries), 'row')} are about "
            "other patients, and are ignored.",
        )
    return replace(own, entries=entries)


def _read_summary(
    path: Path, patient: str, folder: Folder, notes: Notes
) -> list[Listing]:
    """Read a summary, unless it is about other files."""
    wanted = folder.analysed
    ours = bool(patient) and any(name.lower().startswith(patient) for name in wanted)
    try:
        content = read_list_bytes(path)
        lines = decode_lines(content, path.name)
    except InputError:
        if ours:
            raise
        content, lines = b"", []
    if not ours and not folder.whole:
        stems = [name.partition(".")[0].lower() for name in wanted]
        if not any(stem in line.lower() for line in lines for stem in stems):
            return []
    if not ours and not is_summary(content, path.name):
        notes.warn(
            "seizures",
            f"{path.name} is not a summary as CHB-MIT's or Siena's; ignored.",
        )
        return []
    summary = _renamed(parse_summary(content, path.name), folder, notes)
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
            notes.warn(
                "seizures",
                f"{summary.name}: {base_name(listed)} is taken to mean {name}.",
            )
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
    is_cohort = len({entry.patient for entry in entries}) > 1
    # A row of a patient whose folder lies elsewhere names a file that is not here.
    kept = [
        e
        for e in kept
        if not (e.patient and e.file)
        or _patient_key(e.patient) in ours
        or index.find(e.file)
        or not is_cohort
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
        return patient_folders(folder.path.parent)
    except InputError:
        return {}


def _is_shared_name(name: str, folder: Folder) -> bool:
    """Tell whether a folder beside the patient's has a file of this name too."""
    with suppress(OSError):
        others = (
            other for other in folder.path.parent.iterdir() if other != folder.path
        )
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
