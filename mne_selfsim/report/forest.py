"""Forest plots: each patient's own change and checks, under the cohort's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..stats.checks import CHECKS
from ..stats.checks.check import Check
from ..stats.cohort_changes import BAND, SIZE
from ..stats.windows import PREICTAL_PAIR, rows_of
from ..wording import hertz

Row = dict[str, Any]
LONGEST_INTERVAL = 3  # times the largest estimate; an arrow marks the rest


@dataclass(frozen=True)
class Scale:
    """An axis about zero, on which each row of a table draws its own mark."""

    limit: float
    shaded: float = 0.0

    @classmethod
    def of(cls, values: Any, shaded: float = 0.0) -> Self:
        """Fit every finite value: the estimates, and the ends of their intervals."""
        sizes = abs(np.array(values, float))
        reach = sizes[np.isfinite(sizes)].max(initial=0)
        reach = max(reach, 1.5 * shaded) or 1.0
        unit = 10 ** np.floor(np.log10(reach)) / 2
        return cls(float(unit * np.ceil(reach / unit)), shaded)

    def percent(self, value: float) -> float:
        """Return how far along the axis a value lies."""
        return round(50 + 50 * float(np.clip(value / self.limit, -1, 1)), 1)


@dataclass(frozen=True, eq=False)
class Forest:
    """One window length and pair of states."""

    pooled: Row
    mean: Row | None
    patients: Sequence[Row]  # each has a case, a verdict, a change and checks
    checks: Sequence[Check]
    is_preictal: bool
    uses_seizures: bool
    bands: dict[str, list[str]]  # the patients whose change is of each band
    sizes: Scale
    scores: Scale


def forests(
    *,
    cases: pd.DataFrame,
    pooled: pd.DataFrame,
    summary: pd.DataFrame,
    checks: pd.DataFrame,
    changes: pd.DataFrame,
    means: pd.DataFrame,
    alpha: float,
) -> list[Forest]:
    """Return a forest for each question that some patient could be tested on."""
    by_person = cases.sort_values("person", kind="stable").to_dict("records")
    plots = []
    for row in pooled[pooled["n_persons"] > 0].to_dict("records"):
        pair = row["state_a"], row["state_b"]
        pair_changes = _select(changes, row)
        pair_means = _select(means, row)
        verdicts = _by_patient(_select(summary, row))
        sizes = _by_patient(pair_changes)
        outcomes: dict[str, dict[str, Row]] = {}
        for check in _select(checks, row).to_dict("records"):
            outcomes.setdefault(check["patient"], {})[check["check"]] = check
        patients = [
            {
                "case": case,
                "verdict": verdicts.get(case["patient"]),
                "change": sizes.get(case["patient"]),
                "checks": outcomes.get(case["patient"], {}),
            }
            for case in by_person
        ]
        z = np.append(pair_changes["z"], row["z_pooled"])
        plots.append(
            Forest(
                pooled=row,
                mean=next(iter(pair_means.to_dict("records")), None),
                patients=patients,
                checks=[check for check in CHECKS if check.applies_to(pair)],
                is_preictal=pair == PREICTAL_PAIR,
                uses_seizures=bool(pair_changes["n_seizures"].any()),
                bands=_patients_by_band(pair_changes),
                sizes=_size_scale(pair_changes, pair_means),
                scores=Scale.of(z, shaded=float(ndtri(1 - alpha / 2))),
            )
        )
    return plots


def _size_scale(changes: pd.DataFrame, means: pd.DataFrame) -> Scale:
    """Fit the intervals, unless one is so long that it would hide every estimate."""
    sizes = abs(np.vstack([changes[SIZE], means[SIZE]]).astype(float))
    largest_estimate = np.nanmax(sizes[:, 0], initial=0)
    return Scale.of(np.minimum(sizes, LONGEST_INTERVAL * largest_estimate))


def _patients_by_band(changes: pd.DataFrame) -> dict[str, list[str]]:
    patients: dict[str, list[str]] = {}
    for row in changes.dropna(subset=BAND).itertuples():
        patients.setdefault(hertz(row.band_low, row.band_high), []).append(row.patient)
    return patients


def _select(table: pd.DataFrame, question: Row) -> pd.DataFrame:
    rows = table[table["duration"] == question["duration"]]
    return rows_of(rows, (question["state_a"], question["state_b"]))


def _by_patient(table: pd.DataFrame) -> dict[str, Row]:
    return {row["patient"]: row for row in table.to_dict("records")}
