"""When a patient was recorded, slept and had seizures: made up, or read from tables."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from ..errors import InputError

HOUR, DAY = 3600.0, 86400.0
EPOCH = 30.0  # seconds over which sleep is scored
STAGES = np.array(["W", "N2", "N3", "R"])
WAKE, LIGHT, DEEP, REM = range(4)
TIED = 0.8  # the share of seizures that are tied to sleep, a time of day or the end
SEIZURE_SECONDS = 60.0


@dataclass(frozen=True, eq=False)
class Timetable:
    """Recordings and seizures, in seconds after the first midnight."""

    name: str
    recordings: pd.DataFrame  # start and duration, in time order
    seizures: pd.DataFrame  # time, duration and clock

    @classmethod
    def draw(cls, rng: np.random.Generator) -> Self:
        """Make up one like CHB-MIT's: 20 to 70 h, with gaps and clustered seizures."""
        length = rng.choice([1, 2, 4], p=[0.75, 0.1, 0.15]) * HOUR
        n_files = round(np.exp(rng.uniform(np.log(20), np.log(70))) * HOUR / length)
        long = rng.exponential(5 * HOUR, n_files) * (rng.random(n_files) < 0.1)
        starts = rng.uniform(0, DAY) + np.cumsum(10 + long + length) - length
        empty = cls.without_seizures("made up", starts, length)
        times = empty.window_times(SEIZURE_SECONDS)
        leads = rng.choice(times, rng.integers(2, 7))
        delays = (rng.uniform(0.2, 2.5, rng.geometric(0.55) - 1) for _ in leads)
        wanted = [
            t + HOUR * np.cumsum([0, *d]) for t, d in zip(leads, delays, strict=True)
        ]
        rows = np.searchsorted(times, np.concatenate(wanted))
        return empty.with_seizures(times[rows[rows < len(times)]])

    @classmethod
    def without_seizures(cls, name: str, starts: np.ndarray, duration: float) -> Self:
        """Return recordings of one length."""
        recordings = pd.DataFrame({"start": starts, "duration": duration})
        return cls(name, recordings, _seizures(np.empty(0)))

    def with_seizures(self, onsets: np.ndarray) -> Self:
        """Return the same recordings, with seizures of a minute at these times."""
        return replace(self, seizures=_seizures(onsets))

    def window_times(self, duration: float) -> np.ndarray:
        """Return the starts of the windows that fit in the recordings."""
        files = zip(self.recordings["start"], self.recordings["duration"], strict=True)
        return np.concatenate(
            [t + duration * np.arange(n // duration) for t, n in files]
        )

    def with_tied_seizures(
        self, times: np.ndarray, favoured: np.ndarray, rng: np.random.Generator
    ) -> Self:
        """Draw the seizures anew among some times, 80 % of them in favoured ones."""
        share = TIED if 0 < favoured.sum() < len(times) else favoured.mean()
        group_sizes = np.where(favoured, favoured.sum(), (~favoured).sum())
        weights = np.where(favoured, share, 1 - share) / group_sizes
        onsets = rng.choice(times, len(self.seizures), p=weights / weights.sum())
        return self.with_seizures(onsets)


def _seizures(onsets: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {"time": np.unique(onsets), "duration": SEIZURE_SECONDS, "clock": 0}
    )


def read_timetables(folder: Path) -> list[Timetable]:
    """Read each patient's rows of ``files.csv`` and ``seizures.csv``."""
    tables = []
    for name, first in (("files.csv", "start"), ("seizures.csv", "time")):
        try:
            table = pd.read_csv(folder / name, index_col="patient")
            tables.append(table[[first, "duration"]].astype(float).sort_values(first))
        except (OSError, ValueError, KeyError) as error:
            raise InputError(
                f"{folder / name} must be a table with the columns patient, {first} "
                f"and duration, in seconds after the first midnight ({error})."
            ) from error
    files, seizures = tables
    return [
        Timetable(
            str(name),
            recordings.reset_index(drop=True),
            seizures[seizures.index == name].reset_index(drop=True).assign(clock=0),
        )
        for name, recordings in files.groupby("patient")
    ]


def draw_hypnogram(seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Return the stage of each 30 s from a midnight on, as an index into ``STAGES``.

    A night lasts 8 to 10 h from about 22:00, in cycles of about 90 min whose deep
    sleep gives way to REM. Half of the days have a nap.
    """
    stages = np.full(int(seconds // EPOCH) + 1, WAKE)
    for midnight in np.arange(-DAY, seconds, DAY):
        sleeps = [(rng.normal(22, 0.7), rng.uniform(8, 10))]
        nap = rng.normal(14, 1), rng.uniform(0.5, 1.5)
        if rng.random() < 0.5:
            sleeps.append(nap)
        for hour, hours in sleeps:
            minutes = [(25, 35 * 0.7**k, 15, 10 + 5 * k, 4) for k in range(12)]
            epochs = np.ravel(minutes) * 60 / EPOCH * rng.lognormal(0, 0.3, 60)
            night = np.repeat([LIGHT, DEEP, LIGHT, REM, WAKE] * 12, epochs.astype(int))
            night = night[: int(hours * HOUR / EPOCH)]
            rows = int((midnight + hour * HOUR) // EPOCH) + np.arange(len(night))
            inside = (rows >= 0) & (rows < len(stages))
            stages[rows[inside]] = night[inside]
    return stages


def is_nrem(stages: np.ndarray) -> np.ndarray:
    """Tell which stages are light or deep sleep."""
    return (stages == LIGHT) | (stages == DEEP)


def near_hour(times: np.ndarray, hour: float) -> np.ndarray:
    """Tell which times lie within 3 h of a time of day."""
    return abs((times / HOUR - hour + 12) % 24 - 12) <= 3


def seizure_phases(
    times: np.ndarray, seizures: np.ndarray, preictal: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Say which times are preictal and which ictal, and the time since a seizure.

    ``seizures`` has a row per seizure: its onset and its offset.
    """
    before = np.zeros(times.size, bool)
    during = np.zeros(times.size, bool)
    since = np.full(times.size, np.inf)
    for onset, offset in seizures:
        before |= (onset - preictal <= times) & (times < onset)
        during |= (onset <= times) & (times < offset)
        np.minimum(since, times - offset, out=since, where=times >= offset)
    return before & ~during, during, since
