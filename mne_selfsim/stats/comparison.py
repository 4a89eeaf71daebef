"""The result of compare_states."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import defaults, markup
from ..core.arguments import Seed, check_alpha, check_count, make_rng
from ..errors import InputError
from ..features.convert import title
from ..features.selfsim import SelfSim
from ..log import log_level, logger
from ..notes import Note, emit_all
from ..wording import count
from . import checks, effects, fit, prediction, shift_test, verdict
from .checks import Check, Checker
from .hypnogram import annotated_stages
from .ranks import adjust, check_adjustment, rank_sum
from .sample import PREICTAL_PAIR, Pair, Sample
from .shift_test import JointTest, component_tests, joint_test
from .states import (
    label_states,
    lost_windows,
    origin_note,
    resolve_states,
    state_order,
    uneven_loss_note,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ESTIMATOR_COLUMNS = [
    *("estimator", "state_a", "state_b", "n_tests", "n_rank_sum", "n_shift", "p_any"),
    *("mean_auc", "best_auc", *prediction.HELD_OUT_COLUMNS, "in_verdict"),
]
LENGTH_COLUMNS = [
    *("preictal", "n_a", "n_b", "verdict", "p_joint", "n_rank_sum", "best_auc"),
]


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
    _sample: Sample
    _joint: dict[Pair, JointTest]
    _checker: Checker
    _min_windows: int
    _by_length: dict[float, tuple[object, ...]] = field(
        default_factory=dict, init=False
    )

    @property
    def pairs(self) -> list[Pair]:
        """The pairs of states that were tested."""
        return list(self._joint)

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per estimator, pair of states and component.

        Returns
        -------
        table : pandas.DataFrame
            ``p`` is the rank-sum test's and ``p_shift`` the shift test's; ``q`` and
            ``q_shift`` adjust them over the estimator's components. ``p_any`` asks
            whether any of those components differs.
        """
        return _stack(self._tests.values(), shift_test.COLUMNS)

    def summary(self) -> pd.DataFrame:
        """Return a row per pair of states, with a verdict and its explanation.

        Returns
        -------
        table : pandas.DataFrame
            The ``verdict`` is "differs", "not shown" or "cannot answer". It rests on
            ``p_joint``, the shift test over all the verdict's measures, and allows for
            drift only; the ``conclusion`` joins it with the :meth:`checks`.
            ``p_adjusted`` is Holm's adjustment over the pairs. ``n_rank_sum`` of
            ``n_tests`` pass the papers' test, and ``estimator`` and ``component`` name
            the feature that stands out most.
        """
        return verdict.adjusted_summary([self._concluded()], self.alpha)

    def checks(self) -> pd.DataFrame:
        """Ask what else could explain each difference.

        - ``drift``: the shift test, on which the verdict rests.
        - ``timing``: the block test of preictal against interictal, which allows for
          the time of day, a trend, and the after-effect of seizures.
        - ``sleep``: the same, given the ``covariates``, or else a hypnogram among the
          annotations, or else the slow-wave covariate.
        - ``muscle``: the shift test in the band below most muscle activity. As
          muscle reaches into its top, the difference must also show an octave lower.

        Returns
        -------
        table : pandas.DataFrame
            A row per pair of states and ``check``, with its ``p``, its ``outcome``
            ("holds", "does not hold" or "cannot check") and an ``explanation``.

        Examples
        --------
        >>> ms.compare_states(selfsim).checks()["check"].unique().tolist()
        ['drift', 'timing', 'sleep', 'muscle']
        """
        rows = [
            (*pair, name, *check)
            for pair, own in self._checks.items()
            for name, check in own.items()
        ]
        return pd.DataFrame(rows, columns=checks.COLUMNS).astype({"p": float})

    def effect_sizes(self) -> pd.DataFrame:
        """Return the AUC and the difference of medians, with intervals.

        Returns
        -------
        table : pandas.DataFrame
            A row per estimator, pair and component. The intervals (``auc_low`` and so
            on) come from leaving out whole seizures (close ones together) and long
            blocks, and are NaN if a state has only one.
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
            ``held_out_auc`` is a linear discriminant's, on one cluster of seizures (or
            one block) at a time; a lone cluster is split. Its ``chance`` level, from
            rotated labels, need not be 0.5: go by ``above_chance`` and ``p_held_out``.
        """
        rows = []
        for pair, tests in self._tests.items():
            for name, table in tests.groupby("estimator", sort=False):
                separation = 0.5 + abs(table["auc"] - 0.5)
                held_out = prediction.summarise(self._held_out[pair].get(name))
                found = [np.sum(table[q] <= self.alpha) for q in ("q", "q_shift")]
                sizes = (table["p_any"].iloc[0], separation.mean(), separation.max())
                judged = name in self._sample.in_verdict
                rows.append(
                    (name, *pair, len(table), *found, *sizes, *held_out, judged)
                )
        return pd.DataFrame(rows, columns=ESTIMATOR_COLUMNS)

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
        if not has_seizure_states(self):
            raise InputError(
                "The preictal length can be varied only for labels from label_states."
            )
        rows = []
        for length in lengths:
            if length not in self._by_length:
                self._by_length[length] = self._with_preictal(length)
            rows.append((length, *self._by_length[length]))
        return pd.DataFrame(rows, columns=LENGTH_COLUMNS).astype(
            {"n_rank_sum": "Int64"}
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

    @cached_property
    def _tests(self) -> dict[Pair, pd.DataFrame]:
        return {
            p: component_tests(self._sample, p, self.adjustment) for p in self.pairs
        }

    @cached_property
    def _verdicts(self) -> pd.DataFrame:
        rows = []
        for a, b in combinations(self.counts, 2):
            if (a, b) in self._joint:
                rows.append(verdict.judge(self._evidence((a, b))))
                continue
            rows.append({"state_a": a, "state_b": b, "explanation": self.skipped[a, b]})
            rows[-1] |= {"n_a": self.counts[a], "n_b": self.counts[b]}
            rows[-1]["verdict"] = verdict.CANNOT_ANSWER
        table = pd.DataFrame(rows, columns=verdict.SUMMARY_COLUMNS)
        counts = dict.fromkeys(["n_tests", "n_rank_sum", "component"], "Int64")
        return table.astype(counts | {"p_joint": "float64"})

    @cached_property
    def _checks(self) -> dict[Pair, dict[str, Check]]:
        found, checker = {}, self._checker
        for pair in combinations(self.counts, 2):
            if joint := self._joint.get(pair):
                drift = verdict.check_drift(self._sample, pair, joint, self.alpha)
                muscle = checker.check_muscle(pair)
            else:
                drift = muscle = checks.cannot_check(self.skipped[pair])
            own = (drift, checker.check_timing(pair), checker.check_sleep(pair), muscle)
            found[pair] = dict(zip(checks.CHECKS, own, strict=True))
        return found

    def _concluded(self) -> pd.DataFrame:
        rows = zip(self._checks.items(), self._verdicts["verdict"], strict=True)
        sentences = [verdict.conclude(pair, said, own) for (pair, own), said in rows]
        return self._verdicts.assign(conclusion=pd.Series(sentences, dtype=object))

    @cached_property
    def _effects(self) -> pd.DataFrame:
        tables = (effects.effect_table(self._sample, p, self.alpha) for p in self.pairs)
        return _stack(tables, effects.EFFECT_COLUMNS)

    @cached_property
    def _seizures(self) -> pd.DataFrame:
        tables = (t for p in self.pairs for t in effects.seizure_table(self._sample, p))
        return _stack(tables, effects.SEIZURE_COLUMNS)

    @cached_property
    def _held_out(self) -> dict[Pair, dict[str, pd.DataFrame]]:
        return {p: prediction.held_out_scores(self._sample, p) for p in self.pairs}

    def _evidence(self, pair: Pair) -> verdict.Evidence:
        joint, tests, judged = (
            self._joint[pair],
            self._tests[pair],
            self._sample.in_verdict,
        )
        estimator, component = joint.leader
        sizes, seizures = (
            rows[rows["component"] == component]
            for rows in (
                rows_of(t, pair, estimator) for t in (self._effects, self._seizures)
            )
        )
        nouns = {self.selfsim.measures[name].noun for name in judged}
        return verdict.Evidence(
            pair,
            self._sample,
            joint,
            tests.loc[tests["estimator"].isin(judged), "q"],
            sizes.iloc[0],
            seizures,
            self.component_name(estimator, component),
            nouns.pop() if len(nouns) == 1 else "value",
            self.alpha,
        )

    def _with_preictal(self, length: float) -> tuple[object, ...]:
        """Label the windows again, and return the rest of a row of LENGTH_COLUMNS."""
        lengths = state_lengths(self) | {"preictal": length}
        sample = Sample.of(self.selfsim, label_states(self.selfsim, **lengths))
        a, b = sample.masks(PREICTAL_PAIR)
        if min(a.sum(), b.sum()) < self._min_windows:
            return a.sum(), b.sum(), verdict.CANNOT_ANSWER, np.nan, pd.NA, np.nan
        joint = joint_test(sample, PREICTAL_PAIR)
        values = (sample.features[name] for name in sample.in_verdict)
        tests = [rank_sum(x[a], x[b]) for x in values]
        return (
            a.sum(),
            b.sum(),
            verdict.decide(sample, PREICTAL_PAIR, joint, self.alpha),
            joint.p,
            sum(np.sum(adjust(p, self.adjustment) <= self.alpha) for _, p in tests),
            0.5 + max(abs(auc - 0.5).max() for auc, _ in tests),
        )


def summarise_lengths(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """Return one patient's verdicts, adjusted over the pairs and the window lengths."""
    tables = [
        c._concluded().assign(duration=c.selfsim.parameters["duration"])
        for c in comparisons
    ]
    table = verdict.adjusted_summary(tables, comparisons[0].alpha)
    table.insert(0, "duration", table.pop("duration"))
    return table


def sleep_source(comparison: Comparison) -> str:
    """Say what the check of sleep went by, if it was made."""
    sleep = comparison._checker.sleep
    return "" if sleep.obstacle else sleep.source


def sleep_stages(comparison: Comparison) -> pd.Series | None:
    """Return each window's stage, from classes given as covariates or a hypnogram."""
    table = comparison._checker.covariates
    if table is None:
        return annotated_stages(comparison.selfsim)
    known = table.dropna()
    are_classes = known.isin([0, 1]).all(axis=None) and (known.sum(axis=1) == 1).all()
    return known.idxmax(axis=1).reindex(table.index) if are_classes else None


def state_lengths(comparison: Comparison) -> dict[str, float]:
    """Return the arguments of ``label_states`` that the labels remember."""
    attrs = comparison.states.attrs
    return {k: attrs[k] for k in ("preictal", "interictal", "postictal") if k in attrs}


def has_seizure_states(comparison: Comparison) -> bool:
    """Tell whether the labels are just what ``label_states`` gave."""
    lengths = state_lengths(comparison)
    return bool(lengths) and label_states(comparison.selfsim, **lengths).equals(
        comparison.states
    )


def can_vary_preictal(comparison: Comparison) -> bool:
    """Tell whether other preictal lengths are worth a test."""
    counts = comparison.counts
    return has_seizure_states(comparison) and all(map(counts.get, PREICTAL_PAIR))


def rows_of(table: pd.DataFrame, pair: Pair, estimator: str) -> pd.DataFrame:
    """Return a table's rows for one pair and estimator."""
    same_pair = (table["state_a"] == pair[0]) & (table["state_b"] == pair[1])
    return table[same_pair & (table["estimator"] == estimator)]


def _stack(tables: Iterable[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    found = list(tables)
    return (
        pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=columns)
    )


def compare_states(
    selfsim: SelfSim,
    states: Any = None,
    *,
    covariates: Any = None,
    alpha: float = defaults.ALPHA,
    adjustment: str = "bh",
    min_windows: int = defaults.MIN_WINDOWS,
    rng: Seed = 0,
    verbose: Any = None,
) -> Comparison:
    """Compare each pair of states, for each estimator and component.

    The papers' rank-sum test takes windows as independent, and finds differences
    wherever the EEG drifts. The circular-shift test beside it allows for drift, and
    :meth:`Comparison.checks` asks what else could explain a difference.

    Parameters
    ----------
    selfsim : SelfSim
        One patient's windows.
    states : array-like | str | None
        A label per window, missing where it has none, or the name of a column of the
        metadata. None uses :func:`label_states`, or the events of Epochs that have
        no seizures.
    covariates : array-like, shape (windows, columns) | None
        What the ``sleep`` check allows for, such as the stages from
        :func:`read_hypnogram`. Text and a few whole numbers are taken as classes.
        None uses a hypnogram among the annotations, or else the slow-wave covariate.
    alpha : float
        The level of the tests, and the false discovery rate.
    adjustment : "bh" | "by" | "holm"
        The adjustment over a measure's components: Benjamini and Hochberg's, as in the
        papers; Benjamini and Yekutieli's, for any dependence; or Holm's, which
        controls the family-wise error.
    min_windows : int
        A pair is skipped if a state has fewer usable windows.
    rng : int | numpy.random.Generator | None
        The seed of the block test's surrogates.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    comparison : Comparison
        The tests, effect sizes, verdicts and checks.

    Examples
    --------
    >>> comparison = ms.compare_states(selfsim, ms.label_states(selfsim, preictal=60))
    >>> comparison.summary()["state_a"].tolist()
    ['ictal', 'ictal', 'preictal']
    """
    check_alpha(alpha)
    check_adjustment(adjustment)
    check_count(min_windows, "min_windows", minimum=2)
    with log_level("error"):  # its note is given below
        labels = resolve_states(selfsim, states)
    if covariates is not None:
        covariates = checks.covariate_table(covariates, selfsim)
    sample = Sample.of(selfsim, labels)
    counts = {s: int(np.sum(sample.labels == s)) for s in state_order(labels)}
    tests, skipped = {}, {}
    for pair in combinations(counts, 2):
        if short := [state for state in pair if counts[state] < min_windows]:
            skipped[pair] = _too_few(
                selfsim, {s: counts[s] for s in short}, min_windows
            )
        else:
            tests[pair] = joint_test(sample, pair)

    doubts = origin_note(selfsim, states), uneven_loss_note(selfsim, labels)
    notes = [note for note in doubts if note]
    if len(counts) < 2:
        text = "The labels hold fewer than two states, so nothing is compared."
        notes.append(Note("states", text))
    if tests and selfsim.parameters["step"] < selfsim.parameters["duration"]:
        text = (
            "The windows overlap, which makes the rank-sum test's p-values smaller "
            "still. The shift test allows for it."
        )
        notes.append(Note("method", text))
    with log_level(verbose):
        for (a, b), reason in skipped.items():
            logger.info(f"Skipping {a} vs {b}. {reason}")
        emit_all(notes)
    seed = int(make_rng(rng).integers(2**32))
    return Comparison(
        selfsim,
        labels,
        counts,
        alpha,
        skipped,
        tuple(notes),
        adjustment,
        sample,
        tests,
        Checker(selfsim, labels, sample, covariates, alpha, seed),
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
