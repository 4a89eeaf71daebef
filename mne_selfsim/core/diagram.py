"""Log-scale diagrams of the three estimators."""

import numpy as np

from . import rank
from .kernels.eigen import eigenvalues
from .kernels.jit import as_kernel_input
from .kernels.quantisation import finest_step
from .kernels.spectrum import wavelet_spectra
from .regression import Settings
from .wavelet import coefficient_counts

BATCH_BYTES = 4_000_000  # of spectra at a time, so that they stay in the cache


def batch_size(n_channels: int, settings: Settings, octaves: range) -> int:
    """Return how many windows to give ``log_scale_diagrams`` at a time."""
    n_spectra = 2 ** (settings.j2 - octaves[0] + 1) + len(octaves)
    return max(8, BATCH_BYTES // (8 * n_spectra * n_channels**2))


def log_scale_diagrams(
    x: np.ndarray,
    starts: np.ndarray,
    n_times: int,
    settings: Settings,
    octaves: range,
    basis: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Compute y_j for the windows of (signals, channels, times) that begin at starts.

    ``octaves`` includes j1..j2. Each diagram is (windows, octaves, components) and
    ends where its estimator does: M at the last octave with more coefficients than
    components, M-bc at j2. Where j1..j2 hold no information, a diagram is NaN. With
    a (channels, components) ``basis``, M and M-bc work in the space that it spans.
    """
    single = x.dtype == np.float32
    x = as_kernel_input(x)
    spectra, blocks, n_blocks = wavelet_spectra(
        x, starts, n_times, settings.wavelet, octaves, settings.j2
    )
    energies = np.diagonal(spectra, axis1=-2, axis2=-1)
    if basis is not None:
        spectra, blocks = basis.T @ spectra @ basis, basis.T @ blocks @ basis
    counts = coefficient_counts(n_times, settings.wavelet)[octaves[0] - 1 :]
    whole = eigenvalues(spectra[:, : np.sum(counts > spectra.shape[-1])])
    first, last = settings.j1 - octaves[0], settings.j2 - octaves[0]
    # At j2 the one block is the whole spectrum.
    parts = np.concatenate([eigenvalues(blocks), whole[:, last : last + 1]], axis=1)
    n_parts = np.append(n_blocks[:last], 1)
    edges = np.cumsum(n_parts) - n_parts

    level = np.maximum(abs(x[..., starts]), abs(x[..., starts + n_times - 1]))
    level = level.swapaxes(1, 2).reshape(len(spectra), -1)
    step = finest_step(x, starts, n_times)
    if single:
        step = np.maximum(step, np.finfo(np.float32).eps * level.max(axis=1))
    fitted = range(settings.j1, settings.j2 + 1)
    silent = rank.is_silent(
        energies[:, first : last + 1], level, fitted, settings.wavelet
    )
    dependent = whole[:, last, 0] < rank.noise_ceiling(whole[:, last], step)
    dependent |= rank.is_singular(whole[:, first : last + 1]).any(axis=1)
    dependent |= silent.any(axis=1)
    in_a_block = rank.is_singular(parts[:, edges[first] :]).any(axis=1)

    with np.errstate(divide="ignore", invalid="ignore"):
        u, m = np.log2(energies), np.log2(whole)
        corrected = np.add.reduceat(np.log2(parts), edges, axis=1) / n_parts[:, None]
    u.swapaxes(1, 2)[silent] = m[dependent] = corrected[dependent | in_a_block] = np.nan
    for y in (u, m, corrected):
        y[np.isinf(y)] = np.nan
    return {"U": u, "M": m, "M-bc": corrected}
