"""A reader's corrections: bad spans, and seizures that are added or rejected."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError
from ..notes import Note, Notes
from ..wording import count, quote, seconds, some
from .folders import FileIndex, Folder, folder_names, patient_key, sibling_patients
from .header import Annotation, Header
from .inventory import Inventory
from .patient import INTERICTAL, POSSIBLE, UNLABELLED
from .seizures.columns import columns_by_role, title_roles
from .seizures.listing import Entry, Listing
from .seizures.lists import is_shared_name, other_patients_files
from .seizures.marks import NO_SEIZURE, Resolved, Span
from .seizures.placing import place_entries
from .seizures.table import labelled_entries
from .sheets import find_tables, read_sheets
from .text import words
from .timeline import Place, Timing

ACTIONS = BAD, SEIZURE, NOT_SEIZURE = "bad", "seizure", "not seizure"
BAD_ANNOTATION = "BAD_correction"
REJECTED = "rejected by a correction"  # the outcome of a mark

_SPELLINGS = {
    **dict.fromkeys(("bad", "artefact", "artifact", "exclude"), BAD),
    **dict.fromkeys(("seizure", "sz", "add seizure"), SEIZURE),
    **dict.fromkeys(("not seizure", "not a seizure", "no seizure"), NOT_SEIZURE),
    **dict.fromkeys(("non seizure", "reject seizure"), NOT_SEIZURE),
}
_ACTION_TITLES = ("action", "actions", "correction")
_TIMED_ROLES = ("file", "patient", "onset", "end", "duration", "date")


class Correction(NamedTuple):
    """One row of corrections, in seconds from the start of its file."""

    where: str  # the table and row, for messages
    file: str
    onset: float
    duration: float
    action: str

    def __str__(self) -> str:
        return f"{self.file} from {seconds(self.onset)} for {seconds(self.duration)}"


def read_corrections(source: Any) -> Listing:
    """Read a table of corrections. Each entry's description is its action."""
    name, sheets = read_sheets(source, "table of corrections")
    tables = find_tables(sheets, _is_header)
    if not tables:
        raise InputError(
            f"{name} has no header row with the columns of corrections. Title them "
            "file, onset, duration and action, and for a cohort patient."
        )
    inventory = Inventory()
    inventory.use("file", name, "your corrections")
    entries: list[Entry] = []
    for table in tables:
        columns = columns_by_role(table.titles, table.name)
        action = [_is_action(title) for title in table.titles].index(True)
        uses = {columns[r].position: f"the {r}" for r in _TIMED_ROLES if r in columns}
        inventory.add_columns(table.name, table.titles, uses | {action: "the action"})
        entries += map(_checked, labelled_entries(table, columns, action))
    return Listing(name, entries, items=tuple(inventory))


def _is_action(title: str) -> bool:
    return title.casefold() in _ACTION_TITLES


def _is_header(cells: list[str], where: str) -> bool:
    return "onset" in title_roles(cells) and any(map(_is_action, cells))


def _checked(entry: Entry) -> Entry:
    action = _SPELLINGS.get(" ".join(words(entry.description)))
    if action is None:
        raise InputError(
            f"{entry.where}: the action {quote(entry.description)} is not known. Write "
            "bad, seizure or not seizure."
        )
    if action != NOT_SEIZURE and entry.end is None and not entry.duration:
        raise InputError(f"{entry.where}: the span has no duration. Add it.")
    return entry._replace(description=action)


def unknown_patients(source: Any, patients: Iterable[str]) -> list[Note]:
    """Name the rows of a cohort's corrections that are for none of its patients."""
    keys = set(map(patient_key, patients))
    notes = Notes()
    for entry in read_corrections(source).entries:
        if entry.patient and patient_key(entry.patient) not in keys:
            text = f"not applied: there is no patient {quote(entry.patient)}."
            notes.warn("seizures", text, entry.where)
    return list(notes)


def patients_corrections(
    listing: Listing,
    folder: Folder,
    timings: Mapping[str, Timing],
    notes: Notes,
    inventory: Inventory,
) -> list[Correction]:
    """Return the corrections of one patient's files, and account for the other rows."""
    index = FileIndex([*folder.files, *timings])
    this_patient = _patient_keys(folder)
    other_patients = set(map(patient_key, sibling_patients(folder))) - this_patient
    entries = []
    n_others = 0
    for entry in listing.entries:
        named = patient_key(entry.patient)
        folders = set(map(patient_key, folder_names(entry.file or "")))
        names_another = entry.patient and named not in this_patient
        lies_elsewhere = folders & other_patients and not folders & this_patient
        if names_another or lies_elsewhere:
            names_nobody = entry.patient and named not in other_patients
            if names_nobody and index.candidates(entry.file or ""):
                reason = (
                    f"not applied: it is for the patient {quote(entry.patient)}, and "
                    f"this is {folder.name}."
                )
                inventory.skip("rows", entry.where, reason, "warning", "seizures")
            else:
                n_others += 1
            continue
        file = _file_of(entry, folder, index)
        is_anyones = not (entry.patient or folders)
        if file is not None and file in timings:
            entries.append(entry._replace(file=file))
            if is_anyones and folder.whole and is_shared_name(file, folder):
                text = (
                    f"Another folder has a {file} too. If {listing.name} covers "
                    "several patients, give it a column titled patient."
                )
                notes.warn("seizures", text)
        elif file or (
            is_anyones and other_patients_files(folder).candidates(entry.file or "")
        ):
            n_others += 1
        else:
            reason = f"not applied: there is no recording {entry.file!r}."
            inventory.skip("rows", entry.where, reason, "warning", "seizures")
    if n_others:
        inventory.skip_rows(listing.name, n_others, "for other patients or files")
    marks = place_entries(Listing(listing.name, entries), timings, notes)
    return [
        Correction(entry.where, mark.file, mark.onset, mark.duration, mark.description)
        for entry, mark in zip(entries, marks, strict=True)
    ]


def _patient_keys(folder: Folder) -> set[str]:
    """Return the names that a patient goes by, with those that a cohort may give."""
    parts = folder.path.parts
    names = ["_".join(parts[first:]) for first in range(1, len(parts))]
    return set(map(patient_key, [folder.name, *names]))


def _file_of(entry: Entry, folder: Folder, index: FileIndex) -> str | None:
    if entry.file:
        return index.find(entry.file)
    if len(folder.analysed) > 1:
        raise InputError(
            f"{entry.where}: names no file, and there are {len(folder.analysed)}. Give "
            "each row its file."
        )
    return folder.analysed[0]


def correct_seizures(
    resolved: Resolved,
    corrections: list[Correction],
    places: Mapping[str, Place],
    inventory: Inventory,
) -> list[Correction]:
    """Reject and add seizures, and return the corrections that had an effect.

    A rejection applies to what was read, so the order of the rows does not matter.
    """

    def meet(a: Span | Correction, b: Span | Correction) -> bool:
        first, second = places[a.file], places[b.file]
        a_onset, b_onset = first.start + a.onset, second.start + b.onset
        shared = min(a_onset + a.duration, b_onset + b.duration) - max(a_onset, b_onset)
        has_instant = not (a.duration and b.duration)
        return first.clock == second.clock and (
            shared > 0 or (has_instant and not shared)
        )

    events = [*resolved.seizures, *(d for d in resolved.doubts if d.state == POSSIBLE)]
    applied = []
    rejected = set()
    for correction in corrections:
        if correction.action == NOT_SEIZURE:
            hits = {event for event in events if meet(correction, event)}
            if not hits:
                reason = f"not applied: there is no seizure in {correction}."
                inventory.skip("rows", correction.where, reason, "warning", "seizures")
                continue
            rejected |= hits
        inventory.use("rows", correction.where, f"{correction.action}: {correction}")
        applied.append(correction)

    added = [Span(c.file, c.onset, c.duration) for c in applied if c.action == SEIZURE]

    def is_settled(doubt: Span) -> bool:
        if doubt.state == INTERICTAL:
            return any(seizure.file == doubt.file for seizure in added)
        if doubt.state == UNLABELLED:  # the time beside a seizure with an unknown end
            return any(meet(doubt, event) for event in rejected)
        return doubt in rejected or any(meet(doubt, seizure) for seizure in added)

    resolved.doubts = [doubt for doubt in resolved.doubts if not is_settled(doubt)]
    resolved.seizures = [s for s in resolved.seizures if s not in rejected] + added
    for mark, outcome in resolved.outcomes.items():
        if outcome == NO_SEIZURE or not rejected:
            continue
        instant = Span(mark.file, mark.onset, 0.0)
        if any(meet(instant, event) for event in rejected):
            resolved.outcomes[mark] = REJECTED
    return applied


def correct_annotations(
    file: str, header: Header, corrections: list[Correction], resolved: Resolved
) -> Header:
    """Make a file's annotations agree with the corrections that were applied."""
    rejected = {
        Annotation(mark.onset, mark.duration, mark.description)
        for mark, outcome in resolved.outcomes.items()
        if outcome == REJECTED and mark.file == file
    }
    annotations = [a for a in header.annotations if a not in rejected]
    descriptions = {BAD: BAD_ANNOTATION, SEIZURE: SEIZURE}
    annotations += dict.fromkeys(
        Annotation(c.onset, c.duration, descriptions[c.action])
        for c in corrections
        if c.file == file and c.action in descriptions
    )
    return replace(header, annotations=tuple(annotations))


def note_corrections(corrections: list[Correction], notes: Notes) -> None:
    """Say what was corrected."""
    effects = {
        BAD: "marked as bad",
        SEIZURE: "added as a seizure",
        NOT_SEIZURE: "rejected as a seizure",
    }
    for action, effect in effects.items():
        if spans := [str(c) for c in corrections if c.action == action]:
            text = f"Corrections: {count(len(spans), 'span')} {effect}: {some(spans)}."
            notes.inform("windows" if action == BAD else "seizures", text)
    if any(correction.action != BAD for correction in corrections):
        text = "The other notes on seizures describe the input before the corrections."
        notes.inform("seizures", text)
