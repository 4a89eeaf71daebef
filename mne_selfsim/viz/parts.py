"""Pieces that the figures of EEG results share, with each other and the report."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from ..channels.montage import EEG_TYPES
from ..channels.positions import FEWEST_CHANNELS, unmapped_channels
from ..core.measure import AXIS_LABELS
from ..core.sources import U_SOURCE
from ..errors import InputError
from ..features.convert import title
from ..features.selfsim import SelfSim
from ..stats.comparison import Comparison
from ..stats.effects import same_auc
from ..stats.states import ALL, state_order
from ..stats.windows import Pair, rows_of
from ..wording import count
from .style import GREY, finish, mark_as_simulated, plain, state_colors

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_NAMED_TICKS = 32
LONGEST_NAME = 24  # letters
TESTS = {"p": "Rank-sum test", "p_shift": "Shift test"}
SMALLEST_P = 1e-300  # smaller p-values underflow to 0


def label_colors(labels: pd.Series) -> dict[Hashable, str]:
    """Give each state the colour that it has in every figure."""
    return state_colors(state_order(labels)) | {ALL: GREY}


def pair_name(pair: Pair) -> str:
    """Name a pair of states."""
    names = [short_name(state) for state in pair]
    is_long = sum(map(len, names)) > LONGEST_NAME
    return f"{names[0]}\nvs {names[1]}" if is_long else f"{names[0]} vs {names[1]}"


def short_name(state: object) -> str:
    """Cut a name down to what fits above a panel."""
    name = str(state)
    return plain(name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…")


def tested_pairs(comparison: Comparison) -> list[Pair]:
    """Return the pairs that can be drawn, or say why there are none."""
    if not comparison.pairs:
        reasons = " ".join(
            dict.fromkeys([*comparison.skipped.values(), *comparison.notes])
        )
        raise InputError(
            f"No pair of states was tested, so none can be drawn. {reasons}"
        )
    return comparison.pairs


def differing_sources(comparison: Comparison) -> dict[int, list[Pair]]:
    """Return, by a source's index, the pairs in which the shift test discovers it."""
    tests = comparison.to_data_frame()
    is_source = tests["estimator"] == U_SOURCE.name
    differing: dict[int, list[Pair]] = {}
    for row in tests[is_source & (tests["q_shift"] <= comparison.alpha)].itertuples():
        differing.setdefault(row.component - 1, []).append((row.state_a, row.state_b))
    return differing


def tied_components(
    comparison: Comparison, pair: Pair, name: str, component: int
) -> list[str]:
    """Name a measure's other components that have the same AUC as this one."""
    tied = same_auc(rows_of(comparison.to_data_frame(), pair, name), component)
    selfsim = comparison.selfsim
    names = tick_names(selfsim, name) or selfsim.component_names(name)
    return [names[other - 1] for other in tied]


def leader_name(comparison: Comparison, pair: Pair, name: str, component: int) -> str:
    """Name a component with the count of its ties, lest it suggest a side."""
    leader = comparison.component_name(name, component)
    ties = tied_components(comparison, pair, name, component)
    return f"{leader} (tied with {count(len(ties), 'other')})" if ties else leader


def name_width(selfsim: SelfSim) -> float:
    """Return about the inches that the longest tick label takes."""
    names = [
        name for measure in selfsim.measures for name in tick_names(selfsim, measure)
    ]
    return 0.06 * min(max(map(len, names), default=0), 20)


def tick_names(selfsim: SelfSim, name: str) -> list[str]:
    """Return the names of a measure's components; none if they are only numbered."""
    measure = selfsim.measures[name]
    return selfsim.ch_names if measure.components == "channel" else [*measure.columns]


def label_components(ax: Axes, selfsim: SelfSim, name: str) -> None:
    """Label the x axis with a measure's components."""
    names = tick_names(selfsim, name)
    measure = selfsim.measures[name]
    size = selfsim.get_data(name, copy=False).shape[1]
    ax.set_xlim(0.3, size + 0.7)
    if 0 < len(names) <= MAX_NAMED_TICKS:
        ax.set_xticks(np.arange(1, size + 1), map(plain, names))
        ax.tick_params(axis="x", labelsize=7, labelrotation=45 if size > 10 else 0)
    elif measure.components == "single":
        ax.set(xticks=[], xlim=(0, 2))
    else:
        ax.set_xticks(np.arange(1, size + 1, size // 10 + 1))
    ax.set_xlabel(AXIS_LABELS[measure.components])


def main_measures(selfsim: SelfSim) -> list[str]:
    """List the measures that an overview shows: all but the count of exponents."""
    return [
        name
        for name, measure in selfsim.measures.items()
        if measure.in_verdict or not measure.is_built_in
    ]


def signal_unit(selfsim: SelfSim) -> tuple[float, str]:
    """Return the factor from MNE's samples to the unit that is shown, and its name."""
    types = set(selfsim.info.get_channel_types())
    in_volts = types <= {*EEG_TYPES, "eog", "ecg", "emg"}
    return (1e6, "µV") if in_volts else (1.0, "SI")


def mean_diagram(diagrams: np.ndarray, factor: float) -> np.ndarray:
    """Average log-scale diagrams over windows. ``factor`` is from ``signal_unit``."""
    mean = np.ma.masked_invalid(diagrams).mean(axis=0).filled(np.nan)
    return mean + 2 * np.log2(factor)


def can_map(info: mne.Info) -> bool:
    """Tell whether enough channels have known positions for a scalp map."""
    return len(info.ch_names) >= FEWEST_CHANNELS and (
        len(info.ch_names) - len(unmapped_channels(info)) >= FEWEST_CHANNELS
    )


def finish_with_title(
    figure: Figure, selfsim: SelfSim, axes: Any, show: bool
) -> Figure:
    """Say whose data a figure shows, and so whether it is simulated, and finish it."""
    text = f"{title(selfsim)}, {selfsim.parameters['duration']:g} s windows"
    if axes is None:
        top = 1 - 0.05 / figure.get_figheight()
        figure.text(0.005, top, plain(text), va="top", fontsize=9, color="0.35")
    elif selfsim.simulated:  # the figure is the caller's, so only the axes are marked
        mark_as_simulated(axes)
    return finish(figure, show)
