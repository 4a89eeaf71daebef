"""Read a patient from files, or wrap a Raw as one."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import mne

from ..errors import InputError, MissingPathError
from ..log import log_level
from ..wording import Notes, count, some
from .assembly import Recording, assemble
from .bids import with_sidecars
from .folders import is_bids, is_single_recording, patient_folders, recordings_in
from .formats import read_header
from .header import Header, Run
from .memory import describe_raw
from .patient import Patient
from .seizures.evidence import Evidence, annotated, gather, header_slot
from .seizures.marks import compile_pattern
from .seizures.matching import Folder


def read_patient(
    path: str | os.PathLike[str],
    *,
    seizures: Any = None,
    pattern: str | re.Pattern[str] | None = None,
    verbose: Any = None,
) -> Patient:
    """Put a patient's recordings and seizures on one timeline. Reads headers only.

    Parameters
    ----------
    path : path-like
        A folder of recordings, a BIDS subject's folder, or one file that
        :func:`mne.io.read_raw` opens.
    seizures : path-like | pandas.DataFrame | list | None
        Your own list, which replaces every other: a CSV, TSV or xlsx file, a
        DataFrame or dicts with ``file``, ``onset`` and ``end`` or ``duration``, or
        ``(file, onset, duration)`` tuples. By default seizures come from a CHB-MIT or
        Siena list in the folder, ``.seizures`` files, BIDS events or annotations.
    pattern : str | None
        A regular expression for the annotations that mark seizures, in any case. By
        default, words such as "seizure" and "sz" count unless denied or doubted.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    Patient
        With every doubt in ``notes``, and the unreadable files in ``failures``.

    Raises
    ------
    InputError
        If no recording can be read, or a seizure list is wrong or ambiguous.
    """
    path, compiled = _existing(path), compile_pattern(pattern)
    with log_level(verbose):
        notes = Notes()
        paths = [path] if is_single_recording(path) else _files(path, notes)
        recordings, failures = _read_headers(paths)
        paths = [p for p in paths if p.name in recordings or p.name in failures]
        folder = _describe_folder(path, paths, recordings, notes)
        recordings = {
            name: recording._replace(header=folder.headers[name])
            for name, recording in recordings.items()
        }
        evidence = gather(folder, seizures, compiled, notes)
        if failures and seizures is None and evidence.summary is None:
            notes.add("any seizures that only it records are unknown.", *failures)
        if not evidence.seizures and seizures is None and evidence.summary is None:
            notes.add(
                "No seizure is listed or annotated. If there are any, give a list "
                "(--seizures) or a pattern for their annotations (--pattern)."
            )
        return assemble(folder.name, recordings, evidence, failures, notes)


def find_patients(path: str | os.PathLike[str]) -> dict[str, Path]:
    """Find the patients of a cohort.

    Parameters
    ----------
    path : path-like
        A folder of patients' folders, or a BIDS root.

    Returns
    -------
    dict
        Each patient's name, and the path for :func:`read_patient`. Empty if ``path``
        is itself one patient or one file.
    """
    path = _existing(path)
    if is_single_recording(path) or recordings_in(path):
        return {}
    return patient_folders(path)


def as_patient(
    raw: mne.io.BaseRaw, *, pattern: str | re.Pattern[str] | None = None
) -> Patient:
    """Wrap a Raw as a patient of one recording, without copying or changing it.

    Parameters
    ----------
    raw : mne.io.Raw
        Onset 0 is its first sample.
    pattern : str | None
        As in :func:`read_patient`.

    Returns
    -------
    Patient
        With the seizures that the Raw's annotations mark.
    """
    files = [Path(file) for file in raw.filenames if file]
    name = files[0].name if files else "raw"
    try:
        header = describe_raw(raw)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    notes = Notes()
    marked = annotated({name: header}, compile_pattern(pattern), notes)
    evidence = Evidence(marked.get(name, []), {name: header_slot(header)})
    if header.parts:  # it is read from its file, which MNE's Raw would resample
        recording = Recording(header.parts[0], header, None)
    else:
        recording = Recording(None, header, raw)
    return assemble(_stem(name), {name: recording}, evidence, {}, notes)


def _existing(path: str | os.PathLike[str]) -> Path:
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


def _stem(name: str) -> str:
    return Path(name.removesuffix(".gz")).stem


def _files(folder: Path, notes: Notes) -> list[Path]:
    paths, inner = recordings_in(folder), patient_folders(folder)
    if not paths and len(inner) == 1:
        hint = f"Give its subfolder {next(iter(inner))}."
    elif not paths and inner:
        hint = f"Its subfolders do; read one at a time: {some(inner)}."
    elif not paths:
        hint = "Give the folder that has the patient's files, or one of the files."
    else:
        unread = [name for name, part in inner.items() if part not in paths[0].parents]
        if unread and paths[0].parent == folder:
            notes.add(f"The recordings in the subfolders {some(unread)} are not read.")
        return paths
    raise InputError(f"{folder} holds no EDF file or other recording. {hint}")


def _read_headers(paths: list[Path]) -> tuple[dict[str, Recording], dict[str, str]]:
    recordings: dict[str, Recording] = {}
    failures: dict[str, str] = {}
    for path in paths:
        if path.name in recordings or path.name in failures:
            raise InputError(f"Two sessions hold a {path.name}. Rename one of them.")
        try:
            recordings[path.name] = Recording(path, *read_header(path))
        except InputError as error:
            failures[path.name] = str(error)
    # The later parts of a split FIF file are read through the first.
    for recording in list(recordings.values()):
        for part in recording.header.parts[1:]:
            if recording.path and part.name != recording.path.name:
                recordings.pop(part.name, None)
                failures.pop(part.name, None)
    if not recordings:
        name, reason = next(iter(failures.items()))
        others = len(failures) - 1
        rest = f" The {count(others, 'other file')} cannot be read either." * bool(
            others
        )
        raise InputError(f"{name}: {reason}{rest}")
    return recordings, failures


def _describe_folder(
    path: Path, paths: list[Path], recordings: dict[str, Recording], notes: Notes
) -> Folder:
    files = {file.name: file for file in paths}
    headers = {name: recording.header for name, recording in recordings.items()}
    in_bids = {name: file for name, file in files.items() if is_bids(file)}
    blank = Header(channels=(), runs=(Run(0.0, 0.0, 0.0),))
    described = with_sidecars(in_bids, dict.fromkeys(in_bids, blank) | headers, notes)
    unread = {name: header for name, header in described.items() if name not in headers}
    headers = {name: described.get(name, header) for name, header in headers.items()}
    if is_single_recording(path):
        with suppress(InputError):  # the one file does not depend on its folder
            files |= {file.name: file for file in recordings_in(path.parent)}
        return Folder(_stem(path.name), path.parent, files, headers, unread, False)
    name = next(iter(in_bids)).partition("_")[0] if in_bids else path.name
    return Folder(name, path, files, headers, unread, True)
