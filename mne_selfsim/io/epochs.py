"""Epochs as a patient: where each lies in time, and the seizures around them."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np

from ..channels.montage import EEG_TYPES, info_channels
from ..errors import InputError
from ..notes import Note
from ..wording import some
from .header import JOIN, Annotation, Header, Run, counting_gaps, is_boundary
from .patient import Patient
from .reader import Recording, single_patient
from .recordings.formats import plain_annotations
from .recordings.raw import describe_raw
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

    # MNE has no public way to the Raw, and forgets it once the Epochs are loaded.
    if isinstance(raw := getattr(epochs, "_raw", None), mne.io.BaseRaw):
        try:
            original = describe_raw(raw)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        times, annotations = _with_gaps(times, annotations, original, raw.first_time)
        notes += original.notes
        slow = [c.name for c in original.channels if c.sfreq < epochs.info["sfreq"]]
    else:
        slow = []
        notes += _unknown_gaps(epochs, annotations, pattern)
    if slow := [name for name in eeg if name in slow] or _upsampled(epochs, eeg):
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
    return replace(
        single_patient(name, Recording(None, header), pattern), name=name
    ), times


def _unknown_gaps(
    epochs: mne.BaseEpochs, annotations: tuple[Annotation, ...], pattern: str | Pattern
) -> list[Note]:
    """Doubt Epochs whose file is unknown; loudly if a gap would move a seizure."""
    if epochs.annotations is None:  # an EpochsArray, which never had a file
        return []
    # MNE's readers of EDF and Persyst, which leave no mark at a gap, fill this in.
    is_from_file = epochs.info["subject_info"] is not None
    roles = {role_of(a.description, compile_pattern(pattern)) for a in annotations}
    text = (
        "loaded Epochs do not say whether their file had gaps, which MNE closes. "
        "If it may have, pass the Raw, or Epochs with preload=False."
    )
    matters = is_from_file and roles & (NAMED | BARE)
    return [Note("timeline", text, "warning" if matters else "info")]


def _with_gaps(
    times: np.ndarray, own: tuple[Annotation, ...], raw: Header, first_time: float
) -> tuple[np.ndarray, tuple[Annotation, ...]]:
    """Count the Raw's gaps in the events' times, and mark them as joins."""
    if len(raw.runs) == 1:
        joins = (a for a in raw.annotations if is_boundary(a.description))
        moved = (a._replace(onset=a.onset + first_time) for a in joins)
        return times, tuple(dict.fromkeys([*own, *moved]))
    # The Raw's own annotations are already on the clock, with those that MNE lost.
    known = {a.description for a in raw.annotations}
    added = [counting_gaps(a, raw.runs) for a in own if a.description not in known]
    gaps = [
        Annotation(end := run.onset + run.duration, following.onset - end, JOIN)
        for run, following in pairwise(raw.runs)
    ]
    stored, shifts = np.array(
        [(r.stored_at, r.onset - r.stored_at) for r in raw.runs]
    ).T
    times = times + shifts[np.searchsorted(stored[1:], times + 1e-9)]
    return times, (*raw.annotations, *added, *gaps)


def _upsampled(epochs: mne.BaseEpochs, names: list[str]) -> list[str]:
    """Name the channels whose spectrum ends at a lower rate's Nyquist frequency."""
    sfreq, n_times = epochs.info["sfreq"], len(epochs.times)
    rows = np.unique(np.linspace(0, len(epochs.events) - 1, _N_PROBED).astype(int))
    data = epochs[rows].get_data(names, verbose="error") if names else np.empty(0)
    if not data.size or np.iscomplexobj(data):
        return []
    data = np.nan_to_num(data - data.mean(axis=-1, keepdims=True), posinf=0, neginf=0)
    power = (abs(np.fft.rfft(data * np.kaiser(n_times, 12))) ** 2).mean(axis=0)
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    margin = 4 * sfreq / n_times  # the taper's reach
    found = np.zeros(len(names), bool)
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
            found |= np.maximum(power[:, above].mean(axis=1), rest) < _CLIFF * edge
    return [name for name, is_slow in zip(names, found, strict=True) if is_slow]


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
