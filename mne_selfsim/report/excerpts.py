"""The EEG behind the numbers: which pieces are shown, and what is drawn beside them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from markupsafe import Markup

from .. import markup
from ..channels.names import electrodes
from ..core.mains import remove_line
from ..core.wavelet import coefficient_counts, octave_frequency, wavelet_details
from ..errors import InputError
from ..features.assemble import UNREADABLE
from ..features.convert import leading_measure
from ..features.selfsim import SelfSim, fit_settings, window_samples, with_diagrams
from ..notes import Note
from ..stats.comparison import Comparison
from ..stats.states import UNLABELLED, window_groups
from ..viz.eeg import Piece, Recordings
from ..viz.parts import label_colors, signal_unit
from ..viz.style import GREY, STATE_COLORS
from ..wording import count, some, without_folders
from . import page
from .page import Spec
from .summary import questions

BEFORE_ONSET, AFTER_ONSET = 6.0, 14.0  # seconds
LONGEST = 120.0  # seconds that are shown of a window
N_DRIVING, MAX_QUESTIONS = 2, 3
COARSEST = 100  # points a second, below which excerpts are left out instead
BESIDE = 7000  # bytes for an excerpt's two charts and its words
SEGMENT, N_FREQUENCIES = 2.0, 120  # of a spectrum
FEWEST_COEFFICIENTS = 8
TOLERANCE = 0.005  # between a stored exponent and that of the samples shown
ONSET, TYPICAL, DRIVING, DROPPED = "S", "Ty", "D", "X"  # T1 and T3 are electrodes
GROUPS = {
    ONSET: "Onsets",
    TYPICAL: "Typical",
    DRIVING: "Driving the finding",
    DROPPED: "Dropped",
}
INK = "#222222"


@dataclass(frozen=True)
class Excerpt:
    """A moment or a window whose EEG is shown."""

    kind: str
    number: int
    short: str  # on its button
    title: str
    why: str
    file: str
    onset: float
    time: float
    duration: float  # 0 for an onset
    color: str
    row: int | None = None
    channels: list[int] = field(default_factory=list)  # to look at

    @property
    def label(self) -> str:
        """What marks it on the timeline."""
        return f"{self.kind}{self.number}"


def choose_excerpts(comparison: Comparison, max_bytes: float) -> list[Excerpt]:
    """Choose the onsets and the windows to show, as many as fit at the coarsest."""
    selfsim, windows = comparison.selfsim, []
    if selfsim.metadata["ok"].any():
        windows += [*_typical(comparison), *_driving(comparison)]
    windows += _dropped(selfsim)
    chosen = [
        replace(each, number=sum(other.kind == each.kind for other in windows[: k + 1]))
        for k, each in enumerate(windows)
    ]
    onsets = list(_onsets(selfsim))
    while len(onsets) + len(chosen) > 1 and (
        _size([*onsets, *chosen], selfsim, COARSEST) > max_bytes
    ):
        longer = onsets if len(onsets) > len(chosen) else chosen
        del longer[-1]
    return [*onsets, *chosen]


def _size(excerpts: Sequence[Excerpt], selfsim: SelfSim, per_second: float) -> float:
    """Return the bytes that excerpts take, at so many a second and channel."""
    seconds = sum(
        min(e.duration, LONGEST) or BEFORE_ONSET + AFTER_ONSET for e in excerpts
    )
    per_channel = 4 / 3 * per_second * seconds + 70 * len(excerpts)
    return len(selfsim.ch_names) * per_channel + BESIDE * len(excerpts)


def _onsets(selfsim: SelfSim) -> Iterator[Excerpt]:
    files = set(selfsim.metadata["file"])
    times, reach = selfsim.metadata["time"], 2 * selfsim.parameters["duration"]
    for k, seizure in enumerate(selfsim.seizures.itertuples(), 1):
        if seizure.file in files and (abs(times - seizure.time) < reach).any():
            why = f"It is listed as lasting {seizure.duration:.4g} s."
            if seizure.onset <= 0:
                why += " The file begins here, so the seizure may have begun earlier."
            where = seizure.file, seizure.onset, seizure.time, 0.0
            yield Excerpt(
                ONSET,
                k,
                "",
                f"Onset of seizure {k}",
                why,
                *where,
                STATE_COLORS["ictal"],
            )


def _window(
    selfsim: SelfSim, kind: str, row: int, color: str, *words: str, **more: Any
) -> Excerpt:
    short, title, why = words
    file, onset, time = selfsim.metadata.iloc[row][["file", "onset", "time"]]
    where = file, float(onset), float(time), selfsim.parameters["duration"]
    return Excerpt(kind, 0, short, title, why, *where, color, int(row), **more)


def _typical(comparison: Comparison) -> Iterator[Excerpt]:
    """Yield each state's window that lies nearest to its medians."""
    selfsim, colors = comparison.selfsim, label_colors(comparison.states)
    name = leading_measure(selfsim)
    groups = window_groups(selfsim, comparison.states)
    others = (selfsim.metadata["ok"] & comparison.states.isna()).to_numpy()
    if list(groups) == ["ictal"] and others.any():  # something to set beside it
        groups[UNLABELLED], colors[UNLABELLED] = others, GREY
    for state, mask in groups.items():
        values = selfsim.get_data(name, copy=False)[mask]
        distances = abs(values - np.median(values, axis=0)).mean(axis=1)
        row = np.flatnonzero(mask)[distances.argmin()]
        why = f"Of {count(mask.sum(), 'window')}, its {name} is nearest to the medians."
        words = str(state), f"Typical window: {state}", why
        yield _window(selfsim, TYPICAL, row, colors[state], *words)


def _driving(comparison: Comparison) -> Iterator[Excerpt]:
    """Yield the windows that pull hardest on what stands out most for a question."""
    selfsim, colors = comparison.selfsim, label_colors(comparison.states)
    groups = window_groups(selfsim, comparison.states)
    summary = comparison.summary().set_index(["state_a", "state_b"]).to_dict("index")
    times = selfsim.metadata["time"].to_numpy()
    posed = [
        pair for pair in questions(comparison).values() if pair in comparison.pairs
    ]
    for a, b in posed[:MAX_QUESTIONS]:
        name, component = summary[a, b]["estimator"], int(summary[a, b]["component"])
        values = selfsim.get_data(name, copy=False)[:, component - 1]
        base = np.median(values[groups[b]])
        sign = 1 if np.median(values[groups[a]]) > base else -1
        rows = np.flatnonzero(groups[a])
        rows = rows[np.argsort(-sign * values[rows], kind="stable")]
        leader = comparison.component_name(name, component)
        channels = [component - 1] * (selfsim.measures[name].components == "channel")
        spread = np.ptp(times[rows]) / 4  # neighbours would show one event twice
        for k in range(N_DRIVING):
            if not len(rows):
                break
            why = (
                f"{leader} stands out most in {a} vs {b}. Here it is "
                f"{values[rows[0]]:.3g}, the {'highest' if sign > 0 else 'lowest'} of "
                f"the {a} windows{' at another time' * bool(k)}; the {b} median is "
                f"{base:.3g}."
            )
            words = str(a), f"Extreme window: {a}", why
            yield _window(
                selfsim, DRIVING, rows[0], colors[a], *words, channels=channels
            )
            rows = rows[abs(times[rows] - times[rows[0]]) > spread]


def _dropped(selfsim: SelfSim) -> Iterator[Excerpt]:
    """Yield the middle window of each kind of reason."""
    reasons = selfsim.metadata["reason"].reset_index(drop=True)
    reasons = reasons[~reasons.isin(["", UNREADABLE])]
    for kind, own in reasons.groupby(reasons.map(lambda text: text.partition(":")[0])):
        row = own.index[len(own) // 2]
        named = own[row].partition(": ")[2].split(", ")
        channels = [k for k, name in enumerate(selfsim.ch_names) if name in named]
        why = f"One of {count(len(own), 'window')} that no test uses for this reason."
        words = kind, f"Dropped ({own[row]})", why
        yield _window(selfsim, DROPPED, row, INK, *words, channels=channels)


def eeg_section(
    comparison: Comparison,
    recordings: Recordings,
    excerpts: Sequence[Excerpt],
    max_bytes: float,
) -> Iterator[Markup]:
    """Show each excerpt's traces, spectrum and log-scale diagram, one at a time."""
    selfsim, sfreq = comparison.selfsim, recordings.sfreq
    n_bytes = 2 if _size(excerpts, selfsim, 2 * sfreq) <= max_bytes else 1
    pool = 1
    while (
        sfreq / pool > COARSEST and _size(excerpts, selfsim, sfreq / pool) > max_bytes
    ):
        pool += 1
    # The last typical window is the furthest from a seizure, and the others' foil.
    typical = [excerpt for excerpt in excerpts if excerpt.kind == TYPICAL][-1:]
    factor, unit = signal_unit(selfsim)
    foil, bodies, differing = None, {}, []
    for excerpt in sorted(excerpts, key=lambda each: each not in typical):
        try:
            piece = _read(recordings, excerpt)
        except InputError as error:
            text = (
                f"{excerpt.title}: no EEG can be shown. {without_folders(str(error))}"
            )
            bodies[excerpt.label] = [markup.paragraph(text, "warning")]
            continue
        piece = piece._replace(samples=factor * piece.samples)
        curves = _curves(selfsim, excerpt, piece)
        if _differs(selfsim, excerpt, piece, curves):
            differing.append(excerpt.label)
        bodies[excerpt.label] = [
            _caption(selfsim, excerpt),
            page.block(
                "sheet",
                page.block(
                    "paper", page.data(_traces(excerpt, piece, sfreq, n_bytes, pool))
                ),
                page.block(
                    "beside", *_charts(selfsim, [*curves, *[foil] * bool(foil)])
                ),
            ),
        ]
        if excerpt in typical and curves:
            foil = replace(curves[0], name=f"typical {excerpt.short}", color=GREY)

    if differing:
        text = (
            f"The samples given as inst do not give the stored exponents in "
            f"{some(sorted(differing))}. They are of other data, or were filtered or "
            "referenced otherwise: these traces are not what was analysed."
        )
        yield markup.paragraph(Note("file", text).emit().text, "warning")
    shared = {"sides": list(map(_side, selfsim.ch_names)), "names": selfsim.ch_names}
    sheet = Markup('<div class="excerpt" data-label="{}" hidden>{}</div>')
    yield page.block(
        "eeg",
        page.data(shared | {"unit": unit}),
        _buttons(excerpts),
        *(sheet.format(e.label, markup.join(bodies[e.label])) for e in excerpts),
    )
    yield markup.paragraph(_footnote(selfsim, excerpts, sfreq, pool), "aside")


def _read(recordings: Recordings, excerpt: Excerpt) -> Piece:
    if excerpt.row is None:
        return recordings.read(excerpt.file, excerpt.onset, BEFORE_ONSET, AFTER_ONSET)
    length = min(excerpt.duration, LONGEST)
    return recordings.read(excerpt.file, excerpt.onset, 0.0, 0.0, length)


def _buttons(excerpts: Sequence[Excerpt]) -> Markup:
    button = Markup(
        '<button type="button" data-excerpt="{0.label}" title="{0.title}">'
        "<b>{0.label}</b> {0.short}</button>"
    )
    groups = (
        page.block("group", title, *map(button.format, own))
        for kind, title in GROUPS.items()
        if (own := [excerpt for excerpt in excerpts if excerpt.kind == kind])
    )
    options = Markup(
        '<button type="button" data-gain="-1" aria-label="Smaller traces">−</button>'
        '<button type="button" data-gain="1" aria-label="Larger traces">+</button>'
        '<label><input type="checkbox" name="filter" checked> Low cut 0.5 Hz</label>'
    )
    pages = Markup(
        '<button type="button" data-turn="-1" aria-label="Earlier">‹</button>'
        '<button type="button" data-turn="1" aria-label="Later">›</button>'
    )
    return page.block("controls", *groups, page.block("moves", pages, "Gain", options))


def _caption(selfsim: SelfSim, excerpt: Excerpt) -> Markup:
    where = f"{excerpt.file} at {excerpt.onset:.1f} s"
    if excerpt.file in selfsim.times_of_day:
        moment = int(selfsim.times_of_day[excerpt.file] + excerpt.onset) % 86400
        where += f" ({moment // 3600:02}:{moment // 60 % 60:02}:{moment % 60:02})"
    where += "" if excerpt.row is None else f", window {excerpt.row}"
    where += f", its first {LONGEST:g} s" * (excerpt.duration > LONGEST)
    title = f"{excerpt.label}. {excerpt.title}{', simulated' * selfsim.simulated}."
    return markup.paragraph(
        markup.join([markup.strong(title), f"{where}.", excerpt.why]), "caption"
    )


def _footnote(
    selfsim: SelfSim, excerpts: Sequence[Excerpt], sfreq: float, pool: int
) -> str:
    text = (
        "These are the analysed channels, negative up, with left in blue and right in "
        "red. Drag to zoom, and double-click to see all. The low cut is for this "
        "display only. The spectrum and the diagram are the channels' means"
    )
    if freq := selfsim.parameters["line_freq"]:
        text += f"; the diagram, like the exponents, is without the {freq:g} Hz mains"
    text += "."
    if pool > 1:
        text += (
            " To keep this file small, the traces hold the least and the greatest "
            f"sample of each {2000 * pool / sfreq:.0f} ms."
        )
    if n_others := len(selfsim.seizures) - sum(e.kind == ONSET for e in excerpts):
        text += f" Onsets that lie outside the windows, or did not fit: {n_others}."
    return text + " In Python, SelfSim.plot_window opens MNE's browser at any window."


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
        "samples": page.packed(samples, n_bytes),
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
    settings, p, found = fit_settings(selfsim), selfsim.parameters, []
    for name, color, x in parts:
        n_times = x.shape[1]
        if n_times < settings.fewest_samples(1):
            continue
        x = x[np.isfinite(x).all(axis=1)]
        if not len(x := x[np.ptp(x, axis=1) > 0]):
            continue
        spectrum = _spectrum(x, sfreq)
        if p["line_freq"]:
            remove_line(x, sfreq, p["line_freq"], tuple(p["harmonics"]))
        enough = coefficient_counts(n_times, settings.wavelet) >= FEWEST_COEFFICIENTS
        details = wavelet_details(
            x, settings.wavelet, 1, max(enough.sum(), settings.j2)
        )
        diagram = np.log2([np.mean(d**2, axis=1) + 1e-300 for d in details])
        found.append(Curves(name, color, *spectrum, diagram, n_times))
    return found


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
            own = _exponents(selfsim, curves[0]) if curves else np.empty(0)
            return own.shape != stored.shape or abs(own - stored).max() > TOLERANCE
    return False


def _charts(selfsim: SelfSim, curves: Sequence[Any]) -> Iterator[Markup]:
    settings, (low, high) = fit_settings(selfsim), selfsim.band
    spectra, diagrams, (_, unit) = [], [], signal_unit(selfsim)
    for each in curves:
        mean = each.diagram.mean(axis=1, keepdims=True)
        octaves = np.arange(1, len(mean) + 1)
        hertz = octave_frequency(octaves, selfsim.info["sfreq"], settings.wavelet)
        fitted = settings.line(
            mean[settings.octaves - 1], each.n_times, settings.octaves
        )
        name = f"{each.name}: U = {_exponents(selfsim, each).mean():.2f}"
        spectra.append(
            page.line(each.frequencies, each.spectrum, each.color, each.name, width=1.5)
        )
        diagrams.append(page.dots(hertz, mean[:, 0], each.color, name, size=6))
        diagrams.append(
            page.line([high, low], fitted[[0, -1], 0], each.color, width=1.5)
        )
    shade, x = page.band(low, high), page.hertz_axis()
    yield page.chart("Spectrum", spectra[::-1], x, page.axis(f"dB ({unit}²/Hz)"), shade)
    title = f"Log-scale diagram, fitted at {low:.3g}–{high:.3g} Hz"
    yield page.chart(
        title, diagrams[::-1], x, page.axis(f"log2 variance ({unit}²)"), shade
    )
