"""A folder of results that one run at a time may fill, and that knows what it holds.

Its ``run.json`` records the settings, the input and each output's checksum. One rule
keeps the user's files safe: a file is replaced or removed only if its checksum is one
that ``run.json`` records. Any other file that is in the way is renamed.

A run can be killed at any moment. Outputs are staged first, and count only once
``run.json`` says that they are complete.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any, get_origin, get_type_hints

from ..errors import InputError
from ..files import MANIFEST, SCRATCH_PREFIX, atomic_path, locked_folder, set_aside
from ..log import logger
from ..notes import Note
from ..wording import some

CACHE, DETECTIONS, FIGURES = "cache", "detections", "figures"
CORRECTIONS = "corrections.tsv"  # the user's own, so never an output
OUTDATED = "OUTDATED.txt"  # marks results that their cohort no longer uses
VERSION = 1

_WITH_EEG = "report.html"  # the one output that can hold samples


@dataclass(frozen=True)
class Manifest:
    """What a folder's results were made from."""

    settings: dict[str, Any]
    marks: list[str]  # results are of the same data if they share one
    inputs: str = ""  # a digest of all input; empty until the outputs are complete
    outputs: dict[str, str] = field(default_factory=dict)  # name: checksum
    findings: dict[str, Any] = field(default_factory=dict)
    version: int = VERSION
    patients: list[str] = field(default_factory=list)  # a cohort's subfolders
    # The outputs of the run before, while they are being replaced.
    earlier: dict[str, str] = field(default_factory=dict)
    findings_digest: str = ""  # shows whether they are still as they were written
    origin: dict[str, Any] = field(default_factory=dict)  # see origin.py
    origin_digest: str = ""  # of the origin and the settings, as they were written

    @property
    def has_sound_origin(self) -> bool:
        """Whether the origin and the settings are still as they were written."""
        return self.origin_digest == digest(self.origin, self.settings)

    def wrote(self, name: str, path: Path) -> bool:
        """Tell whether a file is an output that has not been changed since."""
        return checksum(path) in (self.outputs.get(name), self.earlier.get(name))


_NOTHING = Manifest({}, [])


def digest(*facts: Any) -> str:
    """Return a checksum of JSON values."""
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:32]


def checksum(path: Path) -> str:
    """Return a file's checksum, or nothing if it is missing."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def locked(path: Path, *, timeout: float = 0.0) -> Iterator["ResultFolder"]:
    """Hold a folder for one run, and clear what a killed one left."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file. Give a folder for the results.")
    with locked_folder(path, timeout=timeout):
        for folder in (path, path / CACHE):
            for leftover in folder.glob(f"{SCRATCH_PREFIX}*"):
                shutil.rmtree(leftover, ignore_errors=True)
        yield ResultFolder(path)


def read_manifest(folder: Path) -> Manifest | None:
    """Return a folder's manifest. None if it is missing, damaged or not ours."""
    try:
        manifest = Manifest(**json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError):
        return None
    for name, hint in get_type_hints(Manifest).items():
        if not isinstance(getattr(manifest, name), get_origin(hint) or hint):
            return None
    checksums = [*manifest.outputs.values(), *manifest.earlier.values()]
    texts = [*manifest.marks, *manifest.patients, *checksums]
    if not all(isinstance(text, str) and text for text in texts):
        return None
    names = [*manifest.outputs, *manifest.earlier]
    return manifest if all(map(_may_be_output, names)) else None


@dataclass
class ResultFolder:
    """A folder that this run has locked. Call :meth:`check` before :meth:`publish`."""

    path: Path
    overwrite: bool = False  # whether other files may be renamed to make room

    def check(self, wanted: Manifest, *, overwrite: bool) -> None:
        """Raise if the folder holds other results, which may not be replaced."""
        self.overwrite = overwrite
        if overwrite or not (self.path / MANIFEST).exists():
            return
        stored = read_manifest(self.path)
        if stored is None:
            raise FileExistsError(
                f"{self.path} holds results of unknown settings: its {MANIFEST} is "
                "damaged, or is not ours. Use another folder, or pass --overwrite "
                "(overwrite=True), which keeps a copy of each file that it replaces."
            )
        if not any((self.path / name).exists() for name in stored.outputs):
            return
        if not set(stored.marks) & set(wanted.marks):
            what = "results of other data"
        elif changes := _changes(stored.settings, wanted.settings):
            what = f"results of other settings ({some(changes)})"
        else:
            return
        raise FileExistsError(
            f"{self.path} holds {what}. Use another folder, or replace them with "
            "--overwrite (overwrite=True); stored features are reused where they "
            "still apply."
        )

    def findings(self, wanted: Manifest) -> dict[str, Any] | None:
        """Return the stored findings, if all outputs are whole and up to date."""
        stored = read_manifest(self.path)
        if (
            stored is None
            or (stored.settings, stored.inputs) != (wanted.settings, wanted.inputs)
            or stored.findings_digest != digest(stored.findings)
            or not all(stored.wrote(name, self.path / name) for name in stored.outputs)
        ):
            return None
        return stored.findings

    def update_origin(self, origin: dict[str, Any]) -> None:
        """Record where the input of results that are up to date lies now."""
        stored = read_manifest(self.path)
        if stored is None:
            return
        if stored.origin != origin or not stored.has_sound_origin:
            self._store(replace(stored, origin=origin))

    def publish(
        self, manifest: Manifest, writers: Mapping[str, Callable[[Path], Any]]
    ) -> None:
        """Write new outputs in place of the earlier ones.

        Each writer is given the path to write to. Its name is a relative path with
        forward slashes, of any depth.
        """
        if refused := [name for name in writers if not _may_be_output(name)]:
            raise InputError(f"A result cannot be named {some(map(repr, refused))}.")
        stored = read_manifest(self.path)
        previous = stored or _NOTHING
        patients = dict.fromkeys([*manifest.patients, *previous.patients])
        manifest = replace(manifest, patients=list(patients))
        with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=self.path) as stage:
            for name, write in writers.items():
                Path(stage, name).parent.mkdir(parents=True, exist_ok=True)
                write(Path(stage, name))
            outputs = {name: checksum(Path(stage, name)) for name in writers}
            earlier = self._make_room(previous, outputs)
            if stored is None and (self.path / MANIFEST).exists():
                self._keep(MANIFEST, "is damaged or is not ours")
            self._store(replace(manifest, inputs="", outputs=outputs, earlier=earlier))
            for name in outputs:
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                Path(stage, name).replace(self.path / name)
        for name in earlier.keys() - outputs.keys():
            self._remove(name)
        seal = digest(manifest.findings)
        self._store(replace(manifest, outputs=outputs, findings_digest=seal))

    def retire_patients(self, analysed: Collection[str], *, traces: bool) -> list[Note]:
        """Mark the results of a cohort's patients that this run has not renewed.

        Without ``traces`` their reports are removed, since those may hold EEG. The
        notes that are returned name every such folder.
        """
        former = (read_manifest(self.path) or _NOTHING).patients
        notes = []
        for folder in sorted(self.path.iterdir()):
            stored = read_manifest(folder)
            if stored is None:
                continue
            text = ""
            if folder.name not in analysed:
                text = (
                    f"The folder {folder.name!r} holds results of an earlier run, "
                    "which are not part of this cohort's. "
                )
                if folder.name in former:
                    with locked(folder) as patient:
                        patient._retire(stored, traces=traces)
            with_eeg = [path.name for path in folder.glob(f"{_WITH_EEG}*")]
            if folder.name in analysed:
                with_eeg = [name for name in with_eeg if name != _WITH_EEG]
            if with_eeg and not traces:
                text += f"In {folder.name!r}, {some(with_eeg)} may show EEG. "
            if text:
                notes.append(
                    Note("file", f"{text}Remove it before you share the results.")
                )
        return notes

    def _retire(self, stored: Manifest, *, traces: bool) -> None:
        marker = self.path / OUTDATED
        outputs = dict(stored.outputs)
        if not marker.exists():
            marker.write_text(
                "These results are from an earlier run. In the latest run of the "
                "cohort, this patient was missing or could not be analysed.\n",
                encoding="utf-8",
            )
            outputs[OUTDATED] = checksum(marker)  # so that new results remove it
        if not traces and stored.wrote(_WITH_EEG, self.path / _WITH_EEG):
            self._remove(_WITH_EEG)
        self._store(replace(stored, inputs="", outputs=outputs))

    def _make_room(self, previous: Manifest, outputs: dict[str, str]) -> dict[str, str]:
        """Rename the files that we did not write. Return the checksums of ours."""
        known = previous.earlier | previous.outputs
        present = [name for name in known | outputs if (self.path / name).exists()]
        ours = {}
        others = []
        for name in present:
            current = checksum(self.path / name)
            expected = (previous.outputs, previous.earlier, outputs)
            if any(current == checksums.get(name) for checksums in expected):
                ours[name] = current
            else:
                others.append(name)
        strangers = [name for name in others if name not in known]
        if strangers and not self.overwrite:
            raise FileExistsError(
                f"{self.path} holds {some(strangers)}, which this analysis did not "
                "write. Use another folder, or pass --overwrite (overwrite=True), "
                "which keeps a copy of each. Stored features are reused."
            )
        for name in others:
            self._keep(name, "had been changed" if name in known else "is not ours")
        return ours

    def _keep(self, name: str, reason: str) -> None:
        copy = set_aside(self.path / name)
        logger.warning(f"{name} {reason}, and is kept as {copy.name}.")

    def _remove(self, name: str) -> None:
        """Remove an output, and the folders that this leaves empty."""
        (self.path / name).unlink(missing_ok=True)
        with suppress(OSError):
            for parent in Path(name).parents[:-1]:
                (self.path / parent).rmdir()

    def _store(self, manifest: Manifest) -> None:
        seal = digest(manifest.origin, manifest.settings)
        manifest = replace(manifest, origin_digest=seal)
        with atomic_path(self.path / MANIFEST) as scratch:
            scratch.write_text(json.dumps(vars(manifest)), encoding="utf-8")


def _may_be_output(name: str) -> bool:
    """Tell whether a name stays inside the folder, and is not reserved."""
    path = PureWindowsPath(name)  # which reads the separators of every system
    return (
        bool(path.parts)
        and not path.anchor
        and "\0" not in name
        and ".." not in path.parts
        and not path.parts[0].startswith(".")
        and path.parts[0].lower() not in (MANIFEST, CACHE, CORRECTIONS)
    )


def _changes(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    return [
        f"{name} was {value}, not {wanted.get(name)}"
        for name, value in stored.items()
        if wanted.get(name) != value
    ]
