"""Whose each correction is, whether the results have it, and how to take it back."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..io.folders import FileIndex, folder_names, patient_key
from ..study.folder import checksum
from .results import Results, StoredRun
from .table import CorrectionRow, read_rows, write_rows


class Change(NamedTuple):
    """One step of a reader's, as rows of one patient."""

    added: Sequence[CorrectionRow] = ()
    removed: Sequence[CorrectionRow] = ()


class Ledger:
    """The corrections of a folder of results.

    The table is read anew each time, so rows that are typed meanwhile are kept. The
    rows that it gives and takes have the file's full name, and no patient.
    """

    def __init__(self, results: Results) -> None:
        self._results = results
        self._history: dict[str, list[Change]] = defaultdict(list)
        # The run whose rows are in the table.
        self._carried_over: StoredRun | None = None

    def corrections(self, key: str) -> list[CorrectionRow]:
        """Return a patient's corrections."""
        return list(self._select(self._all_rows(), key))

    def outdated(self, keys: Sequence[str]) -> list[str]:
        """Name those patients whose results were made with other corrections."""
        rows = self._all_rows()
        current = checksum(self._results.table)
        used_by_cohort = self._results.top().origin.used_corrections
        names = []
        for key in keys:
            run = self._results.patient(key)
            used = run.origin.used_corrections
            # A row may have had no effect, so an unchanged table settles it.
            is_unchanged = bool(current) and current == used
            differs = set(self._select(rows, key)) != set(applied_in(run))
            was_interrupted = used != used_by_cohort
            if was_interrupted or (differs and not is_unchanged):
                names.append(run.name)
        return names

    def can_undo(self, key: str) -> bool:
        """Tell whether a patient has a step to take back."""
        return bool(self._history[key])

    def save(self, key: str, change: Change) -> Path | None:
        """Make a change. Return the copy of a typed table, if one was kept."""
        copy = self._apply(key, change)
        self._history[key].append(change)
        return copy

    def undo(self, key: str) -> Path | None:
        """Take a patient's last change back."""
        if not self.can_undo(key):
            raise InputError("There is nothing to undo. Remove the row from the list.")
        last = self._history[key][-1]
        copy = self._apply(key, Change(added=last.removed, removed=last.added))
        self._history[key].pop()
        return copy

    def _apply(self, key: str, change: Change) -> Path | None:
        rows = self._all_rows()
        present = self._select(rows, key)
        for row in change.removed:
            spellings = present.get(row, [])
            rows = [other for other in rows if other not in spellings]
        rows += [
            row._replace(patient=key) for row in change.added if row not in present
        ]
        copy = write_rows(self._results.table, rows)
        self._carried_over = self._results.top()
        return copy

    def _all_rows(self) -> list[CorrectionRow]:
        """Return the table's rows, and those that the analysis took from elsewhere.

        The first save writes both, so that one table is all that a rerun needs.
        """
        rows = read_rows(self._results.table)
        top = self._results.top()
        has_changed = checksum(self._results.table) != top.origin.saved_corrections
        if has_changed or self._carried_over is top:
            return rows
        for key, run in self._results.patients().items():
            present = self._select(rows, key)
            missing = [row for row in applied_in(run) if row not in present]
            rows += [row._replace(patient=key) for row in dict.fromkeys(missing)]
        return rows

    def _select(
        self, rows: Sequence[CorrectionRow], key: str
    ) -> dict[CorrectionRow, list[CorrectionRow]]:
        """Return a patient's corrections, each with the rows that spell it."""
        if not rows:
            return {}
        run = self._results.patient(key)
        files = FileIndex(run.origin.files)
        this_patient = {patient_key(key), patient_key(run.name)}
        all_patients = set(map(patient_key, self._results.patient_keys()))
        other_patients = all_patients - this_patient
        selected = defaultdict(list)
        for row in rows:
            if row.patient and patient_key(row.patient) not in this_patient:
                continue
            folders = set(map(patient_key, folder_names(row.file)))
            if folders & other_patients and not folders & this_patient:
                continue
            file = files.find(row.file) if row.file else None
            if not row.file and len(files.names) == 1:
                file = files.names[0]
            if file is not None:
                selected[row._replace(file=file, patient="")].append(row)
        return dict(selected)


def applied_in(run: StoredRun) -> list[CorrectionRow]:
    """Return the corrections that a patient's results allow for."""
    return [CorrectionRow(*values) for values in run.origin.corrections]
