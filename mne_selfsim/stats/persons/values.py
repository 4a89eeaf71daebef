"""One person's windows, condensed to a median per condition."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...channels.positions import scalp_points
from ...core.measure import is_multivariate
from ...features.comparable import same_subspace
from ...features.selfsim import SelfSim, has_fit
from ..changes import band_columns, by_band
from ..muscle import muscle_ratios
from ..ranks import auc

MEAN = "mean"  # in the column "channel": the mean over a measure's components
COLUMNS = [
    *("person", "condition", "measure", "band_low", "band_high", "channel", "value"),
    *("n_windows", "band"),
]
Rows = list[dict[str, Any]]


class Labelled(NamedTuple):
    """A result, and the condition of each of its windows, or None."""

    selfsim: SelfSim
    conditions: np.ndarray

    def rows(self, condition: Hashable) -> np.ndarray:
        """Return the positions of a condition's usable windows."""
        is_usable = self.selfsim.metadata["ok"].to_numpy()
        return np.flatnonzero(is_usable & (self.conditions == condition))


@dataclass(frozen=True)
class PersonValues:
    """All that a comparison of persons needs of one of them, as plain values."""

    medians: Rows  # with the COLUMNS, but for "person"
    slopes: Rows  # for the check of muscle: per condition, and per pair of conditions
    bands: list[tuple[float, float]]  # the main band of each result
    duration: float
    sfreq: float
    rank: int
    channels: list[str]
    positions: dict[str, tuple[float, float]]
    left_out: list[str]  # measures whose conditions do not share their subspace
    exponents: list[str]  # measures that the check of muscle applies to
    simulated: bool


def describe_person(results: Sequence[Labelled]) -> PersonValues:
    """Take each condition's median, over the channels that all results have."""
    selfsims = [result.selfsim for result in results]
    first = selfsims[0]
    channels = [c for c in first.ch_names if all(c in s.ch_names for s in selfsims)]
    measures = [n for n in first.measures if all(n in s.measures for s in selfsims)]
    left_out = []
    if not all(same_subspace(first, other) for other in selfsims):
        left_out = [name for name in measures if is_multivariate(first.measures[name])]
    conditions = pd.Series(np.concatenate([r.conditions for r in results])).dropna()
    names = conditions.unique().tolist()

    medians: Rows = []
    bands = [by_band(selfsim) for selfsim in selfsims]
    for band, in_band in bands[0].items():
        if not all(band in other for other in bands):
            continue
        refitted = [
            Labelled(other[band], result.conditions)
            for other, result in zip(bands, results, strict=True)
        ]
        for name in measures:
            if name in in_band.measures and name not in left_out:
                shared = {"measure": name, **band_columns(band, in_band)}
                medians += [
                    shared | row for row in _medians(refitted, name, names, channels)
                ]
    return PersonValues(
        medians=medians,
        slopes=_slopes(results, names, channels),
        bands=[selfsim.band for selfsim in selfsims if has_fit(selfsim)],
        duration=first.parameters["duration"],
        sfreq=first.info["sfreq"],
        rank=len(first.ch_names) if first.basis is None else first.basis.shape[1],
        channels=channels,
        positions=scalp_points(first.info),
        left_out=left_out,
        exponents=[name for name in measures if first.measures[name].can_refit],
        simulated=first.simulated,
    )


def _columns(selfsim: SelfSim, channels: Sequence[str]) -> list[int]:
    names = selfsim.ch_names
    return [names.index(channel) for channel in channels]


def _medians(
    results: Sequence[Labelled],
    measure: str,
    conditions: Sequence[Hashable],
    channels: Sequence[str],
) -> Rows:
    is_by_channel = results[0].selfsim.measures[measure].components == "channel"
    rows = []
    for condition in conditions:
        parts = []
        for result in results:
            values = result.selfsim.get_data(measure, copy=False)[
                result.rows(condition)
            ]
            if is_by_channel:
                values = values[:, _columns(result.selfsim, channels)]
            parts.append(values)
        windows = np.vstack(parts)
        if not windows.size:
            continue
        by_channel = {MEAN: np.median(windows.mean(axis=1))}
        if is_by_channel:
            by_channel |= dict(zip(channels, np.median(windows, axis=0), strict=True))
        for channel, value in by_channel.items():
            rows.append(
                {
                    "condition": condition,
                    "channel": channel,
                    "value": float(value),
                    "n_windows": len(windows),
                }
            )
    return rows


def _slopes(
    results: Sequence[Labelled], conditions: Sequence[Hashable], channels: Sequence[str]
) -> Rows:
    """Sum up the slopes with and without muscle: their medians, and AUC less a half."""
    parts: dict[tuple[float, Hashable], list[np.ndarray]] = {}
    for result in results:
        columns = _columns(result.selfsim, channels)
        for condition in conditions:
            rows = result.rows(condition)
            if not len(rows) or not columns:
                continue
            for slope, ratios in muscle_ratios(result.selfsim, rows).items():
                both = np.stack(ratios)[:, :, columns]
                parts.setdefault((slope, condition), []).append(both)
    windows = {key: np.concatenate(pieces, axis=1) for key, pieces in parts.items()}

    table = []
    for (slope, condition), both in windows.items():
        scores = np.median(both, axis=(1, 2)).tolist()
        table.append({"slope": slope, "a": condition, "b": None, "scores": scores})
    for (slope, a), (other_slope, b) in permutations(windows, 2):
        if slope == other_slope:
            sides = zip(windows[slope, a], windows[slope, b], strict=True)
            scores = [float(auc(in_a, in_b).mean() - 0.5) for in_a, in_b in sides]
            table.append({"slope": slope, "a": a, "b": b, "scores": scores})
    return table
