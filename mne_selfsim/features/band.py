"""What bends a log-scale diagram inside the fitted band: mains lines and filters."""

import numpy as np

from ..core.mains import LINE_FREQS
from ..notes import Note
from .engine import Engine

LINE_PROMINENCE = 5.0  # times the power around it
LINE_SHARE = 0.1  # of its octave's power
EDGE_FALL = 30.0  # in power over half an octave, which is a slope of -10


def band_notes(engine: Engine, snippets: np.ndarray) -> list[Note]:
    """Warn of each line or filter edge in the band, from the header and the data."""
    plan = engine.plan
    low, high = engine.settings.band(plan.sfreq)
    freqs, power = _typical_spectrum(snippets, plan.sfreq)
    lines = [
        mains
        for mains in LINE_FREQS
        if mains != engine.line_freq
        and low / 1.5 < mains < min(1.5 * high, plan.sfreq / 2 + 0.5)
        and _has_line(freqs, power, mains)
    ]
    notes, causes = [], []
    for mains in lines:
        if engine.parameters.line_freq == "auto" and engine.line_freq is None:
            text = (
                f"A mains line at {mains:g} Hz hardly moves the exponents, and is kept."
            )
            notes.append(Note("mains", text, "info"))
        else:
            causes.append(f"A mains line at {mains:g} Hz")
    if plan.lowpass and plan.lowpass < high:
        causes.append(f"The header's low-pass filter at {plan.lowpass:g} Hz")
    elif edge := _steep_edge(freqs, power, low, high):
        causes.append(f"A filter edge near {edge:.0f} Hz")
    if plan.highpass and plan.highpass > low / 1.5:
        causes.append(f"The header's high-pass filter at {plan.highpass:g} Hz")
    return notes + [
        Note(
            "band",
            f"{cause} reaches into the fitted band (octaves centred on {low:.3g} to "
            f"{high:.3g} Hz). It bends the log-scale diagram, so the exponents reflect "
            "it too. Another band may avoid it.",
        )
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
