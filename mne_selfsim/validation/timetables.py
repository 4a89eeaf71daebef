"""The timetables on which our tests are tried: made up, or real ones from a folder."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..simulation.nuisances import SimulatedFeatures
from ..simulation.timetable import Timetable, read_timetables
from ..stats.block_test import Blocks

Cohort = Callable[[np.random.Generator], list[Timetable]]
N_CASES = 24


def cohorts(folder: Path | None) -> dict[str, Cohort]:
    """Return a way to get a cohort's timetables, for each source of them."""
    found: dict[str, Cohort] = {
        "made up": lambda rng: [Timetable.draw(rng) for _ in range(N_CASES)]
    }
    if folder is not None:
        real = read_timetables(folder)
        found["real"] = lambda rng: real
    return found


def blocks_of(timetable: Timetable, times: np.ndarray, duration: float) -> Blocks:
    """Tile a timetable's windows for the block test."""
    return Blocks.tile(times, np.zeros(len(times), int), duration, timetable.seizures)


def real_drift(folder: Path | None) -> SimulatedFeatures | None:
    """Read the ``time`` and ``values`` of a ``*-drift.npz``, in units of sd."""
    path = min(folder.glob("*-drift.npz"), default=None) if folder else None
    if path is None:
        return None
    try:
        with np.load(path) as file:
            times, values = file["time"], file["values"].astype(float)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} must hold the arrays time and values.") from error
    duration = float(np.median(np.diff(times)))
    timetable = Timetable.without_seizures(
        path.stem, times[:1], np.ptp(times) + duration
    )
    values /= values.std(axis=0)
    return SimulatedFeatures(
        timetable, times, duration, values, np.zeros(len(times), bool)
    )
