"""Whether the log-scale diagrams are straight, as self-similarity needs."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..features.selfsim import SelfSim, fit_settings, window_samples, with_diagrams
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
    settings = fit_settings(selfsim)
    at = np.arange(1, diagram.shape[-2] + 1)
    return settings.line(
        diagram[..., settings.octaves - 1, :], window_samples(selfsim), at
    )


def goodness_of_fit(selfsim: SelfSim, labels: pd.Series) -> pd.DataFrame:
    """Return the median R² and departure from the line, by state and estimator."""
    rows = []
    for name in with_diagrams(selfsim):
        settings = fit_settings(selfsim)
        n_times = window_samples(selfsim)
        weights = (
            settings.octave_weights(n_times) / settings.octave_weights(n_times).sum()
        )
        expected = settings.expected_departure(n_times) ** 0.5
        for state, diagrams in state_diagrams(selfsim, labels, name).items():
            y = diagrams[:, settings.octaves - 1]
            residual = settings.departure(y, n_times)
            total = weights @ (y - (weights @ y)[:, None]) ** 2
            r2 = np.median(1 - residual / total)
            departure = np.median(residual) ** 0.5
            rows.append((state, name, len(y), r2, departure, expected))
    return pd.DataFrame(rows, columns=COLUMNS)
