"""Groups of windows that stay together when data is resampled or held out."""

import numpy as np
import pandas as pd

SLACK = 1e-6  # seconds; sums of times are not exact
HOUR = 3600.0
CLUSTER_GAP = 4 * HOUR  # seizures that are closer share the state of the EEG
AFTER_SEIZURE = HOUR  # for so long a seizure's after-effect is kept out of the tests


def seizure_clusters(seizures: pd.DataFrame, gap: float = CLUSTER_GAP) -> np.ndarray:
    """Name each seizure's cluster by the row of its lead seizure.

    A lead seizure comes at least a gap after the last one's end, or on another clock.
    """
    order = np.argsort(seizures["time"].to_numpy(float), kind="stable")
    onsets = seizures["time"].to_numpy(float)[order]
    ends = np.maximum.accumulate(onsets + seizures["duration"].to_numpy(float)[order])
    leads = (onsets - np.r_[-np.inf, ends][:-1]).clip(0) >= gap
    if "clock" in seizures:
        leads[1:] |= np.diff(seizures["clock"].to_numpy()[order]) != 0
    return order[leads][np.cumsum(leads) - 1][np.argsort(order)]


def seizure_owners(
    times: np.ndarray, seizures: pd.DataFrame, preictal: float = np.inf
) -> np.ndarray:
    """Return the row of the seizure that each time lies in or leads up to, or -1."""
    order = np.argsort(seizures["time"].to_numpy(float), kind="stable")
    onsets = seizures["time"].to_numpy(float)[order]
    ends = onsets + seizures["duration"].to_numpy(float)[order]
    upcoming = np.searchsorted(ends, times + SLACK, "right")
    near = np.append(onsets, np.nan)[upcoming] - times <= preictal + SLACK
    return np.where(near, np.append(order, -1)[upcoming], -1)


def owning_clusters(
    owners: np.ndarray, seizures: pd.DataFrame, gap: float = CLUSTER_GAP
) -> np.ndarray:
    """Replace each window's seizure by its cluster, and keep -1."""
    return np.append(seizure_clusters(seizures, gap), -1)[owners]


def after_seizures(
    times: np.ndarray, clocks: np.ndarray, seizures: pd.DataFrame
) -> np.ndarray:
    """Find the windows, given in time order, that start in the hour after a seizure."""
    after = np.zeros(len(times), bool)
    for seizure in seizures.itertuples():
        end = seizure.time + seizure.duration
        rows = slice(*np.searchsorted(times, [end - SLACK, end + AFTER_SEIZURE]))
        after[rows] |= clocks[rows] == seizure.clock
    return after


def consecutive_blocks(n_windows: int, n_blocks: int) -> np.ndarray:
    """Return the block of each of so many windows in a row; blocks are equal."""
    return np.arange(n_windows) * n_blocks // max(n_windows, 1)


def seizure_folds(owners: np.ndarray) -> np.ndarray:
    """Give each seizure a fold, named by its row, and an equal stretch of the rest."""
    folds = owners.copy()
    free = owners < 0
    seizures = np.unique(owners[~free])
    folds[free] = seizures[consecutive_blocks(free.sum(), len(seizures))]
    return folds


def far_from(times: np.ndarray, held_out: np.ndarray, gap: float) -> np.ndarray:
    """Find the windows that start at least a gap from every held-out one."""
    fence = np.r_[-np.inf, np.sort(times[held_out]), np.inf]
    after = np.searchsorted(fence, times)
    distance = np.minimum(times - fence[after - 1], fence[after] - times)
    return ~held_out & (distance >= gap - SLACK)
