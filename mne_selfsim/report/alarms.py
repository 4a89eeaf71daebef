"""The chart and the scores of alarms, for the templates."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..alarms.scoring import ALL, EEG, LATELY, MIN_SEIZURES, TIME_OF_DAY
from ..viz.style import STATE_COLORS
from . import plotly
from .plotly import Panel

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

N_STEPS = 1500  # of a chart of the risk
SOURCES = {
    EEG: "The EEG",
    TIME_OF_DAY: "The time of day alone",
    LATELY: "A recent seizure",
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
    """Draw the highest risk of each short stretch, under the seizures and alarms."""
    selfsim = alarms.selfsim
    raised = alarms.to_data_frame()
    hours = (selfsim.metadata["time"] + selfsim.parameters["duration"]) / 3600
    step = max(np.ptp(hours.to_numpy()) / N_STEPS, selfsim.parameters["step"] / 3600)
    peaks = alarms.risk.groupby((hours / step).round().astype(int)).max()
    peaks = peaks.reindex(range(peaks.index.min(), peaks.index.max() + 1))
    traces = [plotly.line(peaks.index * step, peaks, "#555555", width=1)]
    for name, color, symbol, height, rows in (
        ("seizure", STATE_COLORS["ictal"], "triangle-down", 1.16, selfsim.seizures),
        ("true alarm", "#009E73", "circle", 1.07, raised[raised["true"]]),
        ("false alarm", "#222222", "x", 1.07, raised[~raised["true"]]),
    ):
        x = rows["time"] / 3600
        traces.append(
            plotly.dots(x, np.full(len(x), height), color, name, symbol=symbol)
        )
    y_axis = plotly.axis("Risk", range=[-0.03, 1.23], tickvals=[0, 0.5, 1])
    return plotly.chart("", traces, plotly.axis("Time from the start (h)"), y_axis)
