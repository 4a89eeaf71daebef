"""The numbers of some windows, and the keys under which they are stored."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

# An array's key is a measure's name, or one of these prefixes and a name.
DIAGRAM = "diagram/"
INTERVAL = "interval/"
STDERR = "stderr/"
BAND = "band/"
COVARIATE = "covariate/"
OCTAVES = "octaves/db2"  # a whole key: each channel's log2 variance at each octave
PREFIXES = (DIAGRAM, INTERVAL, STDERR, BAND, COVARIATE, OCTAVES)

# Reasons why a window is unusable.
SINGULAR = "singular spectrum"
UNREADABLE = "unreadable file"


def band_key(j1: int, j2: int, name: str) -> str:
    """Return the key of a measure's values in an extra band."""
    return f"{BAND}{j1}-{j2}/{name}"


@dataclass(frozen=True)
class Estimates:
    """Arrays with a row per window. Diagrams are large, so only some are kept."""

    reasons: np.ndarray  # why each window is unusable, or ""
    diagram_rows: np.ndarray  # the windows whose diagrams are kept, ascending
    arrays: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def unread(cls, n_windows: int, diagram_rows: np.ndarray) -> Self:
        """Return windows that count as unreadable until their rows are inserted."""
        return cls(np.full(n_windows, UNREADABLE, dtype=object), diagram_rows)

    def insert(self, first_row: int, part: "Estimates") -> None:
        """Copy consecutive windows in. The part must have the diagrams kept here."""
        rows = slice(first_row, first_row + len(part.reasons))
        self.reasons[rows] = part.reasons
        slots = slice(*np.searchsorted(self.diagram_rows, [rows.start, rows.stop]))
        wanted = np.searchsorted(
            part.diagram_rows, self.diagram_rows[slots] - first_row
        )
        for key, values in part.arrays.items():
            if key.startswith(DIAGRAM):
                self._array(key, len(self.diagram_rows), values)[slots] = values[wanted]
            else:
                self._array(key, len(self.reasons), values)[rows] = values

    def _array(self, key: str, n_rows: int, like: np.ndarray) -> np.ndarray:
        if key not in self.arrays:
            self.arrays[key] = np.full((n_rows, *like.shape[1:]), np.nan, like.dtype)
        return self.arrays[key]
