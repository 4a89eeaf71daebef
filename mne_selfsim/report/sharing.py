"""Results without the free text of their input, which may hold a name or a date."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..notes import Note, without_quotes
from ..stats.comparison import Comparison


def without_free_text(comparison: Comparison) -> Comparison:
    """Return a comparison whose notes and reasons quote no annotation or header."""
    selfsim = comparison.selfsim
    reasons = selfsim.metadata["reason"].str.replace(
        r"(?s)^annotation: .*", "annotation", regex=True
    )
    selfsim = replace(
        selfsim,
        metadata=selfsim.metadata.assign(reason=reasons),
        notes=shareable_notes(selfsim.notes),
        failures=shareable_reasons(selfsim.failures),
        skipped=shareable_reasons(selfsim.skipped),
    )
    return replace(comparison, selfsim=selfsim, notes=shareable_notes(comparison.notes))


def shareable_notes(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Return notes without the text that they quote."""
    return tuple(Note(note.kind, note.shareable, note.severity) for note in notes)


def shareable_reasons(reasons: Mapping[str, str]) -> dict[str, str]:
    """Return reasons without the text that they quote."""
    return {name: without_quotes(why) for name, why in reasons.items()}
