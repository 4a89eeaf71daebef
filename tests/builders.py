"""Small simulated inputs for tests."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

import edfio
import mne
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import mne_selfsim as ms

NAMES = ["Fp1", "Fp2", "C3", "C4", "O1", "O2"]


def eeg(*shape, seed=0):
    """Noise with a falling spectrum, in volts."""
    noise = np.random.default_rng(seed).standard_normal(shape)
    return 5e-6 * lfilter([1], [1, -0.95], noise)


def make_raw(data=None, *, seconds=64, sfreq=256, names=None, seed=0, **options):
    data = eeg(4, int(seconds * sfreq), seed=seed) if data is None else data
    info = mne.create_info(names or NAMES[: len(data)], sfreq, "eeg")
    info["description"] = "simulated"
    return mne.io.RawArray(data, info, verbose="error", **options)


def write_edf(path, data, *, sfreq=64, names=None, start=0, annotations=(), **header):
    when = datetime(2011, 3, 7, 22) + timedelta(seconds=start)
    signals = [
        edfio.EdfSignal(
            1e6 * row,
            sfreq,
            label=name,
            physical_dimension="uV",
            physical_range=(-800, 800),
        )
        for name, row in zip(names or NAMES, data, strict=False)
    ]
    edfio.Edf(
        signals,
        recording=edfio.Recording(startdate=when.date(), equipment_code="simulated"),
        starttime=when.time(),
        annotations=[edfio.EdfAnnotation(*row) for row in annotations],
        **header,
    ).write(path)
    return path


def write_patient(folder, *, n_files=3, seconds=640, seed=0):
    """Four channels at 64 Hz, with a noisy seizure in each file but the last."""
    folder.mkdir(parents=True)
    for k in range(n_files):
        data, marks = eeg(4, seconds * 64, seed=[seed, k]), []
        if k < n_files - 1:
            onset = 192 + 112 * k
            marks = [(onset, 64, "seizure")]
            stretch = data[:, onset * 64 : (onset + 64) * 64]
            stretch += np.random.default_rng(k).normal(0, 2e-5, stretch.shape)
        path = folder / f"{folder.name}_{k + 1:02}.edf"
        write_edf(path, data, start=k * (seconds + 4000), annotations=marks)
    return folder


@cache
def _template():
    return ms.compute_selfsim(make_raw(seconds=16))


def fake_selfsim(features, seizures=(), *, times=None):
    """A result of 16 s windows whose three estimators all hold the given features."""
    times = 16.0 * np.arange(len(features)) if times is None else times
    ok = np.isfinite(features).all(axis=1)
    where = {"file": "raw", "onset": times, "time": times, "ok": ok}
    onsets, lengths = np.reshape(seizures, (-1, 2)).T.astype(float)
    listed = {"file": "raw", "onset": onsets, "duration": lengths, "time": onsets}
    return replace(
        _template(),
        info=mne.create_info(features.shape[1], 256, "eeg"),
        metadata=pd.DataFrame(where | {"reason": np.where(ok, "", "flat"), "clock": 0}),
        recordings=_template().recordings.assign(duration=times.max() + 16),
        seizures=pd.DataFrame(listed | {"clock": 0}),
        _diagram_rows=np.empty(0, int),
        _arrays=dict.fromkeys(["U", "M", "M-bc"], features),
    )


def drifting(rng, n_windows, n_features, tau=75):
    """Features of unit variance, half of it an AR(1) drift of tau windows."""
    a = np.exp(-1 / tau)
    shocks = rng.standard_normal((n_windows, n_features))
    shocks[1:] *= np.sqrt(1 - a**2)
    drift = lfilter([1], [1, -a], shocks, axis=0)
    return (drift + rng.standard_normal(drift.shape)) / np.sqrt(2)
