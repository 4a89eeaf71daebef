"""What a patient's templates show: rows picked from finished tables, and charts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from ..channels.positions import FEWEST_CHANNELS, scalp_points
from ..features.convert import channel_measure
from ..features.selfsim import SelfSim, has_aligned_windows, has_fit, with_diagrams
from ..notes import Note
from ..stats import sentences
from ..stats.changes import MAIN, SECOND, by_band
from ..stats.checks import CHECKS
from ..stats.checks.check import CANNOT_CHECK, HOLDS, Check
from ..stats.comparison import Comparison, pair_results, state_lengths
from ..stats.distances import StateLengths
from ..stats.ranks import ADJUSTMENTS
from ..stats.tables import PatientTables, has_usable_windows, most_telling_first
from ..stats.verdict import CANNOT_ANSWER
from ..stats.windows import Pair, rows_of
from ..viz.parts import tied_components
from . import charts
from .alarms import risk_chart, score_rows
from .overview import overview, questions, why_untested, window_counts
from .plotly import Panel

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

Row = dict[str, Any]


class Finding(NamedTuple):
    """One pair of states: its row of the summary, its changes and its checks."""

    pair: Pair
    verdict: Row
    was_tested: bool
    change: Row | None  # the one to show, in the main band
    second_change: Row | None
    checks: dict[str, Row]
    ties: list[str]  # other components with the AUC of the one that stands out most

    @property
    def has_result(self) -> bool:
        """Whether any test found a difference."""
        return any(row["outcome"] == HOLDS for row in self.checks.values())


@dataclass(frozen=True, eq=False)
class Length:
    """The results at one window length."""

    comparison: Comparison
    tables: PatientTables

    @property
    def duration(self) -> float:
        """The windows' length in seconds."""
        return self.comparison.selfsim.parameters["duration"]

    @property
    def window_counts(self) -> str:
        """How many windows each state has, in words."""
        return window_counts(self.comparison)

    @property
    def has_aligned_windows(self) -> bool:
        """Whether some windows begin with an event, and not on the grid."""
        return has_aligned_windows(self.comparison.selfsim)

    @cached_property
    def findings(self) -> list[Finding]:
        """Every pair of states."""
        return [self._finding(pair) for pair in pair_results(self.comparison)]

    @cached_property
    def answers(self) -> dict[str, Finding]:
        """The questions that were tested, or whose change can at least be given."""
        findings = {finding.pair: finding for finding in self.findings}
        asked = {
            text: findings[pair] for text, pair in questions(self.comparison).items()
        }
        return {text: finding for text, finding in asked.items() if finding.change}

    @property
    def checks(self) -> list[Check]:
        """The checks that apply to any of those questions."""
        pairs = [answer.pair for answer in self.answers.values() if answer.was_tested]
        return [check for check in CHECKS if any(map(check.applies_to, pairs))]

    @property
    def untested(self) -> str:
        """One line on the questions that had too few windows, if any."""
        pairs = questions(self.comparison).values()
        rows = [
            finding.verdict
            for finding in self.findings
            if finding.pair in pairs and not finding.was_tested
        ]
        return why_untested(rows) if rows else ""

    @property
    def ictal_is_descriptive(self) -> bool:
        """Whether seizures have windows, but no test can judge them."""
        verdicts = self.tables.summary.query("state_a == 'ictal'")["verdict"]
        has_windows = len(self.tables.seizure_changes) > 0
        return has_windows and len(verdicts) > 0 and (verdicts == CANNOT_ANSWER).all()

    @property
    def p_value_panels(self) -> list[Panel]:
        """The chart of sorted p-values, unless there are too many pairs."""
        return charts.p_values(self.comparison) if _can_draw(self.comparison) else []

    def _finding(self, pair: Pair) -> Finding:
        changes = rows_of(self.tables.changes, pair)
        shown = changes[changes["is_headline"].astype(bool)].to_dict("records")
        by_name = {row["band"]: row for row in shown}
        checks = rows_of(self.tables.checks, pair).to_dict("records")
        verdict = rows_of(self.tables.summary, pair).to_dict("records")[0]
        ties = []
        if pd.notna(verdict["component"]):
            leader = verdict["estimator"], int(verdict["component"])
            ties = tied_components(self.comparison, pair, *leader)
        return Finding(
            pair=pair,
            verdict=verdict,
            was_tested=pair in self.comparison.pairs,
            change=by_name.get(MAIN),
            second_change=by_name.get(SECOND),
            checks={row["check"]: row for row in checks},
            ties=ties,
        )


@dataclass(frozen=True, eq=False)
class PatientContent:
    """A patient's results, one comparison per window length."""

    comparisons: Sequence[Comparison]
    tables: PatientTables
    alarms: Sequence["Alarms"]
    corrections: pd.DataFrame = field(default_factory=pd.DataFrame)  # those applied

    @cached_property
    def shown(self) -> list[Comparison]:
        """The comparisons in the order of the page. The first gets every figure."""
        return most_telling_first(self.comparisons)

    @property
    def selfsim(self) -> SelfSim:
        """The result that the figures show."""
        return self.shown[0].selfsim

    @cached_property
    def lengths(self) -> list[Length]:
        """The results of each window length."""
        return [
            Length(
                comparison, self.tables.at(comparison.selfsim.parameters["duration"])
            )
            for comparison in self.shown
        ]

    @property
    def overview(self) -> str:
        """How much was analysed, in words."""
        return overview(self.selfsim)

    @property
    def has_fit(self) -> bool:
        """Whether the features were computed from samples."""
        return has_fit(self.selfsim)

    @property
    def channel_measure(self) -> str:
        """The measure that the scalp maps show."""
        return channel_measure(self.selfsim)

    @cached_property
    def second_band(self) -> tuple[float, float] | None:
        """The second band in Hz, if there is one."""
        second = by_band(self.selfsim).get(SECOND)
        return None if second is None else second.band

    @cached_property
    def notes(self) -> list[Note]:
        """The notes of every window length, each once."""
        return notes_of(self.comparisons)

    @cached_property
    def lost_files(self) -> dict[str, str]:
        """Why each file was not analysed."""
        lost = dict(self.selfsim.skipped)
        for comparison in self.comparisons:
            lost |= comparison.selfsim.failures
        return lost

    @property
    def unusable(self) -> pd.DataFrame:
        """The number of unusable windows of each length, by reason."""
        rows = []
        for comparison in self.comparisons:
            selfsim = comparison.selfsim
            reasons = selfsim.metadata.loc[~selfsim.metadata["ok"], "reason"]
            for reason, n in reasons.value_counts().items():
                rows.append((selfsim.parameters["duration"], reason, n, len(selfsim)))
        return pd.DataFrame(rows, columns=["duration", "reason", "n", "n_windows"])

    @property
    def alarm_sections(self) -> list[Row]:
        """Each task's result, with its chart and its scores."""
        return [
            {
                "alarms": alarms,
                "panels": [risk_chart(alarms)] if alarms.risk.notna().any() else [],
                "scores": score_rows(alarms.scores()),
            }
            for alarms in self.alarms
        ]

    @property
    def state_lengths(self) -> StateLengths | None:
        """The lengths of the seizure states, if those were compared."""
        return state_lengths(self.shown[0])

    @property
    def adjustment(self) -> str:
        """Whose rule adjusts the p-values of a measure's components."""
        return ADJUSTMENTS[self.shown[0].adjustment]

    @property
    def check_methods(self) -> list[str]:
        """The sentence of each check that was made."""
        results = [r for c in self.comparisons for r in pair_results(c).values()]
        texts = []
        for check in CHECKS:
            for result in (result.checks[check.name] for result in results):
                if pd.notna(result.p) or result.outcome != CANNOT_CHECK:
                    texts.append(sentences.fill(check.method, result.reasons[0].values))
        return list(dict.fromkeys(texts))

    def figures(self) -> dict[str, Any]:
        """Return the panels of each figure. One that cannot be drawn has none."""
        comparison = self.shown[0]
        selfsim = self.selfsim
        names = (
            "distributions",
            "octaves",
            "effects",
            "seizures",
            "diagrams",
            "sources",
        )
        figures: dict[str, Any] = dict.fromkeys(
            (*names, "medians", "differences", "ranking", "unplaced"), ()
        )
        if not has_usable_windows(comparison):
            return figures
        tables = self.lengths[0].tables
        figures["distributions"] = charts.distributions(comparison, tables.states)
        figures["octaves"] = charts.octaves(comparison)
        figures["sources"] = charts.source_maps(comparison)
        if with_diagrams(selfsim) and len(tables.fit):
            figures["diagrams"] = charts.diagrams(comparison)
        if _can_draw(comparison):
            figures["effects"] = charts.effects(comparison)
            if tables.seizure_effects["seizure"].nunique() > 1:
                figures["seizures"] = charts.seizures(comparison)
        if tables.states["channel"].isna().all():
            return figures
        points = scalp_points(selfsim.info)
        if len(points) < FEWEST_CHANNELS:
            figures["ranking"] = charts.ranked_channels(comparison, tables.channels)
            return figures
        figures["medians"] = charts.median_maps(comparison, tables.states, points)
        figures["unplaced"] = [name for name in selfsim.ch_names if name not in points]
        if _can_draw(comparison):
            figures["differences"] = charts.difference_maps(comparison, points)
        return figures


def notes_of(comparisons: Sequence[Comparison]) -> list[Note]:
    """Return the notes of a patient's results and comparisons, each once."""
    notes = [note for c in comparisons for note in (*c.selfsim.notes, *c.notes)]
    return list(dict.fromkeys(notes))


def _can_draw(comparison: Comparison) -> bool:
    return 0 < len(comparison.pairs) <= charts.MAX_PAIRS
