"""What a study found in each patient, small enough to store and to send."""

import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..alarms.scoring import LEAD
from ..features.selfsim import analysed_extent
from ..report.summary import overview, window_counts
from ..report.tables import changes_table, tests_table
from ..stats.cohort import cohort_scores
from ..stats.comparison import Comparison, summarise_lengths
from ..stats.sample import PREICTAL_PAIR

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Findings:
    """One patient's results as plain JSON values. Tables are lists of rows."""

    name: str
    simulated: bool
    hours: float
    n_seizures: int
    overview: str
    windows: list[tuple[float, str]]  # each length, and its counts in words
    notes: list[str]
    failures: dict[str, str]
    skipped: dict[str, str]
    tables: Mapping[str, Rows]

    @classmethod
    def of(
        cls, comparisons: list[Comparison], alarms: Sequence["Alarms"] = ()
    ) -> "Findings":
        """Condense a patient's comparisons, one per window length."""
        by_length = {c.selfsim.parameters["duration"]: c for c in comparisons}
        tables = {"summary": _records(summarise_lengths(comparisons))}
        for name, make in {
            "checks": Comparison.checks,
            "estimators": Comparison.by_estimator,
            "tests": tests_table,
            "changes": changes_table,
            "scores": lambda each: pd.DataFrame(cohort_scores(each)),
        }.items():
            tables[name] = [
                {"duration": duration} | row
                for duration, comparison in by_length.items()
                for row in _records(make(comparison))
            ]
        tables["alarms"] = _records(pd.DataFrame([a.summary() for a in alarms]))
        tables["tallies"] = [tally for each in alarms for tally in each._tallies]
        first = comparisons[0].selfsim
        extent = analysed_extent(first)
        notes = (n.text for c in comparisons for n in (*c.selfsim.notes, *c.notes))
        return cls(
            first.name,
            first.simulated,
            extent.seconds / 3600,
            extent.n_seizures,
            overview(first),
            [(duration, window_counts(c)) for duration, c in by_length.items()],
            list(dict.fromkeys(notes)),
            first.failures,
            first.skipped,
            json.loads(json.dumps(tables)),
        )

    def packed(self) -> "Findings":
        """Return the same in a fraction of the memory, for a cohort to hold."""
        return replace(self, tables=_PackedTables(self.tables))


class _PackedTables(Mapping[str, Rows]):
    def __init__(self, tables: Mapping[str, Rows]) -> None:
        self._packed = {
            name: zlib.compress(json.dumps(rows).encode(), 1)
            for name, rows in tables.items()
        }

    def __getitem__(self, name: str) -> Rows:
        return json.loads(zlib.decompress(self._packed[name]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._packed)

    def __len__(self) -> int:
        return len(self._packed)


def _records(table: pd.DataFrame) -> Rows:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def stacked(patients: dict[str, Findings], name: str) -> pd.DataFrame:
    """Return one of the tables for all patients."""
    rows = [
        {"patient": patient} | row
        for patient, findings in patients.items()
        for row in findings.tables.get(name, ())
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
        How many persons show each difference, which way, and by which estimator. None
        for one patient.
    pooled_tests : pandas.DataFrame | None
        A cohort's table from :func:`compare_cohort`. None for one patient.
    pooled_alarms : pandas.DataFrame | None
        A cohort's table from :func:`pool_alarms`, if alarms were asked for.

    Examples
    --------
    >>> study = ms.analyze("demo/sim01", "results", duration=16.0, verbose=False)
    >>> study.patients
    ['sim01']
    """

    report: Path
    failures: dict[str, str]
    cohort_tests: pd.DataFrame | None = None
    _patients: dict[str, Findings] = field(default_factory=dict)
    pooled_tests: pd.DataFrame | None = None
    pooled_alarms: pd.DataFrame | None = None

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
            ``p_adjusted`` allows for all of a patient's pairs and window lengths.
        """
        return stacked(self._patients, "summary")

    def checks(self) -> pd.DataFrame:
        """Return what else could explain each difference.

        Returns
        -------
        table : pandas.DataFrame
            :meth:`Comparison.checks` for each ``patient`` and ``duration``.
        """
        return stacked(self._patients, "checks")

    def alarms(self) -> pd.DataFrame:
        """Return the scores of the alarms, if they were asked for.

        Returns
        -------
        table : pandas.DataFrame
            :meth:`Alarms.summary` for each ``patient`` and ``task``.
        """
        return stacked(self._patients, "alarms")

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
        for row in () if self.pooled_tests is None else self.pooled_tests.itertuples():
            if (row.state_a, row.state_b) == PREICTAL_PAIR:
                lines.append(f"Cohort, {row.duration:g} s windows: {row.conclusion}")
        for row in (
            () if self.pooled_alarms is None else self.pooled_alarms.itertuples()
        ):
            if row.conclusion:
                lead = " of lead seizures" * (row.seizures == LEAD)
                lines.append(f"Cohort, {row.task}{lead}: {row.conclusion}")
        lines += [f"Failed: {name}: {why}" for name, why in self.failures.items()]
        return "\n".join([*lines, f"Report: {self.report}"])


def _patient_lines(name: str, findings: Findings, *, brief: bool) -> list[str]:
    lines = [f"{name}: {findings.overview}"]
    for duration, counts in findings.windows[: 1 if brief else None]:
        lines.append(f"  {duration:g} s windows: {counts}")
        for row in findings.tables["summary"]:
            if row["duration"] != duration:
                continue
            detail = (
                row["explanation"].rstrip(".")
                if row["p_joint"] is None
                else f"shift test p = {row['p_joint']:.3g}; the rank-sum test finds "
                f"{row['n_rank_sum']} of {row['n_tests']}"
            )
            pair = f"{row['state_a']} vs {row['state_b']}"
            lines.append(f"    {pair}: {row['conclusion']} ({detail})")
    for row in findings.tables.get("alarms", ()):
        lines.append(f"  {row['task'].capitalize()}: {row['conclusion']}")
    lines += [f"  Left out: {file}: {why}" for file, why in findings.skipped.items()]
    if findings.notes:
        lines.append(f"  Notes under Data quality in the report: {len(findings.notes)}")
    return lines
