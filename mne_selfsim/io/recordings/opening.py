"""Open a recording with MNE, and say why if that fails."""

import re
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne

from ...errors import InputError
from ...log import log_level
from ...wording import cause

# MNE's log level and Python's warning filters are global, so one thread at a time.
OPENING = threading.RLock()


@contextmanager
def quietly() -> Iterator[None]:
    """Silence MNE, whose messages quote paths and dates."""
    with OPENING, warnings.catch_warnings(), log_level("error"):
        warnings.simplefilter("ignore")
        yield


def open_with_mne(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Open a file without loading it. Errors leave it to the caller to name it."""
    try:
        read = _reader(path)
        with quietly():
            return read(path, preload=False, **options)
    except Exception as error:  # MNE's readers raise every kind
        raise InputError(_explain(error, path)) from error


def _reader(path: Path) -> Callable[..., mne.io.BaseRaw]:
    suffix = path.suffix.lower()
    if suffix == ".edf":  # read_raw would first import the readers of all formats
        return mne.io.read_raw_edf
    if suffix == ".cnt":  # read_raw tries two readers, and hides their errors
        with path.open("rb") as file:
            is_ant = file.read(4) in (b"RIFF", b"RF64")
        return mne.io.read_raw_ant if is_ant else mne.io.read_raw_cnt
    return mne.io.read_raw


def open_with_header(
    name: str, header: bytes, samples: Path, **options: Any
) -> mne.io.BaseRaw:
    """Open samples under a corrected header, for a file whose own MNE rejects.

    MNE opens a scratch copy that has the header and the size but no samples.
    """
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(header)
        with Path(folder, samples.name).open("ab") as file:
            file.truncate(samples.stat().st_size)
        raw = open_with_mne(Path(folder, name), **options)
    raw.filenames = [samples]
    return raw


def holds_samples(raw: mne.io.BaseRaw) -> bool:
    """Tell whether a Raw keeps its file's samples, as MNE must for a lone ``.set``."""
    return raw.preload or Path(raw.filenames[0]).suffix.lower() == ".set"


def check_last_sample(raw: mne.io.BaseRaw) -> None:
    """Refuse a file that is shorter than its header says, which MNE finds only late."""
    try:
        if not holds_samples(raw):
            with quietly():
                raw.get_data(start=raw.n_times - 1)
    except Exception as error:  # MNE's readers raise every kind
        raise InputError(
            f"its last samples cannot be read ({cause(error)}). It seems to be cut "
            "short: copy or export it again."
        ) from error


def _explain(error: Exception, path: Path) -> str:
    text = str(error)
    package = re.search(r"pip install ([\w.\[\]-]*[\w\]])", text)
    missing = package[1] if package else None
    if isinstance(error, ModuleNotFoundError):
        missing = missing or (error.name or "").partition(".")[0]
    if path.suffix.lower() == ".set" and re.search(r"v7\.3|pymatreader|HDF", text):
        missing = "pymatreader"
    if missing:
        return f"its reader is not installed. Install it with: pip install {missing}"
    if isinstance(error, FileNotFoundError) and error.filename:
        return (
            f"its companion file {Path(error.filename).name} is missing. Put it beside "
            f"{path.name}, under that name."
        )
    if "number of trials" in text:
        return "it holds epochs. Read it with mne.read_epochs_eeglab, and pass those."
    return (
        f"MNE cannot read it ({cause(error)}). Check that it is complete, with its "
        "companion files, or export it again as EDF."
    )
