"""A patient's CSV files."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from ..stats.comparison import Comparison
from ..stats.distributions import QUANTILES
from ..stats.tables import PatientTables
from .csv import write_csv

ROWS_AT_ONCE = 2_000
DETAILS = "tables"  # the folder of the tables that few readers need
Writer = Callable[[Path], object]


def table_writers(
    comparisons: Sequence[Comparison], tables: PatientTables
) -> dict[str, Writer]:
    """Return a writer for each file, by its name."""
    data = "simulated" if comparisons[0].selfsim.simulated else ""
    files = {
        "summary.csv": marked(tables.summary, data, after="explanation"),
        "checks.csv": marked(tables.checks, data, after="explanation"),
        "changes.csv": marked(tables.changes, data),
        "states.csv": marked(_rounded(tables.states), data),
    }
    details = {
        "seizure-changes": tables.seizure_changes,
        "seizure-effects": tables.seizure_effects,
        "octaves": tables.octaves,
        "channels": tables.channels,
        "estimators": tables.estimators,
        "preictal-lengths": tables.preictal_lengths,
        "fit": tables.fit,
        "bands": tables.bands,
        "reliability": tables.reliability,
        "lost-windows": tables.lost_windows,
    }
    for name, table in details.items():
        if len(table):
            files[f"{DETAILS}/{name}.csv"] = marked(table, data)

    writers: dict[str, Writer] = {}
    for comparison in comparisons:
        duration = comparison.selfsim.parameters["duration"]
        tests = tables.at(duration).tests.drop(columns="duration")
        files[f"tests-{duration:g}s.csv"] = marked(tests, data, after="difference_high")
        writers[f"features-{duration:g}s.csv"] = partial(
            write_features, comparison, data
        )
        writers[f"covariates-{duration:g}s.csv"] = partial(
            write_covariates, comparison, data
        )
    return writers | {name: partial(write_csv, table) for name, table in files.items()}


def write_features(comparison: Comparison, data: str, path: Path) -> None:
    """Write a row per window: where it is, its state, and its exponents."""
    for first in range(0, len(comparison.selfsim), ROWS_AT_ONCE):
        table = comparison.selfsim[first : first + ROWS_AT_ONCE].to_data_frame()
        table.insert(3, "state", comparison.states)
        write_csv(marked(table, data), path, append=first > 0)


def write_covariates(comparison: Comparison, data: str, path: Path) -> None:
    """Write a row per window: where it is, its state, and its covariates."""
    selfsim = comparison.selfsim
    table = selfsim.metadata[["file", "onset", "time"]].assign(state=comparison.states)
    write_csv(marked(table.join(selfsim.covariates), data), path)


def marked(table: pd.DataFrame, data: str, after: str | None = None) -> pd.DataFrame:
    """Add the column ``data``, which says so if the data is simulated.

    It comes last, or ``after`` the column that was the last when it was introduced.
    """
    if not data:
        return table
    table = table.copy()
    position = table.columns.get_loc(after) + 1 if after in table else table.shape[1]
    table.insert(position, "data", data)
    return table


def _rounded(states: pd.DataFrame) -> pd.DataFrame:
    """Keep three significant digits, for a paper."""
    table = states.copy()
    for column in ("band_low", "band_high", *QUANTILES):
        table[column] = [float(f"{value:.3g}") for value in table[column]]
    return table
