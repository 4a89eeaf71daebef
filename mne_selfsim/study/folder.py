"""A folder of results that one run at a time may fill, and that knows what it holds.

Its ``run.json`` records the settings, the input and each output's checksum. A run can
be killed at any moment: outputs are staged first, and count only once that file says
that they are complete.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..defaults import FIGURE_FORMATS
from ..errors import InputError
from ..files import SCRATCH_PREFIX, atomic_path, locked_folder, set_aside
from ..log import logger
from ..wording import some

MANIFEST, CACHE, DETECTIONS, FIGURES = "run.json", "cache", "detections", "figures"
RESULTS = (
    *("report.html", "summary.csv", "checks.csv", "selfsim-*s.npz"),
    *("features-*s.csv", "covariates-*s.csv", "tests-*s.csv"),
    *("index.html", "cohort.csv", "cohort-tests.csv"),
    *("cohort-checks.csv", "cohort-pooled.csv", "cohort-alarms.csv"),
    *("alarms.csv", "alarms-detection.csv", "alarms-forecast.csv"),
    f"{DETECTIONS}/*_events.tsv",
    *(f"{FIGURES}/*s.{kind}" for kind in FIGURE_FORMATS),
)
VERSION = 1


@dataclass(frozen=True)
class Manifest:
    """What a folder's results were made from."""

    settings: dict[str, Any]
    marks: list[str]  # results are of the same data if they share one
    inputs: str = ""  # a digest of all input; empty until the outputs are complete
    outputs: dict[str, str] = field(default_factory=dict)  # name: checksum
    findings: dict[str, Any] = field(default_factory=dict)
    version: int = VERSION


def digest(*facts: Any) -> str:
    """Return a checksum of JSON values."""
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:32]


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


@dataclass(frozen=True)
class ResultFolder:
    """A folder that this run has locked."""

    path: Path

    def check(self, wanted: Manifest, *, overwrite: bool) -> None:
        """Raise if the folder holds other results, which may not be replaced."""
        stored = self._stored()
        if stored is None:
            what = "results of unknown settings"
        elif not set(stored.marks) & set(wanted.marks):
            what = "results of other data"
        elif changes := _changes(stored.settings, wanted.settings):
            what = f"results of other settings ({some(changes)})"
        else:
            return
        if not overwrite and any(_is_ours(file.name) for file in self.path.iterdir()):
            raise FileExistsError(
                f"{self.path} holds {what}. Use another folder, or replace them with "
                "--overwrite (overwrite=True); stored features are reused where they "
                "still apply."
            )

    def findings(self, wanted: Manifest) -> dict[str, Any] | None:
        """Return the stored findings, if all outputs are whole and up to date."""
        stored = self._stored()
        if (
            stored is None
            or (stored.settings, stored.inputs) != (wanted.settings, wanted.inputs)
            or any(checksum(self.path / n) != was for n, was in stored.outputs.items())
        ):
            return None
        return stored.findings

    def publish(
        self, manifest: Manifest, writers: Mapping[str, Callable[[Path], Any]]
    ) -> None:
        """Write new outputs in place of the earlier ones."""
        earlier = stored.outputs if (stored := self._stored()) else {}
        with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=self.path) as name:
            stage = Path(name)
            for output, write in writers.items():
                (stage / output).parent.mkdir(exist_ok=True)
                write(stage / output)
            outputs = {output: checksum(stage / output) for output in writers}
            if stored and stored.inputs:
                self._keep_edited(earlier, outputs)
            self._store(replace(manifest, inputs="", outputs=earlier | outputs))
            for output in outputs:
                (self.path / output).parent.mkdir(exist_ok=True)
                (stage / output).replace(self.path / output)
        for output in earlier.keys() - outputs.keys():
            (self.path / output).unlink(missing_ok=True)
        self._store(replace(manifest, outputs=outputs))

    def _keep_edited(self, earlier: dict[str, str], outputs: dict[str, str]) -> None:
        for name, was in earlier.items():
            if checksum(self.path / name) not in ("", was, outputs.get(name)):
                copy = set_aside(self.path / name)
                logger.warning(f"{name} had been changed, and is kept as {copy.name}.")

    def _stored(self) -> Manifest | None:
        try:
            stored = Manifest(**json.loads((self.path / MANIFEST).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None
        # Outputs get replaced and removed, so their names must be our own.
        return stored if all(map(_is_ours, stored.outputs)) else None

    def _store(self, manifest: Manifest) -> None:
        with atomic_path(self.path / MANIFEST) as scratch:
            scratch.write_text(json.dumps(vars(manifest)))


def _is_ours(name: str) -> bool:
    path = Path(name)
    return any(
        path.parent == Path(pattern).parent and path.match(pattern)
        for pattern in RESULTS
    )


def _changes(stored: dict[str, Any], wanted: dict[str, Any]) -> Sequence[str]:
    return [
        f"{name} was {value}, not {wanted.get(name)}"
        for name, value in stored.items()
        if wanted.get(name) != value
    ]


def checksum(path: Path) -> str:
    """Return a file's checksum, or nothing if it is missing."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
