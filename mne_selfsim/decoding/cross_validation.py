"""Cross-validation that holds out one seizure at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator

from .. import defaults
from ..errors import InputError
from ..stats.groups import far_from, seizure_folds, seizure_owners


class LeaveOneSeizureOut(BaseCrossValidator):
    """Hold out a seizure, the time before it, and one stretch of the other windows.

    Pass the windows' start times as ``groups``. Folds of random windows would put
    near-copies of the test data into training.

    Parameters
    ----------
    seizures : pandas.DataFrame
        The ``time`` and ``duration`` of each, as in ``patient.seizures``.
    preictal : float
        The seconds before an onset that belong to its seizure.
    gap : float
        No training window starts within so many seconds of a test window. Keep it at
        least as long as a window.
    """

    __metadata_request__split = {"groups": True}  # noqa: RUF012  (scikit-learn's name)

    def __init__(
        self,
        seizures: pd.DataFrame,
        *,
        preictal: float = defaults.PREICTAL,
        gap: float = defaults.GAP,
    ) -> None:
        self.seizures = seizures
        self.preictal = preictal
        self.gap = gap

    def split(
        self, X: Any = None, y: Any = None, groups: Any = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the training and test rows for each seizure that has windows.

        Parameters
        ----------
        X, y : array-like | None
            Not used, but for a check of their length.
        groups : array-like of float
            The ``time`` at which each window starts.

        Yields
        ------
        train, test : array of int
            Positions of windows.
        """
        times, folds = self._folds(X, groups)
        for fold in np.unique(folds):
            test = folds == fold
            yield np.flatnonzero(far_from(times, test, self.gap)), np.flatnonzero(test)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Count the seizures that have windows.

        Parameters
        ----------
        X, y, groups : array-like | None
            As for :meth:`split`.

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
        if (n_seizures := len(np.unique(owners[owners >= 0]))) < 2:
            raise InputError(
                f"Only {n_seizures} of the seizures have windows, and it takes two to "
                "hold one out. Check that groups are times on the seizures' timeline."
            )
        return times, seizure_folds(owners)[np.argsort(order)]

    def __repr__(self) -> str:
        return (
            f"LeaveOneSeizureOut({len(self.seizures)} seizures, "
            f"preictal={self.preictal:g}, gap={self.gap:g})"
        )
