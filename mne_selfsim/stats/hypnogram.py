"""Each window's sleep stage, from annotations or from a file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..features.selfsim import SelfSim, check_selfsim
from ..io.hypnograms.formats import read_stage_table
from ..io.hypnograms.placing import place_stages
from ..io.stages import bare_label, stage_of
from ..notes import Note, Notes, emit_all
from ..wording import some

__all__ = [
    "NoStagesError",
    "annotated_stages",
    "has_stages",
    "read_hypnogram",
    "read_stage_table",
    "stages_and_notes",
    "with_stage_annotations",
]


class NoStagesError(InputError):
    """A hypnogram that can be read, but is of other recordings."""


def has_stages(annotations: pd.DataFrame) -> bool:
    """Tell whether annotations hold a hypnogram: NREM sleep, and another stage."""
    stages = set(map(stage_of, annotations["description"].unique())) - {None}
    return len(stages) > 1 and bool(stages & {"light", "deep"})


def annotated_stages(selfsim: SelfSim) -> pd.Series | None:
    """Return each window's stage, if the recordings' annotations hold a hypnogram."""
    marks = selfsim.annotations
    if not has_stages(marks):
        return None
    stages = marks["description"].map(stage_of)
    # A mark without a duration that says "unscored" still ends the stage before it.
    scored = stages.notna() | marks["description"].str.match("(?i)sleep.?stage")
    marks = marks.assign(stage=stages)[scored].sort_values("time", kind="stable")
    # Without a duration, a stage lasts until the next one or the end of its file.
    files = selfsim.recordings.set_index("file")
    file_ends = marks["file"].map(files["start"] + files["duration"])
    until_next = np.fmin(marks["time"].shift(-1), file_ends) - marks["time"]
    durations = marks["duration"].where(marks["duration"] > 0, until_next)
    return _window_stages(selfsim, marks.assign(duration=durations))


def read_hypnogram(fname: str | Path, selfsim: SelfSim) -> pd.Series:
    r"""Read sleep stages, for the ``covariates`` of :func:`compare_states`.

    Stages among the recordings' annotations or BIDS events are found without this.

    Parameters
    ----------
    fname : path-like
        A CSV, TSV or xlsx table with the columns ``stage`` and ``onset`` (from the
        start of its ``file``, a column that one recording can do without) or ``time``
        (seconds on the timeline). Without an ``end`` or a ``duration``, a stage lasts
        until the next. A cohort's table may name each row's ``patient``. For one
        recording, it can also be an EDF+ file of annotations, a RemLogic export, the
        XML of the National Sleep Research Resource, or a list with a line per epoch.
    selfsim : SelfSim
        The windows.

    Returns
    -------
    stages : pandas.Series
        The stage in the middle of each window, missing where none was scored. Known
        names become wake, light, deep and REM; other names and numbers are kept.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "stages.csv")
    ...     _ = path.write_text("time,stage\n0,W\n16,N3")
    ...     ms.read_hypnogram(path, selfsim)[:2].tolist()
    ['wake', 'deep']
    """
    stages, notes = stages_and_notes(fname, selfsim)
    emit_all(notes)
    return stages


def stages_and_notes(
    fname: str | Path, selfsim: SelfSim
) -> tuple[pd.Series, tuple[Note, ...]]:
    """Return what :func:`read_hypnogram` does, with its notes for a result to keep."""
    spans, notes = _read_spans(fname, selfsim)
    return _window_stages(selfsim, spans), notes


def with_stage_annotations(
    selfsim: SelfSim, fname: str | Path, descriptions: Sequence[str] | None = None
) -> SelfSim:
    """Return a result whose annotations hold a hypnogram, for ``label_annotations``.

    ``descriptions`` may be our names (wake, light, deep, REM) or the file's own, such
    as N2. None adds every stage under our name. The hypnogram replaces annotations of
    the same description, and any other stages among them.
    """
    spans, _ = _read_spans(fname, selfsim)
    spans = spans[spans["stage"].notna()]
    if descriptions is None:
        spans = spans.assign(description=spans["stage"])
    else:
        spans = pd.concat(_named(spans, name) for name in descriptions)
    files = selfsim.recordings.sort_values("start")
    owners = np.searchsorted(files["start"], spans["time"], "right") - 1
    files = files.iloc[owners.clip(0)]
    added = spans[["time", "duration", "description"]].assign(
        file=files["file"].to_numpy(),
        onset=spans["time"].to_numpy() - files["start"].to_numpy(),
        clock=files["clock"].to_numpy(),
        state="",
    )
    texts = selfsim.annotations["description"]
    is_replaced = texts.isin(added["description"]) | texts.map(stage_of).notna()
    kept = selfsim.annotations[~is_replaced]
    annotations = pd.concat([kept, added], ignore_index=True) if len(kept) else added
    return replace(selfsim, annotations=annotations.reset_index(drop=True))


def _named(spans: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return the spans that a user means by a name, under that name."""
    labels = spans["label"].map(bare_label)
    is_meant = (labels == bare_label(name)) | (
        spans["stage"].str.lower() == name.lower()
    )
    return spans[is_meant].assign(description=name)


def _read_spans(
    fname: str | Path, selfsim: SelfSim
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    recordings = check_selfsim(selfsim).recordings
    notes = Notes()
    hypnogram = read_stage_table(Path(fname).expanduser())
    spans = place_stages(
        hypnogram, selfsim.name, recordings, selfsim.times_of_day, notes
    )
    if _window_stages(selfsim, spans).isna().all():
        raise NoStagesError(
            f"{hypnogram.name} has no stage for any window of {selfsim.name}. Check "
            f"its times, and that it names these files: {some(recordings['file'])}."
        )
    return spans, tuple(notes)


def _window_stages(selfsim: SelfSim, spans: pd.DataFrame) -> pd.Series:
    """Give each window the stage of its middle. Of several, the latest counts."""
    windows = selfsim.metadata
    middles = windows["time"].to_numpy() + selfsim.parameters["duration"] / 2
    order = np.argsort(middles, kind="stable")
    spans = spans.sort_values("time", kind="stable")
    firsts = np.searchsorted(middles[order], spans["time"], "left")
    stops = np.searchsorted(middles[order], spans["time"] + spans["duration"], "right")
    stages = np.full(len(windows), None, object)
    for first, stop, stage in zip(firsts, stops, spans["stage"], strict=True):
        stages[order[first:stop]] = stage if isinstance(stage, str) else None
    return pd.Series(stages, windows.index, object, "stage")
