"""Find a patient's files and a cohort's patients, and match the names in lists."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..errors import InputError, MissingPathError
from ..files import LOCK, MANIFEST
from ..wording import some
from .recordings import foreign
from .recordings.edf import has_no_signal
from .recordings.foreign import FOREIGN_SUFFIXES
from .recordings.formats import SUFFIXES
from .text import normalise, words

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
# Folders with these names lie beside patients without being one.
_AUXILIARY = re.compile(
    r"(?:code|scripts?|src|notebooks?|docs?|documents?|documentation|papers?|notes"
    r"|results?|out|outputs?|reports?|analys[ie]s|figures?|plots?|images?|logs?|cache"
    r"|derivatives|sourcedata|stimuli|phenotype|annotations?|labels?|lists?|summaries"
    r"|seizures|hypnograms?|metadata|tables?|te?mp|old|backup|misc|venv|env)"
    r"(?:[-_ .\d].*)?|[_$@].*|system volume information"
)
_BIDS_TABLE = re.compile(r"sub-.*_(?:events|channels|electrodes|scans|sessions)\.tsv")
_KNOWN_SUFFIXES = (*SUFFIXES, *FOREIGN_SUFFIXES, ".tsv")
_CODE_PAGES = (
    *("utf-8", "mac_roman", "cp850", "gbk", "big5", "cp932", "cp949"),
    *(f"cp{number}" for number in range(1250, 1259)),
)


@dataclass(frozen=True)
class Folder:
    """A patient's files as they were found."""

    name: str
    path: Path
    files: dict[str, Path]  # every recording of the patient, by a name that is unique
    analysed: list[str]  # all of them, or those that were asked for
    others: list[Path]  # the files beside them
    whole: bool  # False if only some files were asked for
    unread_folders: tuple[Path, ...] = ()
    strangers: tuple[str, ...] = ()  # recordings there that are someone else's

    @cached_property
    def _names(self) -> dict[Path, str]:
        others = unique_names(self.others, self.path)
        return {path: name for name, path in (others | self.files).items()}

    def name_of(self, path: Path) -> str:
        """Return the name by which messages and the inventory know a file."""
        return self._names[path]


def find_files(path: Path) -> Folder:
    """Find the recordings of a patient's folder, or the neighbours of one file."""
    if is_single_recording(path):
        neighbours: list[Path] = []
        others: list[Path] = []
        with suppress(InputError):  # the one file does not depend on its folder
            neighbours = recordings_beside(path.parent)
            others = other_files([path.parent], [*neighbours, path])
        return Folder(
            name=short_name(path.name),
            path=path.parent,
            files={file.name: file for file in (*neighbours, path)},
            analysed=[path.name],
            others=others,
            whole=False,
        )
    recordings = recordings_in(path)
    if not recordings:
        raise InputError(f"{path} holds no EDF file or other recording. {_hint(path)}")
    parents = {parent for file in recordings for parent in file.parents}
    folders = sorted(parent for parent in parents if parent.is_relative_to(path))
    files = unique_names(recordings, path)
    subjects = (file.name.partition("_")[0] for file in recordings if is_bids(file))
    subfolders = (inner for folder in folders for inner in _subfolders(folder))
    return Folder(
        name=next(subjects, path.name),
        path=path,
        files=files,
        analysed=list(files),
        others=other_files(folders, recordings),
        whole=True,
        unread_folders=tuple(inner for inner in subfolders if inner not in parents),
    )


def unique_names(paths: list[Path], root: Path) -> dict[str, Path]:
    """Name files by their own names, and namesakes by their paths below ``root``."""
    totals = Counter(path.name for path in paths)
    return {
        path.name if totals[path.name] == 1 else path.relative_to(root).as_posix(): path
        for path in paths
    }


def cohort_in(path: Path) -> dict[str, Path]:
    """Return the patients below a folder, at any depth; none if it is one patient."""
    if is_single_recording(path) or recordings_in(path):
        return {}
    patients = unique_names(_patients_below(path, _MAX_DEPTH), path)
    return {name.replace("/", "_"): folder for name, folder in patients.items()}


def beside_patients(root: Path, patients: Iterable[Path]) -> list[Path]:
    """Return the files and folders of a cohort that belong to none of its patients."""
    patients = set(patients)
    parents = {parent for patient in patients for parent in patient.parents}
    return sorted(
        path
        for parent in parents
        if parent.is_relative_to(root)
        for path in _visible(parent)
        if path not in patients and path not in parents
    )


def recordings_below(folder: Path, depth: int = _MAX_DEPTH) -> list[Path]:
    """Return every recording below a folder, whoever it belongs to."""
    recordings = sorted(recordings_beside(folder), key=lambda p: natural_order(p.name))
    if not depth:
        return recordings
    for inner in _subfolders(folder):
        with suppress(InputError):  # a folder that may not be listed
            recordings += recordings_below(inner, depth - 1)
    return recordings


def existing_path(path: str | os.PathLike[str]) -> Path:
    """Return a user's path as an absolute one, or raise if nothing is there."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"Give the path of a folder or a file, not a {type(path).__name__}."
        )
    # Links are not followed: DataLad keeps a file's content under another name.
    full = Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100
    if not full.exists():
        raise MissingPathError(
            f"{path} does not exist. Give a patient's folder or a recording."
        )
    return full


def holds_results(folder: Path) -> bool:
    """Tell whether an analysis has written to a folder."""
    return any(os.path.lexists(folder / name) for name in (LOCK, MANIFEST))


def is_bids_table(path: Path) -> bool:
    """Tell whether a file is one of the tables that BIDS defines."""
    return path.parent.name in ("eeg", "ieeg") and bool(_BIDS_TABLE.match(path.name))


def is_session(folder: Path) -> bool:
    """Tell whether a folder is named like a part of one patient's recordings."""
    return bool(_SESSION.fullmatch(folder.name.lower()))


def patient_key(name: str) -> str:
    """Give sub-01, 01 and a spreadsheet's 1 one form."""
    return " ".join(word.lstrip("0") for word in words(name) if word != "sub")


def sibling_patients(folder: Folder) -> dict[str, Path]:
    """Return the patients whose folders lie beside this one, and itself."""
    try:
        return patient_folders(folder.path.parent)
    except InputError:
        return {}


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
    recordings = _patients_recordings(folder, _MAX_DEPTH) or []
    if len(recordings) > MAX_FILES:
        raise InputError(
            f"{folder} holds {len(recordings)} recordings, and the limit for one "
            f"patient is {MAX_FILES}. Give each patient a folder."
        )
    return sorted(recordings, key=lambda path: natural_order(path.name))


def patient_folders(folder: Path) -> dict[str, Path]:
    """Return the subfolders that are patients."""
    return {p.name: p for p in _subfolders(folder) if _may_hold_recordings(p, 2)}


def short_name(name: str) -> str:
    """Drop a file's suffix."""
    return Path(name.removesuffix(".gz")).stem


def natural_order(name: str) -> list[str]:
    """Sort run-2 before run-10, and chb02_16 before chb02_16+."""
    parts = re.split(r"([0-9]+)", file_stem(name))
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

    def candidates(self, name: str) -> list[str]:
        """Return the files whose own names fit best, whatever their folders."""
        for key in _keys(base_name(name)):
            if key in self._by_key:
                return self._by_key[key]
        return []

    def find(self, name: str) -> str | None:
        """Return the one file that fits best, or None."""
        fitting = self.candidates(name)
        if len(fitting) > 1:  # namesakes are told apart by their folders
            folders = folder_names(name)
            fitting = [file for file in fitting if _lies_in(file, folders)] or fitting
        if len(fitting) > 1:
            raise InputError(
                f"The listed file {base_name(name)!r} may be {fitting[0]} or "
                f"{fitting[1]}. Write its full name, or move one of them away."
            )
        return fitting[0] if fitting else None


def folder_names(name: str) -> list[str]:
    """Return the folders, of either system, of a name in a list, in lower case."""
    return re.split(r"[\\/]", name.strip().casefold())[:-1]


def _lies_in(name: str, folders: list[str]) -> bool:
    parents = folder_names(name)
    return parents == folders[-len(parents) :] if parents else not folders


def _misread(name: str) -> list[str]:
    """Return how a name reads in a list whose code page is not the one assumed."""
    if name.isascii():
        return []
    forms = []
    for code_page in _CODE_PAGES:
        with suppress(UnicodeEncodeError):
            encoded = unicodedata.normalize("NFC", name).encode(code_page)
            forms.append(encoded.decode("cp1252", errors="replace"))
    return forms


def _keys(name: str) -> list[tuple[int, str]]:
    """Return ever looser forms of a name."""
    stem = file_stem(name)
    bare = re.sub(r"[-_](?:raw|i?eeg|events)$", "", stem)
    return list(enumerate([name, normalise(name).casefold(), stem, bare]))


def file_stem(name: str) -> str:
    """Return a recording's name in lower case, without its suffix."""
    name = normalise(name).casefold()
    suffix = next((s for s in _KNOWN_SUFFIXES if name.endswith(s)), "")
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


def other_files(folders: Iterable[Path], recordings: Iterable[Path]) -> list[Path]:
    """Return the files in some folders that are not among the recordings."""
    files = {path for folder in folders for path in _visible(folder) if path.is_file()}
    return sorted(files.difference(recordings))


def _patients_recordings(folder: Path, depth: int) -> list[Path] | None:
    """Return the recordings in a folder and its sessions; None if it has patients."""
    recordings = recordings_beside(folder)
    if not depth:
        return recordings
    # An archive such as all.edf.zip may well lie beside a cohort's patients.
    has_readable = any(path.name.lower().endswith(SUFFIXES) for path in recordings)
    is_patient = has_readable or folder.name.startswith(("sub-", "ses-"))
    for inner in _subfolders(folder):
        if is_session(inner):
            below = _patients_recordings(inner, depth - 1)
            if below is None and not is_patient:
                return None
            recordings += below or []
        elif not is_patient and has_recordings(inner, depth - 1):
            return None
    return recordings


def has_recordings(folder: Path, depth: int = _MAX_DEPTH) -> bool:
    """Tell whether there is a recording anywhere below a folder."""
    with suppress(InputError):
        return bool(recordings_beside(folder)) or (
            depth > 0 and any(has_recordings(f, depth - 1) for f in _subfolders(folder))
        )
    return False


def _patients_below(folder: Path, depth: int) -> list[Path]:
    """Return the patients' folders, with those beside them that lack a recording."""
    if not depth:
        return []
    patients: dict[Path, list[Path]] = {}
    for inner in _subfolders(folder):
        if _may_hold_recordings(inner):
            patients[inner] = [inner]
        elif inner.name != "lost+found":
            patients[inner] = _patients_below(inner, depth - 1)
    if any(below == [inner] for inner, below in patients.items()):
        for inner, below in patients.items():
            is_auxiliary = _AUXILIARY.fullmatch(inner.name.lower())
            if not (below or is_auxiliary or holds_results(inner)):
                below.append(inner)  # reading it will say what it lacks
    return [patient for below in patients.values() for patient in below]


def _hint(folder: Path) -> str:
    inner = [p.relative_to(folder).as_posix() for p in cohort_in(folder).values()]
    if len(inner) > 1:
        return (
            f"Its subfolders do; read one at a time: {some(inner)}. If they are one "
            "patient's sessions, begin their names with 'ses-'."
        )
    if inner:
        return f"Give its subfolder {inner[0]}."
    files = other_files([folder], [])
    for path in files:
        if form := foreign.by_name(path) or foreign.recording_by_content(path):
            return f"{path.name}: {form.refusal}"
    advice = "Give the folder that has the patient's files, or one of the files."
    if not files:
        return advice
    names = some((repr(path.name) for path in files), limit=3)
    return f"It has {names}. If that is EEG, export it as EDF+. {advice}"


def _may_hold_recordings(folder: Path, depth: int = _MAX_DEPTH) -> bool:
    try:
        return bool(_patients_recordings(folder, depth))
    except InputError:
        return folder.name != "lost+found"  # reading the patient will report why


def recordings_beside(folder: Path) -> list[Path]:
    """Return the recordings in one folder, with those in formats that are not read."""
    files = {path: path.name.lower() for path in _visible(folder)}
    names = set(files.values())
    brainvision = any(name.endswith((".vhdr", ".ahdr")) for name in names)

    def is_recording(path: Path, name: str) -> bool:
        if name.endswith(".eeg") and brainvision:  # Nihon Kohden's has a .21E beside it
            return name.removesuffix(".eeg") + ".21e" in names
        if name.endswith(".data"):  # only Nicolet's has a .head beside it
            return name.removesuffix(".data") + ".head" in names
        return (
            name.endswith(SUFFIXES)
            and not _NOT_RAW.search(name)
            and is_single_recording(path)
            and not (name.endswith((".edf", ".bdf")) and has_no_signal(path))
        )

    known = [path for path, name in files.items() if is_recording(path, name)]
    exported = {file_stem(path.name) for path in known}
    return known + [
        path
        for path, name in files.items()
        if name.endswith(FOREIGN_SUFFIXES)
        and file_stem(name) not in exported
        and not path.is_dir()
    ]
