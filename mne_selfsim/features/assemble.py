"""Put estimates and all that describes them into a SelfSim."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from ..io.patient import Patient
from ..notes import Note
from .engine import Engine
from .estimates import SINGULAR, UNREADABLE, Estimates
from .selfsim import SelfSim, package_versions
from .sensors import copy_recorded_sensors
from .windows import Grid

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


def build_selfsim(
    patient: Patient,
    engine: Engine,
    grid: Grid,
    table: pd.DataFrame,
    estimates: Estimates,
    *,
    failures: dict[str, str],
) -> SelfSim:
    """Return the result, given the files that failed while they were read."""
    plan = engine.plan
    metadata = table.copy()
    metadata.insert(3, "ok", estimates.reasons == "")
    metadata.insert(4, "reason", estimates.reasons.tolist())
    notes = [*patient.notes, *engine.notes]
    if doubt := unusable_note(estimates.reasons, grid.duration):
        notes.append(doubt.emit())
    info = plan.info.copy()
    copy_recorded_sensors(patient, info)
    return SelfSim(
        info=info,
        metadata=metadata,
        parameters={
            "duration": grid.duration,
            "step": grid.step / plan.sfreq,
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
        notes=tuple(notes),
        measures={
            name: replace(measure, compute=None)
            for name, measure in engine.parameters.declarations().items()
        },
        sources=engine.sources,
        passband=engine.passband,
        times_of_day=dict(patient._times_of_day),
        _arrays=estimates.arrays,
        _diagram_rows=estimates.diagram_rows,
    )


def choose_diagrams(
    rows: np.ndarray, times: np.ndarray, duration: float, seizures: pd.DataFrame
) -> np.ndarray:
    """Thin rows evenly. The rare ones in and before seizures are thinned apart."""
    times = times[rows]
    inside = np.zeros(len(rows), bool)
    before = np.zeros(len(rows), bool)
    for onset, length in zip(seizures["time"], seizures["duration"], strict=True):
        inside |= (times + duration > onset) & (times < onset + length)
        before |= (times > onset - NEAR_SEIZURE) & (times < onset)
    groups = (rows, rows[inside], rows[before])
    thinned = [group[:: len(group) // N_DIAGRAMS + 1] for group in groups]
    return np.unique(np.concatenate(thinned))


def unusable_note(reasons: np.ndarray, duration: float) -> Note | None:
    """Say why windows are unusable, if many are."""
    counts = Counter(reason.partition(":")[0] for reason in reasons if reason)
    if counts.total() <= MANY_UNUSABLE * len(reasons):
        return None
    cause, n_commonest = counts.most_common(1)[0]
    variants = {reason for reason in reasons if reason.partition(":")[0] == cause}
    reason = cause if len(variants) > 1 else variants.pop()
    advice = ADVICE.get(
        cause, "If a channel is the cause, pick others (picks, --channels)."
    )
    return Note(
        "windows",
        f"{counts.total()} of {len(reasons)} windows of {duration:g} s are unusable, "
        f"{n_commonest} of them for this reason: {reason}. {advice}",
    )
