"""The index's section on persons: its rows, and where its marks go."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..stats.persons.result import GroupComparison
from ..viz.group_data import PersonChart, difference_maps, person_charts
from ..viz.style import state_colors
from .forest import Row, Scale

MAX_RANKED = 10  # channels
N_TICKS = 4


@dataclass(frozen=True, eq=False)
class PairSection:
    """The tests of one pair of levels."""

    rows: Sequence[Row]
    scale: Scale
    maps: Sequence[Any]
    best_channels: pd.DataFrame  # for channels without a place on the scalp


@dataclass(frozen=True, eq=False)
class DotChart:
    """Each person's values, placed in percent of a chart's width and height."""

    title: str
    levels: Sequence[Row]  # name, x, color
    ticks: Sequence[Row]  # value, y
    persons: dict[str, list[Row]]  # value, x, y, color


def group_sections(group: GroupComparison) -> dict[str, Any]:
    """Return a section per pair of levels, and the charts of the persons' values."""
    maps = list(difference_maps(group))
    channels = group.to_data_frame().sort_values("p", kind="stable")
    pairs = []
    for (a, b), rows in group.summary().groupby(["level_a", "level_b"], sort=False):
        in_pair = (channels["level_a"] == a) & (channels["level_b"] == b)
        pairs.append(
            PairSection(
                rows=rows.to_dict("records"),
                scale=Scale.of(rows[["difference", "low", "high"]]),
                maps=[scalp for scalp in maps if scalp.pair == (a, b)],
                best_channels=channels[in_pair].head(MAX_RANKED),
            )
        )
    charts = person_charts(group) if pairs else []
    return {"pairs": pairs, "dot_charts": [_place_dots(chart) for chart in charts]}


def _place_dots(chart: PersonChart) -> DotChart:
    values = chart.values
    ticks = _round_ticks(np.nanmin(values), np.nanmax(values))
    colors = state_colors(values.columns)
    centres = 100 * (np.arange(values.shape[1]) + 0.5) / values.shape[1]
    offsets = np.linspace(-12, 12, len(values)) / values.shape[1]

    def height(value: float) -> float:
        return round(100 * (ticks[-1] - value) / (ticks[-1] - ticks[0]), 1)

    persons = {}
    for offset, (person, row) in zip(offsets, values.iterrows(), strict=True):
        persons[person] = [
            {
                "value": value,
                "x": round(x + offset, 1),
                "y": height(value),
                "color": colors[level],
            }
            for x, (level, value) in zip(centres, row.items(), strict=True)
            if pd.notna(value)
        ]
    return DotChart(
        title=chart.title,
        levels=[
            {"name": name, "x": x} for name, x in zip(values, centres, strict=True)
        ],
        ticks=[{"value": tick, "y": height(tick)} for tick in ticks],
        persons=persons,
    )


def _round_ticks(low: float, high: float) -> np.ndarray:
    """Return about N_TICKS round numbers that enclose a range."""
    wanted = (high - low or abs(high) or 1.0) / N_TICKS
    steps = 10 ** np.floor(np.log10(wanted)) * np.array([1, 2, 5, 10])
    step = steps[steps >= wanted][0]
    return step * np.arange(np.floor(low / step), np.floor(high / step) + 2)
