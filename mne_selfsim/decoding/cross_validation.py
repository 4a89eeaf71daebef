"""Cross-validation that holds out one seizure at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator

from .. import defaults
from ..errors import InputError
from ..notes import Note
from ..stats.groups import (
    CLUSTER_GAP,
    far_from,
    owning_clusters,
    seizure_folds,
    seizure_owners,
)


class LeaveOneSeizureOut(BaseCrossValidator):
    """Hold out a seizure, the time before it, and one stretch of the other windows.

    Pass the windows' start times as ``groups``. Folds of random windows would put
    near-copies of the test data into training.

    Do not use ``permutation_test_score`` for a p-value. It permutes within groups,
    which here are single windows, so its p-value is always 1. Permuting freely would
    ignore the drift. Rotate the features against the labels, as in the example.

    Parameters
    ----------
    seizures : pandas.DataFrame
        The ``time`` and ``duration`` of each, as in ``patient.seizures``.
    preictal : float
        The seconds before an onset that belong to its seizure.
    gap : float
        No training window starts within so many seconds of a test window. Keep it at
        least as long as a window.
    cluster : float | None
        Seizures less than so many seconds apart are held out together. None holds out
        each alone, and warns if some are within 4 h, which inflates a score.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.model_selection import cross_val_score
    >>> time = np.arange(0, 90000, 120.0)
    >>> seizures = pd.DataFrame({"time": [9000, 40000, 83000], "duration": 60})
    >>> y = np.any([(t - 1800 <= time) & (time < t) for t in seizures["time"]], axis=0)
    >>> X = np.random.default_rng(0).normal(3 * y)[:, None]
    >>> cv = ms.LeaveOneSeizureOut(seizures, cluster=4 * 3600)
    >>> options = {"groups": time, "cv": cv, "scoring": "roc_auc"}
    >>> scores = [
    ...     cross_val_score(LogisticRegression(), np.roll(X, s, 0), y, **options).mean()
    ...     for s in np.arange(20) * len(y) // 20
    ... ]
    >>> float(np.mean(np.array(scores) >= scores[0]))  # the p-value
    0.05
    """

    __metadata_request__split = {"groups": True}  # noqa: RUF012  (scikit-learn's name)

    def __init__(
        self,
        seizures: pd.DataFrame,
        *,
        preictal: float = defaults.PREICTAL,
        gap: float = defaults.GAP,
        cluster: float | None = None,
    ) -> None:
        self.seizures = seizures
        self.preictal = preictal
        self.gap = gap
        self.cluster = cluster

    def split(
        self, X: Any = None, y: Any = None, groups: Any = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the training and test rows for each seizure that has windows.

        Parameters
        ----------
        X, y : array-like | None
            Not used, except that the length of ``X`` is checked.
        groups : array-like of float
            The ``time`` at which each window starts.

        Yields
        ------
        train, test : array of int
            Positions of windows.
        """
        times, folds = self._folds(X, groups)
        held_out = np.unique(folds)
        clusters = np.unique(owning_clusters(held_out, self.seizures))
        if self.cluster is None and len(clusters) < len(held_out):
            Note(
                "method",
                "Some seizures are under 4 h apart, so training sees near-copies of "
                f"the test windows. Pass cluster={CLUSTER_GAP:g} to hold them out "
                "together, or cluster=0 to keep them apart.",
            ).emit()
        for fold in held_out:
            test = folds == fold
            yield np.flatnonzero(far_from(times, test, self.gap)), np.flatnonzero(test)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Count the seizures, or clusters, that have windows.

        Parameters
        ----------
        X, y : array-like | None
            Not used, except that the length of ``X`` is checked.
        groups : array-like of float
            The ``time`` at which each window starts.

        Returns
        -------
        n_splits : int
            The number of folds.
        """
        return len(np.unique(self._folds(X, groups)[1]))

    def _folds(self, X: Any, groups: Any) -> tuple[np.ndarray, np.ndarray]:
        if np.ndim(groups) != 1 or (X is not None and len(X) != len(groups)):
            raise InputError(
                "Pass each window's start time as groups, such as "
                'groups=selfsim.metadata["time"].'
            )
        times = np.asarray(groups, dtype=float)
        order = np.argsort(times, kind="stable")
        owners = seizure_owners(times[order], self.seizures, self.preictal)
        owners = owning_clusters(owners, self.seizures, self.cluster or 0)
        if (n_seizures := len(np.unique(owners[owners >= 0]))) < 2:
            raise InputError(
                f"Only {n_seizures} of the seizures, or clusters of them, "
                "have windows, and it takes two to hold one out. Check that groups are "
                "times on the seizures' timeline."
            )
        return times, seizure_folds(owners)[np.argsort(order)]

    def __repr__(self) -> str:
        return (
            f"LeaveOneSeizureOut({len(self.seizures)} seizures, "
            f"preictal={self.preictal:g}, gap={self.gap:g})"
        )
