"""Give all patients of a cohort one default band, below the lowest of their filters."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from ..features.band import SharedBand
from .patient import Task

EachPatient: TypeAlias = Callable[
    [Callable[[Task], Any], Mapping[str, Task]], Iterator[tuple[str, Any]]
]


def share_band(
    tasks: Mapping[str, Task], each_patient: EachPatient
) -> tuple[dict[str, Task], dict[str, str]]:
    """Return the tasks with the cohort's band, and why any patient has failed already.

    The first pass finds the filters. Only if one of them moves a band does a second
    pass find how coarse an octave each patient's windows support.
    """
    remaining = dict(tasks)
    failures: dict[str, str] = {}

    def ask(question: Callable[[Task], Any]) -> list[Any]:
        answers = []
        for name, answer in each_patient(question, dict(remaining)):
            if isinstance(answer, str):
                failures[name] = answer
                del remaining[name]
            elif answer is not None:
                answers.append(answer)
        return answers

    def share(band: SharedBand) -> None:
        for name, task in remaining.items():
            remaining[name] = replace(task, shared_band=band)

    is_open = all(task.protocol.parameters.has_default_band for task in tasks.values())
    if len(tasks) < 2 or not is_open:
        return remaining, failures
    highs = ask(Task.highest_safe_centre)
    if not highs:
        return remaining, failures
    share(SharedBand(min(highs)))

    lows: dict[float, float] = {}
    for centres in ask(Task.lowest_supported_centres):
        for duration, centre in centres:
            lows[duration] = max(centre, lows.get(duration, 0.0))
    share(SharedBand(min(highs), dict(sorted(lows.items()))))
    return remaining, failures
