"""Read a patient: find the files, read each, then resolve times and seizures."""

import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import mne
import pandas as pd

from ..errors import InputError, MissingPathError
from ..log import log_level
from ..notes import Note, Notes, emit_all
from ..wording import count, seconds
from .bids import with_sidecars
from .folders import Folder, cohort_in, find_files, is_bids, natural_order, short_name
from .header import Header, Run, bad_spans, is_boundary
from .patient import Patient
from .recordings.formats import read_header
from .recordings.raw import describe_raw
from .seizures.lists import Lists, name_files, read_lists
from .seizures.marks import NO_SEIZURE, Resolved, Span
from .seizures.resolve import merge, resolve
from .seizures.vocabulary import Pattern, Role, compile_pattern
from .source import Source
from .timeline import Place, Timing, find_clocks, lay_out, times_of_day


class Recording(NamedTuple):
    """A readable file, with its Raw if one is open."""

    path: Path | None
    header: Header
    raw: mne.io.BaseRaw | None = None


class _Read(NamedTuple):
    """All that was read of a patient."""

    name: str
    recordings: dict[str, Recording]
    failures: dict[str, str]
    unreadable: dict[str, Header]  # what BIDS sidecars say of the failures
    neighbours: dict[str, Header]  # of listed files beside the one asked for
    lists: Lists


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
        A patient's folder, with its sessions' subfolders, a BIDS subject's folder, or
        one file that :func:`mne.io.read_raw` opens.
    seizures : path-like | pandas.DataFrame | list | None
        Your own list, which replaces every other: a CSV, TSV or xlsx file, a
        DataFrame or dicts with ``file``, ``onset`` and ``end`` or ``duration``, or
        ``(file, onset, duration)`` tuples; or an export of annotations. By default
        seizures come from the lists beside the recordings, BIDS events or annotations.
    pattern : str | None
        A regular expression for the annotations, events and rows of a list that mark
        seizures, in any case. By default, words such as "seizure", "sz" and "onset"
        count unless denied or doubted.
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

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = raw.save(f"{folder}/night_raw.fif", verbose="error")
    ...     listed = [("night", 10, 5)]
    ...     night = ms.read_patient(folder, seizures=listed, verbose="error")
    >>> night.seizures[["file", "onset", "duration"]]
                file  onset  duration
    0  night_raw.fif   10.0       5.0
    """
    path, compiled = _existing(path), compile_pattern(pattern)
    with log_level(verbose):
        notes = Notes()
        read = _read_files(find_files(path, notes), seizures, compiled, notes)
        patient = _resolve(read, compiled, notes)
        failures = patient.failures.items()
        emit_all(patient.notes)
        emit_all(Note("file", f"{file} is left out: {why}") for file, why in failures)
        return patient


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
    return cohort_in(_existing(path))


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
    # With parts it is read from its file, which MNE's Raw would resample.
    recording = (
        Recording(header.parts[0], header)
        if header.parts
        else Recording(None, header, raw)
    )
    return single_patient(name, recording, pattern)


def single_patient(name: str, recording: Recording, pattern: str | Pattern) -> Patient:
    """Make a patient of one recording, whose annotations alone mark its seizures."""
    read = _Read(short_name(name), {name: recording}, {}, {}, {}, Lists())
    patient = _resolve(read, compile_pattern(pattern), Notes())
    if patient.seizures.empty:  # which is no news for a Raw, unless in doubt
        kept = (
            n for n in patient.notes if (n.kind, n.severity) != ("seizures", "info")
        )
        patient = replace(patient, notes=tuple(kept))
    emit_all(patient.notes)
    return patient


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


def _read_files(folder: Folder, seizures: Any, pattern: Pattern, notes: Notes) -> _Read:
    recordings, failures = _read_headers({n: folder.files[n] for n in folder.analysed})
    paths = {name: folder.files[name] for name in (*recordings, *failures)}
    in_bids = {name: path for name, path in paths.items() if is_bids(path)}
    headers = dict.fromkeys(in_bids, Header(channels=(), runs=(Run(0.0, 0.0, 0.0),)))
    headers |= {name: recording.header for name, recording in recordings.items()}
    headers |= with_sidecars(in_bids, {n: headers[n] for n in in_bids}, pattern, notes)
    recordings = {n: r._replace(header=headers[n]) for n, r in recordings.items()}
    unreadable = {name: headers[name] for name in failures if name in headers}
    lists = read_lists(folder, headers, seizures, pattern, notes)
    neighbours = {}
    for name in lists.files:
        if name in folder.files and name not in folder.analysed:
            with suppress(InputError):
                neighbours[name] = read_header(folder.files[name])[0]
    if failures and lists.own is None and lists.summary is None:
        text = "any seizures that only it records are unknown."
        notes.warn("seizures", text, *failures)
    _note_subjects(recordings, notes)
    return _Read(folder.name, recordings, failures, unreadable, neighbours, lists)


def _read_headers(
    paths: dict[str, Path],
) -> tuple[dict[str, Recording], dict[str, str]]:
    recordings: dict[str, Recording] = {}
    failures: dict[str, str] = {}
    for name, path in paths.items():
        try:
            recordings[name] = Recording(path, *read_header(path))
        except InputError as error:
            failures[name] = str(error)
    # The later parts of a split FIF file are read through the first.
    later = {
        part.resolve()
        for path, header, _ in recordings.values()
        for part in header.parts[1:]
        if path and part.resolve() != path.resolve()
    }
    for name in [name for name in paths if later and paths[name].resolve() in later]:
        recordings.pop(name, None)
        failures.pop(name, None)
    if not recordings:
        name, reason = next(iter(failures.items()))
        if others := len(failures) - 1:
            reason += f" The {count(others, 'other file')} cannot be read either."
        raise InputError(f"{name}: {reason}")
    return recordings, failures


def _note_subjects(recordings: Mapping[str, Recording], notes: Notes) -> None:
    """Doubt that subfolders are one patient's if their headers say otherwise."""
    named = [r for r in recordings.values() if r.path and r.header.subject]
    n_subjects = len({recording.header.subject for recording in named})
    if n_subjects > 1 and len({r.path.parent for r in named if r.path}) > 1:
        text = (
            f"The subfolders are read as one patient's, but the headers have "
            f"{n_subjects} patient codes. If they are several, give each a folder."
        )
        notes.warn("file", text)


def _resolve(read: _Read, pattern: Pattern, notes: Notes) -> Patient:
    """Put the files and their seizures on one timeline."""
    analysed = {name: recording.header for name, recording in read.recordings.items()}
    for name, header in analysed.items():
        for note in (*header.notes, *_gap_notes(header)):
            notes.add(note.kind, note.text, note.severity, name)
    headers, summary = analysed | read.unreadable, read.lists.summary
    timings = dict.fromkeys(read.lists.files, Timing())
    timings |= {name: Timing.of(h) for name, h in (headers | read.neighbours).items()}
    for name, listed in summary.files.items() if summary else ():
        timings[name] = timings[name]._replace(listed=listed)
    clocks = find_clocks(timings, summary, notes)
    lists = name_files(read.lists, {name: timings[name] for name in analysed})
    resolved = resolve(headers, lists, timings, clocks, pattern, notes)

    ends = {name: header.duration for name, header in analysed.items()}
    for file, onset, duration, _ in resolved.seizures:
        ends[file] = max(ends.get(file, 0.0), onset + duration)
    places = lay_out(clocks, ends, set(analysed), notes)
    resolved.seizures = merge(resolved.seizures, places, notes)
    for seizure in resolved.seizures:
        if seizure.file in analysed:
            _note_overrun(seizure, analysed, places, notes)
    times = times_of_day({name: timings[name] for name in analysed}, places)
    return _patient(read, resolved, places, times, notes)


def _gap_notes(header: Header) -> list[Note]:
    notes, last = [], header.runs[-1]
    if lost := last.onset - last.stored_at:
        text = (
            f"has {count(len(header.runs) - 1, 'gap')} of {seconds(lost)} in all. "
            "Onsets count the gaps, and no window spans one."
        )
        notes.append(Note("timeline", text, "info"))
    known = {
        round(t) for run in header.runs for t in (run.onset, run.onset + run.duration)
    }
    joins = (a for a in header.annotations if is_boundary(a.description))
    if not header.has_slipped and any(
        not known & {math.floor(a.onset), math.ceil(a.onset)} for a in joins
    ):
        text = (
            "is joined from pieces. No window spans a join, but distances to seizures "
            "ignore any time lost there."
        )
        notes.append(Note("timeline", text))
    return notes


def _note_overrun(
    seizure: Span,
    headers: Mapping[str, Header],
    places: Mapping[str, Place],
    notes: Notes,
) -> None:
    """Report a seizure that is not wholly within the samples."""
    file, onset, duration, _ = seizure
    length, (start, clock) = headers[file].duration, places[file]
    span = f"the seizure from {seconds(onset)} to {seconds(onset + duration)}"
    if onset >= 0 and onset + duration <= length + 1e-3:
        return
    if not 0 <= onset < length:
        text = f"lies outside the {seconds(length)} that the file holds. "
        notes.warn(
            "seizures", f"{span} {text}It still decides the states around it.", file
        )
        return
    text = f"{span} runs past the end of the recording, at {seconds(length)}"
    end = start + onset + duration
    for name, header in headers.items():
        if (
            places[name].clock == clock
            and 0 < end - places[name].start <= header.duration
        ):
            notes.inform("seizures", f"{text}, into {name}.", file)
            return
    text += (
        f". It is kept as listed, so the last {seconds(length - onset)} count as "
        "ictal. If its end is a mistake, give your own list (--seizures)."
    )
    notes.warn("seizures", text, file)


def _patient(
    read: _Read,
    resolved: Resolved,
    places: Mapping[str, Place],
    times: dict[str, float],
    notes: Notes,
) -> Patient:
    def in_order(file: str) -> tuple[float, list[str]]:
        return places[file].start, natural_order(file)

    def timed(file: str, onset: float, duration: float, *_: Any) -> tuple:
        return file, onset, duration, places[file].start + onset

    files = sorted(read.recordings, key=in_order)
    sources = tuple(
        _source(file, read.recordings[file], places[file]) for file in files
    )
    annotations = [
        (*timed(file, *annotation), annotation.description, places[file].clock, "")
        for file in files
        for annotation in sorted(read.recordings[file].header.annotations)
    ]
    annotations += [
        (*timed(*span), span.state, places[span.file].clock, span.state)
        for span in dict.fromkeys(resolved.doubts)
        if span.file in places
    ]
    seizures = [(*timed(*s), places[s.file].clock) for s in resolved.seizures]
    marks = [
        (*mark[:4], outcome, mark.role is not Role.OTHER or outcome != NO_SEIZURE)
        for mark, outcome in resolved.outcomes.items()
        if mark.description
    ]
    when = {"file": str, "onset": float, "duration": float}
    return Patient(
        name=read.name,
        recordings=_frame(
            [(s.name, s.start, s.duration, s.clock) for s in sources],
            {"file": str, "start": float, "duration": float, "clock": int},
        ),
        seizures=_frame(
            sorted(seizures, key=lambda row: row[3]),
            when | {"time": float, "clock": int},
        ),
        annotations=_frame(
            annotations,
            when | {"time": float, "description": str, "clock": int, "state": str},
        ),
        notes=tuple(notes),
        failures=read.failures,
        simulated=any(r.header.simulated for r in read.recordings.values()),
        _sources=sources,
        _times_of_day=times,
        _marks=_frame(
            sorted(marks, key=lambda row: (natural_order(row[0]), row[1])),
            when | {"description": str, "outcome": str, "is_relevant": bool},
        ),
    )


def _frame(rows: list, types: Mapping[str, type]) -> pd.DataFrame:
    columns = list(zip(*rows, strict=True)) or [()] * len(types)
    return pd.DataFrame(
        {
            title: pd.Series(column, dtype=kind)
            for (title, kind), column in zip(types.items(), columns, strict=True)
        }
    )


def _source(name: str, recording: Recording, place: Place) -> Source:
    path, header, raw = recording
    bad = tuple(a for a in header.annotations if bad_spans((a,)))
    raws = {} if raw is None else {float(raw.info["sfreq"]): raw}
    # Workers need neither the date, the subject nor the other annotations.
    header = replace(
        header, start=None, subject="", annotations=bad, overruled=(), notes=()
    )
    return Source(name, path, place.start, place.clock, header, raws)
