"""Join results into one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..notes import Note
from .band import narrowest
from .comparable import differences
from .selfsim import SelfSim, check_selfsim, has_fit

TIMES = {
    "metadata": "time",
    "recordings": "start",
    "seizures": "time",
    "annotations": "time",
}


def concatenate_selfsims(selfsims: Sequence[SelfSim]) -> SelfSim:
    """Join results that have the same channels, subspace and parameters.

    Parts of one result keep their timeline. Separate recordings are laid end to end,
    each on its own ``clock``, since the time between them is unknown.

    Parameters
    ----------
    selfsims : list of SelfSim
        The results.

    Returns
    -------
    selfsim : SelfSim
        Their windows, in the order given.

    Examples
    --------
    >>> len(ms.concatenate_selfsims([selfsim[:1], selfsim[2:]]))
    3
    """
    parts = list(map(check_selfsim, selfsims))
    if not parts:
        raise InputError("There is nothing to concatenate. Give at least one result.")
    first = parts[0]
    for part in parts[1:]:
        _check_comparable(first, part)
    parent_sizes: set[int] = set()
    if same_timeline := _share_a_timeline(parts):
        tables = {"metadata": _stack(parts, "metadata")}
        index = pd.Index(np.concatenate([part.metadata.index for part in parts]))
        if index.is_unique:  # parts of one result, whose labels must still find them
            tables["metadata"].index = index
            parent_sizes = set.intersection(*(set(p._parent_sizes) for p in parts))
    else:
        parts = _end_to_end(parts)
        tables = {name: _stack(parts, name) for name in TIMES}
    for name in ("dropped", "skipped", "failures", "times_of_day"):
        tables[name] = {k: v for p in parts for k, v in getattr(p, name).items()}
    notes = [note for part in parts for note in part.notes]
    if len({part.parameters.get("line_freq") for part in parts}) > 1:
        text = (
            "The parts differ in the mains line that was removed. Give all one "
            "line_freq."
        )
        notes.append(Note("mains", text).emit())
    kept = [part.parameters.get("extra_bands", []) for part in parts]
    bands = [band for band in kept[0] if all(band in part_bands for part_bands in kept)]
    parameters = first.parameters
    if has_fit(first):
        parameters = parameters | {"extra_bands": bands}
    offsets = np.cumsum([0, *map(len, parts[:-1])])
    return replace(
        first,
        name=" + ".join(dict.fromkeys(part.name for part in parts)),
        simulated=any(part.simulated for part in parts),
        passband=narrowest([part.passband for part in parts]),
        notes=tuple(dict.fromkeys(notes)),
        parameters=parameters,
        _orig_time=first._orig_time if same_timeline else None,
        _arrays={
            k: np.concatenate([p._arrays[k] for p in parts])
            for k in first._arrays
            if all(k in p._arrays for p in parts)
        },
        _diagram_rows=np.concatenate(
            [p._diagram_rows + offset for p, offset in zip(parts, offsets, strict=True)]
        ),
        _parent_sizes=tuple(sorted(parent_sizes)),
        **tables,
    )


def _check_comparable(first: SelfSim, other: SelfSim) -> None:
    if differing := differences(first, other):
        raise InputError(
            f"{first.name} and {other.name} differ in {', '.join(differing)}, so "
            "their estimates do not compare. Compute them together, as one Patient."
        )


def _share_a_timeline(parts: list[SelfSim]) -> bool:
    # Two Raws in memory may look alike, but then their windows coincide.
    return not _stack(parts, "metadata").duplicated(["file", "onset"]).any() and all(
        getattr(part, name).equals(getattr(parts[0], name))
        for part in parts
        for name in ("recordings", "seizures", "annotations")
    )


def _stack(parts: list[SelfSim], name: str) -> pd.DataFrame:
    tables = [getattr(part, name) for part in parts]
    filled = [table for table in tables if len(table)]
    return pd.concat(filled or tables[:1], ignore_index=True)


def _end_to_end(parts: list[SelfSim]) -> list[SelfSim]:
    """Move each part behind those before it, with clocks and file names of its own."""
    moved = []
    end = 0.0
    clock = 0
    taken: set[str] = set()
    for number, part in enumerate(parts, 1):
        names = {file: f"{file} ({number})" for file in taken}
        tables = {}
        for name, time in TIMES.items():
            table = tables[name] = getattr(part, name).copy()
            table[time] += end
            table["file"] = table["file"].replace(names)
            if "clock" in table:
                table["clock"] += clock
        times = {names.get(file, file): t for file, t in part.times_of_day.items()}
        moved.append(replace(part, times_of_day=times, **tables))
        files = tables["recordings"]
        taken.update(files["file"])
        end = (files["start"] + files["duration"]).max()
        clock = max([*files["clock"], *tables["seizures"]["clock"]]) + 1
    return moved
