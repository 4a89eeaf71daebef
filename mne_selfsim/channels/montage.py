"""A file's channels as edges between electrodes: loops, and what can be derived."""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import mne

from .names import (
    Lead,
    literal_lead,
    read_leads,
    scalp_lead,
    type_by_name,
    without_copy_number,
)

EEG_TYPES = ("eeg", "seeg", "ecog", "dbs", "csd")

_CHBMIT = """FP1-F7 F7-T7 T7-P7 P7-O1 FP1-F3 F3-C3 C3-P3 P3-O1 FP2-F4 F4-C4 C4-P4 P4-O2
FP2-F8 F8-T8 T8-P8 P8-O2 FZ-CZ CZ-PZ T7-FT9 FT9-FT10 FT10-T8"""
CHBMIT = tuple(Lead(*name.split("-")) for name in _CHBMIT.split())
CHBMIT_RANK = 19  # two of them close a loop
# Lucas et al. (EUSIPCO 2023): CHB-MIT's first 22, without T7-P7, P3-O1 and FP2-F4.
_LUCAS_2023 = """FP1-F7 F7-T7 P7-O1 FP1-F3 F3-C3 C3-P3 F4-C4 C4-P4 P4-O2 FP2-F8 F8-T8
T8-P8 P8-O2 FZ-CZ CZ-PZ P7-T7 T7-FT9 FT9-FT10 FT10-T8"""
LUCAS_2023 = tuple(Lead(*name.split("-")) for name in _LUCAS_2023.split())
MONTAGES = {"chbmit": CHBMIT, "lucas2023": LUCAS_2023}

Terms = tuple[tuple[int, float], ...]  # a signed sum of a file's channels, by index


class Channel(NamedTuple):
    """One channel of a file."""

    name: str  # as MNE calls it, so unique within the file
    type: str
    sfreq: float  # the rate it was recorded at
    bad: bool = False
    gain: float = 1.0  # from what MNE reads to volts
    highpass: float | None = None
    lowpass: float | None = None
    label: str = ""  # as an EDF header spells it
    assumed_unit: str = ""


Layout = tuple[Channel, ...]


@dataclass(frozen=True)
class FileGroup:
    """The files of a patient that have the same channels."""

    channels: Layout
    files: tuple[str, ...]
    duration: float
    n_seizures: int


class HasLayouts(Protocol):
    """What the choice of channels needs of a patient."""

    @property
    def name(self) -> str:
        """The name for messages."""

    def _file_groups(self) -> list[FileGroup]: ...


def info_channels(info: mne.Info) -> tuple[Channel, ...]:
    """Describe an Info's channels, retyping the EEG that is plainly something else."""
    sfreq = float(info["sfreq"])
    bads = set(info["bads"])
    lowpass = info["lowpass"] if 0 < (info["lowpass"] or 0) < sfreq / 2 else None
    return tuple(
        Channel(
            str(name),
            type_by_name(name) if kind == "eeg" else kind,
            sfreq,
            bad=name in bads,
            highpass=info["highpass"] or None,
            lowpass=lowpass,
        )
        for name, kind in zip(info["ch_names"], info.get_channel_types(), strict=True)
    )


class Target(NamedTuple):
    """A channel to analyse, which each file has to supply in its own way."""

    name: str
    lead: Lead
    type: str = "eeg"
    original: str | None = None  # its name in the file where it was found
    named: bool = False  # by the user, so that it is read even if marked bad


@lru_cache(maxsize=64)
def channel_leads(channels: tuple[Channel, ...]) -> tuple[Lead | None, ...]:
    """Return each channel's lead; None for an unknown name among scalp electrodes."""
    scalp = iter(read_leads([c.name for c in channels if c.type == "eeg"]))
    return tuple(
        next(scalp) if channel.type == "eeg" else literal_lead(channel.name)
        for channel in channels
    )


def as_target(channel: Channel, lead: Lead | None, *, named: bool = False) -> Target:
    """Make a target of a file's channel."""
    is_scalp = channel.type == "eeg" and lead == scalp_lead(channel.name)
    name = without_copy_number(channel.name) if is_scalp else channel.name
    lead = lead or literal_lead(channel.name)
    return Target(name, lead, channel.type, channel.name, named)


def spanning_forest(targets: Iterable[Target]) -> list[Target]:
    """Keep the targets that close no loop, and so are independent.

    CHB-MIT's channels are tried in their usual order and the others alphabetically,
    so that the set does not depend on the order in a file.
    """
    targets = list(targets)
    order = {lead: index for index, lead in enumerate(CHBMIT)}
    parents: dict[str, str] = {}

    def root(point: str) -> str:
        while (parent := parents.get(point, point)) != point:
            parents[point] = parents.get(parent, parent)  # halves the path
            point = parents[point]
        return point

    kept = set()
    for target in sorted(
        targets, key=lambda t: (order.get(t.lead, len(order)), t.lead)
    ):
        anode, cathode = map(root, target.lead)
        if anode != cathode:
            parents[anode] = cathode
            kept.add(target)
    return [target for target in targets if target in kept]


class ElectrodeGraph:
    """The channels of one file that are fast enough, as a graph of electrodes."""

    def __init__(
        self, channels: tuple[Channel, ...], sfreq: float, avoid: frozenset[Lead]
    ) -> None:
        self._channels = channels
        self._by_name: dict[str | None, int] = {}
        self._by_lead: dict[Lead, list[tuple[int, float]]] = defaultdict(list)
        self._edges: dict[str, list[tuple[str, int, float]]] = defaultdict(list)
        for index, lead in enumerate(channel_leads(channels)):
            channel = channels[index]
            points = lead or literal_lead(channel.name)
            if not reaches(channel.sfreq, sfreq) or points in avoid:
                continue
            self._by_name[channel.name] = index
            self._by_lead[points].append((index, 1.0))
            self._by_lead[points.reverse].append((index, -1.0))
            if lead and channel.type in EEG_TYPES and not channel.bad:
                self._edges[lead.anode].append((lead.cathode, index, 1.0))
                self._edges[lead.cathode].append((lead.anode, index, -1.0))

    def terms(self, target: Target) -> Terms | None:
        """Return how this file supplies a target, or None if it cannot."""
        direct = sorted(self._by_lead.get(target.lead, []), key=lambda term: -term[1])
        if target.original in self._by_name:
            direct.insert(0, (self._by_name[target.original], 1.0))
        for index, sign in direct:
            channel = self._channels[index]
            if target.named or not (channel.bad or channel.type != target.type):
                return ((index, sign),)
        return self._path(target.lead)

    def _path(self, lead: Lead) -> Terms | None:
        """Find the fewest channels that add up to a lead."""
        paths: dict[str, Terms] = {lead.anode: ()}
        queue = deque([lead.anode])
        while queue and lead.cathode not in paths:
            point = queue.popleft()
            for neighbour, index, sign in self._edges.get(point, ()):
                if neighbour not in paths:
                    paths[neighbour] = (*paths[point], (index, sign))
                    queue.append(neighbour)
        return paths.get(lead.cathode) or None


def reaches(recorded: float, sfreq: float) -> bool:
    """Tell whether a rate is at least ``sfreq``, give or take a header's rounding."""
    return recorded >= sfreq * (1 - 1e-5)
