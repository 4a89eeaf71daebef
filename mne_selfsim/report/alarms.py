"""The chart and the scores of alarms, for the templates."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..alarms.scoring import (
    ALL,
    CAUGHT,
    DETECTION,
    EEG,
    LATELY,
    MIN_SEIZURES,
    MISSED,
    NOT_SCORED,
    TIME_OF_DAY,
)
from ..viz.alarm_lanes import ALARM_COLORS, FIRST_LANE, LANE_HEIGHT, alarm_lanes
from ..viz.style import GREY, STATE_COLORS
from . import plotly
from .plotly import Panel, Spec

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

N_STEPS = 1500  # of a chart of the risk
HOUR = 3600.0
SOURCES = {
    EEG: "The EEG",
    TIME_OF_DAY: "The time of day alone",
    LATELY: "A recent seizure",
}
SEIZURE_STYLES = {
    CAUGHT: (STATE_COLORS["ictal"], "triangle-down"),
    MISSED: ("black", "x"),
    NOT_SCORED: (GREY, "circle-open"),
}


def score_rows(scores: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows that have enough seizures, each with a ``label``."""
    rows = scores[scores["n_seizures"] >= MIN_SEIZURES].to_dict("records")
    for row in rows:
        row["label"] = SOURCES[row["source"]]
        if row["seizures"] != ALL:
            row["label"] += ", lead seizures"
    return rows


def risk_chart(alarms: "Alarms") -> Panel:
    """Draw the highest risk of each short stretch, under the alarms and seizures."""
    lanes = alarm_lanes(alarms)
    seizure_row = FIRST_LANE + (lanes.max(initial=0) + 2) * LANE_HEIGHT
    traces = [
        _risk_line(alarms),
        *_seizure_marks(alarms, seizure_row),
        *_alarm_bars(alarms, lanes),
    ]
    y_axis = plotly.axis(
        "Detector’s output" if alarms.task == DETECTION else "Risk of an onset",
        range=[-0.03, seizure_row + LANE_HEIGHT],
        tickvals=[0, 0.5, 1],
    )
    return plotly.chart("", traces, plotly.axis("Time from the start (h)"), y_axis)


def _risk_line(alarms: "Alarms") -> Spec:
    parameters = alarms.selfsim.parameters
    hours = (alarms.selfsim.metadata["time"] + parameters["duration"]) / HOUR
    step = max(np.ptp(hours.to_numpy()) / N_STEPS, parameters["step"] / HOUR)
    peaks = alarms.risk.groupby((hours / step).round().astype(int)).max()
    peaks = peaks.reindex(range(peaks.index.min(), peaks.index.max() + 1))
    return plotly.line(peaks.index * step, peaks, "#555555", width=1)


def _seizure_marks(alarms: "Alarms", height: float) -> list[Spec]:
    from ..alarms.evaluation import seizure_outcomes  # scikit-learn is slow to import

    hours = alarms.selfsim.seizures["time"].to_numpy(float) / HOUR
    outcomes = seizure_outcomes(alarms)
    traces = []
    for outcome, (color, symbol) in SEIZURE_STYLES.items():
        x = hours[outcomes == outcome]
        y = np.full(len(x), height)
        name = f"seizure, {outcome}"
        traces.append(plotly.dots(x, y, color, name, symbol=symbol, size=9))
    return traces


def _alarm_bars(alarms: "Alarms", lanes: np.ndarray) -> list[Spec]:
    """Draw a tick where each alarm is raised, and a bar for as long as it holds."""
    table = alarms.to_data_frame()
    raised = table["time"].to_numpy(float)
    # A warning holds only once the horizon has passed.
    holds_from = raised + alarms.parameters.get("horizon", 0.0)
    spans = np.column_stack([holds_from, raised + table["duration"].to_numpy(float)])
    heights = FIRST_LANE + (lanes + 0.5) * LANE_HEIGHT
    noun = "detection" if alarms.task == DETECTION else "warning"
    traces = []
    for is_true, color in ALARM_COLORS.items():
        chosen = table["true"].to_numpy(bool) == is_true
        y = heights[chosen]
        name = f"true {noun}" if is_true else f"false {noun}"
        bars = plotly.apart(spans[chosen] / HOUR), plotly.apart(np.column_stack([y, y]))
        tick = {"symbol": "line-ns", "size": 6, "line": {"color": color, "width": 2}}
        traces.append(plotly.line(*bars, color, name, width=5))
        traces.append(plotly.dots(raised[chosen] / HOUR, y, color, **tick))
    return traces
