"""A user's function as a measure, which then takes the same path as ours."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ..core.measure import Measure, Values
from ..core.spectra import Spectra
from ..errors import InputError

# From (windows, channels, times) and the sampling rate to (windows, channels).
MeasureFunction: TypeAlias = Callable[[np.ndarray, float], Any]


def computed_by(measure: Measure, function: MeasureFunction, sfreq: float) -> Measure:
    """Return the measure, with a user's function to compute it."""
    compute = partial(_call, measure.name, function, sfreq)
    return replace(measure, compute=compute, needs_samples=True)


def _call(
    name: str, function: MeasureFunction, sfreq: float, spectra: Spectra
) -> Values:
    """Call the function on a copy of the usable windows."""
    values = np.full(spectra.level.shape, np.nan)
    if not spectra.usable.any():
        return Values(values)
    windows = spectra.windows()[spectra.usable]
    returned = np.asarray(function(windows, sfreq))
    if returned.shape != windows.shape[:2] or returned.dtype.kind not in "fiub":
        raise InputError(
            f"The measure {name!r} must return a real number per window and "
            f"channel, of shape {windows.shape[:2]}, but gave {returned.dtype} of "
            f"shape {returned.shape}. from_features takes other shapes."
        )
    values[spectra.usable] = returned
    return Values(values)
