"""Fit the parameters to the data: channels, band, rank, mains and sources.

Each is fixed once per patient, from snippets spread over all of the data, since
estimates that differ in any of them do not compare.
"""

from dataclasses import replace

import numpy as np

from ..core.covariates import missing_covariates
from ..core.leaders import FEWEST_LEADERS
from ..core.regression import Settings, octaves_in
from ..core.sources import learn_sources, normalised_spectra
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
from .hum import with_mains
from .live_channels import Clean, choose_live_channels, survey
from .needs import check_windows
from .parameters import Parameters
from .snippets import N_SNIPPETS, Data
from .subspace import clean_spectra, with_resolvable_rank, with_subspace

N_SOURCE_WINDOWS = 256  # demixing takes far more data than the other steps
SOURCE_SECONDS = 16.0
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
    engine = with_resolvable_rank(engine, data, n_times)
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
    engine = with_subspace(engine, clean)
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
    sfreq = default.plan.sfreq
    passband = default.passband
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
        moved = with_resolvable_rank(moved, data, n_times)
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


def _with_sources(engine: Engine, data: Data) -> Engine:
    """Learn the filters of U-source, on windows of their own length."""
    settings = engine.settings
    n_times = max(
        round(SOURCE_SECONDS * engine.plan.sfreq),
        settings.fewest_samples(4 * engine.rank),
    )
    if first := next(clean_spectra(engine, data, n_times, N_SNIPPETS), None):
        n_times = first.n_times  # less, if the recordings or epochs are short
    learner = with_resolvable_rank(engine, data, n_times)
    sampled = clean_spectra(learner, data, n_times, N_SOURCE_WINDOWS)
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
