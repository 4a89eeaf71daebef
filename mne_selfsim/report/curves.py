"""The spectrum and the log-scale diagram of some samples, to draw beside their EEG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.mains import remove_line
from ..core.wavelet import coefficient_counts, octave_frequency, wavelet_details
from ..features.selfsim import SelfSim, fit_settings, with_diagrams
from ..viz.parts import signal_unit
from . import plotly
from .plotly import Panel

SEGMENT = 2.0  # seconds, of a spectrum's segments
N_FREQUENCIES = 120
FEWEST_COEFFICIENTS = 8
TOLERANCE = 0.005  # between a stored exponent and that of the samples shown


@dataclass(frozen=True)
class Curves:
    """What is drawn of some samples."""

    name: str
    color: str
    frequencies: np.ndarray
    spectrum: np.ndarray  # the channels' mean density, in dB
    diagram: np.ndarray  # U's: (octaves, channels)
    n_times: int


def curves_of(
    selfsim: SelfSim, samples: np.ndarray, name: str, color: str
) -> Curves | None:
    """Describe the channels that vary. None if there are none, or too few samples."""
    settings = fit_settings(selfsim)
    parameters = selfsim.parameters
    sfreq = selfsim.info["sfreq"]
    n_times = samples.shape[1]
    if n_times < settings.fewest_samples(1):
        return None
    samples = samples[np.isfinite(samples).all(axis=1)]
    samples = samples[np.ptp(samples, axis=1) > 0]
    if not len(samples):
        return None
    frequencies, spectrum = mean_spectrum(samples, sfreq)
    if parameters["line_freq"]:
        harmonics = tuple(parameters["harmonics"])
        remove_line(samples, sfreq, parameters["line_freq"], harmonics)
    counts = coefficient_counts(n_times, settings.wavelet)
    coarsest = max(int(np.sum(counts >= FEWEST_COEFFICIENTS)), settings.j2)
    details = wavelet_details(samples, settings.wavelet, 1, coarsest)
    diagram = np.log2([np.mean(octave**2, axis=1) + 1e-300 for octave in details])
    return Curves(name, color, frequencies, spectrum, diagram, n_times)


def mean_spectrum(samples: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return Welch's density in dB, averaged over channels and in ever wider bins."""
    size = min(round(SEGMENT * sfreq), samples.shape[1])
    taper = np.hanning(size)
    segments = np.lib.stride_tricks.sliding_window_view(samples, size, axis=1)
    segments = segments[:, :: size // 2]
    segments = (segments - segments.mean(axis=2, keepdims=True)) * taper
    power = np.mean(abs(np.fft.rfft(segments)) ** 2, axis=1)
    density = power * 2 / sfreq / np.sum(taper**2)
    edges = np.geomspace(1, density.shape[1], N_FREQUENCIES).round().astype(int)
    edges = np.unique(edges)
    binned = np.add.reduceat(density, edges[:-1], axis=1) / np.diff(edges)
    centres = (edges[:-1] + edges[1:] - 1) / 2 * sfreq / size
    return centres, 10 * np.log10(binned + 1e-300).mean(axis=0)


def differ_from_stored(selfsim: SelfSim, row: int, curves: Curves | None) -> bool:
    """Tell whether a window's samples fail to give the exponents that are stored."""
    for name in with_diagrams(selfsim):
        if selfsim.measures[name].components == "channel":
            if curves is None:
                return True
            stored = selfsim.get_data(name, copy=False)[row]
            shown = _exponents(selfsim, curves)
            return shown.shape != stored.shape or abs(shown - stored).max() > TOLERANCE
    return False


def curve_charts(selfsim: SelfSim, described: Sequence[Curves]) -> list[Panel]:
    """Draw the spectra and the diagrams. The first is on top."""
    settings = fit_settings(selfsim)
    low, high = selfsim.band
    _, unit = signal_unit(selfsim)
    spectra = []
    diagrams = []
    for curves in reversed(described):
        color = curves.color
        mean = curves.diagram.mean(axis=1, keepdims=True)
        octaves = np.arange(1, len(mean) + 1)
        hertz = octave_frequency(octaves, selfsim.info["sfreq"], settings.wavelet)
        fitted = settings.line(
            mean[settings.octaves - 1], curves.n_times, settings.octaves
        )
        label = f"{curves.name}: U = {_exponents(selfsim, curves).mean():.2f}"
        spectra.append(
            plotly.line(
                curves.frequencies, curves.spectrum, color, curves.name, width=1.5
            )
        )
        diagrams.append(plotly.line([high, low], fitted[[0, -1], 0], color, width=1.5))
        diagrams.append(plotly.dots(hertz, mean[:, 0], color, label, size=6))
    shade = plotly.band(low, high)
    x_axis = plotly.hertz_axis()
    title = f"Log-scale diagram, fitted at {low:.3g}–{high:.3g} Hz"
    variance_axis = plotly.axis(f"log2 variance ({unit}²)")
    if diagrams:  # the legend lies below the data, and takes a line for each
        heights = np.concatenate([trace["y"] for trace in diagrams])
        line = 0.14 * np.ptp(heights)
        lowest = heights.min() - (len(described) + 0.7) * line
        variance_axis["range"] = [lowest, heights.max() + line / 2]
    return [
        plotly.chart(
            "Spectrum", spectra, x_axis, plotly.axis(f"dB ({unit}²/Hz)"), shade
        ),
        plotly.chart(title, diagrams, x_axis, variance_axis, shade),
    ]


def _exponents(selfsim: SelfSim, curves: Curves) -> np.ndarray:
    settings = fit_settings(selfsim)
    return settings.hurst(curves.diagram[settings.octaves - 1], curves.n_times)
