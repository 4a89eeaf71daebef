"""A JSON header and arrays in one NumPy zip file, with checksums and no pickle."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, MissingPathError
from ..files import atomic_path

HEADER = "header.json"


def write_archive(
    path: Path, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> None:
    """Write an archive, whole or not at all."""
    header = {**header, "arrays": sorted(arrays)}
    text = np.frombuffer(json.dumps(header).encode(), np.uint8)
    members: dict[str, Any] = {HEADER: text, **arrays}
    assert not any(array.dtype.hasobject for array in members.values())
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **members)


def read_archive(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Return an archive's header and arrays."""
    if not path.exists():
        raise MissingPathError(f"{path} does not exist. Check the path.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file, such as selfsim-16s.npz.")
    with path.open("rb") as file:
        try:
            with np.load(file, allow_pickle=False) as members:
                arrays = dict(members)
            header = dict(json.loads(arrays.pop(HEADER).tobytes()))
            if sorted(arrays) != header.pop("arrays"):
                raise KeyError("The zip directory has no checksum, and lost a name.")
        except Exception as error:  # damage surfaces as a dozen kinds of error
            raise InputError(
                f"{path} is damaged, or was not saved by mne-selfsim. Restore it from "
                "a copy, or compute it again."
            ) from error
    return header, arrays
