"""Choose a patient's channels and sampling rate, from the headers alone."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne

from ..defaults import REFERENCE_SFREQ
from ..errors import InputError
from ..notes import Notes
from ..wording import count, some
from .montage import (
    CHBMIT,
    CHBMIT_RANK,
    EEG_TYPES,
    MONTAGES,
    Channel,
    ElectrodeGraph,
    FileGroup,
    HasLayouts,
    Target,
    as_target,
    channel_leads,
    info_channels,
    reaches,
    spanning_forest,
)
from .names import Lead, has_scalp_names, is_dummy, odd_names, scalp_lead
from .picks import montage_key, name_lead, wanted_targets
from .plan import ChannelPlan

__all__ = ["ChannelPlan", "choose_channels"]

_UNKNOWN = "not a known electrode"

_MAX_CANDIDATES = 12  # lists and rates tried, those of the most data first


@dataclass(frozen=True)
class _Selection:
    """Channels, a rate, and the files that can supply them."""

    targets: list[Target]
    sfreq: float
    groups: list[FileGroup]

    @property
    def score(self) -> tuple[float, float]:
        """Hours times seizures, which outweigh channels and bandwidth."""
        duration = sum(group.duration for group in self.groups)
        n_seizures = sum(group.n_seizures for group in self.groups)
        # A rate above the reference adds nothing to the band that is analysed.
        breadth = len(self.targets) * min(self.sfreq, REFERENCE_SFREQ)
        return duration * (1 + n_seizures) * math.sqrt(breadth), self.sfreq


def choose_channels(
    inst: HasLayouts | mne.Info,
    *,
    picks: Any = None,
    montage: str | None = None,
    exclude: Mapping[str, str] | None = None,
) -> ChannelPlan:
    """Fix the channels and the sampling rate for all of a patient's files.

    Parameters
    ----------
    inst : Patient or mne.Info
        Whose channels to choose from.
    picks : str, sequence, slice or None
        Names in any spelling, types, or indices into the first file. Names and
        indices are kept as given. Types, and the default, give the good EEG channels
        without duplicates and without bipolar channels that close a loop. Where
        CHB-MIT's 19 derivations are there, they are the default.
    montage : "chbmit", "lucas2023" or None
        Derive 19 of CHB-MIT's bipolar channels, as far as the electrodes allow: our
        usual ones, or those of Lucas et al. (2023).
    exclude : mapping or None
        Channels to leave out, with the reason for each.

    Returns
    -------
    ChannelPlan
        The channels, and what was left out and why.
    """
    if isinstance(inst, mne.Info):
        groups = [FileGroup(info_channels(inst), (), 1.0, 0)]
    else:
        groups = inst._file_groups()
    wanted = wanted_targets([group.channels for group in groups], picks, montage)
    order = sorted(range(len(groups)), key=lambda index: -groups[index].duration)
    groups = [groups[index] for index in order]
    wanted = [wanted[index] for index in order] if len(wanted) > 1 else wanted

    excluded = _excluded_leads(exclude or {}, wanted)
    avoid = frozenset(excluded)
    wanted = [[t for t in targets if t.lead not in avoid] for targets in wanted]
    selection = _select(groups, wanted, avoid)
    if selection is None:
        raise InputError(_nothing_left(inst, groups, wanted, montage, exclude))

    notes = Notes()
    picked = picks is not None or montage is not None
    used = _channels_used(selection, avoid, notes)
    skipped = _skipped_files(groups, selection, avoid, notes)
    dropped = _dropped_channels(selection, wanted, excluded, picked, notes)
    _note_named(selection.targets, used, notes)
    if picks is None:
        _note_short_montage(selection.targets, montage, notes)
        _note_mixture(selection.targets, notes)
        _note_odd_names(selection.targets, notes)
    highpass, lowpass = _filters(used, selection.sfreq, notes)
    names = [target.name for target in selection.targets]
    types = [target.type for target in selection.targets]
    return ChannelPlan(
        names=tuple(names),
        sfreq=selection.sfreq,
        info=mne.create_info(names, selection.sfreq, types),
        highpass=highpass,
        lowpass=lowpass,
        dropped=dropped | dict(exclude or {}),
        skipped=skipped,
        notes=tuple(notes),
        _targets=tuple(selection.targets),
        _avoid=avoid,
        _channels=selection.groups[0].channels,
    )


def _excluded_leads(
    exclude: Mapping[str, str], wanted: list[list[Target]]
) -> dict[Lead, str]:
    known = {target.name: target.lead for targets in wanted for target in targets}
    leads = {known.get(name) or name_lead(name): why for name, why in exclude.items()}
    return leads | {lead.reverse: why for lead, why in leads.items()}


def _nothing_left(
    inst: HasLayouts | mne.Info,
    groups: Sequence[FileGroup],
    wanted: list[list[Target]],
    montage: str | None,
    exclude: Mapping[str, str] | None,
) -> str:
    if montage is not None:
        problem = f"the {montage} montage cannot be derived from these channels"
    elif wanted[0] and wanted[0][0].named:
        problem = "no file has all the channels picked"
    else:
        problem = "no good EEG channel, or none of the types picked, is left"
    if exclude:
        problem += f" without {some(f'{n} ({why})' for n, why in exclude.items())}"
    present = (f"{c.name} ({'bad' if c.bad else c.type})" for c in groups[0].channels)
    where = "In this data" if isinstance(inst, mne.Info) else f"In {inst.name}"
    return (
        f"{where}, {problem}. Name the channels to use with picks (--channels), "
        f"among {some(present, limit=30)}."
    )


def _channels_used(
    selection: _Selection, avoid: frozenset[Lead], notes: Notes
) -> list[Channel]:
    """Return the channels that are read, and note what is done to them."""
    used = []
    for group in selection.groups:
        graph = ElectrodeGraph(group.channels, selection.sfreq, avoid)
        sums = {t.name: graph.terms(t) or () for t in selection.targets}
        rows = sorted({index for terms in sums.values() for index, _ in terms})
        channels = [group.channels[index] for index in rows]
        if derived := [name for name, terms in sums.items() if len(terms) > 1]:
            notes.inform(
                "channels",
                f"{some(derived)} derived from other channels; electrodes that name "
                "no reference are taken to share one.",
                *group.files,
            )
        for rate in sorted({c.sfreq for c in channels}):
            if not reaches(selection.sfreq, rate):
                notes.warn(
                    "channels",
                    f"channels at {rate:g} Hz are brought down to {selection.sfreq:g} "
                    "Hz, since estimates at different rates are not comparable. The "
                    "amplifier's own filter may still differ at the finest octave.",
                    *group.files,
                )
        for unit in sorted({c.assumed_unit for c in channels} - {""}):
            names = some(c.name for c in channels if c.assumed_unit == unit)
            notes.warn(
                "channels", f"no known unit for {names}; {unit} assumed.", *group.files
            )
        used += channels
    return used


def _skipped_files(
    groups: Sequence[FileGroup],
    selection: _Selection,
    avoid: frozenset[Lead],
    notes: Notes,
) -> dict[str, str]:
    lost = [group for group in groups if group not in selection.groups]
    skipped: dict[str, str] = {}
    for group in lost:
        at_any_rate = ElectrodeGraph(group.channels, 0.0, avoid)
        missing = [t.name for t in selection.targets if not at_any_rate.terms(t)]
        reason = (
            f"lacks {some(missing)} (absent or marked bad)"
            if missing
            else f"sampled below {selection.sfreq:g} Hz, and never upsampled"
        )
        skipped |= dict.fromkeys(group.files, reason)
    if lost:
        hours = [sum(g.duration for g in part) / 3600 for part in (lost, groups)]
        seizures = [sum(g.n_seizures for g in part) for part in (lost, groups)]
        notes.warn(
            "channels",
            f"left out for lack of the {len(selection.targets)} channels at "
            f"{selection.sfreq:g} Hz, which costs {hours[0]:.3g} of {hours[1]:.3g} h "
            f"and {seizures[0]} of {count(seizures[1], 'seizure')}. Other picks "
            "(--channels), or the chbmit montage, may keep them.",
            *skipped,
        )
    return skipped


def _dropped_channels(
    selection: _Selection,
    wanted: list[list[Target]],
    excluded: dict[Lead, str],
    picked: bool,
    notes: Notes,
) -> dict[str, str]:
    """Say why each channel of the files kept is not among those analysed."""
    avoid = frozenset(excluded)
    kept = {frozenset(target.lead): target for target in selection.targets}
    asked = {frozenset(target.lead) for targets in wanted for target in targets}
    graphs = [
        ElectrodeGraph(g.channels, selection.sfreq, avoid) for g in selection.groups
    ]
    names = {target.name for target in selection.targets}
    dropped: dict[str, str] = {}
    given_up: dict[str, None] = {}
    for group, graph in zip(selection.groups, graphs, strict=True):
        sums = [graph.terms(target) or () for target in selection.targets]
        read = {index: len(terms) for terms in sums for index, _ in terms}
        for index, lead in enumerate(channel_leads(group.channels)):
            channel = group.channels[index]
            target = as_target(channel, lead)
            if read.get(index) == 1 or channel.name in names:
                continue
            if target.lead in excluded:
                reason = excluded[target.lead]
            elif index in read:
                reason = "used to derive other channels"
            elif plain := _plain_reason(channel, lead):
                reason = plain
            elif twin := kept.get(frozenset(target.lead)):
                reason = f"duplicate of {twin.name}"
            elif frozenset(target.lead) not in asked:
                reason = "not picked" if picked else "not among CHB-MIT's 19"
            elif not reaches(channel.sfreq, selection.sfreq):
                reason = f"sampled at {channel.sfreq:g} Hz, and never upsampled"
                given_up[channel.name] = None
            elif len(spanning_forest([*selection.targets, target])) == len(kept):
                reason = "closes a loop: a sum of the channels kept"
            else:
                reason = "absent, bad or slower in some files"
                given_up[channel.name] = None
            dropped.setdefault(channel.name, reason)
    if given_up:
        notes.warn(
            "channels",
            f"{some(given_up)} left out: not good at {selection.sfreq:g} Hz in every "
            f"file. This leaves {count(len(kept), 'channel')}; name others with picks "
            "(--channels).",
        )
    unknown = [name for name, reason in dropped.items() if reason == _UNKNOWN]
    if unknown and not picked:
        notes.add(
            "channels",
            f"{some(unknown)} left out: not named as electrodes, as the others "
            "are. If they are EEG, name the channels to use with picks (--channels).",
            "warning" if len(unknown) > len(kept) else "info",
        )
    return dropped


def _note_short_montage(
    targets: list[Target], montage: str | None, notes: Notes
) -> None:
    """Say what is missing from the montage that was asked for, or from CHB-MIT's."""
    leads = {target.lead for target in targets}
    looks_like_chbmit = leads <= set(CHBMIT) and 2 * len(leads) > CHBMIT_RANK
    if montage is None and not looks_like_chbmit:
        return
    name = montage_key(montage or "chbmit")
    whole = spanning_forest(Target("-".join(lead), lead) for lead in MONTAGES[name])
    if len(leads) >= len(whole):
        return
    missing = [target for target in whole if target.lead not in leads]
    present = {point for lead in leads for point in lead}
    absent = dict.fromkeys(p for t in missing for p in t.lead if p not in present)
    cause = f" (nothing usable for {some(absent, limit=21)})" if absent else ""
    notes.warn(
        "channels",
        f"The {name} montage has {len(leads)} of its {len(whole)} channels, without "
        f"{some((target.name for target in missing), limit=19)}{cause}. M and M-bc are "
        "not comparable with those of patients who have other channels.",
    )


def _note_mixture(targets: list[Target], notes: Notes) -> None:
    names = [target.name for target in targets if target.type == "eeg"]
    others = [name for name in names if scalp_lead(name) is None]
    if others and has_scalp_names(names):
        notes.warn(
            "channels",
            f"{some(others)} are taken for numbered contacts, and analysed together "
            "with the scalp electrodes. Name one kind with picks (--channels).",
        )


def _note_odd_names(targets: list[Target], notes: Notes) -> None:
    """Doubt channels whose names are neither electrodes' nor like the others'."""
    names = [target.name for target in targets if target.type == "eeg"]
    if has_scalp_names(names):
        return  # unknown names have been left out
    if odd := odd_names(names):
        notes.warn(
            "channels",
            f"{some(odd, limit=12)} are analysed as EEG, though their names are not "
            "like those of the other channels. If they are other sensors, name the "
            "channels to use with picks (--channels).",
        )


def _plain_reason(channel: Channel, lead: Lead | None) -> str | None:
    if is_dummy(channel.name):
        return "dummy channel"
    if channel.type not in EEG_TYPES:
        return f"not EEG ({channel.type})"
    if channel.bad:
        return "marked bad"
    return _UNKNOWN if lead is None else None


def _note_named(targets: list[Target], used: list[Channel], notes: Notes) -> None:
    independent = set(spanning_forest(targets))
    if loops := [target.name for target in targets if target not in independent]:
        notes.warn(
            "channels",
            f"{some(loops)} kept as picked, though a sum or a copy of other channels "
            "picked: the channels are linearly dependent.",
        )
    if bads := dict.fromkeys(channel.name for channel in used if channel.bad):
        notes.warn("channels", f"{some(bads)} kept as picked, though marked bad.")


def _filters(
    used: list[Channel], sfreq: float, notes: Notes
) -> tuple[float | None, float | None]:
    highpasses = {channel.highpass for channel in used}
    lowpasses = {c.lowpass if (c.lowpass or 0) < sfreq / 2 else None for c in used}
    if len(stated := sorted(filter(None, lowpasses))) > 1:
        notes.warn(
            "channels",
            "The headers state different low-pass filters "
            f"({some(f'{value:g} Hz' for value in stated)}), which can look like a "
            "difference between channels or files.",
        )
    return max(filter(None, highpasses), default=None), min(stated, default=None)


def _select(
    groups: Sequence[FileGroup], wanted: list[list[Target]], avoid: frozenset[Lead]
) -> _Selection | None:
    """Return the best selection, or None if no file supplies anything wanted."""
    lists = list(dict.fromkeys(tuple(targets) for targets in wanted if targets))
    types = {target.type for targets in lists for target in targets}
    rates = dict.fromkeys(
        c.sfreq for group in groups for c in group.channels if c.type in types
    )
    options = []
    for sfreq in list(rates)[:_MAX_CANDIDATES]:
        graphs = [ElectrodeGraph(group.channels, sfreq, avoid) for group in groups]
        for targets in lists[:_MAX_CANDIDATES]:
            supplies = [frozenset(t for t in targets if w.terms(t)) for w in graphs]
            for common in _common_sets(targets, supplies):
                chosen = [target for target in targets if target in common]
                able = [g for g, s in zip(groups, supplies, strict=True) if s >= common]
                if chosen and able:
                    chosen = chosen if chosen[0].named else spanning_forest(chosen)
                    options.append(_Selection(chosen, sfreq, able))
    return max(options, key=lambda option: option.score, default=None)


def _common_sets(
    targets: tuple[Target, ...], supplies: list[frozenset[Target]]
) -> Iterator[frozenset[Target]]:
    """Yield the sets to try: each group's, and what more and more share."""
    if targets[0].named:
        yield frozenset(targets)
        return
    yield from list(dict.fromkeys(supplies))[:_MAX_CANDIDATES]
    common = frozenset(targets)
    left = list(dict.fromkeys(supplies))
    while left and common:
        common &= max(left, key=lambda supply: len(common & supply))
        left = [supply for supply in left if not supply >= common]
        yield common
