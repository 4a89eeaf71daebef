"""A batch of windows with its wavelet spectra: all that a measure is computed from."""

from dataclasses import dataclass, replace
from functools import cached_property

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
    """Return how many windows to put in one ``Spectra``."""
    n_spectra = 2 ** (settings.j2 - octaves[0] + 1) + len(octaves)
    by_spectra = max(8, BATCH_BYTES // (8 * n_spectra * n_channels**2))
    return max(1, min(by_spectra, SAMPLE_BYTES // (8 * n_channels * n_times)))


@dataclass(frozen=True, eq=False)
class Spectra:
    """Windows of samples. What measures share is computed once, when first asked for.

    Each of the (signals, channels, times) in ``x`` gives one window per start.
    """

    x: np.ndarray
    starts: np.ndarray
    n_times: int
    settings: Settings
    octaves: range  # includes j1..j2
    basis: np.ndarray | None = None  # (channels, rank), if channels are dependent
    filters: np.ndarray | None = None  # (sources, channels), if any were learnt
    n_parts: int = 0  # equal parts of each fitted octave, whose spectra are wanted
    recorded: "Spectra | None" = None  # the same windows, before they were cleaned
    other_bands: tuple[Settings, ...] = ()  # to be computed in the same pass
    known: Sums | None = None  # if another band's pass has computed them

    def __len__(self) -> int:
        return len(self.x) * len(self.starts)

    @property
    def fitted(self) -> slice:
        """Where j1..j2 lie among the octaves."""
        first = self.octaves[0]
        return slice(self.settings.j1 - first, self.settings.j2 - first + 1)

    def windows(self) -> np.ndarray:
        """Return a copy of the samples, as (windows, channels, times)."""
        ends = [slice(start, start + self.n_times) for start in self.starts]
        windows = [signal[:, end] for signal in self.x for end in ends]
        return np.array(windows, float).reshape(-1, self.x.shape[1], self.n_times)

    def in_other_bands(self) -> list["Spectra"]:
        """Return the same windows, as fitted in each of the other bands."""
        return [
            replace(
                self,
                settings=band,
                octaves=range(band.j1, band.j2 + 1),
                recorded=self.recorded or self,
                other_bands=(),
                known=self._sums_by_band[1 + k],
            )
            for k, band in enumerate(self.other_bands)
        ]

    def hurst(self, diagram: np.ndarray) -> np.ndarray:
        """Regress (windows, octaves, components) over j1..j2."""
        return self.settings.hurst(diagram[:, self.fitted], self.n_times)

    @property
    def of_channels(self) -> np.ndarray:
        """S_j, as (windows, octaves, channels, channels)."""
        return self._sums.whole

    @property
    def energies(self) -> np.ndarray:
        """The diagonal of S_j, as (windows, octaves, channels)."""
        return np.diagonal(self._sums.whole, axis1=-2, axis2=-1)

    @cached_property
    def whole(self) -> np.ndarray:
        """S_j in the subspace, as (windows, octaves, rank, rank)."""
        return self._project(self._sums.whole)

    @property
    def parts(self) -> np.ndarray:
        """Equal parts that add up to S_j: (windows, j1..j2, parts, rank, rank)."""
        parts = self._project(self._sums.parts)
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
        stops = np.cumsum(self._sums.n_blocks[:last])
        finer = eigenvalues(self._project(self._sums.blocks))
        return [*np.split(finer, stops[:-1], axis=1), self.eigenvalues[:, [last]]]

    @cached_property
    def silent(self) -> np.ndarray:
        """The (windows, channels) that hold no signal at a fitted octave."""
        octaves = range(self.settings.j1, self.settings.j2 + 1)
        energies = self.energies[:, self.fitted]
        return rank.is_silent(energies, self._level, octaves, self.settings.wavelet)

    @cached_property
    def dependent(self) -> np.ndarray:
        """The windows whose weakest eigenvalue is only rounding noise."""
        values = self.eigenvalues[:, self.fitted]
        ceiling = rank.noise_ceiling(values[:, -1], (self.recorded or self).step)
        return (
            (values[:, -1, 0] < ceiling)
            | rank.is_singular(values).any(axis=1)
            | self.silent.any(axis=1)
        )

    @cached_property
    def step(self) -> np.ndarray:
        """Each window's finest quantisation step, or 0."""
        step = finest_step(self._samples, self.starts, self.n_times)
        if self.x.dtype == np.float32:
            return np.maximum(step, np.finfo(np.float32).eps * self._level.max(axis=1))
        return step

    @cached_property
    def _samples(self) -> np.ndarray:
        return as_kernel_input(self.x)

    @property
    def _sums(self) -> Sums:
        return self.known or self._sums_by_band[0]

    @cached_property
    def _sums_by_band(self) -> list[Sums]:
        bands = (
            (self.octaves, self.settings.j2),
            *((range(band.j1, band.j2 + 1), band.j2) for band in self.other_bands),
        )
        return wavelet_spectra(
            self._samples,
            self.starts,
            self.n_times,
            self.settings.wavelet,
            bands,
            self.n_parts,
        )

    @cached_property
    def _level(self) -> np.ndarray:
        """The size of each (window, channel)'s offset."""
        x, last = self._samples, self.starts + self.n_times - 1
        level = np.maximum(abs(x[..., self.starts]), abs(x[..., last]))
        return level.swapaxes(1, 2).reshape(len(self), x.shape[1])

    def _project(self, spectra: np.ndarray) -> np.ndarray:
        return spectra if self.basis is None else self.basis.T @ spectra @ self.basis
