"""The signals of the simulated patient: sources whose exponents change, on a scalp."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.signal import lfilter

from ..mfbm.synthesis import simulate_mfbm

CHANNELS = (
    *("FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FP1-F3", "F3-C3", "C3-P3", "P3-O1"),
    *("FP2-F4", "F4-C4", "C4-P4", "P4-O2", "FP2-F8", "F8-T8", "T8-P8", "P8-O2"),
    *("FZ-CZ", "CZ-PZ", "P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "T8-P8"),
)
SFREQ = 256
STEP = 0.125  # µV per digital unit
PIECE = 4  # seconds over which the exponents are constant
BLOCK = 128  # pieces made at a time
HURST = np.linspace(0.35, 0.75, 19)
HURST_GRID = 0.005  # pieces with the same exponent are drawn in one batch
AMPLITUDES = np.geomspace(3.0, 9.0, HURST.size)  # µV, of each source's increments
LEAK = np.exp(-2 * np.pi / SFREQ)  # an amplifier's high-pass at 1 Hz
DRIFT_PERIODS = (1200.0, 14400.0)  # seconds
N_WAVES = 6
# Of one sign: otherwise ictal labels, rotated onto the preictal windows, would differ
# from the interictal ones by as much as the true labels do.
PREICTAL_CHANGE, ICTAL_CHANGE = -0.06, -0.2


@dataclass(frozen=True)
class Scalp:
    """What stays the same from one file of a patient to the next."""

    mixing: np.ndarray  # (channels, sources)
    periods: np.ndarray  # (waves,)
    phases: np.ndarray  # (sources, waves)
    seizures: list[tuple[int, int]]  # first and last second on the timeline
    effect: float
    drift: float
    preictal: float

    @classmethod
    def draw(
        cls,
        seizures: list[tuple[int, int]],
        effect: float,
        drift: float,
        preictal: float,
        rng: np.random.Generator,
    ) -> Self:
        """Draw a patient's mixing and drift."""
        periods = np.geomspace(*DRIFT_PERIODS, N_WAVES) * rng.uniform(0.8, 1.2, N_WAVES)
        # The sources drift partly together, as they would with sleep.
        phases = rng.uniform(0, 2 * np.pi, N_WAVES)
        phases = phases + rng.normal(0, 0.8, (HURST.size, N_WAVES))
        return cls(_mixing(rng), periods, phases, seizures, effect, drift, preictal)

    def sources(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the exponents (sources, times) and the common gain (times,)."""
        angles = 2 * np.pi * times / self.periods[:, None] + self.phases[..., None]
        wander = self.drift * np.sqrt(2 / N_WAVES) * np.sin(angles).sum(axis=1)
        before, during = np.zeros((2, times.size), bool)
        for first, last in self.seizures:
            before |= (first - self.preictal <= times) & (times < first)
            during |= (first <= times) & (times < last)
        change = np.select([during, before], [ICTAL_CHANGE, PREICTAL_CHANGE])
        hurst = HURST[:, None] + wander + self.effect * change
        return hurst.clip(0.02, 0.95), 1 + self.effect * during

    def record(self, start: int, duration: int, rng: np.random.Generator) -> np.ndarray:
        """Return a file's digital samples, (channels, times)."""
        samples = np.empty((len(CHANNELS), duration * SFREQ), np.int16)
        middles = start + np.arange(0, duration, PIECE) + PIECE / 2
        state = np.zeros((HURST.size, 1))
        for first in range(0, middles.size, BLOCK):
            increments = _increments(*self.sources(middles[first : first + BLOCK]), rng)
            # The pieces are joined as increments, so their sum has no jumps.
            paths, state = lfilter([1.0], [1.0, -LEAK], increments, zi=state)
            block = samples[:, first * PIECE * SFREQ :][:, : paths.shape[1]]
            scalp = self.mixing / STEP @ paths[:, : block.shape[1]]
            block[:] = np.rint(scalp, out=scalp).clip(-32768, 32767, out=scalp)
        return samples


def _mixing(rng: np.random.Generator) -> np.ndarray:
    """Spread the sources over the electrodes, and take the bipolar differences."""
    pairs = [label.split("-") for label in CHANNELS]
    electrodes = np.unique(pairs)
    montage = np.array([1.0 * (electrodes == a) - (electrodes == b) for a, b in pairs])
    # Each source gets its own direction among the 19 that the montage can show.
    _, gains, directions = np.linalg.svd(montage)
    rotation, _ = np.linalg.qr(rng.standard_normal((HURST.size, HURST.size)))
    potentials = directions[: HURST.size].T / gains[: HURST.size] @ rotation
    return montage @ (potentials * AMPLITUDES)


def _increments(
    hurst: np.ndarray, gain: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draw an independent fractional noise for each source and piece, and join them."""
    levels = np.rint(hurst / HURST_GRID)
    pieces = np.empty((*hurst.shape, PIECE * SFREQ))
    for level, count in zip(*np.unique(levels, return_counts=True), strict=True):
        pieces[levels == level] = simulate_mfbm(
            PIECE * SFREQ, level * HURST_GRID, kind="noise", n_draws=count, rng=rng
        )[:, 0]
    pieces *= gain[:, None]
    return pieces.reshape(len(hurst), -1)
