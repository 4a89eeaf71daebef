"""Find a patient's files and a cohort's patients, and match the names in lists."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..notes import Notes
from ..wording import some
from .recordings.edf import has_no_signal
from .recordings.formats import SUFFIXES
from .text import normalise

MAX_FILES = 20_000  # of one patient
_MAX_DEPTH = 6  # of folders, which also ends a loop of links

_FOLDER_FORMATS = (".mff", ".mefd", ".ds")
_NOT_RAW = re.compile(
    r"[-_](?:epo|ave|cov|fwd|inv|src|bem|sol|trans|ica|eve|annot|proj|info|fiducials)"
    r"\.fif(?:\.gz)?$"
)
# Subfolders with these names are parts of one patient. All others may be patients.
_SESSION = re.compile(
    r"ses-\w+|s\d+_\d{4}[\d_]*|\d\d_tcp_\w+"  # BIDS, and the Temple corpus
    r"|\d{4}[-_.]\d\d[-_.]\d\d(?:[-_ t][\d_.-]*)?|\d\d[-_.]\d\d[-_.]\d{4}"
    r"|(?:19|20)\d\d[01]\d[0-3]\d(?:[-_ t]\d+)?"
    r"|(?:ses|sess|session|day|night|week|visit|admission|stay|run|part|block|segment"
    r"|exam|recording|i?eeg|veeg|seeg|ecog|scalp|edf|raw|data|clip|morning|evening|sleep"
    r"|(?:mon|tues|wednes|thurs|fri|satur|sun)day|emu|ltm|monitoring|ambulatory|routine"
    r"|awake|baseline|followup|seizure|sz|(?:pre|inter|post)?[-_]?ictal|pre|post)s?"
    r"(?:[-_ ]?\d+[a-z]?)?"
)
_CODE_PAGES = (
    *("utf-8", "mac_roman", "cp850", "gbk", "big5", "cp932", "cp949"),
    *(f"cp{number}" for number in range(1250, 1259)),
)


@dataclass(frozen=True)
class Folder:
    """A patient's files as they were found."""

    name: str
    path: Path
    files: dict[str, Path]  # every recording there, by a name that is unique
    analysed: list[str]  # all of them, or the one that was asked for
    others: list[Path]  # the files beside them
    whole: bool  # False if one file was asked for


def find_files(path: Path, notes: Notes) -> Folder:
    """Find the recordings of a patient's folder, or the neighbours of one file."""
    if is_single_recording(path):
        found: list[Path] = []
        others: list[Path] = []
        with suppress(InputError):  # the one file does not depend on its folder
            found = _recordings_beside(path.parent)
            others = _others([path.parent], found)
        files = {file.name: file for file in (*found, path)}
        name = short_name(path.name)
        return Folder(name, path.parent, files, [path.name], others, False)
    found, inner = recordings_in(path), patient_folders(path)
    if not found:
        raise InputError(f"{path} holds no EDF file or other recording. {_hint(path)}")
    folders = list(dict.fromkeys([path, *(file.parent for file in found)]))
    used = {parent for folder in folders for parent in (folder, *folder.parents)}
    if unread := [name for name, folder in inner.items() if folder not in used]:
        text = (
            f"The recordings in the subfolders {some(unread)} are not read. If they "
            "are this patient's, begin their names with 'ses-'."
        )
        notes.warn("file", text)
    totals = Counter(file.name for file in found)
    files = {
        f.name if totals[f.name] == 1 else f.relative_to(path).as_posix(): f
        for f in found
    }
    name = next((f.name.partition("_")[0] for f in found if is_bids(f)), path.name)
    return Folder(name, path, files, list(files), _others(folders, found), True)


def cohort_in(path: Path) -> dict[str, Path]:
    """Return the patients below a folder, at any depth; none if it is one patient."""
    if is_single_recording(path) or recordings_in(path):
        return {}
    found = _patients_below(path, _MAX_DEPTH)
    totals = Counter(folder.name for folder in found)
    return {
        f.name if totals[f.name] == 1 else "_".join(f.relative_to(path).parts): f
        for f in found
    }


def is_single_recording(path: Path) -> bool:
    """Tell a file, or a folder that is one recording, from a folder of files."""
    return not path.is_dir() or path.suffix.lower() in _FOLDER_FORMATS


def is_bids(path: Path) -> bool:
    """Tell whether a recording is named and placed as BIDS requires."""
    return path.parent.name in ("eeg", "ieeg") and bool(
        re.fullmatch(r"sub-\w.*_i?eeg\.[\w.]+", path.name)
    )


def recordings_in(folder: Path) -> list[Path]:
    """Return a patient's recordings, with its sessions'; none if it is a cohort."""
    found = _patients_recordings(folder, _MAX_DEPTH) or []
    if len(found) > MAX_FILES:
        raise InputError(
            f"{folder} holds {len(found)} recordings, and the limit for one patient is "
            f"{MAX_FILES}. Give each patient a folder."
        )
    return sorted(found, key=lambda path: natural_order(path.name))


def patient_folders(folder: Path) -> dict[str, Path]:
    """Return the subfolders that are patients."""
    return {p.name: p for p in _subfolders(folder) if _may_hold_recordings(p, 2)}


def short_name(name: str) -> str:
    """Drop a file's suffix."""
    return Path(name.removesuffix(".gz")).stem


def natural_order(name: str) -> list[str]:
    """Sort run-2 before run-10, and chb02_16 before chb02_16+."""
    parts = re.split(r"([0-9]+)", _stem(name))
    return [p.zfill(20) if index % 2 else p for index, p in enumerate(parts)] + [""]


def base_name(name: str) -> str:
    """Drop the folders, of either system, from a name in a list."""
    return re.split(r"[\\/]", name.strip())[-1]


class FileIndex:
    """Finds the file that a list means, whatever its case, folder or suffix."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(dict.fromkeys(names))
        self._by_key: dict[tuple[int, str], list[str]] = defaultdict(list)
        for name in self.names:
            forms = (base_name(name), *_misread(base_name(name)))
            for key in {key for form in forms for key in _keys(form)}:
                self._by_key[key].append(name)

    def find(self, name: str) -> str | None:
        """Return the one file that fits best, or None."""
        folders = re.split(r"[\\/]", name.strip().casefold())[:-1]
        for key in _keys(base_name(name)):
            found = self._by_key.get(key, [])
            if len(found) > 1:  # namesakes are told apart by their folders
                found = [f for f in found if _lies_in(f, folders)] or found
            if len(found) > 1:
                raise InputError(
                    f"The listed file {base_name(name)!r} may be {found[0]} or "
                    f"{found[1]}. Write its full name, or move one of them away."
                )
            if found:
                return found[0]
        return None


def _lies_in(name: str, folders: list[str]) -> bool:
    own = name.casefold().split("/")[:-1]
    return own == folders[-len(own) :] if own else not folders


def _misread(name: str) -> list[str]:
    """Return how a name reads in a list whose code page is not the one assumed."""
    forms = []
    for code_page in () if name.isascii() else _CODE_PAGES:
        with suppress(UnicodeEncodeError):
            encoded = unicodedata.normalize("NFC", name).encode(code_page)
            forms.append(encoded.decode("cp1252", errors="replace"))
    return forms


def _keys(name: str) -> list[tuple[int, str]]:
    """Return ever looser forms of a name."""
    stem = _stem(name)
    bare = re.sub(r"[-_](?:raw|i?eeg|events)$", "", stem)
    return list(enumerate([name, normalise(name).casefold(), stem, bare]))


def _stem(name: str) -> str:
    name = normalise(name).casefold()
    suffix = next((s for s in (*SUFFIXES, ".tsv") if name.endswith(s)), "")
    return name.removesuffix(suffix)


def _visible(folder: Path) -> list[Path]:
    """List a folder without hidden files, such as macOS's ``._`` companions."""
    try:
        return [path for path in folder.iterdir() if not path.name.startswith(".")]
    except OSError as error:
        raise InputError(
            f"The folder {folder} cannot be listed ({error.strerror}). Check that you "
            "may read it."
        ) from error


def _subfolders(folder: Path) -> list[Path]:
    inner = [path for path in _visible(folder) if not is_single_recording(path)]
    subjects = [path for path in inner if path.name.startswith("sub-")]
    is_root = subjects and (folder / "dataset_description.json").exists()
    return sorted(subjects if is_root else inner, key=lambda p: natural_order(p.name))


def _others(folders: list[Path], recordings: list[Path]) -> list[Path]:
    found = {path for folder in folders for path in _visible(folder) if path.is_file()}
    return sorted(found.difference(recordings))


def _patients_recordings(folder: Path, depth: int) -> list[Path] | None:
    """Return the recordings in a folder and its sessions; None if it has patients."""
    found = _recordings_beside(folder)
    is_patient = bool(found) or folder.name.startswith(("sub-", "ses-"))
    for inner in _subfolders(folder) if depth else ():
        if _SESSION.fullmatch(inner.name.lower()):
            below = _patients_recordings(inner, depth - 1)
            if below is None and not is_patient:
                return None
            found += below or []
        elif not is_patient and _has_recordings(inner, depth - 1):
            return None
    return found


def _has_recordings(folder: Path, depth: int) -> bool:
    with suppress(InputError):
        return bool(_recordings_beside(folder)) or (
            depth > 0
            and any(_has_recordings(f, depth - 1) for f in _subfolders(folder))
        )
    return False


def _patients_below(folder: Path, depth: int) -> list[Path]:
    found = []
    for inner in _subfolders(folder) if depth else ():
        if _may_hold_recordings(inner):
            found.append(inner)
        elif inner.name != "lost+found":
            found += _patients_below(inner, depth - 1)
    return found


def _hint(folder: Path) -> str:
    inner = [p.relative_to(folder).as_posix() for p in cohort_in(folder).values()]
    if len(inner) > 1:
        return (
            f"Its subfolders do; read one at a time: {some(inner)}. If they are one "
            "patient's sessions, begin their names with 'ses-'."
        )
    if inner:
        return f"Give its subfolder {inner[0]}."
    return "Give the folder that has the patient's files, or one of the files."


def _may_hold_recordings(folder: Path, depth: int = _MAX_DEPTH) -> bool:
    try:
        return bool(_patients_recordings(folder, depth))
    except InputError:
        return folder.name != "lost+found"  # reading the patient will report why


def _recordings_beside(folder: Path) -> list[Path]:
    files = {path: path.name.lower() for path in _visible(folder)}
    names = set(files.values())
    brainvision = any(name.endswith((".vhdr", ".ahdr")) for name in names)

    def is_recording(path: Path, name: str) -> bool:
        if name.endswith(".eeg") and brainvision:  # Nihon Kohden's has a .21E beside it
            return name.removesuffix(".eeg") + ".21e" in names
        return (
            name.endswith(SUFFIXES)
            and not _NOT_RAW.search(name)
            and is_single_recording(path)
            and not (name.endswith((".edf", ".bdf")) and has_no_signal(path))
        )

    return [path for path, name in files.items() if is_recording(path, name)]
