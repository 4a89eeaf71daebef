"""Detections in the files that SzCORE's evaluator reads."""

import re
from collections.abc import Mapping
from pathlib import PurePosixPath

import pandas as pd

_HEADER = (
    "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
)
_NO_DATE = "1985-01-01 00:00:00"  # EDF's for an anonymous recording
_BIDS_NAME = re.compile(r"(?P<stem>sub-\w.*)_(?P<modality>i?eeg)\.[\w.]+")


def event_files(
    detections: pd.DataFrame, durations: Mapping[str, float]
) -> dict[str, str]:
    """Return the relative paths and texts of the events files of some recordings."""
    stems = [PurePosixPath(file).stem.removesuffix("_eeg") for file in durations]
    if len(set(stems)) < len(stems):
        stems = [file.replace("/", "_") for file in durations]
    texts = {}
    for (file, duration), stem in zip(durations.items(), stems, strict=True):
        text = _events_text(detections[detections["file"] == file], duration)
        texts[f"{stem}_events.tsv"] = text
        if path := _bids_path(file):
            texts[path] = text
    return texts


def _events_text(detections: pd.DataFrame, duration: float) -> str:
    events = [(row.onset, row.duration, "sz") for row in detections.itertuples()]
    rest = f"n/a\tn/a\t{_NO_DATE}\t{duration:.2f}"
    lines = [
        f"{onset:.2f}\t{length:.2f}\t{kind}\t{rest}\n"
        for onset, length, kind in events or [(0, duration, "bckg")]
    ]
    return "".join([_HEADER, *lines])


def _bids_path(file: str) -> str | None:
    """Return where a BIDS data set keeps a recording's events; None for other names."""
    match = _BIDS_NAME.fullmatch(PurePosixPath(file).name)
    if match is None:
        return None
    subject, *entities = match["stem"].split("_")
    sessions = [entity for entity in entities if entity.startswith("ses-")]
    return "/".join(
        [subject, *sessions, match["modality"], f"{match['stem']}_events.tsv"]
    )
