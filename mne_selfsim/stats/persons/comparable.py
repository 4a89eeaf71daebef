"""Whether persons were measured alike, so that their values can be compared."""

from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np

from ...errors import InputError
from ...notes import Note
from ...wording import hertz, listed, some
from .values import PersonValues

Persons = Sequence[tuple[str, PersonValues]]  # a person may have several cases


def check_bands(persons: Persons) -> None:
    """Refuse bands that are half an octave apart. Smaller gaps come from the rate."""
    bands = {tuple(band): name for name, values in persons for band in values.bands}
    if not bands or np.ptp(np.log2(list(bands)), axis=0).max() < 0.5:
        return
    lowest = min(bands, key=lambda band: band[::-1])
    other = max(bands, key=lambda band: abs(np.log2(np.divide(band, lowest))).max())
    low, high = (f"{edge:.3g}" for edge in lowest)
    raise InputError(
        f"Exponents from different bands cannot be compared: {bands[lowest]} was "
        f"fitted at {hertz(*lowest)}, and {bands[other]} at {hertz(*other)}. Compute "
        f"them all with band=({low}, {high}), which is --band {low} {high}."
    )


def comparability_notes(
    persons: Persons, groups: Mapping[str, Hashable] | None
) -> list[Note]:
    """Warn of what differs between a person's conditions, or between the groups."""
    notes = []
    if unshared := {name: v.left_out for name, v in persons if v.left_out}:
        measures = listed(
            list(dict.fromkeys(m for ms in unshared.values() for m in ms))
        )
        text = (
            f"The results of {some(unshared)} do not share their channels and "
            f"subspace, so these persons are left out of the tests of {measures}. To "
            "keep them, analyse each person's files together, as analyze does."
        )
        notes.append(Note("rank", text))
    durations = sorted({values.duration for _, values in persons})
    if len(durations) > 1:
        text = (
            f"The windows have different lengths ({some(f'{d:g} s' for d in durations)}"
            "), and the bias of an exponent depends on the length."
        )
        notes.append(Note("windows", text))
    if groups is None:
        rates = sorted({values.sfreq for _, values in persons})
        if len(rates) > 1:
            text = (
                "The persons have different sampling rates "
                f"({some(f'{rate:g} Hz' for rate in rates)}), so their octaves differ "
                "a little. Each is compared with themselves, but the mean mixes them."
            )
            notes.append(Note("channels", text))
        return notes

    def by_group(fact: Callable[[PersonValues], Hashable]) -> dict[Hashable, set]:
        facts: dict[Hashable, set] = {}
        for name, values in persons:
            facts.setdefault(groups[name], set()).add(fact(values))
        return facts

    for what, facts in {
        "sampling rate": by_group(lambda values: values.sfreq),
        "rank": by_group(lambda values: values.rank),
    }.items():
        if _differ(facts):
            ranges = "; ".join(
                f"{g}: {_range(numbers)}" for g, numbers in facts.items()
            )
            text = (
                f"The groups differ in {what} ({ranges}). That alone can move the "
                "exponents."
            )
            notes.append(Note("rank" if what == "rank" else "channels", text))
    if _differ(by_group(lambda values: frozenset(values.channels))):
        text = (
            "The groups differ in their channels. That alone can move the mean "
            "exponents. Choose the same ones for all with picks (--channels)."
        )
        notes.append(Note("channels", text))
    return notes


def _differ(facts: Mapping[Hashable, set]) -> bool:
    return len(set(map(frozenset, facts.values()))) > 1


def _range(numbers: set[float]) -> str:
    if len(numbers) == 1:
        return f"{min(numbers):g}"
    return f"{min(numbers):g} to {max(numbers):g}"
