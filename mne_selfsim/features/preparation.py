"""Fit the parameters to the data: channels, band, rank, mains and sources.

Each is fixed once per patient, from snippets spread over all of the data, since
estimates that differ in any of them do not compare.
"""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral

import numpy as np

from ..core.covariates import missing_covariates
from ..core.leaders import FEWEST_LEADERS
from ..core.rank import (
    common_subspace,
    find_subspace,
    resolvable_rank,
    strongest_directions,
)
from ..core.regression import Settings, octaves_in
from ..core.sources import learn_sources, normalised_spectra
from ..core.spectra import WHOLE_SIGNAL, Spectra, Windows, spectra_of
from ..errors import InputError
from ..notes import Note
from .band import (
    SharedBand,
    below_lowpass,
    filter_notes,
    find_passband,
    moved_note,
    nearest_octave,
)
from .engine import Engine
from .hum import MANY_CHANNELS, with_mains
from .live_channels import SNIPPET_VALUES, Clean, choose_live_channels, survey
from .needs import check_windows
from .parameters import Parameters
from .snippets import N_SNIPPETS, Data, snippet_count

N_SOURCE_WINDOWS, SOURCE_SECONDS = 256, 16.0  # demixing takes far more data
AMPLE = 32  # coefficients at j2 per component, with which no rank needs lowering
LARGE_FILE, FEWEST_PER_FILE = 1 / 8, 4  # of the snippets, for its own rank to count
ENOUGH = 2  # coefficients at j2 per component, for the default band to go coarser


def prepare(data: Data, parameters: Parameters, *, drop_dead: bool = True) -> Engine:
    """Fit all that does not depend on the windows' length."""
    engine, clean = choose_live_channels(data, parameters, drop_dead=drop_dead)
    passband = find_passband(engine.plan, clean.samples)
    engine = replace(engine, passband=passband, channel_notes=engine.notes)
    return _fit_band(engine, data, clean)


def highest_safe_centre(data: Data, parameters: Parameters) -> float | None:
    """Return where the default band must end, in Hz, if a filter moves it."""
    engine, clean = choose_live_channels(data, parameters, drop_dead=True)
    sfreq = engine.plan.sfreq
    safe = below_lowpass(
        engine.settings, sfreq, find_passband(engine.plan, clean.samples)
    )
    if safe == engine.settings or not engine.depends_on_band:
        return None
    return safe.band(sfreq)[1]


def fit_length(
    engine: Engine, data: Data, n_times: int, *, shared: SharedBand | None = None
) -> Engine:
    """Fit the rest to windows of one length: the rank and the bands they support."""
    engine.check_length(n_times, data.name)
    check_windows(engine, data.name, n_times)
    engine = _with_resolvable_rank(engine, data, n_times)
    sfreq = engine.plan.sfreq
    notes = []
    if engine.depends_on_band:
        if engine.parameters.has_default_band:
            engine = _below_lowpass(engine, data, n_times, shared)
        notes += filter_notes(engine.settings, sfreq, engine.passband)
    for name, need in missing_covariates(sfreq, n_times, engine.passband[1]).items():
        text = f"The covariate {name} is missing: it needs {need}."
        notes.append(Note("covariates", text, "info"))
    return replace(
        engine, extra_bands=_extra_bands(engine, n_times), notes=(*engine.notes, *notes)
    )


def _fit_band(engine: Engine, data: Data, clean: Clean) -> Engine:
    """Fit what depends on the band: the subspace, the mains line and the sources."""
    if (basis := _subspace(engine, clean)) is not None:
        notes = (*engine.notes, _subspace_note(basis))
        engine = replace(engine, basis=basis, notes=notes)
    engine = with_mains(engine, clean.samples)
    if any(measure.components == "source" for measure in engine.measures):
        engine = _with_sources(engine, data)
    return engine


def _below_lowpass(
    default: Engine, data: Data, n_times: int, shared: SharedBand | None
) -> Engine:
    """Move the default band below a low-pass filter, if that costs no component.

    Coarser octaves have fewer coefficients, so the band may get fewer octaves. If
    not even two remain, it stays where it is.
    """
    sfreq, passband = default.plan.sfreq, default.passband
    wanted = below_lowpass(default.settings, sfreq, passband, shared)
    if wanted == default.settings:
        return default
    coarsest = wanted.j2
    if shared is not None and (low := shared.lows.get(round(n_times / sfreq, 1))):
        coarsest = min(coarsest, nearest_octave(low, sfreq, wanted.wavelet))

    for j2 in range(coarsest, wanted.j1, -1):
        settings = replace(wanted, j2=j2)
        if j2 > default.settings.j2 and n_times < _ample_length(settings, default.rank):
            continue
        try:
            moved = _in_band(default, settings, data, n_times)
        except InputError:
            continue
        # A coarser octave can reveal a lower rank, whatever the windows' length. One
        # patient's rank must not narrow the band of a whole cohort.
        n_revealed = max(default.rank - moved.rank, 0) if shared is not None else 0
        moved = _with_resolvable_rank(moved, data, n_times)
        n_lost = max(default.rank - moved.rank, default.n_sources - moved.n_sources)
        if n_lost <= n_revealed:
            note = moved_note(default.settings, settings, sfreq, passband)
            return replace(moved, notes=(*moved.notes, note))
    return default


def _ample_length(settings: Settings, rank: int) -> int:
    """Return the samples that a band needs for a sound estimate, not just any."""
    coarser = replace(settings, j2=settings.j2 + 1)  # c2 may use one octave more
    return max(
        settings.fewest_samples(ENOUGH * rank),
        coarser.fewest_samples(FEWEST_LEADERS + 1),
    )


def _in_band(engine: Engine, settings: Settings, data: Data, n_times: int) -> Engine:
    """Fit the same channels again, as if the user had asked for this band."""
    unfitted = Engine(
        engine.plan,
        engine.parameters,
        settings,
        passband=engine.passband,
        checks_inputs=engine.checks_inputs,
        notes=engine.channel_notes,
        channel_notes=engine.channel_notes,
    )
    fitted = _fit_band(unfitted, data, survey(data, unfitted).clean)
    fitted.check_length(n_times, data.name)
    check_windows(fitted, data.name, n_times)
    return fitted


def _extra_bands(engine: Engine, n_times: int) -> tuple[Settings, ...]:
    """Return those of the extra bands that windows of this length support."""
    if not engine.depends_on_band:
        return ()
    main = engine.settings
    bands = []
    for band in engine.parameters.extra_bands:
        try:
            j1, j2 = octaves_in(band, engine.plan.sfreq, main.wavelet)
            settings = replace(main, j1=j1, j2=j2)
            settings.check_length(max(engine.rank, FEWEST_LEADERS + 1), n_times)
        except InputError:
            continue  # SelfSim.refit says why it is not there
        if settings != main and settings not in bands:
            bands.append(settings)
    return tuple(bands)


def _subspace(engine: Engine, clean: Clean) -> np.ndarray | None:
    rank, n_channels = engine.parameters.rank, len(engine.plan.names)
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


def _with_resolvable_rank(engine: Engine, data: Data, n_times: int) -> Engine:
    """Lower an automatic rank to what windows of this length resolve."""
    n_coefficients = int(engine.settings.counts(n_times)[-1])
    automatic = engine.parameters.rank == "auto" and engine.rank > 1
    if not automatic or n_coefficients >= AMPLE * engine.rank:
        return engine
    n_channels, count = len(engine.plan.names), N_SNIPPETS
    if n_channels > MANY_CHANNELS:  # or this would read as much as the analysis
        count = snippet_count(n_channels * n_times, SNIPPET_VALUES, 1)
    sampled = [
        (spectra.of_channels[0, -1], spectra.step[0])
        for spectra in _clean_spectra(engine, data, n_times, count, only_j2=True)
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


def _clean_spectra(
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


def _with_sources(engine: Engine, data: Data) -> Engine:
    """Learn the filters of U-source, on windows of their own length."""
    settings = engine.settings
    n_times = max(
        round(SOURCE_SECONDS * engine.plan.sfreq),
        settings.fewest_samples(4 * engine.rank),
    )
    if first := next(_clean_spectra(engine, data, n_times, N_SNIPPETS), None):
        n_times = first.n_times  # less, if the recordings or epochs are short
    learner = _with_resolvable_rank(engine, data, n_times)
    sampled = _clean_spectra(learner, data, n_times, N_SOURCE_WINDOWS)
    normalised = [
        window for spectra in sampled for window in normalised_spectra(spectra)
    ]
    if not normalised:
        raise InputError(
            f"{data.name} has no usable window to learn sources from. Give longer or "
            "cleaner data (a stream needs a calibration Raw), or leave U-source out."
        )
    sources = learn_sources(
        np.array(normalised),
        settings.slope_weights(n_times),
        settings.counts(n_times),
        learner.basis,
    )
    return replace(engine, sources=sources)
