"""Hurst exponents of the windows of a Raw, an Epochs or a Patient."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, overload

import mne
import numpy as np

from .. import defaults
from ..channels.positions import copy_positions
from ..core.kernels.faults import FLAT
from ..errors import InputError
from ..io.patient import Patient, sources_of
from ..io.reader import as_patient
from ..log import log_level, logger
from .assemble import Collector
from .engine import Options
from .epochs import compute_epochs
from .jobs import Job, plan_jobs, run_jobs
from .preparation import Request, Survey, sample_patient, survey_data
from .selfsim import SelfSim
from .windows import WHOLE, Grid, open_signals


@overload
def compute_selfsim(
    inst: Any, *, duration: Sequence[float], **options: Any
) -> list[SelfSim]: ...
@overload
def compute_selfsim(inst: Any, *, duration: float = ..., **options: Any) -> SelfSim: ...
def compute_selfsim(  # type: ignore[misc]
    inst: mne.io.BaseRaw | mne.BaseEpochs | Patient,
    *,
    duration: float | Sequence[float] = defaults.DURATION,
    overlap: float = 0.0,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    montage: str | None = None,
    rank: int | str = "auto",
    j1: int | None = None,
    j2: int | None = None,
    wavelet: str = defaults.WAVELET,
    weights: str = defaults.WEIGHTS,
    kind: str = defaults.KIND,
    reject_by_annotation: bool = True,
    max_flat: float = defaults.MAX_FLAT,
    max_clipped: float = defaults.MAX_CLIPPED,
    n_resamples: int = 0,
    rng: int | np.random.Generator | None = 0,
    cache: str | Path | None = None,
    n_jobs: int | None = None,
    verbose: Any = None,
) -> SelfSim | list[SelfSim]:
    """Estimate Hurst exponents, by U, M and M-bc, in each window of EEG.

    Parameters
    ----------
    inst : Raw | Epochs | Patient
        The data, which need not be loaded. Each epoch is one window, so Epochs make
        no use of ``duration``, ``overlap`` and ``cache``.
    duration : float | list of float
        The windows' length in seconds. Several lengths share one read of the data.
    overlap : float
        How much neighbouring windows share: below 1 a share of the window, so that
        0.75 is 75 %; from 1 up, seconds.
    tmin, tmax : float | None
        The first and last time to use, on ``inst.times`` or the patient's timeline.
    picks : str | list | slice | None
        Channel names, types or indices. None picks the good EEG channels, without
        duplicates, dead ones, or bipolar ones that close a loop. Names and indices
        are kept as given.
    montage : "chbmit" | None
        Derive CHB-MIT's bipolar channels from referential electrodes.
    rank : "auto" | "full" | int
        The number of components of M and M-bc. "auto" finds it from the data; below
        the number of channels, all windows share one subspace.
    j1, j2 : int | None
        The octaves of the regression. None covers about 10–85 Hz at the data's rate.
    wavelet : str
        The name of an orthogonal PyWavelets filter.
    weights : "counts" | "uniform"
        Weight each octave by its number of coefficients, or all alike.
    kind : "path" | "noise"
        Whether the signals are self-similar paths, or the increments of such.
    reject_by_annotation : bool
        Whether a window that touches a ``BAD_*`` annotation is unusable. One that
        spans a boundary always is.
    max_flat : float
        The seconds for which a channel may hold one value in a usable window.
    max_clipped : float
        The share of a channel's samples that may lie at its extremes in a usable
        window.
    n_resamples : int
        If not 0, bootstrap each window this many times, for 95 % intervals and the
        feature ``"n_clusters"``. Allow about 0.1 s a window for 500.
    rng : int | numpy.random.Generator | None
        The bootstrap's seed.
    cache : path-like | None
        A folder in which each hour's estimates are kept, and found again.
    n_jobs : int | None
        The number of threads, or of the workers of a ``joblib.parallel_config``.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    selfsim : SelfSim | list of SelfSim
        A row per window, NaN with a reason where it is unusable. A list of durations
        gives a list.
    """
    request = Request(picks, montage, rank, j1, j2, wavelet, weights, kind)
    options = Options(
        reject_by_annotation, max_flat, max_clipped, n_resamples, as_seed(rng)
    )
    span = (-math.inf if tmin is None else tmin, math.inf if tmax is None else tmax)
    if not span[0] < span[1]:
        raise InputError(f"tmin={tmin} must lie before tmax={tmax}.")
    durations = np.ravel(duration).tolist()
    if not durations:
        raise InputError("duration is empty. Give at least one length in seconds.")

    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | Patient):
        raise TypeError(
            f"inst must be a Raw, Epochs or Patient, not {type(inst).__name__}. Use "
            "read_patient for a path, and estimate_hurst for an array."
        )

    with log_level(verbose):
        if not isinstance(inst, mne.BaseEpochs):
            results = compute_patient(
                inst if isinstance(inst, Patient) else as_patient(inst),
                durations,
                overlap,
                request,
                options,
                span=span,
                n_jobs=n_jobs,
                cache=None if cache is None else Path(cache).expanduser(),
            )
        elif np.ndim(duration):
            raise InputError("Each epoch is one window, so leave duration out.")
        else:
            results = [compute_epochs(inst, request, options, span=span, n_jobs=n_jobs)]
        if not isinstance(inst, Patient):
            for result in results:
                copy_positions(inst.info, result.info)
    return results if np.ndim(duration) else results[0]


def as_seed(rng: int | np.random.Generator | None) -> int:
    """Return a seed that can be stored with a result."""
    if isinstance(rng, int | np.integer):
        return int(rng)
    return int(np.random.default_rng(rng).integers(2**63))


def compute_patient(
    patient: Patient,
    durations: Sequence[float],
    overlap: float,
    request: Request,
    options: Options,
    *,
    span: tuple[float, float] = WHOLE,
    skip_unfit: bool = False,
    n_jobs: int | None = None,
    cache: Path | None = None,
) -> list[SelfSim]:
    """Return a result per duration. With ``skip_unfit``, only some need to fit."""
    survey = survey_data(
        patient,
        lambda plan, n_times: sample_patient(patient, plan, n_times, span),
        request,
        options,
    )
    grids = [Grid.from_seconds(d, overlap, survey.plan.sfreq) for d in durations]
    for grid in grids:
        survey.recipe.check_length(grid.n_times, patient.name)
    if span == WHOLE and (resume := _end_of_pause(patient, survey, grids)):
        span = (resume, np.inf)
        note = f"All channels are flat until {resume:g} s, so the window starts there."
        survey = replace(survey, notes=(*survey.notes, note))
    for note in survey.notes:
        logger.warning(note)
    jobs, tables = plan_jobs(patient, survey, grids, span)

    unfit = [grid for grid, table in tables.items() if table.empty]
    if unfit and not (skip_unfit and jobs):
        raise InputError(_nothing_fits(patient, unfit[0], span))
    notes = tuple(
        f"Windows of {grid.duration:g} s fit in no recording, and are skipped."
        for grid in unfit
    )
    for note in notes:
        logger.warning(note)

    collectors = {
        grid: Collector(patient, survey, grid, table, _has_diagram(jobs, grid))
        for grid, table in tables.items()
        if grid not in unfit
    }
    failures = {}
    outcomes = run_jobs(jobs, name=patient.name, n_jobs=n_jobs, cache=cache)
    for job, batch, outcome in outcomes:
        if isinstance(outcome, InputError):
            name = job.source.name
            failures[name] = str(outcome).removeprefix(f"{name}: ")
        else:
            collectors[batch.grid].add(batch.first_row, outcome)
    failures = dict(sorted(failures.items()))
    messages = [f"{name}: {why}" for name, why in failures.items()]
    filled = [g for g in grids if g in collectors and not collectors[g].is_empty]
    if not filled or (len(filled) < len(grids) and not skip_unfit):
        raise InputError(messages[0])
    for message in messages:
        logger.warning(message)
    return [collectors[grid].result(failures, notes) for grid in filled]


def _end_of_pause(patient: Patient, survey: Survey, grids: Sequence[Grid]) -> float:
    """Return when an amplifier's pause ends, if it would spoil the only window."""
    n_times = min(grid.n_times for grid in grids)
    (source, signal, stretches), *others = open_signals(patient, survey.plan)
    length = stretches[0][1] if len(stretches) == 1 else 0
    if others or not n_times < length < 2 * n_times:
        return 0.0
    x = signal.read(0, n_times)
    still = np.flatnonzero(np.all(x[:, 1:] == x[:, :-1], axis=0))
    faults = survey.recipe.faults(x[None], np.zeros(1, np.int64), n_times)
    if np.any(faults != FLAT) or not len(still) or still[-1] + 2 + n_times > length:
        return 0.0
    return source.start + (still[-1] + 2) / survey.plan.sfreq


def _has_diagram(jobs: Sequence[Job], grid: Grid) -> np.ndarray:
    return np.concatenate(
        [b.has_diagram for job in jobs for b in job.batches if b.grid == grid]
    )


def _nothing_fits(patient: Patient, grid: Grid, span: tuple[float, float]) -> str:
    longest = max(run.duration for s in sources_of(patient) for run in s.header.runs)
    where = "" if span == WHOLE else " between tmin and tmax"
    return (
        f"{patient.name}: no window of {grid.duration:g} s fits{where}. The longest "
        f"unbroken recording lasts {longest:g} s. Use a shorter duration (--duration)."
    )
