"""Scores of alarms, and what chance would reach, for a patient or a cohort.

A patient is summed up in tallies of plain numbers, which a cohort adds up.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import betaincinv, gammaincinv

from ..core.arguments import Seed, make_rng
from ..errors import InputError
from ..features.selfsim import SelfSim
from ..stats.groups import HOUR, SLACK
from ..stats.states import in_doubt
from ..wording import count, format_p

Tally: TypeAlias = dict[str, Any]
DAY = 24 * HOUR
UNKNOWN_GAP = 10 * DAY  # is put between files whose distance is unknown
TASKS = DETECTION, FORECAST = "detection", "forecast"
EEG, TIME_OF_DAY, LATELY = "EEG", "clock", "lately"  # the sources of alarms
CAUGHT, MISSED, NOT_SCORED = "caught", "missed", "not scored"  # of a seizure
ALL, LEAD = "all", "lead"
MIN_SEIZURES = 2
NEARBY = 1.5 * HOUR  # times that are alike, on the timeline or of the day
ALIKE_SINCE = 1.5  # and times since a seizure that are alike, as a ratio
N_REDRAWS = 2000
COUNTS = ("n_seizures", "n_caught", "n_false", "days")
SUMS = (*COUNTS, "days_warned", "brier", "brier_constant")
RATIOS = {
    "sensitivity": ("n_caught", "n_seizures"),
    "false_alarms_per_day": ("n_false", "days"),
    "time_in_warning": ("days_warned", "days"),
}


@dataclass(frozen=True, eq=False)
class Timeline:
    """Windows and seizures in time order, with long gaps put between the clocks."""

    rows: np.ndarray  # the windows' positions in the result
    starts: np.ndarray
    shifts: np.ndarray  # what was added to each start
    usable: np.ndarray
    duration: float
    span: float  # the time that a window stands for: its length, or a longer step
    seizure_rows: np.ndarray  # the seizures' positions in the result's table
    onsets: np.ndarray
    offsets: np.ndarray

    @classmethod
    def of(cls, selfsim: SelfSim) -> Self:
        """Take all windows but those in time that may or may not hold a seizure."""
        windows = selfsim.metadata
        seizures = selfsim.seizures
        duration = selfsim.parameters["duration"]
        times = windows["time"].to_numpy(float)
        clocks = windows["clock"].to_numpy()
        rows = np.flatnonzero(~in_doubt(selfsim))
        rows = rows[np.lexsort((times[rows], clocks[rows]))]
        shifts = UNKNOWN_GAP * clocks[rows]
        onsets = (seizures["time"] + UNKNOWN_GAP * seizures["clock"]).to_numpy(float)
        offsets = onsets + seizures["duration"].to_numpy(float)
        order = onsets.argsort()
        span = duration
        if not selfsim.is_epoched:
            span = max(duration, selfsim.parameters["step"])
        return cls(
            rows=rows,
            starts=times[rows] + shifts,
            shifts=shifts,
            usable=windows["ok"].to_numpy(bool)[rows],
            duration=duration,
            span=span,
            seizure_rows=order,
            onsets=onsets[order],
            offsets=np.maximum.accumulate(offsets[order]),
        )

    @property
    def ends(self) -> np.ndarray:
        """The moment at which each window's values are known."""
        return self.starts + self.duration

    @property
    def seconds(self) -> np.ndarray:
        """The time that each window adds to the recording."""
        return np.diff(self.starts, append=np.inf).clip(0, self.span)

    def n_before(self, times: np.ndarray) -> np.ndarray:
        """Count the seizures that began before each time."""
        return np.searchsorted(self.onsets, times - SLACK)

    def since_seizure(self, times: np.ndarray) -> np.ndarray:
        """Return the seconds from the last seizure's end; negative within it."""
        return times - np.r_[-np.inf, self.offsets][self.n_before(times)]

    def until_seizure(self, times: np.ndarray) -> np.ndarray:
        """Return the seconds to the next onset."""
        return np.r_[self.onsets, np.inf][self.n_before(times)] - times

    def is_recorded(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """Tell which spans meet a window, or the rest of a file that holds none."""
        return any_between(self.starts, first - 2 * self.span, last)


def any_between(times: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Tell which spans hold one of some ascending times."""
    return np.searchsorted(times, last + SLACK) > np.searchsorted(times, first - SLACK)


def join_spans(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return (spans, 2), given in order, with those that meet made one."""
    last = np.maximum.accumulate(last)
    opens = first > np.r_[-np.inf, last][:-1] + SLACK
    return np.column_stack([first[opens], last[np.roll(opens, -1)]])


def is_inside(times: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Tell which times lie in one of some joined spans."""
    latest = np.searchsorted(spans[:, 0], times + SLACK)
    return times <= np.r_[-np.inf, spans[:, 1]][latest] + SLACK


@dataclass(frozen=True, eq=False)
class Exposure:
    """The time that is scored, as a moment per window, and the seizures in it."""

    timeline: Timeline
    times: np.ndarray
    seconds: np.ndarray
    onsets: np.ndarray

    def after(self, gap: float) -> Self:
        """Keep what comes at least so long after a seizure."""
        kept = self.timeline.since_seizure(self.times) >= gap
        lead = self.timeline.since_seizure(self.onsets) >= gap
        return type(self)(
            self.timeline, self.times[kept], self.seconds[kept], self.onsets[lead]
        )

    def tally(self, warnings: np.ndarray, n_false: int) -> Tally:
        """Count the onsets and the time inside some spans of warning."""
        warned = is_inside(self.times, warnings)
        return {
            "n_seizures": len(self.onsets),
            "n_caught": int(is_inside(self.onsets, warnings).sum()),
            "n_false": int(n_false),
            "days": float(self.seconds.sum() / DAY),
            "days_warned": float(self.seconds[warned].sum() / DAY),
            **self.chances(warnings),
        }

    def chances(self, warnings: np.ndarray) -> Tally:
        """Return each seizure's chance of falling into a warning.

        ``chance`` is for a seizure at any time. ``matched`` is the highest for one at a
        time like its own: nearby, at that time of day, or as long after a seizure.
        """
        warned = self.seconds * is_inside(self.times, warnings)
        total = self.seconds.sum()
        overall = float(warned.sum() / total) if total else 1.0

        def log_since(times: np.ndarray) -> np.ndarray:
            return np.log(self.timeline.since_seizure(times).clip(1, UNKNOWN_GAP / 2))

        # The day is laid out three times, so that the hours around midnight adjoin.
        of_day = np.concatenate([self.times % DAY + day for day in (-DAY, 0, DAY)])
        weights = np.array([warned, self.seconds])
        shares = [
            _share_near(self.times, weights, self.onsets, NEARBY),
            _share_near(of_day, np.tile(weights, 3), self.onsets % DAY, NEARBY),
            _share_near(
                log_since(self.times),
                weights,
                log_since(self.onsets),
                np.log(ALIKE_SINCE),
            ),
        ]
        matched = np.max(shares, axis=0).clip(overall, 1).tolist()
        return {"chance": [overall] * len(matched), "matched": matched}


def _share_near(
    positions: np.ndarray, weights: np.ndarray, centres: np.ndarray, reach: float
) -> np.ndarray:
    """Return the share of time in warning near each centre, or 1 if there is no time.

    ``weights`` has two rows: the seconds in warning and all seconds, at each position.
    """
    order = np.argsort(positions, kind="stable")
    totals = np.pad(weights[:, order].cumsum(axis=1), ((0, 0), (1, 0)))
    first = np.searchsorted(positions[order], centres - reach, "left")
    stop = np.searchsorted(positions[order], centres + reach, "right")
    warned, seconds = totals[:, stop] - totals[:, first]
    return np.divide(warned, seconds, out=np.ones(len(centres)), where=seconds > 0)


def at_least(n_caught: int, chances: Iterable[float]) -> float:
    """Return the probability of so many successes or more, each at its own chance."""
    distribution = np.ones(1)
    for chance in chances:
        distribution = np.convolve(distribution, [1 - chance, chance])
    return float(min(distribution[n_caught:].sum(), 1))


def score(tallies: Sequence[Tally]) -> dict[str, Any]:
    """Add up tallies into scores. Too few seizures give only the counts."""
    total = {key: sum(t.get(key) or 0 for t in tallies) for key in SUMS}
    chance = [p for t in tallies for p in t["chance"]]
    matched = [p for t in tallies for p in t["matched"]]
    n_caught = total["n_caught"]
    n_false = total["n_false"]
    n_seizures = total["n_seizures"]
    delays = [delay for t in tallies for delay in t.get("delays") or ()]
    scores = {name: _ratio(total[a], total[b]) for name, (a, b) in RATIOS.items()} | {
        "p_chance": at_least(n_caught, chance),
        "p_skill": at_least(n_caught, matched),
        "chance_sensitivity": _ratio(sum(chance), n_seizures),
        "precision": _ratio(n_caught, n_caught + n_false),
        "f1": _ratio(2 * n_caught, n_caught + n_false + n_seizures),
        "delay": float(np.median(delays)) if delays else np.nan,
        "brier_skill": 1 - _ratio(total["brier"], total["brier_constant"]),
    }
    if n_seizures < MIN_SEIZURES:
        scores = dict.fromkeys(scores, np.nan)
    return {"n_seizures": n_seizures} | scores | {key: total[key] for key in COUNTS}


def _ratio(a: float, b: float) -> float:
    return a / b if b else np.nan


def scores_table(tallies: Sequence[Tally]) -> pd.DataFrame:
    """Return a row of scores per source of alarms and kind of seizure."""
    groups: dict[tuple[str, str], list[Tally]] = {}
    for tally in tallies:
        groups.setdefault((tally["source"], tally["seizures"]), []).append(tally)
    return pd.DataFrame(
        {"source": source, "seizures": seizures} | score(group)
        for (source, seizures), group in groups.items()
    )


def conclude(task: str, row: Mapping[str, Any], alpha: float) -> str:
    """Say in one sentence what a row of scores shows."""
    if row["n_seizures"] < MIN_SEIZURES:
        return (
            f"cannot answer: too few seizures can be scored ({row['n_seizures']}, "
            f"and {MIN_SEIZURES} are needed)"
        )
    counts = (
        f"{row['n_caught']} of {count(row['n_seizures'], 'seizure')} "
        f"{'detected' if task == DETECTION else 'forecast'}, with "
        f"{row['false_alarms_per_day']:.1f} false alarms a day"
    )
    if task == FORECAST:
        counts += f" and {row['time_in_warning']:.0%} of the time in warning"
    if row["p_skill"] <= alpha:
        return (
            f"{counts}; skill beyond chance, the time of day and recent seizures "
            f"(p = {format_p(row['p_skill'])})"
        )
    if row["p_chance"] <= alpha:
        return (
            f"{counts}; no skill shown: it beats chance "
            f"(p = {format_p(row['p_chance'])}), but the seizures' timing may explain "
            "that "
            f"(p = {format_p(row['p_skill'])})"
        )
    return f"{counts}; no skill shown beyond chance (p = {format_p(row['p_chance'])})"


def cohort_table(tallies: Sequence[Tally], alpha: float, rng: Seed) -> pd.DataFrame:
    """Pool tallies that also have a ``person``, with intervals and conclusions."""
    generator = make_rng(rng)
    rows = []
    for task in dict.fromkeys(tally["task"] for tally in tallies):
        scored = [t for t in tallies if t["task"] == task]
        for row in scores_table(scored).to_dict("records"):
            key = row["source"], row["seizures"]
            group = [t for t in scored if (t["source"], t["seizures"]) == key]
            persons = pd.DataFrame(group).query("days > 0").groupby("person")
            row = {"task": task} | row | {"n_persons": persons.ngroups}
            row |= _intervals(persons[[*COUNTS, "days_warned"]].sum(), alpha, generator)
            row["conclusion"] = conclude(task, row, alpha) if key[0] == EEG else ""
            rows.append(row)
    return pd.DataFrame(rows)


def _intervals(
    persons: pd.DataFrame, alpha: float, rng: np.random.Generator
) -> dict[str, float]:
    """Redraw whole persons, and never go narrower than the counts alone allow."""
    ends: dict[str, list[float]] = {name: [] for name in RATIOS}
    total = persons.sum()
    tails = [alpha / 2, 1 - alpha / 2]
    n = total["n_seizures"]
    k = total["n_caught"]
    n_false = total["n_false"]
    if n >= MIN_SEIZURES:
        exact = betaincinv([k, k + 1], [n - k + 1, n - k], tails)
        ends["sensitivity"] += list(np.where(np.isnan(exact), [0, 1], exact))
        exact = np.nan_to_num(gammaincinv([n_false, n_false + 1], tails))
        ends["false_alarms_per_day"] += list(exact / total["days"])
    if n >= MIN_SEIZURES and len(persons) > 1:
        draws = rng.integers(len(persons), size=(N_REDRAWS, len(persons)))
        for name, columns in RATIOS.items():
            a, b = (persons[c].to_numpy(float)[draws].sum(axis=1) for c in columns)
            ends[name] += list(np.quantile(a[b > 0] / b[b > 0], tails))
    return {
        f"{name}_{side}": pick(limits, default=np.nan)
        for name, limits in ends.items()
        for side, pick in (("low", min), ("high", max))
    }


def check_options(
    task: str,
    horizon: float,
    occurrence: float,
    warning_share: float,
    false_alarm_rate: float,
) -> None:
    """Raise unless these arguments of ``evaluate_alarms`` make sense."""
    if task not in TASKS:
        raise InputError(f'task is "detection" or "forecast", not {task!r}.')
    if not (0 <= horizon < math.inf and 0 < occurrence < math.inf):
        raise InputError(
            "horizon must be 0 or more seconds and occurrence above 0, not "
            f"{horizon} and {occurrence}."
        )
    if not (0 < warning_share < 1 and 0 <= false_alarm_rate < math.inf):
        raise InputError(
            "warning_share must lie between 0 and 1, and false_alarm_rate be 0 or more "
            f"a day, not {warning_share} and {false_alarm_rate}."
        )
