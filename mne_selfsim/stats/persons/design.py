"""Turn a design table and the columns that are named into a question."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ...errors import InputError
from ...notes import Note
from ...wording import some
from ..states import MAX_STATES, state_order
from .answer import Question

STATE = "state"  # as ``within``, it means the windows' own states


def check_columns(
    design: pd.DataFrame,
    within: str | None,
    between: str | None,
    covariates: Sequence[str],
) -> None:
    """Refuse a question that the design cannot express."""
    if (within is None) == (between is None):
        raise InputError(
            "Name one column of the design: within (--within) for conditions that each "
            "person has, or between (--between) for groups of persons."
        )
    named = ["person", *covariates]
    if between is not None:
        named.append(between)
    if within is not None and within != STATE:
        named.append(within)
    if absent := [repr(name) for name in named if name not in design]:
        raise InputError(
            f"The design has no column {some(absent)}. Its columns are "
            f"{some(map(str, design.columns), limit=20)}."
        )
    if "person" in named[1:]:
        raise InputError(
            "The column 'person' says whose each recording is, so it cannot be a "
            "condition, a group or a covariate too. Name another column."
        )
    if design["person"].isna().any():
        raise InputError("Some rows of the design name no person. Fill them in.")


def levels_of(column: pd.Series) -> list[Hashable]:
    """List a column's levels, in the order of its categories or else sorted."""
    n_levels = column.nunique()
    if not 2 <= n_levels <= MAX_STATES:
        raise InputError(
            f"The design's column {column.name!r} takes {n_levels} values, and a "
            f"comparison needs from 2 to {MAX_STATES}."
        )
    return state_order(column)


def pose_question(
    design: pd.DataFrame,
    *,
    within: str | None,
    between: str | None,
    covariates: Sequence[str],
    states: Sequence[Hashable],
) -> tuple[Question, list[Note]]:
    """Return the question, and notes on the persons whom the design leaves out."""
    check_columns(design, within, between, covariates)
    by_person = _by_person(
        design, [*covariates] if between is None else [between, *covariates]
    )
    notes = []
    is_complete = by_person.notna().all(axis=1)
    if not is_complete.all():
        columns = some(by_person.columns[by_person.isna().any()])
        text = (
            f"Persons without a value in {columns} are left out of the tests: "
            f"{some(by_person.index[~is_complete])}."
        )
        notes.append(Note("covariates", text))
    by_person = by_person[is_complete]

    numbers = None
    if covariates:
        table = by_person[list(dict.fromkeys(covariates))].infer_objects()
        for name in table:
            notes += _check_covariate(table[name])
        numbers = pd.get_dummies(table, drop_first=True).astype(float)
    groups = None
    if between is not None:
        levels = levels_of(design[between])
        groups = by_person[between].to_dict()
    elif within in design:
        levels = levels_of(design[within])
    else:
        levels = list(states)
    question = Question(levels, within, between, groups, numbers, tuple(covariates))
    return question, notes


def _check_covariate(column: pd.Series) -> list[Note]:
    """Refuse what is neither numbers nor classes, and warn of numbers given as text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return []
    if column.dtype.kind in "mM":
        raise InputError(
            f"The covariate {column.name!r} holds dates or times. Convert it to "
            "numbers, such as years."
        )
    if pd.api.types.is_numeric_dtype(column):
        is_infinite = np.isinf(column.to_numpy(float))
        if is_infinite.any():
            raise InputError(
                f"The covariate {column.name!r} is infinite for "
                f"{some(column.index[is_infinite])}. Correct it, or leave it empty."
            )
        return []
    n_numbers = pd.to_numeric(column, errors="coerce").notna().sum()
    if 2 * n_numbers <= len(column):
        return []
    text = (
        f"The covariate {column.name} is text, so it is taken as {column.nunique()} "
        "classes without an order. If it is a quantity, make every value a number."
    )
    return [Note("covariates", text)]


def _by_person(design: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Return columns that must have one value for each person."""
    rows = design[list(dict.fromkeys(columns))].groupby(
        design["person"].astype(str), sort=False
    )
    for column in columns:
        n_values = rows[column].nunique()
        if (n_values > 1).any():
            raise InputError(
                f"The design gives {some(n_values.index[n_values > 1])} several values "
                f"of {column!r}, but a group or a covariate must have one per person. "
                "For conditions that each person has, use within (--within)."
            )
    return rows.first()
