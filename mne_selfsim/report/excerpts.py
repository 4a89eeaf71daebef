"""Which pieces of the EEG a report shows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..features.assemble import UNREADABLE
from ..features.convert import leading_measure
from ..features.selfsim import SelfSim
from ..stats.comparison import Comparison
from ..stats.states import UNLABELLED, window_groups
from ..viz.parts import label_colors, leader_name
from ..viz.style import GREY, STATE_COLORS
from ..wording import count
from .overview import questions

BEFORE_ONSET, AFTER_ONSET = 6.0, 14.0  # seconds
LONGEST = 120.0  # seconds that are shown of a window
N_DRIVING = 2
MAX_QUESTIONS = 3
COARSEST = 100  # points a second, below which excerpts are left out instead
BESIDE = 7000  # bytes for an excerpt's two charts and its words
N_OUTLIERS = 4
NEIGHBOURHOOD = 7  # window lengths on either side, against which an outlier stands out
FEWEST_FOR_OUTLIERS = 10  # windows
# The kinds. They begin an excerpt's label, which the reader never sees.
ONSET, TYPICAL, DRIVING, OUTLIER, DROPPED = "S", "Ty", "D", "O", "X"
GROUPS = {
    ONSET: "Seizure onsets",
    TYPICAL: "Typical",
    DRIVING: "Extreme",
    OUTLIER: "Outliers",
    DROPPED: "Dropped",
}
PINS = {TYPICAL: "typical", DRIVING: "extreme", OUTLIER: "outlier", DROPPED: "dropped"}
INK = "#222222"


@dataclass(frozen=True)
class Excerpt:
    """A moment or a window whose EEG is shown."""

    kind: str
    number: int
    short: str  # on its button
    title: str
    why: str
    file: str
    onset: float
    time: float
    duration: float  # 0 for an onset
    color: str
    row: int | None = None
    channels: list[int] = field(default_factory=list)  # to look at

    @property
    def label(self) -> str:
        """What the page's scripts know it by."""
        return f"{self.kind}{self.number}"

    @property
    def pin(self) -> str:
        """What marks it on the timeline."""
        return f"onset {self.number}" if self.kind == ONSET else PINS[self.kind]


def choose_excerpts(comparison: Comparison, max_bytes: float) -> list[Excerpt]:
    """Choose the onsets and the windows to show, as many as fit at the coarsest."""
    selfsim = comparison.selfsim
    windows: list[Excerpt] = []
    if selfsim.metadata["ok"].any():
        windows += [*_typical(comparison), *_driving(comparison)]
    windows += _dropped(selfsim)
    windows += _outliers(comparison, taken=[window.row for window in windows])
    chosen = []
    counts = Counter[str]()
    for window in windows:
        counts[window.kind] += 1
        chosen.append(replace(window, number=counts[window.kind]))
    onsets = list(_onsets(selfsim))
    while len(onsets) + len(chosen) > 1 and (
        excerpt_bytes([*onsets, *chosen], selfsim, COARSEST) > max_bytes
    ):
        longer = onsets if len(onsets) > len(chosen) else chosen
        del longer[-1]
    return [*onsets, *chosen]


def excerpt_bytes(
    excerpts: Sequence[Excerpt], selfsim: SelfSim, per_second: float
) -> float:
    """Return the bytes that excerpts take, at so many a second and channel."""
    seconds = 0.0
    for excerpt in excerpts:
        if excerpt.kind == ONSET:
            seconds += BEFORE_ONSET + AFTER_ONSET
        else:
            seconds += min(excerpt.duration, LONGEST)
    per_channel = 4 / 3 * per_second * seconds + 70 * len(excerpts)
    return len(selfsim.ch_names) * per_channel + BESIDE * len(excerpts)


def _onsets(selfsim: SelfSim) -> Iterator[Excerpt]:
    files = set(selfsim.metadata["file"])
    times = selfsim.metadata["time"]
    reach = 2 * selfsim.parameters["duration"]
    for k, seizure in enumerate(selfsim.seizures.itertuples(), 1):
        if seizure.file in files and (abs(times - seizure.time) < reach).any():
            why = f"Seizure {k} is listed as lasting {seizure.duration:.4g} s."
            if seizure.onset <= 0:
                why += " The file begins here, so the seizure may have begun earlier."
            yield Excerpt(
                kind=ONSET,
                number=k,
                short=str(k),
                title=f"Onset of seizure {k}",
                why=why,
                file=seizure.file,
                onset=seizure.onset,
                time=seizure.time,
                duration=0.0,
                color=STATE_COLORS["ictal"],
            )


def _window(selfsim: SelfSim, row: int, **fields: Any) -> Excerpt:
    """Return the excerpt of a window, which is numbered later."""
    window = selfsim.metadata.iloc[row]
    return Excerpt(
        number=0,
        file=window["file"],
        onset=float(window["onset"]),
        time=float(window["time"]),
        duration=selfsim.parameters["duration"],
        row=int(row),
        **fields,
    )


def nearest_to_medians(selfsim: SelfSim, rows: np.ndarray) -> int:
    """Return the most typical of some usable windows."""
    values = selfsim.get_data(leading_measure(selfsim), copy=False)[rows]
    distances = abs(values - np.median(values, axis=0)).mean(axis=1)
    return int(rows[distances.argmin()])


def _typical(comparison: Comparison) -> Iterator[Excerpt]:
    """Yield each state's window that lies nearest to its medians."""
    selfsim = comparison.selfsim
    colors = label_colors(comparison.states)
    name = leading_measure(selfsim)
    groups = window_groups(selfsim, comparison.states)
    others = (selfsim.metadata["ok"] & comparison.states.isna()).to_numpy()
    if list(groups) == ["ictal"] and others.any():  # something to set beside it
        groups[UNLABELLED] = others
        colors[UNLABELLED] = GREY
    for state, mask in groups.items():
        row = nearest_to_medians(selfsim, np.flatnonzero(mask))
        why = f"Of {count(mask.sum(), 'window')}, its {name} is nearest to the medians."
        yield _window(
            selfsim,
            row,
            kind=TYPICAL,
            short=str(state),
            title=f"Typical window: {state}",
            why=why,
            color=colors[state],
        )


def _driving(comparison: Comparison) -> Iterator[Excerpt]:
    """Yield the windows that pull hardest on what stands out most for a question."""
    selfsim = comparison.selfsim
    colors = label_colors(comparison.states)
    groups = window_groups(selfsim, comparison.states)
    summary = comparison.summary().set_index(["state_a", "state_b"]).to_dict("index")
    times = selfsim.metadata["time"].to_numpy()
    posed = [
        pair for pair in questions(comparison).values() if pair in comparison.pairs
    ]
    posed = posed[:MAX_QUESTIONS]
    n_questions = Counter(a for a, _ in posed)
    for a, b in posed:
        subject = a if n_questions[a] == 1 else f"{a} vs {b}"
        name = summary[a, b]["estimator"]
        component = int(summary[a, b]["component"])
        values = selfsim.get_data(name, copy=False)[:, component - 1]
        base = np.median(values[groups[b]])
        sign = 1 if np.median(values[groups[a]]) > base else -1
        rows = np.flatnonzero(groups[a])
        rows = rows[np.argsort(-sign * values[rows], kind="stable")]
        leader = leader_name(comparison, (a, b), name, component)
        is_by_channel = selfsim.measures[name].components == "channel"
        channels = [component - 1] if is_by_channel else []
        spread = np.ptp(times[rows]) / 4  # neighbours would show one event twice
        for k in range(N_DRIVING):
            if not len(rows):
                break
            when = " at another time" if k else ""
            why = (
                f"In {a} vs {b}, nothing stands out more than {leader}. Here it is "
                f"{values[rows[0]]:.3g}, the {'highest' if sign > 0 else 'lowest'} of "
                f"the {a} windows{when}; the {b} median is "
                f"{base:.3g}."
            )
            yield _window(
                selfsim,
                rows[0],
                kind=DRIVING,
                short=f"{subject} {k + 1}",
                title=f"Extreme window: {a}",
                why=why,
                color=colors[a],
                channels=channels,
            )
            rows = rows[abs(times[rows] - times[rows[0]]) > spread]


def _outliers(comparison: Comparison, taken: Sequence[int | None]) -> Iterator[Excerpt]:
    """Yield the windows outside seizures that are least like those around them."""
    selfsim = comparison.selfsim
    name = leading_measure(selfsim)
    duration = selfsim.parameters["duration"]
    times = selfsim.metadata["time"].to_numpy()
    is_candidate = selfsim.metadata["ok"].to_numpy().copy()
    for seizure in selfsim.seizures.itertuples():
        end = seizure.time + seizure.duration
        is_candidate[(times + duration > seizure.time) & (times < end)] = False
    rows = np.flatnonzero(is_candidate)
    if len(rows) < FEWEST_FOR_OUTLIERS:
        return
    rows = rows[np.argsort(times[rows], kind="stable")]
    data = selfsim.get_data(name, copy=False)
    means = pd.Series(data[rows].mean(axis=1), rows)
    reach = NEIGHBOURHOOD * max(duration, selfsim.parameters["step"])
    size = 2 * round(reach / selfsim.parameters["step"]) + 1
    departures = means - means.rolling(size, center=True, min_periods=1).median()
    what = f"mean {name}" if data.shape[1] > 1 else name
    departures = departures[~departures.index.isin(taken)]
    for number in range(1, N_OUTLIERS + 1):
        if not departures.any():
            return
        row = departures.abs().idxmax()
        direction = "above" if departures[row] > 0 else "below"
        yield _window(
            selfsim,
            row,
            kind=OUTLIER,
            short=str(number),
            title=f"Outlier {number}",
            why=f"Its {what} is among the furthest {direction} the windows around it, "
            "outside seizures. Look for an artefact, or an event that is not marked.",
            color=INK,
        )
        # Its neighbours would show the same event again.
        departures = departures[
            abs(times[departures.index] - times[row]) > 2 * duration
        ]


def _dropped(selfsim: SelfSim) -> Iterator[Excerpt]:
    """Yield the middle window of each kind of reason."""
    reasons = selfsim.metadata["reason"].reset_index(drop=True)
    reasons = reasons[~reasons.isin(["", UNREADABLE])]
    for kind, texts in reasons.groupby(
        reasons.map(lambda text: text.partition(":")[0])
    ):
        row = texts.index[len(texts) // 2]
        named = texts[row].partition(": ")[2].split(", ")
        channels = [k for k, name in enumerate(selfsim.ch_names) if name in named]
        why = f"One of {count(len(texts), 'window')} that no test uses for this reason."
        yield _window(
            selfsim,
            row,
            kind=DROPPED,
            short=kind,
            title=f"Dropped ({texts[row]})",
            why=why,
            color=INK,
            channels=channels,
        )
