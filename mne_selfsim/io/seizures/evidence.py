"""Gather what lists, ``.seizures`` files and annotations say of a patient."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from ...wording import Notes, seconds, some
from ..formats import read_header
from ..header import Header
from ..timeline import TOLERANCE, Slot
from .listing import ListedFile, Listing, Seizure
from .lists import read_list
from .marks import marked_seizures, note_matches
from .matching import Folder, folder_summary, own_entries, wfdb_lists
from .placing import place_entries


@dataclass(frozen=True)
class Evidence:
    """A patient's seizures, and what places their files in time."""

    seizures: list[Seizure]
    slots: dict[str, Slot]
    summary: Listing | None = None


def gather(
    folder: Folder, seizures: Any, pattern: re.Pattern[str] | None, notes: Notes
) -> Evidence:
    """Return the seizures: the user's if given, else the folder's."""
    own = None if seizures is None else read_list(seizures)
    summary = folder_summary(folder, own, notes)
    headers = folder.headers | folder.unread
    slots = {name: header_slot(header) for name, header in headers.items()}
    for name, listed in summary.files.items() if summary else ():
        slots[name] = slots.get(name, Slot())._replace(listed=listed)

    def place(listing: Listing) -> list[Seizure]:
        for note in listing.notes:
            notes.add(note)
        for name in dict.fromkeys(entry.file or "" for entry in listing.entries):
            slots[name] = _neighbour_slot(folder, name, slots.get(name, Slot()))
        return place_entries(listing, slots, notes)

    if own is not None:
        own = (
            summary if summary and own.files else own_entries(own, folder, slots, notes)
        )
        notes.add(f"Seizures are taken from {own.name} alone.")
        return Evidence(place(own), slots, summary)

    accounts = []
    if summary is not None:
        accounts.append((summary.name, _by_file(summary.files, place(summary))))
    for name, listing in wfdb_lists(folder, summary, notes).items():
        try:
            accounts.append((listing.name, _by_file([name], place(listing))))
        except InputError:
            if summary is None or name not in summary.files:
                raise
            notes.add(f"{listing.name} does not fit its file; {summary.name} is used.")
    marked = annotated(headers, pattern, notes)
    # A pattern says that the user trusts the annotations.
    accounts.insert(0 if pattern else len(accounts), ("its annotations", marked))
    found = _first_accounts(accounts, notes)
    if summary is not None:
        told = {name for _, account in accounts for name in account}
        if unlisted := [name for name in folder.headers if name not in told]:
            notes.add(f"not in {summary.name}; taken to have no seizure.", *unlisted)
    return Evidence(found, slots, summary)


def annotated(
    headers: Mapping[str, Header], pattern: re.Pattern[str] | None, notes: Notes
) -> dict[str, list[Seizure]]:
    """Return the seizures that annotations mark, for the files that have any."""
    annotations = {name: header.annotations for name, header in headers.items()}
    note_matches(annotations, pattern, notes)
    found = {n: marked_seizures(n, a, pattern, notes) for n, a in annotations.items()}
    return {name: seizures for name, seizures in found.items() if seizures}


def header_slot(header: Header) -> Slot:
    """Return what a header says of its file's place in time."""
    duration = header.duration or None
    return Slot(header.start, duration, ListedFile(), header.stated_duration)


def _neighbour_slot(folder: Folder, name: str, slot: Slot) -> Slot:
    """Place a file that is not analysed by its header, if it has one."""
    if slot.duration is not None or folder.whole or name not in folder.files:
        return slot
    try:
        header, _ = read_header(folder.files[name])
    except InputError:
        return slot
    return header_slot(header)._replace(listed=slot.listed)


def _by_file(names: Iterable[str], seizures: list[Seizure]) -> dict[str, list[Seizure]]:
    grouped: dict[str, list[Seizure]] = {name: [] for name in names}
    for seizure in seizures:
        grouped.setdefault(seizure.file, []).append(seizure)
    return grouped


def _first_accounts(
    accounts: list[tuple[str, dict[str, list[Seizure]]]], notes: Notes
) -> list[Seizure]:
    """Take each file's seizures from the first account of it, and note dissent."""
    chosen: dict[str, tuple[str, list[Seizure]]] = {}
    for source, account in accounts:
        for name, seizures in account.items():
            first, kept = chosen.setdefault(name, (source, seizures))
            if not _agree(kept, seizures):
                notes.add(
                    f"{first} ({_spans(kept)}) and {source} ({_spans(seizures)}) "
                    "disagree on its seizures. The first is used.",
                    name,
                )
    return [seizure for _, seizures in chosen.values() for seizure in seizures]


def _agree(some_seizures: list[Seizure], others: list[Seizure]) -> bool:
    return len(some_seizures) == len(others) and all(
        abs(a.onset - b.onset) + abs(a.duration - b.duration) <= TOLERANCE
        for a, b in zip(sorted(some_seizures), sorted(others), strict=True)
    )


def _spans(seizures: list[Seizure]) -> str:
    spans = (f"{s.onset:.10g}–{seconds(s.onset + s.duration)}" for s in seizures)
    return some(spans, limit=3) or "none"
