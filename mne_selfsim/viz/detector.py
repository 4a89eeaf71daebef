"""The ROC curves of the detector of Lucas 2023."""

from typing import Any

from matplotlib.figure import Figure

from ..stats.detector import FALSE_POSITIVE_RATES
from ..stats.lucas2023 import Case
from .parts import finish_with_title
from .style import ESTIMATOR_COLORS, GREY, Margins, make_axes

STYLES: dict[str, dict[str, Any]] = {
    "U": {"color": ESTIMATOR_COLORS["U"], "linestyle": "--"},
    "cross": {"color": "#56B4E9", "linestyle": "-."},
    "M-bc": {"color": ESTIMATOR_COLORS["M-bc"], "linestyle": "-"},
}


def plot_roc(case: Case, *, axes: Any = None, show: bool = True) -> Figure:
    """Draw each estimator's mean ROC curve, with its AUC and that of its null."""
    margins = Margins(top=0.4, bottom=1.3)
    figure, grid = make_axes(axes, figsize=(4.2, 5.0), margins=margins)
    ax = grid[0, 0]
    ax.plot([0, 1], [0, 1], ":", color=GREY)
    for name, performance in case.performances.items():
        ax.plot(
            FALSE_POSITIVE_RATES,
            performance.sensitivities,
            label=f"{name}: AUC {performance.aucs.mean():.2f}, "
            f"null {performance.null_aucs.mean():.2f}",
            **STYLES[name],
        )
    ax.set(
        xlabel="Share of interictal windows flagged",
        ylabel="Share of preictal windows flagged",
        xlim=(0, 1),
        ylim=(0, 1.01),
    )
    ax.legend(loc="upper left", bbox_to_anchor=(0, -0.15), frameon=False, fontsize=9)
    return finish_with_title(figure, case.comparison.selfsim, axes, show)
