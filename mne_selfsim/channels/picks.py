"""From ``picks`` and ``montage`` to the channels that are wanted."""

from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

import mne
import numpy as np

from ..errors import InputError
from ..wording import some
from .montage import (
    CHBMIT,
    CHBMIT_RANK,
    EEG_TYPES,
    MONTAGES,
    ElectrodeGraph,
    Layout,
    Target,
    as_target,
    channel_leads,
    spanning_forest,
)
from .names import (
    REFERENCE,
    Lead,
    electrodes,
    has_scalp_names,
    literal_lead,
    scalp_lead,
)

_OTHER_DATA_TYPES = ("grad", "mag", "hbo", "hbr")
_TYPE_GROUPS = {"data": (*EEG_TYPES, *_OTHER_DATA_TYPES), "meg": ("grad", "mag")}


def wanted_targets(
    layouts: Sequence[Layout], picks: Any, montage: str | None
) -> list[list[Target]]:
    """Return the lists of channels to choose from: one, or one for each layout."""
    types, names = _split_picks(picks, layouts)
    named = _named_targets(names, layouts)
    if montage is not None:
        targets = _montage_targets(montage, named)
        # Depth contacts called F3 and C3 do not make the derivation F3-C3.
        eeg = ([c.name for c in layout if c.type == "eeg"] for layout in layouts)
        return [targets if any(map(has_scalp_names, eeg)) else []]
    if named:
        return [_with_unique_names(named)]
    wanted = [_typed_targets(layout, types) for layout in layouts]
    return wanted if types else _chbmit_if_complete(wanted)


def _chbmit_if_complete(wanted: list[list[Target]]) -> list[list[Target]]:
    """Leave out what some CHB-MIT cases have beyond the 19, so that cases compare."""
    usual = [
        [target for target in targets if target.lead in CHBMIT] for targets in wanted
    ]
    ranks = [len(spanning_forest(targets)) for targets in usual]
    if max(ranks) < CHBMIT_RANK:
        return wanted
    return [
        part if 2 * rank > CHBMIT_RANK else whole
        for part, rank, whole in zip(usual, ranks, wanted, strict=True)
    ]


def montage_key(montage: str) -> str:
    """Return a montage's name in ``MONTAGES``, so that "CHB-MIT" is accepted too."""
    return str(montage).lower().replace("-", "")


def name_lead(name: str) -> Lead:
    """Read a name that a user typed."""
    return scalp_lead(name) or literal_lead(name)


def _split_picks(picks: Any, layouts: Sequence[Layout]) -> tuple[list[str], list[str]]:
    """Return the channel types picked, or else the names."""
    if picks is None:
        return [], []
    first = [channel.name for channel in layouts[0]]
    if isinstance(picks, slice):
        picks = range(len(first))[picks]
    is_one = isinstance(picks, str) or not np.iterable(picks)
    items: list[Any] = [picks] if is_one else list(picks)
    if not items:
        raise InputError("picks selects no channel. Name some, or leave it out.")
    if all(isinstance(i, int | np.integer) and not isinstance(i, bool) for i in items):
        if outside := [str(i) for i in items if not -len(first) <= i < len(first)]:
            raise InputError(
                f"There are {len(first)} channels, so picks cannot hold "
                f"{some(outside)}. Indices count from 0."
            )
        return [], [first[index] for index in items]
    if not all(isinstance(item, str) for item in items):
        raise InputError(
            "picks must be channel names, channel types, integer indices or a slice."
        )
    items = [str(item) for item in items]
    if set(items) <= {channel.name for layout in layouts for channel in layout}:
        return [], items
    if items == ["all"]:
        return [], first
    if set(items) <= {*mne.io.get_channel_type_constants(), *_TYPE_GROUPS}:
        return [kind for item in items for kind in _TYPE_GROUPS.get(item, [item])], []
    return [], items


def _typed_targets(layout: Layout, types: Sequence[str]) -> list[Target]:
    """Return a file's good channels of some types, each lead once."""
    present = {channel.type for channel in layout}
    if not types:
        other = [kind for kind in _OTHER_DATA_TYPES if kind in present]
        # Other types differ in unit, so they are never mixed by default.
        types = EEG_TYPES if present.intersection(EEG_TYPES) else other[:1]
    targets: dict[frozenset[str], Target] = {}
    for channel, lead in zip(layout, channel_leads(layout), strict=True):
        if lead and channel.type in types and not channel.bad:
            targets.setdefault(frozenset(lead), as_target(channel, lead))
    usual = [
        _montage_target(lead, targets.pop(frozenset(lead)))
        for lead in CHBMIT
        if frozenset(lead) in targets and targets[frozenset(lead)].type == "eeg"
    ]
    return _with_unique_names(usual + list(targets.values()))


def _montage_target(lead: Lead, recorded: Target | None = None) -> Target:
    original = recorded.original if recorded and recorded.lead == lead else None
    return Target("-".join(lead), lead, original=original)


def _montage_targets(montage: str, named: list[Target]) -> list[Target]:
    """Return a montage's channels: all, or those named or between named electrodes."""
    leads = MONTAGES.get(montage_key(montage))
    if leads is None:
        raise InputError(
            f"There is no montage {montage!r}. Use {some(map(repr, MONTAGES))}, or "
            "name bipolar channels such as 'Fp1-F7' as picks."
        )
    points = {point for target in named for point in target.lead}
    return [_montage_target(lead) for lead in leads if not named or points >= set(lead)]


def _named_targets(names: Sequence[str], layouts: Sequence[Layout]) -> list[Target]:
    if not names:
        return []
    known = [
        as_target(channel, lead, named=True)
        for layout in layouts
        for channel, lead in zip(layout, channel_leads(layout), strict=True)
    ]
    return [_named_target(name, known, layouts) for name in dict.fromkeys(names)]


def _named_target(name: str, known: list[Target], layouts: Sequence[Layout]) -> Target:
    lead = name_lead(name)
    literal = literal_lead(name)
    tests = (
        lambda t: t.original == name,
        lambda t: t.lead == literal,
        lambda t: t.lead == lead,
        # "Fp1" also means "Fp1-LE", but not "Fp1-F7".
        lambda t: Lead(t.lead.anode) == lead and len(electrodes(t.name)) < 2,
    )
    for test in tests:
        if target := next(filter(test, known), None):
            return target
    derived = Target(name, lead, named=True)
    if lead.cathode != REFERENCE and any(
        ElectrodeGraph(layout, 0.0, frozenset()).terms(derived) for layout in layouts
    ):
        return derived
    names = list(dict.fromkeys(target.name for target in known))
    close = get_close_matches(name, names, n=1)
    raise InputError(
        f"There is no channel {name!r}, and it cannot be derived. "
        + (f"Did you mean {close[0]!r}? " if close else "")
        + f"Choose among {some(names, limit=40)}."
    )


def _with_unique_names(targets: list[Target]) -> list[Target]:
    targets = list(dict.fromkeys(targets))
    totals = Counter(target.name for target in targets)
    return [
        t._replace(name=t.original) if totals[t.name] > 1 and t.original else t
        for t in targets
    ]
