"""Alarms in a patient's report, and in a cohort's index."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from markupsafe import Markup

from ..alarms.scoring import ALL, CLOCK, DETECTION, EEG, LATELY, MIN_SEIZURES, RATIOS
from ..markup import heading, paragraph, table
from ..viz.style import STATE_COLORS
from . import page

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

N_STEPS = 1500  # of a chart of the risk
SOURCES = {EEG: "The EEG", CLOCK: "The clock alone", LATELY: "A seizure lately"}
HEADERS = {
    "source": "Alarms from",
    "n_seizures": "Seizures",
    "sensitivity": "Sensitivity",
    "chance_sensitivity": "By chance",
    "false_alarms_per_day": "False a day",
    "time_in_warning": "Time in warning",
    "p_chance": "p, against chance",
}
DETECTION_HEADERS = {"precision": "Precision", "f1": "F1", "delay": "Delay (s)"}
FORECAST_HEADERS = {"brier_skill": "Brier skill"}
BASELINES = (
    "Two baselines use no EEG: one warns within 3 h of the other seizures' mean time "
    "of day, the other for 4 h after each seizure. Lead seizures come 4 h or more "
    "after the last. This is no medical device."
)


def alarms_section(results: Sequence["Alarms"]) -> Iterator[Markup]:
    """Give each task's conclusion, its risk over time, and its scores."""
    for alarms in results:
        yield heading(alarms.task.capitalize())
        yield _sentence(alarms.summary()["conclusion"])
        yield from (
            paragraph(n, "warning") for n in alarms.notes if n.severity != "info"
        )
        if alarms.risk.notna().any():
            yield page.figure([_risk_chart(alarms)], _method(alarms), "panels whole")
        yield from _scores(alarms.task, alarms.scores())
        yield from (paragraph(n, "aside") for n in alarms.notes if n.severity == "info")
    if results:
        yield paragraph(BASELINES, "aside")


def cohort_alarms(pooled: pd.DataFrame) -> Iterator[Markup]:
    """Give each task's conclusion and scores from ``pool_alarms``, with intervals."""
    for task, rows in pooled.groupby("task", sort=False):
        yield heading(f"{task.capitalize()} across the cohort")
        yield _sentence(rows["conclusion"].iloc[0])
        cells = {
            name: [
                value if pd.isna(low) else f"{value:.2f} ({low:.2f}–{high:.2f})"
                for value, low, high in rows[
                    [name, f"{name}_low", f"{name}_high"]
                ].values
            ]
            for name in RATIOS
        }
        yield from _scores(task, rows.assign(**cells))
    yield paragraph(
        "Each seizure is judged against its own patient's time in warning. The "
        f"intervals come from redrawing whole persons. {BASELINES}",
        "aside",
    )


def _risk_chart(alarms: "Alarms") -> Markup:
    """Draw the highest risk of each short stretch, under the seizures and alarms."""
    selfsim, found = alarms.selfsim, alarms.to_data_frame()
    hours = (selfsim.metadata["time"] + selfsim.parameters["duration"]) / 3600
    step = max(np.ptp(hours.to_numpy()) / N_STEPS, selfsim.parameters["step"] / 3600)
    peaks = alarms.risk.groupby((hours / step).round().astype(int)).max()
    peaks = peaks.reindex(range(peaks.index.min(), peaks.index.max() + 1))
    traces = [page.line(peaks.index * step, peaks, "#555555", width=1)]
    for name, color, symbol, height, rows in (
        ("seizure", STATE_COLORS["ictal"], "triangle-down", 1.16, selfsim.seizures),
        ("true alarm", "#009E73", "circle", 1.07, found[found["true"]]),
        ("false alarm", "#222222", "x", 1.07, found[~found["true"]]),
    ):
        x = rows["time"] / 3600
        traces.append(page.dots(x, np.full(len(x), height), color, name, symbol=symbol))
    y_axis = page.axis("Risk", range=[-0.03, 1.23], tickvals=[0, 0.5, 1])
    return page.chart("", traces, page.axis("Time from the start (h)"), y_axis)


def _sentence(text: str) -> Markup:
    return paragraph(f"{text[0].upper()}{text[1:]}.")


def _scores(task: str, rows: pd.DataFrame) -> Iterator[Markup]:
    rows = rows[rows["n_seizures"] >= MIN_SEIZURES]
    if len(rows):
        lead = rows["seizures"].map(lambda s: "" if s == ALL else ", lead seizures")
        own = DETECTION_HEADERS if task == DETECTION else FORECAST_HEADERS
        yield table(
            rows.assign(source=rows["source"].map(SOURCES) + lead), HEADERS | own
        )


def _method(alarms: "Alarms") -> str:
    p = alarms.parameters
    basis = (
        f"It goes by {', '.join(p['estimators'])} in windows of "
        f"{alarms.selfsim.parameters['duration']:g} s."
    )
    if alarms.task == DETECTION:
        return (
            "The detector's output. Each cluster of seizures was held out with the "
            f"time around it, and events are scored by SzCORE's rules. {basis}"
        )
    return (
        "The forecast, from a model fitted to the past after each seizure. An alarm "
        f"announces an onset {p['horizon'] / 60:g} to "
        f"{(p['horizon'] + p['occurrence']) / 60:g} min later. {basis}"
    )
