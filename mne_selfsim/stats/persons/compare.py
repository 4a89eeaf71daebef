"""Compare conditions within persons, or groups of persons."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ... import defaults
from ...core.arguments import Seed, check_alpha, make_rng
from ...errors import InputError
from ...features.selfsim import SelfSim, check_selfsim
from ...log import log_level
from ...notes import Note, emit_all
from ...wording import some
from ..states import distances_of, resolve_states, state_order
from .answer import answer
from .design import check_columns, pose_question
from .result import GroupComparison
from .values import Labelled, describe_person

ALL = "all"  # the one condition of a person who is compared with other persons


def compare_groups(
    selfsims: Iterable[SelfSim],
    design: pd.DataFrame,
    *,
    within: str | None = None,
    between: str | None = None,
    covariates: str | Sequence[str] = (),
    states: Sequence[Any] | None = None,
    alpha: float = defaults.ALPHA,
    rng: Seed = 0,
    verbose: Any = None,
) -> GroupComparison:
    """Compare conditions within persons, or groups of persons.

    Each person gives one number per condition: the median over windows of the mean
    over a measure's components. Those numbers are tested for each measure, in the main
    band and in the second one, by Wilcoxon's signed-rank test within persons and by his
    rank-sum test between them. With covariates, a linear model is used instead.

    Parameters
    ----------
    selfsims : list of SelfSim
        The results, all with one band, ``kind``, ``correction``, ``weights`` and
        ``wavelet``. Those of one person and condition are pooled.
    design : pandas.DataFrame
        A row per result, with the column ``person`` and the columns that are named.
    within : str | None
        The column of conditions that each person has. "state" compares the windows'
        own states instead, such as ictal and interictal.
    between : str | None
        The column of groups. Windows that meet a seizure are not used.
    covariates : str | list of str
        Columns to allow for, such as age, with one value per person. Text is taken as
        classes. A person without a value is left out.
    states : list of array-like | None
        For ``within="state"``, the labels of each result's windows. None labels them
        as :func:`compare_states` does.
    alpha : float
        The level of the tests, and the false discovery rate.
    rng : int | numpy.random.Generator | None
        The seed of the cluster test and of the check of muscle.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    group : GroupComparison
        The tests, and each person's values.

    Examples
    --------
    >>> import pandas as pd
    >>> design = pd.DataFrame({"person": "anna", "condition": ["rest", "task"]})
    >>> halves = [selfsim[:2], selfsim[2:]]
    >>> group = ms.compare_groups(halves, design, within="condition")
    >>> group.summary()["measure"].unique().tolist()
    ['U', 'M', 'M-bc']
    """
    check_alpha(alpha)
    if isinstance(selfsims, SelfSim):
        raise InputError("Pass a list of results, one for each row of the design.")
    results = list(map(check_selfsim, selfsims))
    design = pd.DataFrame(design)
    if len(design) != len(results) or not results:
        raise InputError(
            f"The design needs a row for each of the {len(results)} results, in their "
            f"order, but has {len(design)}."
        )
    names = [covariates] if isinstance(covariates, str) else list(covariates or ())
    check_columns(design, within, between, names)
    conditions, state_names = _conditions(results, design, within, states)
    question, notes = pose_question(
        design, within=within, between=between, covariates=names, states=state_names
    )

    by_person: dict[str, list[Labelled]] = {}
    for person, result, labels in zip(
        design["person"].astype(str), results, conditions, strict=True
    ):
        if question.groups is None or person in question.groups:
            by_person.setdefault(person, []).append(Labelled(result, labels))
    persons = [(name, describe_person(parts)) for name, parts in by_person.items()]
    seed = int(make_rng(rng).integers(2**32))
    group = answer(question, persons, alpha, seed)
    notes += _missing_measure_notes(by_person)
    notes += group.notes
    if group.summary().empty:
        notes.append(_nothing_compared(within))
    with log_level(verbose):
        return replace(group, notes=emit_all(notes))


def _missing_measure_notes(by_person: Mapping[str, Sequence[Labelled]]) -> list[Note]:
    """Name the persons with a result that lacks a measure that others have."""
    results = [
        (person, part.selfsim) for person, parts in by_person.items() for part in parts
    ]
    measures = [name for _, selfsim in results for name in selfsim.measures]
    notes = []
    for name in dict.fromkeys(measures):
        lacking = [person for person, result in results if name not in result.measures]
        if lacking:
            text = (
                f"Persons with a result that lacks {name} are left out of its tests: "
                f"{some(dict.fromkeys(lacking))}."
            )
            notes.append(Note("method", text))
    return notes


def _nothing_compared(within: str | None) -> Note:
    if within is None:
        text = "Nothing was compared, because fewer than two groups have values."
    else:
        text = (
            "Nothing was compared, because no person has values in two conditions. If "
            "each person has only one, use between in place of within."
        )
    return Note("states", text)


def outside_seizures(selfsim: SelfSim) -> np.ndarray:
    """Give the one condition ``ALL`` to each window that meets no seizure."""
    distances = distances_of(selfsim)
    conditions = np.full(len(selfsim), ALL, dtype=object)
    conditions[(distances.lag < 0) | distances.is_unsure] = None
    return conditions


def _conditions(
    results: Sequence[SelfSim],
    design: pd.DataFrame,
    within: str | None,
    states: Sequence[Any] | None,
) -> tuple[list[np.ndarray], list[Hashable]]:
    """Return the condition of each result's windows, and the states if they are it."""
    compares_states = within is not None and within not in design
    if states is not None and not (compares_states and len(states) == len(results)):
        raise InputError('states needs within="state", and labels for each result.')
    if within is None:
        return [outside_seizures(result) for result in results], []
    if not compares_states:
        column = design[within].to_numpy(object, na_value=None)
        pairs = zip(results, column, strict=True)
        return [np.full(len(result), level, object) for result, level in pairs], []
    if states is None:
        states = [None] * len(results)
    labels = [resolve_states(*pair) for pair in zip(results, states, strict=True)]
    conditions = [series.to_numpy(object, na_value=None) for series in labels]
    return conditions, state_order(pd.concat(labels))
