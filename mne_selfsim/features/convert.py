"""A SelfSim as tables and as MNE's objects."""

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from ..channels.positions import placed_info
from ..errors import InputError
from ..wording import some
from .engine import N_CLUSTERS

if TYPE_CHECKING:
    from .selfsim import SelfSim

ENDS = ("low", "high")


def title(selfsim: "SelfSim") -> str:
    """Name the data, and call it simulated if it is."""
    unsaid = selfsim.simulated and "simulated" not in selfsim.name.lower()
    return f"{selfsim.name} (simulated)" if unsaid else selfsim.name


def column_names(estimator: str, ch_names: list[str], n_components: int) -> list[str]:
    """Name an estimator's columns: U's by channel, the others' by rank."""
    if estimator == N_CLUSTERS:
        return [estimator]
    labels = ch_names if estimator == "U" else range(1, n_components + 1)
    return [f"{estimator}_{label}" for label in labels]


def wide_table(selfsim: "SelfSim") -> pd.DataFrame:
    """Return a row per window."""
    blocks = [selfsim.metadata]
    for estimator in selfsim.estimators:
        for field, values in _fields(selfsim, estimator).items():
            names = column_names(estimator, selfsim.ch_names, values.shape[1])
            names = [f"{name}_{field}" if field in ENDS else name for name in names]
            blocks.append(pd.DataFrame(values, selfsim.metadata.index, names))
    return pd.concat(blocks, axis=1)


def long_table(selfsim: "SelfSim") -> pd.DataFrame:
    """Return a row per window, estimator and component."""
    blocks = []
    for estimator in selfsim.estimators:
        fields = _fields(selfsim, estimator)
        rows, components = np.indices(fields["value"].shape).reshape(2, -1)
        names = np.array(selfsim.ch_names, dtype=object)
        columns = {
            "estimator": estimator,
            "component": components + 1,
            "channel": names[components] if estimator == "U" else None,
            **{field: values.ravel() for field, values in fields.items()},
        }
        clashes = {name: f"epoch_{name}" for name in columns}
        windows = selfsim.metadata.iloc[rows].rename(columns=clashes)
        blocks.append(windows.assign(**columns).astype({"channel": "string"}))
    return pd.concat(blocks, ignore_index=True)


def _fields(selfsim: "SelfSim", estimator: str) -> dict[str, np.ndarray]:
    fields = {"value": selfsim.get_data(estimator)}
    if selfsim.parameters["n_resamples"] and estimator != N_CLUSTERS:
        fields.update(zip(ENDS, selfsim.get_intervals(estimator), strict=True))
    return fields


def select_rows(selfsim: "SelfSim", item: Any) -> np.ndarray:
    """Return the positions that an index selects."""
    metadata = selfsim.metadata
    if isinstance(item, pd.Series) and pd.api.types.is_bool_dtype(item):
        item = align(item, selfsim).fillna(False).to_numpy(bool)
    keys = [item] if isinstance(item, str) else item
    if not (isinstance(keys, list) and keys and all(isinstance(k, str) for k in keys)):
        return np.atleast_1d(np.arange(len(metadata))[item])
    if "event" in metadata:  # as in Epochs, "left" finds "auditory/left"
        tags = [set(str(event).split("/")) for event in metadata["event"]]
        found = np.array([[set(k.split("/")) <= own for k in keys] for own in tags])
        if len(found) and found.any(axis=0).all():
            return np.flatnonzero(found.any(axis=1))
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
    """Return a value per window. A Series goes by its index, if that has them all.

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
            f"shape {np.shape(values)}. Label this very result, as with label_states."
        )
    return pd.Series(values).set_axis(metadata.index)


def to_evoked(selfsim: "SelfSim", *, average: bool) -> mne.EvokedArray:
    """Return U as an Evoked with channel positions."""
    data, step = selfsim.get_data("U"), selfsim.parameters["step"]
    ok, times = selfsim.metadata["ok"].to_numpy(), selfsim.metadata["time"].to_numpy()
    if not ok.any():
        raise InputError(f"{selfsim.name} has no usable window. See its metadata.")
    if average:
        data = data[ok].mean(axis=0, keepdims=True)
    elif not np.allclose(np.diff(times), step, rtol=1e-6):
        raise InputError(
            "An Evoked needs evenly spaced times, and these windows have gaps. Select "
            "one file's windows, or pass average=True."
        )
    info = placed_info(selfsim.info, 1 / step)
    evoked = mne.EvokedArray(
        data.T, info, comment=f"U of {title(selfsim)}", nave=ok.sum() if average else 1
    )
    return evoked if average else evoked.shift_time(times[0], relative=False)


def to_annotations(
    selfsim: "SelfSim", states: Any, file: str | None
) -> mne.Annotations:
    """Merge one file's windows into an annotation per run of a state."""
    windows = selfsim.metadata.assign(state=align(states, selfsim).to_numpy())
    files = list(dict.fromkeys(windows["file"]))
    if file not in files and not (file is None and len(files) == 1):
        raise InputError(f"Say which file the annotations are for: {some(files)}.")
    windows = windows[windows["file"] == (file or files[0])].dropna(subset="state")
    duration = selfsim.parameters["duration"]
    annotations = mne.Annotations([], [], [])
    for state, rows in windows.groupby("state", observed=True, sort=False):
        onsets = np.sort(rows["onset"].to_numpy())
        breaks = np.flatnonzero(np.diff(onsets) > duration + 1e-6) + 1
        for run in np.split(onsets, breaks):
            annotations.append(run[0], run[-1] + duration - run[0], str(state))
    return annotations
