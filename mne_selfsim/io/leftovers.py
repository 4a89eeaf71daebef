"""Account for the files and folders that no reader has used."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..notes import Kind, Note, Notes, Severity
from .folders import (
    Folder,
    beside_patients,
    file_stem,
    has_recordings,
    holds_results,
    is_bids_table,
    is_session,
    other_files,
    short_name,
)
from .header import Header
from .inventory import Inventory, Item
from .recordings import foreign
from .recordings.formats import SUFFIXES
from .seizures.formats import as_sidecar
from .seizures.vocabulary import speaks_of_seizures
from .text import decode_field

# Files that BrainVision, Nihon Kohden, EEGLAB, Persyst, Curry and Nicolet keep beside
# a recording.
_COMPANIONS = (
    *(".vmrk", ".amrk", ".eeg", ".21e", ".pnt", ".log", ".fdt", ".dat", ".dpa"),
    ".head",
)
_MARKS_NAME = re.compile(r"annot|label|marker|marks|event|onset|\.(?:v?mrk|ev[te])$")
_CORRECTIONS = re.compile(r"\bonset\b.*\baction\b")  # in one line: the header
_STAGES = re.compile(r"hypno|sleep[ _-]?stag|staging|scoredevent")
_BIDS_SIDECAR = re.compile(
    r"sub-.*(?:\.json|_(?:channels|electrodes|scans|sessions)\.tsv)"
)
_MEDIA = (
    *(".avi", ".mp4", ".m4v", ".mov", ".mpg", ".mpeg", ".m2t", ".mkv", ".wmv", ".mp3"),
    *(".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".svg", ".eps"),
    *(".nii", ".nii.gz", ".mgz", ".gii"),
)
_DOCUMENTS = (
    *(".pdf", ".doc", ".docx", ".odt", ".rtf", ".ppt", ".pptx", ".html", ".htm"),
    *(".md", ".ipynb", ".py", ".m", ".r", ".db", ".ini", ".lnk"),
)
_WORKBOOKS = (".xls", ".xlsx", ".xlsm", ".ods")
_TABLES = (".csv", ".tsv", *_WORKBOOKS)
_MAY_LIST = "may list seizures, but is not read. If it does, give it as --seizures."
_LARGE = 2**20  # bytes, above which a file of an unknown kind may hold samples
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
        inventory.extend([_unused_folder(path, name, has_given_list)])


def cohort_inventory(
    root: Path, patients: Iterable[Path], *, may_lack_list: bool = False
) -> Inventory:
    """Account for what lies beside the folders of a cohort's patients.

    ``may_lack_list`` says that the user gave no seizure list.
    """
    inventory = Inventory()
    for path in beside_patients(root, patients):
        name = path.relative_to(root).as_posix()
        if path.is_dir():
            inventory.skip("folder", name, "is not taken for a patient.")
        elif form := foreign.by_name(path):
            reason = f"{form.refusal} Any patient in it is missing."
            inventory.skip("file", name, reason, "warning")
        elif may_lack_list and _is_named_like_a_list(path):
            inventory.skip("file", name, _MAY_LIST, "warning", "seizures")
        else:
            reason = (
                "lies outside the patients' folders, and is read only if you give it."
            )
            inventory.skip("file", name, reason)
    return inventory


def cohort_notes(
    root: Path, patients: Iterable[Path], *, may_lack_list: bool = False
) -> tuple[Note, ...]:
    """Return the notes about what lies beside the folders of a cohort's patients."""
    notes = Notes()
    cohort_inventory(root, patients, may_lack_list=may_lack_list).report(notes)
    return tuple(notes)


def _is_named_like_a_list(path: Path) -> bool:
    is_table = path.suffix.lower() in _TABLES
    return is_table and (speaks_of_seizures(path.stem) or "annot" in path.stem.lower())


def _may_hold_samples(path: Path) -> bool:
    """Tell whether a file is of no known kind, and is binary or large."""
    if path.name.lower().endswith((*_MEDIA, *_DOCUMENTS, *_WORKBOOKS, *SUFFIXES)):
        return False
    with suppress(OSError):
        size = path.stat().st_size
        return size >= _LARGE or (size >= _SKIMMED and not _is_text(_head(path)))
    return False


def _unused_folder(path: Path, name: str, has_given_list: bool) -> Item:
    if holds_results(path):
        return Item("folder", name, False, "holds the results of an analysis.")
    if has_recordings(path):
        reason = (
            "the recordings in this subfolder are not read. If they are this "
            "patient's, begin its name with ses-."
        )
        return Item("folder", name, False, reason, "warning")
    files = []
    with suppress(InputError):  # a folder that may not be listed
        folders = (path, path / "eeg", path / "ieeg")
        files = other_files(filter(Path.is_dir, folders), [])
    for file in files:
        reason, severity, kind = _why_unused(file, has_given_list)
        # Only a session is expected to hold samples, but any folder may hold a list.
        if severity == "warning" and (kind == "seizures" or is_session(path)):
            reason = f"has no recording that can be read. {file.name!r}: {reason}"
            return Item("folder", name, False, reason, severity, kind, True)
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
    name = path.name.lower()
    if name.endswith(_MEDIA):
        return "is ignored, since it is an image or a video.", "info", "file"
    if form := foreign.by_name(path) or foreign.recording_by_content(path):
        return form.refusal, "warning", "file"
    text = _skim(path)
    if _CORRECTIONS.search(text):
        reason = "may hold corrections, which apply only if given as --corrections."
        return reason, "warning", "seizures"
    may_list = speaks_of_seizures(text) or name.endswith(_WORKBOOKS)
    if _STAGES.search(text) and not may_list:
        reason = "may hold sleep stages, which are read only if given as --hypnogram."
        return reason, "info", "covariates"
    if name.endswith(_DOCUMENTS):  # a letter or a script may well mention seizures
        may_list = speaks_of_seizures(path.stem)
    elif _may_hold_samples(path) and not _MARKS_NAME.search(name):
        reason = (
            "may be a recording in a format that cannot be read. If it is, export it "
            "as EDF+, with its annotations."
        )
        return reason, "warning", "file"
    if _MARKS_NAME.search(name) or may_list:
        if has_given_list:
            return "is not read, since your own list replaces it.", None, "seizures"
        return _MAY_LIST, "warning", "seizures"
    return "is ignored, being neither a recording nor a seizure list.", "info", "file"


def _skim(path: Path) -> str:
    """Return a file's name and the text at its start, in lower case."""
    head = _head(path)
    text = decode_field(head.replace(b"\0", b"")) if _is_text(head) else ""
    return f"{path.name} {text}".lower()


def _head(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(_SKIMMED)
    return b""


def _is_text(content: bytes) -> bool:
    """Tell text from binary data, by its lack of control characters."""
    return not re.search(rb"[\x01-\x08]", content)


def _plain_names(recordings: Iterable[str]) -> set[str]:
    return {short_name(name).lower() for name in recordings}


def _mentions(text: str, names: set[str]) -> bool:
    """Tell whether a text in lower case has one of the names as a whole word."""
    return any(
        name in text and re.search(rf"(?<![a-z\d]){re.escape(name)}(?![a-z\d])", text)
        for name in names
    )
