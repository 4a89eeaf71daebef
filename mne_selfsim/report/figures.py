"""The Matplotlib figures, as files for a paper."""

import io
from collections.abc import Callable, Iterator, Sequence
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
    """Return, by file name, every figure that the results can draw."""
    found = {}
    for name, plot in _plots(comparisons, alarms):
        buffer = io.BytesIO()
        try:
            with _DRAWING, offscreen():
                figure = plot(show=False)
                figure.savefig(buffer, format=kind, dpi=DPI)
        except InputError as error:
            logger.debug(f"There is no figure {name}: {error}")
            continue
        figure.clear()  # or its data would wait for the garbage collector
        found[f"{name}.{kind}"] = buffer.getvalue()
    return found


def _plots(
    comparisons: Sequence[Comparison], alarms: Sequence["Alarms"]
) -> Iterator[tuple[str, Callable[..., Any]]]:
    for comparison in comparisons:
        selfsim, states = comparison.selfsim, comparison.states
        plots: dict[str, Callable[..., Any]] = {
            "timeline": partial(selfsim.plot, states=states),
            "onsets": partial(selfsim.plot_onsets, states=states),
            "diagrams": partial(selfsim.plot_diagrams, states=states),
            "scaling": partial(selfsim.plot_scaling, states=states),
            "topomap": partial(selfsim.plot_topomap, states=states),
            "sources": selfsim.plot_sources,
            "p-values": comparison.plot,
            "distributions": comparison.plot_distributions,
            "effects": comparison.plot_effects,
            "differences": comparison.plot_topomap,
            "seizures": comparison.plot_seizures,
            "estimators": comparison.plot_estimators,
        }
        if ("preictal", "interictal") in comparison.pairs:
            plots["preictal-lengths"] = comparison.plot_preictal_lengths
        for name, plot in plots.items():
            yield f"{name}-{selfsim.parameters['duration']:g}s", plot
    for each in alarms:
        yield f"{each.task}-{each.selfsim.parameters['duration']:g}s", each.plot
