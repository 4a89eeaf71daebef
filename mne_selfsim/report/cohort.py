"""A cohort's index page. It has no script, so it stays quick with many patients."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..notes import Note
from ..stats.persons.result import GroupComparison
from .alarms import score_rows
from .forest import forests
from .persons import group_sections
from .render import write_page


@dataclass(frozen=True, eq=False)
class CohortResults:
    """The patients, their verdicts, and the tests across them. Each table is a file."""

    cases: pd.DataFrame  # patient, person, link, simulated, hours, seizures, warnings
    data: str  # "simulated", "partly simulated" or nothing
    summary: pd.DataFrame
    checks: pd.DataFrame
    changes: pd.DataFrame
    mean_changes: pd.DataFrame
    pooled: pd.DataFrame
    counts: pd.DataFrame
    groups: GroupComparison
    alarms: pd.DataFrame | None
    warnings: pd.DataFrame  # patient, kind, text
    notes: Sequence[Note]  # on the cohort as a whole
    lost: dict[str, str]  # why each patient or file was not analysed
    alpha: float


def write_index(results: CohortResults, path: Path) -> None:
    """Write the page."""
    cohort = "simulated cohort" if results.data == "simulated" else "cohort"
    by_person = results.cases.groupby("person", sort=False)["patient"].agg(list)
    write_page(
        path,
        "cohort/index.html.jinja",
        title=f"Self-similarity in a {cohort}",
        results=results,
        same_person=[names for names in by_person if len(names) > 1],
        forests=forests(
            cases=results.cases,
            pooled=results.pooled,
            summary=results.summary,
            checks=results.checks,
            changes=results.changes,
            means=results.mean_changes,
            alpha=results.alpha,
        ),
        group_sections=group_sections(results.groups),
        alarm_sections=_alarm_sections(results.alarms),
    )


def _alarm_sections(alarms: pd.DataFrame | None) -> list[dict[str, Any]]:
    if alarms is None:
        return []
    return [
        {
            "task": task,
            "conclusion": rows["conclusion"].iloc[0],
            "scores": score_rows(rows),
        }
        for task, rows in alarms.groupby("task", sort=False)
    ]
