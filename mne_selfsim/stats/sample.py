"""The usable windows in time order, with their labels: what every test works on."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ..features.selfsim import SelfSim
from .groups import HOUR, seizure_owners

Pair = tuple[Hashable, Hashable]
PREICTAL_PAIR = ("preictal", "interictal")
KEY = ["estimator", "state_a", "state_b", "component"]
EPISODE_GAP = HOUR  # so long a break in the recording ends an episode


@dataclass(frozen=True, eq=False)
class Sample:
    """Usable windows in time order, the unlabelled ones included."""

    features: dict[str, np.ndarray]  # measure: (windows, components)
    in_verdict: tuple[str, ...]
    rows: np.ndarray  # the windows' positions in the result
    labels: np.ndarray
    times: np.ndarray
    clocks: np.ndarray
    owners: np.ndarray  # the row of an ictal or preictal window's seizure, else -1
    seizures: pd.DataFrame
    duration: float

    @classmethod
    def of(cls, selfsim: SelfSim, states: pd.Series) -> Self:
        """Take a result's usable windows."""
        times, clocks = (selfsim.metadata[key].to_numpy() for key in ("time", "clock"))
        rows = np.flatnonzero(selfsim.metadata["ok"])
        rows = rows[np.argsort(times[rows], kind="stable")]
        labels = states.to_numpy(object, na_value=None)[rows]
        owners = seizure_owners(times[rows], selfsim.seizures)
        owners[(labels != "ictal") & (labels != "preictal")] = -1
        # With much overlap a copy is large, and none is needed if all rows stay put.
        taken = slice(None) if np.array_equal(rows, np.arange(len(times))) else rows
        features = {
            name: selfsim.get_data(name, copy=False)[taken] for name in selfsim.measures
        }
        judged = tuple(name for name in features if selfsim.measures[name].in_verdict)
        return cls(
            features,
            judged or tuple(features),
            rows,
            labels,
            times[rows],
            clocks[rows],
            owners,
            selfsim.seizures,
            selfsim.parameters["duration"],
        )

    def masks(self, pair: Pair) -> tuple[np.ndarray, np.ndarray]:
        """Say which windows have each of two labels."""
        return self.labels == pair[0], self.labels == pair[1]

    def components(self) -> list[tuple[str, int]]:
        """List the verdict's features by measure and component, from 1."""
        sizes = {name: self.features[name].shape[1] for name in self.in_verdict}
        return [(name, k + 1) for name, size in sizes.items() for k in range(size)]

    def columns(self) -> Iterator[np.ndarray]:
        """Yield the values of each of those features."""
        for name in self.in_verdict:
            yield from self.features[name].T

    def n_episodes(self, mask: np.ndarray) -> int:
        """Count a state's seizures, or else its separate stretches."""
        if np.all(self.owners[mask] >= 0):
            return len(np.unique(self.owners[mask]))
        joined = np.diff(self.times) < self.duration + EPISODE_GAP
        joined &= np.diff(self.clocks) == 0
        return int(mask.sum() - np.sum(mask[1:] & mask[:-1] & joined))


def key_columns(estimator: str, pair: Pair, n_components: int) -> dict[str, object]:
    """Return the columns that say what a table's rows are about."""
    values: list[object] = [estimator, *pair, np.arange(1, n_components + 1)]
    return dict(zip(KEY, values, strict=True))


def is_preictal_pair(table: pd.DataFrame) -> pd.Series:
    """Tell which rows of a table compare preictal with interictal."""
    a, b = PREICTAL_PAIR
    return (table["state_a"] == a) & (table["state_b"] == b)
