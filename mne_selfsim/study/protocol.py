"""The settings of an analysis."""

import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..features.cache import code_version
from ..features.parameters import Parameters
from ..io.patient import Patient
from ..io.reader import read_patient
from .folder import checksum, digest

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class Protocol:
    """The arguments of ``analyze``, less those that leave the numbers alone."""

    durations: tuple[float, ...] | None  # None: those of the defaults that fit
    overlap: float
    step: float | None
    span: tuple[float, float]
    seizures: Any
    pattern: str | None
    parameters: Parameters
    annotations: bool | tuple[str, ...]
    lengths: dict[str, float]  # of the states
    alpha: float
    min_windows: int
    adjustment: str
    hypnogram: Path | None
    alarms: dict[str, dict[str, Any]]  # each task's options
    traces: bool = True
    figures: str | None = None  # their format

    def read_patient(self, path: Path) -> Patient:
        """Read a patient's headers and marks."""
        return read_patient(path, seizures=self.seizures, pattern=self.pattern)

    def digest_inputs(self) -> str:
        """Return a checksum of what results depend on, besides data and settings."""
        hypnogram = self.hypnogram and checksum(self.hypnogram)
        # These are no settings, so that a finished run can be shown otherwise.
        return digest(hypnogram, self.traces, self.figures)

    def describe(self) -> dict[str, Any]:
        """Return the settings as plain JSON values. A seizure list counts as input."""
        own = self.seizures
        if isinstance(own, str | os.PathLike):
            own = Path(own).name
        settings = {
            "release": code_version(),
            "duration": self.durations,
            "overlap": self.overlap,
            "step": self.step,
            "span": [end if math.isfinite(end) else None for end in self.span],
            "seizures": own if own is None or isinstance(own, str) else "given",
            "pattern": getattr(self.pattern, "pattern", self.pattern),
            **vars(self.parameters),
            "measures": list(self.parameters.measures),
            "annotations": self.annotations,
            **self.lengths,
            "alpha": self.alpha,
            "min_windows": self.min_windows,
            "adjustment": self.adjustment,
            "hypnogram": self.hypnogram and self.hypnogram.name,
        }
        if self.alarms:  # so that they can be added to a finished run
            settings["alarms"] = self.alarms
        return json.loads(json.dumps(settings, default=_plain))


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)
