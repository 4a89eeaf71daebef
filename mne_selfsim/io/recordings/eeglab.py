"""EEGLAB, whose boundary events last as long as the data that was cut out."""

import math
from pathlib import Path

import mne

from ..header import Timestamp
from .opening import quietly


def timestamps(path: Path, sfreq: float) -> list[Timestamp]:
    """Return the data between boundaries. A Raw's durations stop at its end."""
    try:
        with quietly():
            events = mne.read_annotations(path)
    except Exception:  # the boundaries then stay joins of unknown length, with a note
        return []
    found, lost = [Timestamp(0.0, 0.0)], 0.0
    for event in events:
        at = math.ceil(round(event["onset"] * sfreq, 3)) / sfreq  # between two samples
        if event["description"] == "boundary" and at > 0 and event["duration"] > 0:
            lost += event["duration"]
            found.append(Timestamp(at, at + lost))
    return found
