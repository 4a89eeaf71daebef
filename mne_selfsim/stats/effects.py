"""Effect sizes, with intervals from leaving out whole seizures and long blocks.

With a handful of seizures a percentile bootstrap cannot reach 95 % coverage, since it
never leaves their range. The jackknife with Student's t can.
"""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .groups import HOUR, consecutive_blocks, owning_clusters
from .ranks import auc, by_columns, rankdata
from .windows import KEY, Pair, UsableWindows, key_columns

BLOCK_SECONDS = HOUR
UNIT_GAP = 2 * HOUR  # closer seizures are left out together
MIN_BLOCKS, MAX_BLOCKS = 4, 20
MIN_BLOCK_WINDOWS = 5
SIZES = ("auc", "difference")
EFFECT_COLUMNS = [*KEY, *(m + end for m in SIZES for end in ("", "_low", "_high"))]
SEIZURE_COLUMNS = [*KEY, "seizure", "n_a", "n_b", *SIZES, "auc_without"]


def effect_table(windows: UsableWindows, pair: Pair, alpha: float) -> pd.DataFrame:
    """Return the AUC and the difference of medians, with their intervals."""
    a, b = windows.masks(pair)
    units = _units(windows, a | b)
    names = np.unique(units[a | b])
    n_fewest = min(len(np.unique(units[a])), len(np.unique(units[b])))

    def sizes(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        medians = (
            _median_without(x, units[a], names),
            _median_without(y, units[b], names),
        )
        areas = _auc_without(x, y, _wins(x, y), units[a], units[b], names)
        return areas, np.subtract(*medians)

    tables = []
    for estimator, values in windows.features.items():
        columns = key_columns(estimator, pair, values.shape[1])
        estimates = by_columns(sizes, values[a], values[b])
        for size, rows in zip(SIZES, estimates, strict=True):
            whole = rows[0]
            left_out = rows[1:]
            margin = np.nan
            if n_fewest > 1:
                over_seizures = _variance(left_out[names >= 0])
                over_blocks = _variance(left_out[names < 0])
                variance = over_seizures + over_blocks
                margin = stdtrit(n_fewest - 1, 1 - alpha / 2) * np.sqrt(variance)
            limits = (0, 1) if size == "auc" else (-np.inf, np.inf)
            columns[size] = whole
            columns[f"{size}_low"] = np.clip(whole - margin, *limits)
            columns[f"{size}_high"] = np.clip(whole + margin, *limits)
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def seizure_table(windows: UsableWindows, pair: Pair) -> list[pd.DataFrame]:
    """Compare each seizure's windows with its own of the other state, or with all."""
    a, b = windows.masks(pair)
    owners = windows.owners
    if np.any(owners[a] < 0):
        return []
    seizures = np.unique(owners[a])
    paired = bool(np.all(owners[b] >= 0))
    tables = []
    for estimator, values in windows.features.items():
        x, y = values[a], values[b]
        wins = _wins(x, y)
        median = np.median(y, axis=0)
        without = _auc_without(x, y, wins, owners[a], owners[b], seizures)[1:]
        for seizure, auc_without in zip(seizures, without, strict=True):
            in_seizure = owners[a] == seizure
            other = y[owners[b] == seizure] if paired else y
            if not len(other):
                continue
            if paired:
                area = auc(x[in_seizure], other)
                base = np.median(other, axis=0)
            else:
                area = wins[0][in_seizure].mean(axis=0) / len(y)
                base = median
            difference = np.median(x[in_seizure], axis=0) - base
            columns = {
                "seizure": seizure + 1,
                "n_a": in_seizure.sum(),
                "n_b": len(other),
                "auc": area,
                "difference": difference,
                "auc_without": auc_without,
            }
            tables.append(
                pd.DataFrame(key_columns(estimator, pair, len(area)) | columns)
            )
    return tables


def same_auc(rows: pd.DataFrame, component: int) -> list[int]:
    """Return the other components, in one measure's rows, that tie with this one."""
    aucs = rows.set_index("component")["auc"]
    return aucs.index[np.isclose(aucs, aucs[component])].drop(component).tolist()


def _units(windows: UsableWindows, used: np.ndarray) -> np.ndarray:
    """Name clusters of seizures from 0 up, and blocks of the rest from -1 down."""
    units = owning_clusters(windows.owners, windows.seizures, UNIT_GAP)
    free = used & (units < 0)
    if free.any():
        steps = np.minimum(np.diff(windows.times[free]), windows.duration)
        seconds = steps.sum() + windows.duration
        n_blocks = min(
            int(np.clip(seconds // BLOCK_SECONDS, MIN_BLOCKS, MAX_BLOCKS)),
            int(seconds / windows.duration) // MIN_BLOCK_WINDOWS,
        )
        units[free] = -1 - consecutive_blocks(free.sum(), n_blocks)
    return units


def _variance(left_out: np.ndarray) -> np.ndarray | float:
    """Return the jackknife's variance."""
    return (len(left_out) - 1) * left_out.var(axis=0) if len(left_out) else 0.0


def _wins(x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    """Count the y below each x, and the x above each y; ties count half."""

    def count(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ranks = rankdata(np.concatenate([x, y]))
        below_x = ranks[: len(x)] - rankdata(x)
        return below_x, len(x) - (ranks[len(x) :] - rankdata(y))

    return by_columns(count, x, y)


def _auc_without(
    x: np.ndarray,
    y: np.ndarray,
    wins: list[np.ndarray],
    x_units: np.ndarray,
    y_units: np.ndarray,
    names: np.ndarray,
) -> np.ndarray:
    """Return the AUC of all the data, then without each unit, from one ranking."""
    x_wins, y_losses = wins
    total = x_wins.sum(axis=0)
    rows = [total / (len(x) * len(y))]
    for name in names:
        i, j = x_units == name, y_units == name
        remaining = total - x_wins[i].sum(axis=0) - y_losses[j].sum(axis=0)
        if i.any() and j.any():  # the pairs inside the unit were taken off twice
            remaining += auc(x[i], y[j]) * i.sum() * j.sum()
        rows.append(remaining / (np.sum(~i) * np.sum(~j) or np.nan))
    return np.array(rows)


def _median_without(x: np.ndarray, units: np.ndarray, names: np.ndarray) -> np.ndarray:
    """Return the median of all the data, then without each unit, from one sort."""
    order = np.argsort(x.T, axis=1)
    ordered = np.take_along_axis(x.T, order, axis=1)
    ordered_units = units[order]

    def middle(rows: np.ndarray) -> np.ndarray:
        n = rows.shape[1]
        if not n:
            return np.full(len(rows), np.nan)
        return (rows[:, (n - 1) // 2] + rows[:, n // 2]) / 2

    medians = [middle(ordered)]
    for name in names:
        remaining = ordered[ordered_units != name].reshape(len(ordered), -1)
        medians.append(middle(remaining))
    return np.array(medians)
