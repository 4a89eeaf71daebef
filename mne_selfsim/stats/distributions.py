"""Each state's median and quantiles, and the channels in order of their change."""

import numpy as np
import pandas as pd

from ..features.selfsim import SelfSim
from .comparison import Comparison, name_channels, tests_with_effects
from .effects import effect_table
from .states import UNLABELLED, distances_of, window_groups
from .windows import UsableWindows, stack

QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
COLUMNS = ["state", "estimator", "component", "n_windows", *QUANTILES]
RANKING_COLUMNS = [
    *("state_a", "state_b", "estimator", "place", "channel", "difference"),
    *("difference_low", "difference_high", "auc", "q_shift"),
]


def state_quantiles(selfsim: SelfSim, labels: pd.Series) -> pd.DataFrame:
    """Return a row per state, measure and component.

    A measure with several components also has a row for their mean, whose
    ``component`` is missing.
    """
    if not selfsim.metadata["ok"].any():
        return pd.DataFrame(columns=COLUMNS)
    tables = []
    for state, mask in window_groups(selfsim, labels).items():
        for name in selfsim.measures:
            values = selfsim.get_data(name, copy=False)[mask]
            components: list[int | None] = [*range(1, values.shape[1] + 1)]
            if len(components) > 1:
                values = np.column_stack([values.mean(axis=1), values])
                components.insert(0, None)
            quantiles = np.quantile(values, list(QUANTILES.values()), axis=0)
            table = pd.DataFrame(quantiles.T, columns=list(QUANTILES))
            table["state"] = pd.Series([state] * len(table), dtype=object)
            table["estimator"] = name
            table["component"] = pd.array(components, "Int64")
            table["n_windows"] = len(values)
            tables.append(table)
    return stack(tables, COLUMNS)


def rank_channels(comparison: Comparison) -> pd.DataFrame:
    """Order each pair's channels by their AUC, and equal ones by their difference.

    If no pair could be tested, the first two kinds of window are described instead.
    """
    tests = (
        tests_with_effects(comparison) if comparison.pairs else _described(comparison)
    )
    tables = []
    by_channel = tests.dropna(subset="channel")
    for _, rows in by_channel.groupby(["state_a", "state_b", "estimator"], sort=False):
        separation = abs(rows["auc"] - 0.5).round(9)
        order = np.lexsort([-abs(rows["difference"]), -separation])
        tables.append(rows.iloc[order].assign(place=range(1, len(rows) + 1)))
    return stack(tables, RANKING_COLUMNS)


def _described(comparison: Comparison) -> pd.DataFrame:
    """Return effect sizes without tests. Seizures may meet unlabelled windows."""
    selfsim = comparison.selfsim
    labels = comparison.states.astype(object)
    states = [state for state, n_windows in comparison.counts.items() if n_windows]
    if states == ["ictal"]:
        is_other = labels.isna() & (distances_of(selfsim).lag >= 0)
        labels = labels.mask(is_other, UNLABELLED)
        states.append(UNLABELLED)
    windows = UsableWindows.of(selfsim, labels)
    if len(states) < 2 or not np.any(windows.labels == states[1]):
        return pd.DataFrame(columns=RANKING_COLUMNS)
    table = effect_table(windows, (states[0], states[1]), comparison.alpha)
    return name_channels(table, selfsim).assign(q_shift=np.nan)
