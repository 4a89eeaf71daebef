"""Lay the clocks end to end, merge the seizures, and build the Patient."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import mne
import pandas as pd

from ..log import logger
from ..wording import Notes, seconds, some
from .folders import natural_order
from .header import Header, bad_spans
from .patient import Patient
from .seizures.evidence import Evidence
from .seizures.listing import Seizure
from .source import Source
from .timeline import Slot, find_clocks


class Recording(NamedTuple):
    """A readable file, with its Raw if one is open."""

    path: Path | None
    header: Header
    raw: mne.io.BaseRaw | None


class _Place(NamedTuple):
    start: float
    clock: int


class _Timed(NamedTuple):
    file: str
    onset: float
    duration: float
    time: float
    clock: int


def assemble(
    name: str,
    recordings: Mapping[str, Recording],
    evidence: Evidence,
    failures: dict[str, str],
    notes: Notes,
) -> Patient:
    """Build the Patient, and log its notes and failures."""
    for file, recording in recordings.items():
        for note in recording.header.notes:
            notes.add(note, file)
    places = _lay_out(recordings, evidence, notes)
    order = sorted(
        recordings, key=lambda file: (places[file].start, natural_order(file))
    )
    sources = tuple(_source(file, recordings[file], places[file]) for file in order)
    seizures = _merge(evidence.seizures, places, notes)
    _note_overruns(seizures, sources, evidence.slots, notes)
    annotations = [
        (file, onset, duration, places[file].start + onset, description)
        for file in order
        for onset, duration, description in sorted(recordings[file].header.annotations)
    ]
    patient = Patient(
        name=name,
        recordings=_frame(
            [(s.name, s.start, s.duration, s.clock) for s in sources],
            {"file": str, "start": float, "duration": float, "clock": int},
        ),
        seizures=_frame(
            seizures, dict(zip(_Timed._fields, (str, *[float] * 3, int), strict=True))
        ),
        annotations=_frame(
            annotations,
            {"file": str, "onset": float, "duration": float, "time": float}
            | {"description": str},
        ),
        notes=notes.texts(),
        failures=failures,
        simulated=any(r.header.simulated for r in recordings.values()),
        _sources=sources,
    )
    for note in patient.notes:
        logger.warning(note)
    for file, reason in failures.items():
        logger.warning(f"{file} is left out: {reason}")
    return patient


def _frame(rows: list, types: dict[str, type]) -> pd.DataFrame:
    columns = list(zip(*rows, strict=True)) or [()] * len(types)
    return pd.DataFrame(
        {
            title: pd.Series(column, dtype=kind)
            for (title, kind), column in zip(types.items(), columns, strict=True)
        }
    )


def _source(name: str, recording: Recording, place: _Place) -> Source:
    path, header, raw = recording
    bad = tuple(a for a in header.annotations if bad_spans((a,)))
    raws = {} if raw is None else {float(raw.info["sfreq"]): raw}
    # Workers need neither the date nor the other annotations.
    header = replace(header, start=None, annotations=bad, notes=())
    return Source(name, path, place.start, place.clock, header, raws)


def _lay_out(
    recordings: Mapping[str, Recording], evidence: Evidence, notes: Notes
) -> dict[str, _Place]:
    """Return the start and clock of each file that is analysed or has a seizure."""
    ends = defaultdict(float, {n: r.header.duration for n, r in recordings.items()})
    for file, onset, duration in evidence.seizures:
        ends[file] = max(ends[file], onset + duration)
    clocks = [
        kept
        for clock in find_clocks(evidence.slots, evidence.summary, notes)
        if (kept := {file: start for file, start in clock.items() if file in ends})
    ]
    clocks.sort(key=lambda clock: not any(file in recordings for file in clock))
    places: dict[str, _Place] = {}
    cursor = 0.0
    for number, clock in enumerate(clocks):
        # Time counts from the first recording, even if a missing file is earlier.
        origin = min(start for f, start in clock.items() if number or f in recordings)
        for file, start in clock.items():
            places[file] = _Place(cursor + start - origin, number)
        cursor = max(places[file].start + ends[file] for file in clock)
    if len(clocks) > 1:
        notes.add(
            f"For want of dates, the files fall into {len(clocks)} groups whose order "
            "and gaps are unknown. They are laid end to end for display; states rest "
            "only on distances that are certain."
        )
    recorded = {places[file].clock for file in recordings}
    for file in (file for file in places if file not in recordings):
        notes.add(
            "not analysed, but its listed seizures still decide the states of the "
            "files around it."
            if places[file].clock in recorded
            else "not analysed, and nothing says when it was recorded. If it falls in "
            "a gap between files, windows near its seizures may be mislabelled.",
            file,
        )
    return places


def _merge(
    seizures: list[Seizure], places: Mapping[str, _Place], notes: Notes
) -> list[_Timed]:
    timed = (
        _Timed(file, onset, duration, places[file].start + onset, places[file].clock)
        for file, onset, duration in seizures
    )
    merged: list[_Timed] = []
    joined = []
    for seizure in sorted(timed, key=lambda s: (s.clock, s.time, -s.duration)):
        last = merged[-1] if merged else None
        same_clock = last is not None and last.clock == seizure.clock
        if last and same_clock and seizure.time <= last.time + last.duration:
            until = round(seizure.time + seizure.duration - last.time, 6)
            merged[-1] = last._replace(duration=max(last.duration, until))
            joined.append(f"{last.file} at {seconds(last.onset)}")
        else:
            merged.append(seizure)
    if joined:
        notes.add(
            f"Seizures that overlap or touch are merged, which leaves {len(merged)} of "
            f"{len(seizures)}: {some(dict.fromkeys(joined))}."
        )
    return sorted(merged, key=lambda seizure: seizure.time)


def _note_overruns(
    seizures: list[_Timed],
    sources: tuple[Source, ...],
    slots: Mapping[str, Slot],
    notes: Notes,
) -> None:
    """Report each seizure that is not wholly within its file's samples."""
    analysed = {source.name for source in sources}
    for file, onset, duration, _, _ in seizures:
        length = slots[file].length
        if file not in analysed or (onset >= 0 and onset + duration <= length + 1e-3):
            continue
        span = f"the seizure from {seconds(onset)} to {seconds(onset + duration)}"
        if not 0 <= onset < length:
            problem = f"lies outside the {seconds(length)} that the file holds."
            effect = "It still decides the states around it."
        else:
            problem = f"runs past the end of the recording, at {seconds(length)}."
            effect = (
                f"It is kept as listed, so the last {seconds(length - onset)} count as "
                "ictal. If its end is a mistake, give your own list (--seizures)."
            )
        notes.add(f"{span} {problem} {effect}", file)
