"""Arrays as compact text, for the report's scripts to decode."""

import base64
from typing import Any

import numpy as np

from .plotly import Spec


def exact(values: np.ndarray) -> Spec:
    """Encode numbers as they are, for one of JavaScript's typed arrays."""
    little = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    return {"type": values.dtype.name, "base64": base64.b64encode(little.data).decode()}


def counts(values: np.ndarray) -> Spec:
    """Encode whole numbers from 0 up, in as few bytes as they need."""
    return exact(values.astype(np.min_scalar_type(values.max(initial=0))))


def packed(rows: np.ndarray, n_bytes: int, reference: Any = slice(None)) -> Spec:
    """Encode (rows, values) in one or two bytes a value, with none clipped.

    A code is proportional to asinh((value - centre) / scale), so the steps are fine in
    the bulk and grow with an outlier's size. The centre and the scale are the median
    and the robust standard deviation of a row's ``reference``.
    """
    codes = np.empty(rows.shape, f"i{n_bytes}")
    top = np.iinfo(codes.dtype).max
    scales = []
    for row, coded in zip(rows, codes, strict=True):
        known = np.isfinite(row)
        bulk = row[reference]
        bulk = bulk[np.isfinite(bulk)]
        centre = float(np.median(bulk)) if len(bulk) else 0.0
        distances = np.where(known, row - centre, 0.0)
        scale = 1.4826 * float(np.median(abs(bulk - centre))) if len(bulk) else 0.0
        scale = scale or float(distances.std()) or 1.0
        bent = np.arcsinh(distances / scale)
        step = float(abs(bent).max()) / top or 1.0
        coded[:] = np.where(known, np.rint(bent / step), -top - 1)
        scales.append((centre, scale, step))
    return exact(codes) | {"rows": scales}
