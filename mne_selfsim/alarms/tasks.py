"""Detecting seizures in held-out time, and forecasting them from the past."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from .. import defaults
from ..notes import Note
from ..stats.groups import CLUSTER_GAP, HOUR, SLACK, far_from
from ..stats.prediction import CLUSTER_GAPS, GAP_SHARE
from .ensemble import NEGATIVE, UNUSED, Ensemble, can_fit
from .scoring import (
    ALL,
    CLOCK,
    DAY,
    EEG,
    LATELY,
    LEAD,
    Exposure,
    Tally,
    Timeline,
    any_between,
    join_spans,
)

SZCORE = EventScoring.Parameters()
# A detector compares each window with so many seconds before it. Their median is not
# moved by a seizure of half that length.
BACKGROUND = 1800.0
MARGIN = 0.2  # of the way from the highest false scores to a typical seizure's
FIRST_SEIZURES = 2
SMOOTHING = 300.0  # seconds over which a forecast's scores are averaged
NEAR_HOUR = 3 * HOUR  # the clock warns so long around the seizures' mean time of day


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a task gives. Times are those of its ``Timeline``."""

    risk: np.ndarray  # per window; NaN where none was given
    alarms: np.ndarray  # (alarms, 2): each one's first and last second
    true: np.ndarray
    tallies: list[Tally]
    obstacle: str = ""  # what it would take to score more seizures
    notes: list[Note] = field(default_factory=list)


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
    """Warn of seizures, by a model that is fitted anew after each one."""
    ends, reach = timeline.ends, horizon + occurrence
    n_before, until = timeline.n_before(ends), timeline.until_seizure(ends)
    eligible = timeline.usable & (
        timeline.since_seizure(ends) >= postictal + timeline.duration
    )
    # A window's label rests on the next seizure alone, so it is known after that one.
    labels = np.where(until > max(reach, defaults.INTERICTAL), NEGATIVE, UNUSED)
    labels = np.where((until >= horizon) & (until <= reach), n_before, labels)

    risk, raised = np.full(len(ends), np.nan), np.zeros(len(ends), bool)
    by_clock = raised.copy()
    for n_known in np.unique(n_before[eligible]):
        past, now = eligible & (n_before < n_known), eligible & (n_before == n_known)
        if not can_fit(labels[past], FIRST_SEIZURES):
            continue
        model = Ensemble.fit(classifier, x[past], labels[past])
        earlier = _trailing(model.held_out, ends[past], SMOOTHING).mean().to_numpy()
        negative = labels[past] == NEGATIVE
        peaks = _trailing(earlier[negative], ends[past][negative], occurrence).max()
        scores = _trailing(model.score(x[now]), ends[now], SMOOTHING).mean().to_numpy()
        raised[now] = scores > np.quantile(peaks, 1 - warning_share) + 1e-9
        weight = np.median(np.diff(ends[past])) / occurrence  # a period counts once
        risk[now] = _calibrate(earlier, labels[past] >= 0, weight, scores)
        known = timeline.onsets[:n_known]
        by_clock[now] = _near_their_hour(
            ends[now] + horizon + occurrence / 2, known, occurrence / 2
        )

    issued = np.isfinite(risk)

    def at_risk(times: np.ndarray) -> np.ndarray:
        could_warn = any_between(ends[issued], times - reach, times - horizon)
        return could_warn & (timeline.since_seizure(times) >= postictal)

    middles, onsets = ends - timeline.duration / 2, timeline.onsets
    scored = at_risk(onsets) & timeline.is_recorded(onsets, onsets)
    kept = at_risk(middles)
    exposure = Exposure(timeline, middles[kept], timeline.seconds[kept], onsets[scored])
    warnings = {
        source: join_spans(ends[mask] + horizon, ends[mask] + reach)
        for source, mask in ((EEG, raised), (CLOCK, by_clock))
    } | {LATELY: _lately(timeline, postictal)}

    follows = any_between(onsets, ends + horizon, ends + reach)
    tallies = []
    for seizures, gap in ((ALL, 0.0), (LEAD, CLUSTER_GAP)):
        own = _tallies(exposure.after(gap), warnings, seizures)
        rows = issued & (timeline.since_seizure(ends + horizon) >= gap)
        if rows.any():
            own[0]["brier"] = float(np.sum((risk - follows)[rows] ** 2))
            own[0]["brier_constant"] = float(rows.sum() * follows[rows].var())
        tallies += own
    spans = warnings[EEG]
    obstacle = (
        f"Forecasts begin after {FIRST_SEIZURES} seizures with a recorded lead-up, and "
        f"some time over an hour from any. A seizure within {postictal / 60:g} min of "
        "another is not scored."
    )
    true = any_between(onsets, *spans.T)
    tallies[0]["n_false"] = int(np.sum(~true))  # also those raised too late
    return Evaluation(risk, spans - [horizon, 0], true, tallies, obstacle)


def detect(
    timeline: Timeline,
    x: np.ndarray,
    classifier: Any,
    files: pd.DataFrame,
    *,
    false_alarm_rate: float,
) -> Evaluation:
    """Find seizures, holding out each cluster with the time that is nearest to it.

    ``files`` has each window's ``file`` and its ``onset`` there.
    """
    labels, usable = _ictal_labels(timeline), timeline.usable
    folds, notes = _cluster_folds(timeline, np.unique(labels[usable & (labels >= 0)]))
    x = np.hstack([x, x - _background(timeline, x)])
    starts, seconds = timeline.starts, timeline.seconds
    gap = timeline.duration + min(defaults.GAP, GAP_SHARE * seconds.sum())
    risk, scored = np.full(len(x), np.nan), np.zeros(len(x), bool)
    raised, by_clock = scored.copy(), scored.copy()
    for fold in np.unique(folds):
        own = folds == fold
        train, test = usable & far_from(starts, own, gap), usable & own
        if not can_fit(labels[train], 1):
            continue
        model = Ensemble.fit(classifier, x[train], labels[train])
        scores, negative = model.score(x[test]), labels[train] == NEGATIVE
        allowed = int(false_alarm_rate * seconds[train][negative].sum() / DAY)
        highest = np.sort(model.held_out[negative])[-min(allowed + 1, negative.sum())]
        peaks = pd.Series(model.held_out).groupby(labels[train]).max().loc[0:]
        threshold = highest + MARGIN * max(peaks.median() - highest, 0)
        raised[test], risk[test] = scores > threshold + 1e-9, expit(scores - threshold)
        by_clock[own] = _near_their_hour(starts[own], timeline.onsets[peaks.index])
        scored |= own
    if scored.any() and not scored.all():
        text = (
            f"{seconds[~scored].sum() / HOUR:.2g} h are not scored for detection: "
            "without them, too little is left to train on."
        )
        notes.append(Note("method", text))

    alarms, true, events = _score_events(timeline, files, scored, raised)
    exposure = Exposure(
        timeline,
        starts[scored] + timeline.duration / 2,
        seconds[scored],
        events["onset"].to_numpy(float),
    )
    warnings = {
        EEG: alarms,
        CLOCK: join_spans(
            starts[by_clock], timeline.ends[by_clock] + timeline.duration
        ),
        LATELY: _lately(timeline, 0),
    }
    tallies = _tallies(exposure, warnings, ALL)
    # A seizure at random is caught if any of it, with SzCORE's tolerances, is flagged.
    length = events["duration"].mean() if len(events) else 0
    wide = alarms + np.array([-length - SZCORE.toleranceEnd, SZCORE.toleranceStart])
    tallies[0] |= exposure.chances(join_spans(*wide.T)) | {
        "n_caught": int(events["caught"].sum()),
        "n_false": int(np.sum(~true)),
        "delays": events["delay"].dropna().tolist(),
    }
    obstacle = (
        "Detection needs two seizures with usable windows, one to learn from and one "
        "to test on, and other time near each."
    )
    return Evaluation(risk, alarms, true, tallies, obstacle, notes)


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


def _calibrate(
    scores: np.ndarray, follows: np.ndarray, weight: float, new: np.ndarray
) -> np.ndarray:
    """Turn new scores into probabilities, by how often a seizure followed old ones."""
    fit = LogisticRegression(C=weight).fit(scores[:, None], follows)
    if fit.coef_[0, 0] <= 0:
        return np.full(len(new), follows.mean())
    return fit.predict_proba(new[:, None])[:, 1]


def _ictal_labels(timeline: Timeline) -> np.ndarray:
    """Label the windows that are half ictal, or hold half of a seizure."""
    starts, ends = timeline.starts, timeline.ends
    labels = np.full(len(starts), NEGATIVE)
    spans = list(zip(timeline.onsets, timeline.offsets, strict=True))
    for onset, offset in spans:
        near = (ends > onset - SZCORE.toleranceStart) & (
            starts < offset + SZCORE.toleranceEnd
        )
        labels[near] = UNUSED
    for number, (onset, offset) in enumerate(spans):
        overlap = np.minimum(ends, offset) - np.maximum(starts, onset)
        labels[overlap >= min(timeline.duration, offset - onset) / 2] = number
    return labels


def _cluster_folds(
    timeline: Timeline, seizures: np.ndarray
) -> tuple[np.ndarray, list[Note]]:
    """Give each window the nearest cluster among those with a seizure to learn from."""
    pauses = timeline.onsets - np.r_[-np.inf, timeline.offsets][:-1]
    for gap in CLUSTER_GAPS:
        clusters = np.cumsum(pauses > gap)
        if len(able := np.unique(clusters[seizures])) > 1:
            break
    else:
        return np.zeros(len(timeline.starts), int), []
    firsts = np.searchsorted(clusters, able[1:])
    borders = timeline.onsets[firsts] - pauses[firsts] / 2
    text = (
        "All seizures fall in one cluster, which had to be split to hold any out. "
        "Seizures so close are alike, which flatters the detector."
    )
    notes = [Note("method", text)] * (gap < CLUSTER_GAP)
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


def _score_events(
    timeline: Timeline, files: pd.DataFrame, scored: np.ndarray, raised: np.ndarray
) -> tuple[np.ndarray, np.ndarray, pd.DataFrame]:
    """Return SzCORE's detections, which of them are true, and its seizures."""
    starts, duration = timeline.starts, timeline.duration
    seizures = np.column_stack([timeline.onsets, timeline.offsets])
    left = timeline.is_recorded(*seizures.T)
    alarms, events = [], []
    # Backwards, so that a seizure goes to the last file that begins before its end.
    for rows in sorted(files.groupby("file").indices.values(), key=lambda r: -r[0]):
        zero = starts[rows[0]] - files["onset"].iloc[rows[0]]
        inside = left & any_between(
            starts[rows], seizures[:, 0] - 2 * timeline.span, seizures[:, 1] - 2 * SLACK
        )
        rows = rows[scored[rows]]
        left &= ~inside
        inside &= any_between(
            starts[rows], seizures[:, 0] - 2 * timeline.span, seizures[:, 1]
        )
        flagged = starts[rows[raised[rows]]] - zero
        if not (len(flagged) or inside.any()):
            continue
        reference = (seizures[inside] - zero).clip(0)
        length = max(starts[rows[-1]] + duration - zero, reference.max(initial=0))
        result = EventScoring(
            *(
                Annotation(list(map(tuple, spans)), 1, int(np.ceil(length)))
                for spans in (reference, join_spans(flagged, flagged + duration))
            ),
            SZCORE,
        )
        for first, last in result.hyp.events:
            true = result.tpMask[
                round(first * result.fs) : round(last * result.fs)
            ].any()
            alarms.append((zero + first, zero + last, true))
        for onset, offset in result.ref.events:
            first, last = onset - SZCORE.toleranceStart, offset + SZCORE.toleranceEnd
            span = slice(max(round(first * result.fs), 0), round(last * result.fs))
            # A window is judged at its end. The later parts of a long seizure, which
            # SzCORE counts apart, have no onset.
            hits = flagged[(flagged + duration > first) & (flagged < last)]
            timed = len(hits) and onset in reference[:, 0]
            delay = hits[0] + duration - onset if timed else np.nan
            events.append(
                (zero + onset, offset - onset, result.hyp.mask[span].any(), delay)
            )
    found = np.reshape(sorted(alarms), (-1, 3))
    table = pd.DataFrame(
        sorted(events), columns=["onset", "duration", "caught", "delay"]
    )
    return found[:, :2], found[:, 2] > 0, table
