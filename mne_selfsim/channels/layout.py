"""The channels that a file holds."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import mne

from .names import type_by_name


class Channel(NamedTuple):
    """One channel of a file."""

    name: str  # as MNE calls it, so unique within the file
    type: str
    sfreq: float  # the rate it was recorded at
    bad: bool = False
    gain: float = 1.0  # from what MNE reads to volts
    highpass: float | None = None
    lowpass: float | None = None
    label: str = ""  # as an EDF header spells it
    assumed_unit: str = ""


Layout = tuple[Channel, ...]


@dataclass(frozen=True)
class FileGroup:
    """The files of a patient that have the same channels."""

    channels: Layout
    files: tuple[str, ...]
    duration: float
    n_seizures: int


class HasLayouts(Protocol):
    """What the choice of channels needs of a patient."""

    @property
    def name(self) -> str:
        """The name for messages."""

    def _file_groups(self) -> list[FileGroup]: ...


def info_channels(info: mne.Info) -> tuple[Channel, ...]:
    """Describe an Info's channels, retyping the EEG that is plainly something else."""
    sfreq, bads = float(info["sfreq"]), set(info["bads"])
    lowpass = info["lowpass"] if 0 < (info["lowpass"] or 0) < sfreq / 2 else None
    return tuple(
        Channel(
            str(name),
            type_by_name(name) if kind == "eeg" else kind,
            sfreq,
            bad=name in bads,
            highpass=info["highpass"] or None,
            lowpass=lowpass,
        )
        for name, kind in zip(info["ch_names"], info.get_channel_types(), strict=True)
    )
