"""One patient's report."""

from collections.abc import Sequence
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import mne
from markupsafe import Markup

from .. import markup
from ..errors import InputError
from ..features.convert import title
from ..features.selfsim import SelfSim, check_selfsim
from ..log import log_level
from ..stats.comparison import Comparison, compare_states
from . import sections
from .alarms import alarms_section
from .methods import methods_section
from .quality import quality_section
from .summary import summary_section

if TYPE_CHECKING:
    from ..decoding.alarms import Alarms

FIGURES = {
    "Timeline": sections.timeline_section,
    "The papers' figures": sections.papers_section,
    "Size and place": sections.effects_section,
    "Does it hold?": sections.robustness_section,
    "Does it scale?": sections.scaling_section,
}
VIEWPORT = '<meta name="viewport" content="width=device-width, initial-scale=1">'
NO_ICON = '<link rel="icon" href="data:,">'  # or a browser would ask for one
# A phone fires "resize" while the page loads, before MNE's handler has a page to fit.
NO_EARLY_RESIZE = """<script>addEventListener("resize", (event) => {
  if (document.readyState === "loading") event.stopImmediatePropagation();
});</script>"""


def make_report(
    selfsim: SelfSim | Sequence[SelfSim],
    comparison: Comparison | Sequence[Comparison] | None = None,
    *,
    alarms: "Alarms | Sequence[Alarms]" = (),
    report: mne.Report | None = None,
    verbose: Any = None,
) -> mne.Report:
    """Report on one patient, in a single page that needs no network.

    The page takes no name or date from a header, and holds no absolute path.

    Parameters
    ----------
    selfsim : SelfSim | list of SelfSim
        The result, or one per window length. The first gets every figure.
    comparison : Comparison | list of Comparison | None
        The tests of each. None runs :func:`compare_states` with its defaults.
    alarms : Alarms | list of Alarms
        What :func:`evaluate_alarms` gave, to be shown too.
    report : mne.Report | None
        A report of your own to add the sections to.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    report : mne.Report
        Write it with ``report.save("report.html", open_browser=False)``.
    """
    with log_level(verbose):
        comparisons = _match(selfsim, comparison)
        name = title(comparisons[0].selfsim)
        suffix = "" if report is None else f": {name}"
        report = new_report(f"Self-similarity of {name}") if report is None else report
        report.add_custom_css(markup.stylesheet())
        usable = [c for c in comparisons if c.selfsim.metadata["ok"].any()]
        alarms = alarms if isinstance(alarms, Sequence) else [alarms]
        contents = {
            "Summary": summary_section(comparisons),
            **{
                heading: section(usable)
                for heading, section in FIGURES.items()
                if usable
            },
            **({"Alarms": alarms_section(alarms)} if alarms else {}),
            "Quality": quality_section(comparisons),
            "Methods": methods_section(comparisons),
        }
        for heading, parts in contents.items():
            add_section(report, heading + suffix, markup.join(parts))
    return report


def new_report(heading: str) -> mne.Report:
    """Return an empty report that also suits a phone."""
    with log_level("warning"):  # it would list every script that it embeds
        report = mne.Report(title=heading, image_format="png")
    report.include += VIEWPORT + NO_ICON + NO_EARLY_RESIZE
    report.add_custom_css(files(__package__).joinpath("page.css").read_text("utf-8"))
    return report


def add_section(report: mne.Report, heading: str, body: Markup) -> None:
    """Add a section that the stylesheet applies to."""
    report.add_html(f'<div class="selfsim">{body}</div>', heading, tags="selfsim")


def _match(selfsim: Any, comparison: Any) -> list[Comparison]:
    given = selfsim if isinstance(selfsim, Sequence) else [selfsim]
    results = list(map(check_selfsim, given))
    if not all(
        other.name == results[0].name and other.recordings.equals(results[0].recordings)
        for other in results
    ):
        raise InputError(
            "A report takes one patient's results, one per window length. For several "
            "patients, call make_report for each with the same report=."
        )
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
