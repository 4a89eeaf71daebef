"""Simulated features, with all that can pass for a preictal change.

The unit is one window's standard deviation without any nuisance but the drift: half of
that variance is white, and half an AR(1) drift. Features are correlated at 0.5.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.signal import lfilter

from .. import defaults
from .timetable import (
    DAY,
    EPOCH,
    HOUR,
    Timetable,
    draw_hypnogram,
    is_nrem,
    near_hour,
    seizure_phases,
)

N_FEATURES = 19
CORRELATION = 0.5
AFTER_EFFECT = 2700.0  # seconds in which it falls by a factor of e
LONG_MEMORY = (600.0, HOUR, 6 * HOUR, 36 * HOUR)


@dataclass(frozen=True)
class Nuisance:
    """What moves the features, and what the seizures' timing is tied to."""

    taus: tuple[float, ...] = (1200.0,)  # the drift's time constants, in equal shares
    file_level: float = 0.0  # the sd of a level per file
    postictal: float = 0.0  # the rise at a seizure's end
    rhythm: float = 0.0  # the amplitude of a 24 h rhythm
    trend: float = 0.0  # the rise over the recording
    sleep: float = 0.0  # the rise in NREM sleep
    # Where 80 % of the seizures come. None keeps the timetable's own.
    timing: Literal["clock", "late", "sleep"] | None = None


NUISANCES = {
    "drift": Nuisance(),
    "long memory": Nuisance(LONG_MEMORY),
    "file levels": Nuisance(file_level=0.7),
    "after-effect": Nuisance(postictal=2),
    "clock": Nuisance(rhythm=1.5, timing="clock"),
    "trend": Nuisance(trend=3, timing="late"),
    "sleep": Nuisance(sleep=2, timing="sleep"),
    "all": Nuisance(LONG_MEMORY, 0.35, 1, 0.75, 1.5, 1),
}


@dataclass(frozen=True, eq=False)
class SimulatedFeatures:
    """A patient's windows, in which nothing announces a seizure."""

    timetable: Timetable
    times: np.ndarray
    duration: float
    values: np.ndarray  # (windows, features)
    nrem: np.ndarray

    def with_change(self, preictal: float = 0.0, ictal: float = 0.0) -> np.ndarray:
        """Return the values, raised by so much before seizures and during them."""
        before, during, _ = _phases(self.timetable, self.times + self.duration / 2)
        return self.values + (preictal * before + ictal * during)[:, None]

    def scored_nrem(
        self, accuracy: float, bout: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Return a hypnogram that is wrong at random, ``bout`` seconds at a time."""
        bouts = (self.times // bout).astype(int)
        return self.nrem ^ (rng.random(bouts[-1] + 1) > accuracy)[bouts]


def simulate_features(
    timetable: Timetable,
    nuisance: Nuisance,
    rng: np.random.Generator,
    *,
    duration: float = defaults.DURATION,
    n_features: int = N_FEATURES,
) -> SimulatedFeatures:
    """Draw features on a timetable. If the nuisance says so, seizures are moved."""
    times = timetable.window_times(duration)
    nrem = is_nrem(draw_hypnogram(times[-1], rng)[(times // EPOCH).astype(int)])
    peak = rng.uniform(0, 24)
    progress = (times - times[0]) / np.ptp(times)
    if nuisance.timing:
        late = times >= np.quantile(times, 0.75)
        favoured = {"clock": near_hour(times, peak), "late": late, "sleep": nrem}
        timetable = timetable.with_tied_seizures(times, favoured[nuisance.timing], rng)

    # The drift goes on through the gaps, of which a few time constants are enough.
    values = correlated_noise((len(times), n_features), rng) / np.sqrt(2)
    for tau in nuisance.taus:
        steps = np.rint(np.diff(times).clip(0, 4 * tau) / duration).astype(int)
        rows = np.r_[0, np.cumsum(steps)]
        drift = autoregression(
            correlated_noise((rows[-1] + 1, n_features), rng), tau / duration
        )
        values += drift[rows] / np.sqrt(2 * len(nuisance.taus))
    files = np.searchsorted(timetable.recordings["start"], times, "right") - 1
    values += (
        nuisance.file_level * correlated_noise((files[-1] + 1, n_features), rng)[files]
    )
    since = _phases(timetable, times + duration / 2)[2]
    common = nuisance.postictal * np.exp(-since / AFTER_EFFECT)
    common += nuisance.rhythm * np.cos(2 * np.pi * (times - peak * HOUR) / DAY)
    common += nuisance.trend * progress + nuisance.sleep * nrem
    return SimulatedFeatures(timetable, times, duration, values + common[:, None], nrem)


def autoregression(shocks: np.ndarray, tau: float) -> np.ndarray:
    """Turn white noise into a drift of the same variance that lasts ``tau`` rows."""
    memory = np.exp(-1 / tau) if tau else 0.0
    scale = np.r_[1, np.full(len(shocks) - 1, np.sqrt(1 - memory**2))]
    return lfilter([1], [1, -memory], shocks * scale[:, None], axis=0)


def correlated_noise(shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Draw (windows, features) of unit variance, correlated between features."""
    common = rng.standard_normal((shape[0], 1))
    separate = rng.standard_normal(shape)
    return np.sqrt(CORRELATION) * common + np.sqrt(1 - CORRELATION) * separate


def _phases(timetable: Timetable, times: np.ndarray) -> tuple[np.ndarray, ...]:
    onsets, lengths = (timetable.seizures[c].to_numpy() for c in ("time", "duration"))
    spans = np.column_stack([onsets, onsets + lengths])
    return seizure_phases(times, spans, defaults.PREICTAL)
