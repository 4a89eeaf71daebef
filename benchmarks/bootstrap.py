"""The bootstrap beside a plain NumPy loop over the same resamples."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from mne_selfsim.core.bootstrap import bootstrap_hurst
from mne_selfsim.core.regression import Settings
from mne_selfsim.core.wavelet import filter_length, wavelet_details
from mne_selfsim.mfbm.synthesis import simulate_mfbm

N_RESAMPLES = 500
CASES = (  # what, channels, samples, settings
    ("an EEG window, 19 × 4096", 19, 4096, Settings(1, 4)),
    ("Lucas 2022, 6 × 2^16", 6, 2**16, Settings(8, 11, "db3")),
    ("Wendt 2019, 12 × 2^16", 12, 2**16, Settings(6, 11)),
)


def plain_loop(y: np.ndarray, settings: Settings) -> np.ndarray:
    """Return U, M and M-bc, building one resample at a time."""
    rng, length = np.random.default_rng(0), filter_length(settings.wavelet)
    details = wavelet_details(y, settings.wavelet, settings.j1, settings.j2)
    block = details[-1].shape[1]
    diagrams = np.empty((3, N_RESAMPLES, len(details), len(y)))
    for j, d in enumerate(details):
        count = d.shape[1]
        for r in range(N_RESAMPLES):
            starts = rng.integers(count, size=-(-count // length))
            resample = d[
                :, (starts[:, None] + np.arange(length)).ravel()[:count] % count
            ]
            spectrum = resample @ resample.T / count
            cut = resample[:, : count // block * block].reshape(len(y), -1, block)
            cut = cut.swapaxes(0, 1)
            diagrams[:, r, j] = (
                np.log2(np.diag(spectrum)),
                np.log2(np.linalg.eigvalsh(spectrum)),
                np.log2(np.linalg.eigvalsh(cut @ cut.mT / block)).mean(axis=0),
            )
    return (settings.slope_weights(y.shape[1]) @ diagrams - 1) / 2


def _best(function: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        start = perf_counter()
        function()
        times.append(perf_counter() - start)
    return min(times)


def _row(
    what: str, n_channels: int, n_times: int, settings: Settings
) -> tuple[str, str, float, str]:
    y = simulate_mfbm(n_times, np.linspace(0.4, 0.8, n_channels), rng=0)

    def ours() -> np.ndarray:
        result = bootstrap_hurst(y, n_resamples=N_RESAMPLES, rng=0, **vars(settings))
        return np.array(list(result.replicates.values()))

    with np.errstate(invalid="ignore", divide="ignore"):  # a singular resample
        found = ours()
        kept = np.isfinite(found)
        np.testing.assert_allclose(
            found[kept], plain_loop(y, settings)[kept], atol=1e-4
        )
        slow, fast = _best(lambda: plain_loop(y, settings)), _best(ours)
    measured = f"{1e3 * slow:.0f} ms / {1e3 * fast:.0f} ms"
    return (
        f"Bootstrap of {what}: a loop / bootstrap_hurst",
        measured,
        slow / fast,
        "≥ 5",
    )


def rows() -> list[tuple[str, str, float, str]]:
    """Time 500 resamples of the three estimators, after checking that both agree."""
    return [_row(*case) for case in CASES]
