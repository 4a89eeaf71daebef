"""The figures in the report's folds, as descriptions for the browser to draw."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..channels.positions import FEWEST_CHANNELS, electrode_potentials, scalp_points
from ..core.measure import AXIS_LABELS
from ..core.wavelet import octave_frequency
from ..features.convert import channel_measure
from ..features.selfsim import SelfSim, with_diagrams
from ..stats.changes import MAIN
from ..stats.comparison import Comparison
from ..stats.fit import fitted_line, state_diagrams
from ..stats.windows import rows_of
from ..viz.parts import (
    MAX_NAMED_TICKS,
    SMALLEST_P,
    TESTS,
    differing_sources,
    label_colors,
    leader_name,
    main_measures,
    mean_diagram,
    signal_unit,
    tick_names,
)
from ..viz.style import GREY, measure_styles
from ..wording import some
from . import plotly
from .plotly import Panel, Spec, axis, bars, chart, dots, line

SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross")
MAX_CURVES = 32  # of a state's components in a log-scale diagram
MAX_PAIRS = 10  # of states, beyond which they are not drawn one by one
MAX_RANKED = 15  # channels
Points = dict[str, tuple[float, float]]
AUC_AXIS = axis("AUC", range=[-0.05, 1.05], tickvals=[0, 0.5, 1])


def distributions(comparison: Comparison, quantiles: pd.DataFrame) -> list[Panel]:
    """Draw medians, quartiles and the 5–95 % range, a panel per measure."""
    selfsim = comparison.selfsim
    colors = label_colors(comparison.states)
    panels = []
    for name, measure in selfsim.measures.items():
        by_state = _components_by_state(quantiles, name)
        traces = []
        for offset, (state, rows) in zip(
            _offsets(by_state), by_state.items(), strict=True
        ):
            x = rows["component"] + offset
            color = colors[state]
            traces.append(bars(x, rows["q05"], rows["q95"], color, width=1))
            traces.append(bars(x, rows["q25"], rows["q75"], color, width=3))
            medians = dots(x, rows["median"], color, state, size=6)
            traces.append(medians | {"hoverinfo": "y"})
        x_axis = _component_axis(selfsim, name)
        panels.append(chart(name, traces, x_axis, axis(measure.label)))
    return panels


def _components_by_state(
    quantiles: pd.DataFrame, name: str
) -> dict[object, pd.DataFrame]:
    rows = quantiles[(quantiles["estimator"] == name) & (quantiles["band"] == MAIN)]
    return dict(list(rows.dropna(subset="component").groupby("state", sort=False)))


def octaves(comparison: Comparison) -> list[Panel]:
    """Draw the change of power against frequency, a panel per pair of states."""
    colors = label_colors(comparison.states)
    panels = []
    table = comparison.by_octave()
    for (a, b), rows in table.groupby(["state_a", "state_b"], sort=False):
        x, y = rows["frequency"], rows["difference"]
        traces = [
            bars(x, rows["low"], rows["high"], GREY, width=1),
            line(x, y, colors[a], width=1.5),
            dots(x, y, colors[a]),
        ]
        x_axis = plotly.hertz_axis("Centre of the octave (Hz)")
        y_axis = axis("Change of log2 power", rangemode="tozero")
        shapes = plotly.band(*comparison.selfsim.band), plotly.level(0)
        panels.append(chart(f"{a} less {b}", traces, x_axis, y_axis, *shapes))
    return panels[:MAX_PAIRS]


def ranked_channels(comparison: Comparison, ranking: pd.DataFrame) -> list[Panel]:
    """Draw the differences of the channels that separate the states best."""
    colors = label_colors(comparison.states)
    panels = []
    best = ranking[ranking["place"] <= MAX_RANKED]
    for (a, b, name), rows in best.groupby(
        ["state_a", "state_b", "estimator"], sort=False
    ):
        x = rows["place"]
        traces = [
            bars(x, rows["difference_low"], rows["difference_high"], GREY, width=1),
            dots(x, rows["difference"], colors[a]) | {"hoverinfo": "y"},
        ]
        x_axis = {"tickvals": x, "ticktext": list(rows["channel"]), "tickangle": -60}
        y_axis = axis(f"Change of {name}", rangemode="tozero")
        panels.append(chart(f"{a} less {b}", traces, x_axis, y_axis, plotly.level(0)))
    return panels[:MAX_PAIRS]


def effects(comparison: Comparison) -> list[Panel]:
    """Draw AUCs with their intervals. A marker has its two states' colours."""
    selfsim = comparison.selfsim
    pairs = comparison.pairs
    panels = []
    table = comparison.effect_sizes()
    colors = label_colors(comparison.states)
    for name in selfsim.measures:
        traces = []
        for k, (offset, (a, b)) in enumerate(zip(_offsets(pairs), pairs, strict=True)):
            rows = rows_of(table, (a, b), name)
            x = rows["component"] + offset
            symbol = SYMBOLS[k % len(SYMBOLS)]
            ring = {"color": colors[b], "width": 1}
            marks = dots(
                x, rows["auc"], colors[a], f"{a} > {b}", symbol=symbol, line=ring
            )
            traces.append(bars(x, rows["auc_low"], rows["auc_high"], GREY, width=1))
            traces.append(marks | {"hoverinfo": "y"})
        x_axis = _component_axis(selfsim, name)
        panels.append(chart(name, traces, x_axis, AUC_AXIS, plotly.level(0.5)))
    return panels


def seizures(comparison: Comparison) -> list[Panel]:
    """Draw, for each pair's leading component, every seizure's AUC."""
    table = comparison.by_seizure()
    colors = label_colors(comparison.states)
    panels = []
    for row in comparison.summary().dropna(subset="component").itertuples():
        rows = rows_of(table, (row.state_a, row.state_b), row.estimator)
        rows = rows[rows["component"] == row.component]
        if len(rows):
            x = rows["seizure"]
            color = colors[row.state_a]
            dash = {"symbol": "line-ew", "size": 14, "line": {"width": 2}}
            traces = [
                bars(x, np.full(len(x), 0.5), rows["auc"], color),
                dots(x, rows["auc"], color, "this seizure", size=9),
                dots(x, rows["auc_without"], "black", "all but this one", **dash),
            ]
            pair = row.state_a, row.state_b
            name = leader_name(comparison, pair, row.estimator, row.component)
            title = f"{row.state_a} vs {row.state_b}: {name}"
            x_axis = axis("Seizure", dtick=int(x.max()) // 12 + 1)
            panels.append(chart(title, traces, x_axis, AUC_AXIS, plotly.level(0.5)))
    return panels


def p_values(comparison: Comparison) -> list[Panel]:
    """Draw sorted p-values against the Benjamini–Hochberg line."""
    table = comparison.to_data_frame()
    panels = []
    styles = measure_styles(main_measures(comparison.selfsim))
    for column, test in TESTS.items():
        for a, b in comparison.pairs:
            traces = []
            sizes = set()
            for k, (name, style) in enumerate(styles.items()):
                p = np.sort(rows_of(table, (a, b), name)[column]).clip(SMALLEST_P)
                order = np.arange(1, len(p) + 1)
                symbol = SYMBOLS[k % len(SYMBOLS)]
                traces.append(
                    dots(
                        order, np.log10(p), style["color"], name, symbol=symbol, size=5
                    )
                )
                sizes.add(len(p))
            for size in sizes:  # two, where M and M-bc work in a subspace
                order = np.arange(1, size + 1)
                threshold = np.log10(comparison.alpha * order / size)
                traces.append(line(order, threshold, GREY, dash="dash", width=1.5))
            x_axis = axis("Components, sorted by p", dtick=max(sizes) // 8 + 1)
            panels.append(chart(f"{test}: {a} vs {b}", traces, x_axis, axis("log10 p")))
    return panels


def diagrams(comparison: Comparison) -> list[Panel]:
    """Draw each state's mean log-scale diagrams against frequency."""
    selfsim = comparison.selfsim
    colors = label_colors(comparison.states)
    panels = []
    p = selfsim.parameters
    factor, unit = signal_unit(selfsim)
    for name in with_diagrams(selfsim):
        faint = []
        traces = []
        for state, stored in state_diagrams(selfsim, comparison.states, name).items():
            y = mean_diagram(stored, factor)
            octaves = np.arange(1, len(y) + 1)
            mean = y.mean(axis=1, keepdims=True)
            x = np.asarray(
                octave_frequency(octaves, selfsim.info["sfreq"], p["wavelet"])
            )
            curves = y.T[:: (y.shape[1] - 1) // MAX_CURVES + 1]
            color = colors[state]
            points = (
                plotly.apart(np.broadcast_to(x, curves.shape)),
                plotly.apart(curves),
            )
            faint.append(line(*points, color, width=0.7) | {"opacity": 0.25})
            reach = octaves <= p["j2"] + 2
            fitted = fitted_line(selfsim, mean)[reach, 0]
            traces.append(line(x[reach], fitted, color, dash="dash", width=1.5))
            traces.append(dots(x, mean[:, 0], color, state))
        axes = (
            plotly.hertz_axis("Centre of the octave (Hz)"),
            axis(f"log2 power ({unit}²)"),
        )
        panels.append(chart(name, faint + traces, *axes, plotly.band(*selfsim.band)))
    return panels


def median_maps(
    comparison: Comparison, quantiles: pd.DataFrame, points: Points
) -> list[Panel]:
    """Draw each state's medians on the scalp, all in the same colours."""
    selfsim = comparison.selfsim
    by_state = _components_by_state(quantiles, channel_measure(selfsim))
    placed = np.isin(selfsim.ch_names, list(points))
    maps = {
        state: rows["median"].to_numpy(float)[placed]
        for state, rows in by_state.items()
    }
    limits = [np.min(list(maps.values())), np.max(list(maps.values()))]
    return [
        _scalp(str(state), points, values, scale="sequential", limits=limits)
        for state, values in maps.items()
    ]


def difference_maps(comparison: Comparison, points: Points) -> list[Panel]:
    """Draw each pair's differences on the scalp, and mark the discoveries."""
    name = channel_measure(comparison.selfsim)
    sizes = comparison.effect_sizes()
    tests = comparison.to_data_frame()
    placed = np.isin(comparison.selfsim.ch_names, list(points))
    panels = []
    for a, b in comparison.pairs:
        values = rows_of(sizes, (a, b), name)["difference"].to_numpy()[placed]
        q = rows_of(tests, (a, b), name)["q_shift"].to_numpy()[placed]
        limit = abs(values).max() or 1.0
        panels.append(
            _scalp(
                f"{a} less {b}",
                points,
                values,
                scale="diverging",
                limits=[-limit, limit],
                differs=q <= comparison.alpha,
            )
        )
    return panels


def source_maps(comparison: Comparison) -> list[Panel]:
    """Draw each source's pattern at the electrodes, and say where it differs."""
    selfsim = comparison.selfsim
    sources = selfsim.sources
    if sources is None:
        return []
    info, potentials = electrode_potentials(selfsim.info, sources.patterns)
    points = scalp_points(info)
    if len(points) < FEWEST_CHANNELS:
        return []
    placed = np.isin(info.ch_names, list(points))
    differing = differing_sources(comparison)
    panels = []
    for k, pattern in enumerate(potentials[placed].T):
        reliability = f"r = {sources.reliability[k]:.2f}".replace("nan", "?")
        panel = _scalp(
            f"Source {k + 1}, {reliability}",
            points,
            pattern / pattern[abs(pattern).argmax()],
            scale="potential",
            limits=[-1, 1],
            isFaded=not sources.reliable[k],
        )
        if k in differing:
            pairs = some((f"{a} vs {b}" for a, b in differing[k]), limit=3)
            panel = panel._replace(remark=f"Differs: {pairs}")
        panels.append(panel)
    return panels


def _scalp(title: str, points: Points, values: np.ndarray, **options: Any) -> Panel:
    x, y = np.transpose(list(points.values()))
    content = {"names": list(points), "x": x, "y": y, "values": values, **options}
    return Panel(title, "scalp", content)


def _component_axis(selfsim: SelfSim, name: str) -> Spec:
    names = tick_names(selfsim, name)
    size = len(selfsim.component_names(name))
    title = AXIS_LABELS[selfsim.measures[name].components]
    limits = [0.3, size + 0.7]
    if size == 1 or 0 < len(names) <= MAX_NAMED_TICKS:
        ticks = {"tickvals": np.arange(1, len(names) + 1), "ticktext": names}
        return {"range": limits, "tickfont": {"size": 10}} | ticks
    return axis(title, range=limits, dtick=size // 10 + 1)


def _offsets(items: Sequence[object] | dict) -> np.ndarray:
    return (np.arange(len(items)) - (len(items) - 1) / 2) * min(0.25, 0.8 / len(items))
