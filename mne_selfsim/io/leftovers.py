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
from .seizures.formats import as_sidecar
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
    wanted = _plain_names(folder.analysed)
    unwanted = _plain_names([*folder.files, *folder.strangers]) - wanted
    for path in folder.others:
        name = folder.name_of(path)
        if inventory.has("file", name):
            continue
        namesake = stems.get((path.parent, file_stem(path.name)))
        owner = parts.get(path)
        if path.suffix.lower() in _COMPANIONS:
            owner = owner or stems.get((path.parent, file_stem(path.stem)))
        if owner:
            inventory.use("file", name, f"a part of {owner}")
        elif namesake and foreign.by_name(path):
            inventory.skip("file", name, f"is taken to be the original of {namesake}.")
        elif folder.whole or _may_concern(path, wanted, unwanted):
            reason, severity, kind = _why_unused(path, has_given_list)
            is_private = not _mentions(name.lower(), wanted)
            inventory.extend(
                [Item("file", name, False, reason, severity, kind, is_private)]
            )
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


def _may_concern(path: Path, wanted: set[str], unwanted: set[str]) -> bool:
    """Tell whether a file bears on the recordings asked for, of all in its folder."""
    sidecar = as_sidecar(path.name)
    if sidecar and sidecar.recording.lower() in unwanted:
        return False
    text = _skim(path)
    if _mentions(text, wanted):
        return True
    # Marks that name no recording at all may be those of any.
    names_marks = _MARKS_NAME.search(path.name.lower()) and not is_bids_table(path)
    return bool(names_marks) and not _mentions(text, unwanted)


def _why_unused(path: Path, has_given_list: bool) -> tuple[str, Severity | None, Kind]:
    """Return why a file is not used, and the severity and kind of its note."""
    if is_bids_table(path) and path.name.endswith("_events.tsv"):
        reason = "fits no recording, or a more specific events file replaces it."
        return reason, "warning", "seizures"
    if _BIDS_SIDECAR.fullmatch(path.name):
        return "is a BIDS sidecar that is not needed.", None, "file"
    if form := foreign.by_name(path):
        return form.refusal, "warning", "file"
    text, suffix = _skim(path), path.suffix.lower()
    if _CORRECTIONS.search(text):
        reason = "may hold corrections, which apply only if given as --corrections."
        return reason, "warning", "seizures"
    may_list = speaks_of_seizures(text) or suffix.startswith(".xls")
    if _STAGES.search(text) and not may_list:
        reason = "may hold sleep stages, which are read only if given as --hypnogram."
        return reason, "info", "covariates"
    is_table = as_sidecar(path.name) or suffix in (".xls", ".json")
    if _MARKS_NAME.search(path.name.lower()) or (may_list and is_table):
        if has_given_list:
            return "is not read, since your own list replaces it.", None, "seizures"
        reason = (
            "may list seizures, but is not read. If it does, give it as --seizures."
        )
        return reason, "warning", "seizures"
    return "is ignored, being neither a recording nor a seizure list.", "info", "file"


def _skim(path: Path) -> str:
    """Return a file's name and the text at its start, in lower case."""
    text = path.name
    with suppress(OSError), path.open("rb") as file:
        text += " " + decode_field(file.read(_SKIMMED).replace(b"\0", b""))
    return text.lower()


def _plain_names(recordings: Iterable[str]) -> set[str]:
    return {short_name(name).lower() for name in recordings}


def _mentions(text: str, names: set[str]) -> bool:
    """Tell whether a text in lower case has one of the names as a whole word."""
    return any(
        name in text and re.search(rf"(?<![a-z\d]){re.escape(name)}(?![a-z\d])", text)
        for name in names
    )
