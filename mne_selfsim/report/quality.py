"""What was left out or assumed, and why."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from markupsafe import Markup

from ..markup import bullets, heading, paragraph, table
from ..stats.comparison import Comparison


def quality_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """List the notes, and the channels, files and windows that were dropped."""
    results = [comparison.selfsim for comparison in comparisons]
    first = results[0]
    if notes := dict.fromkeys(
        n for c in comparisons for n in (*c.selfsim.notes, *c.notes)
    ):
        yield heading("Notes")
        yield bullets(notes)
    yield heading("Channels")
    yield paragraph(f"Used: {', '.join(first.ch_names) or 'not known'}.")
    yield _reasons(first.dropped, "Channel left out", "No channel was left out.")
    yield heading("Files")
    lost = first.skipped | {f: why for r in results for f, why in r.failures.items()}
    yield _reasons(lost, "File not analysed", "Every file was analysed.")

    yield heading("Windows")
    rows = [
        (f"{result.parameters['duration']:g} s", reason, n, f"{n / len(result):.1%}")
        for result in results
        for reason, n in result.metadata["reason"].value_counts().items()
        if reason
    ]
    headers = {
        "window": "Window",
        "reason": "Unusable because",
        "n": "Count",
        "share": "Share",
    }
    unusable = pd.DataFrame(rows, columns=list(headers))
    yield table(unusable, headers) if rows else paragraph("Every window was usable.")
    if rows:
        by_state = pd.concat(
            c.lost_windows().assign(window=f"{c.selfsim.parameters['duration']:g} s")
            for c in comparisons
            if not c.selfsim.metadata["ok"].all()
        )
        headers = {"window": "Window", "state": "State", "reason": "Unusable because"}
        yield table(by_state, headers | {"n_lost": "Count", "n_windows": "Out of"})

    if len(first.seizures):
        yield heading("Seizures")
        seizures = first.seizures.assign(number=range(1, len(first.seizures) + 1))
        headers = {
            "number": "Seizure",
            "file": "File",
            "onset": "Onset in the file (s)",
        }
        yield table(seizures, headers | {"duration": "Duration (s)"})


def _reasons(reasons: Mapping[str, str], what: str, otherwise: str) -> Markup:
    rows = pd.DataFrame(reasons.items(), columns=["what", "why"])
    return (
        table(rows, {"what": what, "why": "Reason"})
        if reasons
        else paragraph(otherwise)
    )
