"""The saved form of a SelfSim. docs/format.md describes it."""

import json
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..errors import InputError
from ..files import refuse_existing
from .archive import read_archive, write_archive
from .selfsim import SelfSim

FORMAT, VERSION = "mne-selfsim", 1
PLAIN = (
    "parameters",
    "versions",
    "name",
    "simulated",
    "dropped",
    "skipped",
    "failures",
)
TABLES = ("metadata", "recordings", "seizures", "annotations")
VALUES = "values/"


def write_selfsim(selfsim: SelfSim, path: Path, *, overwrite: bool) -> None:
    """Write a result."""
    refuse_existing(path, overwrite=overwrite)
    arrays = {VALUES + key: values for key, values in selfsim._arrays.items()}
    arrays["diagram_rows"] = selfsim._diagram_rows
    if selfsim.basis is not None:
        arrays["basis"] = selfsim.basis
    header = {
        "format": FORMAT,
        "version": VERSION,
        "info": selfsim.info.to_json_dict(),
        "notes": selfsim.notes,
        **{name: getattr(selfsim, name) for name in PLAIN},
        **{name: _pack(getattr(selfsim, name), name, arrays) for name in TABLES},
    }
    if selfsim._parent_sizes:
        header["parent_sizes"] = selfsim._parent_sizes
    write_archive(path, header, arrays)


def read_selfsim(fname: str | Path) -> SelfSim:
    """Read a result that :meth:`SelfSim.save` or ``analyze`` wrote.

    Parameters
    ----------
    fname : path-like
        The file, from this or any earlier release.

    Returns
    -------
    selfsim : SelfSim
        The result.
    """
    path = Path(fname).expanduser()
    header, arrays = read_archive(path)
    if header.get("format") != FORMAT:
        raise InputError(
            f"{path} is not a saved result. Read a file that SelfSim.save wrote."
        )
    if header["version"] > VERSION:
        raise InputError(
            f"{path} has format version {header['version']}, and this release reads up "
            f"to {VERSION}. Upgrade mne-selfsim."
        )
    return SelfSim(
        info=mne.Info.from_json_dict(header["info"]),
        notes=tuple(header["notes"]),
        basis=arrays.get("basis"),
        _diagram_rows=arrays["diagram_rows"],
        _parent_sizes=tuple(header.get("parent_sizes", ())),
        _arrays={
            key.removeprefix(VALUES): values
            for key, values in arrays.items()
            if key.startswith(VALUES)
        },
        **{name: header[name] for name in PLAIN},
        **{name: _unpack(header[name], name, arrays) for name in TABLES},
    )


def _pack(table: pd.DataFrame, name: str, arrays: dict[str, np.ndarray]) -> list[Any]:
    """Add a table's columns to the arrays, and return how to rebuild them."""
    arrays[f"{name}/index"] = table.index.to_numpy(np.int64)
    columns = []
    for position, (label, column) in enumerate(table.items()):
        entry = {"name": label, "dtype": str(column.dtype)}
        try:
            if isinstance(column.dtype, pd.CategoricalDtype):
                values = column.cat.codes.to_numpy()
                entry["levels"] = column.cat.categories.tolist()
                entry["ordered"] = column.cat.ordered
            elif isinstance(column.dtype, np.dtype) and not column.dtype.hasobject:
                values = column.to_numpy()
            else:
                values, levels = pd.factorize(column)
                zoned = isinstance(column.dtype, pd.DatetimeTZDtype)
                entry["levels"] = (levels.astype(str) if zoned else levels).tolist()
            columns.append(json.loads(json.dumps(entry, default=np.generic.item)))
        except TypeError as error:
            raise InputError(
                f"The column {label!r} of the {name} holds objects that cannot be "
                "saved without pickle. Convert it to text or numbers, or drop it."
            ) from error
        arrays[f"{name}/{position}"] = values
    return columns


def _unpack(
    columns: list[Any], name: str, arrays: dict[str, np.ndarray]
) -> pd.DataFrame:
    table = pd.DataFrame(index=arrays[f"{name}/index"])
    for position, entry in enumerate(columns):
        values = arrays[f"{name}/{position}"]
        if entry["dtype"] == "category":
            values = pd.Categorical.from_codes(
                values, entry["levels"], entry["ordered"]
            )
        elif "levels" in entry:  # the code -1 marks a missing value
            cells = pd.Series([*entry["levels"], None], dtype=object).to_numpy()[values]
            values = pd.Series(cells, table.index, dtype=entry["dtype"])
        table.insert(position, entry["name"], values, allow_duplicates=True)
    return table
