"""A batch of windows with its wavelet spectra: all that a measure is computed from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from . import rank
from .kernels.eigen import eigenvalues
from .kernels.faults import finest_step
from .kernels.jit import as_kernel_input
from .kernels.spectrum import Sums, wavelet_spectra
from .regression import Settings
from .wavelet import coefficient_counts

BATCH_BYTES = 4_000_000  # of spectra at a time, so that they stay in the cache
SAMPLE_BYTES = 32_000_000  # of windows at a time, which some measures copy


def batch_size(
    n_channels: int, n_times: int, settings: Settings, octaves: range
) -> int:
    """Return how many windows to put in one ``Spectra``, with so many samples each."""
    n_spectra = 2 ** (settings.j2 - octaves[0] + 1) + len(octaves)
    by_spectra = max(8, BATCH_BYTES // (8 * n_spectra * n_channels**2))
    return max(1, min(by_spectra, SAMPLE_BYTES // (8 * n_channels * n_times or 1)))


class Windows(NamedTuple):
    """Each of the (signals, channels, times) in ``x`` gives one window per start."""

    x: np.ndarray
    starts: np.ndarray
    n_times: int

    @classmethod
    def whole(cls, x: np.ndarray) -> Self:
        """Take each signal as one window."""
        return cls(x, np.zeros(1, np.int64), x.shape[-1])

    def copy(self) -> np.ndarray:
        """Return the samples, as (windows, channels, times)."""
        spans = [slice(start, start + self.n_times) for start in self.starts]
        windows = [signal[:, span] for signal in self.x for span in spans]
        return np.array(windows, float).reshape(-1, self.x.shape[1], self.n_times)


@dataclass(frozen=True, eq=False)
class Spectra:
    """What measures share. The later steps are taken once, when first asked for."""

    n_times: int
    settings: Settings
    octaves: range  # includes j1..j2
    sums: Sums
    other_bands: dict[Settings, Sums]
    level: np.ndarray  # the size of each (window, channel)'s offset
    step: np.ndarray  # each window's finest quantisation step, or 0
    basis: np.ndarray | None  # (channels, rank), if channels are dependent
    filters: np.ndarray | None  # (sources, channels), if any were learnt
    n_parts: int  # equal parts of each fitted octave, whose spectra are wanted
    samples: Windows | None  # None once they are let go

    @classmethod
    def of(
        cls,
        windows: Windows,
        settings: Settings,
        octaves: range,
        *,
        basis: np.ndarray | None = None,
        filters: np.ndarray | None = None,
        n_parts: int = 0,
        other_bands: tuple[Settings, ...] = (),
    ) -> Self:
        """Compute the sums, for all bands in one pass over the samples."""
        x, starts, n_times = as_kernel_input(windows.x), windows.starts, windows.n_times
        bands = (octaves, settings.j2), *((_fitted(b), b.j2) for b in other_bands)
        sums, *rest = wavelet_spectra(
            x, starts, n_times, settings.wavelet, bands, n_parts
        )
        level = np.maximum(abs(x[..., starts]), abs(x[..., starts + n_times - 1]))
        level = level.swapaxes(1, 2).reshape(-1, x.shape[1])
        step = finest_step(x, starts, n_times)
        if windows.x.dtype == np.float32:
            step = np.maximum(step, np.finfo(np.float32).eps * level.max(axis=1))
        found = sums, dict(zip(other_bands, rest, strict=True)), level, step
        return cls(n_times, settings, octaves, *found, basis, filters, n_parts, windows)

    @staticmethod
    def join(batches: Sequence["Spectra"]) -> "Spectra":
        """Return the windows of several batches as one, without their samples."""
        return replace(
            batches[0],
            sums=Sums.join([own.sums for own in batches]),
            other_bands={
                band: Sums.join([own.other_bands[band] for own in batches])
                for band in batches[0].other_bands
            },
            level=np.concatenate([own.level for own in batches]),
            step=np.concatenate([own.step for own in batches]),
            samples=None,
        )

    def __len__(self) -> int:
        return len(self.step)

    @property
    def fitted(self) -> slice:
        """Where j1..j2 lie among the octaves."""
        first = self.octaves[0]
        return slice(self.settings.j1 - first, self.settings.j2 - first + 1)

    def windows(self) -> np.ndarray:
        """Return a copy of the samples, as (windows, channels, times)."""
        assert self.samples, "A measure that reads samples must say needs_samples."
        return self.samples.copy()

    def in_other_bands(self) -> list["Spectra"]:
        """Return the same windows, as fitted in each of the other bands."""
        return [
            replace(self, settings=b, octaves=_fitted(b), sums=sums, other_bands={})
            for b, sums in self.other_bands.items()
        ]

    def hurst(self, diagram: np.ndarray) -> np.ndarray:
        """Regress (windows, octaves, components) over j1..j2."""
        return self.settings.hurst(diagram[:, self.fitted], self.n_times)

    @property
    def of_channels(self) -> np.ndarray:
        """S_j, as (windows, octaves, channels, channels)."""
        return self.sums.whole

    @property
    def energies(self) -> np.ndarray:
        """The diagonal of S_j, as (windows, octaves, channels)."""
        return np.diagonal(self.sums.whole, axis1=-2, axis2=-1)

    @cached_property
    def whole(self) -> np.ndarray:
        """S_j in the subspace, as (windows, octaves, rank, rank)."""
        return self._project(self.sums.whole)

    @property
    def parts(self) -> np.ndarray:
        """Equal parts that add up to S_j: (windows, j1..j2, parts, rank, rank)."""
        parts = self._project(self.sums.parts)
        parts = parts.reshape(
            len(self), self.fitted.stop, self.n_parts, *parts.shape[-2:]
        )
        return parts[:, self.fitted]

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        """Those of S_j, ascending, while an octave has enough coefficients."""
        counts = coefficient_counts(self.n_times, self.settings.wavelet)
        enough = counts[self.octaves[0] - 1 :] > self.whole.shape[-1]
        return eigenvalues(self.whole[:, : enough.sum()])

    def block_eigenvalues(self) -> list[np.ndarray]:
        """Return, for each octave up to j2, those of its blocks of n_j2 coefficients.

        Each is (windows, blocks, rank). At j2 the one block is the whole spectrum.
        """
        last = self.fitted.stop - 1
        stops = np.cumsum(self.sums.n_blocks[:last])
        finer = eigenvalues(self._project(self.sums.blocks))
        return [*np.split(finer, stops[:-1], axis=1), self.eigenvalues[:, [last]]]

    @cached_property
    def silent(self) -> np.ndarray:
        """The (windows, channels) that hold no signal at a fitted octave."""
        octaves = range(self.settings.j1, self.settings.j2 + 1)
        energies = self.energies[:, self.fitted]
        return rank.is_silent(energies, self.level, octaves, self.settings.wavelet)

    @cached_property
    def dependent(self) -> np.ndarray:
        """The windows whose weakest eigenvalue is only rounding noise."""
        values = self.eigenvalues[:, self.fitted]
        ceiling = rank.noise_ceiling(values[:, -1], self.step)
        return (
            (values[:, -1, 0] < ceiling)
            | rank.is_singular(values).any(axis=1)
            | self.silent.any(axis=1)
        )

    def _project(self, spectra: np.ndarray) -> np.ndarray:
        return spectra if self.basis is None else self.basis.T @ spectra @ self.basis


def _fitted(settings: Settings) -> range:
    return range(settings.j1, settings.j2 + 1)
