"""Label windows by their distance from seizures, or by annotations."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import defaults
from ..errors import InputError
from ..features.convert import align
from ..features.selfsim import SelfSim, check_selfsim
from ..io.header import is_bad
from ..io.patient import INTERICTAL, POSSIBLE
from ..wording import some

SLACK = 1e-6  # seconds; sums of times are not exact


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
    preictal one. Time that may hold a seizure, as after an onset without an end or
    around "seizure?", is never interictal.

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
    """
    return label_windows(
        check_selfsim(selfsim).metadata,
        duration=selfsim.parameters["duration"],
        recordings=selfsim.recordings,
        seizures=selfsim.seizures,
        annotations=selfsim.annotations,
        preictal=preictal,
        interictal=interictal,
        postictal=postictal,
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
    lengths = check_lengths(preictal, interictal, postictal)
    begin = windows["time"].to_numpy(float) + SLACK
    end = begin + duration - 2 * SLACK
    clocks = windows["clock"].to_numpy()
    extents = _clock_extents(recordings, seizures)
    since_start = begin - extents["first"].reindex(clocks).to_numpy()
    until_end = extents["last"].reindex(clocks).to_numpy() - end

    doubtful, is_clip, inside, before, after, near = np.zeros((6, len(windows)), bool)
    spans = _state_spans(annotations)
    for span in spans.itertuples():
        touched = (end > span.time) & (begin < span.time + span.duration)
        covered = is_clip if span.state == INTERICTAL else doubtful
        covered |= touched & (clocks == span.clock)

    def is_near(span: Any) -> np.ndarray:
        onset, offset = span.time, span.time + span.duration
        # On another clock, it is nearest if the two follow each other without a gap.
        first, last = extents.loc[span.clock]
        least = np.minimum(until_end + onset - first, since_start + last - offset)
        least[is_clip] = np.inf  # its name is all that is known
        known = np.maximum(onset - end, begin - offset)
        return np.where(clocks == span.clock, known, least) < interictal

    for seizure in seizures.itertuples():
        onset, offset = seizure.time, seizure.time + seizure.duration
        same = clocks == seizure.clock
        inside |= same & (begin >= onset) & (end <= offset)
        before |= same & (begin >= onset - preictal) & (end <= onset)
        after |= same & (end > onset) & (begin < offset + postictal)
        near |= is_near(seizure)
    for span in spans.itertuples():
        if span.state == POSSIBLE and span.clock in extents.index:
            near |= is_near(span)

    states = np.full(len(windows), None, dtype=object)
    states[~near] = "interictal"
    states[before & ~after] = "preictal"
    states[doubtful] = None
    states[inside] = "ictal"
    labels = pd.Series(states, windows.index, dtype=object, name="state")
    labels.attrs.update(lengths)  # for the report's methods
    return labels


def check_lengths(
    preictal: float, interictal: float, postictal: float
) -> dict[str, float]:
    """Return the states' lengths by name, if they make sense."""
    lengths = {"preictal": preictal, "interictal": interictal, "postictal": postictal}
    for name, value in lengths.items():
        if not 0 <= value < np.inf:
            raise InputError(f"{name} must be 0 or more seconds, not {value}.")
    return {name: float(value) for name, value in lengths.items()}


def _state_spans(annotations: pd.DataFrame | None) -> pd.DataFrame:
    """Return the rows that the reader added. Files of format 1 have none."""
    if annotations is None or "state" not in annotations:
        return pd.DataFrame()
    return annotations[annotations["state"].fillna("") != ""]


def _clock_extents(recordings: pd.DataFrame, seizures: pd.DataFrame) -> pd.DataFrame:
    first, length, clock = (
        np.concatenate(
            [recordings[ours].to_numpy(float), seizures[its].to_numpy(float)]
        )
        for ours, its in (("start", "time"), ("duration",) * 2, ("clock",) * 2)
    )
    spans = pd.DataFrame({"first": first, "last": first + length}, clock.astype(int))
    return spans.groupby(level=0).agg({"first": "min", "last": "max"})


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
    """
    annotations = check_selfsim(selfsim).annotations
    annotations = annotations.drop(_state_spans(annotations).index)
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
        onsets, offsets = onsets[opens], reach[np.roll(opens, -1)]
        latest = np.searchsorted(onsets, begin + slack, "right") - 1
        inside = (latest >= 0) & (end <= offsets[latest] + slack)
        states[inside] = description
        n_labels += inside
    states[n_labels > 1] = None
    return pd.Series(states, selfsim.metadata.index, dtype=object, name="state")


MAX_STATES = 12
ALL = "all windows"


def resolve_states(selfsim: SelfSim, states: Any) -> pd.Series:
    """Turn any ``states`` argument into a label per window."""
    metadata = check_selfsim(selfsim).metadata
    if states is None:
        if "event" not in metadata or len(selfsim.seizures):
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


def state_order(labels: pd.Series) -> list[Hashable]:
    """List the states: the seizure states first, then by category or sorted."""
    present = labels.dropna().unique().tolist()
    if len(present) > MAX_STATES:
        raise InputError(
            f"The labels take {len(present)} values, and at most {MAX_STATES} states "
            "can be compared. Group them, or leave some windows unlabelled."
        )
    if "preictal" in labels.attrs and set(present) <= set(defaults.STATES):
        return list(defaults.STATES)  # an absent one is reported as such
    if isinstance(labels.dtype, pd.CategoricalDtype):
        others = [state for state in labels.cat.categories if state in present]
    else:
        others = sorted(present, key=lambda state: (isinstance(state, str), state))
    return list(dict.fromkeys([*(s for s in defaults.STATES if s in present), *others]))


def window_groups(selfsim: SelfSim, labels: pd.Series) -> dict[Hashable, np.ndarray]:
    """Return the usable windows of each state that has some, or else all as one."""
    ok = selfsim.metadata["ok"].to_numpy()
    values = labels.to_numpy(object, na_value=None)
    groups = {state: ok & (values == state) for state in state_order(labels)}
    if not ok.any():
        raise InputError(f"{selfsim.name} has no usable window. See its metadata.")
    return {state: mask for state, mask in groups.items() if mask.any()} or {ALL: ok}
