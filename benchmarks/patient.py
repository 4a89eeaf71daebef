"""compute_selfsim from disk: beside the read, overlapping, on two cores, at length."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import mne
import numpy as np

import mne_selfsim as ms
from mne_selfsim.io.resample import rate_ratio, read_resampled

from .measure import INDEPENDENT, Row, fastest, patient, ratio


def rows() -> Iterator[Row]:
    """Time whole patients, from their headers on, with the files in the disk cache."""
    day, tenth = patient(24, 24), patient(2.4, 3)
    assert np.array_equal(
        _compute(tenth).get_data(), _compute(tenth, n_jobs=2).get_data()
    )
    read, one, two, overlapping, short = fastest(
        partial(_read, day),
        partial(_compute, day),
        partial(_compute, day, n_jobs=2),
        partial(_compute, day, step=4.0),
        partial(_compute, tenth),
        repeats=2,
    )
    yield ratio("24 h: `compute_selfsim` / MNE's read", one, read, "≤ 3")
    yield ratio("24 h: 75 % overlap / none", overlapping, one, "≤ 3")
    yield ratio("24 h: `n_jobs=1` / `n_jobs=2`", one, two, "≥ 1.6")
    yield ratio("Time: 24 h / 2.4 h", one, short, "≤ 11")

    for sfreq in (512, 500, 1024, 2048):
        x = np.random.default_rng(0).standard_normal((19, 600 * sfreq))
        rates, stored = rate_ratio(256, sfreq), range(x.shape[1])
        lower = partial(
            read_resampled, lambda a, b, x=x: x[:, a:b], stored, rates, 0, 600 * 256
        )
        what = f"Resampling an hour of 19 channels from {sfreq} to 256 Hz / 1 s"
        yield ratio(what, 6 * fastest(lower, repeats=2)[0], 1, "< 1")


def _compute(folder: Path, **options: float) -> ms.SelfSim:
    return ms.compute_selfsim(ms.read_patient(folder), **options)


def _read(folder: Path) -> None:
    for path in sorted(folder.glob("*.edf")):
        mne.io.read_raw_edf(path).get_data(INDEPENDENT)
