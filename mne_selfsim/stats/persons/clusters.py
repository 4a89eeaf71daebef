"""MNE's cluster permutation test, over the channels of a scalp map."""

from collections.abc import Mapping

import mne
import numpy as np
import pandas as pd

from ...channels.positions import FEWEST_CHANNELS
from ...log import log_level
from .contrast import Contrast

FEWEST_PERSONS = 3  # on each side
N_PERMUTATIONS = 1024


def cluster_p_values(
    contrast: Contrast,
    a: pd.DataFrame,
    b: pd.DataFrame,
    positions: Mapping[str, tuple[float, float]],
    seed: int,
) -> dict[str, float]:
    """Give each channel the p-value of its cluster, or 1 if it is in none.

    The tables have a row per person and a column per channel. Only channels that have
    a position, and a value in every person, take part.
    """
    from scipy import stats  # slow to import

    in_a, in_b = contrast.persons(a.index, b.index)
    a, b = a.loc[in_a].dropna(axis=1), b.loc[in_b].dropna(axis=1)
    channels = [name for name in a if name in b and name in positions]
    if len(channels) < FEWEST_CHANNELS or min(len(a), len(b)) < FEWEST_PERSONS:
        return {}
    x, y = a[channels].to_numpy(), b[channels].to_numpy()
    freedom = len(x) - 1 if contrast.is_paired else len(x) + len(y) - 2
    options = {
        "threshold": stats.t.ppf(1 - contrast.alpha / 2, freedom),
        "n_permutations": N_PERMUTATIONS,
        "adjacency": _neighbours(np.array([positions[name] for name in channels])),
        "seed": seed,
    }
    spread = (x - y).std(axis=0) if contrast.is_paired else x.std(axis=0)
    if not spread.all():
        return {}
    with log_level("error"):  # it warns if there is no cluster
        if contrast.is_paired:
            test = mne.stats.permutation_cluster_1samp_test(x - y, **options)
        else:
            statistic = mne.stats.ttest_ind_no_p
            test = mne.stats.permutation_cluster_test(
                [x, y], stat_fun=statistic, **options
            )
    _, clusters, cluster_p, _ = test
    p = np.ones(len(channels))
    for cluster, value in zip(clusters, cluster_p, strict=True):
        p[cluster] = value
    return dict(zip(channels, p, strict=True))


def _neighbours(points: np.ndarray) -> object:
    """Join the channels that share a side of a Delaunay triangle."""
    from scipy import sparse, spatial

    adjacency = np.eye(len(points))
    # QJ moves the points a little, so that channels on one line are allowed.
    for corners in spatial.Delaunay(points, qhull_options="QJ").simplices:
        adjacency[np.ix_(corners, corners)] = 1
    return sparse.coo_matrix(adjacency)
