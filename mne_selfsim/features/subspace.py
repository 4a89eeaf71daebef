"""Find the subspace in which the multivariate estimators work."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral

import numpy as np

from ..core.rank import (
    common_subspace,
    find_subspace,
    resolvable_rank,
    strongest_directions,
)
from ..core.regression import Settings
from ..core.spectra import WHOLE_SIGNAL, Spectra, Windows, spectra_of
from ..errors import InputError
from ..notes import Note
from .engine import Engine
from .hum import MANY_CHANNELS
from .live_channels import SNIPPET_VALUES, Clean
from .snippets import N_SNIPPETS, Data, snippet_count

AMPLE = 32  # coefficients at j2 per component, with which no rank needs lowering
# A file's own rank counts if it has this share of the snippets, and so many of them.
LARGE_FILE = 1 / 8
FEWEST_PER_FILE = 4


def with_subspace(engine: Engine, clean: Clean) -> Engine:
    """Fix the subspace, if the channels are dependent or a rank was given."""
    basis = _subspace(engine, clean)
    if basis is None:
        return engine
    return replace(engine, basis=basis, notes=(*engine.notes, _subspace_note(basis)))


def _subspace(engine: Engine, clean: Clean) -> np.ndarray | None:
    rank = engine.parameters.rank
    n_channels = len(engine.plan.names)
    counted = isinstance(rank, Integral) and 1 <= int(rank) <= n_channels
    if not counted and rank not in ("auto", "full"):
        raise InputError(
            f"rank is 'auto', 'full' or a count from 1 to the {n_channels} channels, "
            f"not {rank!r}."
        )
    if rank == "full" or not engine.is_multivariate:
        return None
    if counted:
        return find_subspace(clean.samples, engine.settings, int(rank))
    return _subspace_of_all_files(clean, engine.settings)


def _subspace_of_all_files(clean: Clean, settings: Settings) -> np.ndarray | None:
    """Return the usual subspace, unless a large file would then have no usable window.

    That happens where a person's recordings were cleaned by ICA one by one.
    """
    usual = find_subspace(clean.samples, settings)
    files, counts = np.unique(clean.files, return_counts=True)
    if len(files) < 2:
        return usual
    large = files[counts >= max(LARGE_FILE * len(clean.files), FEWEST_PER_FILE)]
    by_file = [
        find_subspace(clean.samples[clean.files == file], settings) for file in large
    ]
    bases = [basis for basis in by_file if basis is not None]
    usual_rank = clean.samples.shape[1] if usual is None else usual.shape[1]
    if all(basis.shape[1] >= usual_rank for basis in bases):
        return usual
    return common_subspace(clean.samples, settings, bases)


def _subspace_note(basis: np.ndarray) -> Note:
    n_channels, rank = basis.shape
    return Note(
        "rank",
        f"The {n_channels} channels are treated as of rank {rank}. An average "
        "reference, ICA, interpolation, a closed loop of bipolar channels or coarse "
        f"quantisation lowers the rank. The multivariate estimators have {rank} "
        "components, in one fixed subspace; U stays per channel.",
    )


def with_resolvable_rank(engine: Engine, data: Data, n_times: int) -> Engine:
    """Lower an automatic rank to what windows of this length resolve."""
    n_coefficients = int(engine.settings.counts(n_times)[-1])
    automatic = engine.parameters.rank == "auto" and engine.rank > 1
    if not automatic or n_coefficients >= AMPLE * engine.rank:
        return engine
    n_channels = len(engine.plan.names)
    count = N_SNIPPETS
    if n_channels > MANY_CHANNELS:  # or this would read as much as the analysis
        count = snippet_count(n_channels * n_times, SNIPPET_VALUES, 1)
    sampled = [
        (spectra.of_channels[0, -1], spectra.step[0])
        for spectra in clean_spectra(engine, data, n_times, count, only_j2=True)
        if spectra.n_times == n_times
    ]
    if not sampled:
        return engine
    coarsest, steps = map(np.array, zip(*sampled, strict=True))
    basis = strongest_directions(coarsest) if engine.basis is None else engine.basis
    rank = resolvable_rank(coarsest, steps, n_coefficients, basis)
    if rank == engine.rank:
        return engine
    note = Note(
        "rank",
        f"The {len(basis)} channels are treated as of rank {rank}: windows of "
        f"{n_times / engine.plan.sfreq:g} s are too short to tell weaker directions "
        f"from the samples' quantisation. The multivariate estimators have {rank} "
        "components, and U stays per channel. Longer windows would support a higher "
        "rank.",
    )
    notes = (*(other for other in engine.notes if other.kind != "rank"), note)
    return replace(engine, basis=basis[:, -rank:], notes=notes)


def clean_spectra(
    engine: Engine, data: Data, n_times: int, count: int, *, only_j2: bool = False
) -> Iterator[Spectra]:
    """Yield sample windows that have no fault, one at a time and in time order."""
    settings = engine.settings
    octaves = range(settings.j2 if only_j2 else settings.j1, settings.j2 + 1)
    for samples, _ in data.snippets(engine.plan, n_times, count):
        length = samples.data.shape[-1]
        enough = length >= engine.settings.fewest_samples(engine.rank)
        if enough and not engine.faults(samples, WHOLE_SIGNAL, length).any():
            x = engine.clean(Windows.whole(samples.data)).x
            yield spectra_of(
                x, engine.settings, octaves, recorded=samples.data, basis=engine.basis
            )
