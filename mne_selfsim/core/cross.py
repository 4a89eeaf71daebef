"""The cross-exponents: one for each pair of channels."""

import numpy as np

from ..errors import InputError
from .diagram import log2
from .measure import Measure, Values
from .spectra import Spectra


def cross_exponents(spectra: Spectra) -> Values:
    """Estimate them from y_j = log2 |S_j|, above the diagonal and row by row."""
    n_channels = spectra.of_channels.shape[-1]
    if n_channels < 2:
        raise InputError("The estimator cross needs at least two channels.")
    first, second = np.triu_indices(n_channels, 1)
    y = log2(np.abs(spectra.of_channels[..., first, second]))
    hurst = spectra.hurst(y)
    hurst[spectra.silent[:, first] | spectra.silent[:, second]] = np.nan
    return Values(hurst)


CROSS = Measure(
    "cross",
    "Cross-exponent",
    "pair",
    in_verdict=False,  # where two channels hardly cohere, it is noise
    method="for each pair of channels, from their wavelet cross-spectrum (cross)",
    compute=cross_exponents,
    can_refit=True,
)
