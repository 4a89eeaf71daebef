"""The channels and the rate that keep the most of a patient whose files differ."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..defaults import REFERENCE_SFREQ
from .layout import FileGroup
from .montage import Target, Wiring, spanning_forest
from .names import Lead

_MAX_CANDIDATES = 12  # lists and rates tried, those of the most data first


@dataclass(frozen=True)
class Selection:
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


def select(
    groups: Sequence[FileGroup], wanted: list[list[Target]], avoid: frozenset[Lead]
) -> Selection | None:
    """Return the best selection, or None if no file supplies anything wanted."""
    lists = list(dict.fromkeys(tuple(targets) for targets in wanted if targets))
    types = {target.type for targets in lists for target in targets}
    rates = dict.fromkeys(
        c.sfreq for group in groups for c in group.channels if c.type in types
    )
    options = []
    for sfreq in list(rates)[:_MAX_CANDIDATES]:
        wirings = [Wiring(group.channels, sfreq, avoid) for group in groups]
        for targets in lists[:_MAX_CANDIDATES]:
            supplies = [frozenset(t for t in targets if w.terms(t)) for w in wirings]
            for common in _common_sets(targets, supplies):
                chosen = [target for target in targets if target in common]
                able = [g for g, s in zip(groups, supplies, strict=True) if s >= common]
                if chosen and able:
                    chosen = chosen if chosen[0].named else spanning_forest(chosen)
                    options.append(Selection(chosen, sfreq, able))
    return max(options, key=lambda option: option.score, default=None)


def _common_sets(
    targets: tuple[Target, ...], supplies: list[frozenset[Target]]
) -> Iterator[frozenset[Target]]:
    """Yield the sets to try: each group's, and what more and more share."""
    if targets[0].named:
        yield frozenset(targets)
        return
    yield from list(dict.fromkeys(supplies))[:_MAX_CANDIDATES]
    common, left = frozenset(targets), list(dict.fromkeys(supplies))
    while left and common:
        common &= max(left, key=lambda supply: len(common & supply))
        left = [supply for supply in left if not supply >= common]
        yield common
