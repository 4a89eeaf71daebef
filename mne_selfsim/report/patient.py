"""One patient's report."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
from markupsafe import Markup

from .. import markup
from ..errors import InputError
from ..features.convert import title
from ..features.selfsim import SelfSim, check_selfsim, has_fit
from ..log import log_level
from ..notes import Note
from ..stats.comparison import Comparison, compare_states
from ..viz.eeg import Recordings
from ..wording import without_folders
from . import page, sections, summary
from .alarms import alarms_section
from .excerpts import choose_excerpts, eeg_section
from .methods import methods_section
from .timeline import timeline, timeline_size

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

# With plotly.js and what MNE adds, a file then stays under 15 MB.
MAX_BYTES = 8_600_000
TIMELINE_SHARE = 0.76  # at most, if there are traces too
FIGURES = {
    "Effect sizes": sections.effects_section,
    "Topography and sources": sections.topography_section,
    "Log-scale diagrams": sections.scaling_section,
    "Sorted p-values": sections.p_values_section,
    "Estimators and preictal length": sections.estimators_section,
}
NO_TRACES = (
    "This report holds no EEG traces. To see the EEG behind the numbers, run analyze "
    "without --no-traces, or give make_report the recordings as inst."
)
# A phone fires "resize" while the page loads, before MNE's handler has a page to fit.
NO_EARLY_RESIZE = """<script>addEventListener("resize", (event) => {
  if (document.readyState !== "complete") event.stopImmediatePropagation();
});</script>"""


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
        which is personal data: each onset, and typical, extreme and dropped windows.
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
        first = _usable_first(comparisons)[0].selfsim
        recordings = NO_TRACES if inst is None else Recordings(first, inst)
        body, heading = _body(comparisons, alarms, recordings), _heading(comparisons)
        if report is None:
            with log_level("warning"):  # it would list every script that it embeds
                report = mne.Report(title=heading, image_format="png")
        if NO_EARLY_RESIZE not in report.include:  # once, however many patients
            head = markup.head() + page.style() + Markup().join(page.scripts())
            report.include += NO_EARLY_RESIZE + str(head)
        html = markup.printable(page.block("selfsim", body))
        report.add_html(html, heading, tags="selfsim")
    return report


def write_report(
    comparisons: Sequence[Comparison], alarms: Sequence["Alarms"], inst: Any, path: Path
) -> None:
    """Write the same page without an ``mne.Report``, which is slow to import."""
    first = _usable_first(comparisons)[0].selfsim
    try:
        recordings = NO_TRACES if inst is None else Recordings(first, inst)
    except InputError as error:  # no reason to lose the results
        text = f"The report holds no EEG traces. {without_folders(str(error))}"
        recordings = Note("file", text).emit().text
    body = _body(comparisons, alarms, recordings)
    markup.write_page(
        path, _heading(comparisons), chain([body], page.scripts()), page.style()
    )


def _heading(comparisons: Sequence[Comparison]) -> str:
    return markup.printable(f"Self-similarity of {title(comparisons[0].selfsim)}")


def _usable_first(comparisons: Sequence[Comparison]) -> list[Comparison]:
    return sorted(comparisons, key=lambda c: not c.selfsim.metadata["ok"].any())


def _body(
    comparisons: Sequence[Comparison],
    alarms: Sequence["Alarms"],
    recordings: Recordings | str,
) -> Markup:
    """Return the page's content, given the recordings or why there are none."""
    usable = [c for c in comparisons if c.selfsim.metadata["ok"].any()]
    shown = _usable_first(comparisons)
    first = shown[0]
    folds = markup.join(
        [
            page.fold("Tests and checks", sections.tests_section(comparisons)),
            page.fold("Detection and forecasting", alarms_section(alarms)),
            *(
                page.fold(name, make(usable))
                for name, make in FIGURES.items()
                if usable
            ),
            page.fold("Data quality", sections.quality_section(comparisons)),
            page.fold("Methods", methods_section(comparisons, alarms)),
        ]
    )
    room = max(MAX_BYTES - len(folds), MAX_BYTES / 2)
    if isinstance(recordings, str):
        live = timeline(shown, alarms, [], room)
        eeg = markup.paragraph(recordings * has_fit(first.selfsim), "aside no-traces")
    else:
        fine, coarse = timeline_size(shown, 2), timeline_size(shown, 1)
        for_timeline = fine if fine < room / 2 else min(coarse, TIMELINE_SHARE * room)
        excerpts = choose_excerpts(first, room - for_timeline)
        live = timeline(shown, alarms, excerpts, for_timeline)
        parts = eeg_section(first, recordings, excerpts, room - len(live))
        eeg = page.fold("EEG", parts, is_open=True)
    return page.block(
        "report",
        *summary.header(shown),
        live,
        *summary.answers(shown),
        *summary.alarm_lines(alarms),
        summary.doubts(comparisons),
        eeg,
        folds,
    )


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
        ours is c.selfsim or ours.to_data_frame().equals(c.selfsim.to_data_frame())
        for ours, c in zip(results, comparisons, strict=True)
    ):
        raise InputError(
            "Each comparison must be that of its own result. Pass what compare_states "
            "gave for each, in the same order, or leave the comparisons out."
        )
    return comparisons
