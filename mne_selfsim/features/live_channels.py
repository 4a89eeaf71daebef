"""Choose the channels to analyse, leaving out those that are dead."""

from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import mne
import numpy as np

from ..channels.choice import choose_channels
from ..channels.plan import Samples
from ..core.kernels.faults import FAULTS
from ..core.spectra import WHOLE_SIGNAL
from ..notes import Note
from ..wording import some
from .engine import Engine
from .hum import MANY_CHANNELS
from .needs import check_snippets
from .parameters import Parameters
from .snippets import Data, snippet_count

SNIPPET_SECONDS = 4.0
SNIPPET_VALUES = 2**24  # samples times channels in all snippets together
FEWEST_SNIPPETS = 6
ODD_SCALE = 300.0  # times the typical channel's amplitude; units differ by 1000


class Clean(NamedTuple):
    """The snippets without a fault."""

    samples: np.ndarray  # (snippets, channels, times)
    files: np.ndarray  # the number of the file that each is from


class Survey(NamedTuple):
    """What snippets from all over the data show."""

    engine: Engine
    clean: Clean
    dead: dict[str, str]  # the fault of each channel that is dead


def choose_live_channels(
    data: Data, parameters: Parameters, *, drop_dead: bool
) -> tuple[Engine, Clean]:
    """Return an engine with the chosen channels, and clean snippets of them."""
    dead: dict[str, str] = {}
    if parameters.montage is not None and drop_dead:  # the electrode, not its pairs
        electrodes = replace(parameters, picks=None, montage=None)
        dead = survey(data, _with_channels(data, electrodes, dead)).dead
    may_drop = drop_dead and not _names_channels(parameters.picks)
    while True:  # a channel that stands in for a dead one may be dead too
        engine, clean, newly_dead = survey(data, _with_channels(data, parameters, dead))
        if not may_drop or newly_dead.keys() <= dead.keys():
            break
        dead |= newly_dead

    notes = [*engine.plan.notes, *engine.notes]
    for name, fault in dead.items():
        notes.append(Note("channels", f"Channel {name} is left out: {fault}."))
    notes += _unit_notes(engine, clean.samples)
    return replace(engine, notes=tuple(notes)), clean


def survey(data: Data, engine: Engine) -> Survey:
    """Read snippets that are long enough for the engine's band, and find faults."""
    plan = engine.plan
    n_channels = len(plan.names)
    n_components = n_channels
    if not engine.is_multivariate:  # then only the search for mains needs them
        n_components = min(n_channels, MANY_CHANNELS)
    n_times = max(
        round(SNIPPET_SECONDS * plan.sfreq),
        engine.settings.fewest_samples(n_components),
    )
    count = snippet_count(n_channels * n_times, SNIPPET_VALUES, FEWEST_SNIPPETS)
    check_snippets(engine, data.name, min(n_times, data.longest(plan)), count)
    snippets = []
    files = []
    for samples, file in data.snippets(plan, n_times, count):
        snippets.append(samples)
        files.append(file)
    if not snippets:
        nothing = Clean(np.empty((0, n_channels, n_times)), np.empty(0, int))
        return Survey(engine, nothing, {})

    is_named = _names_channels(engine.parameters.picks)
    if is_named and all(map(_has_zero_input, snippets)):
        text = (
            "An electrode in the derived channels is zero throughout. It is taken for "
            "the reference, so the electrodes are not searched for faults one by one."
        )
        engine = replace(engine, checks_inputs=False, notes=(Note("channels", text),))
    n_times = snippets[0].data.shape[-1]
    faults = np.vstack([engine.faults(s, WHOLE_SIGNAL, n_times) for s in snippets])
    clean_rows = np.flatnonzero(~faults.any(axis=1))
    clean = np.empty((len(clean_rows), n_channels, n_times))
    for slot, row in reversed(list(enumerate(clean_rows))):
        clean[slot] = snippets.pop(row).data[0]  # so that only one copy is held
    dead = _dead_channels(faults, plan.names)
    return Survey(engine, Clean(clean, np.array(files)[clean_rows]), dead)


def _with_channels(
    data: Data, parameters: Parameters, exclude: dict[str, str]
) -> Engine:
    plan = choose_channels(
        data.headers,
        picks=parameters.picks,
        montage=parameters.montage,
        exclude=exclude,
    )
    return Engine(plan, parameters, parameters.settings(plan.sfreq))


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


def _unit_notes(engine: Engine, clean: np.ndarray) -> list[Note]:
    """Warn of channels that have another unit than the rest, or seem to."""
    if {"mag", "grad"} <= set(engine.plan.info.get_channel_types()):
        text = (
            "Magnetometers (T) and gradiometers (T/m) are analysed together. M, M-bc "
            "and the covariates depend on the units: pick one kind, as in "
            'picks="mag" (--channels mag).'
        )
        return [Note("channels", text)]
    if not len(clean):
        return []
    sizes = np.median([snippet.std(axis=-1) for snippet in clean], axis=0)
    typical = np.quantile(sizes, 0.5, method="lower")
    odd = (sizes > ODD_SCALE * typical) | (sizes < typical / ODD_SCALE)
    if not odd.any():
        return []
    text = (
        f"{some(compress(engine.plan.names, odd))}: over {ODD_SCALE:g} times larger or "
        "smaller than the other channels, as if in another unit. M and M-bc depend on "
        "that: rescale, or pick channels of one kind."
    )
    return [Note("channels", text)]
