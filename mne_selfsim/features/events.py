"""Seizures and annotations that windows should lie inside."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..errors import InputError
from ..io.header import is_bad
from ..io.patient import Patient
from ..wording import some

# For each file, the (events, 2) onsets and ends in seconds from the file's start.
Events: TypeAlias = dict[str, np.ndarray]

NO_EVENTS = np.empty((0, 2))
TOUCHING = 1e-3  # seconds


def seizure_events(patient: Patient) -> Events:
    """Return a patient's seizures."""
    return _by_file(patient.seizures.assign(description="seizure"))


def annotated_events(patient: Patient, wanted: bool | str | Sequence[str]) -> Events:
    """Return the annotations with some descriptions; for True, all but bad ones."""
    if wanted is False:
        return {}
    annotations = patient.annotations
    if wanted is True:
        present = annotations["description"].unique()
        wanted = [name for name in present if not is_bad(name)]
    return _by_file(annotations[annotations["description"].isin(np.ravel(wanted))])


def check_descriptions(
    name: str, annotations: pd.DataFrame, wanted: str | Sequence[str]
) -> None:
    """Raise unless there is an annotation with each of some descriptions."""
    present = list(annotations["description"].unique())
    if absent := [repr(str(text)) for text in np.ravel(wanted) if text not in present]:
        choices = some(present, limit=20) or "none, as it has no annotations"
        raise InputError(
            f"{name} has no annotation {some(absent)}. Choose among: {choices}."
        )


def _by_file(table: pd.DataFrame) -> Events:
    """Group events by file. Those of one description that touch become one."""
    spans: dict[str, list[list[float]]] = {}
    for (file, _), rows in table.sort_values("onset").groupby(["file", "description"]):
        merged: list[list[float]] = []
        for onset, duration in zip(rows["onset"], rows["duration"], strict=True):
            if merged and onset <= merged[-1][1] + TOUCHING:
                merged[-1][1] = max(merged[-1][1], onset + duration)
            else:
                merged.append([onset, onset + duration])
        spans.setdefault(file, []).extend(merged)
    return {file: np.array(sorted(pairs)) for file, pairs in spans.items()}
