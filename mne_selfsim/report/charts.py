"""The figures in the report's folds, as descriptions for the browser to draw."""

from collections.abc import Iterator, Sequence

import mne
import numpy as np
from markupsafe import Markup

from ..channels.positions import electrode_potentials, scalp_points
from ..core.measure import AXIS_LABELS
from ..core.wavelet import octave_frequency
from ..features.selfsim import SelfSim, with_diagrams
from ..markup import paragraph
from ..stats.comparison import Comparison, rows_of
from ..stats.fit import fitted_line, state_diagrams
from ..stats.states import window_groups
from ..viz.parts import (
    FEWEST_CHANNELS,
    MAX_NAMED_TICKS,
    label_colors,
    main_measures,
    signal_unit,
    tick_names,
)
from ..viz.style import GREY, measure_styles
from ..wording import some
from . import page
from .page import Spec, axis, bars, chart, dots, figure, line

SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross")
TESTS = {"p": "Rank-sum test", "p_shift": "Shift test"}
SMALLEST = 1e-300  # smaller p-values underflow to 0
MAX_CURVES = 32  # of a state's components in a log-scale diagram
AUC_AXIS = axis("AUC", range=[-0.05, 1.05], tickvals=[0, 0.5, 1])


def distributions(comparison: Comparison) -> Markup:
    """Draw medians, quartiles and the 5–95 % range, a panel per measure."""
    selfsim, colors = comparison.selfsim, label_colors(comparison.states)
    groups, panels = window_groups(selfsim, comparison.states), []
    for name, measure in selfsim.measures.items():
        values, traces = selfsim.get_data(name, copy=False), []
        for offset, (state, mask) in zip(_offsets(groups), groups.items(), strict=True):
            x, color = np.arange(1, values.shape[1] + 1) + offset, colors[state]
            q = np.quantile(values[mask], [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
            traces += [
                bars(x, q[0], q[4], color, width=1),
                bars(x, q[1], q[3], color, width=3),
            ]
            traces.append(dots(x, q[2], color, state, size=6) | {"hoverinfo": "y"})
        x_axis = _component_axis(selfsim, name)
        panels.append(chart(name, traces, x_axis, axis(measure.label)))
    caption = (
        f"The {selfsim.parameters['duration']:g} s windows by state: median, quartiles "
        "and the 5–95 % range."
    )
    if any(measure.components == "rank" for measure in selfsim.measures.values()):
        caption += " A rank is a mixture of channels, with no place on the scalp."
    return figure(panels, caption)


def effects(comparison: Comparison) -> Markup:
    """Draw AUCs with their intervals. A marker has its two states' colours."""
    selfsim, pairs, panels = comparison.selfsim, comparison.pairs, []
    table, colors = comparison.effect_sizes(), label_colors(comparison.states)
    for name in selfsim.measures:
        traces = []
        for k, (offset, (a, b)) in enumerate(zip(_offsets(pairs), pairs, strict=True)):
            rows = rows_of(table, (a, b), name)
            x, symbol = rows["component"] + offset, SYMBOLS[k % len(SYMBOLS)]
            ring = {"color": colors[b], "width": 1}
            marks = dots(
                x, rows["auc"], colors[a], f"{a} > {b}", symbol=symbol, line=ring
            )
            traces.append(bars(x, rows["auc_low"], rows["auc_high"], GREY, width=1))
            traces.append(marks | {"hoverinfo": "y"})
        x_axis = _component_axis(selfsim, name)
        panels.append(chart(name, traces, x_axis, AUC_AXIS, page.level(0.5)))
    return figure(
        panels,
        f"Effect sizes. The {100 * (1 - comparison.alpha):g} % intervals come from "
        "leaving out whole seizures and long blocks. None is drawn if a state has "
        "just one, or if the states never overlap.",
    )


def seizures(comparison: Comparison) -> Markup:
    """Draw, for each pair's leading component, every seizure's AUC."""
    table, colors, panels = comparison.by_seizure(), label_colors(comparison.states), []
    for row in comparison.summary().dropna(subset="component").itertuples():
        rows = rows_of(table, (row.state_a, row.state_b), row.estimator)
        if len(rows := rows[rows["component"] == row.component]):
            x, color = rows["seizure"], colors[row.state_a]
            dash = {"symbol": "line-ew", "size": 14, "line": {"width": 2}}
            traces = [
                bars(x, np.full(len(x), 0.5), rows["auc"], color),
                dots(x, rows["auc"], color, "this seizure", size=9),
                dots(x, rows["auc_without"], "black", "all but this one", **dash),
            ]
            name = comparison.component_name(row.estimator, row.component)
            title = f"{row.state_a} vs {row.state_b}: {name}"
            x_axis = axis("Seizure", dtick=int(x.max()) // 12 + 1)
            panels.append(chart(title, traces, x_axis, AUC_AXIS, page.level(0.5)))
    return figure(
        panels,
        "Each seizure by itself, for the component that stands out most. If the dots "
        "lie on both sides of 0.5, or a dash falls to it, the change does not repeat.",
    )


def p_values(comparison: Comparison) -> Markup:
    """Draw sorted p-values against the Benjamini–Hochberg line."""
    table, panels = comparison.to_data_frame(), []
    styles = measure_styles(main_measures(comparison.selfsim))
    for column, test in TESTS.items():
        for a, b in comparison.pairs:
            traces, sizes = [], set()
            for k, (name, style) in enumerate(styles.items()):
                p = np.sort(rows_of(table, (a, b), name)[column]).clip(SMALLEST)
                order, symbol = np.arange(1, len(p) + 1), SYMBOLS[k % len(SYMBOLS)]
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
    return figure(
        panels,
        "The rank-sum test is the papers', as in Fig. 8 of Lucas 2024; the shift test "
        "allows for drift. The discoveries are all points up to the last one under "
        f"the dashed line, Benjamini and Hochberg's at {comparison.alpha:g}.",
    )


def diagrams(comparison: Comparison) -> Markup:
    """Draw each state's mean log-scale diagrams against frequency."""
    selfsim, colors, panels = comparison.selfsim, label_colors(comparison.states), []
    p, (factor, unit) = selfsim.parameters, signal_unit(selfsim)
    for name in with_diagrams(selfsim):
        faint, traces = [], []
        for state, own in state_diagrams(selfsim, comparison.states, name).items():
            y = np.ma.masked_invalid(own).mean(axis=0).filled(np.nan) + 2 * np.log2(
                factor
            )
            octaves, mean = np.arange(1, len(y) + 1), y.mean(axis=1, keepdims=True)
            x = np.asarray(
                octave_frequency(octaves, selfsim.info["sfreq"], p["wavelet"])
            )
            curves, color = y.T[:: (y.shape[1] - 1) // MAX_CURVES + 1], colors[state]
            points = page.apart(np.broadcast_to(x, curves.shape)), page.apart(curves)
            faint.append(line(*points, color, width=0.7) | {"opacity": 0.25})
            reach = octaves <= p["j2"] + 2
            fitted = fitted_line(selfsim, mean)[reach, 0]
            traces.append(line(x[reach], fitted, color, dash="dash", width=1.5))
            traces.append(dots(x, mean[:, 0], color, state))
        axes = (
            page.hertz_axis("Centre of the octave (Hz)"),
            axis(f"log2 power ({unit}²)"),
        )
        panels.append(chart(name, faint + traces, *axes, page.band(*selfsim.band)))
    return figure(
        panels,
        "Log-scale diagrams, as in Fig. 7 of Lucas 2024. A faint line is one "
        "component's mean over a state's windows, and the dots are their mean. The "
        "dashed lines are fitted in the shaded band; M-bc is not defined below it.",
    )


def topography(comparison: Comparison, *, with_pairs: bool) -> Iterator[Markup]:
    """Draw a measure's medians on the scalp, and the states' differences."""
    selfsim = comparison.selfsim
    names = [n for n, m in selfsim.measures.items() if m.components == "channel"]
    if not names:
        return
    points = scalp_points(selfsim.info)
    if len(points) < FEWEST_CHANNELS:
        yield paragraph("There is no scalp map: too few channels have known positions.")
        return
    name, values = names[0], selfsim.get_data(names[0], copy=False)
    groups = window_groups(selfsim, comparison.states)
    medians = {str(s): np.median(values[mask], axis=0) for s, mask in groups.items()}
    unplaced = [channel for channel in selfsim.ch_names if channel not in points]
    label = selfsim.measures[name].label
    caption = f"Median {label}. A bipolar channel lies midway between its electrodes."
    caption += f" Not placed: {some(unplaced)}." * bool(unplaced)
    yield _maps(selfsim.info, points, medians, {}, "sequential", caption)
    if with_pairs:
        sizes, tests = comparison.effect_sizes(), comparison.to_data_frame()
        maps, marks = {}, {}
        for a, b in comparison.pairs:
            title = f"{a} less {b}"
            maps[title] = rows_of(sizes, (a, b), name)["difference"].to_numpy()
            q = rows_of(tests, (a, b), name)["q_shift"].to_numpy()
            marks[title] = {"found": q <= comparison.alpha}
        caption = (
            "Differences of the medians, each on its own scale. Rings mark the shift "
            "test's discoveries."
        )
        yield _maps(selfsim.info, points, maps, marks, "diverging", caption)


def sources(selfsim: SelfSim) -> Iterator[Markup]:
    """Draw each source's pattern at the electrodes, the unreliable ones faded."""
    if (found := selfsim.sources) is None:
        return
    info, potentials = electrode_potentials(selfsim.info, found.patterns)
    if len(points := scalp_points(info)) < FEWEST_CHANNELS:
        return
    maps, marks = {}, {}
    placed = np.isin(info.ch_names, list(points))
    for k, pattern in enumerate(potentials.T):
        r = f"r = {found.reliability[k]:.2f}".replace("nan", "?")
        title = f"Source {k + 1}, {r}"
        maps[title] = pattern / pattern[placed][abs(pattern[placed]).argmax()]
        marks[title] = {"faded": np.full(len(pattern), not found.reliable[k])}
    caption = (
        "The sources of U-source, from the lowest exponent up, each scaled to its "
        "peak. r compares a pattern in the two halves of the recording; those that "
        "do not repeat are unreliable, and faded."
    )
    yield _maps(info, points, maps, marks, "potential", caption)


def _maps(
    info: mne.Info,
    points: dict[str, tuple[float, float]],
    maps: dict[str, np.ndarray],
    marks: dict[str, Spec],
    scale: str,
    caption: str,
) -> Markup:
    """Return scalp maps. Levels share their colours; each signed map has its own."""
    rows = [info.ch_names.index(name) for name in points]
    values = np.array(list(maps.values()))[:, rows]
    x, y = np.transpose(list(points.values()))
    shared = {"names": list(points), "x": x, "y": y, "scale": scale}
    panels = []
    for title, row in zip(maps, values, strict=True):
        own = {key: mask[rows] for key, mask in marks.get(title, {}).items()}
        limit = abs(row).max() or 1.0
        is_level = scale == "sequential"
        own["limits"] = [values.min(), values.max()] if is_level else [-limit, limit]
        scalp = page.block("scalp", page.data(shared | own | {"values": row}))
        panels.append(page.block("panel", Markup("<h4>{}</h4>").format(title), scalp))
    return figure(panels, caption, f"heads {scale}")


def _component_axis(selfsim: SelfSim, name: str) -> Spec:
    names, size = tick_names(selfsim, name), len(selfsim.component_names(name))
    title = AXIS_LABELS[selfsim.measures[name].components]
    found = axis(title, range=[0.3, size + 0.7], dtick=size // 10 + 1)
    if size == 1 or 0 < len(names) <= MAX_NAMED_TICKS:
        ticks = {"tickvals": np.arange(1, len(names) + 1), "ticktext": names}
        return {"range": found["range"], "tickfont": {"size": 10}} | ticks
    return found


def _offsets(items: Sequence[object] | dict) -> np.ndarray:
    return (np.arange(len(items)) - (len(items) - 1) / 2) * min(0.25, 0.8 / len(items))
