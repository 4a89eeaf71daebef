"""A batch of windows with its wavelet spectra: all that a measure is computed from."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np

from . import rank
from .kernels.eigen import eigenvalues
from .kernels.faults import fill_levels, lower_steps
from .kernels.jit import as_kernel_input
from .kernels.spectrum import Sums, SumsBuffer
from .regression import Settings
from .wavelet import coefficient_counts

BATCH_BYTES = 4_000_000  # of spectra at a time, so that they stay in the cache
FEWEST_WINDOWS = 8  # or the cost per call would show
LARGEST_BATCH_BYTES = 32_000_000  # but with many channels, memory matters more
SAMPLE_BYTES = 32_000_000  # of windows at a time, which some measures copy
WHOLE_SIGNAL = np.zeros(1, np.int64)  # the starts, where each signal is one window


def spectra_bytes(n_channels: int, settings: Settings, octaves: range) -> int:
    """Return the size of one window's spectra, with those of its blocks."""
    n_spectra = 2 ** (settings.j2 - octaves[0] + 1) + len(octaves)
    return 8 * n_spectra * n_channels**2


def batch_size(
    n_channels: int, n_times: int, settings: Settings, octaves: range
) -> int:
    """Return how many windows to put in one ``Spectra``, with so many samples each."""
    per_window = spectra_bytes(n_channels, settings, octaves)
    size = max(FEWEST_WINDOWS, BATCH_BYTES // per_window)
    size = min(size, LARGEST_BATCH_BYTES // per_window)
    if n_times:
        size = min(size, SAMPLE_BYTES // (8 * n_channels * n_times))
    return max(size, 1)


class Windows(NamedTuple):
    """Each of the (signals, channels, times) in ``x`` gives one window per start."""

    x: np.ndarray  # from as_kernel_input
    starts: np.ndarray
    n_times: int

    @classmethod
    def whole(cls, x: np.ndarray) -> Self:
        """Take each signal as one window."""
        return cls(as_kernel_input(x), WHOLE_SIGNAL, x.shape[-1])

    @property
    def n_windows(self) -> int:
        """The number of windows."""
        return len(self.x) * len(self.starts)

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
    basis: np.ndarray | None  # (channels, rank), if channels are dependent
    filters: np.ndarray | None  # (sources, channels), if any were learnt
    n_parts: int  # equal parts of each fitted octave, whose spectra are wanted
    sums: Sums
    other_bands: dict[Settings, Sums]
    level: np.ndarray  # the size of each (window, channel)'s offset
    step: np.ndarray  # each window's finest quantisation step, or 0
    samples: Windows | None  # None once they are let go
    usable: np.ndarray  # the windows that nothing has ruled out so far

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
        energies = self.energies[:, self.fitted]
        octaves = _fitted(self.settings)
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


class SpectraBuffer:
    """Room for (windows, channels, times), which come a few at a time.

    Filling it takes little but compiled code, since it happens so often.
    """

    def __init__(
        self,
        shape: tuple[int, int, int],
        settings: Settings,
        octaves: range,
        *,
        basis: np.ndarray | None = None,
        filters: np.ndarray | None = None,
        n_parts: int = 0,
        other_bands: tuple[Settings, ...] = (),
    ) -> None:
        bands = (octaves, settings.j2), *((_fitted(b), b.j2) for b in other_bands)
        self._sums = SumsBuffer(shape, settings.wavelet, bands, n_parts)
        self._level = np.empty(shape[:2])
        self._step = np.full(shape[0], np.inf)
        self._other_bands = other_bands
        self._spectra = partial(
            Spectra,
            n_times=shape[2],
            settings=settings,
            octaves=octaves,
            basis=basis,
            filters=filters,
            n_parts=n_parts,
        )

    def fill(self, rows: slice, cleaned: Windows, recorded: Windows) -> None:
        """Take some windows. Their quantisation shows only as they were recorded."""
        self._sums.fill(rows, cleaned.x, cleaned.starts)
        fill_levels(*cleaned, self._level[rows])
        lower_steps(*recorded, self._step[rows])

    def spectra(
        self, rows: slice, samples: Windows | None, *, usable: np.ndarray
    ) -> Spectra:
        """Return what has been filled in."""
        sums, *other_sums = self._sums.by_band(rows)
        others = dict(zip(self._other_bands, other_sums, strict=True))
        return self._spectra(
            sums=sums,
            other_bands=others,
            level=self._level[rows],
            step=self._step[rows],
            samples=samples,
            usable=usable,
        )


def spectra_of(
    x: np.ndarray,
    settings: Settings,
    octaves: range,
    *,
    recorded: np.ndarray | None = None,
    **options: Any,
) -> Spectra:
    """Fill a ``SpectraBuffer`` in one go, with each of the signals as a window."""
    cleaned = Windows.whole(x)
    as_recorded = cleaned if recorded is None else Windows.whole(recorded)
    buffer = SpectraBuffer(x.shape, settings, octaves, **options)
    buffer.fill(slice(None), cleaned, as_recorded)
    spectra = buffer.spectra(slice(None), cleaned, usable=np.ones(len(x), bool))
    if x.dtype != np.float32:
        return spectra
    rounding = np.finfo(np.float32).eps * spectra.level.max(axis=1)
    return replace(spectra, step=np.maximum(spectra.step, rounding))


def _fitted(settings: Settings) -> range:
    return range(settings.j1, settings.j2 + 1)
