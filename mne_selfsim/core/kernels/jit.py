"""Compile a function with numba."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np


def as_kernel_input(x: np.ndarray) -> np.ndarray:
    """Return the one kind of array that is compiled for, copying only if need be."""
    x = np.ascontiguousarray(x, np.float64)
    return x if x.flags.behaved else x.copy()


def compiled(function: Callable[..., Any], *, reorder: bool = False) -> Any:
    """Compile on first use, without the GIL, and keep the result on disk.

    NaN and infinity keep their meaning. With ``reorder``, sums may be taken in any
    order, which lets them use vector instructions.
    """
    options = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc"} if reorder else {"contract"},
    }
    try:
        # For a read-only install, numba falls back on the user's cache folder.
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write at all
        return numba.njit(**options)(function)


def compiled_sum(function: Callable[..., Any]) -> Any:
    """Compile a function whose sums may be taken in any order."""
    return compiled(function, reorder=True)
