"""The channels that are analysed, fixed once for a patient."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import mne
import numpy as np

from ..errors import InputError
from ..wording import some
from .layout import Channel
from .montage import Target, Terms, Wiring
from .names import Lead, type_by_name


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
    notes : tuple of str
        What was assumed, and what the choice costs.
    """

    names: tuple[str, ...]
    sfreq: float
    info: mne.Info = field(repr=False)
    highpass: float | None
    lowpass: float | None
    dropped: dict[str, str]
    skipped: dict[str, str]
    notes: tuple[str, ...]
    _targets: tuple[Target, ...] = field(repr=False)
    _avoid: frozenset[Lead] = field(repr=False)
    _channels: tuple[Channel, ...] = field(repr=False)  # of the commonest layout
    _recipes: dict[tuple[str, ...], tuple[Terms, ...]] = field(
        default_factory=dict, repr=False
    )

    def take(self, data: np.ndarray, ch_names: Sequence[str]) -> np.ndarray:
        """Map data with its original channels to the plan's channels.

        Parameters
        ----------
        data : ndarray, shape (..., channels, times)
            Samples at the plan's rate.
        ch_names : sequence of str
            The original name of each row.

        Returns
        -------
        ndarray, shape (..., len(names), times)
            A new array.
        """
        data, key = np.asarray(data), tuple(ch_names)
        if data.ndim < 2 or data.shape[-2] != len(key):
            raise InputError(
                f"The data has shape {data.shape} but {len(key)} channel names. Give "
                "it as (..., channels, times)."
            )
        if key not in self._recipes:  # a stream asks again for every chunk
            known = {channel.name: channel for channel in self._channels}
            self._recipes[key] = self.recipe(
                tuple(
                    known.get(name) or Channel(name, type_by_name(name), self.sfreq)
                    for name in key
                )
            )
        return combine(data, self._recipes[key])

    def recipe(self, channels: tuple[Channel, ...]) -> tuple[Terms, ...]:
        """Return each of the plan's channels as a signed sum of the given ones."""
        wiring = Wiring(channels, self.sfreq, self._avoid)
        recipe = {target.name: wiring.terms(target) for target in self._targets}
        if missing := [name for name, terms in recipe.items() if terms is None]:
            raise InputError(
                f"The data lacks {some(missing)} at {self.sfreq:g} Hz. Pick channels "
                "that it has."
            )
        return tuple(terms for terms in recipe.values() if terms)


def combine(data: np.ndarray, recipe: Sequence[Terms]) -> np.ndarray:
    """Add up rows. Unlike a matrix product, this keeps a NaN to its own channels."""
    dtype = np.result_type(data.dtype, np.float64)
    out = np.empty((*data.shape[:-2], len(recipe), data.shape[-1]), dtype)
    with np.errstate(invalid="ignore"):
        for row, ((first, weight), *others) in enumerate(recipe):
            np.multiply(data[..., first, :], weight, out=out[..., row, :], dtype=dtype)
            for index, weight in others:
                out[..., row, :] += weight * data[..., index, :]
    return out
