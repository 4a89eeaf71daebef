"""Decide which mains line to remove, and say so."""

from dataclasses import replace

import numpy as np

from ..core.mains import LINE_FREQS, find_harmonics, find_line
from ..core.passband import SECONDS, typical_spectrum
from ..notes import Note
from .engine import Engine

MANY_CHANNELS = 64  # with more, a sample of them decides
N_SPREAD = 20  # evenly spread channels in that sample
N_LOUDEST = 4  # further channels, in which a line is strongest
LINE_PROMINENCE = 5.0  # times the power around it
LINE_SHARE = 0.1  # of its octave's power


def with_mains(engine: Engine, snippets: np.ndarray) -> Engine:
    """Fix which line and harmonics are removed, and warn of a line that stays."""
    basis = engine.basis
    if snippets.shape[1] > MANY_CHANNELS and len(snippets):
        snippets = _sample_channels(engine, snippets)
        basis = None
    engine = _with_removal(engine, snippets, basis)
    if not len(snippets) or snippets.shape[-1] < engine.plan.sfreq / 2:
        return engine
    return replace(engine, notes=(*engine.notes, *_kept_line_notes(engine, snippets)))


def _sample_channels(engine: Engine, snippets: np.ndarray) -> np.ndarray:
    """Take evenly spread channels, and those in which a line is strongest."""
    sfreq = engine.plan.sfreq
    n_times = max(
        round(SECONDS * sfreq), engine.settings.fewest_samples(N_SPREAD + N_LOUDEST)
    )
    snippets = snippets[..., :n_times]
    changes = np.diff(snippets[..., : round(sfreq) + 1])  # without the slow waves
    phases = 2 * np.pi / sfreq * np.outer(np.arange(changes.shape[-1]), LINE_FREQS)
    at_lines = (changes @ np.cos(phases)) ** 2 + (changes @ np.sin(phases)) ** 2
    shares = at_lines.sum(axis=(0, 2)) / np.sum(changes**2, axis=(0, 2))
    loudest = np.argsort(shares)[-N_LOUDEST:]
    spread = np.linspace(0, len(shares) - 1, N_SPREAD).astype(int)
    return snippets[:, np.union1d(spread, loudest)]


def _with_removal(
    engine: Engine, snippets: np.ndarray, basis: np.ndarray | None
) -> Engine:
    wanted = engine.parameters.line_freq
    sfreq = engine.plan.sfreq
    if isinstance(wanted, str):
        freq = find_line(snippets, sfreq, engine.settings, basis)
    else:
        freq = wanted
    if freq is None:
        return engine
    if freq > sfreq / 2:
        text = f"At {sfreq:g} Hz the samples hold no line at {freq:g} Hz to remove."
        return replace(engine, notes=(*engine.notes, Note("mains", text)))

    harmonics = find_harmonics(snippets, sfreq, freq, engine.settings)
    freqs = ", ".join(f"{freq * harmonic:g}" for harmonic in harmonics)
    text = f"The mains line is removed from each window, at {freqs} Hz"
    if wanted == freq:
        note = Note("mains", f"{text}.", "info")
    else:
        note = Note(
            "mains",
            f"{text}, since it moves the exponents. line_freq=None (--line-freq none) "
            "keeps it.",
        )
    notes = (*engine.notes, note)
    return replace(engine, line_freq=freq, harmonics=harmonics, notes=notes)


def _kept_line_notes(engine: Engine, snippets: np.ndarray) -> list[Note]:
    """Mention each line in the band that is not removed."""
    sfreq = engine.plan.sfreq
    low, high = engine.settings.band(sfreq)
    freqs, power = typical_spectrum(snippets, sfreq)
    is_harmless = engine.parameters.line_freq == "auto" and engine.line_freq is None
    notes = []
    for line in LINE_FREQS:
        in_band = low / 1.5 < line < min(1.5 * high, sfreq / 2 + 0.5)
        if line == engine.line_freq or not in_band or not _has_line(freqs, power, line):
            continue
        if is_harmless:
            text = (
                f"A mains line at {line:g} Hz hardly moves the exponents, and is kept."
            )
            notes.append(Note("mains", text, "info"))
        else:
            text = (
                f"A mains line at {line:g} Hz reaches into the fitted band (octaves "
                f"centred on {low:.3g} to {high:.3g} Hz). It bends the log-scale "
                "diagram, so the exponents reflect it too. Another band may avoid it."
            )
            notes.append(Note("band", text))
    return notes


def _has_line(freqs: np.ndarray, power: np.ndarray, line_freq: float) -> bool:
    distance = abs(freqs - line_freq)
    line = power[distance <= 1.5]
    around = power[(distance > 2) & (distance < 8)]
    if not len(line) or not len(around):
        return False
    octave = power[(freqs > line_freq / 2**0.5) & (freqs < line_freq * 2**0.5)]
    return bool(
        line.max() > LINE_PROMINENCE * np.median(around)
        and line.sum() > LINE_SHARE * octave.sum()
    )
