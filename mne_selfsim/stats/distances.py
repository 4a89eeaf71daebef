"""How far each window lies from the seizures, which decides its state."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .. import defaults
from ..errors import InputError
from ..io import patient
from .groups import SLACK

ROUND_SECONDS = (3600, 1800, 600, 300, 60, 10, 1)


class StateLengths(NamedTuple):
    """The seconds that define the states, as ``label_states`` takes them."""

    preictal: float = defaults.PREICTAL
    interictal: float = defaults.INTERICTAL
    postictal: float = defaults.POSTICTAL

    @classmethod
    def checked(cls, preictal: float, interictal: float, postictal: float) -> Self:
        """Return the lengths, if they make sense."""
        lengths = cls(preictal, interictal, postictal)
        for name, value in lengths._asdict().items():
            if not 0 <= value < np.inf:
                raise InputError(f"{name} must be 0 or more seconds, not {value}.")
        return cls(*map(float, lengths))


@dataclass(frozen=True, eq=False)
class SeizureDistances:
    """Each window's place among the seizures. Distances are seconds, or infinite."""

    is_ictal: np.ndarray  # it lies wholly inside a seizure
    is_unsure: np.ndarray  # it meets time that may hold a seizure
    lead: np.ndarray  # from its start to the next onset after its end
    lag: np.ndarray  # from the end of the seizures before it to its start
    clearance: np.ndarray  # to the nearest seizure, in any order of the clocks

    @classmethod
    def measure(
        cls,
        windows: pd.DataFrame,
        *,
        duration: float,
        recordings: pd.DataFrame,
        seizures: pd.DataFrame,
        annotations: pd.DataFrame | None,
    ) -> Self:
        """Measure a table of windows that has the columns ``time`` and ``clock``."""
        begin = windows["time"].to_numpy(float) + SLACK
        end = begin + duration - 2 * SLACK
        clocks = windows["clock"].to_numpy()

        is_unsure = np.zeros(len(windows), bool)
        in_interictal_clip = np.zeros(len(windows), bool)
        extents = _clock_extents(recordings, seizures)
        possible = []
        for span in stated_spans(annotations).itertuples():
            meets = (end > span.time) & (begin < span.time + span.duration)
            meets &= clocks == span.clock
            if span.state == patient.INTERICTAL:
                in_interictal_clip |= meets
            else:
                is_unsure |= meets
            if span.state == patient.POSSIBLE and span.clock in extents.index:
                possible.append(span)

        known = _spans_by_clock(list(seizures.itertuples()))
        feared = _spans_by_clock([*seizures.itertuples(), *possible])
        is_ictal = np.zeros(len(windows), bool)
        lead, lag, clearance = np.full((3, len(windows)), np.inf)
        for clock, spans in known.items():
            rows = clocks == clock
            is_ictal[rows] = spans.last_end_by(begin[rows], "right") >= end[rows]
            lead[rows] = spans.next_onset(end[rows]) - begin[rows]
            lag[rows] = begin[rows] - spans.last_end_by(end[rows], "left")

        since_start = begin - extents["first"].reindex(clocks).to_numpy()
        until_end = extents["last"].reindex(clocks).to_numpy() - end
        for clock, spans in feared.items():
            # From another clock, they are nearest if no gap parts the two clocks.
            first, last = extents.loc[clock]
            distance = np.minimum(
                until_end + spans.onsets[0] - first,
                since_start + last - spans.reaches[-1],
            )
            distance[in_interictal_clip] = np.inf
            rows = clocks == clock
            distance[rows] = np.minimum(
                spans.next_onset(end[rows]) - end[rows],
                begin[rows] - spans.last_end_by(end[rows], "left"),
            )
            clearance = np.fmin(clearance, distance)
        return cls(is_ictal, is_unsure, lead, lag, clearance)

    def label(self, lengths: StateLengths) -> np.ndarray:
        """Return each window's state, or None."""
        states = np.full(len(self.lead), None, dtype=object)
        states[self.clearance >= lengths.interictal] = "interictal"
        is_preictal = (self.lead <= lengths.preictal) & (self.lag >= lengths.postictal)
        states[is_preictal] = "preictal"
        states[self.is_unsure] = None
        states[self.is_ictal] = "ictal"
        return states

    def lengths_behind(self, labels: np.ndarray) -> StateLengths | None:
        """Find lengths that give just these labels, or None if there are none.

        Many lengths give the same labels. The defaults are preferred, and after them
        round numbers.
        """
        is_preictal = labels == "preictal"
        is_interictal = labels == "interictal"
        is_other = ~(self.is_ictal | self.is_unsure | is_preictal)

        longest_lead = self.lead[is_preictal].max(initial=0)
        kept_out_by_lag = is_other & (self.lead <= longest_lead)
        postictal = _roundest(
            self.lag[kept_out_by_lag].max(initial=0),
            self.lag[is_preictal].min(initial=np.inf),
            defaults.POSTICTAL,
        )
        kept_out_by_lead = is_other & (self.lag >= postictal)
        preictal = _roundest(
            longest_lead,
            self.lead[kept_out_by_lead].min(initial=np.inf),
            defaults.PREICTAL,
        )
        interictal = _roundest(
            self.clearance[is_other & ~is_interictal].max(initial=0),
            self.clearance[is_interictal].min(initial=np.inf),
            defaults.INTERICTAL,
        )
        lengths = StateLengths(preictal, interictal, postictal)
        if np.isfinite(lengths).all() and (self.label(lengths) == labels).all():
            return lengths
        return None

    def contradict(self, labels: np.ndarray) -> bool:
        """Tell whether labels seem to have been made for other seizures."""
        is_preictal = labels == "preictal"
        is_interictal = labels == "interictal"
        furthest_preictal = self.lead[is_preictal].max(initial=0)
        nearest_interictal = self.lead[is_interictal].min(initial=np.inf)
        return bool(
            furthest_preictal > nearest_interictal
            or self.is_ictal[is_preictal | is_interictal].any()
        )


def _roundest(low: float, high: float, default: float) -> float:
    """Return the default if it lies between two limits, or else a round number."""
    if not math.isfinite(low):
        return default
    candidates = [default]
    candidates += [unit * math.ceil(low / unit) for unit in ROUND_SECONDS]
    for candidate in candidates:
        if low <= candidate <= high:
            return float(candidate)
    return (low + high) / 2


class _Spans(NamedTuple):
    """Seizures on one clock, in the order of their onsets."""

    onsets: np.ndarray
    reaches: np.ndarray  # the latest end of each seizure and those before it

    def next_onset(self, times: np.ndarray) -> np.ndarray:
        """Return the first onset from each time on."""
        return np.append(self.onsets, np.inf)[np.searchsorted(self.onsets, times)]

    def last_end_by(self, times: np.ndarray, side: Any) -> np.ndarray:
        """Return the latest end of the seizures that begin before each time."""
        n_begun = np.searchsorted(self.onsets, times, side)
        return np.append(-np.inf, self.reaches)[n_begun]


def _spans_by_clock(spans: list[Any]) -> dict[int, _Spans]:
    by_clock: dict[int, list[tuple[float, float]]] = {}
    for span in sorted(spans, key=lambda span: span.time):
        times = (span.time, span.time + span.duration)
        by_clock.setdefault(span.clock, []).append(times)
    sorted_spans = {}
    for clock, rows in by_clock.items():
        onsets, ends = np.array(rows, float).T
        sorted_spans[clock] = _Spans(onsets, np.maximum.accumulate(ends))
    return sorted_spans


def stated_spans(annotations: pd.DataFrame | None) -> pd.DataFrame:
    """Return the rows that reading added to say what some time is, or may be."""
    if annotations is None or "state" not in annotations:
        return pd.DataFrame()
    return annotations[annotations["state"].fillna("") != ""]


def _clock_extents(recordings: pd.DataFrame, seizures: pd.DataFrame) -> pd.DataFrame:
    """Return the first and the last time that is known on each clock."""
    first = np.append(recordings["start"], seizures["time"]).astype(float)
    length = np.append(recordings["duration"], seizures["duration"]).astype(float)
    clock = np.append(recordings["clock"], seizures["clock"]).astype(int)
    spans = pd.DataFrame({"first": first, "last": first + length}, clock)
    return spans.groupby(level=0).agg({"first": "min", "last": "max"})
