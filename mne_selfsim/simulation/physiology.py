"""What a scalp shows besides its sources: sleep's rhythms, muscle and the mains.

Sizes are those of CHB-MIT's clips from chb01 and chb03.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import butter, sosfilt

from .timetable import is_nrem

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
        asleep, everywhere = (
            self.sleep * (is_nrem(stages) & ~during),
            np.ones_like(reach),
        )
        rhythms = [
            (band, everywhere, asleep * rms[stages])
            for band, rms in (SLOW_WAVES, SPINDLES)
        ]
        return [
            each for each in (*rhythms, (MUSCLE[0], reach, muscle)) if each[2].any()
        ]


def band_noise(
    band: tuple[float, float], shape: tuple[int, int], rng: np.random.Generator
) -> np.ndarray:
    """Return rows of noise in a band, of unit variance."""
    return deal(_band_strip(band), shape, rng)


def deal(
    strip: np.ndarray, shape: tuple[int, int], rng: np.random.Generator
) -> np.ndarray:
    """Cut rows from a long noise at random, which is far quicker than to draw them."""
    stretches = sliding_window_view(strip, shape[1])
    return stretches[rng.integers(len(stretches), size=shape[0])]


@cache
def _band_strip(band: tuple[float, float]) -> np.ndarray:
    white = np.random.default_rng(0).standard_normal(STRIP)
    noise = sosfilt(butter(2, band, "bandpass", fs=SFREQ, output="sos"), white)
    return (noise / noise.std()).astype(np.float32)
