"""Compile a function with numba."""

import logging
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable


def as_kernel_input(x: np.ndarray) -> np.ndarray:
    """Return the one kind of array that is compiled for, copying only if need be."""
    x = np.ascontiguousarray(x, np.float64)
    return x if x.flags.behaved else x.copy()


def compiled(function: Callable[..., Any], *, reorder: bool = False) -> Any:
    """Compile on first use, without the GIL, and keep the result on disk.

    NaN and infinity keep their meaning. With ``reorder``, sums may be taken in any
    order, which lets them use vector instructions. A private function is compiled only
    into its callers: a way in from Python would take as long to compile as its body.
    """
    options = {
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc"} if reorder else {"contract"},
        "no_cfunc_wrapper": True,
    }
    if function.__name__.startswith("_"):
        return register_jitable(**options)(function)
    try:
        # For a read-only install, numba falls back on the user's cache folder.
        return numba.njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:  # nowhere to write at all
        return numba.njit(nogil=True, **options)(function)


def compiled_sum(function: Callable[..., Any]) -> Any:
    """Compile a function whose sums may be taken in any order."""
    return compiled(function, reorder=True)


class _Announcer(event.Listener):
    """Say, once, why the first run pauses."""

    has_spoken = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith(__package__) and not self.has_spoken:
            self.has_spoken = True
            logging.getLogger("mne").info(
                "Compiling the kernels for this machine. That takes a few seconds, "
                "once."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
