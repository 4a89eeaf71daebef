"""A handle on one recording: small to ship, and opened when it is first read."""

import hashlib
import math
import weakref
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne

from ..channels.plan import ChannelPlan
from ..errors import InputError
from .header import Header, bad_spans
from .recordings.formats import open_raw
from .recordings.opening import OPENING, holds_samples
from .signal import Signal

__all__ = ["Signal", "Source"]

Stamp = tuple[str, int, int]

_HASHED_AT_ONCE = 2**21  # values
_N_EXCERPTS, _EXCERPT_BYTES = 64, 2**14  # of a file, for its fingerprint
# Some formats can only be loaded whole. Only the latest of those stay open, or a
# patient's files would all end up in memory.
_MAX_HOLDING = 2
_HOLDING: list["weakref.ref[Source]"] = []


@dataclass(frozen=True, eq=False)
class Source:
    """One recording of a patient.

    Attributes
    ----------
    name : str
        The file's name, unique within the patient.
    path : pathlib.Path or None
        The file; None for a Raw in memory.
    start : float
        Seconds from the start of the patient's first recording.
    clock : int
        Distances are known only between recordings with the same clock.
    header : Header
        Its channels, gaps and bad annotations.
    """

    name: str
    path: Path | None = field(repr=False)
    start: float
    clock: int
    header: Header = field(repr=False)
    _raws: dict[float, mne.io.BaseRaw] = field(default_factory=dict, repr=False)
    _stamps: tuple[Stamp, ...] = field(default=(), repr=False)  # when first read

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end, gaps included."""
        return self.header.duration

    def open(self, plan: ChannelPlan) -> Signal:
        """Return the recording on a plan's channels. This reads nothing yet."""
        return Signal(self.name, self.header, plan, self._raw_at, self.check_unchanged)

    def check_unchanged(self) -> None:
        """Raise if the file has been written to since its header was read."""
        if self._stamps and file_stamps(self.header) != self._stamps:
            raise InputError(
                "it has changed since its header was read. Wait until nothing writes "
                "to it, then read it again."
            )

    def fingerprint(self) -> str:
        """Return a text that changes when the samples or the bad spans do.

        A file counts by its size, its time of change, and 1 MiB of its content. All
        samples of a Raw in memory count.
        """
        header = self.header
        facts = (header.channels, header.runs, bad_spans(header.annotations))
        digest = hashlib.sha256(repr(facts).encode())
        digest.update(repr(file_stamps(header)).encode())
        for file in _files(header):
            for excerpt in _excerpts(file):
                digest.update(excerpt)
        if self.path is None:
            (raw,) = self._raws.values()
            step = max(_HASHED_AT_ONCE // len(header.channels), 1)
            for start in range(0, raw.n_times, step):
                digest.update(raw.get_data(start=start, stop=start + step).tobytes())
        return digest.hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | ({"_raws": {}} if self.path else {})

    def _raw_at(self, sfreq: float) -> mne.io.BaseRaw:
        if (raw := self._raws.get(sfreq)) is not None:
            return raw
        with OPENING:
            if sfreq not in self._raws:
                self._raws[sfreq] = self._open_raw(sfreq)
                if holds_samples(self._raws[sfreq]):
                    _HOLDING.append(weakref.ref(self))
                if len(_HOLDING) > _MAX_HOLDING and (oldest := _HOLDING.pop(0)()):
                    oldest._raws.clear()
            return self._raws[sfreq]

    def _open_raw(self, sfreq: float) -> mne.io.BaseRaw:
        assert self.path is not None  # a Raw in memory is there from the start
        channels = self.header.opened_at(sfreq)
        options = {}
        if self.header.stored_sfreq is None:
            labels = list({channel.label for channel in channels})
            # Latin-1 decodes anything, and MNE's copy of the annotations is not used.
            options = {"include": labels, "stim_channel": None, "encoding": "latin1"}
        raw = open_raw(self.path, **options)
        same_rate = math.isclose(raw.info["sfreq"], sfreq, rel_tol=1e-6)
        if len(raw.ch_names) != len(channels) or not same_rate:
            raise InputError(
                "its channels are not as they were when its header was read, or two "
                "of different rates share a name. Read it again, or rename them."
            )
        return raw


def file_stamps(header: Header) -> tuple[Stamp, ...]:
    """Return the name, size and time of change of each file that holds samples."""
    stats = ((file, file.stat()) for file in _files(header))
    return tuple((file.name, stat.st_size, stat.st_mtime_ns) for file, stat in stats)


def _files(header: Header) -> list[Path]:
    """List a recording's files. Some formats keep them in a folder."""
    files = []
    for part in header.parts:
        files += sorted(part.rglob("*")) if part.is_dir() else [part]
    return [file for file in files if file.is_file()]


def _excerpts(path: Path) -> Iterator[bytes]:
    """Yield the whole of a small file, and of a large one pieces from end to end."""
    size = path.stat().st_size
    with suppress(OSError), path.open("rb") as file:  # reading the samples will say why
        if size <= _N_EXCERPTS * _EXCERPT_BYTES:
            yield file.read()
            return
        for index in range(_N_EXCERPTS):
            file.seek(index * (size - _EXCERPT_BYTES) // (_N_EXCERPTS - 1))
            yield file.read(_EXCERPT_BYTES)
