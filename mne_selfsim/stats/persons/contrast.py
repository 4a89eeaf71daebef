"""The test of two levels over persons: paired or not, with or without covariates."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..muscle import agreement
from ..ranks import normal_scores, rankdata
from ..shift_test import share_as_extreme
from ..trial_test import N_FLIPS, all_sign_patterns, flipped_scores, sign_flips

MOST_ENUMERATED = 13  # persons, as in SciPy


@dataclass(frozen=True, eq=False)
class Contrast:
    """Level a against level b. Values come as a Series per level, by person."""

    a: Hashable
    b: Hashable
    is_paired: bool
    covariates: pd.DataFrame | None  # numbers, by person
    alpha: float

    def persons(self, a: pd.Index, b: pd.Index) -> tuple[pd.Index, pd.Index]:
        """Return who counts on each side, given who has a value there."""
        if self.is_paired:
            a = b = a.intersection(b, sort=False)
        if self.covariates is not None:
            a = a.intersection(self.covariates.index, sort=False)
            b = b.intersection(self.covariates.index, sort=False)
        return a, b

    def smallest_p(self, n_a: int, n_b: int) -> float:
        """Return the p-value that a rank test gives if the levels do not overlap."""
        n_orders = 2**n_a if self.is_paired else math.comb(n_a + n_b, n_a)
        return min(2 / n_orders, 1.0)

    def test(self, a: pd.Series, b: pd.Series) -> dict[str, Any] | None:
        """Return the difference with its interval and p-value, if anyone counts."""
        in_a, in_b = self.persons(a.dropna().index, b.dropna().index)
        if in_a.empty or in_b.empty:
            return None
        a, b = a[in_a], b[in_b]
        row = {
            "n_persons": len(in_a.union(in_b)),
            "n_a": len(a),
            "n_b": len(b),
            "mean_a": a.mean(),
            "mean_b": b.mean(),
            "difference": a.mean() - b.mean(),
        }
        if self.is_paired:
            row["n_higher"] = int(np.sum(a > b))
        if min(len(a), len(b)) < 2:
            return row
        if self.is_paired:
            spread = (a - b).std()
        else:
            spread = pd.concat([a - a.mean(), b - b.mean()]).std(ddof=2)
        if spread > 0:
            row["effect_size"] = row["difference"] / spread
        if self.covariates is not None:
            return row | self._by_model(a, b)
        return row | self._by_ranks(a.to_numpy(), b.to_numpy())

    def _by_ranks(self, a: np.ndarray, b: np.ndarray) -> dict[str, float]:
        """Return Wilcoxon's p-value, and Student's or Welch's interval of the means.

        ``direction`` is positive if the ranks are higher in a. An extreme person can
        give the difference of the means the other sign.
        """
        from scipy import stats  # slow to import, and only a cohort needs it

        if self.is_paired:
            differences = a - b
            direction, p = signed_rank_test(differences)
            variance = differences.var(ddof=1) / len(a)
            freedom = len(a) - 1
        else:
            n_pairs_higher, p = stats.mannwhitneyu(a, b)
            direction = n_pairs_higher - len(a) * len(b) / 2
            variance_a, variance_b = a.var(ddof=1) / len(a), b.var(ddof=1) / len(b)
            variance = variance_a + variance_b
            shares = variance_a**2 / (len(a) - 1) + variance_b**2 / (len(b) - 1)
            freedom = variance**2 / shares if shares else 1
        margin = stats.t.ppf(1 - self.alpha / 2, freedom) * np.sqrt(variance)
        difference = a.mean() - b.mean()
        return {
            "low": difference - margin,
            "high": difference + margin,
            "p": float(p),
            "direction": float(direction),
        }

    def _by_model(self, a: pd.Series, b: pd.Series) -> dict[str, float]:
        """Return the difference that a linear model leaves beside the covariates."""
        from statsmodels.regression.linear_model import OLS  # slow to import

        if self.is_paired:
            values = a - b
            levels = [np.ones(len(values))]
        else:
            values = pd.concat([a, b])
            levels = [values.index.isin(a.index), np.ones(len(values))]
        covariates = self._centred_covariates(values.index)
        design = np.column_stack([*levels, covariates]).astype(float)
        rank = np.linalg.matrix_rank(design, tol=1e-8)
        is_confounded = rank < design.shape[1]
        if is_confounded or rank >= len(values):
            return {}
        # Values that the model fits exactly have no error to divide by.
        with np.errstate(divide="ignore", invalid="ignore"):
            fit = OLS(values.to_numpy(), design).fit()
            low, high = fit.conf_int(self.alpha)[0]
            p = fit.pvalues[0]
        return {
            "difference": fit.params[0],
            "low": low,
            "high": high,
            "p": p,
            "direction": fit.params[0],
        }

    def _centred_covariates(self, persons: pd.Index) -> np.ndarray:
        """Return independent columns that span the covariates, whatever their units."""
        from scipy.linalg import orth

        if self.covariates is None:
            return np.empty((len(persons), 0))
        values = self.covariates.loc[persons].to_numpy(float)
        varying = values[:, np.ptp(values, axis=0) > 0]
        if not varying.size:
            return varying
        standardised = (varying - varying.mean(axis=0)) / varying.std(axis=0)
        return orth(standardised, rcond=1e-10)

    def paired_muscle_p(self, scores: np.ndarray, rng: np.random.Generator) -> float:
        """Test each person's AUCs less a half, given as (2, persons, slopes)."""
        signs = sign_flips(scores.shape[1], rng)
        recorded, cleaned = (flipped_scores(side, signs) for side in scores)
        return share_as_extreme(agreement(recorded, cleaned).max(axis=0))

    def unpaired_muscle_p(
        self, slopes: np.ndarray, in_a: pd.Series, rng: np.random.Generator
    ) -> float:
        """Test each person's median slopes, given as (2, persons, slopes)."""
        design = np.column_stack(
            [np.ones(len(in_a)), self._centred_covariates(in_a.index)]
        )
        labels = np.tile(in_a.to_numpy(float), (N_FLIPS, 1))
        labels[1:] = rng.permuted(labels[1:], axis=1)
        sides = []
        for side in slopes:
            scores = normal_scores(rankdata(side))
            residuals = scores - design @ np.linalg.lstsq(design, scores)[0]
            sides.append(flipped_scores(residuals, labels))
        return share_as_extreme(agreement(*sides).max(axis=0))


def signed_rank_test(differences: np.ndarray) -> tuple[float, float]:
    """Return the sum of the signed ranks, and Wilcoxon's two-sided p-value."""
    from scipy import stats

    changes = differences[differences != 0]
    if not len(changes):
        return 0.0, 1.0
    signed_ranks = np.sign(changes) * stats.rankdata(abs(changes))
    if len(differences) > MOST_ENUMERATED:
        return signed_ranks.sum(), stats.wilcoxon(differences).pvalue
    # SciPy enumerates these too, but with ties it takes seconds for each test.
    sums = all_sign_patterns(len(changes)) @ signed_ranks
    return signed_ranks.sum(), share_as_extreme(abs(sums))
