"""Notes gathered while a patient is read."""

from collections.abc import Iterator

from ..notes import Kind, Note, Severity
from ..wording import some


class Notes:
    """Notes in the order they came. One that several files share is given once."""

    def __init__(self) -> None:
        self._files: dict[Note, dict[str, None]] = {}

    def warn(self, kind: Kind, text: str, *files: str) -> None:
        """Add a doubt that can change a result, about the given files if any."""
        self.add(kind, text, "warning", *files)

    def inform(self, kind: Kind, text: str, *files: str) -> None:
        """Add what cannot change a result."""
        self.add(kind, text, "info", *files)

    def add(self, kind: Kind, text: str, severity: Severity, *files: str) -> None:
        """Add a note of either severity."""
        note = Note(kind, text, severity)
        self._files.setdefault(note, {}).update(dict.fromkeys(files))

    def __iter__(self) -> Iterator[Note]:
        for note, files in self._files.items():
            text = f"{some(files)}: {note}" if files else note.text
            yield Note(note.kind, text, note.severity)
