"""A classifier whose scores have a known scale on data that it has not seen."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ..errors import InputError
from ..stats.groups import consecutive_blocks

N_FOLDS = 3
BLOCKS_PER_FOLD = 4
MIN_NEGATIVES = 6
MAX_WINDOWS = 4000  # of a class, for a fit; their neighbours add little but time
SHRINKAGE = 0.3
# The labels of windows. A positive window has its seizure's number instead.
UNUSED = -2
NEGATIVE = -1


def check_classifier(classifier: Any) -> Any:
    """Return a classifier to be cloned. None gives a shrinkage discriminant."""
    if classifier is None:
        return LinearDiscriminantAnalysis(solver="lsqr", shrinkage=SHRINKAGE)
    methods = ("fit", "predict", "get_params")
    if isinstance(classifier, type) or not all(hasattr(classifier, m) for m in methods):
        raise InputError(
            "classifier must be a scikit-learn classifier or pipeline, such as "
            f"LogisticRegression(), not {classifier!r}."
        )
    return classifier


def seeded(classifier: Any, seed: int) -> Any:
    """Return a copy in which every random state that was left open is fixed."""
    unset = {
        name: seed
        for name, value in classifier.get_params().items()
        if name.split("__")[-1] == "random_state" and value is None
    }
    return clone(classifier).set_params(**unset)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Copies of a classifier, each fitted without some seizures and some other time.

    A score is in standard deviations of the negative windows that its copy did not see.
    So a threshold can be set on ``held_out``, however much the classifier overfits.
    """

    centre: np.ndarray
    scale: np.ndarray
    members: list[tuple[Any, float, float]]  # each with those windows' mean and sd
    held_out: np.ndarray  # a score per training window

    @classmethod
    def fit(cls, classifier: Any, x: np.ndarray, labels: np.ndarray) -> Self:
        """Fit to (windows, features) in time order."""
        negative = labels == NEGATIVE
        positive = labels >= 0
        seizures, numbers = np.unique(labels[positive], return_inverse=True)
        n_folds = int(np.clip(len(seizures), 2, N_FOLDS))
        folds = np.empty(len(x), int)
        folds[positive] = numbers % n_folds
        for kind in (negative, labels == UNUSED):
            blocks = consecutive_blocks(kind.sum(), n_folds * BLOCKS_PER_FOLD)
            folds[kind] = np.unique(blocks, return_inverse=True)[1] % n_folds
        centre = x[negative].mean(axis=0)
        scale = x[negative].std(axis=0)
        scale[scale <= 1e-12 * abs(centre)] = 1
        x = (x - centre) / scale
        members = []
        held_out = np.empty(len(x))
        for fold in range(n_folds):
            test = folds == fold
            positive_training = positive & ~test
            if len(seizures) == 1:  # a lone seizure cannot be held out
                positive_training = positive
            rows = np.union1d(_thinned(negative & ~test), _thinned(positive_training))
            if positive_training.sum() == 1:  # one window has no covariance
                rows = np.append(rows, np.flatnonzero(positive_training))
            model = clone(classifier).fit(x[rows], positive[rows].astype(int))
            scores = _scores(model, x[test])
            mean = scores[negative[test]].mean()
            sd = scores[negative[test]].std()
            sd = max(sd, 0.01 * np.ptp(scores)) or 1.0  # votes may all be alike
            members.append((model, mean, sd))
            held_out[test] = (scores - mean) / sd
        return cls(centre, scale, members, held_out)

    def score(self, x: np.ndarray) -> np.ndarray:
        """Return the copies' mean score for each window."""
        x = (x - self.centre) / self.scale
        scores = [(_scores(model, x) - mean) / sd for model, mean, sd in self.members]
        return np.mean(scores, axis=0)


def can_fit(labels: np.ndarray, n_seizures: int) -> bool:
    """Tell whether labels have windows of so many seizures, and enough others."""
    return bool(
        len(np.unique(labels[labels >= 0])) >= n_seizures
        and np.sum(labels == NEGATIVE) >= MIN_NEGATIVES
    )


def _thinned(mask: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(mask)
    return rows[:: math.ceil(len(rows) / MAX_WINDOWS)]


def _scores(model: Any, x: np.ndarray) -> np.ndarray:
    if hasattr(model, "decision_function"):
        return np.ravel(model.decision_function(x))
    if hasattr(model, "predict_proba"):
        return model.predict_proba(x)[:, 1]
    return np.asarray(model.predict(x), float)
