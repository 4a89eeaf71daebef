"""What the viewer answers: the results' own pages, their EEG, and the corrections."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..io.corrections import BAD
from ..report.render import render
from ..study.cohort import INDEX
from ..study.folder import digest
from ..study.outputs import REPORT
from .command import rerun
from .fields import Fields
from .ledger import Change, Ledger, applied_in
from .marks import FileSpan, Marks
from .pages import Pager
from .patient import MOVED, OpenPatient, moved_advice
from .results import ALONE, Results, StoredRun
from .table import CorrectionRow

BODY_START, BODY_END = b'<body class="selfsim">', b"</body>"


class Site:
    """The viewer without its HTTP. It is for one thread at a time.

    One patient is kept open, since a long recording's results are large.
    """

    def __init__(self, results: Results) -> None:
        self.results = results
        self._ledger = Ledger(results)
        self._patient: OpenPatient | None = None
        self._pagers: dict[float, Pager] = {}

    def prepare(self) -> list[str]:
        """Open what is shown first, and return what is wrong with its recordings."""
        if not self.results.is_cohort:
            return self.open(ALONE).problems
        if self.results.recordings() is None:
            return [f"{MOVED} {moved_advice(self.results)}"]
        return []

    def index(self) -> bytes:
        """Return a cohort's index, under what the viewer has to say."""
        keys = list(self.results.patients())
        status = self._status(keys, self.prepare(), is_index=True)
        return _extended(self.results.folder / INDEX, status, "")

    def report(self, key: str) -> bytes:
        """Return a patient's report, with the viewer's tools."""
        if self._patient is not None and not self._patient.is_whole:
            self._patient = None  # its files may be back
        patient = self.open(key)
        status = self._status([key], patient.problems)
        tools = render("viewer/tools.html.jinja", results=_identity(patient.run))
        return _extended(patient.run.folder / REPORT, status, tools)

    def eeg(self, key: str, query: Mapping[str, str]) -> dict[str, Any]:
        """Return a page of EEG: at a ``window``, a ``moment`` or a ``centre``."""
        fields = Fields(query)
        self.open(key)
        length = fields.number("length")
        span = fields.number("span")
        if length not in self._pagers:
            raise InputError(f"There are no windows of {length:g} s. Reload the page.")
        pager = self._pagers[length]
        if "window" in query:
            channels = fields.indices("channels")
            return pager.at_window(int(fields.number("window")), span, channels)
        if "moment" in query:
            return pager.at_moment(fields.text("file"), fields.number("moment"), span)
        return pager.around(fields.text("file"), fields.number("centre"), span)

    def corrections(self, key: str) -> dict[str, Any]:
        """Return all of a page that depends on the corrections."""
        patient = self.open(key)
        try:
            corrections = self._ledger.corrections(key)
        except InputError:  # the status says what is wrong with the table
            corrections = applied_in(patient.run)
        marks = Marks(patient.recordings, patient.as_read, corrections)

        def placed(span: FileSpan | CorrectionRow, **more: str) -> dict[str, Any]:
            clock = int(patient.recordings["clock"][span.file])
            return span._asdict() | {"time": marks.time_of(span), "clock": clock} | more

        seizures = [
            placed(seizure.span, kind="seizure", name=seizure.name)
            for seizure in marks.seizures()
        ]
        rejected = [
            placed(seizure.span, kind="rejected", name="rejected")
            for seizure in marks.rejected()
        ]
        bad = [
            placed(row, kind="bad", name="bad")
            for row in corrections
            if row.action == BAD
        ]
        return {
            "results": _identity(patient.run),
            "status": self._status([key], patient.problems),
            "marks": [*rejected, *seizures, *bad],
            "corrections": [placed(row) for row in corrections],
            "seizures": render("viewer/seizures.html.jinja", seizures=seizures),
            "edits": render(
                "viewer/edits.html.jinja",
                corrections=corrections,
                applied=applied_in(patient.run),
                table=self.results.table.name,
            ),
            "canUndo": self._ledger.can_undo(key),
        }

    def correct(self, key: str, body: bytes) -> dict[str, Any]:
        """Save one edit, and return the page's new state with a ``message``."""
        try:
            fields = Fields(json.loads(body))
        except (ValueError, RecursionError):
            raise InputError("The request is not a JSON object.") from None
        if fields.text("edit") == "undo":
            copy = self._ledger.undo(key)
            message = "The last change was undone."
        else:
            copy = self._ledger.save(key, self._change(key, fields))
            message = f"Saved in {self.results.table.name}."
        if copy is not None:
            message += f" The table as you typed it is kept as {copy.name}."
        return self.corrections(key) | {"message": message}

    def open(self, key: str) -> OpenPatient:
        """Open a patient, unless that is done and their results are the same."""
        run = self.results.patient(key)
        if self._patient is None or self._patient.run is not run:
            self._patient = OpenPatient(self.results, key)
            self._pagers = {
                length: Pager(self._patient, selfsim)
                for length, selfsim in self._patient.selfsims.items()
            }
        return self._patient

    def _change(self, key: str, fields: Fields) -> Change:
        patient = self.open(key)
        corrections = self._ledger.corrections(key)
        marks = Marks(patient.recordings, patient.as_read, corrections)
        edit = fields.text("edit")
        if edit == "remove":
            target = fields.part("target")
            row = CorrectionRow(*_span(target), action=target.text("action"))
            if row not in corrections:
                raise InputError("That correction is no longer in the table.")
            return Change(removed=[row])
        if edit == "reject":
            return marks.reject(_span(fields.part("target")))

        file = fields.text("file")
        patient.samples_of(file)  # times in a file that has changed would mean nothing
        if edit == "bad":
            return marks.mark_bad(file, fields.number("from"), fields.number("to"))
        if edit == "seizure":
            return marks.add_seizure(file, fields.number("from"), fields.number("to"))
        if edit == "onset":
            seizure = _span(fields.part("target"))
            return marks.move_onset(seizure, file, fields.number("from"))
        if edit == "end":
            seizure = _span(fields.part("target"))
            return marks.move_end(seizure, file, fields.number("to"))
        raise InputError(f"There is no edit called {edit!r}.")

    def _status(
        self, keys: list[str], problems: list[str], *, is_index: bool = False
    ) -> str:
        outdated = []
        try:
            outdated = self._ledger.outdated(keys)
        except InputError as error:
            problems = [*problems, f"The corrections cannot be read. {error}"]
        return render(
            "viewer/status.html.jinja",
            problems=problems,
            outdated=outdated,
            rerun=rerun(self.results) if outdated else None,
            is_index=is_index,
        )


def _span(fields: Fields) -> FileSpan:
    return FileSpan(
        fields.text("file"), fields.number("onset"), fields.number("duration")
    )


def _identity(run: StoredRun) -> str:
    """Return a text that changes when a patient's report does."""
    return digest(run.manifest.outputs.get(REPORT))


def _extended(path: Path, above: str, below: str) -> bytes:
    """Return a stored page with more at the start and at the end of its body."""
    try:
        page = path.read_bytes()
        start = page.index(BODY_START) + len(BODY_START)
        end = page.rindex(BODY_END)
    except (OSError, ValueError):
        raise InputError(
            f"{path} is missing or damaged. Run the analysis again."
        ) from None
    first, last = (text.encode(errors="backslashreplace") for text in (above, below))
    return b"".join([page[:start], first, page[start:end], last, page[end:]])
