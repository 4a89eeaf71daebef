"""Continuous or epoched data, from which snippets are drawn to fit the parameters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

import mne
import numpy as np

from ..channels.plan import ChannelPlan, Samples
from ..errors import InputError
from ..io.patient import Patient
from .reading import read_samples
from .windows import WHOLE, Grid, annotation_reasons, longest_stretch, open_files

N_SNIPPETS = 32


class Snippet(NamedTuple):
    """A short stretch of samples, and the number of the file that it is from."""

    samples: Samples
    file: int = 0


@dataclass(frozen=True)
class ContinuousData:
    """A span of a patient's timeline."""

    headers: Patient
    reject_bad: bool = True
    span: tuple[float, float] = WHOLE

    @property
    def name(self) -> str:
        """What a message calls the data."""
        return self.headers.name

    def longest(self, plan: ChannelPlan) -> int:
        """Return the number of samples in the longest possible snippet."""
        return longest_stretch(open_files(self.headers, plan, self.span))

    def snippets(
        self, plan: ChannelPlan, n_times: int, count: int
    ) -> Iterator[Snippet]:
        """Read snippets from all over it. They are shorter if none this long fits."""
        files = open_files(self.headers, plan, self.span)
        n_times = min(n_times, longest_stretch(files))
        starts: list[np.ndarray] = []
        while n_times:
            grid = Grid(n_times, n_times, plan.sfreq)
            starts = []
            for _, signal, stretches in files:
                first, onsets = grid.place(stretches)
                reasons = annotation_reasons(
                    onsets, grid, signal.bad_spans, reject_bad=self.reject_bad
                )
                starts.append(first[reasons == ""])
            if any(map(len, starts)) or n_times < plan.sfreq / 2:
                break
            n_times //= 2  # bad annotations lie closer together
        stops = np.cumsum([len(first) for first in starts], dtype=int)
        for index in _spread(sum(map(len, starts)), count):
            owner = np.searchsorted(stops, index, "right")
            start = starts[owner][index - stops[owner]]
            try:
                samples = read_samples(
                    files[owner].signal, start, start + n_times, len(plan.names)
                )
            except InputError:
                continue  # reported when the file's turn comes
            yield Snippet(samples, int(owner))


@dataclass(frozen=True)
class EpochedData:
    """Some rows of epochs, which ``read`` gives as (epochs, channels, times)."""

    name: str
    headers: mne.Info
    read: Callable[[np.ndarray], np.ndarray]
    rows: np.ndarray
    n_times: int

    @classmethod
    def of_array(cls, name: str, info: mne.Info, x: np.ndarray) -> Self:
        """Take all the epochs of an array."""
        return cls(name, info, x.__getitem__, np.arange(len(x)), x.shape[-1])

    def longest(self, plan: ChannelPlan) -> int:
        """Return the number of samples in the longest possible snippet."""
        return self.n_times

    def snippets(
        self, plan: ChannelPlan, n_times: int, count: int
    ) -> Iterator[Snippet]:
        """Read the snippets that the same samples would give as a Raw."""
        n_times = min(n_times, self.n_times)
        per_epoch = self.n_times // n_times
        for index in _spread(len(self.rows) * per_epoch, count):
            epoch = self.rows[[index // per_epoch]]
            start = index % per_epoch * n_times
            data = self.read(epoch)[..., start : start + n_times]
            yield Snippet(plan.derive(data, self.headers.ch_names))


Data: TypeAlias = ContinuousData | EpochedData


def snippet_count(n_values: int, budget: int, fewest: int) -> int:
    """Return how many snippets of so many values to draw: fewer if they are large."""
    return min(max(budget // n_values, fewest), N_SNIPPETS)


def _spread(total: int, count: int) -> np.ndarray:
    """Return the indices of at most ``count`` evenly spread items."""
    n_taken = min(total, count)
    return ((np.arange(n_taken) + 0.5) * total / max(n_taken, 1)).astype(int)
