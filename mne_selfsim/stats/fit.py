"""Whether the log-scale diagrams are straight, as self-similarity needs."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from .. import defaults
from ..core.regression import Settings
from ..features.selfsim import SelfSim
from .states import window_groups

COLUMNS = ["state", "estimator", "n_windows", "r2", "departure", "expected"]


def state_diagrams(
    selfsim: SelfSim, labels: pd.Series, estimator: str
) -> dict[Hashable, np.ndarray]:
    """Return each state's stored diagrams, as (windows, octaves, components)."""
    rows, diagrams = selfsim.get_diagrams(estimator)
    groups = window_groups(selfsim, labels)
    return {s: diagrams[mask[rows]] for s, mask in groups.items() if mask[rows].any()}


def fitted_line(selfsim: SelfSim, diagram: np.ndarray) -> np.ndarray:
    """Return the regression line of (..., octaves, components), at all its octaves."""
    octaves, weights, _ = _regression(selfsim)
    y = diagram[..., octaves - 1, :]
    centre = weights @ octaves
    slope = (weights * (octaves - centre)) @ y / (weights @ (octaves - centre) ** 2)
    everywhere = np.arange(1, diagram.shape[-2] + 1) - centre
    return (weights @ y)[..., None, :] + everywhere[:, None] * slope[..., None, :]


def goodness_of_fit(selfsim: SelfSim, labels: pd.Series) -> pd.DataFrame:
    """Return the median R² and departure from the line, by state and estimator."""
    octaves, weights, counts = _regression(selfsim)
    # The log2 of a mean of n squares has a variance of about 2 (log2 e)² / n.
    unit = np.zeros((octaves[-1], len(octaves)))
    unit[octaves - 1] = np.diag(np.log2(np.e) * np.sqrt(2 / counts))
    noise = (unit - fitted_line(selfsim, unit))[octaves - 1]
    expected = np.sqrt(np.sum(weights @ noise**2))
    rows = []
    for estimator in defaults.ESTIMATORS:
        for state, diagrams in state_diagrams(selfsim, labels, estimator).items():
            y = diagrams[:, octaves - 1]
            residual = (
                weights @ (y - fitted_line(selfsim, diagrams)[:, octaves - 1]) ** 2
            )
            total = weights @ (y - (weights @ y)[:, None]) ** 2
            r2, departure = np.median(1 - residual / total), np.median(residual) ** 0.5
            rows.append((state, estimator, len(y), r2, departure, expected))
    return pd.DataFrame(rows, columns=COLUMNS)


def _regression(selfsim: SelfSim) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the fitted octaves, their weights summing to 1, and their counts."""
    p = selfsim.parameters
    settings = Settings(p["j1"], p["j2"], p["wavelet"])
    counts = settings.counts(round(p["duration"] * selfsim.info["sfreq"]))
    weights = counts if p["weights"] == "counts" else np.ones(len(counts))
    return settings.octaves, weights / weights.sum(), counts
