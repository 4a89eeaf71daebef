"""Epochs as a patient: where each lies in time, and the seizures around them."""

import math
import re
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ..notes import Note
from .patient import Patient
from .reader import as_patient


def describe_epochs(
    epochs: mne.BaseEpochs, *, pattern: str | re.Pattern[str] | None = None
) -> tuple[Patient, np.ndarray]:
    """Return a patient of one recording without samples, and each event's time."""
    notes: tuple[Note, ...] = ()
    if _events_are_numbers(epochs):
        times = epochs.events[:, 0] * len(epochs.times) / epochs.info["sfreq"]
        text = "The epochs' events hold no times, so they are laid end to end."
        notes = (Note("timeline", text),)
    else:
        times = _event_times(epochs)
    end = times.max() + epochs.tmax + 1 / epochs.info["sfreq"]
    patient = _as_patient(epochs, end, pattern)
    for note in notes:
        note.emit()
    return replace(patient, notes=(*patient.notes, *notes)), times


def _events_are_numbers(epochs: mne.BaseEpochs) -> bool:
    """Tell whether the events just count the epochs, as EpochsArray's do by default."""
    counting = np.diff(epochs.events[:, 0]) == np.diff(epochs.selection)
    return 2 * counting.sum() > len(counting)  # concatenation leaves a few jumps


def _event_times(epochs: mne.BaseEpochs) -> np.ndarray:
    """Return the events' times on their annotations' scale.

    Events count samples at the Raw's rate, which decimated or resampled Epochs do not
    make public. An annotation that begins at time 0 gives it away.
    """
    samples = epochs.events[:, 0]
    if not samples.any():
        return np.zeros(len(samples))
    farthest = int(np.argmax(abs(samples)))
    probe = epochs[farthest].set_annotations(mne.Annotations(-1e6, 1e12, "probe"))
    time = -1e6 - probe.get_annotations_per_epoch()[0][0][0]
    return samples / float(f"{samples[farthest] / time:.9g}")


def _as_patient(
    epochs: mne.BaseEpochs, end: float, pattern: str | re.Pattern[str] | None
) -> Patient:
    """Read the seizures and annotations of Epochs as those of an empty recording."""
    found = epochs.annotations or mne.Annotations([], [], [])
    end = max([end, 1.0, *(found.onset + found.duration)])
    info = mne.create_info(1, 1.0, "eeg")
    info["description"] = epochs.info["description"]
    raw = mne.io.RawArray(np.zeros((1, math.ceil(end))), info, verbose="error")
    raw.set_annotations(mne.Annotations(found.onset, found.duration, found.description))
    patient = as_patient(raw, pattern=pattern)
    name = Path(epochs.filename).name if getattr(epochs, "filename", None) else "epochs"
    tables = {
        table: getattr(patient, table).assign(file=name)
        for table in ("recordings", "seizures", "annotations")
    }
    source = replace(patient._sources[0], name=name)
    return replace(patient, name=name, _sources=(source,), **tables)
