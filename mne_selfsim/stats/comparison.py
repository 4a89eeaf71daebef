"""The result of compare_states."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import defaults
from ..core.arguments import check_alpha, check_count
from ..errors import InputError
from ..features.convert import title
from ..features.selfsim import SelfSim
from ..log import log_level, logger
from ..wording import count
from . import effects, fit, prediction, verdict
from .sample import Pair, Sample
from .states import label_states, resolve_states, state_order
from .tests import COLUMNS, PairTests, compare_pair
from .verdict import CANNOT_ANSWER, decide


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
    """

    selfsim: SelfSim
    states: pd.Series
    counts: dict[Hashable, int]
    alpha: float
    skipped: dict[Pair, str]
    notes: tuple[str, ...]
    _sample: Sample
    _tests: dict[Pair, PairTests]
    _min_windows: int

    @property
    def pairs(self) -> list[Pair]:
        """The pairs of states that were tested."""
        return list(self._tests)

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per estimator, pair of states and component.

        Returns
        -------
        table : pandas.DataFrame
            ``p`` is the rank-sum test's and ``p_shift`` the shift test's; ``q`` and
            ``q_shift`` adjust them over the estimator's components. ``p_any`` asks
            whether any of those components differs.
        """
        return _stack((tests.table for tests in self._tests.values()), COLUMNS)

    def summary(self) -> pd.DataFrame:
        """Return a row per pair of states, with a verdict and its explanation.

        Returns
        -------
        table : pandas.DataFrame
            The ``verdict`` is "differs", "not shown" or "cannot answer". It rests on
            ``p_joint``, the shift test over all exponents of all three estimators.
            ``n_rank_sum`` of ``n_tests`` pass the papers' test, and ``estimator`` and
            ``component`` name the exponent that stands out most.
        """
        rows = {pair: verdict.judge(self._evidence(pair)) for pair in self._tests}
        for (a, b), reason in self.skipped.items():
            rows[a, b] = {"state_a": a, "state_b": b, "explanation": reason}
            rows[a, b] |= {"n_a": self.counts[a], "n_b": self.counts[b]}
            rows[a, b]["verdict"] = verdict.CANNOT_ANSWER
        ordered = [
            rows[a, b] for a in self.counts for b in self.counts if (a, b) in rows
        ]
        table = pd.DataFrame(ordered, columns=verdict.SUMMARY_COLUMNS)
        counts = dict.fromkeys(["n_tests", "n_rank_sum", "component"], "Int64")
        return table.astype(counts | {"p_joint": "float64"})

    def effect_sizes(self) -> pd.DataFrame:
        """Return the AUC and the difference of medians, with intervals.

        Returns
        -------
        table : pandas.DataFrame
            A row per estimator, pair and component. The intervals (``auc_low`` and so
            on) come from leaving out whole seizures and long blocks, and are NaN if a
            state has only one.
        """
        return self._effects.copy()

    def by_seizure(self) -> pd.DataFrame:
        """Return each seizure's own effect sizes.

        Returns
        -------
        table : pandas.DataFrame
            A row per estimator, pair, component and ``seizure`` (from 1). Its ictal
            windows meet its own preictal ones, and either meet all interictal ones.
            ``auc_without`` is the pair's AUC with that seizure left out.
        """
        return self._seizures.copy()

    def by_estimator(self) -> pd.DataFrame:
        """Return how well each estimator separates each pair of states.

        Returns
        -------
        table : pandas.DataFrame
            The discoveries of both tests (``n_rank_sum``, ``n_shift``), ``p_any``, and
            the mean and the best AUC, each taken on the side above 0.5. The
            ``held_out_auc`` is a linear discriminant's, on one seizure (or block) at
            a time; ``chance``, ``chance_95`` and ``p_held_out`` compare it with
            rotated labels. It is NaN with fewer than two folds.
        """
        rows = []
        for pair, tests in self._tests.items():
            for estimator, table in tests.table.groupby("estimator", sort=False):
                separation = 0.5 + abs(table["auc"] - 0.5)
                held_out = prediction.summarise(self._held_out[pair].get(estimator))
                found = [np.sum(table[q] <= self.alpha) for q in ("q", "q_shift")]
                sizes = (table["p_any"].iloc[0], separation.mean(), separation.max())
                rows.append((estimator, *pair, len(table), *found, *sizes, *held_out))
        columns = [
            "estimator",
            "state_a",
            "state_b",
            "n_tests",
            "n_rank_sum",
            "n_shift",
        ]
        columns += ["p_any", "mean_auc", "best_auc", *prediction.HELD_OUT_COLUMNS]
        return pd.DataFrame(rows, columns=columns)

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
            ``best_auc``. To report only the best length would be to cheat.
        """
        return vary_preictal(self, lengths)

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

    def component_name(self, estimator: str, component: int) -> str:
        """Name an exponent in words.

        Parameters
        ----------
        estimator : str
            The estimator.
        component : int
            The component, from 1.

        Returns
        -------
        name : str
            U's by its channel, the others' by rank.
        """
        if estimator == "U":
            return f"U at {self.selfsim.ch_names[component - 1]}"
        return f"{estimator} of rank {component}"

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
        verdicts = self.summary()
        lines = [
            f"{r.state_a} vs {r.state_b}: {r.verdict}" for r in verdicts.itertuples()
        ]
        return f"<Comparison | {'; '.join([title(self.selfsim), *lines])}>"

    def _repr_html_(self) -> str:
        items = "".join(
            f"<li><b>{escape(f'{r.state_a} vs {r.state_b}: {r.verdict}')}.</b> "
            f"{escape(r.explanation)}</li>"
            for r in self.summary().itertuples()
        )
        return f"<p>Comparison of {escape(title(self.selfsim))}</p><ul>{items}</ul>"

    @cached_property
    def _effects(self) -> pd.DataFrame:
        tables = (
            effects.effect_table(self._sample, p, self.alpha) for p in self._tests
        )
        return _stack(tables, effects.EFFECT_COLUMNS)

    @cached_property
    def _seizures(self) -> pd.DataFrame:
        tables = (
            t for p in self._tests for t in effects.seizure_table(self._sample, p)
        )
        return _stack(tables, effects.SEIZURE_COLUMNS)

    @cached_property
    def _held_out(self) -> dict[Pair, dict[str, pd.DataFrame]]:
        return {p: prediction.held_out_scores(self._sample, p) for p in self._tests}

    def _evidence(self, pair: Pair) -> verdict.Evidence:
        tests = self._tests[pair]
        estimator, component = tests.leader
        sizes, seizures = (
            rows_of(table, pair, estimator).query(f"component == {component}")
            for table in (self._effects, self._seizures)
        )
        name = self.component_name(estimator, component)
        return verdict.Evidence(
            pair, self._sample, tests, sizes, seizures, name, self.alpha
        )


def rows_of(table: pd.DataFrame, pair: Pair, estimator: str) -> pd.DataFrame:
    """Return a table's rows for one pair and estimator."""
    same_pair = (table["state_a"] == pair[0]) & (table["state_b"] == pair[1])
    return table[same_pair & (table["estimator"] == estimator)]


def _stack(tables: Iterable[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    found = list(tables)
    return (
        pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=columns)
    )


if TYPE_CHECKING:
    from matplotlib.figure import Figure


def compare_states(
    selfsim: SelfSim,
    states: Any = None,
    *,
    alpha: float = defaults.ALPHA,
    min_windows: int = defaults.MIN_WINDOWS,
    verbose: Any = None,
) -> Comparison:
    """Compare each pair of states, for each estimator and component.

    The papers' rank-sum test takes windows as independent, and finds differences
    wherever the EEG drifts. The circular-shift test beside it allows for drift.

    Parameters
    ----------
    selfsim : SelfSim
        One patient's windows.
    states : array-like | str | None
        A label per window, missing where it has none, or the name of a column of the
        metadata. None uses :func:`label_states`, or the events of Epochs that have
        no seizures.
    alpha : float
        The level of the tests, and the false discovery rate.
    min_windows : int
        A pair is skipped if a state has fewer usable windows.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    comparison : Comparison
        The tests, effect sizes and verdicts.
    """
    check_alpha(alpha)
    check_count(min_windows, "min_windows", minimum=2)
    labels = resolve_states(selfsim, states)
    sample = Sample.of(selfsim, labels)
    counts = {s: int(np.sum(sample.labels == s)) for s in state_order(labels)}
    tests, skipped = {}, {}
    for pair in combinations(counts, 2):
        if short := [state for state in pair if counts[state] < min_windows]:
            skipped[pair] = _too_few(
                selfsim, {s: counts[s] for s in short}, min_windows
            )
        else:
            tests[pair] = compare_pair(sample, pair)

    notes = []
    if len(counts) < 2:
        notes.append("The labels hold fewer than two states, so nothing is compared.")
    if tests and selfsim.parameters["step"] < selfsim.parameters["duration"]:
        notes.append(
            "The windows overlap, which makes the rank-sum test's p-values smaller "
            "still. The shift test allows for it."
        )
    with log_level(verbose):
        for (a, b), reason in skipped.items():
            logger.info(f"Skipping {a} vs {b}. {reason}")
        for note in notes:
            logger.warning(note)
    return Comparison(
        selfsim,
        labels,
        counts,
        alpha,
        skipped,
        tuple(notes),
        sample,
        tests,
        min_windows,
    )


def _too_few(selfsim: SelfSim, counts: dict[Hashable, int], needed: int) -> str:
    if selfsim.seizures.empty and {"ictal", "preictal"} & counts.keys():
        return "No seizure is known in this recording."
    found = " and ".join(
        count(n, f"usable {state} window") for state, n in counts.items()
    )
    duration = selfsim.parameters["duration"]
    reason = f"Too few windows of {duration:g} s: {found}, where a test needs {needed}."
    if "ictal" in counts and selfsim.seizures["duration"].max() < duration:
        reason += " No seizure lasts as long as a window."
    return reason


PAIR = ("preictal", "interictal")
LENGTH_COLUMNS = [
    "preictal",
    "n_a",
    "n_b",
    "verdict",
    "p_joint",
    "n_rank_sum",
    "best_auc",
]


def has_seizure_states(comparison: "Comparison") -> bool:
    """Tell whether the labels are just what ``label_states`` gave."""
    lengths = comparison.states.attrs
    return lengths.keys() == {"preictal", "interictal", "postictal"} and (
        label_states(comparison.selfsim, **lengths).equals(comparison.states)
    )


def vary_preictal(comparison: "Comparison", lengths: Sequence[float]) -> pd.DataFrame:
    """Label the stored features again for each length, and test them."""
    if not has_seizure_states(comparison):
        raise InputError(
            "The preictal length can be varied only for labels from label_states."
        )
    selfsim, alpha, ranked = comparison.selfsim, comparison.alpha, comparison._sample
    rows = []
    for length in lengths:
        states = label_states(selfsim, **comparison.states.attrs | {"preictal": length})
        sample = Sample.of(selfsim, states, like=ranked)
        a, b = sample.masks(PAIR)
        results: tuple[object, ...] = (CANNOT_ANSWER, np.nan, pd.NA, np.nan)
        if min(a.sum(), b.sum()) >= comparison._min_windows:
            tests = compare_pair(sample, PAIR)
            table = tests.table[tests.table["estimator"].isin(defaults.ESTIMATORS)]
            results = (
                decide(sample, PAIR, tests, alpha),
                tests.p_joint,
                np.sum(table["q"] <= alpha),
                0.5 + abs(table["auc"] - 0.5).max(),
            )
        rows.append((length, a.sum(), b.sum(), *results))
    return pd.DataFrame(rows, columns=LENGTH_COLUMNS).astype({"n_rank_sum": "Int64"})
