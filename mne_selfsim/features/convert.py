"""A SelfSim as tables and as MNE's objects."""

from datetime import datetime
from typing import TYPE_CHECKING, Any, TypeAlias

import mne
import numpy as np
import pandas as pd

from .. import defaults
from ..core.measure import column_names
from ..core.regression import Settings
from ..errors import InputError
from ..notes import Note
from ..wording import some
from .sensors import info_with_positions

if TYPE_CHECKING:
    from .selfsim import SelfSim

Fields: TypeAlias = dict[str, dict[str, np.ndarray]]  # by measure: value, low, high...


def title(selfsim: "SelfSim") -> str:
    """Name the data, and call it simulated if it is."""
    unsaid = selfsim.simulated and "simulated" not in selfsim.name.lower()
    return f"{selfsim.name} (simulated)" if unsaid else selfsim.name


def wide_table(selfsim: "SelfSim", fields: Fields) -> pd.DataFrame:
    """Return a row per window."""
    blocks = [selfsim.metadata]
    for name, measure in selfsim.measures.items():
        for field, values in fields[name].items():
            columns = column_names(measure, selfsim.ch_names, values.shape[1])
            if field == "stderr":  # which the components share
                columns = [name]
            if field != "value":
                columns = [f"{column}_{field}" for column in columns]
            blocks.append(pd.DataFrame(values, selfsim.metadata.index, columns))
    return pd.concat(blocks, axis=1)


def long_table(
    selfsim: "SelfSim", fields: Fields, settings: Settings | None
) -> pd.DataFrame:
    """Return a row per window, measure and component."""
    channels = np.array(selfsim.ch_names, dtype=object)
    blocks = []
    contexts = []
    for name, measure in selfsim.measures.items():
        values = fields[name]["value"]
        rows, components = np.indices(values.shape).reshape(2, -1)
        columns = {"estimator": name, "component": components + 1, "channel": None}
        if measure.components == "channel":
            columns["channel"] = channels[components]
        for field, array in fields[name].items():
            columns[field] = np.broadcast_to(array, values.shape).ravel()
        clashes = {column: f"epoch_{column}" for column in columns}
        windows = selfsim.metadata.iloc[rows].rename(columns=clashes)
        blocks.append(windows.assign(**columns).astype({"channel": "string"}))
        if settings is not None:
            contexts.append(_context(selfsim, name, rows, settings))
    table = pd.concat(blocks, ignore_index=True)
    if not contexts:
        return table
    context = pd.concat(contexts, ignore_index=True)
    clashes = {column: f"selfsim_{column}" for column in table}
    return pd.concat([table, context.rename(columns=clashes)], axis=1)


def _context(
    selfsim: "SelfSim", name: str, rows: np.ndarray, settings: Settings
) -> pd.DataFrame:
    """Return what a reader needs to compare a measure's values with other studies."""
    context = pd.DataFrame(index=range(len(rows)))
    for exponent in ("beta", "alpha"):
        context[exponent] = np.nan
        if selfsim.measures[name].is_hurst:
            context[exponent] = selfsim.get_data(name, exponent=exponent).ravel()
    band = selfsim.measures[name].band(settings, selfsim.info["sfreq"])
    context["band_low"], context["band_high"] = band
    context["sfreq"] = selfsim.info["sfreq"]
    context["rank"] = channel_rank(selfsim)
    return context.join(selfsim.covariates.iloc[rows].reset_index(drop=True))


def channel_rank(selfsim: "SelfSim") -> int:
    """Return the number of dimensions that the multivariate estimators work in."""
    return len(selfsim.ch_names) if selfsim.basis is None else selfsim.basis.shape[1]


def select_rows(selfsim: "SelfSim", item: Any) -> np.ndarray:
    """Return the positions that an index selects."""
    metadata = selfsim.metadata
    if isinstance(item, pd.Series) and pd.api.types.is_bool_dtype(item):
        item = align(item, selfsim).fillna(False).to_numpy(bool)
    keys = [item] if isinstance(item, str) else item
    if not (isinstance(keys, list) and keys and all(isinstance(k, str) for k in keys)):
        return np.atleast_1d(np.arange(len(metadata))[item])
    if selfsim.is_epoched:  # as in Epochs, "left" finds "auditory/left"
        tags = [set(str(event).split("/")) for event in metadata["event"]]
        wanted = [set(key.split("/")) for key in keys]
        matches = np.array([[key <= event for key in wanted] for event in tags])
        if len(matches) and matches.any(axis=0).all():
            return np.flatnonzero(matches.any(axis=1))
    try:
        mask = metadata.eval(item, engine="python")
        if mask.dtype.kind in "iuf":
            raise TypeError("A column of numbers is no condition.")
        return np.flatnonzero(mask.astype("boolean").fillna(False))
    except Exception as error:  # pandas lets through whatever the query raises
        raise KeyError(
            f"{item!r} is neither an event nor a query on the metadata, whose columns "
            f"are {some(map(str, metadata.columns), limit=20)}."
        ) from error


def align(values: Any, selfsim: "SelfSim") -> pd.Series:
    """Return a value per window. A Series is matched by its index, if it can be.

    Every result counts its windows from 0, so an index alone would match the labels
    of any longer one. The Series must be as long as this result or one it came from.
    """
    metadata = selfsim.metadata
    if (
        isinstance(values, pd.Series)
        and len(values) in (len(selfsim), *selfsim._parent_sizes)
        and values.index.is_unique
        and metadata.index.isin(values.index).all()
    ):
        return values.loc[metadata.index]
    if np.ndim(values) != 1 or len(values) != len(metadata):
        raise InputError(
            f"Expected one value for each of the {len(metadata)} windows, but got "
            f"shape {np.shape(values)}. Call label_states on this SelfSim."
        )
    return pd.Series(values).set_axis(metadata.index)


def channel_measure(selfsim: "SelfSim", name: str | None = None) -> str:
    """Name a measure that has a place on the scalp: by default the first."""
    names = [n for n, m in selfsim.measures.items() if m.components == "channel"]
    if name not in names and (name is not None or not names):
        raise InputError(
            f"{selfsim.name}: only a measure with a value per channel has a place on "
            f"the scalp. This result has {some(names) or 'none; compute U'}."
        )
    return name or names[0]


def leading_measure(selfsim: "SelfSim") -> str:
    """Return the measure to show where there is room for only one."""
    return (
        defaults.ESTIMATOR
        if defaults.ESTIMATOR in selfsim.measures
        else selfsim.estimators[0]
    )


def to_evoked(selfsim: "SelfSim", name: str, *, average: bool) -> "mne.EvokedArray":
    """Return a measure as an Evoked with channel positions."""
    data = selfsim.get_data(name)
    step = selfsim.parameters["step"]
    ok = selfsim.metadata["ok"].to_numpy()
    times = selfsim.metadata["time"].to_numpy()
    if not ok.any():
        raise InputError(f"{selfsim.name} has no usable window. See its metadata.")
    if average:
        data = data[ok].mean(axis=0, keepdims=True)
    elif not np.allclose(np.diff(times), step, rtol=1e-6):
        raise InputError(
            "An Evoked needs evenly spaced times, and these windows have gaps. Select "
            "one file's windows, or pass average=True."
        )
    info = info_with_positions(selfsim.info, 1 / step)
    evoked = mne.EvokedArray(
        data.T,
        info,
        comment=f"{name} of {title(selfsim)}",
        nave=ok.sum() if average else 1,
    )
    return evoked if average else evoked.shift_time(times[0], relative=False)


def to_annotations(
    selfsim: "SelfSim",
    states: Any,
    file: str | None,
    raw: mne.io.BaseRaw | None,
    orig_time: datetime | None,
) -> mne.Annotations:
    """Merge one file's windows into an annotation per run of a state."""
    windows = selfsim.metadata.assign(state=align(states, selfsim).to_numpy())
    files = list(dict.fromkeys(windows["file"]))
    if file not in files and not (file is None and len(files) == 1):
        raise InputError(f"Say which file the annotations are for: {some(files)}.")
    windows = windows[windows["file"] == (file or files[0])].dropna(subset="state")
    duration = selfsim.parameters["duration"]
    # The times of Epochs count from the measurement's start, even if it was cropped.
    if selfsim.is_epoched and raw is not None:
        windows = windows.assign(onset=windows["onset"] - raw.first_time)
        orig_time = None
    elif selfsim.is_epoched and orig_time is None:
        Note(
            "timeline",
            "Undated Epochs do not know where their Raw begins. If it was cropped, "
            "these annotations lie raw.first_time too late: pass raw= to place them.",
        ).emit()
    annotations = mne.Annotations([], [], [], orig_time)
    for state, rows in windows.groupby("state", observed=True, sort=False):
        onsets = np.sort(rows["onset"].to_numpy())
        breaks = np.flatnonzero(np.diff(onsets) > duration + 1e-6) + 1
        for run in np.split(onsets, breaks):
            annotations.append(run[0], run[-1] + duration - run[0], str(state))
    return annotations
