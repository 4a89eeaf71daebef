"""Doubts and assumptions, which are stored with a result and shown to the user."""

import inspect
import logging
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal, Self, TypeAlias

from .wording import some

Kind: TypeAlias = Literal[
    "file",  # a recording that is damaged, or was read on an assumption
    "timeline",  # when the recordings were made, and the gaps between them
    "seizures",  # what the lists and the marks say
    "channels",  # which are used, their units and their rate
    "rank",  # linearly dependent channels
    "band",  # what bends the log-scale diagram where it is fitted
    "mains",  # a line that was removed
    "windows",  # those that are unusable, or do not fit
    "covariates",
    "states",  # labels, and what the tests can make of them
    "method",  # an estimator or a test outside the sizes at which it holds
    "other",  # a user's own, or from a file of format 1
]
Severity: TypeAlias = Literal["info", "warning"]

# Notes of these kinds quote names of channels and measures, never free text.
_OWN_WORDS = ("channels", "rank", "band", "mains", "method")
# A string as ``repr`` writes it. An apostrophe follows a letter, so it opens none.
_QUOTATION = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")

_PACKAGE = str(Path(__file__).parent)
_LOGGER = logging.getLogger("mne")  # by name, since the core does not import MNE


class SelfSimWarning(RuntimeWarning):
    """A doubt that can change a result. The result's ``notes`` hold it too.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=ms.SelfSimWarning):
    ...     selfsim = ms.compute_selfsim(raw)
    """


class Note(str):
    """A sentence, with a kind that programs can use instead of its wording.

    Its severity is "warning" if it can change a result, and otherwise "info".
    """

    kind: Kind
    severity: Severity

    def __new__(cls, kind: Kind, text: str, severity: Severity = "warning") -> Self:
        """Make a note."""
        note = super().__new__(cls, text)
        note.kind = kind
        note.severity = severity
        return note

    def __reduce__(self) -> tuple[type[Self], tuple[Kind, str, Severity]]:
        return type(self), (self.kind, self.text, self.severity)

    @property
    def text(self) -> str:
        """The sentence alone."""
        return str(self)

    @property
    def shareable(self) -> str:
        """The sentence without the free text that it quotes from the input."""
        return self.text if self.kind in _OWN_WORDS else without_quotes(self.text)

    def emit(self) -> Self:
        """Warn or log, as far as MNE's logging level allows."""
        if self.severity == "info":
            _LOGGER.info(self.text)
        elif _LOGGER.isEnabledFor(logging.WARNING):
            warnings.warn(self.text, SelfSimWarning, stacklevel=_caller_level())
        return self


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


def without_quotes(text: str) -> str:
    """Remove the free text from a message, since it may hold a name or a date.

    Messages put such text in quotation marks, with ``wording.quote`` or ``repr``.
    """
    return _QUOTATION.sub("[text]", text)


def emit_all(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Emit each distinct note, and return them for a result to store."""
    return tuple(note.emit() for note in dict.fromkeys(notes))


def _caller_level() -> int:
    """Count the frames up to the user's line, which a warning should point at."""
    frame = inspect.currentframe()
    level = 0
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level = level + 1
    return level
