"""The settings of an analysis."""

import json
import math
import os
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from ..alarms.identity import identify_classifier
from ..features.cache import code_version
from ..features.parameters import Parameters
from ..io.design import Person
from ..io.patient import Patient
from ..io.reader import announce, not_expecting_seizures, read_files
from ..log import log_level
from ..stats.checks import CHECKS
from ..stats.distances import StateLengths
from .folder import checksum, digest


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """The arguments of ``analyze``, less those that only say how to run."""

    # The input
    seizures: Any
    pattern: str | None
    corrections: Any
    hypnogram: Path | None
    # The features
    durations: tuple[float, ...] | None  # None: those of the defaults that fit
    overlap: float
    step: float | None
    span: tuple[float, float]
    parameters: Parameters
    # The tests
    annotations: bool | tuple[str, ...]
    lengths: StateLengths
    alpha: float
    min_windows: int
    adjustment: str
    alarms: dict[str, dict[str, Any]]  # each task's rules
    classifier: Any
    # The report
    traces: bool
    figures: str | None  # their format
    # What a design says of one person
    person: Person | None = None
    conditions: dict[str, Hashable] | None = None  # by file
    compares_groups: bool = False

    def read_patient(self, path: Path) -> Patient:
        """Read a patient's headers and marks."""
        options = {
            "seizures": self.seizures,
            "pattern": self.pattern,
            "corrections": self.corrections,
            "hypnogram": self.hypnogram,
        }
        if self.person is not None:
            return read_files(self.person, **options)
        if not self.annotations:
            return read_files(path, **options)
        with log_level("error"):
            patient = read_files(path, **options)
        return announce(not_expecting_seizures(patient))

    def digest_inputs(self) -> str:
        """Return a checksum of what else the results depend on.

        A change to these renews the results, without a need to overwrite them.
        """
        classifier = None
        if self.alarms:  # one that cannot be identified is taken as new each time
            classifier = identify_classifier(self.classifier) or str(uuid4())
        return digest(
            self.hypnogram and checksum(self.hypnogram),
            classifier,
            self.conditions,
            self.compares_groups,
            [check.name for check in CHECKS],
            self.traces,
            self.figures,
        )

    def describe(self) -> dict[str, Any]:
        """Return the settings as plain JSON values."""
        settings = {
            "release": code_version(),
            "duration": self.durations,
            "overlap": self.overlap,
            "step": self.step,
            "span": [end if math.isfinite(end) else None for end in self.span],
            "seizures": _name_of(self.seizures),
            "pattern": getattr(self.pattern, "pattern", self.pattern),
            **vars(self.parameters),
            "measures": list(self.parameters.measures),
            "annotations": self.annotations,
            **self.lengths._asdict(),
            "alpha": self.alpha,
            "min_windows": self.min_windows,
            "adjustment": self.adjustment,
            "hypnogram": _name_of(self.hypnogram),
        }
        if self.alarms:  # so that they can be added to a finished run
            settings["alarms"] = self.alarms
        return json.loads(json.dumps(settings, default=_plain))


def _name_of(table: Any) -> str | None:
    """Name a table that was given as a file or otherwise. Its content is input."""
    if isinstance(table, str | os.PathLike):
        return Path(table).name
    return None if table is None else "given"


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)
