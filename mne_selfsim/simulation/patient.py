"""A simulated patient in the format of the CHB-MIT data set, with a known change."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import edfio
import numpy as np

from .. import defaults
from ..core.arguments import Seed, check_count, make_rng
from ..errors import InputError
from ..files import atomic_path, refuse_existing
from .scalp import CHANNELS, PIECE, SFREQ, STEP, Physiology, Scalp, Truth
from .timetable import (
    DAY,
    EPOCH,
    STAGES,
    TIED,
    WAKE,
    draw_hypnogram,
    is_nrem,
    near_hour,
)

START = datetime(2000, 1, 1, 19, 42, 10)
FIRST_SECOND = 3600 * START.hour + 60 * START.minute + START.second  # of its day
N_SOURCES = 19
SHORTEST = 60  # seconds of recording per file and per seizure
SEIZURE_SECONDS = (60, 110)
# The time before each seizure, and after the last, in proportion. Uneven, so that
# there is interictal time, and no rotation of the labels lines them up again.
SPACING = (1.7, 1.2, 1.7, 3.9)
AFTER_LAST = 0.5
INT16 = (-32768, 32767)


@dataclass(frozen=True)
class File:
    """One recording, and the seizures in it."""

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
    n_changed: int = N_SOURCES,
    n_days: int = 1,
    gap: float = 0.0,
    onsets: float | str | None = None,
    sleep: float = 0.0,
    muscle: float = 0.0,
    ictal_muscle: float = 0.0,
    preictal_muscle: float = 0.0,
    postictal: float = 0.0,
    mains: float = 0.0,
    line_freq: float = 60.0,
    saturation: float | None = None,
    rng: Seed = 0,
    overwrite: bool = False,
) -> Path:
    """Write a simulated patient: EDF files and a seizure list, as in CHB-MIT.

    Each file has the 23 bipolar channels of that data set, of rank 19, at 256 Hz.
    They mix 19 fractional Brownian motions, high-passed at 1 Hz, whose exponents lie
    between 0.35 and 0.75, drift slowly, and change before and during each seizure.
    This is test data with a known answer, not a model of the brain. Sleep, muscle and
    the rest are off by default. Their sizes go from 0 to 2, and 1 is as in CHB-MIT.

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
    n_changed : int
        How many of the 19 sources change before a seizure, from the strongest down.
    n_days : int
        The files are shared among so many days, each recorded from 19:42 on.
    gap : float
        Seconds to add to each gap between files.
    onsets : "sleep" | float | None
        Where 80 % of the seizures come: in NREM sleep, or within 3 h of this hour of
        the day. None spreads them over the recording.
    sleep : float
        The size of a sleep cycle: slow waves, spindles, and exponents higher by up to
        0.25 in NREM sleep. The files then hold the hypnogram as annotations.
    muscle, ictal_muscle, preictal_muscle : float
        The size of muscle activity: tonic, which fades in sleep; during seizures; and
        before them. At 1 a temporal electrode has about 10, 55 and 10 µV rms.
    postictal : float
        The size of an after-effect. At 1 the exponents rise by 0.15 at a seizure's
        end, and fall back with a time constant of 45 min.
    mains, line_freq : float
        The largest amplitude of a mains line in µV, and its frequency in Hz.
    saturation : float | None
        The µV at which the amplifier saturates.
    rng : int | numpy.random.Generator | None
        The seed.
    overwrite : bool
        Whether to replace a simulated patient in that folder. Recordings that are
        not simulated are never replaced.

    Returns
    -------
    Path
        The folder.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = ms.simulate_patient(folder, hours=0.2, n_seizures=1, muscle=1)
    ...     len(ms.read_patient(folder).seizures)
    1
    """
    folder = Path(folder).expanduser()
    n_files = check_count(n_files, "n_files")
    n_seizures = check_count(n_seizures, "n_seizures", minimum=0)
    _check_range(hours, "hours", SHORTEST * max(n_files, n_seizures) / 3600, np.inf)
    _check_range(effect, "effect", 0, 1.5)
    _check_range(drift, "drift", 0, 0.05)
    _check_range(preictal, "preictal", 0, np.inf)
    _check_range(
        check_count(n_changed, "n_changed", minimum=0), "n_changed", 0, N_SOURCES
    )
    _check_range(check_count(n_days, "n_days"), "n_days", 1, n_files)
    _check_range(gap, "gap", 0, DAY)
    physiology = Physiology(
        sleep=sleep,
        muscle=muscle,
        ictal_muscle=ictal_muscle,
        preictal_muscle=preictal_muscle,
        postictal=postictal,
        mains=mains,
        line_freq=line_freq,
        saturation=saturation,
    )
    _check_physiology(physiology, onsets)
    generator = make_rng(rng)
    name = re.sub(r"[^\w-]", "_", folder.resolve().name, flags=re.ASCII)
    summary = folder / f"{name}-summary.txt"
    files = _plan(name, round(hours * 3600), n_files, n_seizures, generator)
    files = _spread(files, n_days, round(gap))
    seconds = files[-1].start + files[-1].duration + PIECE
    stages = (
        hypnogram(seconds, generator)
        if sleep
        else np.full(int(seconds // EPOCH) + 1, WAKE)
    )
    if onsets is not None:
        files = _tie_seizures(files, onsets, stages, generator)
    _make_room(summary, name, overwrite=overwrite)

    truth = Truth(
        seizure_spans(files), stages, effect, n_changed, drift, preictal, physiology
    )
    write_recordings(folder, files, Scalp.draw(truth, generator), generator)
    with atomic_path(summary) as scratch:
        scratch.write_text(_summary(files), encoding="ascii")
    return folder


def hypnogram(seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Draw the stage of each 30 s of the timeline, which begins in the evening."""
    return draw_hypnogram(FIRST_SECOND + seconds + EPOCH, rng)[
        int(FIRST_SECOND // EPOCH) :
    ]


def seizure_spans(files: list[File]) -> list[tuple[int, int]]:
    """Return each seizure's first and last second on the timeline."""
    return [(f.start + a, f.start + b) for f in files for a, b in f.seizures]


def write_recordings(
    folder: Path, files: list[File], scalp: Scalp, rng: np.random.Generator
) -> None:
    """Write the EDF files, with the hypnogram if the patient sleeps."""
    for file in files:
        samples = scalp.record(file.start, file.duration, rng)
        signals = [
            edfio.EdfSignal.from_digital(
                digital,
                SFREQ,
                label=label,
                physical_dimension="uV",
                physical_range=(INT16[0] * STEP, INT16[1] * STEP),
                digital_range=INT16,
            )
            for label, digital in zip(scalp.channels, samples, strict=True)
        ]
        start = START + timedelta(seconds=file.start)
        recording = edfio.Recording(startdate=start.date(), additional=["simulated"])
        marks = (
            _stage_marks(file, scalp.truth.stages)
            if scalp.truth.physiology.sleep
            else None
        )
        edf = edfio.Edf(
            signals, recording=recording, starttime=start.time(), annotations=marks
        )
        with atomic_path(folder / file.name) as scratch:
            edf.write(scratch)


def _stage_marks(file: File, stages: np.ndarray) -> list[edfio.EdfAnnotation]:
    by_second = stages[((file.start + np.arange(file.duration)) // EPOCH).astype(int)]
    edges = np.flatnonzero(np.diff(by_second, prepend=-1, append=-1)).tolist()
    return [
        edfio.EdfAnnotation(
            first, last - first, f"Sleep stage {STAGES[by_second[first]]}"
        )
        for first, last in pairwise(edges)
    ]


def _check_physiology(physiology: Physiology, onsets: float | str | None) -> None:
    for name in ("sleep", "muscle", "ictal_muscle", "preictal_muscle", "postictal"):
        _check_range(getattr(physiology, name), name, 0, 2)
    _check_range(physiology.mains, "mains", 0, 1000)
    _check_range(physiology.line_freq, "line_freq", 1, SFREQ / 2)
    if physiology.saturation is not None:
        _check_range(physiology.saturation, "saturation", 1, np.inf)
    if isinstance(onsets, str):
        if onsets != "sleep" or not physiology.sleep:
            raise InputError(
                f'onsets is an hour of the day, or "sleep" with sleep above 0, not '
                f"{onsets!r} with sleep={physiology.sleep:g}."
            )
    elif onsets is not None:
        _check_range(onsets, "onsets", 0, 24)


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
) -> list[File]:
    """Cut the recorded time into files, and place each seizure inside one."""
    shares = np.cumsum([0, *rng.uniform(0.7, 1.3, n_files)])
    edges = np.round(seconds * shares / shares[-1]).astype(int)
    gaps = rng.integers(5, 30, n_files) + 240 * (np.arange(n_files) % 3 == 2)
    starts = edges[:-1] + np.cumsum(gaps) - gaps[0]
    files = [
        File(f"{name}_{k + 1:02d}.edf", int(start), int(duration), [])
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


def _spread(files: list[File], n_days: int, gap: int) -> list[File]:
    """Widen the gaps, and begin each day's files at the same time of day."""
    spread = [files[0]]
    shift = 0
    for k, file in enumerate(files[1:], 1):
        shift += gap
        if k * n_days // len(files) > (k - 1) * n_days // len(files):
            shift += -(file.start + shift) % int(DAY)
        spread.append(replace(file, start=file.start + shift))
    return spread


def _tie_seizures(
    files: list[File], onsets: float | str, stages: np.ndarray, rng: np.random.Generator
) -> list[File]:
    """Move most seizures into sleep or near a time of day, and the rest anywhere."""
    lengths = [last - first for first, last in seizure_spans(files)]
    if not lengths:
        return files
    step = max(*lengths, PIECE) + PIECE  # so that no two seizures touch
    slots = [
        (k, t)
        for k, f in enumerate(files)
        for t in range(0, f.duration - step + 1, step)
    ]
    times = np.array([files[k].start + t for k, t in slots], int)
    favoured = np.flatnonzero(
        is_nrem(stages[(times // EPOCH).astype(int)])
        if isinstance(onsets, str)
        else near_hour(FIRST_SECOND + times, onsets)
    )
    n_tied = round(TIED * len(lengths))
    if len(favoured) < n_tied or len(slots) < len(lengths):
        raise InputError(
            f"Too little of the recording, which begins at {START:%H:%M}, suits "
            f"onsets={onsets!r}. Give more hours; sleep begins near 22:00."
        )
    chosen = [rng.choice(share) for share in np.array_split(favoured, n_tied)]
    free = np.setdiff1d(np.arange(len(slots)), chosen)
    chosen += list(rng.choice(free, len(lengths) - n_tied, replace=False))
    moved = [replace(file, seizures=[]) for file in files]
    for slot, length in zip(sorted(chosen), lengths, strict=True):
        k, first = slots[slot]
        moved[k].seizures.append((first, first + length))
    return moved


def _summary(files: list[File]) -> str:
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
