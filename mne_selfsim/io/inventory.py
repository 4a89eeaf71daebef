"""An account of the input: what was used, and why the rest was not."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from ..notes import Kind, Notes, Severity
from ..wording import count

Part: TypeAlias = Literal["file", "folder", "column", "rows"]


class Item(NamedTuple):
    """One part of the input, and what became of it."""

    part: Part
    name: str
    is_used: bool
    reason: str  # what it was used as, or why it was not used
    severity: Severity | None = None  # of the note that it gets; None for no note
    kind: Kind = "file"  # of that note
    is_name_private: bool = False  # it may be anything, such as a person's name


class Inventory:
    """The files, folders, columns and rows that reading has met, in that order."""

    def __init__(self) -> None:
        self._items: dict[Item, None] = {}
        self._names: set[tuple[Part, str]] = set()

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    def extend(self, items: Iterable[Item]) -> None:
        """Add items that were recorded elsewhere."""
        for item in items:
            self._items[item] = None
            self._names.add((item.part, item.name))

    def use(self, part: Part, name: str, use: str) -> None:
        """Record that something was used, and as what."""
        self.extend([Item(part, name, True, use)])

    def skip(
        self,
        part: Part,
        name: str,
        reason: str,
        severity: Severity | None = None,
        kind: Kind = "file",
    ) -> None:
        """Record that something was not used. With a severity it gets a note too."""
        self.extend([Item(part, name, False, reason, severity, kind)])

    def skip_rows(
        self,
        table: str,
        n_rows: int,
        reason: str,
        severity: Severity | None = None,
        kind: Kind = "file",
    ) -> None:
        """Record several rows of a table that were not used for the same reason."""
        self.skip("rows", table, f"{count(n_rows, 'row')} {reason}.", severity, kind)

    def add_columns(
        self, table: str, titles: Sequence[str], uses: Mapping[int, str]
    ) -> None:
        """Record the columns of a table. ``uses`` has those in use, by position."""
        for position, title in enumerate(titles):
            name = f"{table}, column {title!r}"
            if position in uses:
                self.use("column", name, uses[position])
            elif title and not self.has("column", name):
                self.skip("column", name, "is not needed.")

    def has(self, part: Part, name: str) -> bool:
        """Tell whether something is accounted for."""
        return (part, name) in self._names

    def report(self, notes: Notes) -> None:
        """Add the notes about unused input. Items with one reason share a note."""
        for item in self:
            if item.severity is not None:
                name = repr(item.name) if item.is_name_private else item.name
                notes.add(item.kind, item.reason, item.severity, name)
