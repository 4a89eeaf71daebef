"""A cohort's index page. It has no script, so it stays quick with many patients."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup
from scipy.special import ndtri, stdtrit

from .. import markup
from ..markup import badge, bullets, heading, paragraph, table
from ..stats.checks import CHECKS, HOLDS, format_p
from ..stats.cohort import GROUP
from ..stats.sample import PREICTAL_PAIR
from ..stats.verdict import CANNOT_ANSWER
from ..wording import count, some
from . import page
from .alarms import cohort_alarms
from .summary import (
    BEFORE,
    CHECK_TITLES,
    DURING,
    PREICTAL_ONLY,
    grid,
    interval,
    outcome,
    signed,
)

Row = Mapping[str, Any]
QUESTIONS: dict[tuple[object, ...], str] = {
    PREICTAL_PAIR: BEFORE,
    ("ictal", "interictal"): DURING,
    ("ictal", "preictal"): DURING,
}
FEW = 3  # failures, or persons with several cases, that are spelt out at once
MANY = 40  # persons, beyond which a forest plot scrolls by itself


@dataclass(frozen=True)
class CohortPage:
    """The patients, their verdicts, and the tests across them."""

    cases: pd.DataFrame  # patient, person, link, simulated, hours, seizures, notes
    tables: Mapping[str, pd.DataFrame]  # the patients' summary, checks, changes, scores
    pooled: pd.DataFrame
    tests: pd.DataFrame
    failures: dict[str, str]
    alpha: float
    alarms: pd.DataFrame | None = None

    def write(self, path: Path) -> None:
        """Write the page."""
        simulated = "simulated " * bool(self.cases["simulated"].all())
        title = f"Self-similarity in a {simulated}cohort"
        alarms = () if self.alarms is None else cohort_alarms(self.alarms)
        body = page.block(
            "report",
            *self._head(title),
            *self._questions(),
            page.fold("Detection and forecasting", alarms, is_open=True),
            page.fold("Patients", self._patients(), is_open=self.tests.empty),
            page.fold("Counts and estimators (descriptive)", self._effects()),
        )
        markup.write_page(path, title, [body], page.style())

    def _head(self, title: str) -> Iterator[Markup]:
        cases, n_simulated = self.cases, self.cases["simulated"].sum()
        simulated = f"The data of {count(n_simulated, 'patient')} is simulated."
        yield page.block(
            "masthead",
            markup.headline(title),
            *[paragraph(simulated, "warning")] * bool(n_simulated),
            paragraph(markup.DISCLAIMER, "aside"),
        )
        shared = [
            f" {' and '.join(names)} are one person, counted once."
            for _, names in cases.groupby("person")["patient"]
            if len(names) > 1
        ]
        if len(shared) > FEW:
            shared = [f" {len(shared)} persons have several cases, and count once."]
        yield paragraph(
            f"{count(len(cases), 'patient')} "
            f"({count(cases['person'].nunique(), 'person')}), "
            f"with {cases['hours'].sum():.1f} hours of EEG and "
            f"{count(cases['seizures'].sum(), 'seizure')}. Each is tested alone."
            + "".join(shared),
            "patient",
        )
        if self.failures:
            yield Markup(
                '<details class="doubts failures warning"{}><summary>'
                "<b>Not analysed:</b> <span>{}</span></summary>{}</details>"
            ).format(
                " open" * (len(self.failures) <= FEW),
                some(self.failures),
                bullets(f"{name}: {why}" for name, why in self.failures.items()),
            )

    def _questions(self) -> Iterator[Markup]:
        """Give a fold for each length and pair. Each question's first is open."""
        rows = self.pooled.to_dict("records")
        lengths = list(dict.fromkeys(row["duration"] for row in rows))
        order = [*QUESTIONS, *((row["state_a"], row["state_b"]) for row in rows)]
        rows.sort(
            key=lambda row: (
                lengths.index(row["duration"]),
                order.index((row["state_a"], row["state_b"])),
            )
        )
        opened, unposed = set(), []
        for row in rows:
            duration, a, b = (row[column] for column in GROUP)
            what = f"{a} vs {b} in {duration:g} s windows"
            if not row["n_persons"]:
                unposed.append(what)
                continue
            question = QUESTIONS.get((a, b), "")
            title = f"{question}? {what.capitalize()}" if question else what
            yield page.fold(title, self._forest(row), is_open=question not in opened)
            opened.add(question)
        if not opened:
            yield paragraph(
                "No pair of states could be tested in any patient.", "warning"
            )
        elif unposed:
            asked = markup.strong("No patient has enough windows for:")
            yield paragraph(markup.join([asked, f"{some(unposed)}."]), "unposed")

    def _rows(self, name: str, pooled: Row, *keys: str) -> dict[Any, Row]:
        """Return one question's rows of a table, by patient and any other keys."""
        rows = self.tables[name]
        for column in rows.columns.intersection(GROUP):
            rows = rows[rows[column] == pooled[column]]
        return {
            (row["patient"], *(row[key] for key in keys)): row
            for row in rows.to_dict("records")
        }

    def _forest(self, pooled: Row) -> Iterator[Markup]:
        is_preictal = (pooled["state_a"], pooled["state_b"]) == PREICTAL_PAIR
        verdicts, changes = self._rows("summary", pooled), self._rows("changes", pooled)
        checks, scores = (self._rows(n, pooled, "check") for n in ("checks", "scores"))
        asked = [name for name in CHECKS if is_preictal or name not in PREICTAL_ONLY]
        mean = _mean_change(list(changes.values()), self.alpha)
        sizes = Scale.of([*map(_ends, changes.values()), _ends(mean)])
        z = {key[0]: row["z"][0] for key, row in scores.items() if key[1] == "timing"}
        bound = float(ndtri(1 - self.alpha / 2))
        z_scale = Scale.of(
            [[value] for value in (*z.values(), pooled["z_pooled"])], bound
        )

        def cells(case: Any) -> list[str]:
            key = (case.patient,)
            change, verdict = changes.get(key, {}), verdicts.get(key, {})
            found = [checks.get((case.patient, name)) for name in asked]
            return [
                markup.link(case.link, case.patient) + self._simulated(case),
                str(case.seizures),
                sizes.mark(*_ends(change)),
                _written(change),
                *[z_scale.mark(z.get(case.patient, np.nan))] * is_preictal,
                *(outcome(row["outcome"], brief=True) if row else "" for row in found),
                _brief(verdict),
            ]

        lines: dict[str, list[list[str]]] = {}
        for case in self.cases.itertuples():
            lines.setdefault(case.person, []).append(cells(case))
        stack = Markup("<div>{}</div>")
        rows = [
            own[0]
            if len(own) == 1
            else [
                Markup().join(map(stack.format, cell))
                for cell in zip(*own, strict=True)
            ]
            for own in lines.values()
        ]
        held = [row for row in checks.values() if row["outcome"] == HOLDS]
        passed = [{r["person"] for r in held if r["check"] == name} for name in asked]
        total = [
            "Pooled" if is_preictal else "Mean",
            str(self.cases["seizures"].sum()),
            sizes.mark(*_ends(mean), is_pooled=True),
            _written(mean),
            *[z_scale.mark(pooled["z_pooled"], is_pooled=True)] * is_preictal,
            *(f"{len(own)} ✓" for own in passed),
            ""
            if pd.isna(pooled["p_pooled"])
            else f"p = {format_p(pooled['p_pooled'])}",
        ]
        what = next((row["what"] for row in changes.values()), "The measure")
        titles = ["Person", "Seizures", f"{what}: change" + sizes.ticks(), ""]
        titles += ["Block test, z" + z_scale.ticks()] * is_preictal
        titles += [*map(CHECK_TITLES.__getitem__, asked), "Conclusion"]
        if is_preictal:
            text = pooled["conclusion"]
            yield paragraph(f"{text[0].upper()}{text[1:]}.", "conclusion")
        else:
            yield paragraph(
                f"{pooled['n_differ']} of {count(pooled['n_persons'], 'person')} pass "
                "the shift test. This is descriptive: the pooled test is for preictal "
                "change.",
                "conclusion",
            )
        kind = "wide" + " long" * (len(rows) > MANY)
        yield page.block(kind, grid(titles, [total, *rows], "forest"))
        yield paragraph(self._legend(is_preictal), "aside")

    def _simulated(self, case: Any) -> str:
        return " (simulated)" * (case.simulated and not self.cases["simulated"].all())

    def _legend(self, is_preictal: bool) -> str:
        text = (
            "✓ passed, ✗ failed, ? could not be checked. A change is the first state's "
            f"median less the second's, with its {100 * (1 - self.alpha):g} % "
            "interval. Its diamond is the persons' mean with Student's interval, which "
            "allows for neither the time of day nor sleep."
        )
        return text + is_preictal * (
            " The conclusion rests on the block tests, pooled, which allow for the "
            "time of day, a trend and the after-effect of seizures; chance mostly "
            "keeps z within the shade. Seizures that keep to sleep can fake the first "
            "p, and a poor measure of sleep the second."
        )

    def _patients(self) -> Iterator[Markup]:
        links = [
            markup.link(case.link, case.patient) + " (simulated)" * case.simulated
            for case in self.cases.itertuples()
        ]
        rows = self.cases.assign(link=pd.Series(links, self.cases.index, dtype=object))
        headers = {"link": "Patient", "hours": "Hours", "seizures": "Seizures"}
        yield table(rows, headers | {"notes": "Notes"}, limit=len(rows))

    def _effects(self) -> Iterator[Markup]:
        if self.tests.empty:
            return
        rows = _named(self.tests)
        rows["share"] = (
            rows["n_differ"].astype(str) + " of " + rows["n_persons"].astype(str)
        )
        what = {"window": "Window", "pair": "States"}
        yield heading("How many show each effect?")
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
        yield heading("Which way, and which estimator wins?")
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


@dataclass(frozen=True)
class Scale:
    """An axis about zero, on which each row of a forest plot draws its own mark."""

    limit: float
    shaded: float

    @classmethod
    def of(cls, rows: Sequence[Sequence[float]], shaded: float = 0.0) -> "Scale":
        """Fit every estimate, and the intervals unless they dwarf those."""
        sizes = np.nan_to_num(abs(np.array(rows, float)))
        reach = max(min(sizes.max(), 3 * sizes[:, 0].max()), 1.5 * shaded) or 1.0
        unit = 10 ** np.floor(np.log10(reach)) / 2
        return cls(float(unit * np.ceil(reach / unit)), shaded)

    def ticks(self) -> Markup:
        """Label the ends and the middle."""
        return Markup(
            '<span class="ticks"><i>−{0:g}</i><i>0</i><i>+{0:g}</i></span>'
        ).format(self.limit)

    def mark(
        self,
        value: float,
        low: float = np.nan,
        high: float = np.nan,
        *,
        is_pooled: bool = False,
    ) -> Markup:
        """Draw an estimate with its interval, as far as they are known."""
        parts = [self._stroke("shade", -self.shaded, self.shaded)] * bool(self.shaded)
        if not np.isnan(low):
            parts.append(self._stroke("interval", low, high))
        if not np.isnan(value):
            kind = "diamond" if is_pooled else "estimate"
            parts.append(
                f'<i class="{kind}" style="left:{self._at(value):.1f}%" '
                f'title="{value:.3g}"></i>'
            )
        return Markup(f'<div class="lane">{"".join(parts)}</div>')

    def _at(self, value: float) -> float:
        return 50 + 50 * max(-1.0, min(value / self.limit, 1.0))

    def _stroke(self, kind: str, low: float, high: float) -> str:
        left, right = self._at(low), 100 - self._at(high)
        return f'<i class="{kind}" style="left:{left:.1f}%;right:{right:.1f}%"></i>'


def _ends(change: Row) -> list[float]:
    values = (change.get(f"difference{end}") for end in ("", "_low", "_high"))
    return [np.nan if value is None else value for value in values]


def _written(change: Row) -> Markup:
    if np.isnan(_ends(change)[0]):
        return Markup("<small>too few windows</small>")
    return Markup("{} <small>{}</small>").format(
        signed(change["difference"]), interval(change)
    )


def _brief(verdict: Row) -> Markup:
    """Give a patient's conclusion, with what qualifies its verdict in small type."""
    first = verdict.get("verdict", CANNOT_ANSWER)
    rest = verdict.get("conclusion", "").removeprefix(first).lstrip("; ")
    return Markup("{} <small>{}</small>").format(badge(first), rest)


def _mean_change(changes: Sequence[Row], alpha: float) -> Row:
    """Average the persons' changes, each of which is the mean of their cases'."""
    table = pd.DataFrame(changes, columns=["person", "difference"])
    values = table.astype({"difference": float}).groupby("person")["difference"].mean()
    mean, margin = values.mean(), stdtrit(len(values) - 1, 1 - alpha / 2) * values.sem()
    ends = {"difference_low": mean - margin, "difference_high": mean + margin}
    return {"difference": mean} | ends


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(
        window=rows["duration"].map("{:g} s".format), pair=markup.pair_names(rows)
    )
