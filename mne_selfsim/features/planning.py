"""Lay out a patient's windows, and cut them into jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import defaults
from ..channels.plan import ChannelPlan
from ..core.memory import check_memory
from ..errors import InputError
from ..io.patient import Patient, sources_of
from ..notes import Note, Notes, emit_all
from .band import SharedBand
from .engine import Engine
from .events import NO_EVENTS, Events, annotated_events, seizure_events
from .jobs import Job, WindowSet
from .needs import result_bytes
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
# Jobs of many channels are shorter, so that a short recording fills all cores too.
JOB_VALUES = 2**25  # samples times channels
SHORTEST_JOB = max(defaults.DURATIONS)
ANALYSIS_COPIES = 5.0  # the memory of tests, tables and a report, in results


class Layout(NamedTuple):
    """A grid of windows, and the events that get their own where it misses them."""

    grid: Grid
    events: Events

    def place(self, file: OpenFile) -> tuple[np.ndarray, np.ndarray]:
        """Return the first samples and the onsets of a file's windows."""
        return self.grid.place(
            file.stretches, self.events.get(file.source.name, NO_EVENTS)
        )

    def count_inside(self, files: Sequence[OpenFile], events: Events) -> np.ndarray:
        """Return how many windows lie wholly inside each of some events."""
        counts = [np.empty(0, int)]
        for file in files:
            if file.source.name in events:
                _, onsets = self.place(file)
                counts.append(self.grid.count_inside(onsets, events[file.source.name]))
        return np.concatenate(counts)


def plan_jobs(
    patient: Patient,
    parameters: Parameters,
    durations: Sequence[float] | None,
    *,
    overlap: float = 0.0,
    step: float | None = None,
    span: tuple[float, float] = WHOLE,
    align_to: bool | str | Sequence[str] = False,
    min_windows: int = defaults.MIN_WINDOWS,
    shared_band: SharedBand | None = None,
    result_copies: float = ANALYSIS_COPIES,
    fingerprints: Mapping[str, str] | None = None,
) -> list[Job]:
    """Fit the parameters to a patient, and return the jobs for all window lengths.

    Without ``durations``, the default lengths that fit are taken. If none of them
    fits inside a seizure, or an annotation of ``align_to``, a shorter one is added.
    Jobs can be cached only if they get their files' ``fingerprints``. The memory must
    hold ``result_copies`` times the results.
    """
    # A description that is absent is no error here: it may be a hypnogram's stage.
    annotated = annotated_events(patient, align_to or False)
    data = ContinuousData(patient, parameters.reject_by_annotation, span)
    prepared = prepare(data, parameters)
    files = open_files(patient, prepared.plan, span)
    grids = [
        Grid.from_seconds(duration, overlap, prepared.plan.sfreq, step)
        for duration in durations or defaults.DURATIONS
    ]
    unfit = [grid for grid in grids if grid.n_times > longest_stretch(files)]
    layouts = [Layout(grid, annotated) for grid in grids if grid not in unfit]
    notes = [_skipped_note(grid) for grid in unfit]

    if durations is None:
        _check_results(patient.name, files, layouts, [prepared] * len(layouts), 1.0)
        events = annotated if align_to else seizure_events(patient)
        if not any(layout.count_inside(files, events).any() for layout in layouts):
            short = _short_layout(prepared, files, events, step, min_windows)
            if short is not None:
                layouts.append(short)
                notes.append(_short_note(short.grid, is_annotated=bool(align_to)))
    if unfit and (durations is not None or not layouts):
        raise InputError(_nothing_fits(patient, unfit[0], span))

    shortest = min((grid for grid, _ in layouts), key=lambda grid: grid.n_times)
    notes += _short_file_notes(patient, files, shortest)

    engines = []
    for grid, _ in layouts:
        engine = fit_length(prepared, data, grid.n_times, shared=shared_band)
        engines.append(replace(engine, notes=(*engine.notes, *notes)))
    _check_results(patient.name, files, layouts, engines, result_copies)
    emit_all(note for engine in engines for note in engine.notes)

    if parameters.measures:  # a change to a user's function would not show in a key
        fingerprints = None
    return _cut_into_jobs(files, layouts, engines, fingerprints or {})


def _short_layout(
    engine: Engine,
    files: Sequence[OpenFile],
    events: Events,
    step: float | None,
    min_windows: int,
) -> Layout | None:
    """Return the longest windows of which the events hold enough for a test.

    Failing that, return the longest of those that reach the most events.
    """
    fallback = None
    most_events = 0
    for duration in defaults.SHORT_DURATIONS:
        stride = None if step is None else min(step, duration)
        grid = Grid.from_seconds(duration, 0.0, engine.plan.sfreq, stride)
        if grid.n_times < engine.fewest_samples:
            break
        layout = Layout(grid, events)
        counts = layout.count_inside(files, events)
        if counts.sum() >= min_windows:
            return layout
        n_events = int(np.count_nonzero(counts))
        if n_events > most_events:
            fallback = layout
            most_events = n_events
    return fallback


def _cut_into_jobs(
    files: Sequence[OpenFile],
    layouts: Sequence[Layout],
    engines: Sequence[Engine],
    fingerprints: Mapping[str, str],
) -> list[Job]:
    job_length = _job_length(engines[0].plan)
    reject_bad = engines[0].parameters.reject_by_annotation
    n_rows = [0] * len(layouts)
    planned = []
    for file in files:
        source, signal, _ = file
        n_file_jobs = max(1, round(signal.stretches[-1][1] / job_length))
        by_job: list[list[WindowSet]] = [[] for _ in range(n_file_jobs)]
        for result, (layout, engine) in enumerate(zip(layouts, engines, strict=True)):
            grid = layout.grid
            starts, onsets = layout.place(file)
            reasons = annotation_reasons(
                onsets, grid, signal.bad_spans, reject_bad=reject_bad
            )
            firsts = np.searchsorted(starts, job_length * np.arange(n_file_jobs))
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


def _job_length(plan: ChannelPlan) -> int:
    """Return the samples in a job."""
    seconds = JOB_VALUES / (len(plan.names) * plan.sfreq)
    seconds = SHORTEST_JOB * max(1, seconds // SHORTEST_JOB)
    return round(min(seconds, JOB_SECONDS) * plan.sfreq)


def _check_results(
    name: str,
    files: Sequence[OpenFile],
    layouts: Sequence[Layout],
    engines: Sequence[Engine],
    copies: float,
) -> None:
    """Raise unless the results fit in memory so many times."""
    n_windows = 0
    n_bytes = 0
    for (grid, _), engine in zip(layouts, engines, strict=True):
        count = sum(grid.count(file.stretches) for file in files)
        n_windows += count
        n_bytes += result_bytes(engine, grid.n_times, count)
    check_memory(
        copies * n_bytes,
        f"{name}: {n_windows} windows",
        "Use a larger step (--step), or a part of the recording (--tmin, --tmax).",
    )


def _skipped_note(grid: Grid) -> Note:
    text = f"Windows of {grid.duration:g} s fit in no recording, and are skipped."
    return Note("windows", text, "info")


def _short_note(grid: Grid, *, is_annotated: bool) -> Note:
    event = "a chosen annotation" if is_annotated else "a seizure"
    text = (
        f"No window of the default lengths fits inside {event}, so windows of "
        f"{grid.duration:g} s are added. Short windows give noisier exponents. To "
        "choose the length yourself, give duration (--duration)."
    )
    return Note("windows", text, "info")


def _short_file_notes(patient: Patient, files: Sequence[OpenFile], grid: Grid) -> Notes:
    """Name the files that are shorter than a window, with a warning for a seizure."""
    with_seizure = set(patient.seizures["file"])
    reason = f"shorter than a window of {grid.duration:g} s, and so not analysed."
    notes = Notes()
    for source, signal, stretches in files:
        n_samples = signal.stretches[-1][1]
        if not stretches or n_samples >= grid.n_times:
            continue
        if source.name in with_seizure:
            text = (
                f"{reason} A seizure is lost with it. A shorter duration (--duration) "
                "keeps it."
            )
            notes.warn("seizures", text, source.name)
        else:
            notes.inform("windows", reason, source.name)
    return notes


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
