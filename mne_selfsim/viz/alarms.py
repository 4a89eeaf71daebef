"""The risk over time, with the alarms and the seizures."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..alarms.evaluation import Alarms, seizure_outcomes
from ..alarms.scoring import (
    CAUGHT,
    DETECTION,
    MIN_SEIZURES,
    MISSED,
    NOT_SCORED,
    join_spans,
)
from ..features.convert import title
from .alarm_lanes import ALARM_COLORS, FIRST_LANE, LANE_HEIGHT, alarm_lanes
from .style import GREY, STATE_COLORS, WIDTH, finish, make_axes, plain

NO_OUTPUT = "#E8E8E8"
RED = STATE_COLORS["ictal"]
SEIZURE_STYLES: dict[str, dict[str, Any]] = {
    CAUGHT: {"marker": "v", "color": RED},
    MISSED: {"marker": "X", "color": "black"},
    NOT_SCORED: {"marker": "o", "color": GREY, "markerfacecolor": "white"},
}


def plot_alarms(alarms: Alarms, *, axes: Any, show: bool) -> Figure:
    """Draw one patient's risk, with the alarms and the seizures above it."""
    figure, grid = make_axes(axes, figsize=(WIDTH, 3.8))
    ax = grid[0, 0]
    extent = np.ptp(alarms.selfsim.metadata["time"].to_numpy())
    unit, unit_name = (3600, "h") if extent > 7200 else (60, "min")
    risk_handles = _draw_risk(ax, alarms, unit)
    alarm_handles, n_lanes = _draw_alarms(ax, alarms, unit)
    seizure_row = FIRST_LANE + n_lanes * LANE_HEIGHT + 0.06
    seizure_handles = _draw_seizures(ax, alarms, unit, seizure_row)

    ax.set_title(plain(_title(alarms)), fontsize="medium", wrap=True)
    ax.set(xlabel=f"Time ({unit_name})", yticks=[0, 0.5, 1])
    ax.set_ylim(-0.02, seizure_row + 0.07)
    is_detection = alarms.task == DETECTION
    ax.set_ylabel("Detector's output" if is_detection else "Risk of an onset")
    ax.legend(
        handles=[*seizure_handles, *alarm_handles, *risk_handles],
        ncols=3,
        frameon=False,
        fontsize="small",
        loc="upper center",
        bbox_to_anchor=(0.5, -0.2),
    )
    return finish(figure, show)


def _title(alarms: Alarms) -> str:
    summary = alarms.summary()
    scores = "too few seizures to score"
    if summary["n_seizures"] >= MIN_SEIZURES:
        scores = (
            f"{summary['n_caught']} of {summary['n_seizures']} scored seizures caught, "
            f"{summary['false_alarms_per_day']:.1f} false alarms a day"
        )
    return f"{title(alarms.selfsim)}, {alarms.task}: {scores}"


def _draw_risk(ax: Axes, alarms: Alarms, unit: float) -> list[Artist]:
    duration = alarms.selfsim.parameters["duration"]
    times = alarms.selfsim.metadata["time"].to_numpy()
    order = np.argsort(times, kind="stable")
    starts = times[order]
    risk = alarms.risk.to_numpy()[order]
    span = max(duration, alarms.selfsim.parameters["step"])

    silent = starts[np.isnan(risk)]
    first, last = join_spans(silent, silent + span).T / unit
    ax.broken_barh(
        list(zip(first, last - first, strict=True)),
        (0, 1),
        color=NO_OUTPUT,
        linewidth=0,
    )
    gaps = np.flatnonzero(np.diff(starts) > 2 * span) + 1
    ends = np.insert((starts + duration) / unit, gaps, np.nan)
    ax.plot(ends, np.insert(risk, gaps, np.nan), color="black", linewidth=0.7)
    handles: list[Artist] = [Patch(color=NO_OUTPUT, label="Recorded, but not judged")]
    if alarms.task == DETECTION:
        style: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 0.8}
        handles.append(ax.axhline(0.5, label="Threshold", **style))
    return handles


def _draw_alarms(ax: Axes, alarms: Alarms, unit: float) -> tuple[list[Artist], int]:
    """Draw a tick where each alarm is raised, and a bar for as long as it holds."""
    table = alarms.to_data_frame()
    starts = table["time"].to_numpy(float)
    ends = starts + table["duration"].to_numpy(float)
    lanes = alarm_lanes(alarms)
    middles = FIRST_LANE + (lanes + 0.5) * LANE_HEIGHT
    colors = [ALARM_COLORS[is_true] for is_true in table["true"]]
    # A warning holds only once the horizon has passed.
    holds_from = starts + alarms.parameters.get("horizon", 0.0)
    ax.hlines(middles, holds_from / unit, ends / unit, colors=colors, linewidth=5)
    reach = 0.42 * LANE_HEIGHT
    ax.vlines(
        starts / unit, middles - reach, middles + reach, colors=colors, linewidth=1.2
    )
    noun = "detection" if alarms.task == DETECTION else "warning, while it holds"
    handles: list[Artist] = [
        Patch(color=ALARM_COLORS[True], label=f"True {noun}"),
        Patch(color=ALARM_COLORS[False], label=f"False {noun}"),
    ]
    return handles, int(lanes.max(initial=0)) + 1


def _draw_seizures(ax: Axes, alarms: Alarms, unit: float, row: float) -> list[Artist]:
    onsets = alarms.selfsim.seizures["time"].to_numpy(float) / unit
    outcomes = seizure_outcomes(alarms)
    if alarms.task != DETECTION:
        ax.vlines(onsets, 0, row, color=GREY, linewidth=0.5, alpha=0.6, zorder=1)
    handles: list[Artist] = []
    for outcome, style in SEIZURE_STYLES.items():
        chosen = onsets[outcomes == outcome]
        label = f"Seizure, {outcome}"
        ax.plot(chosen, np.full(len(chosen), row), linestyle="", label=label, **style)
        handles.append(Line2D([], [], linestyle="", label=label, **style))
    return handles
