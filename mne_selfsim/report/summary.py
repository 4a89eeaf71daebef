"""The first screen: what was analysed and what was found, in plain words."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from .. import markup
from ..features.selfsim import SelfSim, analysed_extent, has_fit
from ..stats.comparison import Comparison, summarise_lengths
from ..wording import count, some

MAX_NOTES = 4
NEARLY_ALL = 0.95  # windows leave out the last seconds of each file


def recorded_time(seconds: float) -> str:
    """Write a length in the unit that suits it."""
    if seconds >= 3600:
        return f"{seconds / 3600:.1f} hours"
    return f"{seconds / 60:.1f} minutes" if seconds >= 120 else f"{seconds:.0f} seconds"


def overview(selfsim: SelfSim) -> str:
    """Say how much data was analysed, and how much more there is."""
    seconds, n_files, n_seizures = analysed_extent(selfsim)
    recorded = selfsim.recordings["duration"].sum()
    what = "simulated " * selfsim.simulated + (
        "EEG" if has_fit(selfsim) else "features"
    )
    # Epochs do not know how long their recording was.
    if seconds < NEARLY_ALL * recorded and not selfsim.is_epoched:
        what += f" (of {recorded_time(recorded)})"
    seizures = count(n_seizures, "seizure")
    if n_others := len(selfsim.seizures) - n_seizures:
        seizures += f" (and {n_others} outside that time)"
    channels = f", on {count(len(selfsim.ch_names), 'channel')}" * bool(
        selfsim.ch_names
    )
    files = f" in {count(n_files, 'file')}" * has_fit(selfsim)
    return f"{recorded_time(seconds)} of {what}{files}, with {seizures}{channels}"


def window_counts(comparison: Comparison) -> str:
    """Say how many windows each state has."""
    ok = comparison.selfsim.metadata["ok"]
    counts = [f"{n} {state}" for state, n in comparison.counts.items()]
    counts.append(f"{ok.sum() - sum(comparison.counts.values())} unlabelled")
    return ", ".join([*counts, f"{(~ok).sum()} unusable"])


def summary_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Give the verdict on each pair of states, for each window length."""
    selfsim = comparisons[0].selfsim
    if selfsim.simulated:
        yield markup.paragraph("This data is simulated. It is no one's EEG.", "warning")
    yield markup.paragraph(
        f"{overview(selfsim)}. The Hurst exponent H says how a signal's power grows "
        "from fast to slow activity: the higher, the smoother the signal."
    )
    yield markup.paragraph(markup.DISCLAIMER, "aside")
    verdicts = summarise_lengths(comparisons)
    for comparison in comparisons:
        duration = comparison.selfsim.parameters["duration"]
        yield markup.heading(f"Windows of {duration:g} s: {window_counts(comparison)}")
        for row in verdicts[verdicts["duration"] == duration].itertuples():
            yield markup.paragraph(
                markup.join(
                    [
                        markup.strong(f"{row.state_a} vs {row.state_b}"),
                        markup.badge(row.conclusion),
                        row.explanation,
                    ]
                )
            )
        yield from (markup.paragraph(note, "warning") for note in comparison.notes)
    yield from _doubts([comparison.selfsim for comparison in comparisons])
    if any(comparison.pairs for comparison in comparisons):
        yield markup.paragraph(
            "AUC is the chance that a window of the first state has the higher "
            "value; 0.5 is no difference. The component quoted was picked from many, "
            f"which flatters it. The tests' level is {comparisons[0].alpha:g}. "
            "“Does it hold?” gives each check and its reason.",
            "aside",
        )


def _doubts(results: Sequence[SelfSim]) -> Iterator[Markup]:
    """Show the first notes. Those on the files and seizures come first."""
    notes = list(
        dict.fromkeys(note.text for result in results for note in result.notes)
    )
    if lost := results[0].failures | results[0].skipped:
        notes.insert(0, f"Not analysed: {some(lost)}. Quality says why.")
    if len(notes) > MAX_NOTES:
        notes[MAX_NOTES:] = [
            f"Quality has {count(len(notes) - MAX_NOTES, 'more note')}."
        ]
    yield from (markup.paragraph(note, "warning") for note in notes)
