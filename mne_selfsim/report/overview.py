"""What was analysed and what was asked, for the report and the terminal alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from .. import defaults
from ..features.selfsim import SelfSim, analysed_extent, has_fit
from ..stats.comparison import Comparison
from ..stats.windows import PREICTAL_PAIR, Pair
from ..wording import count, listed, some

NEARLY_ALL = 0.95  # windows leave out the last seconds of each file
BEFORE, DURING = "Before seizures", "During seizures"


def recorded_time(seconds: float) -> str:
    """Write a length in the unit that suits it."""
    if seconds >= 3600:
        return f"{seconds / 3600:.1f} hours"
    return f"{seconds / 60:.1f} minutes" if seconds >= 120 else f"{seconds:.0f} seconds"


def overview(selfsim: SelfSim) -> str:
    """Say how much data was analysed, and how much more there is."""
    seconds, n_files, n_seizures = analysed_extent(selfsim)
    recorded = selfsim.recordings["duration"].sum()
    kind = "EEG" if has_fit(selfsim) else "features"
    if selfsim.simulated:
        kind = f"simulated {kind}"
    text = f"{recorded_time(seconds)} of {kind}"
    # Epochs do not know how long their recording was.
    if seconds < NEARLY_ALL * recorded and not selfsim.is_epoched:
        text += f" (of {recorded_time(recorded)})"
    if has_fit(selfsim):
        text += f" in {count(n_files, 'file')}"
    if len(selfsim.seizures):
        text += f", with {count(n_seizures, 'seizure')}"
    if n_others := len(selfsim.seizures) - n_seizures:
        text += f" (and {n_others} outside that time)"
    if selfsim.ch_names:
        text += f", on {count(len(selfsim.ch_names), 'channel')}"
    return text


def window_counts(comparison: Comparison) -> str:
    """Say how many windows each state has."""
    ok = comparison.selfsim.metadata["ok"]
    counts = [f"{n} {state}" for state, n in comparison.counts.items()]
    counts.append(f"{ok.sum() - sum(comparison.counts.values())} unlabelled")
    if not ok.all():
        counts.append(f"{(~ok).sum()} unusable")
    return ", ".join(counts)


def questions(comparison: Comparison) -> dict[str, Pair]:
    """Name what is asked of a recording, with the pair of states that answers it."""
    if tuple(comparison.counts) != tuple(defaults.STATES):
        pairs = (*comparison.pairs, *comparison.skipped)
        return {f"{a} vs {b}": (a, b) for a, b in pairs}
    during = [("ictal", "interictal"), ("ictal", "preictal")]
    tested = (pair for pair in during if pair in comparison.pairs)
    return {BEFORE: PREICTAL_PAIR, DURING: next(tested, during[0])}


def why_untested(rows: Sequence[Mapping[str, Any]]) -> str:
    """Say in one line which pairs had too few windows, and which option would help.

    The rows are those of the summary, for one window length.
    """
    if all(row["reason"] == "no_seizures" for row in rows):
        return (
            "Nothing was compared, because no seizure is marked. Give a list with "
            "--seizures, or compare other states with --annotations or --design."
        )
    counts: dict[Any, int] = {}
    for row in rows:
        counts |= {row["state_a"]: row["n_a"], row["state_b"]: row["n_b"]}
    scarce = set()
    for row in rows:
        scarce.add(min(row["state_a"], row["state_b"], key=lambda state: counts[state]))
    options = []
    if "interictal" in scarce:
        options.append("--interictal")
    if scarce - {"interictal"}:
        options.append("--duration")
    pairs = some((f"{row['state_a']} vs {row['state_b']}" for row in rows), limit=3)
    numbers = listed([f"{n} {state}" for state, n in counts.items() if state in scarce])
    text = (
        f"Too few windows ({numbers}) to test {pairs}. A shorter "
        f"{' or '.join(options)} may give more."
    )
    if counts.get("interictal") == 0:  # as in clips, where no length may help
        text += " --annotations and --design compare other states."
    return text
