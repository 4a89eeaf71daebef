"""Run a study's trials at the chosen effort, and keep them so that it can resume."""

import time
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from tqdm import tqdm

from ..files import atomic_path
from ..mfbm.montecarlo import Outcome, Trial, repeat, stack

T = TypeVar("T")
EFFORTS = ("quick", "default", "full")
SEED = 0
SAVE_EVERY = 20.0  # seconds


@dataclass(frozen=True)
class Runner:
    """The effort, the folder that keeps finished runs, and the number of threads."""

    effort: str = "default"
    store: Path | None = None
    n_jobs: int | None = None
    progress: bool = False
    data: Path | None = None  # a folder with real timetables and real drift
    recordings: Path | None = None  # a folder with public data sets of real EEG

    def choose(self, quick: T, default: T, full: T) -> T:
        """Return the value for this effort."""
        return (quick, default, full)[EFFORTS.index(self.effort)]

    def repeat(self, name: str, trial: Trial, n_runs: int) -> Outcome:
        """Return a trial's outcomes, stacked. ``name`` sets its seed and its file."""
        seed = SEED, zlib.crc32(name.encode())
        done = self._load(name, trial, seed)
        todo = range(len(done), n_runs)
        outcomes = repeat(trial, todo, seed, self.n_jobs)
        hidden = None if self.progress else True  # None: shown on a terminal only
        saved = time.monotonic()
        try:
            for outcome in tqdm(outcomes, name, len(todo), leave=False, disable=hidden):
                done.append(outcome)
                if time.monotonic() - saved > SAVE_EVERY:
                    self._save(name, done)
                    saved = time.monotonic()
        finally:
            if todo:
                self._save(name, done)
        return stack(done[:n_runs])

    def _save(self, name: str, outcomes: list[Outcome]) -> None:
        if self.store is not None and outcomes:
            with atomic_path(self.store / f"{name}.npz") as scratch:
                np.savez(scratch, **stack(outcomes))  # type: ignore[arg-type]

    def _load(self, name: str, trial: Trial, seed: tuple[int, int]) -> list[Outcome]:
        """Return the kept runs, unless today's code gives another first run."""
        if self.store is None:
            return []
        try:
            with (self.store / f"{name}.npz").open("rb") as file:
                kept = dict(np.load(file))
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return []
        (first,) = repeat(trial, range(1), seed, None)
        if first.keys() != kept.keys() or not all(
            np.shape(value) == kept[key].shape[1:]
            and np.allclose(value, kept[key][0], rtol=1e-7, atol=1e-9, equal_nan=True)
            for key, value in first.items()
        ):
            return []
        by_run = zip(*kept.values(), strict=True)
        return [dict(zip(kept, values, strict=True)) for values in by_run]
