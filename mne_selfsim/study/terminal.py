"""A study's findings as lines of text."""

import textwrap
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..alarms.scoring import LEAD
from ..report.overview import why_untested
from ..stats.changes import MAIN, SECOND
from ..stats.persons.result import GroupComparison
from ..stats.verdict import CANNOT_ANSWER, DIFFERS, SHIFT_TEST, TRIAL_TEST
from ..wording import count, format_p, hertz, signed, some
from .findings import Findings, Rows

WIDTH = 80
Row = Mapping[str, Any]


def wrap(line: str) -> str:
    """Break a line to fit a terminal, and indent what follows its start."""
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    return textwrap.fill(
        line,
        WIDTH,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def patient_lines(findings: Findings) -> list[str]:
    """Give one patient's answers, and then what could not be asked."""
    lines = [f"{findings.name}: {findings.overview}"]
    for position, (duration, counts) in enumerate(findings.windows):
        verdicts = _at(findings, "summary", duration)
        tested = [row for row in verdicts if row["p_joint"] is not None]
        untested = [row for row in verdicts if row["p_joint"] is None]
        changes = _at(findings, "headlines", duration)
        lines.append(f"{duration:g} s windows: {counts}")
        for row in sorted(tested, key=lambda row: row["verdict"] != DIFFERS):
            lines.append(f"  {_pair(row)}: {row['conclusion']} ({_p_value(row)})")
            lines += _size_lines(row, changes)
        if position == 0:  # descriptions of one length are enough
            for row in untested:
                if sizes := _size_lines(row, changes):
                    lines += [f"  {_pair(row)}: descriptive only", *sizes]
            lines += _seizure_lines(
                verdicts, _at(findings, "seizure_changes", duration)
            )
        if untested and (position == 0 or tested):
            lines.append(f"  {why_untested(untested)}")
    for row in findings.tables["alarms"]:
        lines.append(f"{row['task'].capitalize()}: {row['conclusion']}")
    lines += [f"Left out: {file}: {why}" for file, why in findings.skipped.items()]
    if findings.n_notes:
        lines.append(f"The report has {count(findings.n_notes, 'note')} on the data.")
    return lines


def _at(findings: Findings, table: str, duration: float) -> Rows:
    return [row for row in findings.tables[table] if row["duration"] == duration]


def _pair(row: Row) -> str:
    return f"{row['state_a']} vs {row['state_b']}"


def _p_value(verdict: Row) -> str:
    if verdict["p_trials"] is None:
        return f"{SHIFT_TEST} p = {format_p(verdict['p_joint'])}"
    return f"{TRIAL_TEST} p = {format_p(verdict['p_trials'])}"


def _size_lines(verdict: Row, changes: Rows) -> list[str]:
    lines = []
    for change in changes:
        if _pair(change) != _pair(verdict):
            continue
        line = f"    {change['what']}"
        if change["band_low"] is not None:
            line += f" at {hertz(change['band_low'], change['band_high'])}"
        line += f": {signed(change['difference'])}"
        if change["band"] == MAIN and change["state_a"] == "preictal":
            line += ", not adjusted for sleep"
        if change["band"] == SECOND and verdict["verdict_second_band"] != CANNOT_ANSWER:
            p = format_p(verdict["p_second_band"])
            line += f", {verdict['verdict_second_band']} (p = {p})"
        lines.append(line)
    return lines


def _seizure_lines(verdicts: Rows, changes: Rows) -> list[str]:
    """Describe each seizure, if no test could judge them."""
    answers = {row["verdict"] for row in verdicts if row["state_a"] == "ictal"}
    main = [row for row in changes if row["band"] == MAIN]
    if answers != {CANNOT_ANSWER} or not main:
        return []
    sizes = some((signed(row["difference"]) for row in main), limit=12)
    return [f"  Seizure by seizure (descriptive), {main[0]['what']}: {sizes}"]


def cohort_lines(
    patients: Mapping[str, Findings],
    groups: GroupComparison | None,
    pooled: pd.DataFrame,
    alarms: pd.DataFrame | None,
) -> list[str]:
    """Give the answers across persons, and then count the patients' own."""
    n_simulated = sum(findings.simulated for findings in patients.values())
    hours = sum(findings.hours for findings in patients.values())
    title = (
        f"A cohort of {count(len(patients), 'patient')}, with {hours:.1f} hours of EEG"
    )
    lines = [f"{title} ({n_simulated} simulated)" if n_simulated else title]
    for row in pooled[pooled["n_pooled"] > 0].itertuples():
        lines.append(f"Pooled test, {row.duration:g} s windows: {row.conclusion}")
    if groups is not None:
        lines += _group_lines(groups)
    if alarms is not None:
        for row in alarms.itertuples():
            if row.conclusion:
                task = (
                    f"{row.task} of lead seizures" if row.seizures == LEAD else row.task
                )
                lines.append(f"Cohort, {task}: {row.conclusion}")

    verdicts: dict[str, Counter[str]] = {}
    for findings in patients.values():
        duration, _ = findings.windows[0]
        for row in _at(findings, "summary", duration):
            if row["p_joint"] is not None:
                verdicts.setdefault(_pair(row), Counter())[row["verdict"]] += 1
    for pair, counts in verdicts.items():
        tally = ", ".join(f"{n} {verdict}" for verdict, n in counts.most_common())
        lines.append(f"Each patient alone, {pair}: {tally}")
    for name, findings in patients.items():
        lines += [f"Left out: {name}/{f}: {why}" for f, why in findings.skipped.items()]
    return lines


def _group_lines(groups: GroupComparison) -> list[str]:
    summary = groups.summary()
    if summary.empty:
        return [
            "Nothing was compared across persons. Name their conditions or groups with "
            "--design, or their states with --annotations."
        ]
    lines = []
    for (a, b), rows in summary.groupby(["level_a", "level_b"], sort=False):
        lines.append(f"{a} less {b}, in {count(rows['n_persons'].max(), 'person')}:")
        for row in rows.itertuples():
            line = f"  {row.measure}"
            if pd.notna(row.band_low):
                line += f" at {hertz(row.band_low, row.band_high)}"
            line += f": {signed(row.difference)}"
            if pd.notna(row.p_adjusted):
                line += f", adjusted p = {format_p(row.p_adjusted)}"
            lines.append(f"{line}; {row.conclusion}")
    return lines
