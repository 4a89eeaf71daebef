"""A patient: recordings on one timeline, with their seizures."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .. import markup
from ..channels.montage import FileGroup
from ..notes import Note
from ..wording import count

if TYPE_CHECKING:
    import pandas as pd

    from .inventory import Item
    from .source import Source

# The values of the annotations' ``state``, which ``label_states`` obeys.
POSSIBLE = "possible seizure"  # neither it nor the time near it is interictal
UNLABELLED = "unlabelled"  # may be part of a seizure
INTERICTAL = "interictal"  # a clip, at an unknown distance from the seizures

UNBEGUN, UNENDED = "end without an onset", "onset without an end"  # outcomes of marks


@dataclass(frozen=True, eq=False, repr=False)
class Patient:
    """Recordings on one timeline, with their seizures. Made by :func:`read_patient`.

    ``onset`` is in seconds from the start of its file; ``start`` and ``time`` are in
    seconds from the start of the first recording. The column ``clock`` numbers the
    groups of files whose distances from each other are known. Groups whose order or
    gaps are unknown are laid end to end.

    Attributes
    ----------
    name : str
        The name of the folder or file.
    recordings : pandas.DataFrame
        ``file``, ``start``, ``duration`` and ``clock``, in time order.
    seizures : pandas.DataFrame
        ``file``, ``onset``, ``duration``, ``time`` and ``clock``, in time order.
        Listed seizures are here even if their file is not, since they decide the
        states of its neighbours.
    annotations : pandas.DataFrame
        ``file``, ``onset``, ``duration``, ``time``, ``description``, ``clock`` and
        ``state``. The last is empty for a file's own annotations. Rows with a state
        are added: no window is labelled in "unlabelled" time, none is interictal
        near a "possible seizure", and "interictal" is a clip that is named so.
    notes : tuple of Note
        Every doubt and assumption.
    failures : dict
        Why each unreadable file was left out.
    simulated : bool
        Whether a header says that its data is simulated.

    Examples
    --------
    >>> list(patient.seizures.columns)
    ['file', 'onset', 'duration', 'time', 'clock']
    """

    name: str
    recordings: pd.DataFrame
    seizures: pd.DataFrame
    annotations: pd.DataFrame
    notes: tuple[Note, ...]
    failures: dict[str, str]
    simulated: bool
    _sources: tuple[Source, ...]  # the samples behind each row of recordings
    _marks: pd.DataFrame
    _times_of_day: dict[str, float]  # of the files' starts, where they are known
    _inventory: tuple[Item, ...]
    _corrections: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Patient | {self._title()}: {self._contents()}>"

    def _repr_html_(self) -> str:
        doubts = [*self.notes, *(f"{f}: {why}" for f, why in self.failures.items())]
        parts = [
            markup.facts([("Patient", self._title()), ("Holds", self._contents())])
        ]
        if len(self.seizures):
            titles = {"file": "Seizure in", "onset": "Onset (s)"}
            titles["duration"] = "Duration (s)"
            parts.append(markup.table(self.seizures, titles, limit=20))
        return markup.join([*parts, markup.bullets(doubts)])

    def _file_groups(self) -> list[FileGroup]:
        n_seizures = Counter(self.seizures["file"])
        layouts = defaultdict(list)
        for source in self._sources:
            layouts[source.header.channels].append(source)
        return [
            FileGroup(
                channels,
                tuple(source.name for source in sources),
                sum(run.duration for source in sources for run in source.header.runs),
                sum(n_seizures[source.name] for source in sources),
            )
            for channels, sources in layouts.items()
        ]

    def _title(self) -> str:
        return f"{self.name} (simulated)" if self.simulated else self.name

    def _contents(self) -> str:
        total = self.recordings["duration"].sum()
        n_recorded = int(self.seizures["file"].isin(self.recordings["file"]).sum())
        seizures = count(n_recorded, "seizure")
        if n_elsewhere := len(self.seizures) - n_recorded:
            seizures += f" (and {n_elsewhere} in other files)"
        parts = [
            count(len(self.recordings), "file"),
            f"{total / 3600:.1f} h" if total >= 3600 else f"{total:.0f} s",
            seizures,
        ]
        if self.failures:
            parts.append(count(len(self.failures), "unreadable file"))
        if self.notes:
            parts.append(count(len(self.notes), "note"))
        return ", ".join(parts)


def sources_of(patient: Patient) -> tuple[Source, ...]:
    """Return the handles on a patient's recordings, which users have no need of."""
    return patient._sources


def marks_of(patient: Patient) -> pd.DataFrame:
    """Return each mark with its ``outcome``, and whether it ``is_relevant`` at all."""
    return patient._marks


def times_of_day_of(patient: Patient) -> dict[str, float]:
    """Return when each file begins, in seconds after midnight, where that is known."""
    return patient._times_of_day


def inventory_of(patient: Patient) -> tuple[Item, ...]:
    """Return every file, folder, column and row that was met, and what became of it."""
    return patient._inventory


def corrections_of(patient: Patient) -> pd.DataFrame:
    """Return the ``file``, ``onset``, ``duration`` and ``action`` of those applied."""
    return patient._corrections


def seizure_rows(patient: Patient) -> list[tuple[str, float, float, str]]:
    """Return the file, onset, duration and type of what is or may be a seizure."""
    marks = patient._marks
    added = patient.annotations
    unbegun = marks[marks["outcome"] == UNBEGUN]
    ends = set(zip(unbegun["file"], unbegun["onset"], strict=True))
    rows = []
    for s in patient.seizures.itertuples():
        if s.duration:
            kind = "seizure"
        elif (s.file, s.onset) in ends:
            kind = "seizure end"
        else:
            kind = "seizure onset"
        rows.append((s.time, s.file, s.onset, s.duration, kind))
    rows += [
        (a.time, a.file, a.onset, a.duration, POSSIBLE)
        for a in added[added["state"] == POSSIBLE].itertuples()
    ]
    return [row[1:] for row in sorted(rows)]
