"""Features that were computed elsewhere, as a result like any other."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.measure import Measure
from ..errors import InputError
from ..notes import Note, emit_all
from .assemble import unusable_note
from .parameters import check_measure_name
from .selfsim import SelfSim, package_versions


def from_features(
    features: Mapping[str, ArrayLike],
    time: ArrayLike,
    *,
    duration: float,
    seizures: Any = None,
    ch_names: Sequence[str] | None = None,
    name: str = "features",
    simulated: bool = False,
) -> SelfSim:
    """Wrap your own features, to label, compare, save and report them as ours are.

    Parameters
    ----------
    features : dict of array, each of shape (windows, components)
        The values of each measure. A DataFrame's columns name its components. A window
        with a missing or infinite value is unusable.
    time : array, shape (windows,)
        The start of each window in seconds, on one timeline. It may have gaps.
    duration : float
        The windows' length in seconds.
    seizures : pandas.DataFrame | None
        The ``time`` of each onset on that timeline, and the ``duration``.
    ch_names : list of str | None
        The channels, for the arrays that have a component for each. Those can then be
        drawn on the scalp.
    name : str
        What to call the patient.
    simulated : bool
        Whether tables and figures should call the data simulated.

    Returns
    -------
    selfsim : SelfSim
        The result. It has no diagrams and no covariates.

    Examples
    --------
    >>> power = np.random.default_rng(0).normal(size=(900, 3))
    >>> seizures = {"time": [7200.0], "duration": [160.0]}
    >>> imported = ms.from_features(
    ...     {"power": power}, 16.0 * np.arange(900), duration=16.0, seizures=seizures
    ... )
    >>> ms.compare_states(imported).counts
    {'ictal': 10, 'preictal': 112, 'interictal': 440}
    """
    times = _numbers(time, "time")
    if times.ndim != 1 or not len(times) or not np.isfinite(times).all():
        raise InputError("time must hold each window's start, in finite seconds.")
    if len(np.unique(times)) < len(times):
        raise InputError(
            "Some windows have the same time. Put all files on one timeline, as in "
            "read_patient(...).recordings."
        )
    if not 0 < duration < math.inf:
        raise InputError(f"duration must be positive seconds, not {duration}.")
    if not isinstance(features, Mapping) or not features:
        raise InputError('features maps names to arrays, as in {"power": values}.')

    channels = [] if ch_names is None else list(map(str, ch_names))
    measures = {}
    arrays = {}
    reasons = np.full(len(times), "", dtype=object)
    for key, given in features.items():
        values = arrays[check_measure_name(key)] = _columns(given, key, len(times))
        measures[key] = _declare(key, given, values.shape[1], channels)
        reasons[(reasons == "") & ~np.isfinite(values).all(axis=1)] = (
            f"non-finite: {key}"
        )
    for values in arrays.values():
        values[reasons != ""] = np.nan

    start, end = times.min(), times.max() + duration
    listed = _seizure_table(seizures, name, start)
    step = float(np.median(np.diff(np.sort(times)))) if len(times) > 1 else duration
    notes = [unusable_note(reasons, duration), _seizure_note(listed, start, end)]
    where = {"file": name, "onset": times - start, "time": times}
    return SelfSim(
        info=mne.create_info(channels, 1 / step, "eeg"),
        metadata=pd.DataFrame(
            where | {"ok": reasons == "", "reason": reasons.tolist(), "clock": 0}
        ),
        parameters={"duration": float(duration), "step": step, "n_resamples": 0},
        versions=package_versions(),
        name=name,
        simulated=bool(simulated),
        recordings=pd.DataFrame(
            {"file": [name], "start": start, "duration": end - start, "clock": 0}
        ),
        seizures=listed,
        annotations=listed.iloc[:0].drop(columns="clock").assign(description=""),
        basis=None,
        dropped={},
        skipped={},
        failures={},
        notes=emit_all(filter(None, notes)),
        measures=measures,
        _arrays=arrays,
        _diagram_rows=np.empty(0, int),
    )


def _numbers(values: Any, what: str) -> np.ndarray:
    """Return a copy as floats. A date would turn into nanoseconds, and is refused."""
    array = values
    if hasattr(values, "to_numpy") and np.asarray(values).dtype.hasobject:
        array = values.to_numpy(object, na_value=np.nan)  # for pandas' own NA
    try:
        if np.asarray(array).dtype.kind in "fiubO":
            return np.ma.array(array, dtype=float, copy=True).filled(np.nan)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be real numbers, and times plain seconds.")


def _columns(given: Any, name: str, n_windows: int) -> np.ndarray:
    values = _numbers(given, repr(name))
    if values.ndim not in (1, 2) or len(values) != n_windows or not values.size:
        raise InputError(
            f"{name!r} must be ({n_windows} windows, components), not {values.shape}. "
            "Transpose it if the windows come last."
        )
    return values.reshape(n_windows, -1)


def _declare(name: str, given: Any, size: int, channels: list[str]) -> Measure:
    columns: tuple[str, ...] = ()
    if isinstance(given, pd.DataFrame) and not isinstance(given.columns, pd.RangeIndex):
        labels = (c if isinstance(c, tuple) else (c,) for c in given.columns)
        columns = tuple("_".join(map(str, label)) for label in labels)
    if size == len(channels) and columns in ((), tuple(channels)):
        return Measure(name, name, "channel", noun="value", origin="imported")
    if size == 1 and not columns:
        return Measure(name, name, "single", noun="value", origin="imported")
    return Measure(
        name, name, "column", noun="value", columns=columns, origin="imported"
    )


def _seizure_table(seizures: Any, file: str, start: float) -> pd.DataFrame:
    try:
        table = pd.DataFrame(seizures)
        table = table.reindex(columns=["time", "duration"]) if table.empty else table
        onsets, lengths = (
            _numbers(table[c], f"The seizures' {c}") for c in ("time", "duration")
        )
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "seizures must be a table with the columns time and duration, in seconds."
        ) from None
    if not np.isfinite(onsets + lengths).all() or (lengths < 0).any():
        raise InputError("Each seizure needs a time, and a duration of 0 s or more.")
    if "clock" in table and table["clock"].nunique() > 1:
        raise InputError(
            "These seizures lie on several clocks, so their distances are unknown. "
            "Make a result for each clock, and join them with concatenate_selfsims."
        )
    columns = {"onset": onsets - start, "duration": lengths, "time": onsets, "clock": 0}
    listed = pd.DataFrame(
        {"file": pd.Series([file] * len(onsets), dtype=str)} | columns
    )
    return listed.sort_values("time", ignore_index=True)


def _seizure_note(seizures: pd.DataFrame, start: float, end: float) -> Note | None:
    inside = (seizures["time"] + seizures["duration"] >= start) & (
        seizures["time"] <= end
    )
    if seizures.empty or inside.any():
        return None
    return Note(
        "seizures",
        f"No seizure lies among the windows, which run from {start:g} to {end:g} s. "
        "Check that both times count from the same moment.",
    )
