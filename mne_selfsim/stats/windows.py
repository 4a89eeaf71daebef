"""The usable windows in time order, with their labels: what every test works on."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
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
class UsableWindows:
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
        in_verdict = tuple(
            name for name in features if selfsim.measures[name].in_verdict
        )
        return cls(
            features=features,
            in_verdict=in_verdict or tuple(features),
            rows=rows,
            labels=labels,
            times=times[rows],
            clocks=clocks[rows],
            owners=owners,
            seizures=selfsim.seizures,
            duration=selfsim.parameters["duration"],
        )

    def masks(self, pair: Pair) -> tuple[np.ndarray, np.ndarray]:
        """Say which windows have each of two labels."""
        return self.labels == pair[0], self.labels == pair[1]

    def with_features(self, features: dict[str, np.ndarray]) -> Self:
        """Return the same windows with other features, which all enter the verdict."""
        return replace(self, features=features, in_verdict=tuple(features))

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
    return {
        "estimator": estimator,
        "state_a": pair[0],
        "state_b": pair[1],
        "component": np.arange(1, n_components + 1),
    }


def rows_of(
    table: pd.DataFrame, pair: Pair, estimator: str | None = None
) -> pd.DataFrame:
    """Return a table's rows for one pair of states, and for one estimator if given."""
    rows = table[(table["state_a"] == pair[0]) & (table["state_b"] == pair[1])]
    if estimator is None:
        return rows
    return rows[rows["estimator"] == estimator]


def stack(tables: Iterable[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    """Join tables end to end. Without any, return the columns with no row."""
    filled = [table for table in tables if len(table)]
    if not filled:
        return pd.DataFrame(columns=list(columns))
    return pd.concat(filled, ignore_index=True)[list(columns)]
