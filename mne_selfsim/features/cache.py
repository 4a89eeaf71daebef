"""Finished jobs on disk, keyed by their input and all that affects their numbers."""

import hashlib
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ..errors import InputError
from .archive import read_archive, write_archive
from .estimation import Estimates

# Raise it with any change to the numbers of features or tests; test_revision notices.
REVISION = 2


@cache
def code_version() -> str:
    """Return a text that changes when stored numbers may be out of date."""
    return f"{version('mne-selfsim')}+{REVISION}"


@dataclass(frozen=True)
class CacheEntry:
    """The place where one batch of one job is kept."""

    path: Path

    def load(self) -> Estimates | None:
        """Return what is stored, or None if it is absent or damaged."""
        try:
            header, arrays = read_archive(self.path)
        except (InputError, OSError):
            return None
        if header.get("key") != self.path.stem:
            return None
        return Estimates(np.array(header["reasons"], dtype=object), arrays)

    def store(self, estimates: Estimates) -> None:
        """Store a batch, whole or not at all."""
        header = {"key": self.path.stem, "reasons": estimates.reasons.tolist()}
        write_archive(self.path, header, estimates.arrays)


def cache_entry(folder: Path, *facts: object) -> CacheEntry:
    """Find the entry that this code made from these facts."""
    key = hashlib.sha256(repr((code_version(), *facts)).encode()).hexdigest()[:32]
    return CacheEntry(folder / f"{key}.npz")
