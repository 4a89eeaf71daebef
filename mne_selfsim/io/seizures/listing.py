"""A seizure list as it was written, whatever its format."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from ...notes import Note
from ..timeline import ListedFile
from .vocabulary import Role


class Reading(NamedTuple):
    """A time written ``hh:mm:ss``, in seconds."""

    seconds: float
    on_clock: bool = False  # surely a time of day; otherwise perhaps time elapsed


Moment = float | Reading | datetime  # a float is seconds from the file's start


class Entry(NamedTuple):
    """One row of a list. With neither an end nor a duration it marks an instant."""

    where: str  # the list and line, for messages
    file: str | None
    onset: Moment
    end: Moment | None = None
    duration: float | None = None
    patient: str = ""
    description: str = ""
    role: Role = Role.SEIZURE


@dataclass(frozen=True)
class Listing:
    """A list's rows, and the files that it describes, in its order."""

    name: str
    entries: list[Entry]
    files: dict[str, ListedFile] = field(default_factory=dict)
    undated: bool = False  # the days between its files are withheld, as in Siena
    origin: datetime | None = None  # from which its seconds count, if it says so
    notes: tuple[Note, ...] = ()
