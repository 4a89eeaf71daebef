"""The table of list formats, which both finds a list and chooses its parser."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..sheets import is_workbook
from ..text import read_list_bytes
from . import exports, physionet, table
from .listing import Listing
from .vocabulary import Pattern

# What may stand between a recording's name and a generic ending: night_annotations.csv
_TAG = r"(?:[-_. ](?:annot\w*|events?|marks|markers|seizures?))?"


class ListFormat(NamedTuple):
    """A format of seizure list.

    Attributes
    ----------
    parse : callable
        Turns a file's bytes, its name and the user's pattern into a ``Listing``.
    endings : tuple of str
        What follows a recording's name in the name of its list, in order of trust.
    recognises : callable or None
        Tells the format from a file's bytes and name. None uses ``endings``.
    is_generic : bool
        Whether files with these endings hold all sorts of things. If so, one that
        lies beside a recording counts only if it names a seizure.
    covers_every_file : bool
        Whether every annotated recording has such a list, even without a seizure.
    summary_name : str
        A regular expression for the name of a list that covers a whole patient. Its
        groups hold the patient's name, if the file's name has it.
    """

    parse: Callable[[bytes, str, Pattern], Listing]
    endings: tuple[str, ...] = ()
    recognises: Callable[[bytes, str], bool] | None = None
    is_generic: bool = False
    covers_every_file: bool = False
    summary_name: str = ""

    def fits(self, content: bytes, name: str) -> bool:
        """Tell whether a file is of this format."""
        if self.recognises is not None:
            return self.recognises(content, name)
        return name.lower().endswith(self.endings)


class Sidecar(NamedTuple):
    """What a file's name says about it, if it is named after a recording."""

    precedence: int  # the lowest counts, where a recording has several lists
    form: ListFormat
    recording: str  # its name, perhaps without a suffix


WFDB = ListFormat(physionet.parse_wfdb, (".seizures",))
FORMATS = [  # the first that fits is taken
    WFDB,
    ListFormat(table.parse_text, (".csv_bi",), covers_every_file=True),
    ListFormat(exports.parse_tse, (".tse_bi", ".tse"), covers_every_file=True),
    ListFormat(
        exports.parse_seizeit,
        ("_a1.tsv", "_a2.tsv"),
        exports.is_seizeit,
        covers_every_file=True,
    ),
    ListFormat(exports.parse_edf, (".edf", ".bdf"), is_generic=True),
    ListFormat(exports.parse_fif, (".fif",), is_generic=True),
    ListFormat(
        table.parse_workbook,
        (".xlsx",),
        lambda content, name: is_workbook(content),
        is_generic=True,
    ),
    ListFormat(exports.parse_xml, (".xml",), exports.is_xml, is_generic=True),
    ListFormat(
        physionet.parse_summary,
        recognises=physionet.is_summary,
        summary_name=r"(?:(.*?)[-_ ]*summary|seizures?[-_ ]?list[-_ ]*(.*))\.txt",
    ),
    ListFormat(table.parse_text, (".csv", ".tsv", ".txt", ".annot"), is_generic=True),
]


def read_list(seizures: Any, pattern: Pattern = None) -> Listing:
    """Read the ``seizures`` argument: a path, a DataFrame or a list."""
    if isinstance(seizures, str | os.PathLike):
        path = Path(seizures).expanduser()
        return parse_list(read_list_bytes(path), path.name, pattern)
    name = "the list given"
    return table.parse_table([table.object_sheet(seizures, name)], name, pattern)


def parse_list(content: bytes, name: str, pattern: Pattern = None) -> Listing:
    """Read a list's content. What fits no format is tried as a table of text."""
    for form in FORMATS:
        if form.fits(content, name):
            return form.parse(content, name, pattern)
    return table.parse_text(content, name, pattern)


def as_sidecar(name: str) -> Sidecar | None:
    """Read a file's name as that of one recording's list."""
    endings = [(form, ending) for form in FORMATS for ending in form.endings]
    endings.sort(key=lambda pair: pair[0].is_generic)
    for position, (form, ending) in enumerate(endings):
        tag = _TAG if form.is_generic else ""
        if match := re.fullmatch(f"(.+?){tag}{re.escape(ending)}", name, re.IGNORECASE):
            precedence = len(endings) if form.is_generic else position
            return Sidecar(precedence, form, match[1])
    return None


def as_summary(name: str) -> tuple[ListFormat, str] | None:
    """Read a file's name as that of a summary. Return its format and its patient."""
    for form in FORMATS:
        if match := re.fullmatch(form.summary_name, name.lower()):
            return form, next(filter(None, match.groups()), "")
    return None
