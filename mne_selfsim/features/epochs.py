"""Each epoch as one window."""

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from ..channels.choice import ChannelPlan
from ..errors import InputError
from ..io.epochs import describe_epochs
from ..io.header import bad_spans
from ..io.patient import sources_of
from ..log import logger
from .assemble import Collector
from .engine import Options
from .jobs import READ_VALUES
from .preparation import Request, spread, survey_data
from .selfsim import SelfSim
from .windows import Grid, annotation_reasons, crop_stretches, window_table


def compute_epochs(
    epochs: mne.BaseEpochs,
    request: Request,
    options: Options,
    *,
    span: tuple[float, float],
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
    grid = Grid(stop - first, stop - first, sfreq)
    patient, times = describe_epochs(epochs)
    (source,), onsets = sources_of(patient), times + tmin
    spans = bad_spans(source.header.annotations)
    reasons = annotation_reasons(
        onsets, grid, spans, reject_bad=options.reject_by_annotation
    )

    def read(plan: ChannelPlan, rows: np.ndarray) -> np.ndarray:
        if not len(rows):
            return np.empty((0, len(plan.names), grid.n_times))
        data = epochs.get_data(item=rows)
        return plan.take(data[..., first:stop], epochs.ch_names)

    unspoilt = np.flatnonzero(reasons == "")
    sampled = unspoilt[spread(len(unspoilt))]
    survey = survey_data(
        epochs.info, lambda plan, _: read(plan, sampled), request, options
    )
    for note in survey.notes:
        logger.warning(note)
    survey.recipe.check_length(grid.n_times, patient.name)

    table = _with_events(window_table(source, onsets), epochs)
    collector = Collector(patient, survey, grid, table, np.ones(len(table), bool))
    size = max(1, READ_VALUES // (len(epochs.ch_names) * len(epochs.times)))
    groups = np.split(np.arange(len(epochs)), range(size, len(epochs), size))
    calls = (
        delayed(survey.recipe.estimate)(
            read(survey.plan, rows),
            np.zeros(1, np.int64),
            grid.n_times,
            reasons=reasons[rows],
            keys=epochs.selection[rows],
        )
        for rows in groups
    )
    with threadpool_limits(1, "blas"):
        results = Parallel(n_jobs, prefer="threads", return_as="generator")(calls)
        for rows, estimates in zip(groups, results, strict=True):
            collector.add(rows[0], estimates)
    return collector.result({})


def _with_events(table: pd.DataFrame, epochs: mne.BaseEpochs) -> pd.DataFrame:
    """Add each epoch's event and the user's metadata, renamed where names collide."""
    names = {code: name for name, code in epochs.event_id.items()}
    table["event"] = [names.get(code, str(code)) for code in epochs.events[:, 2]]
    if epochs.metadata is None:
        return table
    taken = {*table.columns, "ok", "reason"}
    own = epochs.metadata.reset_index(drop=True)
    return table.join(own.rename(columns=lambda c: f"epoch_{c}" if c in taken else c))
