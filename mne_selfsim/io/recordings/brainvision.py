"""BrainVision, whose "New Segment" markers say when recording was resumed."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import mne

from ..header import Timestamp, check_size
from ..text import read_sections
from .opening import open_with_mne


def open_raw(path: Path) -> mne.io.BaseRaw:
    """Check the channel count, for which MNE allocates before it reads further."""
    stated = _common(path).get("numberofchannels", "")
    if re.fullmatch(r"[0-9]{1,18}", stated):
        check_size(n_channels=int(stated))
    return open_with_mne(path)


def timestamps(path: Path, sfreq: float) -> list[Timestamp]:
    """Return the segments that have a date."""
    named = path.parent / _common(path).get("markerfile", "")
    markers = named if named.is_file() else path.with_suffix(".vmrk")
    found = []
    for line in read_sections(markers)["marker infos"] if markers.is_file() else ():
        kind, *fields = line.partition("=")[2].split(",")
        if kind == "New Segment":
            with suppress(ValueError, IndexError, OverflowError):
                time = datetime.strptime(fields[4].strip(), "%Y%m%d%H%M%S%f")
                since = (time - datetime.min).total_seconds()
                found.append(Timestamp((int(fields[1]) - 1) / sfreq, since))
    return found


def _common(path: Path) -> dict[str, str]:
    pairs = (line.partition("=") for line in read_sections(path)["common infos"])
    return {key.strip().lower(): value.strip() for key, _, value in pairs}
