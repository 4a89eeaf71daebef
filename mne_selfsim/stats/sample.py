"""The usable windows in time order, with their labels: what every test works on."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from ..features.selfsim import SelfSim
from .groups import seizure_owners

Pair = tuple[Hashable, Hashable]


@dataclass(frozen=True, eq=False)
class Sample:
    """Usable windows in time order, the unlabelled ones included."""

    features: dict[str, np.ndarray]  # estimator: (windows, components)
    ranks: dict[str, np.ndarray]  # estimator: (components, windows)
    labels: np.ndarray
    times: np.ndarray
    owners: np.ndarray  # the row of an ictal or preictal window's seizure, else -1
    duration: float

    @classmethod
    def of(
        cls, selfsim: SelfSim, states: pd.Series, like: "Sample | None" = None
    ) -> "Sample":
        """Take a result's usable windows, reusing an earlier sample's ranks."""
        times = selfsim.metadata["time"].to_numpy()
        rows = np.flatnonzero(selfsim.metadata["ok"])
        rows = rows[np.argsort(times[rows], kind="stable")]
        labels = states.to_numpy(object, na_value=None)[rows]
        owners = seizure_owners(times[rows], selfsim.seizures)
        owners[(labels != "ictal") & (labels != "preictal")] = -1
        if like is not None:
            return replace(like, labels=labels, owners=owners)
        # With much overlap a copy is large, and none is needed if all rows stay put.
        taken = slice(None) if np.array_equal(rows, np.arange(len(times))) else rows
        features = {name: selfsim._arrays[name][taken] for name in selfsim.estimators}
        ranks = {name: rank_windows(values) for name, values in features.items()}
        duration = selfsim.parameters["duration"]
        return cls(features, ranks, labels, times[rows], owners, duration)

    def masks(self, pair: Pair) -> tuple[np.ndarray, np.ndarray]:
        """Say which windows have each of two labels."""
        return self.labels == pair[0], self.labels == pair[1]

    def n_episodes(self, mask: np.ndarray) -> int:
        """Count a state's seizures, or else its separate stretches."""
        if np.all(self.owners[mask] >= 0):
            return len(np.unique(self.owners[mask]))
        return int(np.sum(np.diff(mask, prepend=False) & mask))


def rank_windows(features: np.ndarray) -> np.ndarray:
    """Rank (windows, components) over time, as compact (components, windows)."""
    exact = np.float32 if len(features) < 2**23 else np.float64
    return np.array([rankdata(column).astype(exact) for column in features.T])
