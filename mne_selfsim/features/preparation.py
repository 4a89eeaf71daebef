"""Fix a patient's channels and subspace, from snippets spread over the data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress
from numbers import Integral
from typing import Any, NamedTuple

import mne
import numpy as np

from .. import defaults
from ..channels.choice import ChannelPlan, choose_channels
from ..core.kernels.faults import FAULTS
from ..core.rank import find_subspace
from ..core.regression import Settings, octaves_for
from ..core.wavelet import octave_frequency
from ..errors import InputError
from ..io.patient import Patient
from ..wording import some
from .engine import Options, Recipe
from .windows import Grid, annotation_reasons, open_signals

N_SNIPPETS = 32
SNIPPET_SECONDS = 4.0
ODD_SCALE = 300.0  # times the typical channel's amplitude; units differ by 1000

# Returns (snippets, channels, times) on a plan's channels, given the shortest useful
# length in samples.
Sampler = Callable[[ChannelPlan, int], np.ndarray]


@dataclass(frozen=True)
class Request:
    """What the caller asked for, before the data has had its say."""

    picks: Any = None
    montage: str | None = None
    rank: int | str = "auto"
    j1: int | None = None
    j2: int | None = None
    wavelet: str = defaults.WAVELET
    weights: str = defaults.WEIGHTS
    kind: str = defaults.KIND

    def settings(self, sfreq: float) -> Settings:
        """Return the settings at a sampling rate."""
        j1, j2 = octaves_for(sfreq, self.j1, self.j2)
        return Settings(j1, j2, self.wavelet, self.weights, self.kind)


@dataclass(frozen=True)
class Survey:
    """The channels to read, what to do with them, and every doubt about that."""

    plan: ChannelPlan
    recipe: Recipe
    notes: tuple[str, ...]


def survey_data(
    headers: Patient | mne.Info, sample: Sampler, request: Request, options: Options
) -> Survey:
    """Choose the channels, leave out dead ones, and find the space that they span."""
    dead: dict[str, str] = {}
    if request.montage is not None:  # a dead electrode does not show in its pairs
        plain = replace(request, picks=None, montage=None)
        dead = _examine(headers, sample, plain, options, dead).dead
    while True:  # a channel that stands in for a dead one may be dead too
        plan, recipe, clean, found = _examine(headers, sample, request, options, dead)
        if _names_channels(request.picks) or found.keys() <= dead.keys():
            break
        dead |= found

    recipe = learn_recipe(recipe, clean, request.rank)
    notes = list(plan.notes)
    notes += [f"Channel {name} is left out: {why}." for name, why in dead.items()]
    if recipe.basis is not None:
        notes.append(subspace_note(recipe.basis))
    notes += _scale_notes(clean, plan.names)
    if len(clean) and clean.shape[-1] >= plan.sfreq / 2:
        notes += band_notes(
            clean, plan.sfreq, recipe.settings, plan.highpass, plan.lowpass
        )
    return Survey(plan, recipe, tuple(notes))


class _Examined(NamedTuple):
    plan: ChannelPlan
    recipe: Recipe
    clean: np.ndarray  # the snippets without a fault
    dead: dict[str, str]


def _examine(
    headers: Patient | mne.Info,
    sample: Sampler,
    request: Request,
    options: Options,
    exclude: dict[str, str],
) -> _Examined:
    plan = choose_channels(
        headers, picks=request.picks, montage=request.montage, exclude=exclude
    )
    settings = request.settings(plan.sfreq)
    recipe = Recipe(plan.names, plan.sfreq, settings, options)
    snippets = sample(plan, settings.fewest_samples(len(plan.names)))
    faults = _faults(recipe, snippets)
    clean = snippets[~faults.any(axis=1)]
    return _Examined(plan, recipe, clean, _dead_channels(faults, plan.names))


def learn_recipe(recipe: Recipe, snippets: np.ndarray, rank: int | str) -> Recipe:
    """Give a recipe the subspace of (snippets, channels, times), as ``rank`` asks."""
    n_channels = len(recipe.ch_names)
    counted = isinstance(rank, Integral) and 1 <= int(rank) <= n_channels
    if not counted and rank not in ("auto", "full"):
        raise InputError(
            f"rank is 'auto', 'full' or a count from 1 to the {n_channels} channels, "
            f"not {rank!r}."
        )
    if rank == "full":
        return recipe
    clean = snippets[~_faults(recipe, snippets).any(axis=1)]
    basis = find_subspace(clean, recipe.settings, int(rank) if counted else None)
    return replace(recipe, basis=basis)


def subspace_note(basis: np.ndarray) -> str:
    """Say that M and M-bc work in a subspace."""
    n_channels, rank = basis.shape
    return (
        f"The {n_channels} channels are treated as of rank {rank}. An average "
        "reference, ICA, interpolation or a closed loop of bipolar channels lowers "
        f"the rank. M and M-bc have {rank} components, in one fixed subspace; U stays "
        "per channel."
    )


def spread(count: int) -> np.ndarray:
    """Return the indices of at most N_SNIPPETS evenly spread items."""
    n_taken = min(count, N_SNIPPETS)
    return ((np.arange(n_taken) + 0.5) * count / max(n_taken, 1)).astype(int)


def sample_patient(
    patient: Patient, plan: ChannelPlan, n_times: int, span: tuple[float, float]
) -> np.ndarray:
    """Read snippets from all over a span of the timeline, away from bad annotations."""
    signals = open_signals(patient, plan, span)
    longest = max((b - a for *_, runs in signals for a, b, _ in runs), default=1)
    n_times = min(max(n_times, round(SNIPPET_SECONDS * plan.sfreq)), longest)
    grid = Grid(n_times, n_times, plan.sfreq)
    starts = []
    for _, signal, stretches in signals:
        first, onsets = grid.place(stretches)
        starts.append(first[annotation_reasons(onsets, grid, signal.bad_spans) == ""])
    stops = np.cumsum([len(first) for first in starts], dtype=int)

    snippets = []
    for index in spread(sum(map(len, starts))):
        owner = np.searchsorted(stops, index, "right")
        start = starts[owner][index - stops[owner]]
        try:
            snippets.append(signals[owner][1].read(start, start + n_times))
        except InputError:
            continue  # reported when the file's turn comes
    return np.reshape(snippets, (len(snippets), len(plan.names), n_times))


def _faults(recipe: Recipe, snippets: np.ndarray) -> np.ndarray:
    return recipe.faults(snippets, np.zeros(1, np.int64), snippets.shape[-1])


def _dead_channels(faults: np.ndarray, names: tuple[str, ...]) -> dict[str, str]:
    """Find channels that are faulty most of the time while most others are not."""
    faults = faults[np.mean(faults > 0, axis=1) <= 0.5]
    return {
        name: f"{FAULTS[np.bincount(codes[codes > 0]).argmax()]} in most of the data"
        for name, codes in zip(names, faults.T, strict=True)
        if 2 * np.count_nonzero(codes) > len(codes)
    }


def _scale_notes(clean: np.ndarray, names: tuple[str, ...]) -> list[str]:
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
    return [note] if odd.any() else []


def _names_channels(picks: Any) -> bool:
    """Tell picks by name or index, which are kept whatever they hold, from types."""
    if picks is None or isinstance(picks, slice) or not np.iterable(picks):
        return picks is not None
    kinds = {*mne.io.get_channel_type_constants(), "data", "meg"}
    return not set([picks] if isinstance(picks, str) else picks) <= kinds


MAINS = (50.0, 60.0)
LINE_PROMINENCE = 5.0  # times the power around it
LINE_SHARE = 0.1  # of its octave's power
EDGE_FALL = 30.0  # in power over half an octave, which is a slope of -10


def fitted_band(settings: Settings, sfreq: float) -> tuple[float, float]:
    """Return the centres of octaves j2 and j1, in Hz."""
    low, high = (
        float(octave_frequency(j, sfreq, settings.wavelet))
        for j in (settings.j2, settings.j1)
    )
    return low, high


def band_notes(
    snippets: np.ndarray,
    sfreq: float,
    settings: Settings,
    highpass: float | None,
    lowpass: float | None,
) -> list[str]:
    """Warn of each line or filter edge in the band, from the header and the data."""
    low, high = fitted_band(settings, sfreq)
    freqs, power = _typical_spectrum(snippets, sfreq)
    causes = [
        f"A mains line at {mains:g} Hz"
        for mains in MAINS
        if low / 1.5 < mains < min(1.5 * high, sfreq / 2 + 0.5)
        and _has_line(freqs, power, mains)
    ]
    if lowpass and lowpass < high:
        causes.append(f"The header's low-pass filter at {lowpass:g} Hz")
    elif edge := _steep_edge(freqs, power, low, high):
        causes.append(f"A filter edge near {edge:.0f} Hz")
    if highpass and highpass > low / 1.5:
        causes.append(f"The header's high-pass filter at {highpass:g} Hz")
    return [
        f"{cause} reaches into the fitted band (octaves centred on {low:.3g} to "
        f"{high:.3g} Hz). It bends the log-scale diagram, so the exponents reflect it "
        "too. Other octaves (j1, j2) may avoid it."
        for cause in causes
    ]


def _typical_spectrum(x: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the median over channels of the mean one-second periodogram's shape."""
    length = min(round(sfreq), x.shape[-1])
    pieces = x[..., : min(x.shape[-1] // length, 4) * length]
    pieces = pieces.reshape(*x.shape[:2], -1, length)
    pieces = (pieces - pieces.mean(axis=-1, keepdims=True)) * np.hanning(length)
    power = np.median(np.mean(abs(np.fft.rfft(pieces)) ** 2, axis=2), axis=0)
    return np.fft.rfftfreq(length, 1 / sfreq), np.median(power, axis=0)


def _has_line(freqs: np.ndarray, power: np.ndarray, mains: float) -> bool:
    distance = abs(freqs - mains)
    line, around = power[distance <= 1.5], power[(distance > 2) & (distance < 8)]
    if not len(line) or not len(around):
        return False
    octave = power[(freqs > mains / 2**0.5) & (freqs < mains * 2**0.5)]
    return bool(
        line.max() > LINE_PROMINENCE * np.median(around)
        and line.sum() > LINE_SHARE * octave.sum()
    )


def _steep_edge(freqs: np.ndarray, power: np.ndarray, low: float, high: float) -> float:
    """Return the frequency where the power first falls off a cliff, or 0."""
    for edge in freqs[(freqs > max(low, 20)) & (freqs < high)]:  # above the alpha peak
        below = power[(freqs > edge / 1.25) & (freqs <= edge)]
        above = power[(freqs > edge * 1.1) & (freqs <= edge * 1.4)]
        if len(above) and np.median(below) > EDGE_FALL * np.median(above):
            return float(edge * 1.15)
    return 0.0
