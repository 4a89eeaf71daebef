"""A result's exponents in another band, and advice on which band to choose."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core.regression import Settings, octaves_in
from ..errors import InputError
from .band import filter_notes
from .estimates import COVARIATE, DIAGRAM, OCTAVES, SINGULAR, band_key
from .parameters import Band

if TYPE_CHECKING:
    from .selfsim import SelfSim

FEWEST_FOR_ADVICE = 16  # coefficients at j2
ADVICE_COLUMNS = ["j1", "j2", "low", "high", "departure", "expected"]


def refit(selfsim: "SelfSim", fitted: Settings, band: Band) -> "SelfSim":
    """Return a result with the values that were kept for one of the extra bands."""
    sfreq = selfsim.info["sfreq"]
    j1, j2 = octaves_in(band, sfreq, fitted.wavelet)
    if (j1, j2) == (fitted.j1, fitted.j2):
        return selfsim
    stored = selfsim._arrays
    measures = {
        name: measure
        for name, measure in selfsim.measures.items()
        if measure.can_refit and band_key(j1, j2, name) in stored
    }
    if not measures:
        low, high = band
        raise InputError(
            f"{selfsim.name} has no exponents at {low:g}–{high:g} Hz: that band was "
            "not among its extra_bands, or its windows are too short for it. "
            f"Compute them with band=({low:g}, {high:g})."
        )

    arrays = {name: stored[band_key(j1, j2, name)].astype(float) for name in measures}
    lacks_a_value = np.isnan(np.hstack(list(arrays.values()))).any(axis=1)
    lost = selfsim.metadata["ok"].to_numpy() & lacks_a_value
    metadata = selfsim.metadata.copy()
    metadata.loc[lost, ["ok", "reason"]] = False, SINGULAR
    for values in arrays.values():
        values[lost] = np.nan

    for key, values in stored.items():
        if key.startswith((COVARIATE, OCTAVES)):
            arrays[key] = values
    for name in measures:  # M-bc's diagram is that of its own j2, and ends there
        diagrams = stored.get(DIAGRAM + name)
        if diagrams is not None and diagrams.shape[1] > max(j2, fitted.j2):
            arrays[DIAGRAM + name] = diagrams

    notes = [note for note in selfsim.notes if note.kind != "band"]
    notes += filter_notes(replace(fitted, j1=j1, j2=j2), sfreq, selfsim.passband)
    changes = {"j1": j1, "j2": j2, "n_resamples": 0, "extra_bands": []}
    return replace(
        selfsim,
        metadata=metadata,
        parameters=selfsim.parameters | changes,
        notes=tuple(notes),
        measures=measures,
        _arrays=arrays,
    )


def straightness_by_band(
    diagrams: np.ndarray, fitted: Settings, n_times: int, sfreq: float
) -> pd.DataFrame:
    """Rank runs of octaves by how far (windows, octaves, channels) are from a line."""
    n_windows, n_octaves, _ = diagrams.shape
    if not n_windows:
        return pd.DataFrame(columns=ADVICE_COLUMNS)
    width = max(fitted.j2 - fitted.j1, 2)
    rows = []
    for j1 in range(1, n_octaves - width + 1):
        run = replace(fitted, j1=j1, j2=j1 + width)
        if run.counts(n_times)[-1] < FEWEST_FOR_ADVICE:
            continue
        squares = run.departure(diagrams[:, run.octaves - 1], n_times)
        low, high = run.band(sfreq)
        rows.append(
            {
                "j1": run.j1,
                "j2": run.j2,
                "low": low,
                "high": high,
                "departure": np.sqrt(np.nanmedian(squares)),
                "expected": np.sqrt(run.expected_departure(n_times)),
            }
        )
    table = pd.DataFrame(rows, columns=ADVICE_COLUMNS)
    return table.sort_values("departure", ignore_index=True)
