"""Fit the parameters to the data: channels, rank, octaves, mains and sources.

Each is fixed once per patient, from snippets spread over all of the data, since
estimates that differ in any of them do not compare.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import mne
import numpy as np

from ..channels.choice import choose_channels
from ..channels.plan import Samples
from ..core.covariates import missing_covariates
from ..core.kernels.faults import FAULTS
from ..core.leaders import FEWEST_LEADERS
from ..core.mains import find_harmonics, find_line
from ..core.rank import bearable_rank, find_subspace, strongest_directions
from ..core.regression import Settings, octaves_in
from ..core.sources import learn_sources, normalised_spectra
from ..core.spectra import WHOLE_SIGNAL, Spectra, Windows, spectra_of
from ..errors import InputError
from ..notes import Note
from ..wording import some
from .band import band_notes
from .engine import Engine
from .parameters import Parameters
from .snippets import ContinuousData, EpochedData

Data: TypeAlias = ContinuousData | EpochedData

N_SNIPPETS, SNIPPET_SECONDS = 32, 4.0
N_SOURCE_WINDOWS, SOURCE_SECONDS = 256, 16.0  # demixing takes far more data
AMPLE = 32  # coefficients at j2 per component, with which no rank needs lowering
ODD_SCALE = 300.0  # times the typical channel's amplitude; units differ by 1000


def prepare(data: Data, parameters: Parameters, *, drop_dead: bool = True) -> Engine:
    """Fit all that does not depend on the windows' length."""
    engine, clean = _choose_live_channels(data, parameters, drop_dead)
    if (basis := _subspace(engine, clean)) is not None:
        notes = (*engine.notes, _subspace_note(basis))
        engine = replace(engine, basis=basis, notes=notes)
    engine = _with_mains(engine, clean)
    doubts = _scale_notes(clean, engine.plan.names)
    if len(clean) and clean.shape[-1] >= engine.plan.sfreq / 2:
        doubts += band_notes(engine, clean)
    if any(measure.components == "source" for measure in engine.measures):
        engine = _with_sources(engine, data)
    return replace(engine, notes=(*engine.notes, *doubts))


def fit_length(engine: Engine, data: Data, n_times: int) -> Engine:
    """Fit the rest to windows of one length: the rank that they bear, and the bands."""
    engine.check_length(n_times, data.name)
    engine = _with_bearable_rank(engine, data, n_times)
    notes = [
        Note(
            "covariates", f"The covariate {name} is missing: it needs {needs}.", "info"
        )
        for name, needs in missing_covariates(engine.plan.sfreq, n_times).items()
    ]
    return replace(
        engine, extra_bands=_extra_bands(engine, n_times), notes=(*engine.notes, *notes)
    )


def _extra_bands(engine: Engine, n_times: int) -> tuple[Settings, ...]:
    """Return those of the extra bands that windows of this length support."""
    if not any(measure.can_refit for measure in engine.measures):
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


class _Examined(NamedTuple):
    engine: Engine
    clean: np.ndarray  # the snippets without a fault
    dead: dict[str, str]


def _choose_live_channels(
    data: Data, parameters: Parameters, drop_dead: bool
) -> tuple[Engine, np.ndarray]:
    """Choose the channels, leaving out dead ones, and return clean snippets of them."""
    dead: dict[str, str] = {}
    if parameters.montage is not None and drop_dead:  # the electrode, not its pairs
        dead = _examine(data, replace(parameters, picks=None, montage=None), dead).dead
    while True:  # a channel that stands in for a dead one may be dead too
        engine, clean, found = _examine(data, parameters, dead)
        if (
            not drop_dead
            or _names_channels(parameters.picks)
            or found.keys() <= dead.keys()
        ):
            break
        dead |= found
    left_out = [f"Channel {name} is left out: {why}." for name, why in dead.items()]
    notes = (
        *engine.plan.notes,
        *engine.notes,
        *(Note("channels", t) for t in left_out),
    )
    return replace(engine, notes=notes), clean


def _examine(data: Data, parameters: Parameters, exclude: dict[str, str]) -> _Examined:
    plan = choose_channels(
        data.headers,
        picks=parameters.picks,
        montage=parameters.montage,
        exclude=exclude,
    )
    engine = Engine(plan, parameters, parameters.settings(plan.sfreq))
    shortest = engine.settings.fewest_samples(len(plan.names))
    n_times = max(shortest, round(SNIPPET_SECONDS * plan.sfreq))
    snippets = list(data.snippets(plan, n_times, N_SNIPPETS))
    if not snippets:
        return _Examined(engine, np.empty((0, len(plan.names), n_times)), {})
    if _names_channels(parameters.picks) and all(map(_has_zero_input, snippets)):
        text = (
            "An electrode in the derived channels is zero throughout. It is taken for "
            "the reference, so the electrodes are not searched for faults one by one."
        )
        engine = replace(engine, checks_inputs=False, notes=(Note("channels", text),))
    x = np.concatenate([snippet.data for snippet in snippets])
    faults = np.vstack([engine.faults(s, WHOLE_SIGNAL, x.shape[-1]) for s in snippets])
    return _Examined(engine, x[~faults.any(axis=1)], _dead_channels(faults, plan.names))


def _has_zero_input(samples: Samples) -> bool:
    return any(not inputs.data.any(axis=-1).all() for inputs in samples.inputs)


def _dead_channels(faults: np.ndarray, names: tuple[str, ...]) -> dict[str, str]:
    """Find channels that are faulty most of the time while most others are not."""
    faults = faults[np.mean(faults > 0, axis=1) <= 0.5]
    return {
        name: f"{FAULTS[np.bincount(codes[codes > 0]).argmax()]} in most of the data"
        for name, codes in zip(names, faults.T, strict=True)
        if 2 * np.count_nonzero(codes) > len(codes)
    }


def _names_channels(picks: Any) -> bool:
    """Tell picks by name or index, which are kept whatever they hold, from types."""
    if picks is None or isinstance(picks, slice) or not np.iterable(picks):
        return picks is not None
    kinds = {*mne.io.get_channel_type_constants(), "data", "meg"}
    return not set([picks] if isinstance(picks, str) else picks) <= kinds


def _scale_notes(clean: np.ndarray, names: tuple[str, ...]) -> list[Note]:
    """Warn of channels whose amplitude suggests another unit."""
    if not len(clean):
        return []
    sizes = np.median(clean.std(axis=-1), axis=0)
    typical = np.quantile(sizes, 0.5, method="lower")
    odd = (sizes > ODD_SCALE * typical) | (sizes < typical / ODD_SCALE)
    note = (
        f"{some(compress(names, odd))}: over {ODD_SCALE:g} times larger or smaller "
        "than the other channels, as if in another unit. M and M-bc depend on that: "
        "rescale, or pick channels of one kind."
    )
    return [Note("channels", note)] if odd.any() else []


def _subspace(engine: Engine, clean: np.ndarray) -> np.ndarray | None:
    rank, n_channels = engine.parameters.rank, len(engine.plan.names)
    counted = isinstance(rank, Integral) and 1 <= int(rank) <= n_channels
    if not counted and rank not in ("auto", "full"):
        raise InputError(
            f"rank is 'auto', 'full' or a count from 1 to the {n_channels} channels, "
            f"not {rank!r}."
        )
    if rank == "full" or not engine.is_multivariate:
        return None
    return find_subspace(clean, engine.settings, int(rank) if counted else None)


def _subspace_note(basis: np.ndarray) -> Note:
    n_channels, rank = basis.shape
    return Note(
        "rank",
        f"The {n_channels} channels are treated as of rank {rank}. An average "
        "reference, ICA, interpolation, a closed loop of bipolar channels or coarse "
        f"quantisation lowers the rank. The multivariate estimators have {rank} "
        "components, in one fixed subspace; U stays per channel.",
    )


def _with_bearable_rank(engine: Engine, data: Data, n_times: int) -> Engine:
    """Lower an automatic rank to what windows of this length resolve."""
    n_coefficients = int(engine.settings.counts(n_times)[-1])
    automatic = engine.parameters.rank == "auto" and engine.rank > 1
    if not automatic or n_coefficients >= AMPLE * engine.rank:
        return engine
    sampled = [
        (spectra.of_channels[0, -1], spectra.step[0])
        for spectra in _clean_spectra(engine, data, n_times, N_SNIPPETS)
        if spectra.n_times == n_times
    ]
    if not sampled:
        return engine
    coarsest, steps = map(np.array, zip(*sampled, strict=True))
    basis = strongest_directions(coarsest) if engine.basis is None else engine.basis
    rank = bearable_rank(coarsest, steps, n_coefficients, basis)
    if rank == engine.rank:
        return engine
    note = Note(
        "rank",
        f"The {len(basis)} channels are treated as of rank {rank}: windows of "
        f"{n_times / engine.plan.sfreq:g} s are too short to tell weaker directions "
        f"from the samples' quantisation. The multivariate estimators have {rank} "
        "components, and longer windows would bear more; U stays per channel.",
    )
    notes = (*(other for other in engine.notes if other.kind != "rank"), note)
    return replace(engine, basis=basis[:, -rank:], notes=notes)


def _clean_spectra(
    engine: Engine, data: Data, n_times: int, count: int
) -> Iterator[Spectra]:
    """Yield sample windows that have no fault, one at a time and in time order."""
    octaves = range(engine.settings.j1, engine.settings.j2 + 1)
    for samples in data.snippets(engine.plan, n_times, count):
        length = samples.data.shape[-1]
        enough = length >= engine.settings.fewest_samples(engine.rank)
        if enough and not engine.faults(samples, WHOLE_SIGNAL, length).any():
            x = engine.clean(Windows.whole(samples.data)).x
            yield spectra_of(
                x, engine.settings, octaves, recorded=samples.data, basis=engine.basis
            )


def _with_mains(engine: Engine, clean: np.ndarray) -> Engine:
    """Fix which line and harmonics are removed, if any."""
    wanted, sfreq = engine.parameters.line_freq, engine.plan.sfreq
    freq = (
        find_line(clean, sfreq, engine.settings, engine.basis)
        if isinstance(wanted, str)
        else wanted
    )
    if freq is None:
        return engine
    if freq > sfreq / 2:
        text = f"At {sfreq:g} Hz the samples hold no line at {freq:g} Hz to remove."
        return replace(engine, notes=(*engine.notes, Note("mains", text)))
    harmonics = find_harmonics(clean, sfreq, freq, engine.settings)
    freqs = ", ".join(f"{freq * harmonic:g}" for harmonic in harmonics)
    text = f"The mains line is removed from each window, at {freqs} Hz"
    why = "since it moves the exponents. line_freq=None (--line-freq none) keeps it"
    note = Note("mains", f"{text}.", "info")
    if wanted != freq:
        note = Note("mains", f"{text}, {why}.")
    notes = (*engine.notes, note)
    return replace(engine, line_freq=freq, harmonics=harmonics, notes=notes)


def _with_sources(engine: Engine, data: Data) -> Engine:
    """Learn the filters of U-source, on windows of their own length."""
    settings = engine.settings
    n_times = max(
        round(SOURCE_SECONDS * engine.plan.sfreq),
        settings.fewest_samples(4 * engine.rank),
    )
    if first := next(_clean_spectra(engine, data, n_times, N_SNIPPETS), None):
        n_times = first.n_times  # less, if the recordings or epochs are short
    learner = _with_bearable_rank(engine, data, n_times)
    sampled = _clean_spectra(learner, data, n_times, N_SOURCE_WINDOWS)
    normalised = [own for spectra in sampled for own in normalised_spectra(spectra)]
    if not normalised:
        raise InputError(
            f"{data.name} has no usable window to learn sources from. Give longer or "
            "cleaner data (a stream needs a calibration Raw), or leave U-source out."
        )
    w, counts = settings.slope_weights(n_times), settings.counts(n_times)
    sources = learn_sources(np.array(normalised), w, counts, learner.basis)
    return replace(engine, sources=sources)
