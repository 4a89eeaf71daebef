"""A sheet of EEG with its charts: an excerpt in the file, or a page of the viewer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..features.selfsim import SelfSim
from ..viz.eeg import Piece, Recordings
from ..viz.parts import signal_unit
from . import packing
from .plotly import Panel, Spec


@dataclass(frozen=True, kw_only=True)
class EegSheet:
    """What templates/patient/sheet.html.jinja shows."""

    title: str
    file: str
    onset: float  # in seconds of the file
    time_of_day: str
    text: str
    why: str = ""  # it was chosen as an excerpt
    warnings: Sequence[str] = ()
    traces: Spec | None = None  # None if they cannot be read
    panels: Sequence[Panel] = ()


def read_piece(
    selfsim: SelfSim,
    recordings: Recordings,
    file: str,
    at: float,
    *,
    before: float = 0.0,
    after: float = 0.0,
    length: float = 0.0,
) -> Piece:
    """Read samples in the unit that is shown."""
    factor, _ = signal_unit(selfsim)
    piece = recordings.read(file, at, before, after, length)
    return piece._replace(samples=factor * piece.samples)


def time_of_day(selfsim: SelfSim, file: str, onset: float) -> str:
    """Write the time of day at a moment of a file, if it is known."""
    if file not in selfsim.times_of_day:
        return ""
    moment = int(selfsim.times_of_day[file] + onset) % 86400
    return f"{moment // 3600:02}:{moment // 60 % 60:02}:{moment % 60:02}"


def encode_traces(piece: Piece, sfreq: float, *, n_bytes: int, pool: int) -> Spec:
    """Encode samples for assets/eeg/paper.js, keeping one in ``pool``."""
    samples = piece.samples
    if pool > 1 and samples.shape[1] >= 2 * pool:
        # Two extremes in their order keep spikes and muscle, which a filter would hide.
        n_bins = samples.shape[1] // (2 * pool)
        bins = samples[:, : n_bins * 2 * pool].reshape(len(samples), n_bins, -1)
        ends = np.sort(np.stack([bins.argmin(axis=2), bins.argmax(axis=2)], axis=2))
        samples = np.take_along_axis(bins, ends, 2).reshape(len(samples), -1)
        sfreq /= pool
    return {
        "samples": packing.packed(samples, n_bytes),
        "sfreq": sfreq,
        "start": piece.onset,
    }
