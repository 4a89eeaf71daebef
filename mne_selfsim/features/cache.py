"""Finished jobs on disk, keyed by their input and all that affects their numbers."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ..errors import InputError
from .archive import read_archive, write_archive
from .estimates import Estimates
from .jobs import Job, WindowSet

# Raise it with any change to the numbers of features or tests; test_revision notices.
REVISION = 3


@cache
def code_version() -> str:
    """Return a text that changes when stored numbers may be out of date."""
    return f"{version('mne-selfsim')}+{REVISION}"


def cache_path(folder: Path | None, job: Job, windows: WindowSet) -> Path | None:
    """Return where some windows' estimates are kept, or None if they are not.

    Seizures, labels and tests are no part of the key.
    """
    if folder is None or job.fingerprint is None:
        return None
    engine = windows.engine
    facts = (
        code_version(),
        job.source.name,
        job.fingerprint,
        engine.plan.derivations(job.source.header.channels),
        engine.plan.names,
        engine.parameters.estimators,
        engine.describe(),
        engine.checks_inputs,
        engine.passband,
        windows.grid,
        windows.starts.tolist(),
        windows.reasons.tolist(),
    )
    digest = hashlib.sha256(repr(facts).encode())
    if engine.basis is not None:
        digest.update(b"basis" + engine.basis.tobytes())
    if engine.sources is not None:
        digest.update(b"filters" + engine.sources.filters.tobytes())
    return folder / f"{digest.hexdigest()[:32]}.npz"


def load_estimates(path: Path | None) -> Estimates | None:
    """Return what is stored, or None if it is absent or damaged."""
    if path is None:
        return None
    try:
        header, arrays = read_archive(path)
    except (InputError, OSError):
        return None
    if header.get("key") != path.stem:
        return None
    reasons = np.array(header["reasons"], dtype=object)
    return Estimates(reasons, np.array(header["diagram_rows"], int), arrays)


def store_estimates(path: Path | None, estimates: Estimates) -> None:
    """Store estimates, whole or not at all."""
    if path is None:
        return
    header = {
        "key": path.stem,
        "reasons": estimates.reasons.tolist(),
        "diagram_rows": estimates.diagram_rows.tolist(),
    }
    write_archive(path, header, estimates.arrays)
