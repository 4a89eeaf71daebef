"""The covariates that the check of sleep allows for, as numbers."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..features.convert import align
from ..features.selfsim import SelfSim
from .hypnogram import annotated_stages
from .states import MAX_STATES

GIVEN = "the covariates given"
HYPNOGRAM = "the hypnogram"
SLOW_WAVES = "slow waves"


class Covariates(NamedTuple):
    """A table with a row per window, and what it is called in a sentence."""

    source: str
    table: pd.DataFrame


def read_covariates(covariates: Any, selfsim: SelfSim) -> Covariates:
    """Turn a ``covariates`` argument into numbers, with a row per window."""
    is_table = isinstance(covariates, dict) or np.ndim(covariates) in (1, 2)
    if not is_table:
        raise InputError(
            "covariates must have a row per window and a column per covariate. For a "
            "file of sleep stages, pass what read_hypnogram returns."
        )
    given = pd.DataFrame(covariates).infer_objects()
    if given.columns.empty:
        raise InputError("covariates has no column. Leave it out, or add one.")
    columns = [
        _as_numbers(name, align(column, selfsim)) for name, column in given.items()
    ]
    source = HYPNOGRAM if list(given) == ["stage"] else GIVEN
    return Covariates(source, pd.concat(columns, axis=1))


def _as_numbers(name: object, values: pd.Series) -> pd.Series | pd.DataFrame:
    """Keep numbers. Text and a few whole numbers are classes, with a column each."""
    values = values.replace(["", np.inf, -np.inf], np.nan)
    known = values.dropna()
    is_numeric = pd.api.types.is_numeric_dtype(values)
    has_few_values = known.nunique() <= MAX_STATES
    if known.empty or not (is_numeric or has_few_values):
        raise InputError(
            f"The covariate {name!r} takes {known.nunique()} values. Give numbers, "
            f"or from 1 to {MAX_STATES} classes such as sleep stages."
        )
    if is_numeric and not (has_few_values and (known.astype(float) % 1 == 0).all()):
        return values.astype(float)
    classes = pd.get_dummies(values.astype(object), dtype=float)
    return classes.mask(values.isna(), axis=0)


def sleep_covariates(selfsim: SelfSim, given: Covariates | None) -> list[Covariates]:
    """List the measures of sleep that are at hand, the best first."""
    if given is not None:
        return [given]
    choices = []
    stages = annotated_stages(selfsim)
    if stages is not None and stages.notna().any():
        choices.append(read_covariates(stages, selfsim))
    slow_waves = selfsim.covariates.get("slow_wave")
    if slow_waves is not None and slow_waves.notna().any():
        choices.append(Covariates(SLOW_WAVES, slow_waves.to_frame()))
    return choices


def sleep_stages(selfsim: SelfSim, given: Covariates | None) -> pd.Series | None:
    """Return each window's stage, from classes given as covariates or a hypnogram."""
    if given is None:
        return annotated_stages(selfsim)
    known = given.table.dropna()
    are_classes = known.isin([0, 1]).all(axis=None) and (known.sum(axis=1) == 1).all()
    if not are_classes:
        return None
    return known.idxmax(axis=1).reindex(given.table.index)
