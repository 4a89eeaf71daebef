"""Each channel's variance at each octave, which every window keeps.

The muscle check and the comparison by octave need them. They are always those of db2,
for which the check's constants hold.
"""

import numpy as np

from ..core.diagram import log2
from ..core.regression import Settings
from ..core.spectra import Spectra
from ..core.wavelet import coefficient_counts, wavelet_details
from .band import nearest_octave

WAVELET = "db2"
LOWEST_CENTRE = 1.33  # Hz
MIN_COEFFICIENTS = 4  # for an octave to be stored


def count_octaves(n_times: int, wavelet: str) -> int:
    """Return how many octaves of a window have enough coefficients to be stored."""
    return int(np.sum(coefficient_counts(n_times, wavelet) >= MIN_COEFFICIENTS))


def stored_octaves(n_times: int, settings: Settings) -> range:
    """Return the octaves of a window's diagrams, which include the fitted ones."""
    return range(1, max(settings.j2, count_octaves(n_times, settings.wavelet)) + 1)


def log_variances(spectra: Spectra, sfreq: float) -> np.ndarray:
    """Return (windows, octaves, channels). With another wavelet, this needs samples."""
    n_octaves = min(
        count_octaves(spectra.n_times, WAVELET),
        max(nearest_octave(LOWEST_CENTRE, sfreq, WAVELET), 1),
    )
    if spectra.settings.wavelet == WAVELET:
        return log2(spectra.energies[:, :n_octaves]).astype(np.float32)
    windows = spectra.windows()
    variances = np.empty((len(windows), n_octaves, windows.shape[1]))
    with np.errstate(invalid="ignore", over="ignore"):  # in unusable windows
        for row, details in enumerate(wavelet_details(windows, WAVELET, 1, n_octaves)):
            variances[:, row] = np.mean(details**2, axis=-1)
    return log2(variances).astype(np.float32)
