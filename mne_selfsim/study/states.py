"""Label a patient's windows and compare them, as a protocol asks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..features.selfsim import SelfSim
from ..notes import Note
from ..stats.compare import compare_states
from ..stats.comparison import Comparison
from ..stats.hypnogram import NoStagesError, stages_and_notes, with_stage_annotations
from ..stats.persons.compare import ALL, outside_seizures
from ..stats.states import label_annotations
from .protocol import Protocol


def compare(selfsim: SelfSim, protocol: Protocol, n_threads: int) -> Comparison:
    """Compare one result's conditions, annotations or seizure states."""
    stages = None
    notes: tuple[Note, ...] = ()
    if protocol.hypnogram is not None:
        try:
            stages, notes = stages_and_notes(protocol.hypnogram, selfsim)
        except NoStagesError as error:  # a cohort's table may lack a patient
            notes = (Note("covariates", f"{error} It is not used."),)
    states = _labels(selfsim, protocol, stages)
    lengths = protocol.lengths._asdict() if states is None else {}
    comparison = compare_states(
        selfsim,
        states,
        covariates=stages,
        alpha=protocol.alpha,
        adjustment=protocol.adjustment,
        min_windows=protocol.min_windows,
        rng=protocol.parameters.seed,
        n_jobs=n_threads,
        verbose="error",  # the summary and the report say what was skipped
        **lengths,
    )
    if protocol.compares_groups and not comparison.pairs:  # as it should be
        return replace(comparison, notes=notes)
    return replace(comparison, notes=(*comparison.notes, *notes))


def _labels(
    selfsim: SelfSim, protocol: Protocol, stages: pd.Series | None
) -> pd.Series | None:
    """Return the labels, or None for the seizure states."""
    annotated = None
    if protocol.annotations:
        annotated = _annotated(selfsim, protocol, stages)
    if protocol.compares_groups and annotated is None and selfsim.seizures.empty:
        return pd.Series(outside_seizures(selfsim), selfsim.metadata.index)
    if protocol.conditions is None:
        return annotated
    conditions = selfsim.metadata["file"].astype(object).map(protocol.conditions)
    return conditions if annotated is None else conditions.where(annotated.notna())


def _annotated(
    selfsim: SelfSim, protocol: Protocol, stages: pd.Series | None
) -> pd.Series:
    """Label by annotations. With a hypnogram, its stages are among them."""
    names = None if isinstance(protocol.annotations, bool) else protocol.annotations
    if protocol.hypnogram is None or stages is None:
        return label_annotations(selfsim, descriptions=names)
    if names is None:
        names = tuple(stages.dropna().unique())
    with_stages = with_stage_annotations(selfsim, protocol.hypnogram, names)
    return label_annotations(with_stages, descriptions=names)


def group_conditions(comparison: Comparison, protocol: Protocol) -> np.ndarray:
    """Return each window's condition for the tests across persons."""
    states = comparison.states.to_numpy(object, na_value=None)
    if not protocol.compares_groups:
        return states
    if protocol.annotations:
        return np.array([None if state is None else ALL for state in states], object)
    return outside_seizures(comparison.selfsim)
