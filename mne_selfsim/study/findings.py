"""What a study found in each patient, small enough to store and to send."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..features.selfsim import analysed_extent

if TYPE_CHECKING:
    from ..stats.comparison import Comparison

TABLES = ("summary", "estimators", "tests")


@dataclass(frozen=True)
class Findings:
    """One patient's results as plain JSON values. Tables are lists of rows."""

    name: str
    simulated: bool
    hours: float
    n_seizures: int
    overview: list[str]
    notes: list[str]
    failures: dict[str, str]
    skipped: dict[str, str]
    tables: dict[str, list[dict[str, Any]]]

    @classmethod
    def of(cls, comparisons: list["Comparison"]) -> "Findings":
        """Condense a patient's comparisons, one per window length."""
        from ..report.summary import overview, window_counts
        from ..report.tables import tests_table

        first = comparisons[0].selfsim
        lines, extent = [overview(first)], analysed_extent(first)
        tables: dict[str, list[dict[str, Any]]] = {name: [] for name in TABLES}
        for comparison in comparisons:
            duration = comparison.selfsim.parameters["duration"]
            lines.append(f"{duration:g} s windows: {window_counts(comparison)}")
            found = (
                comparison.summary(),
                comparison.by_estimator(),
                tests_table(comparison),
            )
            for name, table in zip(TABLES, found, strict=True):
                cells = table.astype(object).where(table.notna(), None)
                tables[name] += [
                    {"duration": duration} | r for r in cells.to_dict("records")
                ]
        return cls(
            first.name,
            first.simulated,
            extent.seconds / 3600,
            extent.n_seizures,
            lines,
            list(dict.fromkeys(n.text for c in comparisons for n in c.selfsim.notes)),
            first.failures,
            first.skipped,
            json.loads(json.dumps(tables)),
        )


def stacked(patients: dict[str, Findings], name: str) -> pd.DataFrame:
    """Return one of the tables for all patients."""
    rows = [
        {"patient": patient} | row
        for patient, findings in patients.items()
        for row in findings.tables[name]
    ]
    empty = ["patient", "duration", "state_a", "state_b", "estimator"]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=empty)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What :func:`analyze` did, for one patient or a cohort.

    Attributes
    ----------
    report : pathlib.Path
        The page to open: ``report.html``, or a cohort's ``index.html``.
    failures : dict
        Why each unreadable file or patient failed.
    cohort_tests : pandas.DataFrame | None
        A cohort's tests, whose unit is the person. None for one patient.
    """

    report: Path
    failures: dict[str, str]
    cohort_tests: pd.DataFrame | None = None
    _patients: dict[str, Findings] = field(default_factory=dict)

    @property
    def patients(self) -> list[str]:
        """The names of the patients that were analysed."""
        return list(self._patients)

    def summary(self) -> pd.DataFrame:
        """Return the verdicts.

        Returns
        -------
        table : pandas.DataFrame
            :meth:`Comparison.summary` for each ``patient`` and ``duration``.
        """
        return stacked(self._patients, "summary")

    def to_data_frame(self) -> pd.DataFrame:
        """Return every test, with its effect sizes.

        Returns
        -------
        table : pandas.DataFrame
            A row per patient, duration, estimator, pair of states and component.
        """
        return stacked(self._patients, "tests")

    def __repr__(self) -> str:
        return (
            f"<Study | {len(self._patients)} analysed, {len(self.failures)} failures; "
            f"{self.report}>"
        )

    def __str__(self) -> str:
        lines = []
        for name, findings in self._patients.items():
            lines += _patient_lines(name, findings, brief=self.cohort_tests is not None)
        lines += [f"Failed: {name}: {why}" for name, why in self.failures.items()]
        return "\n".join([*lines, f"Report: {self.report}"])


def _patient_lines(name: str, findings: Findings, *, brief: bool) -> list[str]:
    overview, *windows = findings.overview
    lines = [f"{name}: {overview}"]
    for text in windows[: 1 if brief else None]:
        lines.append(f"  {text}")
        for row in findings.tables["summary"]:
            if text.startswith(f"{row['duration']:g} s"):
                detail = (
                    row["explanation"]
                    if row["p_joint"] is None
                    else f"shift test p = {row['p_joint']:.3g}; the rank-sum test "
                    f"finds {row['n_rank_sum']} of {row['n_tests']} exponents"
                )
                pair = f"{row['state_a']} vs {row['state_b']}"
                lines.append(f"    {pair}: {row['verdict']} ({detail.rstrip('.')})")
    lines += [f"  Left out: {file}: {why}" for file, why in findings.skipped.items()]
    if findings.notes:
        lines.append(f"  Notes under Quality in the report: {len(findings.notes)}")
    return lines
