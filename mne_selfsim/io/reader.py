"""Read a patient: find the files, read each, then resolve times and seizures."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import mne
import pandas as pd

from ..errors import InputError
from ..log import log_level
from ..notes import Note, Notes, emit_all
from ..wording import count, seconds
from .bids import missing_recordings, with_sidecars
from .corrections import (
    Correction,
    correct_annotations,
    correct_seizures,
    note_corrections,
    patients_corrections,
    read_corrections,
)
from .design import Person
from .folders import (
    Folder,
    cohort_in,
    existing_path,
    find_files,
    is_bids,
    natural_order,
    short_name,
)
from .header import Header, Run, bad_spans, is_boundary
from .inventory import Inventory
from .layout import note_several_persons
from .leftovers import account_for_rest
from .patient import Patient
from .recordings.edf import stated_start
from .recordings.formats import read_header
from .recordings.raw import describe_raw
from .seizures.listing import Listing
from .seizures.lists import Lists, name_files, read_lists
from .seizures.marks import NO_SEIZURE, Resolved, Span
from .seizures.resolve import merge, resolve
from .seizures.vocabulary import Pattern, Role, compile_pattern
from .source import Source, file_stamps
from .timeline import Place, Timing, find_clocks, lay_out, times_of_day

_UNREAD = Header(channels=(), runs=(Run(0.0, 0.0, 0.0),))  # stands in for a lost file


class Recording(NamedTuple):
    """A readable file, with its Raw if one is open."""

    path: Path | None
    header: Header
    raw: mne.io.BaseRaw | None = None


@dataclass
class _Reading:
    """All that has been read of a patient."""

    folder: Folder
    recordings: dict[str, Recording]
    failures: dict[str, str] = field(default_factory=dict)
    # What BIDS sidecars say of the files that are unreadable or missing.
    unreadable: dict[str, Header] = field(default_factory=dict)
    # Listed files that are not analysed, but whose start is known.
    neighbours: dict[str, Header] = field(default_factory=dict)
    lists: Lists = field(default_factory=Lists)
    corrections: Listing | None = None
    notes: Notes = field(default_factory=Notes)
    inventory: Inventory = field(default_factory=Inventory)

    @property
    def headers(self) -> dict[str, Header]:
        """The header of each recording that is analysed."""
        return {name: recording.header for name, recording in self.recordings.items()}


def read_patient(
    path: str | os.PathLike[str],
    *,
    seizures: Any = None,
    pattern: str | re.Pattern[str] | None = None,
    corrections: Any = None,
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
    corrections : path-like | pandas.DataFrame | None
        A table that amends what was read, with the columns ``file``, ``onset``,
        ``duration``, ``action`` and, for a cohort, ``patient``. The action "bad"
        excludes the span, "seizure" adds a seizure, and "not seizure" rejects every
        seizure that was read and that overlaps the span.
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
    with log_level(verbose):
        return read_files(
            path, seizures=seizures, pattern=pattern, corrections=corrections
        )


def read_files(
    source: str | os.PathLike[str] | Person,
    *,
    seizures: Any = None,
    pattern: str | re.Pattern[str] | None = None,
    corrections: Any = None,
    hypnogram: Path | None = None,
) -> Patient:
    """Read a path as :func:`read_patient` does, or a design's files of one person.

    The ``hypnogram`` is read later. It is named so that the inventory counts it.
    """
    compiled = compile_pattern(pattern)
    if isinstance(source, Person):
        reading = _read(source.folder(), seizures, compiled, corrections, hypnogram)
        return announce(not_expecting_seizures(_resolve(reading, compiled)))
    folder = find_files(existing_path(source))
    reading = _read(folder, seizures, compiled, corrections, hypnogram)
    note_several_persons(folder, reading.headers, reading.notes)
    return announce(_resolve(reading, compiled))


def not_expecting_seizures(patient: Patient) -> Patient:
    """Drop the remarks on seizures from a study that has none, and needs none."""
    if len(patient.seizures) or patient.annotations["state"].any():
        return patient
    # Without seizures, no state depends on the gaps between the files.
    notes = [
        Note(note.kind, note.text, "info") if note.kind == "timeline" else note
        for note in _without_seizure_remarks(patient.notes)
    ]
    return replace(patient, notes=tuple(notes))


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
        is itself one patient or one file. A folder without a recording that lies
        beside the patients is listed too, unless it is named like ``docs`` or
        ``results``; reading it then says what it lacks.
    """
    return cohort_in(existing_path(path))


def as_patient(
    raw: mne.io.BaseRaw, *, pattern: str | re.Pattern[str] | None = None
) -> Patient:
    """Wrap a Raw as a patient of one recording, without copying or changing it.

    Parameters
    ----------
    raw : mne.io.Raw
        Onset 0 is its first sample.
    pattern : str | None
        A regular expression for the annotations that mark seizures, in any case. By
        default, words such as "seizure" and "sz" count unless denied or doubted.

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
    folder = Folder(short_name(name), Path(), {}, [name], [], whole=False)
    patient = _resolve(_Reading(folder, {name: recording}), compile_pattern(pattern))
    if patient.seizures.empty:
        patient = replace(patient, notes=_without_seizure_remarks(patient.notes))
    return announce(patient)


def _without_seizure_remarks(notes: tuple[Note, ...]) -> tuple[Note, ...]:
    """Drop the remark that there are no seizures, where none are expected."""
    return tuple(n for n in notes if (n.kind, n.severity) != ("seizures", "info"))


def announce(patient: Patient) -> Patient:
    """Emit a patient's notes and failures, and return the patient."""
    emit_all(patient.notes)
    for file, reason in patient.failures.items():
        Note("file", f"{file} is left out: {reason}").emit()
    return patient


def _read(
    folder: Folder,
    seizures: Any,
    pattern: Pattern,
    corrections: Any,
    hypnogram: Path | None,
) -> _Reading:
    """Read the headers, the sidecars and the lists."""
    recordings, failures = _read_headers({n: folder.files[n] for n in folder.analysed})
    reading = _Reading(folder, recordings, failures)
    notes = reading.notes
    inventory = reading.inventory
    for name in folder.analysed:
        if name in failures:
            inventory.skip("file", name, failures[name])
        else:
            inventory.use("file", name, "a recording")

    paths = {name: folder.files[name] for name in (*recordings, *failures)}
    in_bids = {name: path for name, path in paths.items() if is_bids(path)}
    for name, path in missing_recordings(folder).items():
        reason = "is missing, though its events.tsv is there and speaks of seizures."
        inventory.skip("file", name, reason, "warning", "seizures")
        in_bids[name] = path
    headers = dict.fromkeys(in_bids, _UNREAD) | reading.headers
    bids_headers = {name: headers[name] for name in in_bids}
    headers |= with_sidecars(in_bids, bids_headers, pattern, notes, inventory)
    reading.recordings = {
        n: r._replace(header=headers[n]) for n, r in recordings.items()
    }
    reading.unreadable = {n: headers[n] for n in in_bids if n not in recordings}

    lists = read_lists(folder, headers, seizures, pattern, notes, inventory)
    reading.lists = lists
    reading.neighbours = {
        name: _neighbours_header(folder.files[name])
        for name in lists.files
        if name in folder.files and name not in headers
    }
    if failures and lists.given is None and lists.summary is None:
        text = "cannot be read, so any seizures that are marked only in it are unknown."
        notes.warn("seizures", text, *failures)
    if corrections is not None:
        reading.corrections = read_corrections(corrections)
        inventory.extend(reading.corrections.items)
    for path in folder.others:
        if hypnogram is not None and path.resolve() == hypnogram.resolve():
            inventory.use("file", folder.name_of(path), "the hypnogram")
    has_given_list = lists.given is not None
    account_for_rest(folder, reading.headers, inventory, has_given_list=has_given_list)
    return reading


def _neighbours_header(path: Path) -> Header:
    """Read when a file that is not analysed began, so as to place its seizures."""
    try:
        return read_header(path)[0]
    except InputError:
        return replace(_UNREAD, start=stated_start(path))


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


def _resolve(reading: _Reading, pattern: Pattern) -> Patient:
    """Put the files and their seizures on one timeline."""
    analysed = reading.headers
    notes = reading.notes
    for name, header in analysed.items():
        for note in (*header.notes, *_gap_notes(header)):
            notes.add(note.kind, note.text, note.severity, name)
    headers = analysed | reading.unreadable
    summary = reading.lists.summary
    timings = dict.fromkeys(reading.lists.files, Timing())
    timings |= {n: Timing.of(h) for n, h in (headers | reading.neighbours).items()}
    if summary:
        for name, listed in summary.files.items():
            timings[name] = timings[name]._replace(listed=listed)
    clocks = find_clocks(timings, summary, notes)
    lists = name_files(reading.lists, {name: timings[name] for name in analysed})
    resolved = resolve(headers, lists, timings, clocks, pattern, notes)
    corrections = _correct(reading, resolved, timings, clocks)

    ends = {name: header.duration for name, header in analysed.items()}
    for file, onset, duration, _ in resolved.seizures:
        ends[file] = max(ends.get(file, 0.0), onset + duration)
    places = lay_out(clocks, ends, set(analysed), notes)
    resolved.seizures = merge(resolved.seizures, places, notes)
    for seizure in resolved.seizures:
        if seizure.file in analysed:
            _note_overrun(seizure, analysed, places, notes)
    times = times_of_day({name: timings[name] for name in analysed}, places)
    reading.inventory.report(notes)
    return _patient(reading, resolved, places, times, corrections)


def _correct(
    reading: _Reading,
    resolved: Resolved,
    timings: Mapping[str, Timing],
    places: Mapping[str, Place],
) -> list[Correction]:
    """Amend the seizures and the annotations. Return the corrections applied."""
    if reading.corrections is None:
        return []
    corrections = patients_corrections(
        reading.corrections, reading.folder, timings, reading.notes, reading.inventory
    )
    applied = correct_seizures(resolved, corrections, places, reading.inventory)
    if not applied:
        return []
    for name, recording in reading.recordings.items():
        header = correct_annotations(name, recording.header, applied, resolved)
        reading.recordings[name] = recording._replace(header=header)
    note_corrections(applied, reading.notes)
    return applied


def _gap_notes(header: Header) -> list[Note]:
    notes = []
    last = header.runs[-1]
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
    length = headers[file].duration
    start, clock = places[file]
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
    reading: _Reading,
    resolved: Resolved,
    places: Mapping[str, Place],
    times: dict[str, float],
    corrections: list[Correction],
) -> Patient:
    def in_order(file: str) -> tuple[float, list[str]]:
        return places[file].start, natural_order(file)

    def timed(file: str, onset: float, duration: float, *_: Any) -> tuple:
        return file, onset, duration, places[file].start + onset

    files = sorted(reading.recordings, key=in_order)
    sources = tuple(
        _source(file, reading.recordings[file], places[file]) for file in files
    )
    annotations = [
        (*timed(file, *annotation), annotation.description, places[file].clock, "")
        for file in files
        for annotation in sorted(reading.recordings[file].header.annotations)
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
        name=reading.folder.name,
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
        notes=tuple(reading.notes),
        failures=reading.failures,
        simulated=any(r.header.simulated for r in reading.recordings.values()),
        _sources=sources,
        _times_of_day=times,
        _inventory=tuple(reading.inventory),
        _corrections=_frame(
            [(c.file, c.onset, c.duration, c.action) for c in corrections],
            when | {"action": str},
        ),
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
    return Source(
        name, path, place.start, place.clock, header, raws, file_stamps(header)
    )
