"""A simulated patient in the format of the CHB-MIT data set, with a known change."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import edfio
import numpy as np

from .. import defaults
from ..core.arguments import Seed, check_count, make_rng
from ..errors import InputError
from ..files import atomic_path, refuse_existing
from .scalp import CHANNELS, PIECE, SFREQ, STEP, Scalp

START = datetime(2000, 1, 1, 19, 42, 10)
SHORTEST = 60  # seconds of recording per file and per seizure
SEIZURE_SECONDS = (60, 110)
# The time before each seizure, and after the last, in proportion. Uneven, so that
# there is interictal time, and no rotation of the labels lines them up again.
SPACING, AFTER_LAST = (1.7, 1.2, 1.7, 3.9), 0.5
INT16 = (-32768, 32767)


@dataclass(frozen=True)
class _File:
    name: str
    start: int  # seconds on the timeline
    duration: int
    seizures: list[tuple[int, int]]  # first and last second, within the file


def simulate_patient(
    folder: str | Path,
    *,
    hours: float = 9.0,
    n_files: int = 8,
    n_seizures: int = 4,
    effect: float = 1.0,
    drift: float = 0.015,
    preictal: float = defaults.PREICTAL,
    rng: Seed = 0,
    overwrite: bool = False,
) -> Path:
    """Write a simulated patient: EDF files and a seizure list, as in CHB-MIT.

    Each file has the 23 bipolar channels of that data set, of rank 19, at 256 Hz.
    They mix 19 fractional Brownian motions, high-passed at 1 Hz, whose exponents lie
    between 0.35 and 0.75, drift slowly, and change before and during each seizure.
    This is test data with a known answer, not a model of the brain.

    Parameters
    ----------
    folder : path-like
        Where to write. The files are named after it.
    hours : float
        The recorded time. An hour takes 42 MB.
    n_files : int
        The number of files. Their lengths are unequal, with gaps between them.
    n_seizures : int
        The number of seizures. They last 60 to 110 s, or less in a short recording.
    effect : float
        The size of the planted change, from 0 (none) to 1.5. At 1, every exponent
        falls by 0.06 before a seizure and by 0.2 during one, when the amplitude also
        doubles.
    drift : float
        The standard deviation of each exponent's slow drift, from 0 to 0.05.
    preictal : float
        How many seconds before each onset the change begins.
    rng : int | numpy.random.Generator | None
        The seed.
    overwrite : bool
        Whether to replace a simulated patient in that folder. Recordings that are
        not simulated are never replaced.

    Returns
    -------
    Path
        The folder.
    """
    folder = Path(folder).expanduser()
    n_files = check_count(n_files, "n_files")
    n_seizures = check_count(n_seizures, "n_seizures", minimum=0)
    _check_range(hours, "hours", SHORTEST * max(n_files, n_seizures) / 3600, np.inf)
    _check_range(effect, "effect", 0, 1.5)
    _check_range(drift, "drift", 0, 0.05)
    _check_range(preictal, "preictal", 0, np.inf)
    generator = make_rng(rng)
    name = re.sub(r"[^\w-]", "_", folder.resolve().name, flags=re.ASCII)
    summary = folder / f"{name}-summary.txt"
    _make_room(summary, name, overwrite=overwrite)

    files = _plan(name, round(hours * 3600), n_files, n_seizures, generator)
    seizures = [(f.start + a, f.start + b) for f in files for a, b in f.seizures]
    scalp = Scalp.draw(seizures, effect, drift, preictal, generator)
    for file in files:
        samples = scalp.record(file.start, file.duration, generator)
        _write_edf(folder / file.name, samples, START + timedelta(seconds=file.start))
    with atomic_path(summary) as scratch:
        scratch.write_text(_summary(files), encoding="ascii")
    return folder


def _check_range(value: float, name: str, low: float, high: float) -> None:
    if not (np.isfinite(value) and low <= value <= high):
        limits = f"at least {low:.3g}" if high == np.inf else f"from {low} to {high}"
        hint = ", a minute for each file and seizure" if name == "hours" else ""
        raise InputError(f"{name} must be {limits}{hint}, not {value!r}.")


def _make_room(summary: Path, name: str, *, overwrite: bool) -> None:
    """Remove an earlier simulated patient, lest its surplus files join the new one."""
    earlier = sorted(summary.parent.glob(f"{name}_[0-9]*.edf"))
    earlier += [summary] if summary.exists() else []
    for path in earlier:
        with path.open("rb") as file:
            if b"simulated" not in file.read(256):
                raise InputError(
                    f"{path} is not simulated data, and will not be replaced. Choose "
                    "another folder."
                )
        refuse_existing(path, overwrite=overwrite)
    for path in earlier:
        path.unlink()


def _plan(
    name: str, seconds: int, n_files: int, n_seizures: int, rng: np.random.Generator
) -> list[_File]:
    """Cut the recorded time into files, and place each seizure inside one."""
    shares = np.cumsum([0, *rng.uniform(0.7, 1.3, n_files)])
    edges = np.round(seconds * shares / shares[-1]).astype(int)
    gaps = rng.integers(5, 30, n_files) + 240 * (np.arange(n_files) % 3 == 2)
    starts = edges[:-1] + np.cumsum(gaps) - gaps[0]
    files = [
        _File(f"{name}_{k + 1:02d}.edf", int(start), int(duration), [])
        for k, (start, duration) in enumerate(zip(starts, np.diff(edges), strict=True))
    ]
    spacing = np.resize(SPACING, n_seizures) * rng.uniform(0.95, 1.05, n_seizures)
    for onset in seconds * np.cumsum(spacing) / (spacing.sum() + AFTER_LAST):
        k = np.searchsorted(edges, onset, side="right") - 1
        longest = min(seconds / (6 * n_seizures), files[k].duration / 2)
        length = _whole_pieces(min(rng.uniform(*SEIZURE_SECONDS), longest))
        first = _whole_pieces(min(onset - edges[k], files[k].duration - length))
        files[k].seizures.append((first, first + length))
    return files


def _whole_pieces(seconds: float) -> int:
    return int(seconds // PIECE) * PIECE


def _write_edf(path: Path, samples: np.ndarray, start: datetime) -> None:
    signals = [
        edfio.EdfSignal.from_digital(
            digital,
            SFREQ,
            label=label,
            physical_dimension="uV",
            physical_range=(INT16[0] * STEP, INT16[1] * STEP),
            digital_range=INT16,
        )
        for label, digital in zip(CHANNELS, samples, strict=True)
    ]
    recording = edfio.Recording(startdate=start.date(), additional=["simulated"])
    with atomic_path(path) as scratch:
        edfio.Edf(signals, recording=recording, starttime=start.time()).write(scratch)


def _summary(files: list[_File]) -> str:
    lines = [f"Data Sampling Rate: {SFREQ} Hz (simulated data)", "*" * 25, ""]
    lines += ["Channels in EDF Files:", "*" * 22]
    lines += [f"Channel {k}: {label}" for k, label in enumerate(CHANNELS, 1)]
    for file in files:
        start = START + timedelta(seconds=file.start)
        # As in CHB-MIT, a file that runs over midnight ends after 24:00.
        end = start.hour * 3600 + start.minute * 60 + start.second + file.duration
        lines += [
            "",
            f"File Name: {file.name}",
            f"File Start Time: {start:%H:%M:%S}",
            f"File End Time: {end // 3600:02d}:{end // 60 % 60:02d}:{end % 60:02d}",
            f"Number of Seizures in File: {len(file.seizures)}",
        ]
        for first, last in file.seizures:
            lines.append(f"Seizure Start Time: {first} seconds")
            lines.append(f"Seizure End Time: {last} seconds")
    return "\n".join(lines) + "\n"
