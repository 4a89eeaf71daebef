"""Where a file lies, stored without the names of the folders that lead to it.

Those names can identify a user or a patient, and results get shared. So each name is
stored as a checksum, and is found again by looking through the folder above it.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import TypedDict

from .folder import digest

Route = list[str]  # an anchor, "..", or the checksum of a name, for each step


class Routes(TypedDict):
    """Two routes to a file, so that the results can move with it or without it."""

    relative: Route | None  # from the results; None if they are on another drive
    absolute: Route


def place_of(path: Path, results: Path) -> Routes:
    """Describe where a file or folder lies."""
    path = _absolute(path)
    relative = None
    with suppress(ValueError):
        # It always ends in a name, since ".." alone would lead somewhere from anywhere.
        relative = [*route_to(path.parent, results.resolve()), digest(path.name)]
    anchor, *names = path.parts
    return {"relative": relative, "absolute": [anchor, *map(digest, names)]}


def find(place: Routes, results: Path) -> Path | None:
    """Return the file or folder that lies at a place now, if any."""
    if place["relative"] is not None:
        path = follow(place["relative"], results.resolve())
        if path is not None:
            return path
    anchor, *steps = place["absolute"]
    return follow(steps, Path(anchor))


def route_to(path: Path, start: Path) -> Route:
    """Return the steps from ``start`` to a path."""
    names = Path(os.path.relpath(path, start)).parts
    return [name if name == os.pardir else digest(name) for name in names]


def follow(route: Route, start: Path) -> Path | None:
    """Return where some steps lead, or None if one of them is no longer there."""
    path = start
    for step in route:
        if step == os.pardir:
            path = path.parent
            continue
        try:
            path = next(child for child in path.iterdir() if digest(child.name) == step)
        except (OSError, StopIteration):
            return None
    return path if path.exists() else None


def _absolute(path: Path) -> Path:
    """Make a path absolute. Links stay, since a patient is named after the link."""
    return Path(os.path.normpath(path.absolute()))
