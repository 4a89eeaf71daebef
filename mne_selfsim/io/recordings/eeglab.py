"""EEGLAB, whose boundary events last as long as the data that was cut out."""

import math
from pathlib import Path

import mne

from ..header import Piece
from .opening import quietly


def pieces(path: Path, sfreq: float) -> list[Piece]:
    """Return the data between boundaries. A Raw's durations stop at its end."""
    try:
        with quietly():
            events = mne.read_annotations(path)
    except Exception:  # the boundaries then stay joins of unknown length, with a note
        return []
    found, lost = [Piece(0.0, 0.0)], 0.0
    for event in events:
        at = math.ceil(round(event["onset"] * sfreq, 3)) / sfreq  # between two samples
        if event["description"] == "boundary" and at > 0 and event["duration"] > 0:
            lost += event["duration"]
            found.append(Piece(at, at + lost))
    return found
