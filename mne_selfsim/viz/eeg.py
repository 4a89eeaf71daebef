"""The samples behind a result's windows, and MNE's browser on them."""

from numbers import Integral
from typing import Any, NamedTuple

import mne
import numpy as np

from ..channels.choice import choose_channels
from ..errors import InputError
from ..features.convert import title
from ..features.selfsim import SelfSim, has_fit
from ..io.epochs import describe_epochs
from ..io.patient import Patient, sources_of
from ..io.reader import as_patient
from ..log import log_level
from ..stats.states import resolve_states
from ..wording import some

ADVICE = "Pass as inst what it was computed from."


class Piece(NamedTuple):
    """Unbroken samples of the analysed channels."""

    samples: np.ndarray  # (channels, times), in volts
    onset: float  # of the first, in seconds of its file


class Recordings:
    """A result's recordings, from which pieces are read on its channels."""

    def __init__(self, selfsim: SelfSim, inst: Any) -> None:
        if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | Patient):
            raise TypeError(
                f"inst must be a Raw, Epochs or Patient, not {type(inst).__name__}. "
                "Use read_patient for a path."
            )
        if not has_fit(selfsim):
            raise InputError(
                f"{selfsim.name} was made from features, so nothing ties its windows "
                "to samples. Leave inst out."
            )
        if isinstance(inst, mne.BaseEpochs) != selfsim.is_epoched:
            kind = "Epochs" if selfsim.is_epoched else "a Raw or a Patient"
            raise InputError(f"{selfsim.name} is a result of {kind}. {ADVICE}")
        self._epochs: Any = None
        with log_level("error"):  # the result has these notes already
            if isinstance(inst, Patient):
                patient = inst
            elif selfsim.is_epoched:
                self._epochs = inst if inst.preload else inst.copy().drop_bad()
                patient, events = describe_epochs(self._epochs)
                self._epoch_onsets = events + inst.tmin
            else:
                patient = as_patient(inst)
        try:
            headers = self._epochs.info if selfsim.is_epoched else patient
            self._plan = choose_channels(headers, picks=selfsim.ch_names)
        except InputError as error:
            raise InputError(f"{selfsim.name}: {error} {ADVICE}") from None
        self.sfreq = self._plan.sfreq
        if not np.isclose(self.sfreq, selfsim.info["sfreq"]):
            raise InputError(
                f"{selfsim.name} was computed at {selfsim.info['sfreq']:g} Hz, and "
                f"these recordings are at {self.sfreq:g} Hz. {ADVICE}"
            )

        lengths = dict(selfsim.recordings[["file", "duration"]].to_numpy())
        sources = sources_of(patient)
        self._sources = {source.name: source for source in sources}
        if len(lengths) == len(sources) == 1:  # a Raw in memory has no name to go by
            self._sources = {next(iter(lengths)): sources[0]}
        if others := [
            file
            for file in selfsim.metadata["file"].unique()
            if file not in self._sources
            or abs(self._sources[file].duration - lengths[file]) > 1 / self.sfreq
        ]:
            raise InputError(
                f"{selfsim.name} has windows in {some(others)}, which these recordings "
                f"lack, or hold at another length. {ADVICE}"
            )

    def stretches(self, file: str) -> list[tuple[float, float]]:
        """Return when each unbroken part of a continuous file begins and ends."""
        signal = self._sources[file].open(self._plan)
        return [
            (onset, onset + (stop - first) / self.sfreq)
            for first, stop, onset in signal.stretches
            if stop > first
        ]

    def read(
        self, file: str, at: float, before: float, after: float, length: float = 0.0
    ) -> Piece:
        """Read around the ``length`` seconds that begin ``at``, up to any break."""
        if file not in self._sources:
            raise InputError(f"{file} is not among the recordings.")
        if self._epochs is not None:
            n_times = len(self._epochs.times)
            stretches = [(0, n_times, onset) for onset in self._epoch_onsets]
        else:
            signal = self._sources[file].open(self._plan)
            stretches = signal.stretches
        for row, (first, stop, onset) in enumerate(stretches):
            index = first + round((at - onset) * self.sfreq)
            if not first <= index <= stop - max(round(length * self.sfreq), 1):
                continue
            begin = max(index - round(before * self.sfreq), first)
            end = min(index + round((length + after) * self.sfreq), stop)
            if self._epochs is not None:
                data = self._epochs.get_data(item=[row], verbose="error")[
                    0, :, begin:end
                ]
                samples = self._plan.take(data, self._epochs.ch_names)
            else:
                samples = signal.read(begin, end)
            return Piece(samples, onset + (begin - first) / self.sfreq)
        raise InputError(f"{file} has no samples at {at:g} s.")


def plot_window(
    selfsim: SelfSim, window: int, inst: Any, states: Any, margin: float, **options: Any
) -> Any:
    """Browse the EEG around a window."""
    if not isinstance(window, Integral) or not -len(selfsim) <= window < len(selfsim):
        raise InputError(
            f"window must be a position from 0 to {len(selfsim) - 1}, not {window!r}."
        )
    if not 0 <= margin < np.inf:
        raise InputError(f"margin must be 0 or more seconds, not {margin}.")
    row = selfsim.metadata.iloc[window]
    duration = selfsim.parameters["duration"]
    recordings = Recordings(selfsim, inst)
    samples, onset = recordings.read(
        row["file"], row["onset"], margin, margin, duration
    )
    first = round(onset * recordings.sfreq)
    raw = mne.io.RawArray(samples, selfsim.info.copy(), first, verbose="error")

    labels = resolve_states(selfsim, states)
    with log_level("error"):  # they are placed below, by the file's own times
        runs = selfsim.to_annotations(labels, file=row["file"])
    marks = [*zip(runs.onset, runs.duration, runs.description, strict=True)]
    origin = row["time"] - row["onset"]
    seizures = selfsim.seizures[selfsim.seizures["clock"] == row["clock"]]
    marks += [(s.time - origin, s.duration, "seizure") for s in seizures.itertuples()]
    name = f"window {window % len(selfsim)}"
    if not row["ok"]:
        name += f" ({row['reason']})"
    marks.append((row["onset"], duration, name))
    onsets, lengths, names = zip(*marks, strict=True)
    annotations = mne.Annotations(np.subtract(onsets, onset), lengths, names)
    raw.set_annotations(annotations, emit_warning=False, verbose="error")

    view = {
        "start": max(row["onset"] - onset - duration / 8, 0.0),
        "duration": 1.25 * duration,
        "n_channels": min(len(samples), 32),
        "title": f"{title(selfsim)}: {row['file']}",
        "scalings": dict.fromkeys(raw.get_channel_types(), _amplitude(samples)),
        "show_first_samp": True,  # so that the axis counts from the start of the file
    }
    return raw.plot(**view | options)


def _amplitude(samples: np.ndarray) -> float:
    """Return a scale at which a seizure is still legible; MNE's default is for rest."""
    sizes = abs(samples - np.median(samples, axis=1, keepdims=True))
    return 2 * float(np.quantile(np.nan_to_num(sizes, posinf=0), 0.95)) or 20e-6
