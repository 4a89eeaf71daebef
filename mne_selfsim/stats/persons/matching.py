"""Match channels whose names are spelt differently, such as T3 and EEG T7-Ref."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache

from ...channels.names import read_leads


def shared_channels(results: Sequence[Sequence[str]]) -> list[list[int]]:
    """Return, for each result's names, the positions of the channels that all have.

    The channels are in the order of the first result.
    """
    keys = [_channel_keys(tuple(names)) for names in results]
    shared = [key for key in keys[0] if all(key in other for other in keys)]
    return [[result_keys.index(key) for key in shared] for result_keys in keys]


def common_spellings(persons: Iterable[Sequence[str]]) -> list[dict[str, str]]:
    """Map each person's channel names to the first spelling that anyone used."""
    first_spellings: dict[Hashable, str] = {}
    renamings = []
    for names in persons:
        renaming = {}
        for name, key in zip(names, _channel_keys(tuple(names)), strict=True):
            renaming[name] = first_spellings.setdefault(key, name)
        if len(set(renaming.values())) < len(names):  # two channels must not merge
            renaming = {name: name for name in names}
        renamings.append(renaming)
    return renamings


@lru_cache(maxsize=64)
def _channel_keys(names: tuple[str, ...]) -> tuple[Hashable, ...]:
    """Identify each channel by its electrodes, or by its name if they are unclear."""
    leads = read_leads(names)
    n_uses = Counter(leads)
    return tuple(
        lead if lead is not None and n_uses[lead] == 1 else name
        for name, lead in zip(names, leads, strict=True)
    )
