"""The signals of the simulated patient: sources whose exponents change, on a scalp.

Sleep's rhythms, muscle and the mains are sized by CHB-MIT's clips of chb01 and chb03.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import butter, lfilter, sosfilt

from ..mfbm.synthesis import simulate_mfbm
from .nuisances import AFTER_EFFECT
from .timetable import EPOCH, is_nrem, seizure_phases

SFREQ = 256
STRIP = 2**20  # samples of each kind of noise, from which stretches are dealt
# Each band in Hz, and its rms in µV at an electrode, by stage: W, N2, N3 and R.
SLOW_WAVES = (0.5, 2.0), np.array([0.0, 17.0, 38.0, 0.0])
SPINDLES = (12.0, 14.0), np.array([0.0, 5.0, 3.0, 0.0])
MUSCLE = (20.0, 90.0), np.array([10.0, 1.5, 1.5, 0.5])
ICTAL_MUSCLE = 55.0
NEAR_MUSCLE = ("FP1", "FP2", "F7", "F8", "T7", "T8", "FT9", "FT10")
FAR_FROM_MUSCLE = 0.35  # the share that reaches the other electrodes
SLEEP_CHANGE = np.array([0.0, 0.15, 0.25, 0.05])  # of the exponents, by stage
POSTICTAL_CHANGE = 0.15


@dataclass(frozen=True)
class Physiology:
    """The size of each, as in :func:`simulate_patient`. By default there is none."""

    sleep: float = 0.0
    muscle: float = 0.0
    ictal_muscle: float = 0.0
    preictal_muscle: float = 0.0
    postictal: float = 0.0
    mains: float = 0.0
    line_freq: float = 60.0
    saturation: float | None = None

    def bands(
        self,
        electrodes: np.ndarray,
        stages: np.ndarray,
        tone: np.ndarray,
        before: np.ndarray,
        during: np.ndarray,
    ) -> list[tuple[tuple[float, float], np.ndarray, np.ndarray]]:
        """Return each band of noise, its gain by electrode, and its rms over time."""
        muscle = self.muscle * MUSCLE[1][stages] * tone
        muscle += self.preictal_muscle * MUSCLE[1][0] * before
        muscle += self.ictal_muscle * ICTAL_MUSCLE * during
        reach = np.where(np.isin(electrodes, NEAR_MUSCLE), 1, FAR_FROM_MUSCLE)
        asleep = self.sleep * (is_nrem(stages) & ~during)
        everywhere = np.ones_like(reach)
        rhythms = [
            (band, everywhere, asleep * rms[stages])
            for band, rms in (SLOW_WAVES, SPINDLES)
        ]
        return [
            rhythm
            for rhythm in (*rhythms, (MUSCLE[0], reach, muscle))
            if rhythm[2].any()
        ]


@cache
def _band_strip(band: tuple[float, float]) -> np.ndarray:
    white = np.random.default_rng(0).standard_normal(STRIP)
    noise = sosfilt(butter(2, band, "bandpass", fs=SFREQ, output="sos"), white)
    return (noise / noise.std()).astype(np.float32)


CHANNELS = (
    *("FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FP1-F3", "F3-C3", "C3-P3", "P3-O1"),
    *("FP2-F4", "F4-C4", "C4-P4", "P4-O2", "FP2-F8", "F8-T8", "T8-P8", "P8-O2"),
    *("FZ-CZ", "CZ-PZ", "P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "T8-P8"),
)
STEP = 0.125  # µV per digital unit
PIECE = 4  # seconds over which the exponents are constant
BLOCK = 128  # pieces made at a time
HURST = (0.35, 0.75)  # of the first and the last source
HURST_GRID = 0.005  # pieces with the same exponent are drawn in one batch
AMPLITUDES = (3.0, 9.0)  # µV, of their increments
LEAK = np.exp(-2 * np.pi / SFREQ)  # an amplifier's high-pass at 1 Hz
DRIFT_PERIODS = (1200.0, 14400.0)  # seconds
N_WAVES = 6
SLEEP_SHARES = (1.0, 0.2)  # of sleep's change of the exponent
TONE = 0.5  # the sd of the logarithm of tonic muscle, which drifts too
PREICTAL_CHANGE = -0.06
ICTAL_CHANGE = -0.2


@dataclass(frozen=True)
class Truth:
    """What is planted in a patient. Times are in seconds on its timeline."""

    seizures: list[tuple[int, int]]  # first and last second
    stages: np.ndarray  # of each 30 s
    effect: float
    n_changed: int  # the strongest so many sources change before a seizure
    drift: float
    preictal: float
    physiology: Physiology


@dataclass(frozen=True)
class Scalp:
    """What stays the same from one file of a patient to the next."""

    channels: tuple[str, ...]
    electrodes: np.ndarray
    montage: np.ndarray  # (channels, electrodes)
    mixing: np.ndarray  # (channels, sources)
    periods: np.ndarray  # (waves,)
    phases: np.ndarray  # (sources, waves)
    truth: Truth

    @classmethod
    def draw(
        cls,
        truth: Truth,
        rng: np.random.Generator,
        channels: tuple[str, ...] = CHANNELS,
    ) -> Self:
        """Draw a patient's mixing and drift, with a source per independent channel."""
        pairs = [label.split("-") for label in channels]
        electrodes = np.unique(pairs)
        montage = np.array(
            [1.0 * (electrodes == a) - (electrodes == b) for a, b in pairs]
        )
        n_sources = int(np.linalg.matrix_rank(montage))
        periods = np.geomspace(*DRIFT_PERIODS, N_WAVES) * rng.uniform(0.8, 1.2, N_WAVES)
        # The sources drift partly together.
        phases = rng.uniform(0, 2 * np.pi, N_WAVES)
        phases = phases + rng.normal(0, 0.8, (n_sources, N_WAVES))
        mixing = _mixing(montage, n_sources, rng)
        return cls(channels, electrodes, montage, mixing, periods, phases, truth)

    def sources(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the exponents (sources, times) and the common gain (times,)."""
        truth = self.truth
        n_sources = len(self.phases)
        before, during, since, stages = self._states(times)
        changes = np.arange(n_sources)[:, None] >= n_sources - truth.n_changed
        change = np.select([during, before & changes], [ICTAL_CHANGE, PREICTAL_CHANGE])
        hurst = np.linspace(*HURST, n_sources)[:, None]
        hurst = hurst + truth.drift * np.sqrt(2 / N_WAVES) * self._waves(times)
        hurst += truth.effect * change
        shares = np.linspace(*SLEEP_SHARES, n_sources)[:, None]
        hurst += truth.physiology.sleep * shares * SLEEP_CHANGE[stages] * ~during
        after = POSTICTAL_CHANGE * np.exp(-since / AFTER_EFFECT)
        hurst += truth.physiology.postictal * after
        return hurst.clip(0.02, 0.95), 1 + truth.effect * during

    def record(self, start: int, duration: int, rng: np.random.Generator) -> np.ndarray:
        """Return a file's digital samples, (channels, times)."""
        physiology = self.truth.physiology
        # Alone, the sources are exact and independent. Amid more, speed matters more.
        exact = physiology == Physiology()
        noise, dtype = (_exact_noise, "f8") if exact else (_dealt_noise, "f4")
        mixing = (self.mixing / STEP).astype(dtype)
        leak = np.array([1, -LEAK], dtype)
        limit = int(min((physiology.saturation or np.inf) / STEP, 32767))
        samples = np.empty((len(self.channels), duration * SFREQ), np.int16)
        middles = start + np.arange(0, duration, PIECE) + PIECE / 2
        state = np.zeros((len(self.phases), 1), dtype)
        for first in range(0, middles.size, BLOCK):
            times = middles[first : first + BLOCK]
            increments = _increments(*self.sources(times), noise, dtype, rng)
            # The pieces are joined as increments, so their sum has no jumps.
            paths, state = lfilter(leak[:1], leak, increments, zi=state)
            block = samples[:, first * PIECE * SFREQ :][:, : paths.shape[1]]
            scalp = mixing @ paths[:, : block.shape[1]]
            if not exact:
                scalp += self._physiology(times, block.shape[1], rng)
            block[:] = np.rint(scalp, out=scalp).clip(-limit, limit, out=scalp)
        return samples

    def _waves(self, times: np.ndarray) -> np.ndarray:
        angles = 2 * np.pi * times / self.periods[:, None] + self.phases[..., None]
        return np.sin(angles).sum(axis=1)

    def _states(self, times: np.ndarray) -> tuple[np.ndarray, ...]:
        truth = self.truth
        phases = seizure_phases(times, np.array(truth.seizures), truth.preictal)
        return *phases, truth.stages[(times // EPOCH).astype(int)]

    def _physiology(
        self, middles: np.ndarray, n_times: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Return what the electrodes pick up besides the sources, in digital units."""
        physiology = self.truth.physiology
        before, during, _, stages = self._states(middles)
        # Played backwards, a source's drift is unrelated to that of the exponents.
        tone = np.sqrt(1 / N_WAVES) * self._waves(-middles)[0]
        tone = np.exp(TONE * (tone + rng.normal(0, np.sqrt(0.5), tone.shape)))
        times = middles[0] - PIECE / 2 + np.arange(n_times) / SFREQ
        potentials = np.zeros((len(self.electrodes), n_times), np.float32)
        for band, gains, rms in physiology.bands(
            self.electrodes, stages, tone, before, during
        ):
            envelope = np.interp(times, middles, rms).astype(np.float32)
            for row, gain in zip(potentials, gains.tolist(), strict=True):
                first = rng.integers(STRIP - n_times)
                row += _band_strip(band)[first : first + n_times] * (gain * envelope)
        if physiology.mains:
            cycles = (physiology.line_freq * times % 1).astype(np.float32)
            hum = physiology.mains * np.sin(2 * np.pi * cycles)
            pickup = np.linspace(0, 1, len(self.electrodes), dtype=np.float32)
            potentials += pickup[:, None] * hum
        return (self.montage / STEP).astype(np.float32) @ potentials


def _mixing(
    montage: np.ndarray, n_sources: int, rng: np.random.Generator
) -> np.ndarray:
    """Spread the sources over the electrodes, and take the bipolar differences."""
    # Each source gets its own direction among those that the montage can show.
    _, gains, directions = np.linalg.svd(montage)
    rotation, _ = np.linalg.qr(rng.standard_normal((n_sources, n_sources)))
    potentials = directions[:n_sources].T / gains[:n_sources] @ rotation
    return montage @ (potentials * np.geomspace(*AMPLITUDES, n_sources))


def _increments(
    hurst: np.ndarray,
    gain: np.ndarray,
    noise: Callable[[float, int, np.random.Generator], np.ndarray],
    dtype: str,
    rng: np.random.Generator,
) -> np.ndarray:
    """Take a fractional noise for each source and piece, and join them."""
    levels = np.rint(hurst / HURST_GRID)
    pieces = np.empty((*hurst.shape, PIECE * SFREQ), dtype)
    for level, count in zip(*np.unique(levels, return_counts=True), strict=True):
        pieces[levels == level] = noise(level * HURST_GRID, count, rng)
    pieces *= gain[:, None].astype(dtype)
    return pieces.reshape(len(hurst), -1)


def _exact_noise(hurst: float, count: int, rng: np.random.Generator) -> np.ndarray:
    draws = simulate_mfbm(PIECE * SFREQ, hurst, kind="noise", n_draws=count, rng=rng)
    return draws[:, 0]


def _dealt_noise(hurst: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """Cut pieces from a long noise at random, which is far quicker than to draw."""
    pieces = _strip(round(hurst, 2))
    return pieces[rng.integers(len(pieces), size=count)]


@cache
def _strip(hurst: float) -> np.ndarray:
    """Return a noise's pieces. One seed for all exponents keeps their errors alike."""
    noise = simulate_mfbm(2**15, hurst, kind="noise", rng=0)[0].astype(np.float32)
    return sliding_window_view(noise, PIECE * SFREQ)
