"""Logging through MNE, and progress."""

import logging
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import mne
from mne.utils import logger
from tqdm import tqdm

__all__ = ["log_level", "logger", "progress"]

SECONDS_PER_LINE = 10.0

_LOCK = threading.Lock()
_OUTSIDE = object()  # stands for the code outside every block
_LEVELS: dict[object, int] = {}  # by open block, the latest last


@contextmanager
def log_level(verbose: Any) -> Iterator[None]:
    """Apply a ``verbose`` argument for the length of a ``with`` block.

    MNE has one level for all threads. Blocks in several threads end in any order, so
    each cannot simply restore the level that it found.
    """
    if verbose is None:
        yield
        return
    block = object()
    with _LOCK:
        before = logger.level
        mne.set_log_level(verbose)
        _LEVELS.setdefault(_OUTSIDE, before)
        _LEVELS[block] = logger.level
    try:
        yield
    finally:
        with _LOCK:
            del _LEVELS[block]
            logger.setLevel(list(_LEVELS.values())[-1])
            if list(_LEVELS) == [_OUTSIDE]:
                _LEVELS.clear()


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
