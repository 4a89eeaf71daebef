"""One person's windows, condensed to a median per condition."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...channels.positions import scalp_points
from ...core.measure import is_multivariate
from ...features.comparable import same_subspace
from ...features.selfsim import SelfSim, has_fit
from ..changes import band_columns, by_band
from ..muscle import muscle_ratios
from ..ranks import rank_sum
from .matching import shared_channels

MEAN = "mean"  # in the column "channel": the mean over a measure's components
COLUMNS = [
    *("person", "condition", "measure", "band_low", "band_high", "channel", "value"),
    *("n_windows", "band"),
]
FIT_OPTIONS = ("kind", "correction", "weights", "wavelet")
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
    fits: Rows  # the FIT_OPTIONS of each result
    durations: list[float]  # of each result's windows
    sfreqs: list[float]
    rank: int
    channels: list[str]
    positions: dict[str, tuple[float, float]]
    left_out: list[str]  # measures whose conditions do not share their components
    exponents: list[str]  # measures that the check of muscle applies to
    simulated: bool


def describe_person(results: Sequence[Labelled]) -> PersonValues:
    """Take each condition's median, over the channels that all results have."""
    selfsims = [result.selfsim for result in results]
    first = selfsims[0]
    columns = shared_channels([selfsim.ch_names for selfsim in selfsims])
    measures = [
        name
        for name in first.measures
        if all(name in selfsim.measures for selfsim in selfsims)
    ]
    comparable = [name for name in measures if _is_comparable(selfsims, columns, name)]
    labels = pd.Series(np.concatenate([result.conditions for result in results]))
    conditions = labels.dropna().unique().tolist()

    medians: Rows = []
    refits = [by_band(selfsim) for selfsim in selfsims]
    for band, first_in_band in refits[0].items():
        if not all(band in refit for refit in refits):
            continue
        in_band = [
            Labelled(refit[band], result.conditions)
            for refit, result in zip(refits, results, strict=True)
        ]
        for name in comparable:
            if name in first_in_band.measures:
                key = {"measure": name, **band_columns(band, first_in_band, name)}
                rows = _medians(in_band, columns, name, conditions)
                medians += [key | row for row in rows]

    fitted = [selfsim for selfsim in selfsims if has_fit(selfsim)]
    return PersonValues(
        medians=medians,
        slopes=_slopes(results, columns, conditions),
        bands=[selfsim.band for selfsim in fitted],
        fits=[
            {option: selfsim.parameters.get(option) for option in FIT_OPTIONS}
            for selfsim in fitted
        ],
        durations=[selfsim.parameters["duration"] for selfsim in selfsims],
        sfreqs=[selfsim.info["sfreq"] for selfsim in fitted],
        rank=len(first.ch_names) if first.basis is None else first.basis.shape[1],
        channels=[first.ch_names[column] for column in columns[0]],
        positions=scalp_points(first.info),
        left_out=[name for name in measures if name not in comparable],
        exponents=[name for name in measures if first.measures[name].is_hurst],
        simulated=any(selfsim.simulated for selfsim in selfsims),
    )


def _is_comparable(
    selfsims: Sequence[SelfSim], columns: Sequence[list[int]], name: str
) -> bool:
    """Tell whether a measure's components mean the same in all of a person's results.

    ``columns`` has the positions of the shared channels in each result.
    """
    first = selfsims[0]
    measure = first.measures[name]
    if measure.components == "channel":
        return bool(columns[0])
    has_same_channels = all(len(s.ch_names) == len(columns[0]) for s in selfsims)
    if measure.components == "pair":
        return has_same_channels
    if not is_multivariate(measure):
        components = first.component_names(name)
        return all(other.component_names(name) == components for other in selfsims)
    if has_same_channels and all(selfsim.basis is None for selfsim in selfsims):
        return True  # the order of the channels does not change an eigenvalue
    return all(same_subspace(first, other) for other in selfsims)


def _medians(
    results: Sequence[Labelled],
    columns: Sequence[list[int]],
    measure: str,
    conditions: Sequence[Hashable],
) -> Rows:
    first = results[0].selfsim
    is_by_channel = first.measures[measure].components == "channel"
    channels = [first.ch_names[column] for column in columns[0]]
    rows = []
    for condition in conditions:
        parts = []
        for result, result_columns in zip(results, columns, strict=True):
            all_values = result.selfsim.get_data(measure, copy=False)
            values = all_values[result.rows(condition)]
            parts.append(values[:, result_columns] if is_by_channel else values)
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
    results: Sequence[Labelled],
    columns: Sequence[list[int]],
    conditions: Sequence[Hashable],
) -> Rows:
    """Sum up the slopes with and without muscle: their medians, and AUC less a half."""
    parts: dict[tuple[float, Hashable], list[np.ndarray]] = {}
    for result, result_columns in zip(results, columns, strict=True):
        for condition in conditions:
            rows = result.rows(condition)
            if not len(rows) or not result_columns:
                continue
            for slope, ratios in muscle_ratios(result.selfsim, rows).items():
                part = np.stack(ratios)[:, :, result_columns]
                parts.setdefault((slope, condition), []).append(part)
    # Each is (2, windows, channels): as recorded, and with muscle subtracted.
    windows = {key: np.concatenate(pieces, axis=1) for key, pieces in parts.items()}

    table = []
    for (slope, condition), condition_ratios in windows.items():
        scores = np.median(condition_ratios, axis=(1, 2)).tolist()
        table.append({"slope": slope, "a": condition, "b": None, "scores": scores})
    for (slope, a), (other_slope, b) in combinations(windows, 2):
        if slope != other_slope:
            continue
        scores = []
        for in_a, in_b in zip(windows[slope, a], windows[slope, b], strict=True):
            aucs, _ = rank_sum(in_a, in_b)
            scores.append(float(aucs.mean() - 0.5))
        reversed_scores = [-score for score in scores]
        table.append({"slope": slope, "a": a, "b": b, "scores": scores})
        table.append({"slope": slope, "a": b, "b": a, "scores": reversed_scores})
    return table
