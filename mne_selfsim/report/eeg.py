"""The EEG of each excerpt, with its spectrum and its log-scale diagram."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from markupsafe import Markup

from ..channels.names import electrodes
from ..core.mains import remove_line
from ..core.wavelet import coefficient_counts, octave_frequency, wavelet_details
from ..errors import InputError
from ..features.selfsim import SelfSim, fit_settings, window_samples, with_diagrams
from ..notes import Note
from ..stats.comparison import Comparison
from ..viz.eeg import Piece, Recordings
from ..viz.parts import signal_unit
from ..viz.style import GREY, STATE_COLORS
from ..wording import some, without_folders
from . import packing, plotly
from .excerpts import (
    AFTER_ONSET,
    BEFORE_ONSET,
    COARSEST,
    DRIVING,
    DROPPED,
    GROUPS,
    INK,
    LONGEST,
    ONSET,
    TYPICAL,
    Excerpt,
    excerpt_bytes,
)
from .plotly import Panel, Spec
from .render import render

SEGMENT, N_FREQUENCIES = 2.0, 120  # of a spectrum
FEWEST_COEFFICIENTS = 8
TOLERANCE = 0.005  # between a stored exponent and that of the samples shown


@dataclass(frozen=True)
class Sheet:
    """An excerpt's traces and charts, or why they cannot be shown."""

    excerpt: Excerpt
    time_of_day: str = ""
    traces: Spec | None = None
    panels: Sequence[Panel] = ()
    error: str = ""


def eeg_section(
    comparison: Comparison,
    recordings: Recordings,
    excerpts: Sequence[Excerpt],
    max_bytes: float,
) -> Markup:
    """Show each excerpt's traces, spectrum and log-scale diagram, one at a time."""
    selfsim, sfreq = comparison.selfsim, recordings.sfreq

    def fit_in(bytes_per_second: float) -> bool:
        return excerpt_bytes(excerpts, selfsim, bytes_per_second) <= max_bytes

    n_bytes = 2 if fit_in(2 * sfreq) else 1
    pool = 1
    while sfreq / pool > COARSEST and not fit_in(sfreq / pool):
        pool += 1

    # The last typical window is the furthest from a seizure. It is read first, and
    # drawn beside each of the others.
    typical = [excerpt for excerpt in excerpts if excerpt.kind == TYPICAL][-1:]
    factor, unit = signal_unit(selfsim)
    reference: list[Curves] = []
    sheets, differing = {}, []
    for excerpt in sorted(excerpts, key=lambda excerpt: excerpt not in typical):
        try:
            piece = _read(recordings, excerpt)
        except InputError as error:
            sheets[excerpt.label] = Sheet(excerpt, error=without_folders(str(error)))
            continue
        piece = piece._replace(samples=factor * piece.samples)
        curves = _curves(selfsim, excerpt, piece)
        if _differs(selfsim, excerpt, piece, curves):
            differing.append(excerpt.label)
        sheets[excerpt.label] = Sheet(
            excerpt,
            time_of_day=_time_of_day(selfsim, excerpt),
            traces=_traces(excerpt, piece, sfreq, n_bytes, pool),
            panels=list(_charts(selfsim, curves + reference)),
        )
        if excerpt in typical and curves:
            name = f"typical {excerpt.short}"
            reference = [replace(curves[0], name=name, color=GREY)]

    warning = ""
    if differing:
        warning = (
            f"The samples given as inst do not give the stored exponents in "
            f"{some(sorted(differing))}. They are of other data, or were filtered or "
            "referenced otherwise: these traces are not what was analysed."
        )
        Note("file", warning).emit()
    n_onsets = sum(excerpt.kind == ONSET for excerpt in excerpts)
    sides = list(map(_side, selfsim.ch_names))
    return render(
        "patient/eeg.html.jinja",
        selfsim=selfsim,
        warning=warning,
        channels={"sides": sides, "names": selfsim.ch_names, "unit": unit},
        groups=GROUPS,
        excerpts=excerpts,
        sheets=[sheets[excerpt.label] for excerpt in excerpts],
        longest=LONGEST,
        pooled_ms=2000 * pool / sfreq if pool > 1 else None,
        n_onsets_left_out=len(selfsim.seizures) - n_onsets,
    )


def _read(recordings: Recordings, excerpt: Excerpt) -> Piece:
    if excerpt.row is None:
        return recordings.read(excerpt.file, excerpt.onset, BEFORE_ONSET, AFTER_ONSET)
    length = min(excerpt.duration, LONGEST)
    return recordings.read(excerpt.file, excerpt.onset, 0.0, 0.0, length)


def _time_of_day(selfsim: SelfSim, excerpt: Excerpt) -> str:
    if excerpt.file not in selfsim.times_of_day:
        return ""
    moment = int(selfsim.times_of_day[excerpt.file] + excerpt.onset) % 86400
    return f"{moment // 3600:02}:{moment // 60 % 60:02}:{moment % 60:02}"


def _side(channel: str) -> int:
    """Return -1 for the left of the scalp, 1 for the right, and otherwise 0."""
    numbers = (re.search(r"\d+", name) for name in electrodes(channel))
    sides = {-1 if int(number[0]) % 2 else 1 for number in numbers if number}
    return sum(sides)


def _traces(
    excerpt: Excerpt, piece: Piece, sfreq: float, n_bytes: int, pool: int
) -> Spec:
    samples = piece.samples
    if pool > 1 and samples.shape[1] >= 2 * pool:
        # Two extremes in their order keep spikes and muscle, which a filter would hide.
        n_bins = samples.shape[1] // (2 * pool)
        bins = samples[:, : n_bins * 2 * pool].reshape(len(samples), n_bins, -1)
        ends = np.sort(np.stack([bins.argmin(axis=2), bins.argmax(axis=2)], axis=2))
        samples = np.take_along_axis(bins, ends, 2).reshape(len(samples), -1)
        sfreq /= pool
    return {
        "samples": packing.packed(samples, n_bytes),
        "sfreq": sfreq,
        "start": piece.onset,
        "onset": excerpt.onset if excerpt.row is None else None,
        "channels": excerpt.channels,
        "isTypical": excerpt.kind == TYPICAL,
        "isDropped": excerpt.kind == DROPPED,
    }


@dataclass(frozen=True)
class Curves:
    """What is drawn of some samples."""

    name: str
    color: str
    frequencies: np.ndarray
    spectrum: np.ndarray  # the channels' mean density, in dB
    diagram: np.ndarray  # U's: (octaves, channels)
    n_times: int


def _curves(selfsim: SelfSim, excerpt: Excerpt, piece: Piece) -> list[Curves]:
    """Describe a window and the channel to look at, or both sides of an onset."""
    samples, sfreq = piece.samples, selfsim.info["sfreq"]
    parts = [(excerpt.short, excerpt.color, samples)]
    if excerpt.row is None:
        onset = round((excerpt.onset - piece.onset) * sfreq)
        parts = [("after the onset", excerpt.color, samples[:, onset:])]
        parts.append(("before the onset", STATE_COLORS["preictal"], samples[:, :onset]))
    elif excerpt.kind == DRIVING:
        parts += [(selfsim.ch_names[k], INK, samples[[k]]) for k in excerpt.channels]
    settings, p = fit_settings(selfsim), selfsim.parameters
    curves = []
    for name, color, x in parts:
        n_times = x.shape[1]
        if n_times < settings.fewest_samples(1):
            continue
        x = x[np.isfinite(x).all(axis=1)]
        x = x[np.ptp(x, axis=1) > 0]
        if not len(x):
            continue
        spectrum = _spectrum(x, sfreq)
        if p["line_freq"]:
            remove_line(x, sfreq, p["line_freq"], tuple(p["harmonics"]))
        enough = coefficient_counts(n_times, settings.wavelet) >= FEWEST_COEFFICIENTS
        details = wavelet_details(
            x, settings.wavelet, 1, max(enough.sum(), settings.j2)
        )
        diagram = np.log2([np.mean(d**2, axis=1) + 1e-300 for d in details])
        curves.append(Curves(name, color, *spectrum, diagram, n_times))
    return curves


def _spectrum(x: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return Welch's density in dB, averaged over channels and in ever wider bins."""
    size = min(round(SEGMENT * sfreq), x.shape[1])
    taper = np.hanning(size)
    segments = np.lib.stride_tricks.sliding_window_view(x, size, axis=1)[
        :, :: size // 2
    ]
    segments = (segments - segments.mean(axis=2, keepdims=True)) * taper
    power = (
        np.mean(abs(np.fft.rfft(segments)) ** 2, axis=1) * 2 / sfreq / np.sum(taper**2)
    )
    edges = np.unique(
        np.geomspace(1, power.shape[1], N_FREQUENCIES).round().astype(int)
    )
    binned = np.add.reduceat(power, edges[:-1], axis=1) / np.diff(edges)
    centres = (edges[:-1] + edges[1:] - 1) / 2 * sfreq / size
    return centres, 10 * np.log10(binned + 1e-300).mean(axis=0)


def _exponents(selfsim: SelfSim, curves: Curves) -> np.ndarray:
    settings = fit_settings(selfsim)
    return settings.hurst(curves.diagram[settings.octaves - 1], curves.n_times)


def _differs(
    selfsim: SelfSim, excerpt: Excerpt, piece: Piece, curves: list[Curves]
) -> bool:
    """Tell whether a window's samples fail to give the exponents that are stored."""
    is_whole = piece.samples.shape[1] == window_samples(selfsim)
    if excerpt.row is None or excerpt.kind == DROPPED or not is_whole:
        return False
    for name in with_diagrams(selfsim):
        if selfsim.measures[name].components == "channel":
            stored = selfsim.get_data(name, copy=False)[excerpt.row]
            shown = _exponents(selfsim, curves[0]) if curves else np.empty(0)
            return shown.shape != stored.shape or abs(shown - stored).max() > TOLERANCE
    return False


def _charts(selfsim: SelfSim, curves: Sequence[Curves]) -> Iterator[Panel]:
    settings, (low, high) = fit_settings(selfsim), selfsim.band
    _, unit = signal_unit(selfsim)
    spectra, diagrams = [], []
    for curve in curves:
        mean = curve.diagram.mean(axis=1, keepdims=True)
        octaves = np.arange(1, len(mean) + 1)
        hertz = octave_frequency(octaves, selfsim.info["sfreq"], settings.wavelet)
        fitted = settings.line(
            mean[settings.octaves - 1], curve.n_times, settings.octaves
        )
        name = f"{curve.name}: U = {_exponents(selfsim, curve).mean():.2f}"
        spectra.append(
            plotly.line(
                curve.frequencies, curve.spectrum, curve.color, curve.name, width=1.5
            )
        )
        diagrams.append(plotly.dots(hertz, mean[:, 0], curve.color, name, size=6))
        diagrams.append(
            plotly.line([high, low], fitted[[0, -1], 0], curve.color, width=1.5)
        )
    shade, x = plotly.band(low, high), plotly.hertz_axis()
    yield plotly.chart(
        "Spectrum", spectra[::-1], x, plotly.axis(f"dB ({unit}²/Hz)"), shade
    )
    title = f"Log-scale diagram, fitted at {low:.3g}–{high:.3g} Hz"
    yield plotly.chart(
        title, diagrams[::-1], x, plotly.axis(f"log2 variance ({unit}²)"), shade
    )
