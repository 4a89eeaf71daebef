"""Account for the files and folders that no reader has used."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..notes import Kind, Note, Notes, Severity
from .folders import (
    Folder,
    beside_patients,
    file_stem,
    has_recordings,
    holds_results,
    is_bids_table,
    short_name,
)
from .header import Header
from .inventory import Inventory, Item
from .recordings import foreign
from .seizures.formats import as_sidecar, as_summary
from .seizures.vocabulary import speaks_of_seizures
from .text import decode_field

# Files that BrainVision, Nihon Kohden, EEGLAB, Persyst and Curry keep beside a header.
_COMPANIONS = (".vmrk", ".amrk", ".eeg", ".21e", ".pnt", ".log", ".fdt", ".dat", ".dpa")
_MARKS_NAME = re.compile(r"annot|label|marker|marks|event|onset")
_CORRECTIONS = re.compile(r"\bonset\b.*\baction\b")  # in one line: the header
_STAGES = re.compile(r"hypno|sleep[ _-]?stag|staging|scoredevent")
_BIDS_SIDECAR = re.compile(
    r"sub-.*(?:\.json|_(?:channels|electrodes|scans|sessions)\.tsv)"
)
_SKIMMED = 2**16  # bytes of a file that are searched for telling words


def account_for_rest(
    folder: Folder,
    headers: Mapping[str, Header],
    inventory: Inventory,
    *,
    has_given_list: bool,
) -> None:
    """Add to the inventory whatever in a patient's folder is not yet there."""
    parts = {part: name for name, header in headers.items() for part in header.parts}
    paths = {name: folder.files[name] for name in folder.analysed}
    stems = {(path.parent, file_stem(path.name)): name for name, path in paths.items()}
    accounted = inventory.files()
    for path in folder.others:
        name = folder.name_of(path)
        if name in accounted:
            continue
        namesake = stems.get((path.parent, file_stem(path.name)))
        owner = parts.get(path)
        if path.suffix.lower() in _COMPANIONS:
            owner = owner or stems.get((path.parent, file_stem(path.stem)))
        if owner:
            inventory.use("file", name, f"a part of {owner}")
        elif namesake and foreign.by_name(path):
            inventory.skip("file", name, f"is taken to be the original of {namesake}.")
        elif item := _unused_file(path, folder, has_given_list):
            inventory.extend([item])
    for path in folder.unread_folders:
        name = path.relative_to(folder.path).as_posix()
        inventory.extend([_unused_folder(path, name)])


def cohort_inventory(root: Path, patients: Iterable[Path]) -> Inventory:
    """Account for what lies beside the folders of a cohort's patients."""
    inventory = Inventory()
    for path in beside_patients(root, patients):
        name = path.relative_to(root).as_posix()
        if path.is_dir():
            inventory.skip("folder", name, "is not taken for a patient.")
        elif form := foreign.by_name(path):
            reason = f"{form.refusal} Any patient in it is missing."
            inventory.skip("file", name, reason, "warning")
        else:
            reason = (
                "lies outside the patients' folders, and is read only if you give it."
            )
            inventory.skip("file", name, reason)
    return inventory


def cohort_notes(root: Path, patients: Iterable[Path]) -> tuple[Note, ...]:
    """Return the notes about what lies beside the folders of a cohort's patients."""
    notes = Notes()
    cohort_inventory(root, patients).report(notes)
    return tuple(notes)


def _unused_folder(path: Path, name: str) -> Item:
    if holds_results(path):
        return Item("folder", name, False, "holds the results of an analysis.")
    if has_recordings(path):
        reason = (
            "the recordings in this subfolder are not read. If they are this "
            "patient's, begin its name with ses-."
        )
        return Item("folder", name, False, reason, "warning")
    reason = "not searched, since there is no EEG recording in it."
    return Item("folder", name, False, reason, "info", is_name_private=True)


def _unused_file(path: Path, folder: Folder, has_given_list: bool) -> Item | None:
    """Say why a file is not used. None if it has no bearing on the files asked for."""

    def item(reason: str, severity: Severity | None, kind: Kind = "file") -> Item:
        name = folder.name_of(path)
        is_private = not _mentions(name.lower(), folder.analysed)
        return Item("file", name, False, reason, severity, kind, is_private)

    text = _skim(path)
    names_marks = bool(_MARKS_NAME.search(path.name.lower()))
    if not folder.whole and not _mentions(text, folder.analysed):
        # Marks that name no recording at all may be those of any.
        is_about_others = _mentions(text, [*folder.files, *folder.strangers])
        if is_about_others or is_bids_table(path) or not names_marks:
            return None
    if is_bids_table(path) and path.name.endswith("_events.tsv"):
        reason = "fits no recording, or a more specific events file replaces it."
        return item(reason, "warning", "seizures")
    if _BIDS_SIDECAR.fullmatch(path.name):
        return item("is a BIDS sidecar that is not needed.", None)
    if form := foreign.by_name(path):
        return item(form.refusal, "warning")
    if _CORRECTIONS.search(text):
        reason = "may hold corrections, which apply only if given as --corrections."
        return item(reason, "warning", "seizures")
    may_list = speaks_of_seizures(text) or path.suffix.lower().startswith(".xls")
    if _STAGES.search(text) and not may_list:
        reason = "may hold sleep stages, which are read only if given as --hypnogram."
        return item(reason, "info", "covariates")
    is_table = as_sidecar(path.name) or path.suffix.lower() in (".xls", ".json")
    if names_marks or (may_list and is_table and not as_summary(path.name)):
        if has_given_list:
            return item("is not read, since your own list replaces it.", None)
        reason = (
            "may list seizures, but is not read. If it does, give it as --seizures."
        )
        return item(reason, "warning", "seizures")
    return item("is ignored, being neither a recording nor a seizure list.", "info")


def _skim(path: Path) -> str:
    """Return a file's name and the text at its start, in lower case."""
    text = path.name
    with suppress(OSError), path.open("rb") as file:
        text += " " + decode_field(file.read(_SKIMMED).replace(b"\0", b""))
    return text.lower()


def _mentions(text: str, recordings: Iterable[str]) -> bool:
    """Tell whether a text in lower case has the name of one of the recordings."""
    stems = (short_name(name).lower() for name in recordings)
    return any(
        stem in text and re.search(rf"(?<![a-z\d]){re.escape(stem)}(?![a-z\d])", text)
        for stem in stems
    )
