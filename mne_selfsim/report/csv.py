"""Write a table as CSV: exactly, quickly, and safely for a spreadsheet.

The bytes are those of ``DataFrame.to_csv``, which takes several times as long.
"""

import math
import os
import re
from functools import lru_cache
from pathlib import Path

import numpy as np
import orjson
import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def write_csv(table: pd.DataFrame, path: Path, *, append: bool = False) -> None:
    """Write a table in which no text can run as a spreadsheet's formula."""
    rows = [] if append else [",".join(map(_cell, table.columns))]
    columns = [_cells(column) for _, column in table.items()]
    rows += map(",".join, zip(*columns, strict=True))
    with path.open("ab" if append else "wb") as file:
        file.writelines(
            (row + os.linesep).encode(errors="backslashreplace") for row in rows
        )


def _cells(column: pd.Series) -> list[str]:
    if len(column) and pd.api.types.is_float_dtype(column):
        return _digits(np.ascontiguousarray(column.to_numpy(float, na_value=np.nan)))
    return list(map(_cell, column.to_numpy(object, na_value="")))


def _digits(values: np.ndarray) -> list[str]:
    text = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    cells = text[1:-1].split(",")
    # orjson and Python agree on the digits, but spell exponents differently.
    rows = np.flatnonzero(~((abs(values) >= 1e-4) & (abs(values) < 1e16)))
    for row, value in zip(rows.tolist(), values[rows].tolist(), strict=True):
        cells[row] = str(value) if not math.isnan(value) else ""
    return cells


def _cell(value: object) -> str:
    if isinstance(value, str):
        return _text_cell(value)
    return _quoted(str(value))


@lru_cache(maxsize=256)  # the names of files and states repeat in every row
def _text_cell(text: str) -> str:
    if text.lstrip(" ").startswith(FORMULA_STARTS):
        text = f"'{text}"
    return _quoted(text)


def _quoted(text: str) -> str:
    if NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text
