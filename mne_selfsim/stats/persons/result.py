"""The result of compare_groups."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from ... import markup
from ...notes import Note
from ...wording import count, hertz
from ..verdict import DIFFERS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison:
    """Tests in which the person is the unit. Made by :func:`compare_groups`.

    Attributes
    ----------
    persons : pandas.DataFrame
        A row per ``person``, ``condition`` (or group), ``measure``, band and
        ``channel``. ``value`` is the median over ``n_windows`` windows. The channel
        "mean" stands for the mean over all of a measure's components.
    levels : list
        The conditions or groups that were compared.
    within, between : str | None
        The column of the design that was compared within or between persons.
    covariates : tuple of str
        The columns that the tests allow for.
    durations : tuple of float
        The lengths of the windows in seconds. There should be just one.
    alpha : float
        The level of the tests, and one less the coverage of the intervals.
    simulated : bool
        Whether any person's data is simulated.
    notes : tuple of str
        Every warning.

    Examples
    --------
    >>> import pandas as pd
    >>> design = pd.DataFrame({"person": "anna", "condition": ["rest", "task"]})
    >>> halves = [selfsim[:2], selfsim[2:]]
    >>> ms.compare_groups(halves, design, within="condition").levels
    ['rest', 'task']
    """

    persons: pd.DataFrame
    levels: list[Hashable]
    within: str | None
    between: str | None
    covariates: tuple[str, ...]
    durations: tuple[float, ...]
    alpha: float
    simulated: bool
    notes: tuple[Note, ...]
    _summary: pd.DataFrame
    _channels: pd.DataFrame
    _positions: dict[str, tuple[float, float]]

    def summary(self) -> pd.DataFrame:
        """Return a row per pair of levels, measure and band.

        Returns
        -------
        table : pandas.DataFrame
            ``difference`` is the persons' mean at ``level_a`` less that at ``level_b``,
            and ``low`` and ``high`` are the ends of its interval. ``p`` is from
            Wilcoxon's test, or from the linear model if there are covariates.
            ``p_adjusted`` is Benjamini and Hochberg's over all rows, and gives the
            ``verdict`` and the ``conclusion``. ``effect_size`` is Cohen's d before any
            covariates; within persons it is the mean difference over the standard
            deviation of the differences. ``n_higher`` counts the persons in whom a
            exceeds b, and ``p_muscle`` is from the check of muscle. ``band`` is "main"
            or "second". ``n_a``, ``n_b``, ``mean_a`` and ``mean_b`` are each level's
            number of persons and their mean.
        """
        return self._summary.copy()

    def to_data_frame(self) -> pd.DataFrame:
        """Return the same tests for each channel, matched by name.

        Returns
        -------
        table : pandas.DataFrame
            The columns of :meth:`summary`, with ``channel``. Here ``p_adjusted`` allows
            for a measure's channels. ``p_cluster`` is from MNE's cluster permutation
            test, which needs scalp positions and cannot take covariates. It belongs to
            the channel's whole cluster, and does not locate the difference.
        """
        return self._channels.copy()

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each person's value at each level.

        Parameters
        ----------
        axes : array of Axes | None
            A row per band and a column per measure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ...viz.groups import plot_persons

        return plot_persons(self, axes=axes, show=show)

    def plot_topomap(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the difference on the scalp, and ring the channels that differ.

        Parameters
        ----------
        axes : array of Axes | None
            A row per pair of levels and a column per band.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ...viz.groups import plot_difference_maps

        return plot_difference_maps(self, axes=axes, show=show)

    def __repr__(self) -> str:
        n_differ = (self._summary["verdict"] == DIFFERS).sum()
        return (
            f"<GroupComparison | {self._title()} | {n_differ} of "
            f"{count(len(self._summary), 'test')} differ>"
        )

    def _repr_html_(self) -> str:
        rows = [("Comparison of", self._title())]
        for row in self._summary.itertuples():
            rows.append((row_name(row), row.conclusion))
        rows += [("Note", note.text) for note in self.notes]
        return markup.facts(rows)

    def _title(self) -> str:
        noun = "simulated person" if self.simulated else "person"
        persons = count(self.persons["person"].nunique(), noun)
        if self.between is None:
            return f"{self.within} within {persons}"
        return f"{self.between} between {persons}"


def row_name(row: Any) -> str:
    """Name the levels, the measure and the band of a row of the summary."""
    name = f"{row.level_a} vs {row.level_b}, {row.measure}"
    if pd.isna(row.band_low):
        return name
    return f"{name} at {hertz(row.band_low, row.band_high)}"


def channel_positions(group: GroupComparison) -> dict[str, tuple[float, float]]:
    """Return where the channels lie on a flat head, as far as that is known."""
    return group._positions
