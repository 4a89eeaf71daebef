"""The live timeline: its controls, and the data that assets/timeline/ draws."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from ..core.measure import AXIS_LABELS, component_ids
from ..features.convert import leading_measure
from ..features.selfsim import SelfSim, measure_band
from ..io.patient import POSSIBLE
from ..stats.changes import SECOND, by_band
from ..stats.comparison import Comparison, stages_of
from ..viz.style import GREY, STATE_COLORS, state_colors
from ..wording import hertz
from . import packing
from .excerpts import Excerpt
from .plotly import Spec
from .render import render

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

BYTES_PER_WINDOW = 20  # for its time, position, file, state and covariates
NEAR_SEIZURES = 0.1  # the share that a thinned timeline adds in and around them
FEWEST_FOR_BASELINE = 5
EXCERPT_KEYS = ("label", "pin", "title", "time", "duration", "file", "onset", "row")


class Detail(NamedTuple):
    """How much of the windows the page has room for."""

    n_bytes: int  # for a component's value
    stride: int  # one window in so many is kept
    has_second_components: bool  # or only their mean, in the second band


def timeline(
    comparisons: Sequence[Comparison],
    alarms: Sequence["Alarms"],
    excerpts: Sequence[Excerpt],
    max_bytes: float,
) -> Markup:
    """Return the timeline of every window length, with data of about that size."""
    first = comparisons[0].selfsim
    span = _span([comparison.selfsim for comparison in comparisons])
    files = first.recordings.assign(
        timeOfDay=first.recordings["file"].map(first.times_of_day)
    )
    marks = first.annotations
    doubts = marks[marks["state"] == POSSIBLE] if "state" in marks else marks[:0]
    is_detailed = timeline_size(comparisons, 2, is_detailed=True) <= max_bytes
    n_bytes = 2 if timeline_size(comparisons, 2) <= max_bytes else 1
    stride = int(np.ceil(timeline_size(comparisons, n_bytes) / max_bytes))
    if stride > 1:
        stride = int(
            np.ceil((1 + NEAR_SEIZURES) * timeline_size(comparisons, 1) / max_bytes)
        )
    content = {
        "span": span,
        "colors": {"seizure": STATE_COLORS["ictal"], "unlabelled": GREY},
        "files": files.astype(object).where(files.notna(), None).to_dict("records"),
        "seizures": _spans(first.seizures, "file", "onset"),
        "doubts": _spans(doubts),
        "alarms": [
            {"task": result.task, "spans": _spans(result.to_data_frame(), "true")}
            for result in alarms
        ],
        "excerpts": [
            {key: getattr(excerpt, key) for key in EXCERPT_KEYS} for excerpt in excerpts
        ],
        "lengths": [
            _windows(comparison, excerpts, Detail(n_bytes, stride, is_detailed))
            for comparison in comparisons
        ],
    }
    return render(
        "patient/timeline.html.jinja",
        content=content,
        durations=[c.selfsim.parameters["duration"] for c in comparisons],
        seizures_in_view=[_meets(row, span) for row in first.seizures.itertuples()],
        stride=stride,
    )


def _meets(seizure: Any, span: tuple[float, float]) -> bool:
    return seizure.time + seizure.duration >= span[0] and seizure.time <= span[1]


def _span(results: Sequence[SelfSim]) -> tuple[float, float]:
    """Return the time from the first window to the last, and seizures that adjoin."""
    start = min(r.metadata["time"].min() for r in results)
    end = max(r.metadata["time"].max() + r.parameters["duration"] for r in results)
    reach = results[0].parameters["duration"]
    seizures = results[0].seizures
    onsets = seizures["time"][seizures["time"].between(start - reach, end + reach)]
    return float(min([start, *onsets])), float(max([end, *(onsets + reach / 4)]))


def _spans(table: pd.DataFrame, *more: str) -> list[Spec]:
    return table[["time", "duration", *more]].to_dict("records")


def timeline_size(
    comparisons: Sequence[Comparison], n_bytes: int, *, is_detailed: bool = False
) -> float:
    """Return the bytes that all windows take in base64, at so many for a component.

    A detailed timeline has each component in the second band too, beside their mean.
    """
    total = 0
    for selfsim in (comparison.selfsim for comparison in comparisons):
        sizes = [len(selfsim.component_names(name)) for name in selfsim.measures]
        n_bands = 2 if selfsim.parameters.get("extra_bands") else 1
        for_means = 2 * len(sizes) * n_bands
        for_components = n_bytes * sum(sizes) * (n_bands if is_detailed else 1)
        total += len(selfsim) * (BYTES_PER_WINDOW + for_means + for_components)
    return 4 / 3 * total


def _kept_rows(
    selfsim: SelfSim, excerpts: Sequence[Excerpt], stride: int
) -> np.ndarray:
    """Return in time order every so many windows, and those that a reader seeks."""
    order = np.argsort(selfsim.metadata["time"].to_numpy(), kind="stable")
    times = selfsim.metadata["time"].to_numpy()[order]
    kept = np.isin(times, [excerpt.time for excerpt in excerpts])
    kept[::stride] = True
    if stride > 1 and len(selfsim.seizures):
        distances = np.full(len(times), np.inf)
        for seizure in selfsim.seizures.itertuples():
            end = seizure.time + seizure.duration
            distance = np.maximum(seizure.time - times, times - end)
            distances = np.minimum(distances, distance)
        kept[np.argsort(distances)[: int(NEAR_SEIZURES * len(times) / stride)]] = True
    return order[kept]


def _windows(
    comparison: Comparison, excerpts: Sequence[Excerpt], detail: Detail
) -> Spec:
    selfsim = comparison.selfsim
    duration = selfsim.parameters["duration"]
    step = selfsim.parameters["step"]
    rows = _kept_rows(selfsim, excerpts, detail.stride)
    windows = selfsim.metadata.iloc[rows]
    states = comparison.states.iloc[rows]
    colors = state_colors(comparison.counts)
    baseline, in_baseline = _baseline(comparison)
    stages = stages_of(comparison)
    if stages is not None and _repeats(stages, comparison.states):
        stages = None  # a second strip would show the same in other colours
    times = np.sort(selfsim.metadata["time"].to_numpy(float))
    breaks = np.flatnonzero(np.diff(times) >= duration + step)
    covariates = selfsim.covariates.iloc[rows].dropna(axis=1, how="all")
    lanes = {}
    if "muscle" in covariates:  # from log10 V² to decibels above 1 µV²
        lanes["Muscle", "dB"] = 10 * (covariates["muscle"].to_numpy(float) + 12)
    if "slow_wave" in covariates:
        lanes["Slow waves", "%"] = 100 * covariates["slow_wave"].to_numpy(float)
    reach = duration
    if detail.stride > 1:
        reach = max(duration, detail.stride * step)
    second = by_band(selfsim).get(SECOND)
    return {
        "duration": duration,
        "reach": reach,  # how long a window stands for, if the next is not kept
        "share": min(detail.stride * step, reach),  # the same, without any overlap
        "row": packing.counts(rows),
        "time": packing.exact(windows["time"].to_numpy(float)),
        "file": _classes(windows["file"], list(selfsim.recordings["file"])),
        "state": _classes(states, list(comparison.counts)),
        "colors": [colors[state] for state in comparison.counts],
        "reason": _classes(windows["reason"].mask(windows["ok"])),
        "sleep": None if stages is None else _classes(stages.iloc[rows]),
        "gaps": [
            {"time": times[k] + duration, "duration": gap - duration}
            for k, gap in zip(breaks, np.diff(times)[breaks], strict=True)
        ],
        "baseline": baseline,
        "covariates": [
            {"name": name, "unit": unit, "values": packing.packed(values[None], 2)}
            for (name, unit), values in lanes.items()
        ],
        "leading": leading_measure(selfsim),
        "measures": [
            _measure(selfsim, name, rows, in_baseline[rows], detail.n_bytes)
            | {"second": _second_band(second, name, rows, detail)}
            for name in selfsim.measures
        ],
    }


def _repeats(stages: pd.Series, states: pd.Series) -> bool:
    """Tell whether each window that has a sleep stage has it as its state too."""
    is_scored = stages.notna().to_numpy()
    return list(stages[is_scored].astype(str)) == list(states[is_scored].astype(str))


def _baseline(comparison: Comparison) -> tuple[str, np.ndarray]:
    """Name the windows that the heat map's colours go by, and mark them."""
    ok = comparison.selfsim.metadata["ok"].to_numpy()
    states = comparison.states
    choices = [(str(state), states.isin([state])) for state in comparison.counts]
    # The last state is the furthest from a seizure.
    for name, mask in [*choices[::-1], ("unlabelled", states.isna())]:
        if name != "ictal" and np.sum(ok & mask) >= FEWEST_FOR_BASELINE:
            return name, ok & mask.to_numpy()
    return "overall", ok


def _classes(values: pd.Series, names: list[Any] | None = None) -> Spec:
    """Encode a name per window, from 1 up; 0 is none."""
    names = sorted(values.dropna().unique(), key=str) if names is None else names
    codes = pd.Index(names, dtype=object).get_indexer(values.astype(object)) + 1
    return {"names": list(map(str, names)), "codes": packing.counts(codes)}


def _measure(
    selfsim: SelfSim, name: str, rows: np.ndarray, baseline: np.ndarray, n_bytes: int
) -> Spec:
    measure = selfsim.measures[name]
    values = selfsim.get_data(name, copy=False)[rows]
    return {
        "name": name,
        "label": measure.label,
        "band": _band_name(selfsim, name),
        "axis": AXIS_LABELS[measure.components].partition(" (")[0],
        "ticks": component_ids(measure, selfsim.ch_names, values.shape[1]),
        "names": selfsim.component_names(name),
        "downward": measure.components != "rank",
        "mean": packing.packed(values.mean(axis=1)[None], 2),
        "values": packing.packed(values.T, n_bytes, baseline),
    }


def _second_band(
    second: SelfSim | None, name: str, rows: np.ndarray, detail: Detail
) -> Spec | None:
    if second is None or name not in second.measures:
        return None
    values = second.get_data(name, copy=False)[rows]
    components = None
    if detail.has_second_components:
        components = packing.packed(values.T, detail.n_bytes)
    return {
        "band": _band_name(second, name),
        "mean": packing.packed(values.mean(axis=1)[None], 2),
        "values": components,
    }


def _band_name(selfsim: SelfSim, name: str) -> str:
    low, high = measure_band(selfsim, name)
    return "" if np.isnan(low) else hertz(low, high)
