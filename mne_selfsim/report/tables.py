"""The tables of a report, and the CSV files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..features.convert import leading_measure
from ..stats.comparison import Comparison, summarise_lengths
from ..stats.effects import effect_table
from ..stats.sample import Sample
from .csv import write_csv

ROWS_AT_ONCE = 2_000


def write_features(comparison: Comparison, path: Path) -> None:
    """Write a row per window: where it is, its state, and its exponents."""
    for first in range(0, len(comparison.selfsim), ROWS_AT_ONCE):
        table = comparison.selfsim[first : first + ROWS_AT_ONCE].to_data_frame()
        table.insert(3, "state", comparison.states)
        write_csv(_marked(table, comparison), path, append=first > 0)


def write_covariates(comparison: Comparison, path: Path) -> None:
    """Write a row per window: where it is, its state, and its covariates."""
    selfsim = comparison.selfsim
    table = selfsim.metadata[["file", "onset", "time"]].assign(state=comparison.states)
    write_csv(_marked(table.join(selfsim.covariates), comparison), path)


def tests_table(comparison: Comparison) -> pd.DataFrame:
    """Return a row per test, with its effect sizes."""
    tests, effects = comparison.to_data_frame(), comparison.effect_sizes()
    extra = effects.columns.difference(tests.columns, sort=False)
    return _marked(tests.join(effects[extra]), comparison)


def changes_table(comparison: Comparison) -> pd.DataFrame:
    """Return each tested pair's change in the leading measure's mean over components.

    Unlike the component that stands out most, it is not picked by the data, so its
    interval holds.
    """
    selfsim, name = comparison.selfsim, leading_measure(comparison.selfsim)
    sample = Sample.of(selfsim, comparison.states)
    mean = sample.features[name].mean(axis=1, keepdims=True)
    what = "Mean " * (sample.features[name].shape[1] > 1) + selfsim.measures[name].label
    sample, rows = replace(sample, features={name: mean}), []
    for pair in comparison.pairs:
        (row,) = effect_table(sample, pair, comparison.alpha).to_dict("records")
        a, b = (float(np.median(mean[mask])) for mask in sample.masks(pair))
        rows.append(row | {"what": what, "median_a": a, "median_b": b})
    return pd.DataFrame(rows)


def summary_table(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """Return a row per window length and pair of states, with its verdict."""
    table = summarise_lengths(comparisons)
    if comparisons[0].selfsim.simulated:
        table.insert(table.columns.get_loc("explanation") + 1, "data", "simulated")
    return table


def checks_table(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """Return a row per window length, pair of states and check."""
    tables = {c.selfsim.parameters["duration"]: c.checks() for c in comparisons}
    table = pd.concat(tables, names=["duration"]).reset_index("duration")
    return _marked(table.reset_index(drop=True), comparisons[0])


def _marked(table: pd.DataFrame, comparison: Comparison) -> pd.DataFrame:
    return table.assign(data="simulated") if comparison.selfsim.simulated else table
