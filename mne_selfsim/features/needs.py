"""Estimate the memory of each step beforehand. The estimates are rough."""

from ..core.bootstrap import check_resample_memory
from ..core.memory import check_memory
from ..core.spectra import batch_size, spectra_bytes
from .engine import Engine
from .octaves import count_octaves, stored_octaves

FLOAT = 8  # bytes
# The sines and cosines that fit a mains line, with the copies that solving takes.
MAINS_FLOATS_PER_SAMPLE = 500
MAINS_SECONDS = 16.0
TABLE_BYTES = 150  # per window


def check_snippets(engine: Engine, name: str, n_times: int, count: int) -> None:
    """Raise unless the snippets from which the parameters are fitted fit in memory."""
    n_channels = len(engine.plan.names)
    n_bytes = 2 * count * FLOAT * n_channels * (n_times + n_channels)
    if engine.parameters.line_freq is not None:
        n_bytes += _mains_bytes(engine, n_times)
    _check_size(engine, n_bytes, f"{name}: examining {_channels(engine)}")


def job_bytes(engine: Engine, n_times: int) -> int:
    """Return the memory that estimating windows of one length takes, per thread."""
    n_channels = len(engine.plan.names)
    settings = engine.settings
    copies = 1.75  # the samples, and their approximations at the first two octaves
    if engine.line_freq is not None:
        copies += 1
    if engine.needs_samples:
        copies += 2
    octaves = stored_octaves(n_times, settings)
    spectra = spectra_bytes(n_channels, settings, octaves)
    spectra *= batch_size(n_channels, 0, settings, octaves)
    if engine.basis is not None:  # they are projected, in two steps
        spectra *= 3
    return int(copies * FLOAT * n_channels * n_times + spectra)


def check_windows(engine: Engine, name: str, n_times: int) -> None:
    """Raise unless one window of this length can be estimated."""
    n_bytes = job_bytes(engine, n_times)
    if engine.line_freq is not None:
        n_bytes += _mains_bytes(engine, n_times)
    what = (
        f"{name}: windows of {n_times / engine.plan.sfreq:g} s of {_channels(engine)}"
    )
    _check_size(engine, n_bytes, what)
    check_resample_memory(engine.parameters.n_resamples, engine.rank, engine.settings)


def result_bytes(engine: Engine, n_times: int, n_windows: int) -> int:
    """Return the memory of a result."""
    n_channels = len(engine.plan.names)
    per_measure = FLOAT + FLOAT // 2 * len(engine.extra_bands)
    per_channel = per_measure * len(engine.measures)
    per_channel += FLOAT // 2 * count_octaves(n_times, engine.settings.wavelet)
    return n_windows * (TABLE_BYTES + n_channels * per_channel)


def _mains_bytes(engine: Engine, n_times: int) -> int:
    longest = round(MAINS_SECONDS * engine.plan.sfreq)
    return FLOAT * MAINS_FLOATS_PER_SAMPLE * min(n_times, longest)


def _channels(engine: Engine) -> str:
    return f"{len(engine.plan.names)} channels at {engine.plan.sfreq:.7g} Hz"


def _check_size(engine: Engine, n_bytes: int, what: str) -> None:
    remedy = "Pick fewer channels (--channels), or use shorter windows (--duration)."
    if engine.plan.sfreq > 2048:
        remedy = (
            "Resample the recording first, since 512 Hz is ample for the default band, "
            "or pick fewer channels (--channels)."
        )
    check_memory(n_bytes, what, remedy)
