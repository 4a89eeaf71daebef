"""One patient's report."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
from markupsafe import Markup

from .. import markup
from ..errors import InputError
from ..features.convert import title
from ..features.selfsim import SelfSim, check_selfsim
from ..io.patient import Patient, corrections_of
from ..log import log_level
from ..notes import Note
from ..stats.compare import compare_states
from ..stats.comparison import Comparison
from ..stats.tables import PatientTables
from ..viz.eeg import Recordings
from ..wording import without_folders
from .content import PatientContent
from .eeg import eeg_section, eeg_section_without_traces
from .excerpts import choose_excerpts
from .render import render, write_page
from .timeline import timeline, timeline_size

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

# With plotly.js and what MNE adds, a file then stays under 15 MB.
MAX_BYTES = 8_600_000
TIMELINE_SHARE = 0.76  # at most, if there are traces too
INCLUDED = "<!-- mne-selfsim -->"  # marks a report that has our style and scripts


def make_report(
    selfsim: SelfSim | Sequence[SelfSim],
    comparison: Comparison | Sequence[Comparison] | None = None,
    *,
    inst: Any = None,
    alarms: "Alarms | Sequence[Alarms]" = (),
    report: "mne.Report | None" = None,
    verbose: Any = None,
) -> "mne.Report":
    """Report on one patient, in a single page that needs no network.

    The page takes no name or date from a header, and holds no absolute path.

    Parameters
    ----------
    selfsim : SelfSim | list of SelfSim
        The result, or one per window length. The first gets every figure.
    comparison : Comparison | list of Comparison | None
        The tests of each. None runs :func:`compare_states` with its defaults.
    inst : Raw | Epochs | Patient | None
        What the result was computed from. The page then holds excerpts of the EEG,
        which is personal data: each onset, and typical, extreme, outlying and dropped
        windows.
    alarms : Alarms | list of Alarms
        What :func:`evaluate_alarms` gave, to be shown too.
    report : mne.Report | None
        A report of your own to add the patient to, as one section.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    report : mne.Report
        Write it with ``report.save("report.html", open_browser=False)``.

    Examples
    --------
    >>> report = ms.make_report(selfsim, inst=raw)
    >>> path = report.save("report.html", open_browser=False, verbose=False)
    """
    with log_level(verbose):
        comparisons = _match(selfsim, comparison)
        alarms = alarms if isinstance(alarms, Sequence) else [alarms]
        if not all(_same_patient(a.selfsim, comparisons[0].selfsim) for a in alarms):
            raise InputError("The alarms are another patient's. Pass this one's own.")
        tables = PatientTables.of(comparisons)
        content = PatientContent(comparisons, tables, alarms)
        if isinstance(inst, Patient):
            content = replace(content, corrections=corrections_of(inst))
        recordings = None if inst is None else Recordings(content.selfsim, inst)
        body = _body(content, recordings)
        heading = _heading(content)
        if report is None:
            with log_level("warning"):  # it would list every script that it embeds
                report = mne.Report(title=heading, image_format="png")
        if INCLUDED not in report.include:  # once, however many patients
            report.include += INCLUDED + str(render("patient/mne_head.html.jinja"))
        html = Markup('<div class="selfsim">{}</div>').format(body)
        report.add_html(markup.printable(html), heading, tags="selfsim")
    return report


def write_report(content: PatientContent, inst: Any, path: Path) -> None:
    """Write the same page without an ``mne.Report``, which is slow to import."""
    recordings = None
    trouble = ""
    try:
        if inst is not None:
            recordings = Recordings(content.selfsim, inst)
    except InputError as error:  # no reason to lose the results
        trouble = f"The report holds no EEG traces. {without_folders(str(error))}"
        Note("file", trouble).emit()
    body = _body(content, recordings, trouble=trouble, is_in_results=True)
    write_page(path, "patient/page.html.jinja", title=_heading(content), body=body)


def _heading(content: PatientContent) -> str:
    return markup.printable(f"Self-similarity of {title(content.selfsim)}")


def _body(
    content: PatientContent,
    recordings: Recordings | None,
    *,
    trouble: str = "",
    is_in_results: bool = False,
) -> Markup:
    """Fill the page's parts, and share out the room between the timeline and EEG."""
    shown = content.shown
    alarms = content.alarms
    folds = render("patient/folds.html.jinja", page=content)
    room = max(MAX_BYTES - len(folds), MAX_BYTES / 2)
    eeg = None
    if recordings is None:
        live = timeline(shown, alarms, [], room)
        if content.has_fit:
            eeg = eeg_section_without_traces(content.selfsim, trouble)
    else:
        timeline_room = _timeline_room(shown, room)
        excerpts = choose_excerpts(shown[0], room - timeline_room)
        live = timeline(shown, alarms, excerpts, timeline_room)
        eeg = eeg_section(content.selfsim, recordings, excerpts, room - len(live))
    return render(
        "patient/body.html.jinja",
        page=content,
        title=_heading(content),
        timeline=live,
        eeg=eeg,
        folds=folds,
        is_in_results=is_in_results,
    )


def _timeline_room(comparisons: Sequence[Comparison], room: float) -> float:
    """Give the timeline the most detail that leaves half of the room to the EEG."""
    for is_detailed in (True, False):
        size = timeline_size(comparisons, n_bytes=2, is_detailed=is_detailed)
        if size < room / 2:
            return size
    return min(timeline_size(comparisons, n_bytes=1), TIMELINE_SHARE * room)


def _same_patient(one: SelfSim, other: SelfSim) -> bool:
    return one.name == other.name and one.recordings.equals(other.recordings)


def _match(selfsim: Any, comparison: Any) -> list[Comparison]:
    given = selfsim if isinstance(selfsim, Sequence) else [selfsim]
    results = list(map(check_selfsim, given))
    if not all(_same_patient(other, results[0]) for other in results):
        raise InputError(
            "A report takes one patient's results, one per window length. For several "
            "patients, call make_report for each with the same report=."
        )
    if not all(map(len, results)):
        raise InputError("This selection has no window, so there is nothing to report.")
    if comparison is None:
        comparison = [compare_states(result) for result in results]
    comparisons = (
        [comparison] if isinstance(comparison, Comparison) else list(comparison)
    )
    if not 0 < len(results) == len(comparisons) or not all(
        result is c.selfsim or result.to_data_frame().equals(c.selfsim.to_data_frame())
        for result, c in zip(results, comparisons, strict=True)
    ):
        raise InputError(
            "Each comparison must be that of its own result. Pass what compare_states "
            "gave for each, in the same order, or leave the comparisons out."
        )
    return comparisons
