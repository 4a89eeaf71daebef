"""The result of compare_states."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import defaults, markup
from ..errors import InputError
from ..features.convert import title
from ..features.selfsim import SelfSim
from ..notes import Note
from . import changes, effects, extras, fit, octaves, shift_test, summary
from .covariates import Covariates, sleep_stages
from .distances import StateLengths
from .losses import lost_windows
from .pair import PairResult
from .windows import Pair, UsableWindows, stack

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Tests of the differences between states. Made by :func:`compare_states`.

    In every table components count from 1, ``auc`` is P(a > b), and ``difference`` is
    the median of a less that of b.

    Attributes
    ----------
    selfsim : SelfSim
        The windows that were compared.
    states : pandas.Series
        Their labels.
    counts : dict
        The number of usable windows in each state.
    alpha : float
        The level of the tests, and one less the coverage of the intervals.
    skipped : dict
        Why each untested pair of states was skipped.
    notes : tuple of str
        Every warning.
    adjustment : str
        How ``q`` and ``q_shift`` are adjusted over a measure's components.

    Examples
    --------
    >>> comparison = ms.compare_states(selfsim)
    >>> list(comparison.counts)
    ['ictal', 'preictal', 'interictal']
    """

    selfsim: SelfSim
    states: pd.Series
    counts: dict[Hashable, int]
    alpha: float
    skipped: dict[Pair, str]
    notes: tuple[Note, ...]
    adjustment: str
    _results: dict[Pair, PairResult]
    _lengths: StateLengths | None  # if the labels are those of label_states
    _covariates: Covariates | None
    _min_windows: int

    @property
    def pairs(self) -> list[Pair]:
        """The pairs of states that were tested."""
        return [pair for pair in self._results if pair not in self.skipped]

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per estimator, pair of states and component.

        Returns
        -------
        table : pandas.DataFrame
            ``p`` is the rank-sum test's and ``p_shift`` the shift test's; ``q`` and
            ``q_shift`` adjust them over the estimator's components. ``p_any`` asks
            whether any of those components differs. ``channel`` names the component
            of a measure that has one per channel.
        """
        tables = [result.tests for result in self._results.values()]
        return self._named(tables, shift_test.COLUMNS)

    def summary(self) -> pd.DataFrame:
        """Return a row per pair of states, with a verdict and its explanation.

        Returns
        -------
        table : pandas.DataFrame
            The ``verdict`` is "differs", "not shown" or "cannot answer". It rests on
            ``p_joint``, the shift test over all the verdict's measures, and allows for
            drift only; the ``conclusion`` joins it with the :meth:`checks`.
            ``p_adjusted`` is Holm's adjustment over the pairs. ``n_rank_sum`` of
            ``n_tests`` pass the papers' test, and ``estimator``, ``component`` and
            ``channel`` name the feature that stands out most. Where states alternate
            too regularly for the shift test, the verdict rests on ``p_trials``, the
            trial test. ``verdict_second_band`` and ``p_second_band`` repeat the test at
            5–21 Hz, and are not adjusted. ``reason`` is a code for the verdict's cause.
        """
        return summary.adjust_verdicts([verdicts_of(self)], self.alpha)

    def checks(self) -> pd.DataFrame:
        """Ask what else could explain each difference.

        - ``drift``: the test on which the verdict rests.
        - ``timing``: the block test of preictal against interictal, which allows for
          the time of day, a trend, and the after-effect of seizures.
        - ``sleep``: the same, given the ``covariates``, or else a hypnogram among the
          annotations, or else the slow-wave covariate.
        - ``muscle``: whether the slope below 21 Hz still differs when the most that
          muscle could add is subtracted. It is made only if some test finds a
          difference.

        Returns
        -------
        table : pandas.DataFrame
            A row per pair of states and ``check``, with its ``p``, its ``outcome``
            ("holds", "does not hold" or "cannot check"), an ``explanation``, and the
            code of its main ``reason``.

        Examples
        --------
        >>> ms.compare_states(selfsim).checks()["check"].unique().tolist()
        ['drift', 'timing', 'sleep', 'muscle']
        """
        return summary.check_table(self._results)

    def changes(self) -> pd.DataFrame:
        """Return the size of each change, in the main band and in the second one.

        Pairs with too few windows for a test are described too.

        Returns
        -------
        table : pandas.DataFrame
            A row per pair of states, ``band`` and estimator, for the mean over its
            components, and one for the ``component`` that stands out most. It has the
            states' medians, their ``difference`` with an interval, and the medians as
            the spectral exponent (``beta_a``, ``beta_b``) and as DFA's exponent
            (``alpha_a``, ``alpha_b``). ``is_headline`` marks the row that the report
            shows. No size is adjusted for sleep or the time of day.

        Examples
        --------
        >>> ms.compare_states(selfsim, ["a", "a", "b", "b"]).changes()["what"][0]
        'mean M-bc'
        """
        tables = [result.changes for result in self._results.values()]
        return stack(tables, changes.COLUMNS)

    def by_octave(self) -> pd.DataFrame:
        """Return the change of power in each octave.

        A change of slope grows steadily from one end to the other. A change that peaks
        in one octave is a rhythm, such as alpha, although it moves the exponents too.

        Returns
        -------
        table : pandas.DataFrame
            A row per pair of states and octave, whose centre is ``frequency`` in Hz.
            ``difference`` is that of the channels' mean log2 variance, so 1 means twice
            the power. ``low`` and ``high`` are the ends of its interval. The table is
            empty for imported features, and for results saved before release 0.3.0.

        Examples
        --------
        >>> list(ms.compare_states(selfsim, ["a", "a", "b", "b"]).by_octave())
        ['state_a', 'state_b', 'frequency', 'difference', 'low', 'high']
        """
        tables = [result.octaves for result in self._results.values()]
        return stack(tables, octaves.COLUMNS)

    def effect_sizes(self) -> pd.DataFrame:
        """Return the AUC and the difference of medians, with intervals.

        Returns
        -------
        table : pandas.DataFrame
            A row per estimator, pair and component. The intervals (``auc_low`` and so
            on) come from leaving out whole seizures (close ones together) and long
            blocks, and are NaN if a state has only one.
        """
        tables = [result.effects for result in self._results.values()]
        return self._named(tables, effects.EFFECT_COLUMNS)

    def by_seizure(self) -> pd.DataFrame:
        """Return each seizure's own effect sizes.

        Returns
        -------
        table : pandas.DataFrame
            A row per estimator, pair, component and ``seizure`` (from 1). Its ictal
            windows meet its own preictal ones, and either meet all interictal ones.
            ``auc_without`` is the pair's AUC with that seizure left out.
        """
        tables = [result.seizures for result in self._results.values()]
        return self._named(tables, effects.SEIZURE_COLUMNS)

    def by_estimator(self) -> pd.DataFrame:
        """Return how well each estimator separates each pair of states.

        Returns
        -------
        table : pandas.DataFrame
            The discoveries of both tests (``n_rank_sum``, ``n_shift``), ``p_any``, and
            the mean and the best AUC, each taken on the side above 0.5. The
            ``held_out_auc`` is a linear discriminant's, on one cluster of seizures (or
            one block) at a time; a lone cluster is split. Its ``chance`` level, from
            rotated labels, need not be 0.5: use ``above_chance`` and ``p_held_out``.
        """
        windows = UsableWindows.of(self.selfsim, self.states)
        tests = {pair: self._results[pair].tests for pair in self.pairs}
        return extras.estimator_table(windows, tests, self.alpha)

    def by_preictal_length(
        self, *, lengths: Sequence[float] = defaults.PREICTAL_LENGTHS
    ) -> pd.DataFrame:
        """Test preictal against interictal again, for other preictal lengths.

        Parameters
        ----------
        lengths : list of float
            The lengths in seconds.

        Returns
        -------
        table : pandas.DataFrame
            A row per length, with its ``verdict``, ``p_joint``, ``n_rank_sum`` and
            ``best_auc``. Report the length that you chose beforehand, not the best.
        """
        if self._lengths is None:
            raise InputError(
                "The preictal length can be varied only for labels from label_states."
            )
        return extras.preictal_length_table(
            self.selfsim,
            [self._lengths._replace(preictal=length) for length in lengths],
            alpha=self.alpha,
            adjustment=self.adjustment,
            min_windows=self._min_windows,
        )

    def goodness_of_fit(self) -> pd.DataFrame:
        """Return how straight the log-scale diagrams are over the fitted octaves.

        Returns
        -------
        table : pandas.DataFrame
            A row per state and estimator, with medians over windows and components:
            ``r2``, and the weighted rms ``departure`` from the line in log2 units.
            Sampling error alone would give about ``expected``.
        """
        return fit.goodness_of_fit(self.selfsim, self.states)

    def lost_windows(self) -> pd.DataFrame:
        """Count each state's unusable windows, by reason.

        Returns
        -------
        table : pandas.DataFrame
            A row per ``state`` and ``reason`` (such as saturation), with ``n_lost`` of
            the state's ``n_windows``, and that ``share``. Windows without a label are
            counted as "unlabelled".

        Examples
        --------
        >>> list(ms.compare_states(selfsim).lost_windows())
        ['state', 'reason', 'n_lost', 'n_windows', 'share']
        """
        return lost_windows(self.selfsim, self.states)

    def component_name(self, estimator: str, component: int) -> str:
        """Name a measure's component in words.

        Parameters
        ----------
        estimator : str
            The estimator.
        component : int
            The component, from 1.

        Returns
        -------
        name : str
            Such as "U at Cz" or "M of rank 3".
        """
        return self.selfsim.component_names(estimator)[component - 1]

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot sorted p-values against the BH line (Lucas 2024, Fig. 8).

        Parameters
        ----------
        axes : array of Axes | None
            A row per test (rank-sum, shift) and a column per tested pair.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.effects import plot_p_values

        return plot_p_values(self, axes=axes, show=show)

    def plot_distributions(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each component's median and spread in each state.

        Parameters
        ----------
        axes : array of Axes | None
            An axes per estimator.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.effects import plot_distributions

        return plot_distributions(self, axes=axes, show=show)

    def plot_effects(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each component's AUC with its interval.

        Parameters
        ----------
        axes : array of Axes | None
            An axes per estimator.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.effects import plot_effects

        return plot_effects(self, axes=axes, show=show)

    def plot_octaves(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the change of power in each octave, from :meth:`by_octave`.

        Parameters
        ----------
        axes : Axes | None
            One axes.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.effects import plot_octaves

        return plot_octaves(self, axes=axes, show=show)

    def plot_channels(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the channels that separate the states best, in order.

        This takes the place of a scalp map for intracranial contacts.

        Parameters
        ----------
        axes : array of Axes | None
            An axes per tested pair, or one if the change can only be described.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.effects import plot_channels

        return plot_channels(self, axes=axes, show=show)

    def plot_topomap(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the differences of median U on the scalp.

        Parameters
        ----------
        axes : array of Axes | None
            An axes per tested pair.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.scalp import plot_differences

        return plot_differences(self, axes=axes, show=show)

    def plot_seizures(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each seizure's own AUC, to see whether a change repeats.

        Parameters
        ----------
        axes : array of Axes | None
            An axes per tested pair that involves seizures.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.effects import plot_seizures

        return plot_seizures(self, axes=axes, show=show)

    def plot_estimators(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each estimator's held-out AUC beside its chance level.

        Parameters
        ----------
        axes : array of Axes | None
            An axes per tested pair.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.effects import plot_estimators

        return plot_estimators(self, axes=axes, show=show)

    def plot_preictal_lengths(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the shift test's p-value against the preictal length.

        Parameters
        ----------
        axes : Axes | None
            One axes.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.effects import plot_preictal_lengths

        return plot_preictal_lengths(self, axes=axes, show=show)

    def __repr__(self) -> str:
        lines = [
            f"{r.state_a} vs {r.state_b}: {r.conclusion}"
            for r in self.summary().itertuples()
        ]
        return f"<Comparison | {' | '.join([title(self.selfsim), *lines])}>"

    def _repr_html_(self) -> str:
        rows = [
            (
                f"{r.state_a} vs {r.state_b}",
                f"{r.conclusion.capitalize()}. {r.explanation}",
            )
            for r in self.summary().itertuples()
        ]
        notes = [("Note", note.text) for note in self.notes]
        return markup.facts([("Comparison of", title(self.selfsim)), *rows, *notes])

    def _named(self, tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
        return name_channels(stack(tables, columns), self.selfsim)


def name_channels(table: pd.DataFrame, selfsim: SelfSim) -> pd.DataFrame:
    """Add the ``channel`` of each row's estimator and component, where it has one."""
    by_channel = [
        name
        for name, measure in selfsim.measures.items()
        if measure.components == "channel"
    ]
    names = dict(enumerate(selfsim.ch_names, start=1))
    components = table["component"].astype(object)
    channels = components.where(table["estimator"].isin(by_channel)).map(names)
    return table.assign(channel=channels.astype(object))


def tests_with_effects(comparison: Comparison) -> pd.DataFrame:
    """Return a row per test, with its effect sizes."""
    tests = comparison.to_data_frame().drop(columns="channel")
    effects = comparison.effect_sizes()
    return tests.join(effects[effects.columns.difference(tests.columns, sort=False)])


def pair_results(comparison: Comparison) -> dict[Pair, PairResult]:
    """Return all that was found for each pair of states, tested or not."""
    return comparison._results


def state_lengths(comparison: Comparison) -> StateLengths | None:
    """Return the lengths of the states, if the labels are those of label_states."""
    return comparison._lengths


def stages_of(comparison: Comparison) -> pd.Series | None:
    """Return each window's sleep stage, if stages are known."""
    return sleep_stages(comparison.selfsim, comparison._covariates)


def verdicts_of(comparison: Comparison) -> pd.DataFrame:
    """Return a comparison's verdicts, before any adjustment for their number."""
    table = summary.verdict_table(comparison._results, comparison.counts)
    return name_channels(table, comparison.selfsim)


def summarise_lengths(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """Return one patient's verdicts, adjusted over the pairs and the window lengths."""
    tables = [verdicts_of(comparison) for comparison in comparisons]
    for table, comparison in zip(tables, comparisons, strict=True):
        table.insert(0, "duration", comparison.selfsim.parameters["duration"])
    return summary.adjust_verdicts(tables, comparisons[0].alpha)
