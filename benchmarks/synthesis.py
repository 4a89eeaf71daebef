"""Exact synthesis beside the ``mfbm`` package: 100 draws of 6 × 2^14 samples."""

from time import perf_counter

import numpy as np
from mfbm import MFBM

from mne_selfsim.mfbm.synthesis import simulate_mfbm

N_DRAWS, N_TIMES = 100, 2**14
HURST = np.array([0.4, 0.5, 0.6, 0.65, 0.7, 0.8])
COV = 0.7 ** np.abs(np.subtract.outer(np.arange(6), np.arange(6)))


def rows() -> list[tuple[str, str, float, str]]:
    """Time both, one call per draw, each with its own set-up included."""
    start = perf_counter()
    theirs = MFBM(HURST, rho=COV)
    for _ in range(N_DRAWS):
        theirs.sample(N_TIMES)
    middle = perf_counter()
    for seed in range(N_DRAWS):
        simulate_mfbm(N_TIMES, HURST, cov=COV, rng=seed)
    slow, fast = (middle - start) / N_DRAWS, (perf_counter() - middle) / N_DRAWS
    measured = f"{1e3 * slow:.0f} ms / {1e3 * fast:.1f} ms a draw"
    return [("Synthesis, 6 × 2^14: mfbm / simulate_mfbm", measured, slow / fast, "≥ 5")]
