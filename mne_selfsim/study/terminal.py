"""A study's findings as lines of text."""

import textwrap
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..alarms.scoring import LEAD
from ..report.overview import recorded_time, why_untested
from ..stats.changes import LEAD_UP, MAIN, SECOND
from ..stats.persons.design import STATE
from ..stats.persons.result import GroupComparison
from ..stats.persons.values import MEAN
from ..stats.verdict import CANNOT_ANSWER, DIFFERS, SHIFT_TEST, TRIAL_TEST
from ..wording import count, format_p, hertz, listed, signed
from .findings import Findings, Rows

WIDTH = 80
MAX_SEIZURES = 8  # that are described one by one
REFERENCES = {
    "before it": f"the {LEAD_UP / 60:g} min before it",
    "outside seizures": "all windows outside seizures",
}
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
    verdicts = findings.tables["summary"]
    if verdicts and all(row["reason"] == "no_seizures" for row in verdicts):
        lines += [*_median_lines(findings), why_untested(verdicts)]
    else:
        for position, (duration, counts) in enumerate(findings.windows):
            lines.append(f"{duration:g} s windows: {counts}")
            # Descriptions of one length are enough.
            lines += _answer_lines(findings, duration, describe=position == 0)
    for row in findings.tables["alarms"]:
        lines.append(f"{row['task'].capitalize()}: {row['conclusion']}")
    lines += [f"Left out: {file}: {why}" for file, why in findings.skipped.items()]
    if findings.n_notes:
        lines.append(f"The report has {count(findings.n_notes, 'note')} on the data.")
    return lines


def _median_lines(findings: Findings) -> list[str]:
    """Describe a recording that has no states to compare."""
    lines = []
    for values in findings.tables["persons"]:
        rows = [
            row
            for row in values["medians"]
            if row["channel"] == MEAN and row["band"] == MAIN
        ]
        if not rows:
            continue
        (duration,) = values["durations"]
        windows = count(rows[0]["n_windows"], "window")
        medians = ", ".join(f"{row['measure']} {row['value']:.2f}" for row in rows)
        lines.append(
            f"Median of {windows} of {duration:g} s{_in_band(rows[0])}: {medians}"
        )
    return lines


def _answer_lines(findings: Findings, duration: float, *, describe: bool) -> list[str]:
    """Give the answers of one window length, with the differences first."""
    verdicts = _at(findings, "summary", duration)
    tested = [row for row in verdicts if row["p_joint"] is not None]
    untested = [row for row in verdicts if row["p_joint"] is None]
    changes = _at(findings, "headlines", duration)
    lines = []
    for row in sorted(tested, key=lambda row: row["verdict"] != DIFFERS):
        lines.append(f"  {_pair(row)}: {row['conclusion']} ({_p_value(row)})")
        lines += _size_lines(row, changes)
    if describe:
        for row in untested:
            if sizes := _size_lines(row, changes):
                lines += [f"  {_pair(row)}: descriptive only", *sizes]
        seizure_changes = _at(findings, "seizure_changes", duration)
        lines += _seizure_lines(verdicts, seizure_changes, findings.n_seizures)
    if untested and (describe or tested):
        lines.append(f"  {why_untested(untested)}")
    return lines


def _in_band(row: Row) -> str:
    if pd.isna(row["band_low"]):
        return ""
    return f" at {hertz(row['band_low'], row['band_high'])}"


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
        line = f"    {change['what']}{_in_band(change)}: {signed(change['difference'])}"
        if change["band"] == MAIN and change["state_a"] == "preictal":
            line += ", not adjusted for sleep"
        if change["band"] == SECOND and verdict["verdict_second_band"] != CANNOT_ANSWER:
            p = format_p(verdict["p_second_band"])
            line += f", {verdict['verdict_second_band']} (p = {p})"
        lines.append(line)
    return lines


def _seizure_lines(verdicts: Rows, changes: Rows, n_seizures: int) -> list[str]:
    """Describe each seizure, if no test could judge them."""
    answers = {row["verdict"] for row in verdicts if row["state_a"] == "ictal"}
    rows = [row for row in changes if row["band"] == MAIN]
    if answers != {CANNOT_ANSWER} or not rows:
        return []
    what = rows[0]["what"] + _in_band(rows[0])
    lines = [f"  Seizure by seizure (descriptive), {what}:"]
    for row in rows[:MAX_SEIZURES]:
        lines.append(
            f"    seizure {row['seizure']}: {signed(row['difference'])} against "
            f"{REFERENCES[row['reference']]}"
        )
    if len(rows) > MAX_SEIZURES:
        lines.append(f"    tables/seizure-changes.csv has all {len(rows)}.")
    if len(rows) < n_seizures:
        others = count(n_seizures - len(rows), "other seizure")
        lines.append(f"    No usable window lies in the {others}.")
    return lines


def cohort_lines(
    patients: Mapping[str, Findings],
    groups: GroupComparison | None,
    pooled: pd.DataFrame,
    alarms: pd.DataFrame | None,
) -> list[str]:
    """Give the answers across persons, and then count the patients' own."""
    n_simulated = sum(findings.simulated for findings in patients.values())
    time = recorded_time(3600 * sum(findings.hours for findings in patients.values()))
    title = f"A cohort of {count(len(patients), 'patient')}, with {time} of EEG"
    lines = [f"{title} ({n_simulated} simulated)" if n_simulated else title]
    for row in pooled[pooled["n_pooled"] > 0].itertuples():
        lines.append(f"Pooled test, {row.duration:g} s windows: {row.conclusion}")
    if groups is not None:
        lines += _group_lines(groups, len(patients))
    if alarms is not None:
        lines += _alarm_lines(alarms)
    lines += _tally_lines(patients)
    for name, findings in patients.items():
        for file, why in findings.skipped.items():
            lines.append(f"Left out: {name}/{file}: {why}")
    return lines


def _alarm_lines(alarms: pd.DataFrame) -> list[str]:
    lines = []
    for row in alarms.itertuples():
        task = f"{row.task} of lead seizures" if row.seizures == LEAD else row.task
        if row.conclusion:
            lines.append(f"Cohort, {task}: {row.conclusion}")
    return lines


def _tally_lines(patients: Mapping[str, Findings]) -> list[str]:
    """Count the verdicts of each pair that was tested in some patient."""
    tallies: dict[str, Counter[str]] = {}
    for findings in patients.values():
        duration, _ = findings.windows[0]
        for row in _at(findings, "summary", duration):
            if row["p_joint"] is not None:
                tallies.setdefault(_pair(row), Counter())[row["verdict"]] += 1
    lines = []
    for pair, tally in tallies.items():
        tally[CANNOT_ANSWER] += len(patients) - tally.total()  # too few windows
        counts = [f'{n} "{verdict}"' for verdict, n in tally.most_common() if n]
        lines.append(f"Each patient alone, {pair}: {', '.join(counts)}")
    return lines


def _group_lines(groups: GroupComparison, n_patients: int) -> list[str]:
    """Give each pair's tests under their conclusions, with the differences first."""
    summary = groups.summary()
    if summary.empty:
        return [
            "Nothing was compared across persons. Name their conditions or groups with "
            "--design, or their states with --annotations."
        ]
    lines = []
    for _, tests in summary.groupby(["level_a", "level_b"], sort=False):
        fullest = tests.loc[tests["n_persons"].idxmax()]
        lines.append(_group_title(groups, fullest))
        tests = tests.sort_values("verdict", key=lambda v: v != DIFFERS, kind="stable")
        for conclusion, rows in tests.groupby("conclusion", sort=False):
            lines.append(f"  {conclusion}")
            lines += [
                _group_test_line(row, fullest["n_persons"])
                for row in rows.to_dict("records")
            ]
    is_unanswered = (summary["verdict"] == CANNOT_ANSWER).all()
    some_lack_states = summary["n_persons"].max() < n_patients
    if groups.within == STATE and is_unanswered and some_lack_states:
        lines.append(
            "To compare states that more persons have, use --annotations or --design."
        )
    return lines


def _group_title(groups: GroupComparison, row: Row) -> str:
    persons = count(row["n_persons"], "person")
    if groups.between is not None:
        persons = f"{row['n_a']} and {count(row['n_b'], 'person')}"
    title = f"{row['level_a']} less {row['level_b']}, in {persons}"
    if groups.covariates:
        title += f", allowing for {listed(groups.covariates)}"
    return f"{title} ({100 * (1 - groups.alpha):g} % intervals):"


def _group_test_line(row: Row, n_persons: int) -> str:
    line = f"    {row['measure']}{_in_band(row)}: {signed(row['difference'])}"
    if pd.notna(row["low"]):
        line += f" ({signed(row['low'])} to {signed(row['high'])})"
    if row["verdict"] != CANNOT_ANSWER:
        line += f", adjusted p = {format_p(row['p_adjusted'])}"
    if row["n_persons"] < n_persons:
        line += f", n = {row['n_persons']}"
    return line
