"""Label windows by their distance from seizures, or by annotations."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import defaults
from ..errors import InputError
from ..features.convert import align
from ..features.selfsim import SelfSim, check_selfsim
from ..io import patient
from ..io.header import is_bad
from ..wording import some
from .distances import SeizureDistances, StateLengths, stated_spans

MAX_STATES = 12
ALL, UNLABELLED = "all windows", "unlabelled"


def label_states(
    selfsim: SelfSim,
    *,
    preictal: float = defaults.PREICTAL,
    interictal: float = defaults.INTERICTAL,
    postictal: float = defaults.POSTICTAL,
) -> pd.Series:
    """Label each window ictal, preictal or interictal, across files and gaps.

    An ictal window lies wholly inside a seizure. Where the time between files is
    unknown, a window is interictal only if it is far enough from every seizure in
    any order of the files, and the seizures of other files are not held against a
    preictal one. Time that may hold a seizure, such as that after an onset without an
    end, stays unlabelled.

    Parameters
    ----------
    selfsim : SelfSim
        The windows, with their patient's seizures.
    preictal : float
        A preictal window lies wholly within so many seconds before an onset.
    interictal : float
        An interictal window is at least so many seconds from every seizure.
    postictal : float
        No window within so many seconds after a seizure's end is preictal.

    Returns
    -------
    states : pandas.Series
        A value per window, missing where none of the states applies.

    Examples
    --------
    >>> ms.label_states(selfsim).unique().tolist()  # it has no seizure
    ['interictal']
    """
    lengths = StateLengths.checked(preictal, interictal, postictal)
    labels = distances_of(check_selfsim(selfsim)).label(lengths)
    return pd.Series(labels, selfsim.metadata.index, dtype=object, name="state")


def distances_of(selfsim: SelfSim) -> SeizureDistances:
    """Measure how far each of a result's windows lies from the seizures."""
    return SeizureDistances.measure(
        selfsim.metadata,
        duration=selfsim.parameters["duration"],
        recordings=selfsim.recordings,
        seizures=selfsim.seizures,
        annotations=selfsim.annotations,
    )


def label_windows(
    windows: pd.DataFrame,
    *,
    duration: float,
    recordings: pd.DataFrame,
    seizures: pd.DataFrame,
    annotations: pd.DataFrame | None = None,
    preictal: float = defaults.PREICTAL,
    interictal: float = defaults.INTERICTAL,
    postictal: float = defaults.POSTICTAL,
) -> pd.Series:
    """Label a table of windows that has the columns ``time`` and ``clock``."""
    lengths = StateLengths.checked(preictal, interictal, postictal)
    distances = SeizureDistances.measure(
        windows,
        duration=duration,
        recordings=recordings,
        seizures=seizures,
        annotations=annotations,
    )
    return pd.Series(
        distances.label(lengths), windows.index, dtype=object, name="state"
    )


def in_doubt(selfsim: SelfSim) -> np.ndarray:
    """Find the windows in time that may or may not hold a seizure."""
    starts = selfsim.metadata["time"].to_numpy()
    ends = starts + selfsim.parameters["duration"]
    clocks = selfsim.metadata["clock"].to_numpy()
    doubtful = np.zeros(len(starts), bool)
    for span in stated_spans(selfsim.annotations).itertuples():
        if span.state != patient.INTERICTAL:
            meets = (ends > span.time) & (starts < span.time + span.duration)
            doubtful |= meets & (clocks == span.clock)
    return doubtful


def label_annotations(
    selfsim: SelfSim, *, descriptions: Sequence[str] | None = None
) -> pd.Series:
    """Label each window with the annotation that it lies wholly inside.

    Annotations of one description that adjoin, such as scored sleep stages, count as
    one. A window inside two different ones stays unlabelled.

    Parameters
    ----------
    selfsim : SelfSim
        The windows, with their recordings' annotations.
    descriptions : list of str | None
        The annotations to use. None uses all but the bad ones.

    Returns
    -------
    states : pandas.Series
        A value per window, missing where it is in no annotation.

    Examples
    --------
    >>> marked = raw.copy().set_annotations(mne.Annotations(0, 32, "rest"))
    >>> ms.label_annotations(ms.compute_selfsim(marked)).tolist()
    ['rest', 'rest', None, None]
    """
    annotations = check_selfsim(selfsim).annotations
    annotations = annotations[~annotations.index.isin(stated_spans(annotations).index)]
    present = list(dict.fromkeys(annotations["description"]))
    if descriptions is None:
        descriptions = [d for d in present if not is_bad(d)]
    elif isinstance(descriptions, str):
        descriptions = [descriptions]
    if absent := [repr(d) for d in descriptions if d not in present]:
        raise InputError(
            f"{selfsim.name} has no annotation {some(absent)}. Choose among: "
            f"{some(present, limit=20) or 'none, as it has no annotations'}."
        )
    slack = 0.5 / selfsim.info["sfreq"]  # files round annotations' times
    begin = selfsim.metadata["time"].to_numpy()
    end = begin + selfsim.parameters["duration"]
    states = np.full(len(begin), None, dtype=object)
    n_labels = np.zeros(len(begin), int)
    for description in dict.fromkeys(descriptions):
        rows = annotations[annotations["description"] == description].sort_values(
            "time"
        )
        onsets = rows["time"].to_numpy()
        reach = np.maximum.accumulate(onsets + rows["duration"].to_numpy())
        opens = np.r_[True, onsets[1:] > reach[:-1] + 2 * slack]
        onsets = onsets[opens]
        offsets = reach[np.roll(opens, -1)]
        latest = np.searchsorted(onsets, begin + slack, "right") - 1
        inside = (latest >= 0) & (end <= offsets[latest] + slack)
        states[inside] = description
        n_labels += inside
    states[n_labels > 1] = None
    return pd.Series(states, selfsim.metadata.index, dtype=object, name="state")


def resolve_states(selfsim: SelfSim, states: Any) -> pd.Series:
    """Turn any ``states`` argument into a label per window."""
    metadata = check_selfsim(selfsim).metadata
    if states is None:
        if has_seizure_states_by_default(selfsim):
            return label_states(selfsim)
        states = "event"
    if isinstance(states, str):
        if states not in metadata:
            raise InputError(
                f"The metadata has no column {states!r}. Choose among "
                f"{some(map(str, metadata.columns), limit=20)}."
            )
        states = metadata[states]
    labels = align(states, selfsim).rename("state")
    return labels.mask(labels.isin([""]))


def has_seizure_states_by_default(selfsim: SelfSim) -> bool:
    """Tell whether windows are labelled by seizures, rather than by their events."""
    return not selfsim.is_epoched or len(selfsim.seizures) > 0


def state_order(labels: pd.Series) -> list[Hashable]:
    """List the states: the seizure states first, then by category or sorted."""
    present = labels.dropna().unique().tolist()
    if len(present) > MAX_STATES:
        raise InputError(
            f"The labels take {len(present)} values, and at most {MAX_STATES} states "
            "can be compared. Group them, or leave some windows unlabelled."
        )
    if isinstance(labels.dtype, pd.CategoricalDtype):
        others = [state for state in labels.cat.categories if state in present]
    else:
        others = sorted(present, key=lambda state: (isinstance(state, str), state))
    seizure_states = [state for state in defaults.STATES if state in present]
    return seizure_states + [state for state in others if state not in seizure_states]


def window_groups(selfsim: SelfSim, labels: pd.Series) -> dict[Hashable, np.ndarray]:
    """Return the usable windows of each state that has some, or else all as one."""
    ok = selfsim.metadata["ok"].to_numpy()
    values = labels.to_numpy(object, na_value=None)
    groups = {state: ok & (values == state) for state in state_order(labels)}
    if not ok.any():
        raise InputError(f"{selfsim.name} has no usable window. See its metadata.")
    groups = {state: mask for state, mask in groups.items() if mask.any()}
    return groups or {ALL: ok}
