"""Whether persons were measured alike, so that their values can be compared."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from ...errors import InputError
from ...notes import Note
from ...wording import hertz, listed, some
from .values import FIT_OPTIONS, PersonValues

Persons = Sequence[tuple[str, PersonValues]]  # a person may have several cases
FactsByGroup = Mapping[Hashable, set]


def check_fits(persons: Persons) -> None:
    """Refuse exponents that differ in an option of the regression."""
    for option in FIT_OPTIONS:
        users = {fit[option]: name for name, values in persons for fit in values.fits}
        if len(users) > 1:
            examples = [
                f"{option}={value!r} in a result of {name}"
                for value, name in users.items()
            ]
            raise InputError(
                "Exponents that were fitted differently cannot be compared: "
                f"{listed(examples)}. Compute them all with the same {option}."
            )


def check_bands(persons: Persons) -> None:
    """Refuse bands that are half an octave apart. Smaller gaps come from the rate."""
    users = {tuple(band): name for name, values in persons for band in values.bands}
    if not users or np.ptp(np.log2(list(users)), axis=0).max() < 0.5:
        return
    lowest = min(users, key=lambda band: (band[1], band[0]))
    other = max(users, key=lambda band: abs(np.log2(np.divide(band, lowest))).max())
    low, high = (f"{edge:.3g}" for edge in lowest)
    raise InputError(
        f"Exponents from different bands cannot be compared: {users[lowest]} was "
        f"fitted at {hertz(*lowest)}, and {users[other]} at {hertz(*other)}. Compute "
        f"them all with band=({low}, {high}), which is --band {low} {high}."
    )


def comparability_notes(
    persons: Persons, groups: Mapping[str, Hashable] | None
) -> list[Note]:
    """Warn of what differs between a person's conditions, or between the groups."""
    notes = [*_subspace_notes(persons), *_duration_notes(persons)]
    notes += _copy_notes(persons)
    if groups is None:
        return notes + _rate_notes(persons)
    return notes + _group_notes(persons, groups)


def _subspace_notes(persons: Persons) -> list[Note]:
    names = [name for name, values in persons if values.left_out]
    if not names:
        return []
    measures = [measure for _, values in persons for measure in values.left_out]
    text = (
        f"The results of {some(names)} do not share their channels and subspace, or "
        "their components, so these persons are left out of the tests of "
        f"{listed(list(dict.fromkeys(measures)))}. To keep them, analyse each person's "
        "files together, as analyze does."
    )
    return [Note("rank", text)]


def _duration_notes(persons: Persons) -> list[Note]:
    durations = sorted({d for _, values in persons for d in values.durations})
    if len(durations) < 2:
        return []
    lengths = some(f"{duration:g} s" for duration in durations)
    text = (
        f"The windows have different lengths ({lengths}), and the bias of an exponent "
        "depends on the length. Compute all results with one duration."
    )
    return [Note("windows", text)]


def _copy_notes(persons: Persons) -> list[Note]:
    """Name persons whose exponents are equal, which only the same EEG can cause."""
    owners = defaultdict(set)
    for name, values in persons:
        if values.fits and values.medians:
            owners[tuple(row["value"] for row in values.medians)].add(name)
    copies = [listed(sorted(names)) for names in owners.values() if len(names) > 1]
    if not copies:
        return []
    text = (
        f"Some persons have exactly the same values ({some(copies, limit=3)}), so one "
        "recording counts more than once. Give each recording once."
    )
    return [Note("states", text)]


def _rate_notes(persons: Persons) -> list[Note]:
    rates_by_person = defaultdict(set)
    for name, values in persons:
        rates_by_person[name].update(values.sfreqs)
    all_rates = sorted(set().union(*rates_by_person.values()))
    if len(all_rates) < 2:
        return []
    rates = some(f"{rate:g} Hz" for rate in all_rates)
    mixed = [name for name in rates_by_person if len(rates_by_person[name]) > 1]
    if mixed:
        text = (
            f"The results of {some(mixed)} differ in sampling rate ({rates}). That "
            "alone can make a person's conditions differ. Resample them to one rate."
        )
    else:
        text = (
            f"The persons have different sampling rates ({rates}), so their octaves "
            "differ a little. Each is compared with themselves, but the mean mixes "
            "them."
        )
    return [Note("channels", text)]


def _group_notes(persons: Persons, groups: Mapping[str, Hashable]) -> list[Note]:
    rates = defaultdict(set)
    ranks = defaultdict(set)
    channels = defaultdict(set)
    for name, values in persons:
        for rate in values.sfreqs:
            rates[groups[name]].add(rate)
        ranks[groups[name]].add(values.rank)
        channels[groups[name]].add(frozenset(values.channels))

    notes = []
    warning = "The groups differ in {} ({}). That alone can move the exponents."
    if _differ(rates):
        notes.append(Note("channels", warning.format("sampling rate", _ranges(rates))))
    if _differ(ranks):
        notes.append(Note("rank", warning.format("rank", _ranges(ranks))))
    if _differ(channels):
        text = (
            "The groups differ in their channels, or in how they name them. Other "
            "channels or another reference can move the exponents. Use one reference, "
            "and choose the same channels for all with picks (--channels)."
        )
        notes.append(Note("channels", text))
    return notes


def _differ(facts: FactsByGroup) -> bool:
    return len(set(map(frozenset, facts.values()))) > 1


def _ranges(facts: FactsByGroup) -> str:
    """Write each group's numbers, as in "old: 17 to 19; young: 19"."""
    parts = []
    for group, numbers in facts.items():
        if len(numbers) == 1:
            parts.append(f"{group}: {min(numbers):g}")
        else:
            parts.append(f"{group}: {min(numbers):g} to {max(numbers):g}")
    return "; ".join(parts)
