"""The Matplotlib figures, as files for a paper."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from threading import Lock
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..log import logger
from ..stats.comparison import Comparison
from ..viz.style import offscreen

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

DPI = 300
_DRAWING = Lock()  # Matplotlib is not safe in a worker with several threads


def draw_figures(
    comparisons: Sequence[Comparison], alarms: Sequence["Alarms"], kind: str
) -> dict[str, bytes]:
    """Return, by file name, every figure that a patient's results can draw."""
    return draw(_plots(comparisons, alarms), kind)


def draw(
    plots: Iterable[tuple[str, Callable[..., Any]]], kind: str
) -> dict[str, bytes]:
    """Return each named plot as a file's bytes, unless it has nothing to show."""
    images = {}
    for name, plot in plots:
        buffer = io.BytesIO()
        try:
            with _DRAWING, offscreen():
                figure = plot(show=False)
                figure.savefig(buffer, format=kind, dpi=DPI)
        except InputError as error:
            logger.debug(f"There is no figure {name}: {error}")
            continue
        figure.clear()  # or its data would wait for the garbage collector
        images[f"{name}.{kind}"] = buffer.getvalue()
    return images


def _plots(
    comparisons: Sequence[Comparison], alarms: Sequence["Alarms"]
) -> Iterator[tuple[str, Callable[..., Any]]]:
    from ..viz.scalp import plot_sources  # Matplotlib is slow to import

    for comparison in comparisons:
        selfsim = comparison.selfsim
        states = comparison.states
        plots: dict[str, Callable[..., Any]] = {
            "timeline": partial(selfsim.plot, states=states),
            "onsets": partial(selfsim.plot_onsets, states=states),
            "diagrams": partial(selfsim.plot_diagrams, states=states),
            "scaling": partial(selfsim.plot_scaling, states=states),
            "topomap": partial(selfsim.plot_topomap, states=states),
            "sources": partial(plot_sources, selfsim, axes=None, comparison=comparison),
            "p-values": comparison.plot,
            "distributions": comparison.plot_distributions,
            "effects": comparison.plot_effects,
            "octaves": comparison.plot_octaves,
            "channels": comparison.plot_channels,
            "differences": comparison.plot_topomap,
            "seizures": comparison.plot_seizures,
            "estimators": comparison.plot_estimators,
        }
        if ("preictal", "interictal") in comparison.pairs:
            plots["preictal-lengths"] = comparison.plot_preictal_lengths
        for name, plot in plots.items():
            yield f"{name}-{selfsim.parameters['duration']:g}s", plot
    for result in alarms:
        yield f"{result.task}-{result.selfsim.parameters['duration']:g}s", result.plot
