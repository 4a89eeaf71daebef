"""One patient's results, with the recordings that they were made from."""

from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..features.selfsim import SelfSim, read_selfsim
from ..io.corrections import SEIZURE
from ..io.design import Person
from ..io.patient import POSSIBLE, Patient, sources_of
from ..io.reader import read_files
from ..log import log_level
from ..study.origin import content_fingerprint, stamps_fingerprint
from ..study.places import follow
from ..viz.eeg import Recordings
from ..wording import some
from .command import view_command
from .marks import Seizure, seizures_in
from .results import Results

MOVED = "The recordings are no longer where they were analysed."


class OpenPatient:
    """A patient whose files have been found and compared with those analysed.

    Attributes
    ----------
    selfsims : dict
        The result of each window length.
    recordings : pandas.DataFrame
        The ``start``, ``duration`` and ``clock`` of each file, as in the results.
    as_read : list of Seizure
        The seizures before any correction.
    problems : list of str
        What the reader should know about the recordings.
    """

    def __init__(self, results: Results, key: str) -> None:
        self.run = results.patient(key)
        self._results = results
        self.selfsims = _read_selfsims(self.run.folder, self.run.manifest.outputs)
        self._first = next(iter(self.selfsims.values()))
        self.recordings = self._first.recordings.set_index("file")
        self.as_read: list[Seizure] = []
        self.problems: list[str] = []
        self._refusals: dict[str, str] = {}  # why a file cannot be shown
        self._samples: Recordings | None = None
        try:
            with log_level("error"):  # the report has the notes already
                patient = self._read(results.place_of(key))
            # Each file is checked here, so that one that is lost costs only itself.
            self._samples = Recordings(self._first[:0], patient)
        except InputError as error:
            self.problems.append(f"{error} {moved_advice(results)}")
            return
        self._compare_files(patient)
        possible = patient.annotations[patient.annotations["state"] == POSSIBLE]
        self.as_read = seizures_in(patient.seizures, SEIZURE, self.recordings.index)
        self.as_read += seizures_in(possible, POSSIBLE, self.recordings.index)

    @property
    def is_whole(self) -> bool:
        """Whether every recording can be shown."""
        return self._samples is not None and not self._refusals

    def samples_of(self, file: str) -> Recordings:
        """Return the recordings, if this file is still the one that was analysed."""
        if file not in self.recordings.index:
            raise InputError(f"{file} is not among this patient's recordings.")
        if self._samples is None:
            raise InputError(self.problems[-1])
        if file in self._refusals:
            raise InputError(self._refusals[file])
        return self._samples

    def _read(self, place: Path | None) -> Patient:
        if place is None:
            raise InputError(MOVED)
        origin = self.run.origin
        options = {
            "seizures": self._seizure_list(),
            "pattern": self.run.manifest.settings["pattern"],
        }
        if not origin.is_person:
            return read_files(place, **options)
        paths = {name: follow(f["route"], place) for name, f in origin.files.items()}
        files = {name: path for name, path in paths.items() if path is not None}
        if not files:
            raise InputError(f"{place} no longer holds {some(paths)}.")
        person = Person(self.run.name, place, files, origin.shares_folder)
        return read_files(person, **options)

    def _seizure_list(self) -> Any:
        """Return the list that was given, or failing that the seizures it led to."""
        if self.run.manifest.settings["seizures"] is None:
            return None
        if "seizures" in self._results.top().origin.tables:
            path = self._results.input_table("seizures")
            if path is not None:
                return path
        seizures: pd.DataFrame = self._first.seizures
        recorded = seizures[seizures["file"].isin(self.recordings.index)]
        spans = recorded[["file", "onset", "duration"]]
        added = [row[:3] for row in self.run.origin.corrections if row[3] == SEIZURE]
        return [tuple(row) for row in spans.to_numpy().tolist() if row not in added]

    def _compare_files(self, patient: Patient) -> None:
        sources = {source.name: source for source in sources_of(patient)}
        missing = []
        changed = []
        touched = []
        for name, record in self.run.origin.files.items():
            if name not in sources:
                missing.append(name)
            elif content_fingerprint(sources[name]) != record["content"]:
                changed.append(name)
            elif stamps_fingerprint(sources[name]) != record["stamps"]:
                touched.append(name)
        self._refuse(missing, "Missing or unreadable", moved_advice(self._results))
        self._refuse(
            changed,
            "Changed since the analysis, and so not shown",
            "Restore the original, or run the analysis again.",
        )
        if touched:
            self.problems.append(
                f"Copied or written to since the analysis: {some(touched, limit=3)}. "
                "The parts that were compared are unchanged, so the EEG is shown."
            )

    def _refuse(self, files: list[str], cause: str, advice: str) -> None:
        if files:
            self.problems.append(f"{cause}: {some(files)}. {advice}")
        for file in files:
            self._refusals[file] = f"{cause}: {file}. {advice}"


def moved_advice(results: Results) -> str:
    """Say how to name the recordings' new place."""
    return (
        "If the recordings have moved, give the new place of what analyze was given: "
        f"{view_command(results.folder)} --recordings PATH"
    )


def _read_selfsims(folder: Path, outputs: dict[str, str]) -> dict[float, SelfSim]:
    names = [name for name in outputs if Path(name).match("selfsim-*.npz")]
    if not names:
        raise InputError(f"{folder} holds no saved result. Run the analysis again.")
    with log_level("error"):
        selfsims = [read_selfsim(folder / name) for name in names]
    return {selfsim.parameters["duration"]: selfsim for selfsim in selfsims}
