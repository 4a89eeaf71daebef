"""From the persons' medians to the tables of tests."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...notes import Note
from ...wording import hertz, some
from .. import sentences
from ..ranks import adjust
from ..reasons import Reason
from ..verdict import CANNOT_ANSWER, DIFFERS, NOT_SHOWN
from ..windows import stack
from . import values
from .clusters import cluster_p_values
from .comparable import Persons, check_bands, check_fits, comparability_notes
from .contrast import Contrast
from .matching import common_spellings
from .result import GroupComparison

NUMBERS = ["n_persons", "difference", "low", "high", "p", "p_adjusted"]
MORE = ["band", "n_a", "n_b", "mean_a", "mean_b", "effect_size", "n_higher"]
KEY = ["measure", "band_low", "band_high", "level_a", "level_b"]
SUMMARY_COLUMNS = [*KEY, *NUMBERS, "conclusion", *MORE, "verdict", "p_muscle"]
CHANNEL_COLUMNS = [*KEY, "channel", *NUMBERS, "conclusion", *MORE, "p_cluster"]
FOR_CONCLUSION = ["can_answer", "direction"]  # columns that are dropped afterwards


@dataclass(frozen=True, eq=False)
class Question:
    """What is compared: conditions within persons, or groups of them."""

    levels: Sequence[Hashable]
    within: str | None = None
    between: str | None = None
    groups: Mapping[str, Hashable] | None = None  # by person, with ``between``
    covariates: pd.DataFrame | None = None  # numbers, by person
    covariate_names: tuple[str, ...] = ()


def answer(
    question: Question, persons: Persons, alpha: float, seed: int
) -> GroupComparison:
    """Test each pair of levels, for each measure, band and channel."""
    check_fits(persons)
    check_bands(persons)
    notes = comparability_notes(persons, question.groups)
    table = _person_table(persons, question)
    levels = [level for level in question.levels if (table["condition"] == level).any()]
    positions: dict[str, tuple[float, float]] = {}
    for _, person in persons:
        positions |= person.positions
    exponents = {name for _, person in persons for name in person.exponents}
    durations = {duration for _, person in persons for duration in person.durations}
    notes += _missing_band_notes(table)

    summaries = []
    channel_tables = []
    for a, b in combinations(levels, 2):
        contrast = Contrast(a, b, question.between is None, question.covariates, alpha)
        summary, channels = _test_pair(contrast, table, positions, seed)
        p_muscle = _muscle_p(contrast, persons, question, seed)
        summary["p_muscle"] = np.where(
            summary["measure"].isin(exponents), p_muscle, np.nan
        )
        summaries.append(summary)
        channel_tables.append(channels)
        notes += _left_out_notes(contrast, table, persons)
    summary = stack(summaries, [*SUMMARY_COLUMNS, *FOR_CONCLUSION])
    summary["p_adjusted"] = adjust(summary["p"].to_numpy(float))
    summary["conclusion"] = [
        sentences.conclude_cohort(_reasons(row, alpha) + _muscle_reasons(row, alpha))
        for row in summary.itertuples()
    ]
    summary["verdict"] = [_verdict(row, alpha) for row in summary.itertuples()]
    channels = stack(channel_tables, [*CHANNEL_COLUMNS, *FOR_CONCLUSION])
    channels["conclusion"] = [
        sentences.conclude_cohort(_reasons(row, alpha)) for row in channels.itertuples()
    ]
    return GroupComparison(
        persons=table,
        levels=levels,
        within=question.within,
        between=question.between,
        covariates=question.covariate_names,
        durations=tuple(sorted(durations)),
        alpha=alpha,
        simulated=any(person.simulated for _, person in persons),
        notes=tuple(dict.fromkeys(notes)),
        _summary=summary[SUMMARY_COLUMNS],
        _channels=channels[CHANNEL_COLUMNS],
        _positions=positions,
    )


def _person_table(persons: Persons, question: Question) -> pd.DataFrame:
    """Stack the persons' medians. A person with several cases has their mean."""
    renamings = common_spellings(person.channels for _, person in persons)
    rows = []
    for (name, person), renaming in zip(persons, renamings, strict=True):
        for row in person.medians:
            channel = renaming.get(row["channel"], row["channel"])
            rows.append(row | {"person": name, "channel": channel})
    table = pd.DataFrame(rows, columns=values.COLUMNS)
    if question.groups is not None:
        table["condition"] = table["person"].map(question.groups)
    key = ["person", "condition", "measure", "band", "channel"]
    rules = {
        "band_low": "mean",
        "band_high": "mean",
        "value": "mean",
        "n_windows": "sum",
    }
    return table.groupby(key, sort=False).agg(rules).reset_index()[values.COLUMNS]


def _test_pair(
    contrast: Contrast,
    table: pd.DataFrame,
    positions: Mapping[str, tuple[float, float]],
    seed: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return one pair's tests of the means over components, and of the channels."""
    mean_rows = []
    channel_rows = []
    for (band, measure), rows in table.groupby(["band", "measure"], sort=False):
        a, b = (_by_channel(rows, level) for level in (contrast.a, contrast.b))
        key = {
            "measure": measure,
            "band": band,
            "band_low": rows["band_low"].dropna().quantile(interpolation="lower"),
            "band_high": rows["band_high"].dropna().quantile(interpolation="lower"),
            "level_a": contrast.a,
            "level_b": contrast.b,
        }
        tests = {}
        for channel in rows["channel"].unique():
            if channel not in a or channel not in b:
                continue
            if test := contrast.test(a[channel], b[channel]):
                floor = contrast.smallest_p(test["n_a"], test["n_b"])
                can_answer = floor <= contrast.alpha and "p" in test
                tests[channel] = key | test | {"can_answer": can_answer}
        if values.MEAN in tests:
            mean_rows.append(tests.pop(values.MEAN))
        clusters = {}
        if tests and contrast.covariates is None:
            clusters = cluster_p_values(contrast, a, b, positions, seed)
        adjusted = adjust(np.array([test.get("p", np.nan) for test in tests.values()]))
        for (channel, test), p in zip(tests.items(), adjusted, strict=True):
            p_cluster = clusters.get(channel, np.nan)
            channel_rows.append(
                test | {"channel": channel, "p_adjusted": p, "p_cluster": p_cluster}
            )
    return (
        pd.DataFrame(mean_rows, columns=[*SUMMARY_COLUMNS, *FOR_CONCLUSION]),
        pd.DataFrame(channel_rows, columns=[*CHANNEL_COLUMNS, *FOR_CONCLUSION]),
    )


def _by_channel(rows: pd.DataFrame, level: Hashable) -> pd.DataFrame:
    """Return one level's values, with a row per person and a column per channel."""
    at_level = rows[rows["condition"] == level]
    return at_level.pivot(index="person", columns="channel", values="value")


def _muscle_p(
    contrast: Contrast, persons: Persons, question: Question, seed: int
) -> float:
    """Return the p-value of the check of muscle, from the slopes that everyone has."""
    rows = []
    for name, person in persons:
        for row in person.slopes:
            if question.groups is None:
                is_compared = (row["a"], row["b"]) == (contrast.a, contrast.b)
            else:
                is_compared = question.groups[name] in (contrast.a, contrast.b)
            if is_compared:
                rows.append((name, row["slope"], *row["scores"]))
    table = pd.DataFrame(rows, columns=["person", "slope", "recorded", "cleaned"])
    if question.covariates is not None:
        table = table[table["person"].isin(question.covariates.index)]
    if table.empty:
        return np.nan
    wide = table.pivot_table(index="person", columns="slope").dropna(axis=1)
    if wide.empty:
        return np.nan
    scores = np.stack([wide["recorded"], wide["cleaned"]])
    rng = np.random.default_rng(seed)
    if question.groups is None:
        return contrast.paired_muscle_p(scores, rng)
    in_a = wide.index.to_series().map(question.groups) == contrast.a
    return contrast.unpaired_muscle_p(scores, in_a, rng)


def _missing_band_notes(table: pd.DataFrame) -> list[Note]:
    """Name the persons who lack a band that others have."""
    notes = []
    for _, rows in table.groupby("band"):
        lacking = table.loc[~table["person"].isin(rows["person"]), "person"].unique()
        if len(lacking):
            band = hertz(rows["band_low"].iloc[0], rows["band_high"].iloc[0])
            text = (
                f"The tests at {band} leave out {some(lacking)}, whose filters or "
                "windows do not support that band."
            )
            notes.append(Note("band", text))
    return notes


def _left_out_notes(
    contrast: Contrast, table: pd.DataFrame, persons: Persons
) -> list[Note]:
    """Name the persons who have no usable window at a level that they should have."""
    everyone = dict.fromkeys(name for name, _ in persons)
    if not contrast.is_paired:
        lacking = [name for name in everyone if name not in set(table["person"])]
        text = f"Persons without a usable window are left out: {some(lacking)}."
        return [Note("states", text)] if lacking else []
    notes = []
    for level in (contrast.a, contrast.b):
        present = set(table.loc[table["condition"] == level, "person"])
        if lacking := [name for name in everyone if name not in present]:
            text = (
                f"Persons without a usable {level} window are left out of its tests: "
                f"{some(lacking)}."
            )
            notes.append(Note("states", text))
    return notes


def _verdict(row: Any, alpha: float) -> str:
    if not row.can_answer:
        return CANNOT_ANSWER
    return DIFFERS if row.p_adjusted <= alpha else NOT_SHOWN


def _reasons(row: Any, alpha: float) -> list[Reason]:
    if _verdict(row, alpha) == CANNOT_ANSWER:
        if np.isnan(row.p) and min(row.n_a, row.n_b) > 2:
            return [Reason("no_model")]
        is_paired = row.n_persons == row.n_a
        if is_paired:
            return [Reason("few_persons", n=row.n_persons, alpha=alpha)]
        return [Reason("small_groups", n_a=row.n_a, n_b=row.n_b)]
    if _verdict(row, alpha) == NOT_SHOWN:
        return [Reason("levels_alike")]
    side = "higher" if row.direction > 0 else "lower"
    reasons = [Reason("levels_differ", side=side, a=row.level_a, b=row.level_b)]
    if row.direction * row.difference < 0:
        reasons.append(Reason("means_disagree"))
    return reasons


def _muscle_reasons(row: Any, alpha: float) -> list[Reason]:
    if _verdict(row, alpha) != DIFFERS:
        return []
    if np.isnan(row.p_muscle):
        return [Reason("group_muscle_unchecked")]
    if row.p_muscle <= alpha:
        return [Reason("group_beyond_muscle")]
    return [Reason("group_like_muscle")]
