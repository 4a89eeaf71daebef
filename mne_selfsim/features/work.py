"""A patient's windows: planned here, estimated anywhere, and gathered into results."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..io.patient import Patient, sources_of
from ..notes import Note, emit_all
from .assemble import Collector
from .engine import Engine
from .jobs import Job, Mapper, plan_jobs, run_jobs
from .parameters import Parameters
from .preparation import fit_length, prepare
from .selfsim import SelfSim
from .snippets import ContinuousData
from .windows import WHOLE, Grid


@dataclass(frozen=True, eq=False)
class Work:
    """All that is fixed before the windows are estimated. It holds no samples."""

    patient: Patient
    grids: list[Grid]  # those that fit, as they were asked for
    engines: dict[Grid, Engine]
    tables: dict[Grid, pd.DataFrame]
    jobs: list[Job]
    notes: tuple[Note, ...]
    skip_unfit: bool

    @property
    def is_cacheable(self) -> bool:
        """False with a user's measure, since a change to it would not show."""
        return not any(engine.parameters.measures for engine in self.engines.values())

    def run(self, mapper: Mapper, cache: Path | None) -> list[SelfSim]:
        """Return a result per duration."""
        collectors = {grid: self._collector(grid) for grid in self.grids}
        failures, cache = {}, cache if self.is_cacheable else None
        outcomes = run_jobs(
            self.jobs, name=self.patient.name, mapper=mapper, cache=cache
        )
        for job, batch, outcome in outcomes:
            if isinstance(outcome, InputError):
                name = job.source.name
                failures[name] = str(outcome).removeprefix(f"{name}: ")
            else:
                collectors[batch.grid].add(batch.first_row, outcome)
        failures = dict(sorted(failures.items()))
        messages = [f"{name}: {why}" for name, why in failures.items()]
        filled = [grid for grid in self.grids if not collectors[grid].is_empty]
        if not filled or (len(filled) < len(self.grids) and not self.skip_unfit):
            raise InputError(messages[0])
        emit_all(Note("file", message) for message in messages)
        return [collectors[grid].result(failures, self.notes) for grid in filled]

    def _collector(self, grid: Grid) -> Collector:
        own = (b for job in self.jobs for b in job.batches if b.grid == grid)
        has_diagram = np.concatenate([batch.has_diagram for batch in own])
        engine, table = self.engines[grid], self.tables[grid]
        return Collector(self.patient, engine, grid, table, has_diagram)


def plan_work(
    patient: Patient,
    parameters: Parameters,
    durations: Sequence[float],
    overlap: float,
    step: float | None,
    span: tuple[float, float],
    *,
    skip_unfit: bool = False,
) -> Work:
    """Fit the parameters and lay out windows. With ``skip_unfit``, some may not fit."""
    data = ContinuousData(patient, parameters.reject_by_annotation, span)
    engine = prepare(data, parameters)
    grids = [Grid.from_seconds(d, overlap, engine.plan.sfreq, step) for d in durations]
    engines = {grid: fit_length(engine, data, grid.n_times) for grid in grids}
    emit_all(note for own in engines.values() for note in own.notes)
    jobs, tables = plan_jobs(patient, engines, span)

    unfit = [grid for grid, table in tables.items() if table.empty]
    if unfit and not (skip_unfit and jobs):
        raise InputError(_nothing_fits(patient, unfit[0], span))
    texts = (
        f"Windows of {g.duration:g} s fit in no recording, and are skipped."
        for g in unfit
    )
    notes = emit_all(Note("windows", text, "info") for text in texts)
    grids = [grid for grid in grids if grid not in unfit]
    return Work(patient, grids, engines, tables, jobs, notes, skip_unfit)


def _nothing_fits(patient: Patient, grid: Grid, span: tuple[float, float]) -> str:
    longest = max(run.duration for s in sources_of(patient) for run in s.header.runs)
    where = "" if span == WHOLE else " between tmin and tmax"
    return (
        f"{patient.name}: no window of {grid.duration:g} s fits{where}. The longest "
        f"unbroken recording lasts {longest:g} s. Use a shorter duration (--duration)."
    ) + "".join(f" {note}" for note in patient.notes if note.kind == "windows")
