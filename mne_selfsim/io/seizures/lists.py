"""Find the lists that are about a patient, and the files that they name."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ...errors import InputError, MissingExtraError
from ...notes import Notes
from ...wording import count, quote, some
from ..folders import (
    FileIndex,
    Folder,
    base_name,
    is_bids_table,
    natural_order,
    patient_key,
    recordings_in,
    sibling_patients,
)
from ..header import Header
from ..inventory import Inventory
from ..text import decode_lines, read_list_bytes
from ..timeline import Timing
from .formats import (
    WFDB,
    ListFormat,
    Sidecar,
    as_sidecar,
    as_summary,
    parse_list,
    read_list,
)
from .listing import Entry, Listing
from .physionet import parse_wfdb
from .placing import with_files
from .vocabulary import BARE, NAMED, Pattern, speaks_of_seizures

_GIVE_LIST = "or give your own list with seizures= (--seizures)"
_TEMPLE_CSV = b"version = csv_v"  # marks the Temple corpus's lists among other .csv


@dataclass
class Lists:
    """The lists that are about a patient, under the files' own names."""

    given: Listing | None = None  # by the user
    summary: Listing | None = None
    sidecars: dict[str, list[Listing]] = field(default_factory=dict)  # by recording
    has_one_for_each: bool = False  # so that a file without one is not annotated

    @property
    def files(self) -> list[str]:
        """The files that the lists name, be they there or not."""
        named = [entry.file or "" for entry in self.given.entries] if self.given else []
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
    inventory: Inventory,
) -> Lists:
    """Read the user's list, or else all that lie beside the recordings."""
    given = None if seizures is None else read_list(seizures, pattern)
    summary = _folder_summary(folder, given, notes, inventory)
    if given is None:
        lists = Lists(None, summary)
        _read_sidecars(lists, folder, headers, pattern, inventory)
        return lists
    inventory.use("file", given.name, "your list of seizures")
    inventory.extend(given.items)
    if not given.entries:
        notes.warn("seizures", f"No seizure is listed in {given.name}.")
    if given.files:
        return Lists(summary, summary)
    return Lists(_patients_entries(given, folder, summary, notes, inventory), summary)


def name_files(lists: Lists, timings: Mapping[str, Timing]) -> Lists:
    """Give a file to the rows of the user's list that name none."""
    if lists.given is None:
        return lists
    entries = lists.given.entries
    sidecar = as_sidecar(lists.given.name)
    if sidecar and not any(isinstance(entry.onset, datetime) for entry in entries):
        file = FileIndex(timings).find(sidecar.recording)
        entries = [entry._replace(file=entry.file or file) for entry in entries]
    entries = with_files(replace(lists.given, entries=entries), timings)
    return replace(lists, given=replace(lists.given, entries=entries))


def _folder_summary(
    folder: Folder, given: Listing | None, notes: Notes, inventory: Inventory
) -> Listing | None:
    """Return the summary that describes the files, under the files' own names."""
    if given is not None and given.files:
        summary = _renamed(given, folder, notes)
        if not set(summary.files) & set(folder.files):
            raise InputError(_names_none(given, folder))
        return summary
    summaries = []
    for path in folder.others:
        if not (named := as_summary(path.name)):
            continue
        form, patient = named
        try:
            summaries += _read_summary(path, form, patient, folder, notes, inventory)
        except InputError:
            if given is None:
                raise
            reason = "cannot be used, so it places no file in time."
            inventory.skip("file", folder.name_of(path), reason, "warning", "timeline")
    if len(summaries) < 2:
        return summaries[0] if summaries else None
    return Listing(
        " with ".join(listing.name for listing in summaries),
        [entry for listing in summaries for entry in listing.entries],
        {name: file for listing in summaries for name, file in listing.files.items()},
        any(listing.undated for listing in summaries),
        notes=tuple(note for listing in summaries for note in listing.notes),
    )


def _find_sidecars(
    folder: Folder, index: FileIndex
) -> Iterator[tuple[str, Sidecar, Path]]:
    """Yield each file that is named after a recording, with that recording."""
    strangers = FileIndex(folder.strangers)
    for path in folder.others:
        sidecar = None if is_bids_table(path) else as_sidecar(path.name)
        if sidecar is None or strangers.candidates(sidecar.recording):
            continue
        recording = index.find(f"{path.parent.as_posix()}/{sidecar.recording}")
        if recording is None and not sidecar.form.is_generic:
            recording = sidecar.recording  # it is missing, but its seizures count
        if recording is not None:
            yield recording, sidecar, path


def _read_sidecars(
    lists: Lists,
    folder: Folder,
    headers: Mapping[str, Header],
    pattern: Pattern,
    inventory: Inventory,
) -> None:
    """Add the lists that are each about one recording."""
    listed = lists.summary.files if lists.summary else {}
    index = FileIndex([*folder.files, *listed])
    sidecars = sorted(_find_sidecars(folder, index), key=lambda s: s[1].precedence)
    for recording, (_, form, _), path in sidecars:
        if not (folder.whole or recording in headers or recording in listed):
            continue
        is_generic = form.is_generic
        try:
            content = read_list_bytes(path)
            is_temple = _TEMPLE_CSV in content[:100]
            is_generic = is_generic and not is_temple
            if form is WFDB:  # some state no time resolution, and count samples
                channels = headers[recording].channels if recording in headers else ()
                sfreq = max((channel.sfreq for channel in channels), default=None)
                listing = parse_wfdb(content, path.name, sfreq=sfreq)
            else:
                listing = parse_list(content, path.name, pattern)
        except (InputError, MissingExtraError):
            if is_generic or recording not in index.names:
                continue  # it is named among the unused files
            if recording not in listed and recording not in lists.sidecars:
                raise
            reason = "is damaged, and is ignored."
            inventory.skip("file", folder.name_of(path), reason, "warning", "seizures")
            continue
        if is_generic and not _names_seizures(listing, index, recording):
            continue
        inventory.use("file", folder.name_of(path), f"the seizures of {recording}")
        inventory.extend(listing.items)
        entries = [entry._replace(file=recording) for entry in listing.entries]
        lists.sidecars.setdefault(recording, []).append(
            replace(listing, entries=entries)
        )
        if form.covers_every_file or is_temple:
            lists.has_one_for_each = True


def _names_seizures(listing: Listing, index: FileIndex, file: str) -> bool:
    """Tell whether a list is plainly one of seizures, and of this file's alone."""
    entries = listing.entries
    if any(entry.file and index.find(entry.file) != file for entry in entries):
        return False
    is_titled = speaks_of_seizures(listing.name.removeprefix(Path(file).stem))
    return any(e.role in NAMED | BARE and (e.description or is_titled) for e in entries)


def _patients_entries(
    given: Listing,
    folder: Folder,
    summary: Listing | None,
    notes: Notes,
    inventory: Inventory,
) -> Listing:
    """Keep this patient's rows of the user's list, under the files' own names."""
    index = FileIndex([*folder.files, *(summary.files if summary else ())])
    entries = _of_patient(given.entries, folder, index)
    _doubt_unknown_patients(set(given.entries) - set(entries), folder, index, notes)
    names = {entry.file: index.find(entry.file) for entry in entries if entry.file}
    if None in names.values():
        others = other_patients_files(folder)
        for entry in entries:
            if entry.file and not (names[entry.file] or others.candidates(entry.file)):
                raise InputError(_no_such_file(entry, index))
    bare = (
        names[e.file] for e in entries if e.file and not (e.patient or _folders_of(e))
    )
    name = next(filter(None, bare), None)
    if name and folder.whole and is_shared_name(name, folder):
        notes.warn(
            "seizures",
            f"Another folder has a {name} too. If {given.name} covers several "
            "patients, give it a column titled patient.",
        )
    entries = [
        entry._replace(file=names[entry.file]) if entry.file else entry
        for entry in entries
        if not entry.file or names[entry.file]
    ]
    if n_others := len(given.entries) - len(entries):
        reason = (
            f"{n_others} of {count(len(given.entries), 'row')} are about other "
            "patients, and are ignored."
        )
        inventory.skip("rows", given.name, reason, "info", "seizures")
    return replace(given, entries=entries)


def _read_summary(
    path: Path,
    form: ListFormat,
    patient: str,
    folder: Folder,
    notes: Notes,
    inventory: Inventory,
) -> list[Listing]:
    """Read a summary, unless it is about other files."""
    wanted = folder.analysed
    is_named_for_patient = bool(patient) and any(
        name.lower().startswith(patient) for name in wanted
    )
    try:
        content = read_list_bytes(path)
        lines = decode_lines(content, path.name)
    except InputError:
        if is_named_for_patient:
            raise
        content = b""
        lines = []
    if not is_named_for_patient and not folder.whole:
        stems = [name.partition(".")[0].lower() for name in wanted]
        if not any(stem in line.lower() for line in lines for stem in stems):
            return []
    if not is_named_for_patient and not form.fits(content, path.name):
        reason = "is not a summary like CHB-MIT's or Siena's, and is ignored."
        inventory.skip("file", folder.name_of(path), reason, "warning", "seizures")
        return []
    summary = _renamed(form.parse(content, path.name, None), folder, notes)
    if is_named_for_patient or set(summary.files) & set(wanted):
        inventory.use("file", folder.name_of(path), "a summary of files and seizures")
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
    this_patient = {patient_key(folder.name), patient_key(folder.path.name)}
    named = [
        {patient_key(name) for name in (entry.patient, *_folders_of(entry)) if name}
        for entry in entries
    ]
    if not any(named):
        return entries
    in_column = {patient_key(entry.patient) for entry in entries if entry.patient}
    other_patients = set(map(patient_key, sibling_patients(folder))) - this_patient
    if in_column & this_patient:
        other_patients |= in_column - this_patient
    kept = [
        entry
        for entry, names in zip(entries, named, strict=True)
        if names & this_patient or not names & other_patients
    ]
    is_cohort = len({entry.patient for entry in entries}) > 1
    # A row of a patient whose folder lies elsewhere names a file that is not here.
    kept = [
        e
        for e in kept
        if not (e.patient and e.file)
        or patient_key(e.patient) in this_patient
        or index.find(e.file)
        or not is_cohort
    ]
    listed = {e.patient for e in kept if not e.file or index.find(e.file)} - {""}
    if len(set(map(patient_key, listed))) > 1:
        raise InputError(
            f"{entries[0].where}: the list holds the patients {some(sorted(listed))}, "
            f"and none is called {folder.name}. Name them as their folders are named."
        )
    return kept


def _doubt_unknown_patients(
    dropped: set[Entry], folder: Folder, index: FileIndex, notes: Notes
) -> None:
    """Warn of dropped rows that name one of our files, and an unknown patient."""
    rows = [e for e in dropped if e.patient and index.candidates(e.file or "")]
    if not rows:
        return
    known = set(map(patient_key, sibling_patients(folder)))
    for entry in sorted(rows, key=lambda entry: natural_order(entry.where)):
        if patient_key(entry.patient) not in known:
            text = (
                f"ignored, since it is for the patient {quote(entry.patient)}, and "
                f"this is {folder.name}. If that is a typing error, correct it."
            )
            notes.warn("seizures", text, entry.where)


def _folders_of(entry: Entry) -> list[str]:
    return re.split(r"[\\/]", entry.file or "")[:-1]


def is_shared_name(name: str, folder: Folder) -> bool:
    """Tell whether a folder beside the patient's has a file of this name too."""
    with suppress(OSError):
        others = (
            other for other in folder.path.parent.iterdir() if other != folder.path
        )
        return any(os.path.lexists(other / name) for other in others)
    return False


def other_patients_files(folder: Folder) -> FileIndex:
    """Return the recordings that lie beside a patient's, and are someone else's."""
    names = list(folder.strangers)
    for sibling in sibling_patients(folder).values():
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
