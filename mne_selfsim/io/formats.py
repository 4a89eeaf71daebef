"""Open recordings with MNE, and describe them."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..channels.layout import info_channels
from ..errors import InputError
from ..wording import cause
from . import edf
from .header import Annotation, Header, Run, check_size, is_boundary
from .limits import MAX_LIST_BYTES

# MNE's log level and Python's warning filters are global, so one thread at a time.
OPENING = threading.RLock()


@contextmanager
def quietly() -> Iterator[None]:
    """Silence MNE, whose messages quote paths and dates."""
    with OPENING, warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        yield


def open_raw(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Open a file without loading it. Errors leave it to the caller to name it."""
    try:
        with quietly():
            return mne.io.read_raw(path, preload=False, verbose="error", **options)
    except Exception as error:  # MNE's readers raise every kind
        way_out = "Check that it is complete, with its companion files, or export it "
        way_out += "again as EDF."
        if path.suffix.lower() == ".set":
            way_out += " MATLAB 7.3 files need mne-selfsim's eeglab extra."
        raise InputError(f"MNE cannot read it ({cause(error)}). {way_out}") from error


def read_header(path: Path) -> tuple[Header, mne.io.BaseRaw | None]:
    """Describe a file. Also return its unloaded Raw, if that had to be opened."""
    try:
        if path.suffix.lower() in edf.SUFFIXES:
            return edf.read_edf_header(path), None
        if path.suffix.lower() in (".vhdr", ".ahdr"):
            _check_brainvision(path)
    except OSError as error:
        raise InputError(
            f"the file cannot be opened ({cause(error)}). Check that it is there and "
            "that you may read it."
        ) from error
    raw = open_raw(path)
    header = raw_header(raw)
    parts = dict.fromkeys([path, *(Path(part) for part in raw.filenames if part)])
    return replace(header, parts=tuple(parts)), None if holds_samples(raw) else raw


def holds_samples(raw: mne.io.BaseRaw) -> bool:
    """Tell whether a Raw keeps its file's samples, as MNE must for a lone ``.set``."""
    return raw.preload or Path(raw.filenames[0]).suffix.lower() == ".set"


def _check_brainvision(path: Path) -> None:
    """Check the channel count, for which MNE allocates before it reads further."""
    with path.open("rb") as file:
        text = file.read(MAX_LIST_BYTES)
    if match := re.search(rb"(?i)NumberOfChannels\s*=\s*(\d{1,18})", text):
        check_size(n_channels=int(match[1]))


def raw_header(raw: mne.io.BaseRaw) -> Header:
    """Describe a Raw by what MNE says of it."""
    sfreq = float(raw.info["sfreq"])
    channels = info_channels(raw.info)
    duration = int(raw.n_times) / sfreq
    check_size(n_channels=len(channels), sfreq=sfreq, duration=duration)
    if duration <= 0:
        raise InputError("the file holds no samples. Export or download it again.")
    start = raw.info["meas_date"]
    if start is not None:
        start = start.replace(tzinfo=None) + timedelta(seconds=raw.first_time)
    found = raw.annotations
    annotations = tuple(
        Annotation(float(onset - raw.first_time), float(length), str(text))
        for onset, length, text in zip(
            found.onset, np.nan_to_num(found.duration), found.description, strict=True
        )
    )
    notes = []
    if any(is_boundary(a.description) and a.onset > 1 / sfreq for a in annotations):
        notes.append(
            "is joined from pieces. No window spans a join, but distances to seizures "
            "ignore any time lost there."
        )
    return Header(
        channels,
        (Run(0.0, duration, 0.0),),
        start=start,
        annotations=annotations,
        stored_sfreq=sfreq,
        simulated="simulated" in (raw.info["description"] or "").lower(),
        notes=tuple(notes),
    )
