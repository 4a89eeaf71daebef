"""Which band a recording supports, given its filters, and what to say about it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from .. import defaults
from ..channels.plan import ChannelPlan
from ..core.passband import (
    SECONDS,
    USABLE_SHARE,
    find_highpass,
    find_lowpass,
    typical_spectrum,
)
from ..core.regression import Settings
from ..core.wavelet import octave_frequency
from ..notes import Note

# The edges in Hz of the high-pass and the low-pass filter, or None for no filter.
Passband: TypeAlias = tuple[float | None, float | None]
UNFILTERED: Passband = (None, None)

# An octave is wide. Its centre must lie this many times inside a filter's edge.
LOWPASS_MARGIN = 1.5
HIGHPASS_MARGIN = 2.0
LOWEST_LOWPASS = 1.0  # Hz
N_OCTAVES = defaults.J2 - defaults.J1 + 1


@dataclass(frozen=True)
class SharedBand:
    """The limits that give all patients of a cohort one default band."""

    high: float  # the centre of the finest octave, in Hz
    lows: Mapping[float, float] = field(default_factory=dict)  # by window length


def find_passband(plan: ChannelPlan, snippets: np.ndarray) -> Passband:
    """Return the narrowest filters that the samples show or the headers state."""
    passbands = [_stated_passband(plan)]
    n_snippets, _, n_times = snippets.shape
    if n_snippets and n_times >= plan.sfreq / 2:
        freqs, power = typical_spectrum(snippets, plan.sfreq)
        passbands.append((None, find_lowpass(freqs, power, plan.sfreq)))
    if n_snippets and n_times >= round(SECONDS * plan.sfreq):
        freqs, power = typical_spectrum(snippets, plan.sfreq, SECONDS)
        passbands.append((find_highpass(freqs, power), None))
    return narrowest(passbands)


def _stated_passband(plan: ChannelPlan) -> Passband:
    """Return the headers' filters, unless they would let no EEG through."""
    highpass = plan.highpass or None
    if not plan.lowpass or plan.lowpass >= USABLE_SHARE * plan.sfreq / 2:
        return highpass, None
    if plan.lowpass <= max(highpass or 0.0, LOWEST_LOWPASS):  # as when they are swapped
        return UNFILTERED
    return highpass, plan.lowpass


def narrowest(passbands: list[Passband]) -> Passband:
    """Return what all of some passbands let through."""
    highpass = [edge for edge, _ in passbands if edge is not None]
    lowpass = [edge for _, edge in passbands if edge is not None]
    return max(highpass, default=None), min(lowpass, default=None)


def is_below_lowpass(frequency: float, passband: Passband) -> bool:
    """Tell whether an octave with this centre is clear of the low-pass filter."""
    _, edge = passband
    return edge is None or frequency <= edge / LOWPASS_MARGIN


def below_lowpass(
    settings: Settings,
    sfreq: float,
    passband: Passband,
    shared: SharedBand | None = None,
) -> Settings:
    """Return the settings, or else the finest four octaves below the filter."""
    j1 = settings.j1
    while not is_below_lowpass(_centre(j1, sfreq, settings), passband):
        j1 += 1
    if shared is not None:
        j1 = max(j1, nearest_octave(shared.high, sfreq, settings.wavelet))
    if j1 == settings.j1:
        return settings
    return replace(settings, j1=j1, j2=j1 + N_OCTAVES - 1)


def nearest_octave(frequency: float, sfreq: float, wavelet: str) -> int:
    """Return the octave whose centre lies nearest to a frequency."""
    return round(math.log2(octave_frequency(0, sfreq, wavelet) / frequency))


def moved_note(
    default: Settings, used: Settings, sfreq: float, passband: Passband
) -> Note:
    """Say that the default band was moved below a low-pass filter."""
    if used.j1 > below_lowpass(default, sfreq, passband).j1:
        cause = "Other patients of the cohort have a lower low-pass filter"
    else:
        cause = f"The recording is low-pass filtered near {passband[1]:.3g} Hz"
    return Note(
        "band",
        f"{cause}, so the exponents are fitted at {_in_hertz(used, sfreq)} instead of "
        f"{_in_hertz(default, sfreq)}. Exponents from different bands do not compare. "
        f"To fit through the filter, give {_as_option(default, sfreq)}.",
    )


def filter_notes(settings: Settings, sfreq: float, passband: Passband) -> list[Note]:
    """Warn of each filter that reaches into a band."""
    highpass, lowpass = passband
    low, high = settings.band(sfreq)
    effect = (
        f"reaches into the fitted band of {_in_hertz(settings, sfreq)}, so the "
        "exponents describe the filter too."
    )
    notes = []
    if not is_below_lowpass(high, passband):
        safe = _as_option(below_lowpass(settings, sfreq, passband), sfreq)
        text = (
            f"A low-pass filter near {lowpass:.3g} Hz {effect} To stay below it, give "
            f"{safe}, which may need longer windows."
        )
        notes.append(Note("band", text))
    if highpass is not None and low < HIGHPASS_MARGIN * highpass:
        text = (
            f"A high-pass filter near {highpass:.3g} Hz {effect} To stay above it, "
            f"give a band that begins above {HIGHPASS_MARGIN * highpass:.3g} Hz."
        )
        notes.append(Note("band", text))
    return notes


def _centre(octave: int, sfreq: float, settings: Settings) -> float:
    return float(octave_frequency(octave, sfreq, settings.wavelet))


def _in_hertz(settings: Settings, sfreq: float) -> str:
    low, high = settings.band(sfreq)
    return f"{low:.3g}–{high:.3g} Hz"


def _as_option(settings: Settings, sfreq: float) -> str:
    low, high = settings.band(sfreq)
    return f"band=({low:.3g}, {high:.3g}) (--band {low:.3g} {high:.3g})"
