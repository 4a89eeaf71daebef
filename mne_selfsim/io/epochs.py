"""Epochs as a patient: where each lies in time, and the seizures around them."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ..channels.montage import EEG_TYPES, info_channels
from ..log import log_level
from ..notes import Note
from ..wording import some
from .header import Annotation, Header, Run
from .patient import Patient
from .reader import Recording, single_patient
from .recordings.formats import plain_annotations
from .seizures.vocabulary import BARE, NAMED, Pattern, compile_pattern, role_of

_USUAL_RATES = (50, 64, 100, 125, 128, 200, 250, 256, 400, 500, 512, 1000, 1024, 2000)
_CLIFF = 1e-3  # of the power just below a slower rate's Nyquist frequency, just above
_N_PROBED = 8  # epochs


def describe_epochs(
    epochs: mne.BaseEpochs, *, pattern: str | Pattern = None
) -> tuple[Patient, np.ndarray]:
    """Return a patient of one recording without samples, and each event's time."""
    notes = []
    if _events_are_numbers(epochs):
        times = epochs.events[:, 0] * len(epochs.times) / epochs.info["sfreq"]
        text = "the epochs' events hold no times, so they are laid end to end."
        notes.append(Note("timeline", text))
    else:
        times = _event_times(epochs)
    name = Path(epochs.filename).name if getattr(epochs, "filename", None) else "epochs"
    annotations = plain_annotations(
        epochs.annotations or mne.Annotations([], [], []), 0
    )
    simulated = "simulated" in (epochs.info["description"] or "").lower()
    channels = info_channels(epochs.info)
    eeg = [c.name for c in channels if c.type in EEG_TYPES and not c.bad]

    notes += _unknown_gaps(epochs, annotations, pattern)
    if slow := _upsampled(epochs, eeg):
        text = (
            f"{some(slow)} upsampled, as MNE does when a file mixes sampling rates. "
            "Their finest octaves hold no signal, so their exponents, M and M-bc come "
            "out too high. Use read_patient on the file, or leave the slow channels "
            "out and resample to the others' own rate."
        )
        notes.append(Note("channels", text))

    end = times.max() + epochs.tmax + 1 / epochs.info["sfreq"]
    end = max([end, 1.0, *(a.onset + a.duration for a in annotations)])
    header = Header(
        channels,
        (Run(0.0, float(np.ceil(end)), 0.0),),
        annotations=annotations,
        simulated=simulated,
        notes=tuple(notes),
    )
    patient = single_patient(name, Recording(None, header), pattern)
    return replace(patient, name=name), times


def _unknown_gaps(
    epochs: mne.BaseEpochs, annotations: tuple[Annotation, ...], pattern: str | Pattern
) -> list[Note]:
    """Say that gaps are unknown, with a warning if one would move a seizure."""
    if epochs.annotations is None:  # an EpochsArray, which never had a file
        return []
    # MNE's readers of EDF and Persyst, which leave no mark at a gap, fill this in.
    is_from_file = epochs.info["subject_info"] is not None
    roles = {role_of(a.description, compile_pattern(pattern)) for a in annotations}
    text = (
        "Epochs do not say whether their file had gaps, which MNE closes. If it may "
        "have, pass the Raw or the result of read_patient instead."
    )
    matters = is_from_file and roles & (NAMED | BARE)
    return [Note("timeline", text, "warning" if matters else "info")]


def _upsampled(epochs: mne.BaseEpochs, names: list[str]) -> list[str]:
    """Name the channels whose spectrum ends at a lower rate's Nyquist frequency."""
    sfreq = epochs.info["sfreq"]
    n_times = len(epochs.times)
    rows = np.unique(np.linspace(0, len(epochs.events) - 1, _N_PROBED).astype(int))
    with log_level("error"):
        data = epochs[rows].get_data(names) if names else np.empty(0)
    if not data.size or np.iscomplexobj(data):
        return []
    data = np.nan_to_num(data - data.mean(axis=-1, keepdims=True), posinf=0, neginf=0)
    power = (abs(np.fft.rfft(data * np.kaiser(n_times, 12))) ** 2).mean(axis=0)
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    margin = 4 * sfreq / n_times  # the taper's reach
    is_cut_off = np.zeros(len(names), bool)
    for nyquist in {
        *(sfreq / n / 2 for n in range(2, 17)),
        *np.divide(_USUAL_RATES, 2),
    }:
        below = (freqs > 0.93 * nyquist - margin) & (freqs < nyquist)
        above = (freqs > nyquist + margin) & (freqs < 1.07 * nyquist + 2 * margin)
        is_filtered = (epochs.info["lowpass"] or sfreq) <= 1.1 * nyquist
        if below.any() and above.any() and not is_filtered:
            edge = np.median(power[:, below], axis=1)
            # A notch has such an edge too, but the spectrum comes back beyond it.
            rest = np.median(power[:, freqs > nyquist + margin], axis=1)
            is_cut_off |= np.maximum(power[:, above].mean(axis=1), rest) < _CLIFF * edge
    return [name for name, is_slow in zip(names, is_cut_off, strict=True) if is_slow]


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
