"""Every table of one patient. The report shows them, and each is a CSV file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from ..features.selfsim import with_diagrams
from . import changes, distributions, extras
from .changes import BandWindows
from .comparison import (
    Comparison,
    name_channels,
    state_lengths,
    summarise_lengths,
    tests_with_effects,
)
from .states import window_groups
from .windows import PREICTAL_PAIR, stack

Table = Callable[[Comparison], pd.DataFrame]


@dataclass(frozen=True, eq=False)
class PatientTables:
    """The tables of all window lengths, each with a first column ``duration``."""

    summary: pd.DataFrame
    checks: pd.DataFrame
    tests: pd.DataFrame
    changes: pd.DataFrame
    seizure_changes: pd.DataFrame
    seizure_effects: pd.DataFrame
    octaves: pd.DataFrame
    states: pd.DataFrame
    channels: pd.DataFrame
    estimators: pd.DataFrame
    preictal_lengths: pd.DataFrame
    fit: pd.DataFrame
    bands: pd.DataFrame
    reliability: pd.DataFrame
    lost_windows: pd.DataFrame

    @classmethod
    def of(cls, comparisons: Sequence[Comparison], n_jobs: int | None = None) -> Self:
        """Gather a patient's comparisons, one per window length, and add the extras."""
        makers: dict[str, Table] = {
            "estimators": Comparison.by_estimator,
            "checks": Comparison.checks,
            "tests": tests_with_effects,
            "changes": _changes,
            "seizure_changes": _seizure_changes,
            "seizure_effects": Comparison.by_seizure,
            "octaves": Comparison.by_octave,
            "states": _states,
            "channels": distributions.rank_channels,
            "lost_windows": Comparison.lost_windows,
        }
        jobs = {name: (make, comparisons) for name, make in makers.items()}
        # These are shown for one window length only.
        first = most_telling_first(comparisons)[:1]
        jobs["preictal_lengths"] = _preictal_lengths, first
        jobs["fit"] = _fit, first
        jobs["bands"] = _bands, first
        jobs["reliability"] = _reliability, first
        parallel = Parallel(n_jobs, require="sharedmem")
        tables = parallel(delayed(_by_duration)(*job) for job in jobs.values())
        return cls(
            summary=summarise_lengths(comparisons),
            **dict(zip(jobs, tables, strict=True)),
        )

    def at(self, duration: float) -> Self:
        """Return the rows of one window length."""
        return type(self)(
            **{
                name: table[table["duration"] == duration]
                for name, table in vars(self).items()
            }
        )


def has_usable_windows(comparison: Comparison) -> bool:
    """Tell whether any window is usable."""
    return bool(comparison.selfsim.metadata["ok"].any())


def most_telling_first(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """Put first the window lengths with a test, and then those with the most states."""

    def how_telling(comparison: Comparison) -> float:
        if comparison.pairs:
            return np.inf
        n_states = sum(n_windows > 0 for n_windows in comparison.counts.values())
        return n_states + has_usable_windows(comparison)

    return sorted(comparisons, key=how_telling, reverse=True)


def _by_duration(make: Table, comparisons: Sequence[Comparison]) -> pd.DataFrame:
    tables = []
    for comparison in comparisons:
        table = make(comparison).copy()
        table.insert(0, "duration", comparison.selfsim.parameters["duration"])
        tables.append(table)
    return stack(tables, tables[0].columns)


def _changes(comparison: Comparison) -> pd.DataFrame:
    return name_channels(comparison.changes(), comparison.selfsim)


def _seizure_changes(comparison: Comparison) -> pd.DataFrame:
    bands = BandWindows.each(comparison.selfsim, comparison.states)
    return stack(map(changes.seizure_change_table, bands), changes.SEIZURE_COLUMNS)


def _states(comparison: Comparison) -> pd.DataFrame:
    tables = []
    for name, selfsim in changes.by_band(comparison.selfsim).items():
        table = distributions.state_quantiles(selfsim, comparison.states)
        table = name_channels(table, selfsim)
        tables.append(changes.with_band_columns(table, name, selfsim))
    columns = ["state", *changes.BAND_COLUMNS, "estimator", "component", "channel"]
    return stack(tables, [*columns, "n_windows", *distributions.QUANTILES])


def _preictal_lengths(comparison: Comparison) -> pd.DataFrame:
    has_both = all(comparison.counts.get(state) for state in PREICTAL_PAIR)
    if has_both and state_lengths(comparison) is not None:
        return comparison.by_preictal_length()
    return pd.DataFrame(columns=extras.LENGTH_COLUMNS)


def _fit(comparison: Comparison) -> pd.DataFrame:
    if not has_usable_windows(comparison):
        return pd.DataFrame()
    return comparison.goodness_of_fit()


def _bands(comparison: Comparison) -> pd.DataFrame:
    selfsim = comparison.selfsim
    kinds = [selfsim.measures[name].components for name in with_diagrams(selfsim)]
    return selfsim.compare_bands() if "channel" in kinds else pd.DataFrame()


def _reliability(comparison: Comparison) -> pd.DataFrame:
    """Compare the halves of the largest state, since states would disagree."""
    if not has_usable_windows(comparison):
        return pd.DataFrame()
    groups = window_groups(comparison.selfsim, comparison.states)
    state = max(groups, key=lambda name: groups[name].sum())
    if groups[state].sum() < 2:
        return pd.DataFrame()
    table = comparison.selfsim[groups[state]].reliability()
    table.insert(0, "state", state)
    return table
