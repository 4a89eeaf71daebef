"""Gather estimates, as they arrive, into a SelfSim."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from ..io.patient import Patient
from ..notes import Note
from .engine import Engine
from .estimation import SINGULAR, Estimates
from .parameters import DIAGRAM
from .selfsim import SelfSim, package_versions
from .windows import Grid

UNREADABLE = "unreadable file"
N_DIAGRAMS = 1500  # bounds their memory, however long the patient
NEAR_SEIZURE = 3600.0
MANY_UNUSABLE = 0.2
ADVICE = {
    SINGULAR: (
        "Their channels are linearly dependent: try a lower rank, or longer windows."
    ),
    "annotation": "reject_by_annotation=False (--no-reject-by-annotation) keeps them.",
    "boundary": "Shorter windows fit between the joins.",
    UNREADABLE: "The result's failures say why.",
}


class Collector:
    """The rows of one result, filled in any order."""

    def __init__(
        self,
        patient: Patient,
        engine: Engine,
        grid: Grid,
        table: pd.DataFrame,
        has_diagram: np.ndarray,
    ) -> None:
        self._patient, self._engine, self._grid = patient, engine, grid
        self._table, self._has_diagram = table, has_diagram
        self._reasons = np.full(len(table), UNREADABLE, dtype=object)
        self._arrays: dict[str, np.ndarray] = {}
        self._diagram_rows = _choose_diagrams(
            np.flatnonzero(has_diagram),
            table["time"].to_numpy(),
            grid,
            patient.seizures,
        )

    def add(self, first_row: int, estimates: Estimates) -> None:
        """Fill in consecutive rows."""
        stop = first_row + len(estimates.reasons)
        self._reasons[first_row:stop] = estimates.reasons
        offered = first_row + np.flatnonzero(self._has_diagram[first_row:stop])
        kept = slice(*np.searchsorted(self._diagram_rows, [first_row, stop]))
        for key, values in estimates.arrays.items():
            rows, n_rows = slice(first_row, stop), len(self._table)
            if key.startswith(DIAGRAM):
                rows, n_rows = kept, len(self._diagram_rows)
                values = values[np.searchsorted(offered, self._diagram_rows[kept])]
            if key not in self._arrays:
                shape = (n_rows, *values.shape[1:])
                self._arrays[key] = np.full(shape, np.nan, values.dtype)
            self._arrays[key][rows] = values

    @property
    def is_empty(self) -> bool:
        """Whether no row was filled in."""
        return not self._arrays

    def result(self, failures: dict[str, str], notes: tuple[Note, ...] = ()) -> SelfSim:
        """Return the result, given the files that failed while they were read."""
        patient, engine, plan = self._patient, self._engine, self._engine.plan
        metadata = self._table.copy()
        metadata.insert(3, "ok", self._reasons == "")
        metadata.insert(4, "reason", self._reasons.tolist())
        if doubt := unusable_note(self._reasons, self._grid.duration):
            notes = (*notes, doubt.emit())
        return SelfSim(
            info=plan.info.copy(),
            metadata=metadata,
            parameters={
                "duration": self._grid.duration,
                "step": self._grid.step / plan.sfreq,
                **engine.describe(),
            },
            versions=package_versions(),
            name=patient.name,
            simulated=patient.simulated,
            recordings=patient.recordings.copy(),
            seizures=patient.seizures.copy(),
            annotations=patient.annotations.copy(),
            basis=engine.basis,
            dropped=dict(plan.dropped),
            skipped=dict(plan.skipped),
            failures=patient.failures | failures,
            notes=(*patient.notes, *engine.notes, *notes),
            measures={
                name: replace(measure, compute=None)
                for name, measure in engine.parameters.declarations().items()
            },
            sources=engine.sources,
            times_of_day=dict(patient._times_of_day),
            _arrays=self._arrays,
            _diagram_rows=self._diagram_rows,
        )


def _choose_diagrams(
    rows: np.ndarray, times: np.ndarray, grid: Grid, seizures: pd.DataFrame
) -> np.ndarray:
    """Thin rows evenly, but those in and before seizures, which are rare, apart."""
    inside, before = np.zeros((2, len(rows)), bool)
    times = times[rows]
    for onset, length in zip(seizures["time"], seizures["duration"], strict=True):
        inside |= (times + grid.duration > onset) & (times < onset + length)
        before |= (times > onset - NEAR_SEIZURE) & (times < onset)
    groups = (rows, rows[inside], rows[before])
    return np.unique(np.concatenate([g[:: len(g) // N_DIAGRAMS + 1] for g in groups]))


def unusable_note(reasons: np.ndarray, duration: float) -> Note | None:
    """Say why windows are unusable, if many are."""
    counts = Counter(reason.partition(":")[0] for reason in reasons if reason)
    if counts.total() <= MANY_UNUSABLE * len(reasons):
        return None
    cause, n_commonest = counts.most_common(1)[0]
    own = Counter(reason for reason in reasons if reason.partition(":")[0] == cause)
    reason = cause if len(own) > 1 else next(iter(own))
    advice = ADVICE.get(
        cause, "If a channel is the cause, pick others (picks, --channels)."
    )
    return Note(
        "windows",
        f"{counts.total()} of {len(reasons)} windows of {duration:g} s are unusable, "
        f"{n_commonest} of them for this reason: {reason}. {advice}",
    )
