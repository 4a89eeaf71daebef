"""What a study found in each patient, small enough to store and to send."""

import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..features.selfsim import analysed_extent
from ..notes import Note
from ..report.content import notes_of
from ..report.overview import overview, window_counts
from ..report.tables import marked
from ..stats.cohort import cohort_scores
from ..stats.cohort_changes import leading_changes
from ..stats.comparison import Comparison
from ..stats.persons.values import Labelled, describe_person
from ..stats.tables import PatientTables, most_telling_first
from .protocol import Protocol
from .states import group_conditions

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
    warnings: list[tuple[str, str]]  # each one's kind and text
    n_notes: int  # the warnings included
    failures: dict[str, str]
    skipped: dict[str, str]
    tables: Mapping[str, Rows]

    @classmethod
    def of(
        cls,
        comparisons: Sequence[Comparison],
        tables: PatientTables,
        alarms: Sequence["Alarms"],
        protocol: Protocol,
    ) -> "Findings":
        """Condense a patient's results, one comparison per window length."""
        first = comparisons[0].selfsim
        data = "simulated" if first.simulated else ""
        is_headline = tables.changes["is_headline"].astype(bool)
        rows = {
            "summary": _records(tables.summary),
            "checks": _records(tables.checks),
            "estimators": _records(tables.estimators),
            "tests": _records(marked(tables.tests, data, after="difference_high")),
            "headlines": _records(tables.changes[is_headline]),
            "seizure_changes": _records(tables.seizure_changes),
            **_for_a_cohort(comparisons, protocol),
            **_of_alarms(alarms),
        }
        notes = notes_of(comparisons) + [note for a in alarms for note in a.notes]
        if protocol.seizures is not None and first.seizures.empty:
            notes.append(Note("seizures", "Your list has no seizure of this patient."))
        extent = analysed_extent(first)
        return cls(
            name=first.name,
            simulated=first.simulated,
            hours=extent.seconds / 3600,
            n_seizures=extent.n_seizures,
            overview=overview(first),
            windows=[
                (comparison.selfsim.parameters["duration"], window_counts(comparison))
                for comparison in most_telling_first(comparisons)
            ],
            warnings=[
                (note.kind, note.text if protocol.traces else note.shareable)
                for note in dict.fromkeys(notes)
                if note.severity == "warning"
            ],
            n_notes=len(notes_of(comparisons)),
            failures=first.failures,
            skipped=first.skipped,
            tables=json.loads(json.dumps(rows)),
        )

    def packed(self) -> "Findings":
        """Return the same in a fraction of the memory, for a cohort to hold."""
        return replace(self, tables=_PackedTables(self.tables))


def _for_a_cohort(
    comparisons: Sequence[Comparison], protocol: Protocol
) -> dict[str, Rows]:
    tables: dict[str, Rows] = {"changes": [], "scores": [], "persons": []}
    for comparison in comparisons:
        length = {"duration": comparison.selfsim.parameters["duration"]}
        changes = _records(leading_changes(comparison))
        tables["changes"] += [length | row for row in changes]
        tables["scores"] += [length | row for row in cohort_scores(comparison)]
        conditions = group_conditions(comparison, protocol)
        values = describe_person([Labelled(comparison.selfsim, conditions)])
        tables["persons"].append(asdict(values))
    return tables


def _of_alarms(results: Sequence["Alarms"]) -> dict[str, Rows]:
    if not results:
        return {"alarms": [], "tallies": []}
    from ..alarms.evaluation import tallies_of  # scikit-learn is slow to import

    return {
        "alarms": _records(pd.DataFrame([alarms.summary() for alarms in results])),
        "tallies": [tally for alarms in results for tally in tallies_of(alarms)],
    }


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


def stacked(patients: Mapping[str, Findings], name: str) -> pd.DataFrame:
    """Return one of the tables for all patients."""
    rows = [
        {"patient": patient} | row
        for patient, findings in patients.items()
        for row in findings.tables.get(name, ())
    ]
    empty = ["patient", "duration", "state_a", "state_b", "estimator"]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=empty)
