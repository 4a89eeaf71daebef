"""Bootstrap intervals of each window, and its number of distinct exponents."""

from dataclasses import asdict
from typing import Any

import numpy as np

from .. import defaults
from ..core.bootstrap import bootstrap_hurst
from ..core.clustering import cluster_bootstrap
from ..core.estimators import ESTIMATORS
from ..core.measure import is_multivariate
from ..core.spectra import Spectra
from .engine import Engine
from .estimates import INTERVAL
from .parameters import N_CLUSTERS


def bootstrap_windows(
    engine: Engine, spectra: Spectra, seeds: np.ndarray
) -> dict[str, np.ndarray]:
    """Bootstrap the usable windows. The rows of the others mean nothing."""
    parameters = engine.parameters
    names = [name for name in parameters.estimators if name in defaults.ESTIMATORS]
    per_channel = [name for name in names if not is_multivariate(ESTIMATORS[name])]
    arrays = {N_CLUSTERS.name: np.ones((len(spectra), 1))}
    for name in names:
        size = len(engine.plan.names) if name in per_channel else engine.rank
        arrays[INTERVAL + name] = np.empty((len(spectra), size, 2))

    windows = spectra.windows()
    for row in np.flatnonzero(spectra.usable):
        options: dict[str, Any] = asdict(engine.settings) | {
            "n_resamples": parameters.n_resamples,
            # The window, not the order of the work, decides the resamples.
            "rng": np.random.default_rng([parameters.seed, int(seeds[row])]),
        }
        window = windows[row]
        projected = window if engine.basis is None else engine.basis.T @ window
        joint = bootstrap_hurst(projected, **options)
        for name in names:
            results = [joint]
            if name in per_channel and engine.basis is not None:
                results = [
                    bootstrap_hurst(channel[None], estimators=name, **options)
                    for channel in window
                ]
            ends = np.hstack([result.intervals[name] for result in results])
            arrays[INTERVAL + name][row] = ends.T
        if engine.rank > 1:  # only this test holds its level at an EEG window's size
            clusters = cluster_bootstrap(joint, method="folded-normal")
            arrays[N_CLUSTERS.name][row] = clusters.n_clusters
    return arrays
