"""Detecting seizures in held-out time, and forecasting them from the past."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from .. import defaults
from ..notes import Note
from ..stats.groups import CLUSTER_GAP, HOUR, SLACK, far_from
from ..stats.prediction import CLUSTER_GAPS, GAP_SHARE
from .ensemble import NEGATIVE, UNUSED, Ensemble, can_fit
from .scoring import (
    ALL,
    CAUGHT,
    DAY,
    EEG,
    LATELY,
    LEAD,
    MISSED,
    NOT_SCORED,
    TIME_OF_DAY,
    Exposure,
    Tally,
    Timeline,
    any_between,
    is_inside,
    join_spans,
)
from .szcore import TOLERANCES, ScoredFile, score_by_file

# A detector compares each window with so many seconds before it. Their median is not
# moved by a seizure of half that length.
BACKGROUND = 1800.0
MARGIN = 0.2  # of the way from the highest false scores to a typical seizure's
FIRST_SEIZURES = 2
SMOOTHING = 300.0  # seconds over which a forecast's scores are averaged
NEAR_HOUR = 3 * HOUR  # a baseline warns so long around the seizures' usual hour
# With more seizures than this, not each gets a model of its own: the cost would grow
# with the square of the recording's length.
MAX_FITS = 50
REFIT_GROWTH = 1.1  # of the number of seizures, between a forecast's later fits


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a task gives. Times are those of its ``Timeline``."""

    risk: np.ndarray  # per window; NaN where none was given
    alarms: np.ndarray  # (alarms, 2): each one's first and last second
    true: np.ndarray
    outcomes: np.ndarray  # per seizure: CAUGHT, MISSED or NOT_SCORED
    tallies: list[Tally]
    obstacle: str = ""  # what it would take to score more seizures
    notes: list[Note] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Forecaster:
    """A model of the past, with its threshold and its probabilities."""

    ensemble: Ensemble
    threshold: float
    calibration: LogisticRegression  # from scores to how often a seizure followed
    base_rate: float

    @classmethod
    def fit(
        cls,
        classifier: Any,
        x: np.ndarray,
        labels: np.ndarray,
        ends: np.ndarray,
        *,
        occurrence: float,
        warning_share: float,
    ) -> Self:
        ensemble = Ensemble.fit(classifier, x, labels)
        scores = _trailing(ensemble.held_out, ends, SMOOTHING).mean().to_numpy()
        negative = labels == NEGATIVE
        follows = labels >= 0
        peaks = _trailing(scores[negative], ends[negative], occurrence).max()
        weight = np.median(np.diff(ends)) / occurrence  # a period counts once
        return cls(
            ensemble,
            threshold=np.quantile(peaks, 1 - warning_share) + 1e-9,
            calibration=LogisticRegression(C=weight).fit(scores[:, None], follows),
            base_rate=follows.mean(),
        )

    def predict(self, x: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return whether each window raises an alarm, and its risk."""
        scores = _trailing(self.ensemble.score(x), ends, SMOOTHING).mean().to_numpy()
        if self.calibration.coef_[0, 0] > 0:
            risk = self.calibration.predict_proba(scores[:, None])[:, 1]
        else:
            risk = np.full(len(scores), self.base_rate)
        return scores > self.threshold, risk


def forecast(
    timeline: Timeline,
    x: np.ndarray,
    classifier: Any,
    *,
    horizon: float,
    occurrence: float,
    postictal: float,
    warning_share: float,
) -> Evaluation:
    """Warn of seizures, by a model that is fitted again as they occur."""
    ends = timeline.ends
    reach = horizon + occurrence
    n_before = timeline.n_before(ends)
    until = timeline.until_seizure(ends)
    eligible = timeline.usable & (
        timeline.since_seizure(ends) >= postictal + timeline.duration
    )
    # A window's label rests on the next seizure alone, so it is known after that one.
    labels = np.where(until > max(reach, defaults.INTERICTAL), NEGATIVE, UNUSED)
    labels = np.where((until >= horizon) & (until <= reach), n_before, labels)

    risk = np.full(len(ends), np.nan)
    raised = np.zeros(len(ends), bool)
    by_time_of_day = np.zeros(len(ends), bool)
    model = None
    next_fit = 0.0
    for n_known in np.unique(n_before[eligible]):
        past = eligible & (n_before < n_known)
        if n_known >= next_fit and can_fit(labels[past], FIRST_SEIZURES):
            model = _Forecaster.fit(
                classifier,
                x[past],
                labels[past],
                ends[past],
                occurrence=occurrence,
                warning_share=warning_share,
            )
            if n_known >= MAX_FITS:
                next_fit = n_known * REFIT_GROWTH
        if model is None:
            continue
        now = eligible & (n_before == n_known)
        raised[now], risk[now] = model.predict(x[now], ends[now])
        by_time_of_day[now] = _near_their_hour(
            ends[now] + horizon + occurrence / 2,
            timeline.onsets[:n_known],
            occurrence / 2,
        )

    issued = np.isfinite(risk)

    def at_risk(times: np.ndarray) -> np.ndarray:
        could_warn = any_between(ends[issued], times - reach, times - horizon)
        return could_warn & (timeline.since_seizure(times) >= postictal)

    def warned_spans(is_raised: np.ndarray) -> np.ndarray:
        return join_spans(ends[is_raised] + horizon, ends[is_raised] + reach)

    middles = ends - timeline.duration / 2
    onsets = timeline.onsets
    scored = at_risk(onsets) & timeline.is_recorded(onsets, onsets)
    kept = at_risk(middles)
    exposure = Exposure(timeline, middles[kept], timeline.seconds[kept], onsets[scored])
    warnings = {
        EEG: warned_spans(raised),
        TIME_OF_DAY: warned_spans(by_time_of_day),
        LATELY: _lately(timeline, postictal),
    }

    follows = any_between(onsets, ends + horizon, ends + reach)
    tallies = []
    for seizures, gap in ((ALL, 0.0), (LEAD, CLUSTER_GAP)):
        by_source = _tallies(exposure.after(gap), warnings, seizures)
        rows = issued & (timeline.since_seizure(ends + horizon) >= gap)
        if rows.any():
            by_source[0]["brier"] = float(np.sum((risk - follows)[rows] ** 2))
            by_source[0]["brier_constant"] = float(rows.sum() * follows[rows].var())
        tallies += by_source
    spans = warnings[EEG]
    obstacle = (
        f"Forecasts begin after {FIRST_SEIZURES} seizures with a recorded lead-up, and "
        f"some time over an hour from any. A seizure within {postictal / 60:g} min of "
        "another is not scored."
    )
    true = any_between(onsets, *spans.T)
    tallies[0]["n_false"] = int(np.sum(~true))  # also those raised too late
    outcomes = np.where(is_inside(onsets, spans), CAUGHT, MISSED)
    outcomes = np.where(scored, outcomes, NOT_SCORED)
    return Evaluation(risk, spans - [horizon, 0], true, outcomes, tallies, obstacle)


def detect(
    timeline: Timeline,
    x: np.ndarray,
    classifier: Any,
    files: list[ScoredFile],
    *,
    false_alarm_rate: float,
) -> Evaluation:
    """Find seizures, holding out each cluster with the time that is nearest to it."""
    labels = _ictal_labels(timeline)
    usable = timeline.usable
    folds, notes = _cluster_folds(timeline, np.unique(labels[usable & (labels >= 0)]))
    x = np.hstack([x, x - _background(timeline, x)])
    starts = timeline.starts
    seconds = timeline.seconds
    gap = timeline.duration + min(defaults.GAP, GAP_SHARE * seconds.sum())
    risk = np.full(len(x), np.nan)
    scored = np.zeros(len(x), bool)
    raised = np.zeros(len(x), bool)
    by_time_of_day = np.zeros(len(x), bool)
    for fold in np.unique(folds):
        held_out = folds == fold
        train = usable & far_from(starts, held_out, gap)
        test = usable & held_out
        if not can_fit(labels[train], 1):
            continue
        model = Ensemble.fit(classifier, x[train], labels[train])
        scores = model.score(x[test])
        negative = labels[train] == NEGATIVE
        allowed = int(false_alarm_rate * seconds[train][negative].sum() / DAY)
        highest = np.sort(model.held_out[negative])[-min(allowed + 1, negative.sum())]
        peaks = pd.Series(model.held_out).groupby(labels[train]).max().loc[0:]
        threshold = highest + MARGIN * max(peaks.median() - highest, 0)
        raised[test] = scores > threshold + 1e-9
        risk[test] = expit(scores - threshold)
        by_time_of_day[held_out] = _near_their_hour(
            starts[held_out], timeline.onsets[peaks.index]
        )
        scored |= held_out
    if scored.any() and not scored.all():
        text = (
            f"{seconds[~scored].sum() / HOUR:.2g} h are not scored for detection: "
            "without them, too little is left to train on."
        )
        notes.append(Note("method", text))

    alarms, true, events = score_by_file(timeline, files, scored, raised)
    exposure = Exposure(
        timeline,
        starts[scored] + timeline.duration / 2,
        seconds[scored],
        events["onset"].to_numpy(float),
    )
    warnings = {
        EEG: alarms,
        TIME_OF_DAY: join_spans(
            starts[by_time_of_day], timeline.ends[by_time_of_day] + timeline.duration
        ),
        LATELY: _lately(timeline, 0),
    }
    tallies = _tallies(exposure, warnings, ALL)
    # A seizure at random is caught if any of it, with SzCORE's tolerances, is flagged.
    length = events["duration"].mean() if len(events) else 0
    wide = alarms + np.array(
        [-length - TOLERANCES.toleranceEnd, TOLERANCES.toleranceStart]
    )
    tallies[0] |= exposure.chances(join_spans(*wide.T)) | {
        "n_caught": int(events["caught"].sum()),
        "n_false": int(np.sum(~true)),
        "delays": events["delay"].dropna().tolist(),
    }
    obstacle = (
        "Detection needs two seizures with usable windows, one to learn from and one "
        "to test on, and other time near each."
    )
    outcomes = _detection_outcomes(timeline, events)
    return Evaluation(risk, alarms, true, outcomes, tallies, obstacle, notes)


def _detection_outcomes(timeline: Timeline, events: pd.DataFrame) -> np.ndarray:
    """Say of each listed seizure whether any of its SzCORE events was caught."""
    outcomes = np.full(len(timeline.onsets), NOT_SCORED, object)
    for event in events.sort_values("caught").itertuples():
        meets = timeline.onsets <= event.onset + event.duration + SLACK
        meets &= timeline.offsets >= event.onset - SLACK
        outcomes[meets] = CAUGHT if event.caught else MISSED
    return outcomes


def _tallies(
    exposure: Exposure, warnings: dict[str, np.ndarray], seizures: str
) -> list[Tally]:
    """Tally each source's warnings. A false one holds time at risk, but no onset."""
    tallies = []
    for source, spans in warnings.items():
        false = ~any_between(exposure.timeline.onsets, *spans.T)
        false &= any_between(exposure.times, *spans.T)
        key = {"source": source, "seizures": seizures}
        tallies.append(key | exposure.tally(spans, false.sum()))
    return tallies


def _lately(timeline: Timeline, postictal: float) -> np.ndarray:
    """Warn after each seizure, for as long as a cluster may go on or until the next."""
    last = np.minimum(
        timeline.offsets + CLUSTER_GAP, np.r_[timeline.onsets, np.inf][1:]
    )
    spans = np.column_stack([timeline.offsets + max(postictal, 1), last])
    return spans[spans[:, 0] < last]


def _near_their_hour(
    times: np.ndarray, onsets: np.ndarray, less: float = 0.0
) -> np.ndarray:
    """Tell which times are near the mean time of day of some onsets."""
    mean = np.angle(np.exp(2j * np.pi * onsets / DAY).sum()) * DAY / (2 * np.pi)
    return abs((times - mean + DAY / 2) % DAY - DAY / 2) <= NEAR_HOUR - less


def _trailing(values: np.ndarray, times: np.ndarray, seconds: float) -> Any:
    """Return pandas' rolling view of the last so many seconds up to each time."""
    index = pd.to_timedelta(np.rint(1000 * (times - times[0])).astype(int), "ms")
    return pd.Series(values, index).rolling(pd.Timedelta(seconds=seconds))


def _ictal_labels(timeline: Timeline) -> np.ndarray:
    """Label the windows that are half ictal, or hold half of a seizure."""
    starts = timeline.starts
    ends = timeline.ends
    labels = np.full(len(starts), NEGATIVE)
    firsts = np.searchsorted(ends, timeline.onsets - TOLERANCES.toleranceStart, "right")
    stops = np.searchsorted(starts, timeline.offsets + TOLERANCES.toleranceEnd, "left")
    nearby = [slice(first, stop) for first, stop in zip(firsts, stops, strict=True)]
    for near in nearby:
        labels[near] = UNUSED
    for number, near in enumerate(nearby):
        onset = timeline.onsets[number]
        offset = timeline.offsets[number]
        overlap = np.minimum(ends[near], offset) - np.maximum(starts[near], onset)
        labels[near][overlap >= min(timeline.duration, offset - onset) / 2] = number
    return labels


def _cluster_folds(
    timeline: Timeline, seizures: np.ndarray
) -> tuple[np.ndarray, list[Note]]:
    """Give each window the nearest cluster among those with a seizure to learn from."""
    pauses = timeline.onsets - np.r_[-np.inf, timeline.offsets][:-1]
    for gap in CLUSTER_GAPS:
        clusters = np.cumsum(pauses > gap)
        learnable = np.unique(clusters[seizures])
        if len(learnable) > 1:
            break
    else:
        return np.zeros(len(timeline.starts), int), []
    # Beyond so many folds, neighbouring clusters are held out together.
    leaders = learnable[:: math.ceil(len(learnable) / MAX_FITS)]
    firsts = np.searchsorted(clusters, leaders[1:])
    borders = timeline.onsets[firsts] - pauses[firsts] / 2
    notes = []
    if gap < CLUSTER_GAP:
        text = (
            "All seizures fall in one cluster, which had to be split to hold any out. "
            "Seizures that are so close are alike, so the scores may be too good."
        )
        notes.append(Note("method", text))
    return np.searchsorted(borders, timeline.starts), notes


def _background(timeline: Timeline, x: np.ndarray) -> np.ndarray:
    """Return the median of the usable windows before each, or else its own values."""
    size = max(round(BACKGROUND / np.median(timeline.seconds)), 3)
    background = x.copy()
    for shift in np.unique(timeline.shifts):
        rows = np.flatnonzero(timeline.usable & (timeline.shifts == shift))
        medians = pd.DataFrame(x[rows[:-1]]).rolling(size, min_periods=1).median()
        background[rows[1:]] = medians
    return background
