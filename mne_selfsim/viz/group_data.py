"""What the figures of a group comparison show, for Matplotlib and the index alike."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..channels.positions import FEWEST_CHANNELS
from ..stats.persons.result import GroupComparison, channel_positions
from ..stats.persons.values import MEAN
from ..wording import hertz


class PersonChart(NamedTuple):
    """Each person's value of one measure in one band."""

    measure: str
    title: str
    values: pd.DataFrame  # a row per person, and a column per level


class DifferenceMap(NamedTuple):
    """The difference between two levels at each channel that has a position."""

    pair: tuple[Hashable, Hashable]
    title: str
    channels: pd.DataFrame  # channel, x, y, difference, differs
    by_clusters: bool  # whether "differs" is from the cluster test


def person_charts(group: GroupComparison) -> Iterator[PersonChart]:
    """Yield the persons' means over components, band by band."""
    means = group.persons[group.persons["channel"] == MEAN]
    for (_, measure), rows in means.groupby(["band", "measure"], sort=False):
        values = rows.pivot(index="person", columns="condition", values="value")
        yield PersonChart(measure, _title(rows), values.reindex(columns=group.levels))


def difference_maps(group: GroupComparison) -> Iterator[DifferenceMap]:
    """Yield a map for each pair of levels, band and measure of channels."""
    positions = channel_positions(group)
    table = group.to_data_frame()
    table = table[table["channel"].isin(list(positions))]
    keys = ["level_a", "level_b", "band", "measure"]
    for (a, b, _, _), rows in table.groupby(keys, sort=False):
        if len(rows) < FEWEST_CHANNELS:
            continue
        by_clusters = bool(rows["p_cluster"].notna().any())
        p = rows["p_cluster"] if by_clusters else rows["p_adjusted"]
        x, y = np.transpose([positions[name] for name in rows["channel"]])
        channels = rows[["channel", "difference"]].assign(
            x=x, y=y, differs=p <= group.alpha
        )
        yield DifferenceMap((a, b), _title(rows), channels, by_clusters)


def _title(rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    if pd.isna(first["band_low"]):
        return first["measure"]
    return f"{first['measure']} at {hertz(first['band_low'], first['band_high'])}"
