"""Alarms in a patient's report, and in a cohort's index."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import pandas as pd
from markupsafe import Markup

from ..decoding.scoring import ALL, CLOCK, DETECTION, EEG, LATELY, MIN_SEIZURES, RATIOS
from ..markup import heading, paragraph, picture, table

if TYPE_CHECKING:
    from ..decoding.alarms import Alarms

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
    from ..viz.style import offscreen  # a cohort's index draws nothing

    for alarms in results:
        yield heading(alarms.task.capitalize())
        yield _sentence(alarms.summary()["conclusion"])
        yield from (
            paragraph(n, "warning") for n in alarms.notes if n.severity != "info"
        )
        if alarms.risk.notna().any():
            with offscreen():
                yield picture(alarms.plot(show=False), _method(alarms))
        yield from _scores(alarms.task, alarms.scores())
        yield from (paragraph(n, "aside") for n in alarms.notes if n.severity == "info")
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
