"""Simulated recordings that the benchmarks share. Each is written once per run."""

from datetime import timedelta
from functools import cache
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import mne_selfsim as ms

from .measure import new_folder, patient

N_SHAFTS = 19
N_CONTACTS = 10


@cache
def intracranial(sfreq: int, seconds: int = 600) -> Path:
    """Return an EDF of 190 correlated contacts, with one seizure."""
    rng = np.random.default_rng(0)
    signals, previous = [], np.zeros(seconds * sfreq)
    for shaft in range(N_SHAFTS):
        for contact in range(N_CONTACTS):
            noise = lfilter([1], [1, -0.98], rng.normal(0, 8, len(previous)))
            previous = 0.5 * previous + noise
            signals.append(
                edfio.EdfSignal(
                    previous,
                    sfreq,
                    label=f"SEEG L{chr(ord('A') + shaft)}{contact + 1}",
                    physical_dimension="uV",
                    physical_range=(-3200, 3200),
                )
            )
    path = new_folder() / f"simulated-{sfreq}.edf"
    edfio.Edf(
        signals,
        recording=edfio.Recording(equipment_code="simulated"),
        annotations=[edfio.EdfAnnotation(0.7 * seconds, 0.2 * seconds, "seizure")],
    ).write(path)
    return path


@cache
def days(n_days: int) -> Path:
    """Return a patient whose files are copies of one day's, one day after the other."""
    day = patient(24, 24)
    folder = new_folder()
    recordings = ms.read_patient(day).recordings
    span = (recordings["start"] + recordings["duration"]).max()
    for name in recordings["file"]:
        edf = edfio.read_edf(day / name)
        first_start = edf.startdatetime
        for number in range(n_days):
            start = first_start + timedelta(seconds=round(number * (span + 60)))
            edf.startdate = start.date()
            edf.starttime = start.time()
            edf.write(folder / f"day{number}_{name}")
    copies = ms.read_patient(folder).recordings
    assert (copies["start"] + copies["duration"]).max() >= n_days * span
    return folder


def true_seizures(n_days: int) -> Path:
    """Return a list of the seizures that were simulated in :func:`days`."""
    seizures = ms.read_patient(patient(24, 24)).seizures[["file", "onset", "duration"]]
    copies = [
        seizures.assign(file=f"day{number}_" + seizures["file"])
        for number in range(n_days)
    ]
    return _saved(pd.concat(copies))


def made_up_seizures(n_days: int, count: int, duration: float) -> Path:
    """Return a list of seizures at random times in :func:`days`, none overlapping."""
    day = ms.read_patient(patient(24, 24)).recordings
    slots = pd.DataFrame(
        {"file": f"day{number}_{file.file}", "onset": onset, "duration": duration}
        for number in range(n_days)
        for file in day.itertuples()
        for onset in np.arange(60, file.duration - 2 * duration, 120)
    )
    return _saved(slots.sample(count, random_state=0).sort_index())


def _saved(seizures: pd.DataFrame) -> Path:
    path = new_folder() / "seizures.csv"
    seizures.to_csv(path, index=False)
    return path
