"""The table of list formats, and a listing for a list of any of them."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..text import read_list_bytes
from . import exports, physionet, table
from .listing import Listing
from .vocabulary import Pattern


class ListFormat(NamedTuple):
    """A format, which is known by how its name ends or by its content."""

    parse: Callable[[bytes, str, Pattern], Listing]
    ending: str = "(?!)"
    recognises: Callable[[bytes, str], bool] = lambda content, name: False


def _begins(pattern: bytes) -> Callable[[bytes, str], bool]:
    return lambda content, _: bool(re.match(pattern, content[:400], re.DOTALL))


FORMATS = (  # the first that fits is taken
    ListFormat(
        lambda content, name, _: physionet.parse_wfdb(content, name), r"\.seizures"
    ),
    ListFormat(exports.parse_edf, r"\.[eb]df"),
    ListFormat(exports.parse_fif, r"\.fif"),
    ListFormat(
        table.parse_workbook, recognises=_begins(b"PK\x03\x04|\xd0\xcf\x11\xe0")
    ),
    ListFormat(exports.parse_xml, recognises=_begins(b".*<annotationlist")),
    ListFormat(exports.parse_tse, r"\.tse(?:_bi)?"),
    ListFormat(exports.parse_seizeit, recognises=exports.is_seizeit),
    ListFormat(physionet.parse_summary, recognises=physionet.is_summary),
    ListFormat(table.parse_text, ""),
)


def read_list(seizures: Any, pattern: Pattern = None) -> Listing:
    """Read the ``seizures`` argument: a path, a DataFrame or a list."""
    if isinstance(seizures, str | os.PathLike):
        path = Path(seizures).expanduser()
        return parse_list(read_list_bytes(path), path.name, pattern)
    name = "the list given"
    return table.parse_table([table.object_sheet(seizures, name)], name, pattern)


def parse_list(content: bytes, name: str, pattern: Pattern = None) -> Listing:
    """Read a list's content."""
    fitting = (
        form
        for form in FORMATS
        if re.search(f"{form.ending}$", name.lower()) or form.recognises(content, name)
    )
    return next(fitting).parse(content, name, pattern)
