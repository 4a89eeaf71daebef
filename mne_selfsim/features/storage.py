"""The saved form of a SelfSim. docs/format.md describes it."""

import json
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..core.estimators import ESTIMATORS
from ..core.measure import Measure
from ..core.sources import Sources
from ..errors import InputError
from ..files import refuse_existing
from ..notes import Note
from .archive import read_archive, write_archive
from .band import UNFILTERED
from .parameters import N_CLUSTERS

FORMAT = "mne-selfsim"
VERSION = 3
PLAIN = (
    "parameters",
    "versions",
    "name",
    "simulated",
    "dropped",
    "skipped",
    "failures",
    "is_epoched",
)
TABLES = ("metadata", "recordings", "seizures", "annotations")
VALUES = "values/"
SOURCES = "sources/"


def write_result(result: Mapping[str, Any], path: Path, *, overwrite: bool) -> None:
    """Write the fields of a SelfSim."""
    refuse_existing(path, overwrite=overwrite)
    arrays = {VALUES + key: values for key, values in result["_arrays"].items()}
    arrays["diagram_rows"] = result["_diagram_rows"]
    if result["basis"] is not None:
        arrays["basis"] = result["basis"]
    if result["sources"] is not None:
        arrays |= {SOURCES + k: v for k, v in asdict(result["sources"]).items()}
    header = {
        "format": FORMAT,
        "version": VERSION,
        "info": result["info"].to_json_dict(),
        "notes": [[note.kind, note.text, note.severity] for note in result["notes"]],
        "measures": list(map(_declaration, result["measures"].values())),
        "parent_sizes": result["_parent_sizes"],
        "times_of_day": result["times_of_day"],
        "passband": result["passband"],
        **{name: result[name] for name in PLAIN},
        **{name: _pack(result[name], name, arrays) for name in TABLES},
    }
    write_archive(path, header, arrays)


def read_result(path: Path) -> dict[str, Any]:
    """Return the fields of a SelfSim, from any version of the format."""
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
    if header["version"] == 1:
        header = _from_version_1(header, arrays)
    values, sources = (
        {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
        for prefix in (VALUES, SOURCES)
    )
    return {
        "info": mne.Info.from_json_dict(header["info"]),
        "notes": tuple(Note(*note) for note in header["notes"]),
        "measures": {
            entry["name"]: _measure(entry, header) for entry in header["measures"]
        },
        "basis": arrays.get("basis"),
        "sources": Sources(**sources) if sources else None,
        "_diagram_rows": arrays["diagram_rows"],
        "_parent_sizes": tuple(header.get("parent_sizes", ())),
        "times_of_day": header.get("times_of_day", {}),
        "passband": tuple(header.get("passband", UNFILTERED)),
        "_arrays": values,
        **{name: header[name] for name in PLAIN},
        **{name: _unpack(header[name], name, arrays) for name in TABLES},
    }


def _from_version_1(
    header: dict[str, Any], arrays: dict[str, np.ndarray]
) -> dict[str, Any]:
    """Spell out what version 1 left unsaid."""
    measures = (*ESTIMATORS.values(), N_CLUSTERS)
    unsaid: dict[str, Any] = {"correction": None, "line_freq": None}
    unsaid |= {"harmonics": [], "extra_bands": []}
    return header | {
        "parameters": header["parameters"] | unsaid,
        "notes": [["other", text] for text in header["notes"]],
        "measures": [_declaration(m) for m in measures if VALUES + m.name in arrays],
        "is_epoched": any(column["name"] == "event" for column in header["metadata"]),
    }


def _measure(entry: dict[str, Any], header: dict[str, Any]) -> Measure:
    """Rebuild a declaration, adding what version 2 did not store."""
    measure = replace(Measure(**entry), columns=tuple(entry["columns"]))
    if "origin" in entry:
        return measure
    if "wavelet" not in header["parameters"]:
        return replace(measure, origin="imported")
    ours = {**ESTIMATORS, N_CLUSTERS.name: N_CLUSTERS}.get(measure.name)
    if ours is None:
        return replace(measure, origin="function")
    return replace(
        measure,
        can_refit=ours.can_refit,
        finest_octave=ours.finest_octave,
        is_hurst=ours.is_hurst,
    )


def _declaration(measure: Measure) -> dict[str, Any]:
    """Return a measure's declaration, less how it is computed."""
    return {f.name: getattr(measure, f.name) for f in fields(measure) if f.compare}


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
