"""How well a linear classifier tells two states apart in data that it has not seen."""

import math

import numpy as np
import pandas as pd

from .. import defaults
from .groups import (
    CLUSTER_GAP,
    HOUR,
    consecutive_blocks,
    far_from,
    owning_clusters,
    seizure_folds,
)
from .ranks import auc
from .windows import Pair, UsableWindows

N_SHIFTS = 99
N_FOLDS = 5  # for labels that belong to no seizure
MAX_WINDOWS = 600  # of a state; their neighbours add time, but little information
MIN_TRAINING = 2
# The first that gives two clusters. A shorter one raises the chance level too.
CLUSTER_GAPS = (CLUSTER_GAP, HOUR, 0.0)
SHRINKAGE = 0.1
GAP_SHARE = 0.02  # of a short recording, at most
HELD_OUT_COLUMNS = ["n_folds", "held_out_auc", "chance", "chance_95", "p_held_out"]
HELD_OUT_COLUMNS += ["above_chance"]


def held_out_scores(windows: UsableWindows, pair: Pair) -> dict[str, pd.DataFrame]:
    """Return each estimator's AUC by fold (columns) and rotation (rows, 0 first).

    A fold holds a whole cluster of seizures, since their windows are near-copies.
    The result is empty if fewer than two folds can be both trained and tested.
    """
    a, b = windows.masks(pair)
    rows = np.sort(np.concatenate([_thinned(a), _thinned(b)]))
    is_a = a[rows]
    times = windows.times[rows]
    folds = _folds(windows.owners[rows], windows.seizures, is_a)
    gap = windows.duration + min(defaults.GAP, GAP_SHARE * np.ptp(windows.times))
    splits = {}
    for fold in np.unique(folds):
        test = folds == fold
        train = far_from(times, test, gap)
        n_test, n_train = (
            np.bincount(is_a[m], minlength=2).min() for m in (test, train)
        )
        if n_test and n_train >= MIN_TRAINING:
            splits[fold] = train, test
    if len(splits) < 2:
        return {}

    # Labels and folds turn together against the features, as in the shift test.
    shifts = np.unique(np.arange(N_SHIFTS + 1) * len(a) // (N_SHIFTS + 1))
    moved = (rows + shifts[:, None]) % len(a)
    tables = {}
    for estimator, values in windows.features.items():
        centred = values - values.mean(axis=0)
        with_ones = np.c_[centred, np.ones(len(values))]
        totals = [_moments(with_ones, moved[:, side]) for side in (is_a, ~is_a)]
        columns = {}
        for fold, (train, test) in splits.items():
            in_training = [
                total - _moments(with_ones, moved[:, side & ~train])
                for total, side in zip(totals, (is_a, ~is_a), strict=True)
            ]
            tested = centred.take(moved[:, test], axis=0)
            scores = (tested @ discriminant(*in_training))[..., 0].T
            columns[fold] = auc(scores[is_a[test]], scores[~is_a[test]])
        tables[estimator] = pd.DataFrame(columns)
    return tables


def summarise(scores: pd.DataFrame | None) -> dict[str, float]:
    """Average the AUC over folds, and compare it with that of the rotations."""
    if scores is None:
        return dict.fromkeys(HELD_OUT_COLUMNS, np.nan) | {"n_folds": 0}
    by_rotation = scores.to_numpy().mean(axis=1)
    observed = by_rotation[0]
    rotated = by_rotation[1:]
    return {
        "n_folds": scores.shape[1],
        "held_out_auc": observed,
        "chance": rotated.mean(),
        "chance_95": np.quantile(rotated, 0.95),
        "p_held_out": np.mean(by_rotation >= observed - 1e-12),
        "above_chance": observed - rotated.mean(),
    }


def discriminant(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return Fisher's direction, with shrinkage, from two classes' moments.

    Working from moments lets all rotations and folds share one pass over the data.
    """
    means = []
    covariance = 0.0
    for moments in (a, b):
        scaled = moments / moments[..., -1:, -1:]
        means.append(scaled[..., :-1, -1:])
        covariance = covariance + (scaled[..., :-1, :-1] - means[-1] * means[-1].mT) / 2
    size = means[0].shape[-2]
    spread = np.trace(covariance, axis1=-2, axis2=-1)[..., None, None] / size + 1e-12
    shrunk = (1 - SHRINKAGE) * covariance + SHRINKAGE * spread * np.eye(size)
    return np.linalg.solve(shrunk, means[0] - means[1])


def _moments(values: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Return each rotation's sums of products of its windows' values."""
    # A few rotations at a time, since each copies its windows.
    groups = (values.take(part, axis=0) for part in np.array_split(moved, 5))
    return np.concatenate([x.mT @ x for x in groups])


def _thinned(mask: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(mask)
    return rows[:: math.ceil(len(rows) / MAX_WINDOWS)]


def _folds(owners: np.ndarray, seizures: pd.DataFrame, is_a: np.ndarray) -> np.ndarray:
    if np.any(owners >= 0):
        for gap in CLUSTER_GAPS:
            clusters = owning_clusters(owners, seizures, gap)
            if len(np.unique(clusters[clusters >= 0])) > 1:
                break
        return seizure_folds(clusters)
    folds = np.empty(len(owners), int)
    for side in (is_a, ~is_a):
        folds[side] = consecutive_blocks(side.sum(), N_FOLDS)
    return folds
