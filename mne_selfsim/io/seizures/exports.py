"""Annotations that a viewer or a corpus keeps in a file of their own.

Each becomes rows under plain titles, for the parser of tables.
"""

import io
import re
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from html import unescape
from pathlib import Path

import mne

from ...errors import InputError
from ...wording import cause
from ..header import Annotation
from ..recordings import edf
from ..recordings.formats import plain_annotations
from ..recordings.opening import quietly
from ..sheets import Sheet
from ..text import decode_lines
from ..timeline import is_undated
from .listing import Entry, Listing
from .table import parse_table
from .vocabulary import Pattern, Role, annotation_role


def parse_edf(content: bytes, name: str, pattern: Pattern) -> Listing:
    """Read the annotations of an EDF+ or BDF+ file."""
    try:
        annotations, start = edf.read_annotations(io.BytesIO(content))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return _listing(annotations, start, name, pattern)


def parse_fif(content: bytes, name: str, pattern: Pattern) -> Listing:
    """Read MNE's ``-annot.fif``."""
    with tempfile.TemporaryDirectory() as folder, quietly():
        (path := Path(folder, "list-annot.fif")).write_bytes(content)
        try:
            annotations = mne.read_annotations(path)
        except Exception as error:  # MNE's readers raise every kind
            raise InputError(
                f"{name} holds no annotations that MNE can read ({cause(error)}). Save "
                "them again, or as CSV."
            ) from error
    origin = annotations.orig_time and annotations.orig_time.replace(tzinfo=None)
    return _listing(plain_annotations(annotations, 0.0), origin, name, pattern)


def is_xml(content: bytes, name: str) -> bool:
    """Tell EDFbrowser's XML export by its root element."""
    return b"<annotationlist" in content[:400]


def parse_xml(content: bytes, name: str, pattern: Pattern) -> Listing:
    """Read EDFbrowser's XML export."""
    titles = ["onset", "duration", "description"]
    rows = [(0, titles)]
    text = " ".join(decode_lines(content, name))
    for number, block in enumerate(text.split("<annotation>")[1:], start=1):
        cells = dict(re.findall(r"<(onset|duration|description)>([^<]*)", block))
        rows.append((number, [unescape(cells.get(t, "")).strip() for t in titles]))
    return parse_table([Sheet(name, rows)], name, pattern)


def parse_tse(content: bytes, name: str, pattern: Pattern) -> Listing:
    """Read the Temple corpus's ``.tse``: start, stop, label and confidence."""
    rows = [(0, ["start", "stop", "label"])]
    for number, line in enumerate(decode_lines(content, name), start=1):
        if not line.lstrip().lower().startswith(("version", "#")):
            rows.append((number, line.split()[:3]))
    return parse_table([Sheet(name, rows)], name, pattern)


def is_seizeit(content: bytes, name: str) -> bool:
    """Tell SeizeIT1's files by their name, and by their lack of titles."""
    has_titles = re.search(rb"(?im)^[^#\n]*(onset|start)\S*\t", content[:2000])
    return bool(re.search(r"_a\d\.tsv$", name.lower())) and not has_titles


def parse_seizeit(content: bytes, name: str, pattern: Pattern) -> Listing:
    """Read SeizeIT1's ``_a1.tsv``: start, stop, type and remarks, without titles."""
    rows = [(0, ["start", "stop", "event"])]
    for number, line in enumerate(decode_lines(content, name), start=1):
        if re.search(r"\d", line) and not line.lstrip().startswith("#"):
            start, stop, kind, *_ = (*map(str.strip, line.split("\t")), "", "")
            rows.append((number, [start, stop, f"seizure {kind}"]))
    listing = parse_table([Sheet(name, rows)], name, None)
    # Every row is a seizure, whatever its type says.
    entries = [entry._replace(role=Role.SEIZURE) for entry in listing.entries]
    return replace(listing, entries=entries)


def _listing(
    annotations: Iterable[Annotation],
    origin: datetime | None,
    name: str,
    pattern: Pattern,
) -> Listing:
    entries = [
        Entry(
            name, None, onset, None, duration, "", text, annotation_role(text, pattern)
        )
        for onset, duration, text in annotations
    ]
    return Listing(name, entries, origin=None if is_undated(origin) else origin)
