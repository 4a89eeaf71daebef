"""Label windows by their distance from seizures, or by annotations."""

import zlib
from collections import Counter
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
from ..notes import Note
from ..wording import some
from .groups import SLACK

MAX_STATES = 12
ALL, UNLABELLED = "all windows", "unlabelled"
UNEVEN = 0.1  # between two states' shares of unusable windows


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
    labels = label_windows(
        check_selfsim(selfsim).metadata,
        duration=selfsim.parameters["duration"],
        recordings=selfsim.recordings,
        seizures=selfsim.seizures,
        annotations=selfsim.annotations,
        preictal=preictal,
        interictal=interictal,
        postictal=postictal,
    )
    labels.attrs["origin"] = _origin(selfsim)
    return labels


def _origin(selfsim: SelfSim) -> tuple[int, int, int]:
    """Sum up what labels rest on: the seizures, and the windows' number and times."""
    seizures = selfsim.seizures[["time", "duration"]].to_numpy(float)
    shared = np.append(seizures, selfsim.parameters["duration"])  # by any selection
    times = np.sort(selfsim.metadata["time"].to_numpy(float))
    marks = [zlib.crc32(x.round(3).tobytes()) for x in (shared, times)]
    return marks[0], len(times), marks[1]


def origin_note(selfsim: SelfSim, states: Any) -> Note | None:
    """Warn of labels that ``label_states`` made for another result."""
    origin = getattr(states, "attrs", {}).get("origin")
    if origin is None:
        return None
    (seizures, size, times), own = origin, _origin(selfsim)
    if seizures == own[0] and (size != own[1] or times == own[2]):
        return None
    return Note(
        "states",
        "label_states made these labels for another result, whose windows or seizures "
        f"are not those of {selfsim.name}. Label this very result.",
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

    def distance_to(span: Any) -> np.ndarray:
        onset, offset = span.time, span.time + span.duration
        # On another clock, it is nearest if the two follow each other without a gap.
        first, last = extents.loc[span.clock]
        least = np.minimum(until_end + onset - first, since_start + last - offset)
        own = np.maximum(onset - end, begin - offset)
        return np.where(clocks == span.clock, own, least)

    inside, before, after, near, beside, unsure = np.zeros((6, len(windows)), bool)
    for seizure in seizures.itertuples():
        onset, offset = seizure.time, seizure.time + seizure.duration
        same, is_near = clocks == seizure.clock, distance_to(seizure) < interictal
        inside |= same & (begin >= onset) & (end <= offset)
        before |= same & (begin >= onset - preictal) & (end <= onset)
        after |= same & (end > onset) & (begin < offset + postictal)
        near |= is_near
        beside |= is_near & same
    in_clip = np.zeros(len(windows), bool)
    for span in _stated(annotations).itertuples():
        same = clocks == span.clock
        meets = same & (end > span.time) & (begin < span.time + span.duration)
        if span.state == patient.INTERICTAL:
            in_clip |= meets
            continue
        unsure |= meets
        if span.state == patient.POSSIBLE and span.clock in extents.index:
            is_near = distance_to(span) < interictal
            near |= is_near
            beside |= is_near & same

    states = np.full(len(windows), None, dtype=object)
    states[~near | (in_clip & ~beside)] = "interictal"
    states[before & ~after] = "preictal"
    states[unsure] = None
    states[inside] = "ictal"
    labels = pd.Series(states, windows.index, dtype=object, name="state")
    labels.attrs.update(lengths)  # for the report's methods
    return labels


def _stated(annotations: pd.DataFrame | None) -> pd.DataFrame:
    """Return the rows that reading added to say what some time is, or may be."""
    if annotations is None or "state" not in annotations:
        return pd.DataFrame()
    return annotations[annotations["state"].fillna("") != ""]


def in_doubt(selfsim: SelfSim) -> np.ndarray:
    """Find the windows in time that may or may not hold a seizure."""
    times, clocks = (selfsim.metadata[key].to_numpy() for key in ("time", "clock"))
    ends, found = times + selfsim.parameters["duration"], np.zeros(len(times), bool)
    for span in _stated(selfsim.annotations).itertuples():
        if span.state != patient.INTERICTAL:
            meets = (ends > span.time) & (times < span.time + span.duration)
            found |= meets & (clocks == span.clock)
    return found


def check_lengths(
    preictal: float, interictal: float, postictal: float
) -> dict[str, float]:
    """Return the states' lengths by name, if they make sense."""
    lengths = {"preictal": preictal, "interictal": interictal, "postictal": postictal}
    for name, value in lengths.items():
        if not 0 <= value < np.inf:
            raise InputError(f"{name} must be 0 or more seconds, not {value}.")
    return {name: float(value) for name, value in lengths.items()}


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

    Examples
    --------
    >>> marked = raw.copy().set_annotations(mne.Annotations(0, 32, "rest"))
    >>> ms.label_annotations(ms.compute_selfsim(marked)).tolist()
    ['rest', 'rest', None, None]
    """
    annotations = check_selfsim(selfsim).annotations
    annotations = annotations[~annotations.index.isin(_stated(annotations).index)]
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


def resolve_states(selfsim: SelfSim, states: Any) -> pd.Series:
    """Turn any ``states`` argument into a label per window."""
    metadata = check_selfsim(selfsim).metadata
    if states is None:
        if not selfsim.is_epoched or len(selfsim.seizures):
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
    if note := origin_note(selfsim, states):
        note.emit()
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


def lost_windows(selfsim: SelfSim, labels: pd.Series) -> pd.DataFrame:
    """Count the unusable windows of each state, by the kind of their reason."""
    values, rows = labels.to_numpy(object, na_value=UNLABELLED), []
    lost = ~selfsim.metadata["ok"].to_numpy()
    reasons = selfsim.metadata["reason"].to_numpy()
    for state in dict.fromkeys([*state_order(labels), UNLABELLED]):
        own = values == state
        kinds = Counter(reason.partition(":")[0] for reason in reasons[own & lost])
        rows += [(state, kind, n, own.sum()) for kind, n in kinds.most_common()]
    table = pd.DataFrame(rows, columns=["state", "reason", "n_lost", "n_windows"])
    return table.assign(share=table["n_lost"] / table["n_windows"])


def uneven_loss_note(selfsim: SelfSim, labels: pd.Series) -> Note | None:
    """Warn if a state loses far more of its windows than another."""
    sizes = labels.value_counts().loc[lambda n: n > 0]
    lost = lost_windows(selfsim, labels)
    n_lost = {s: lost.loc[lost["state"] == s, "n_lost"].sum() for s in sizes.index}
    shares = {state: n / sizes[state] for state, n in n_lost.items()}
    least = min(shares, key=shares.__getitem__, default=None)
    uneven = [
        f"{n} of {sizes[state]} {state} "
        f"({some(lost.loc[lost['state'] == state, 'reason'])})"
        for state, n in n_lost.items()
        if n > 1 and shares[state] >= shares[least] + UNEVEN
    ]
    if not uneven:
        return None
    return Note(
        "windows",
        f"Windows of {selfsim.parameters['duration']:g} s are lost unevenly: "
        f"{' and '.join(uneven)}, but {n_lost[least]} of {sizes[least]} {least}. Those "
        "that remain may not be typical of their state, which biases the comparison.",
    )
