"""Each epoch as one window."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from ..errors import InputError
from ..io.epochs import describe_epochs
from ..io.header import bad_spans
from ..io.patient import sources_of
from ..log import progress
from ..notes import emit_all
from .assemble import build_selfsim
from .estimates import Estimates
from .estimation import estimate
from .parameters import Parameters
from .preparation import fit_length, prepare
from .selfsim import SelfSim
from .snippets import EpochedData
from .windows import Grid, annotation_reasons, crop_stretches, window_table

GROUP_VALUES = 2_400_000  # samples times channels in one call of a worker


def compute_epochs(
    epochs: mne.BaseEpochs,
    parameters: Parameters,
    span: tuple[float, float],
    pattern: str | None,
    n_jobs: int | None,
) -> SelfSim:
    """Return a row per epoch, from the samples within a span of ``epochs.times``."""
    if not epochs.preload:
        epochs = epochs.copy().drop_bad()  # or their number is unknown
    sfreq = epochs.info["sfreq"]
    kept = crop_stretches([(0, len(epochs.times), epochs.tmin)], *span, sfreq)
    if not len(epochs) or not kept:
        raise InputError(
            "The Epochs hold no samples to analyse. Check their drop_log, and tmin "
            "and tmax."
        )
    first, stop, tmin = kept[0]
    patient, times = describe_epochs(epochs, pattern=pattern)
    (source,) = sources_of(patient)
    onsets = times + tmin
    grid = Grid(stop - first, _usual_step(onsets, sfreq) or stop - first, sfreq)
    spans = bad_spans(source.header.annotations)
    reasons = annotation_reasons(
        onsets, grid, spans, reject_bad=parameters.reject_by_annotation
    )

    def read(rows: np.ndarray) -> np.ndarray:
        return epochs.get_data(item=rows, verbose="error")[..., first:stop]

    unspoilt = np.flatnonzero(reasons == "")
    data = EpochedData(patient.name, epochs.info, read, unspoilt, grid.n_times)
    engine = fit_length(prepare(data, parameters), data, grid.n_times)
    emit_all(engine.notes)

    table = _with_events(window_table(source, onsets), epochs)
    estimates = Estimates.unread(len(table), np.arange(len(table)))
    size = max(1, GROUP_VALUES // (len(epochs.ch_names) * len(epochs.times)))
    groups = np.split(np.arange(len(epochs)), range(size, len(epochs), size))
    calls = (
        delayed(estimate)(
            engine,
            engine.plan.derive(read(rows), epochs.ch_names),
            reasons=reasons[rows],
            seeds=epochs.selection[rows],
        )
        for rows in groups
    )
    with threadpool_limits(1, "blas"):
        results = Parallel(n_jobs, prefer="threads", return_as="generator")(calls)
        shown = progress(groups, desc=patient.name, unit="pieces", leave=False)
        for rows, part in zip(shown, results, strict=True):
            estimates.insert(rows[0], part)
    result = build_selfsim(patient, engine, grid, table, estimates, failures={})
    return replace(result, is_epoched=True, _orig_time=epochs.info["meas_date"])


def _usual_step(onsets: np.ndarray, sfreq: float) -> int:
    """Return the median number of samples between epochs, or 0 if there is none."""
    steps = np.diff(np.unique(onsets))
    return round(np.quantile(steps, 0.5, method="lower") * sfreq) if len(steps) else 0


def _with_events(table: pd.DataFrame, epochs: mne.BaseEpochs) -> pd.DataFrame:
    """Add each epoch's event and the user's metadata, renamed where names collide."""
    names = {code: name for name, code in epochs.event_id.items()}
    table["event"] = [names.get(code, str(code)) for code in epochs.events[:, 2]]
    if epochs.metadata is None:
        return table
    taken = {*table.columns, "ok", "reason"}
    renamed = {column: f"epoch_{column}" for column in taken}
    return table.join(epochs.metadata.reset_index(drop=True).rename(columns=renamed))
