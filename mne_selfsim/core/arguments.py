"""Checks of the arguments that simulation and inference share."""

from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from ..errors import InputError

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def check_count(value: Any, name: str, *, minimum: int = 1) -> int:
    """Return ``value`` if it is a whole number of at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value < minimum:
        raise InputError(
            f"{name} must be an integer of at least {minimum}, not {value!r}."
        )
    return int(value)


def check_alpha(alpha: Any) -> float:
    """Return ``alpha`` if it is a level of significance."""
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise InputError(f"alpha must be above 0 and below 1, not {alpha!r}.")
    return float(alpha)


def make_rng(rng: Seed) -> np.random.Generator:
    """Return the generator that ``rng`` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            "rng must be an integer of at least 0, a numpy.random.Generator or None, "
            f"not {rng!r}."
        ) from None


def refuse_mne_object(x: Any) -> None:
    """Raise for a Raw or Epochs, which NumPy would take apart item by item."""
    if hasattr(x, "get_data"):
        raise InputError(
            f"Expected an array, not {type(x).__name__}. Pass its get_data(), or give "
            "it to compute_selfsim."
        )


def check_recording(y: Any) -> np.ndarray:
    """Return ``y`` as one finite (channels, times) array of floats."""
    refuse_mne_object(y)
    array = np.ma.filled(y * 1.0, np.nan) if np.ma.is_masked(y) else np.asarray(y)
    if array.dtype.kind not in "fiu":
        raise InputError(
            f"y must be an array of real numbers, not {type(y).__name__} of "
            f"{array.dtype}. Convert it to floats."
        )
    if array.ndim != 2 or not 0 < array.shape[0] < array.shape[1]:
        raise InputError(
            f"y must have the shape (channels, times), not {array.shape}. Pass one "
            "window at a time, with time on the last axis."
        )
    if (bad := np.flatnonzero(~np.isfinite(array).all(axis=1))).size:
        raise InputError(
            f"Channel {bad[0]} of y holds NaN or infinite values. Leave that channel "
            "out, or choose another stretch of time."
        )
    if (flat := np.flatnonzero(array.min(axis=1) == array.max(axis=1))).size:
        raise InputError(f"Channel {flat[0]} of y is flat. Leave that channel out.")
    return array.astype(float, copy=False)
