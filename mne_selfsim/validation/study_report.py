"""What a study finds, the rules that give each figure its verdict, and their page."""

import base64
import io
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..files import atomic_path
from ..report import render

PASS, DIFFERS, FAIL = "pass", "differs", "FAIL"
TOLERANCE = 3.0  # standard errors
N_REDRAWS = 100


@dataclass(frozen=True)
class Estimate:
    """A figure of ours, and its Monte Carlo standard error."""

    value: float
    error: float = 0.0


@dataclass(frozen=True)
class Row:
    """One comparison."""

    what: str
    paper: str
    ours: Estimate
    rule: str
    verdict: str
    note: str = ""

    def known(self, low: float, high: float, note: str) -> "Row":
        """Mark a failure as a known difference, as long as it stays within a range."""
        if self.verdict != FAIL or not _is_within(self.ours, low, high):
            return self
        rule = f"{self.rule}; known to be {low:g} to {high:g}"
        return replace(self, verdict=DIFFERS, rule=rule, note=note)


@dataclass(frozen=True)
class StudyReport:
    """A study's setting in words, its rows, and its figures and tables by caption."""

    title: str
    setting: str
    rows: list[Row]
    figures: dict[str, Figure] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def matches(what: str, paper: str, ours: Estimate, *, paper_error: float = 0.0) -> Row:
    """Compare with a printed number, allowing for both errors and for its rounding."""
    rounding = 0.5 * 10.0 ** -len(paper.partition(".")[2])
    allowed = TOLERANCE * np.hypot(ours.error, paper_error) + rounding
    agrees = abs(ours.value - float(paper)) <= allowed
    return Row(what, paper, ours, f"within {allowed:.2g}", PASS if agrees else FAIL)


def within(
    what: str, paper: str, ours: Estimate, *, low: float = -np.inf, high: float = np.inf
) -> Row:
    """Hold a claim made in words to a range, allowing for our Monte Carlo error."""
    if low == high:
        rule = f"= {low:g}"
    elif np.isfinite([low, high]).all():
        rule = f"{low:g} to {high:g}"
    else:
        rule = f"≥ {low:g}" if np.isfinite(low) else f"≤ {high:g}"
    return Row(what, paper, ours, rule, PASS if _is_within(ours, low, high) else FAIL)


def target(
    what: str, ours: Estimate, *, low: float = -np.inf, high: float = np.inf
) -> Row:
    """Pass only a figure that meets a target of our own outright."""
    row = within(what, "–", ours, low=low, high=high)
    if row.verdict == PASS and not low <= ours.value <= high:
        note = "It misses the target, by less than three standard errors."
        return replace(row, verdict=DIFFERS, note=note)
    return row


def _is_within(ours: Estimate, low: float, high: float) -> bool:
    slack = TOLERANCE * ours.error
    return bool(np.isfinite(slack) and low - slack <= ours.value <= high + slack)


def mean_of(values: Any) -> Estimate:
    """Average over everything; the first axis holds the independent runs."""
    by_run = np.reshape(values, (len(values), -1)).mean(axis=1)
    return Estimate(by_run.mean(), by_run.std(ddof=1) / np.sqrt(len(by_run)))


def share_of(events: Any) -> Estimate:
    """Return the share of runs with an event. Its error is not zero at 0 or 1."""
    n = len(events)
    smoothed = (np.sum(events) + 1) / (n + 2)
    return Estimate(float(np.mean(events)), np.sqrt(smoothed * (1 - smoothed) / n))


def statistic_of(function: Callable[..., Any], *samples: np.ndarray) -> Estimate:
    """Apply a function to independent sets of runs; get its error by redrawing them."""
    rng = np.random.default_rng(0)
    redrawn = [
        function(*(runs[rng.integers(len(runs), size=len(runs))] for runs in samples))
        for _ in range(N_REDRAWS)
    ]
    return Estimate(float(function(*samples)), float(np.std(redrawn, ddof=1)))


PACKAGES = ("mne-selfsim", "numpy", "scipy", "PyWavelets")
COLUMNS = ["what", "paper", "ours", "error", "rule", "verdict", "note"]
DPI = 110


def tally(rows: list[Row]) -> str:
    """Count the verdicts, in words."""
    counts = Counter(row.verdict for row in rows)
    known = f", {counts[DIFFERS]} differ as documented" if counts[DIFFERS] else ""
    return f"{counts[PASS]} pass{known}, {counts[FAIL]} fail"


def write_page(path: Path, studies: dict[str, StudyReport], effort: str) -> None:
    """Write the report, and close its figures."""
    rows = [row for report in studies.values() for row in report.rows]
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    with atomic_path(path) as scratch:
        render.write_page(
            scratch,
            "validation.html.jinja",
            title="Validation",
            tally=tally(rows),
            effort=effort,
            versions=versions,
            failed=[row.what for row in rows if row.verdict == FAIL],
            sections=[_section(report) for report in studies.values()],
        )


def write_table(path: Path, studies: dict[str, StudyReport]) -> None:
    """Write every row as CSV."""
    tables = {name: _table(report.rows) for name, report in studies.items()}
    table = pd.concat(tables, names=["study"]).reset_index("study")
    with atomic_path(path) as scratch:
        table.to_csv(scratch, index=False, float_format="%.5g", encoding="utf-8-sig")


def _table(rows: list[Row]) -> pd.DataFrame:
    cells = [
        (r.what, r.paper, r.ours.value, r.ours.error, r.rule, r.verdict, r.note)
        for r in rows
    ]
    return pd.DataFrame(cells, columns=COLUMNS)


def _section(report: StudyReport) -> dict[str, Any]:
    images = {}
    for caption, figure in report.figures.items():
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=DPI)
        plt.close(figure)
        images[caption] = base64.b64encode(buffer.getvalue()).decode()
    return {
        "title": report.title,
        "tally": tally(report.rows),
        "setting": report.setting,
        "rows": _table(report.rows),
        "images": images,
        "tables": report.tables,
    }
