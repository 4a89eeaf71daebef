"""The risk over time, with the alarms and the seizures."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..alarms.evaluation import Alarms
from ..alarms.scoring import DETECTION, MIN_SEIZURES, join_spans
from ..features.convert import title
from .style import GREY, STATE_COLORS, WIDTH, finish, make_axes, plain

COLORS = {True: "#009E73", False: "#E69F00"}  # of true and false alarms
ALARM_ROW, SEIZURE_ROW = (1.04, 0.07), 1.17  # above the risk's 0 to 1


def plot_alarms(alarms: Alarms, *, axes: Any, show: bool) -> Figure:
    """Draw one patient's risk, with a row of alarms and one of seizures above it."""
    selfsim, detection = alarms.selfsim, alarms.task == DETECTION
    figure, grid = make_axes(axes, figsize=(WIDTH, 3.4))
    ax, duration = grid[0, 0], selfsim.parameters["duration"]
    order = np.argsort(selfsim.metadata["time"].to_numpy(), kind="stable")
    starts = selfsim.metadata["time"].to_numpy()[order]
    risk = alarms.risk.to_numpy()[order]
    unit, name = (3600, "h") if np.ptp(starts) > 7200 else (60, "min")

    def shade(first: np.ndarray, last: np.ndarray, row: Any, **style: Any) -> None:
        ax.broken_barh(np.column_stack([first, last - first]) / unit, row, **style)

    silent = starts[np.isnan(risk)]
    first, last = join_spans(silent, silent + duration).T
    shade(first, last, (0, 1), color="#E8E8E8", lw=0)
    gaps = np.flatnonzero(np.diff(starts) > 2 * duration) + 1
    line = (np.insert(x, gaps, np.nan) for x in ((starts + duration) / unit, risk))
    ax.plot(*line, color="black", linewidth=0.7)
    if detection:
        ax.axhline(0.5, color=GREY, linestyle="--", linewidth=0.8)
    for true, own in alarms.to_data_frame().groupby("true"):
        first = own["time"].to_numpy()
        last = first + own["duration"].to_numpy()
        shade(first, last, ALARM_ROW, color=COLORS[true], linewidth=1)
    onsets, red = selfsim.seizures["time"] / unit, STATE_COLORS["ictal"]
    ax.plot(onsets, np.full(len(onsets), SEIZURE_ROW), "v", color=red)
    if not detection:
        ax.vlines(onsets, 0, SEIZURE_ROW, color=red, linewidth=0.5, alpha=0.5)

    summary, noun = alarms.summary(), "detection" if detection else "warning"
    found = (
        f"{summary['n_caught']} of {summary['n_seizures']} scored seizures caught, "
        f"{summary['false_alarms_per_day']:.1f} false alarms a day"
        if summary["n_seizures"] >= MIN_SEIZURES
        else "too few seizures to score"
    )
    ax.set_title(plain(f"{title(selfsim)}, {alarms.task}: {found}"), fontsize="medium")
    ax.set(xlabel=f"Time ({name})", ylim=(-0.02, 1.23), yticks=[0, 0.5, 1])
    ax.set_ylabel("Detector's output" if detection else "Risk of an onset")
    handles = [
        Line2D([], [], marker="v", color=red, linestyle="", label="Seizure"),
        Patch(color=COLORS[True], label=f"True {noun}"),
        Patch(color=COLORS[False], label=f"False {noun}"),
        Patch(color="#E8E8E8", label="Recorded, but not judged"),
    ]
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2)}
    ax.legend(handles=handles, ncols=4, frameon=False, fontsize="small", **place)
    return finish(figure, show)
