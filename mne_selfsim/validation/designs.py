"""What several studies draw from: matrices, and made-up or real timetables."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.linalg import toeplitz
from scipy.stats import ortho_group

from ..errors import InputError
from ..features.external import from_features
from ..features.selfsim import SelfSim
from ..simulation.nuisances import SimulatedFeatures
from ..simulation.timetable import Timetable, read_timetables
from ..stats.block_test import Blocks


def equicorrelated(size: int, rho: float) -> np.ndarray:
    """Return the correlation matrix with ρ everywhere off the diagonal."""
    return np.where(np.eye(size, dtype=bool), 1.0, rho)


def decaying(size: int, rho: float) -> np.ndarray:
    """Return the correlation matrix ρ^|m − m'|."""
    return toeplitz(rho ** np.arange(size))


def antisymmetric(eta: float) -> np.ndarray:
    """Return the η matrix of a pair."""
    return np.array([[0.0, eta], [-eta, 0.0]])


def orthogonal(size: int, rng: np.random.Generator | None = None) -> np.ndarray:
    """Return a random orthogonal mixing; without ``rng``, always the same one."""
    return ortho_group.rvs(size, random_state=rng or np.random.default_rng(0))


def oblique(size: int) -> np.ndarray:
    """Return one fixed mixing with Gaussian entries."""
    return np.random.default_rng(0).standard_normal((size, size))


def conditioned(size: int, condition: float, rng: np.random.Generator) -> np.ndarray:
    """Return a random mixing with the given condition number."""
    gains = np.geomspace(1, condition, size)
    return orthogonal(size, rng) * gains @ orthogonal(size, rng)


Cohort = Callable[[np.random.Generator], list[Timetable]]
N_CASES = 24


def cohorts(folder: Path | None) -> dict[str, Cohort]:
    """Return a way to get a cohort's timetables, for each source of them."""
    by_source: dict[str, Cohort] = {
        "made up": lambda rng: [Timetable.draw(rng) for _ in range(N_CASES)]
    }
    if folder is not None:
        real = read_timetables(folder)
        by_source["real"] = lambda rng: real
    return by_source


def blocks_of(timetable: Timetable, times: np.ndarray, duration: float) -> Blocks:
    """Tile a timetable's windows for the block test."""
    return Blocks.tile(times, np.zeros(len(times), int), duration, timetable.seizures)


def as_selfsim(
    patient: SimulatedFeatures, *, preictal: float = 0.0, ictal: float = 0.0
) -> SelfSim:
    """Wrap simulated features as a user would, with a change of so many sd."""
    return from_features(
        {"x": patient.with_change(preictal, ictal)},
        patient.times,
        duration=patient.duration,
        seizures=patient.timetable.seizures,
        simulated=True,
    )


def real_drift(folder: Path | None) -> SimulatedFeatures | None:
    """Read the ``time`` and ``values`` of a ``*-drift.npz``, in units of sd."""
    path = min(folder.glob("*-drift.npz"), default=None) if folder else None
    if path is None:
        return None
    try:
        with np.load(path) as file:
            times = file["time"]
            values = file["values"].astype(float)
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
