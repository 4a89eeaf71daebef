"""How well β from U agrees with specparam's exponent, on the real recordings.

There is no target: the two estimate different things where a spectrum has a bend or
a peak. Each file gives its first minute, and each channel of a file is one point.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from specparam import SpectralGroupModel

import mne_selfsim as ms

from .measure import SHARED, Row

DATA_SETS = {
    "Siena, baselines": "siena/*/*-1_baseline.edf",
    "eegmat, at rest": "eegmat/*_1.edf",
    "eegmmidb": "eegmmidb/*.edf",
    "CHB-MIT, clips before seizures": "chbmit/clips/*/*_before.edf",
}
BANDS = {"about 2–22 Hz": (2.7, 21.0), "the default band": None}
FITTED = (2.0, 35.0)  # Hz, by specparam
SECONDS = 60.0


class Agreement(NamedTuple):
    """How β in one band compares with specparam's exponent, in one data set."""

    data: str
    band: str
    n_channels: int
    r: float
    difference: float  # the median of β less specparam's


def rows() -> Iterator[Row]:
    """Give Pearson's r in place of a ratio."""
    for row in agreement():
        yield (
            f"r of β at {row.band} with specparam at 2–35 Hz: {row.data}",
            f"{row.n_channels} channels; median difference {row.difference:+.2f}",
            row.r,
            "",
        )


def agreement() -> Iterator[Agreement]:
    """Compare the two in each data set that is at hand."""
    for name, pattern in DATA_SETS.items():
        paths = sorted(SHARED.glob(pattern))
        if not paths:
            continue
        theirs, *ours = np.hstack([_exponents(path) for path in paths])
        for band, betas in zip(BANDS, ours, strict=True):
            known = np.isfinite(theirs + betas)
            yield Agreement(
                data=name,
                band=band,
                n_channels=known.sum(),
                r=np.corrcoef(theirs[known], betas[known])[0, 1],
                difference=np.median(betas[known] - theirs[known]),
            )


def _exponents(path: Path) -> np.ndarray:
    """Return a row for specparam and one for each band, with a column per channel."""
    patient = ms.read_patient(path)
    results = [
        ms.compute_selfsim(
            patient, duration=10, tmax=SECONDS, estimators="U", band=band
        )
        for band in BANDS.values()
    ]
    ours = [
        np.nanmean(result.get_data("U", exponent="beta"), axis=0) for result in results
    ]
    raw = mne.io.read_raw_edf(path)
    raw.crop(tmax=min(SECONDS, raw.times[-1]))
    names = [_name_in(raw, name) for name in results[0].ch_names]
    spectrum = raw.compute_psd(picks=names, n_fft=2 * round(raw.info["sfreq"]))
    model = SpectralGroupModel(peak_width_limits=(1, 8), max_n_peaks=4, verbose=False)
    model.fit(spectrum.freqs, spectrum.get_data(picks=names), FITTED)
    return np.array([model.get_params("aperiodic", "exponent"), *ours])


def _name_in(raw: mne.io.BaseRaw, name: str) -> str:
    """Find a channel, which MNE numbers if the file has it twice."""
    return name if name in raw.ch_names else f"{name}-0"
