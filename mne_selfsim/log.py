"""Logging through MNE, and progress."""

import logging
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import mne
from mne.utils import logger
from tqdm import tqdm

__all__ = ["log_level", "logger", "progress"]

SECONDS_PER_LINE = 10.0


def log_level(verbose: Any) -> AbstractContextManager[Any]:
    """Apply a ``verbose`` argument for the length of a ``with`` block."""
    return nullcontext() if verbose is None else mne.use_log_level(verbose)


def progress(items: Iterable[Any] | None = None, **options: Any) -> tqdm:
    """Return a bar for a terminal, and otherwise a logged line now and then."""
    if not (sys.stderr and sys.stderr.isatty()):
        options |= {
            "file": _LogLines(),
            "bar_format": "{desc}: {n_fmt} of {total_fmt} {unit}, {remaining} to go",
            "delay": SECONDS_PER_LINE,
            "mininterval": SECONDS_PER_LINE,
            "miniters": 1,
            "position": 0,
        }
    return tqdm(items, disable=not logger.isEnabledFor(logging.INFO), **options)


class _LogLines:
    def write(self, text: str) -> None:
        if line := text.strip():
            logger.info(line)
