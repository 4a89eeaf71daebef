"""A cohort's index page."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from markupsafe import Markup

from .. import markup
from ..markup import badge, bullets, heading, paragraph, table
from ..stats.sample import is_preictal_pair
from ..wording import count
from .alarms import cohort_alarms


@dataclass(frozen=True)
class CohortPage:
    """The patients, their verdicts, and the tests across them."""

    cases: pd.DataFrame  # patient, person, link, simulated, hours, seizures, notes
    summary: pd.DataFrame
    pooled: pd.DataFrame
    tests: pd.DataFrame
    failures: dict[str, str]
    alpha: float
    alarms: pd.DataFrame | None = None

    def write(self, path: Path) -> None:
        """Write the page."""
        simulated = "simulated " * bool(self.cases["simulated"].all())
        parts = [*self._head(), *self._pooled()]
        parts += () if self.alarms is None else cohort_alarms(self.alarms)
        parts += [*self._patients(), *self._effects()]
        markup.write_page(path, f"Self-similarity in a {simulated}cohort", parts)

    def _head(self) -> Iterator[Markup]:
        cases = self.cases
        if n_simulated := cases["simulated"].sum():
            text = f"The data of {count(n_simulated, 'patient')} is simulated."
            yield paragraph(text, "warning")
        yield paragraph(
            f"{count(len(cases), 'patient')} "
            f"({count(cases['person'].nunique(), 'person')}), "
            f"with {cases['hours'].sum():.1f} hours of EEG and "
            f"{count(cases['seizures'].sum(), 'seizure')}. Each is tested alone."
        )
        for _, names in cases.groupby("person")["patient"]:
            if len(names) > 1:
                yield paragraph(f"{' and '.join(names)} are one person, counted once.")
        yield paragraph(markup.DISCLAIMER, "aside")
        if self.failures:
            yield heading("Not analysed")
            yield bullets(f"{name}: {why}" for name, why in self.failures.items())

    def _pooled(self) -> Iterator[Markup]:
        rows = _named(self.pooled)
        rows = rows[is_preictal_pair(rows)]
        if rows.empty:
            return
        yield heading("Do they share a preictal change?")
        headers = {"window": "Window", "p_pooled": "Pooled p"}
        headers |= {"p_pooled_sleep": "Given sleep", "conclusion": "Conclusion"}
        yield table(rows, headers)
        yield paragraph(
            "Each person's block test, pooled. It allows for the time of day, a trend "
            "and the after-effect of seizures. Seizures that keep to sleep can fake "
            "the first p, and a poor measure of sleep the second.",
            "aside",
        )

    def _effects(self) -> Iterator[Markup]:
        if self.tests.empty:
            yield paragraph(
                "No pair of states could be tested in any patient.", "warning"
            )
            return
        rows = _named(self.tests)
        rows["share"] = (
            rows["n_differ"].astype(str) + " of " + rows["n_persons"].astype(str)
        )
        what = {"window": "Window", "pair": "States"}
        yield heading("How many show each effect? (descriptive)")
        yield table(
            rows.drop_duplicates(["window", "pair"]),
            what | {"share": "Persons who pass the shift test", "p_count": "p"},
        )
        yield paragraph(
            f"By the shift test at {self.alpha:g}, among those with enough windows. "
            "A test that was run but cannot answer counts as no difference. "
            "p is the binomial chance of so many if there were no effect in anyone. "
            "Seizures that keep to sleep or a time of day make it, and q below, far "
            "too small.",
            "aside",
        )
        yield heading("Which way, and which estimator wins? (descriptive)")
        headers = {
            "estimator": "Estimator",
            "median_auc": "Median AUC",
            "q_direction": "q",
        }
        yield table(rows, what | headers | {"wins": "Wins", "n_held_out": "Out of"})
        yield paragraph(
            "A person's AUC is the mean over components, and q tests it against 0.5 "
            "(Wilcoxon's signed ranks, adjusted over the estimators); that takes at "
            "least six persons. The winner's held-out AUC is furthest above its "
            "chance level; a tie is shared.",
            "aside",
        )

    def _patients(self) -> Iterator[Markup]:
        cases = self.cases.set_index("patient")
        links = [
            markup.link(case.link, case.Index) + " (simulated)" * case.simulated
            for case in cases.itertuples()
        ]
        rows = cases.assign(link=pd.Series(links, cases.index, dtype=object))
        headers = {
            "link": "Patient",
            "hours": "Hours",
            "seizures": "Seizures",
            "notes": "Notes",
        }
        if len(self.summary):
            for (window, pair), own in _named(self.summary).groupby(
                ["window", "pair"], sort=False
            ):
                name = f"{pair}, {window}"
                verdicts = list(map(badge, own["conclusion"]))
                rows[name] = pd.Series(verdicts, own["patient"], dtype=object)
                headers[name] = name
        yield heading("Patients")
        yield table(rows, headers, limit=len(rows))


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(
        window=rows["duration"].map("{:g} s".format), pair=markup.pair_names(rows)
    )
