"""Lay out a patient's windows, and cut them into jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..io.patient import Patient, sources_of
from ..notes import Note, emit_all
from .engine import Engine
from .jobs import Job, WindowSet
from .parameters import Parameters
from .preparation import fit_length, prepare
from .snippets import ContinuousData
from .windows import (
    WHOLE,
    Grid,
    OpenFile,
    annotation_reasons,
    longest_stretch,
    open_files,
)

JOB_SECONDS = 3600


def plan_jobs(
    patient: Patient,
    parameters: Parameters,
    durations: Sequence[float],
    *,
    overlap: float = 0.0,
    step: float | None = None,
    span: tuple[float, float] = WHOLE,
    skip_unfit: bool = False,
    fingerprints: Mapping[str, str] | None = None,
) -> list[Job]:
    """Fit the parameters to a patient, and return the jobs for all window lengths.

    With ``skip_unfit``, a length that fits in no recording is left out. Jobs can be
    cached only if they get their files' ``fingerprints``.
    """
    data = ContinuousData(patient, parameters.reject_by_annotation, span)
    prepared = prepare(data, parameters)
    sfreq = prepared.plan.sfreq
    files = open_files(patient, prepared.plan, span)

    grids = [Grid.from_seconds(length, overlap, sfreq, step) for length in durations]
    unfit = [grid for grid in grids if grid.n_times > longest_stretch(files)]
    grids = [grid for grid in grids if grid not in unfit]
    if unfit and not (skip_unfit and grids):
        raise InputError(_nothing_fits(patient, unfit[0], span))
    notes = [_skipped_note(grid) for grid in unfit]

    engines = []
    for grid in grids:
        engine = fit_length(prepared, data, grid.n_times)
        engines.append(replace(engine, notes=(*engine.notes, *notes)))
    emit_all(note for engine in engines for note in engine.notes)

    if parameters.measures:  # a change to a user's function would not show in a key
        fingerprints = None
    return _cut_into_jobs(files, grids, engines, fingerprints or {})


def _cut_into_jobs(
    files: Sequence[OpenFile],
    grids: Sequence[Grid],
    engines: Sequence[Engine],
    fingerprints: Mapping[str, str],
) -> list[Job]:
    job_length = round(JOB_SECONDS * grids[0].sfreq)
    reject_bad = engines[0].parameters.reject_by_annotation
    n_rows = [0] * len(grids)
    planned = []
    for source, signal, stretches in files:
        n_jobs = max(1, round(signal.stretches[-1][1] / job_length))
        by_job: list[list[WindowSet]] = [[] for _ in range(n_jobs)]
        for result, (grid, engine) in enumerate(zip(grids, engines, strict=True)):
            starts, onsets = grid.place(stretches)
            reasons = annotation_reasons(
                onsets, grid, signal.bad_spans, reject_bad=reject_bad
            )
            firsts = np.searchsorted(starts, job_length * np.arange(n_jobs))
            for number, (first, stop) in enumerate(pairwise([*firsts, len(starts)])):
                if first == stop:
                    continue
                windows = WindowSet(
                    result=result,
                    first_row=n_rows[result] + first,
                    engine=engine,
                    grid=grid,
                    starts=starts[first:stop],
                    onsets=onsets[first:stop],
                    reasons=reasons[first:stop],
                )
                by_job[number].append(windows)
            n_rows[result] += len(starts)
        fingerprint = fingerprints.get(source.name)
        planned += [Job(source, tuple(sets), fingerprint) for sets in by_job if sets]
    return planned


def _skipped_note(grid: Grid) -> Note:
    text = f"Windows of {grid.duration:g} s fit in no recording, and are skipped."
    return Note("windows", text, "info")


def _nothing_fits(patient: Patient, grid: Grid, span: tuple[float, float]) -> str:
    runs = (run for source in sources_of(patient) for run in source.header.runs)
    longest = max(run.duration for run in runs)
    where = "" if span == WHOLE else " between tmin and tmax"
    message = (
        f"{patient.name}: no window of {grid.duration:g} s fits{where}. The longest "
        f"unbroken recording lasts {longest:g} s. Use a shorter duration (--duration)."
    )
    causes = [note for note in patient.notes if note.kind == "windows"]
    return " ".join([message, *causes])
