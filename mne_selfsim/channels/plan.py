"""The channels that are analysed, fixed once for a patient."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import mne
import numpy as np

from ..errors import InputError
from ..notes import Note
from ..wording import some
from .montage import Channel, ElectrodeGraph, Target, Terms
from .names import Lead, type_by_name


class Inputs(NamedTuple):
    """Samples as they were recorded, before they were resampled or combined."""

    data: np.ndarray  # (signals, inputs, times)
    feeds: np.ndarray  # (inputs, channels): which of the plan's channels each enters
    ratio: float = 1.0  # recorded samples per analysed one
    first: int = 0  # the analysed samples that these cover
    stop: float = math.inf


class Samples(NamedTuple):
    """Samples on a plan's channels, with their inputs where those are not the same."""

    data: np.ndarray  # (signals, channels, times)
    inputs: tuple[Inputs, ...] = ()


@dataclass(frozen=True, eq=False)
class ChannelPlan:
    """The channels and the sampling rate at which a patient is analysed.

    Attributes
    ----------
    names : tuple of str
        The channels, in the order of the data's rows.
    sfreq : float
        The one sampling rate. Faster channels are brought down to it.
    info : mne.Info
        The names, types and rate, and nothing about the subject.
    highpass, lowpass : float or None
        The narrowest filters that the headers state for these channels, in Hz.
    dropped : dict
        Why each other channel is left out.
    skipped : dict
        Why each file that cannot supply these channels is left out.
    notes : tuple of Note
        What was assumed, and what the choice costs.
    """

    names: tuple[str, ...]
    sfreq: float
    info: mne.Info = field(repr=False)
    highpass: float | None
    lowpass: float | None
    dropped: dict[str, str]
    skipped: dict[str, str]
    notes: tuple[Note, ...]
    _targets: tuple[Target, ...] = field(repr=False)
    _avoid: frozenset[Lead] = field(repr=False)
    _channels: tuple[Channel, ...] = field(repr=False)  # of the commonest layout
    _cached: dict[tuple[str, ...], tuple[Terms, ...]] = field(
        default_factory=dict, repr=False
    )

    def take(self, data: np.ndarray, ch_names: Sequence[str]) -> np.ndarray:
        """Copy (..., channels, times), at the plan's rate, onto the plan's channels."""
        data = np.asarray(data)
        key = tuple(ch_names)
        if data.ndim < 2 or data.shape[-2] != len(key):
            raise InputError(
                f"The data has shape {data.shape} but {len(key)} channel names. Give "
                "it as (..., channels, times)."
            )
        if key not in self._cached:  # a stream asks again for every chunk
            known = {channel.name: channel for channel in self._channels}
            self._cached[key] = self.derivations(
                tuple(
                    known.get(name) or Channel(name, type_by_name(name), self.sfreq)
                    for name in key
                )
            )
        return combine(data, self._cached[key])

    def derive(self, data: np.ndarray, ch_names: Sequence[str]) -> Samples:
        """Take (signals, channels, times), and keep the inputs of any derivation."""
        derived = self.take(data, ch_names)
        derivations = self._cached[tuple(ch_names)]
        if all(len(terms) == 1 for terms in derivations):
            return Samples(derived)
        feeds = feeding(derivations, len(ch_names))
        used = feeds.any(axis=1)
        return Samples(derived, (Inputs(data[..., used, :], feeds[used]),))

    def derivations(self, channels: tuple[Channel, ...]) -> tuple[Terms, ...]:
        """Return each of the plan's channels as a signed sum of the given ones."""
        graph = ElectrodeGraph(channels, self.sfreq, self._avoid)
        derivations = {target.name: graph.terms(target) for target in self._targets}
        if missing := [name for name, terms in derivations.items() if terms is None]:
            raise InputError(
                f"The data lacks {some(missing)} at {self.sfreq:g} Hz. Pick channels "
                "that it has."
            )
        return tuple(terms for terms in derivations.values() if terms)


def combine(data: np.ndarray, derivations: Sequence[Terms]) -> np.ndarray:
    """Add up rows. Unlike a matrix product, this keeps a NaN to its own channels."""
    dtype = np.result_type(data.dtype, np.float64)
    out = np.empty((*data.shape[:-2], len(derivations), data.shape[-1]), dtype)
    with np.errstate(invalid="ignore"):
        for row, ((first, weight), *others) in enumerate(derivations):
            np.multiply(data[..., first, :], weight, out=out[..., row, :], dtype=dtype)
            for index, weight in others:
                out[..., row, :] += weight * data[..., index, :]
    return out


def feeding(derivations: Sequence[Terms], n_inputs: int) -> np.ndarray:
    """Return whether each input enters each derivation."""
    feeds = np.zeros((n_inputs, len(derivations)), bool)
    for channel, terms in enumerate(derivations):
        feeds[[index for index, _ in terms], channel] = True
    return feeds
