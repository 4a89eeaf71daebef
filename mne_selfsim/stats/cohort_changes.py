"""Each patient's change beside the cohort's mean: the tables of a forest plot."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .changes import MAIN
from .checks import CHECKS
from .checks.check import HOLDS
from .checks.timing import TIMING
from .cohort_counts import QUESTION
from .comparison import Comparison, pair_results
from .windows import PREICTAL_PAIR, UsableWindows, rows_of

SIZE = ["difference", "difference_low", "difference_high"]
BAND = ["band_low", "band_high"]
PATIENT_COLUMNS = ["state_a", "state_b", "what", "n_seizures", *SIZE, *BAND]


def leading_changes(comparison: Comparison) -> pd.DataFrame:
    """Return each tested pair's change of the leading measure, in the main band.

    The measure is not picked by the data, so it is the same in every patient.
    """
    windows = UsableWindows.of(comparison.selfsim, comparison.states)
    rows = []
    for pair in comparison.pairs:
        changes = rows_of(pair_results(comparison)[pair].changes, pair)
        row = changes[changes["band"] == MAIN].iloc[0].to_dict()
        a, _ = windows.masks(pair)
        owners = windows.owners[a]
        rows.append(row | {"n_seizures": len(np.unique(owners[owners >= 0]))})
    return pd.DataFrame(rows, columns=PATIENT_COLUMNS)


def with_block_scores(changes: pd.DataFrame, scores: list[dict]) -> pd.DataFrame:
    """Add each patient's ``z`` from the block test to the preictal pair's rows."""
    z = {
        (row["patient"], row["duration"], *PREICTAL_PAIR): row["z"][0]
        for row in scores
        if row["check"] == TIMING.name
    }
    keys = changes[["patient", *QUESTION]].itertuples(index=False, name=None)
    return changes.assign(z=[z.get(key, np.nan) for key in keys])


def mean_changes(
    changes: pd.DataFrame, checks: pd.DataFrame, alpha: float
) -> pd.DataFrame:
    """Average the persons' changes, and count the persons who pass each check."""
    count_columns = [f"n_passed_{check.name}" for check in CHECKS]
    rows = []
    for key, patients in changes.groupby(QUESTION, sort=False):
        by_person = (
            patients["difference"].astype(float).groupby(patients["person"]).mean()
        )
        mean = by_person.mean()
        margin = stdtrit(len(by_person) - 1, 1 - alpha / 2) * by_person.sem()
        row = {
            **dict(zip(QUESTION, key, strict=True)),
            "what": patients["what"].iloc[0],
            "n_persons": len(by_person),
            "n_seizures": patients["n_seizures"].sum(),
            "difference": mean,
            "difference_low": mean - margin,
            "difference_high": mean + margin,
        }
        duration, a, b = key
        pair_checks = rows_of(checks[checks["duration"] == duration], (a, b))
        passed = pair_checks[pair_checks["outcome"] == HOLDS]
        for check, column in zip(CHECKS, count_columns, strict=True):
            row[column] = passed.loc[passed["check"] == check.name, "person"].nunique()
        rows.append(row)
    columns = [*QUESTION, "what", "n_persons", "n_seizures", *SIZE, *count_columns]
    return pd.DataFrame(rows, columns=columns)
