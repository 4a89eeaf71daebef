"""Remove a mains line from each window by itself, and tell whether that is needed."""

import math
from functools import lru_cache

import numpy as np

from .diagram import bias_corrected, univariate
from .regression import Settings
from .spectra import spectra_of

LINE_FREQS = (50.0, 60.0)
LONGEST_PIECE = 16.0  # seconds; the cost per sample grows with a piece's length
# What CHB-MIT's recorder leaves of its line moves the mean of M-bc by about 0.02, and
# one channel's U by up to 0.2. Those recordings keep the published method's numbers.
MEAN_SHIFT = 0.025
CHANNEL_SHIFT = 0.25
# Two sd of one snippet's mean shift, which a line must exceed too.
SNIPPET_NOISE = 0.015
SHAM_OFFSETS = (-3.0, 3.0)  # Hz
PROMINENCE = 5.0  # of a harmonic's power over its neighbours', in any channel


def remove_line(
    windows: np.ndarray, sfreq: float, line_freq: float, harmonics: tuple[int, ...]
) -> np.ndarray:
    """Subtract the given multiples of a line from (..., times), in place.

    Each is a sine and a cosine under a slow polynomial envelope, which also absorbs a
    line that is a little off its frequency. The fit is to the samples' differences,
    so that slow waves do not leak into it. One linear map serves all channels, so it
    commutes with any montage.
    """
    n_pieces = math.ceil(windows.shape[-1] / sfreq / LONGEST_PIECE)
    for piece in np.array_split(windows, n_pieces, axis=-1):
        fit, waves = _regressors(piece.shape[-1], sfreq, line_freq, harmonics)
        piece -= (piece - piece[..., :1]) @ fit @ waves
    return windows


@lru_cache(maxsize=16)
def _regressors(
    n_times: int, sfreq: float, line_freq: float, harmonics: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the map from samples to coefficients, and the waves that those weigh."""
    phase = 2 * np.pi * line_freq / sfreq * np.arange(n_times)[:, None]
    columns = []
    for harmonic in harmonics:
        # A harmonic strays further from its frequency than the line does.
        size = math.ceil(2 + n_times / sfreq * (0.4 + 0.1 * harmonic))
        slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, n_times), size - 1)
        columns += [slow * np.cos(harmonic * phase), slow * np.sin(harmonic * phase)]
    waves = np.hstack(columns)
    # At the Nyquist frequency a sine is all zeros, which the cut-off drops.
    on_differences = np.linalg.pinv(np.diff(waves, axis=0), rtol=1e-6).T
    fit = -np.diff(on_differences, axis=0, prepend=0, append=0)
    return fit, np.ascontiguousarray(waves.T)


def find_line(
    snippets: np.ndarray, sfreq: float, settings: Settings, basis: np.ndarray | None
) -> float | None:
    """Return the mains frequency that moves the exponents of these snippets, if any.

    Removing any narrow band moves them a little. So the line's effect is measured
    against that of removing its neighbours.
    """
    n_snippets, n_channels, n_times = snippets.shape
    if not n_snippets or n_times < settings.fewest_samples(1):
        return None
    rank = n_channels if basis is None else basis.shape[1]
    octaves = range(settings.j1, settings.j2 + 1)

    def exponents(freq: float) -> np.ndarray:
        """Return (snippets, 1 + channels): the mean exponent, and each channel's."""
        x = remove_line(snippets.copy(), sfreq, freq, _in_reach(sfreq, freq, settings))
        spectra = spectra_of(x, settings, octaves, basis=basis)
        by_channel = univariate(spectra).values
        mean = np.full(n_snippets, np.nan)
        if n_times >= settings.fewest_samples(rank):
            mean = bias_corrected(spectra).values.mean(axis=1)
        return np.c_[mean, by_channel]

    excess = {}
    threshold = MEAN_SHIFT + SNIPPET_NOISE / math.sqrt(n_snippets)
    for freq in (freq for freq in LINE_FREQS if freq <= sfreq / 2):
        sham = np.mean([exponents(freq + offset) for offset in SHAM_OFFSETS], axis=0)
        shifts = exponents(freq) - sham
        # Where M-bc has no value, U's mean stands in.
        shifts[:, 0] = np.where(
            np.isnan(shifts[:, 0]), shifts[:, 1:].mean(1), shifts[:, 0]
        )
        mean, *channels = abs(np.nan_to_num(shifts).mean(axis=0))
        excess[freq] = max(mean / threshold, max(channels) / CHANNEL_SHIFT)
    strongest = max(excess, key=excess.__getitem__, default=None)
    return strongest if strongest and excess[strongest] > 1 else None


def find_harmonics(
    snippets: np.ndarray, sfreq: float, line_freq: float, settings: Settings
) -> tuple[int, ...]:
    """Return the multiples of a line to remove: 1, and those that the snippets hold.

    Removing a band spreads any burst in it over the window, which M-bc feels.
    """
    candidates = _in_reach(sfreq, line_freq, settings)
    if not len(snippets):
        return candidates

    def power(freq: float, harmonic: int) -> np.ndarray:
        kept = remove_line(snippets.copy(), sfreq, freq / harmonic, (harmonic,))
        return np.sum((snippets - kept) ** 2, axis=(0, 2))

    def stands_out(harmonic: int) -> bool:
        freq = harmonic * line_freq
        around = np.mean([power(freq + d, harmonic) for d in SHAM_OFFSETS], axis=0)
        return bool(np.any(power(freq, harmonic) > PROMINENCE * around))

    return (1, *filter(stands_out, candidates[1:]))


def _in_reach(sfreq: float, line_freq: float, settings: Settings) -> tuple[int, ...]:
    """Return the multiples of a line that reach the fitted octaves; 1 at least."""
    highest = sfreq / 2 ** max(settings.j1 - 1, 1)
    return tuple(range(1, max(int(highest / line_freq), 1) + 1))
