"""The report's section of EEG: each excerpt's traces, spectrum and diagram."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from ..channels.names import electrodes
from ..errors import InputError
from ..features.selfsim import SelfSim, window_samples
from ..notes import Note
from ..viz.eeg import Piece, Recordings
from ..viz.parts import signal_unit
from ..viz.style import GREY, STATE_COLORS
from ..wording import some, without_folders
from .curves import Curves, curve_charts, curves_of, differ_from_stored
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
from .render import render
from .sheets import EegSheet, encode_traces, read_piece, time_of_day


def eeg_section(
    selfsim: SelfSim,
    recordings: Recordings,
    excerpts: Sequence[Excerpt],
    max_bytes: float,
) -> Markup:
    """Show each excerpt's traces, spectrum and log-scale diagram, one at a time."""
    sfreq = recordings.sfreq

    def fit_in(bytes_per_second: float) -> bool:
        return excerpt_bytes(excerpts, selfsim, bytes_per_second) <= max_bytes

    n_bytes = 2 if fit_in(2 * sfreq) else 1
    pool = 1
    while sfreq / pool > COARSEST and not fit_in(sfreq / pool):
        pool += 1

    # The last typical window is the furthest from a seizure. It is read first, and
    # drawn beside each of the others.
    typical = [excerpt for excerpt in excerpts if excerpt.kind == TYPICAL][-1:]
    others = [excerpt for excerpt in excerpts if excerpt not in typical]
    reference: list[Curves] = []
    sheets = {}
    differing = []
    for excerpt in typical + others:
        sheet = _empty_sheet(selfsim, excerpt)
        try:
            piece = _read(selfsim, recordings, excerpt)
        except InputError as error:
            cause = f"No EEG can be shown. {without_folders(str(error))}"
            sheets[excerpt.label] = replace(sheet, warnings=[cause])
            continue
        curves = _curves(selfsim, excerpt, piece)
        if _differs(selfsim, excerpt, piece, curves):
            differing.append(f"window {excerpt.row}")
        traces = encode_traces(piece, sfreq, n_bytes=n_bytes, pool=pool) | {
            "onset": excerpt.onset if excerpt.kind == ONSET else None,
            "channels": excerpt.channels,
            "isTypical": excerpt.kind == TYPICAL,
            "isDropped": excerpt.kind == DROPPED,
        }
        panels = curve_charts(selfsim, curves + reference)
        sheets[excerpt.label] = replace(sheet, traces=traces, panels=panels)
        if excerpt in typical and curves:
            name = f"typical {excerpt.short}"
            reference = [replace(curves[0], name=name, color=GREY)]

    warning = ""
    if differing:
        warning = (
            f"The samples given as inst do not give the stored exponents in "
            f"{some(dict.fromkeys(differing))}. They are of other data, or were "
            "filtered or referenced otherwise: these traces are not what was analysed."
        )
        Note("file", warning).emit()
    n_onsets = sum(excerpt.kind == ONSET for excerpt in excerpts)
    return _render(
        selfsim,
        warning=warning,
        excerpts=excerpts,
        sheets=sheets,
        pooled_ms=2000 * pool / sfreq if pool > 1 else None,
        n_onsets_left_out=len(selfsim.seizures) - n_onsets,
    )


def eeg_section_without_traces(selfsim: SelfSim, warning: str) -> Markup:
    """Return the section with no EEG in it. The viewer can still fill it."""
    return _render(
        selfsim,
        warning=warning,
        excerpts=[],
        sheets={},
        pooled_ms=None,
        n_onsets_left_out=0,
    )


def _render(selfsim: SelfSim, **values: Any) -> Markup:
    _, unit = signal_unit(selfsim)
    content = {
        "names": selfsim.ch_names,
        "sides": [_side(channel) for channel in selfsim.ch_names],
        "unit": unit,
        "duration": selfsim.parameters["duration"],
    }
    return render(
        "patient/eeg.html.jinja",
        selfsim=selfsim,
        content=content,
        groups=GROUPS,
        **values,
    )


def _empty_sheet(selfsim: SelfSim, excerpt: Excerpt) -> EegSheet:
    text = "" if excerpt.row is None else f"This is window {excerpt.row}."
    if excerpt.duration > LONGEST:
        text += f" The file holds its first {LONGEST:g} s."
    return EegSheet(
        title=excerpt.title,
        file=excerpt.file,
        onset=excerpt.onset,
        time_of_day=time_of_day(selfsim, excerpt.file, excerpt.onset),
        text=text,
        why=excerpt.why,
    )


def _read(selfsim: SelfSim, recordings: Recordings, excerpt: Excerpt) -> Piece:
    extent = {"length": min(excerpt.duration, LONGEST)}
    if excerpt.kind == ONSET:
        extent = {"before": BEFORE_ONSET, "after": AFTER_ONSET}
    return read_piece(selfsim, recordings, excerpt.file, excerpt.onset, **extent)


def _side(channel: str) -> str:
    """Say on which side of the scalp a channel lies: odd numbers are on the left."""
    sides = set()
    for electrode in electrodes(channel):
        if number := re.search(r"\d+", electrode):
            sides.add("left" if int(number[0]) % 2 else "right")
    return sides.pop() if len(sides) == 1 else "middle"


def _curves(selfsim: SelfSim, excerpt: Excerpt, piece: Piece) -> list[Curves]:
    """Describe a window and the channel to look at, or both sides of an onset."""
    samples = piece.samples
    if excerpt.kind == ONSET:
        onset = round((excerpt.onset - piece.onset) * selfsim.info["sfreq"])
        parts = [
            (samples[:, onset:], "after the onset", excerpt.color),
            (samples[:, :onset], "before the onset", STATE_COLORS["preictal"]),
        ]
    else:
        parts = [(samples, "this window", excerpt.color)]
    if excerpt.kind == DRIVING:
        parts += [(samples[[k]], selfsim.ch_names[k], INK) for k in excerpt.channels]
    described = [curves_of(selfsim, *part) for part in parts]
    return [curves for curves in described if curves is not None]


def _differs(
    selfsim: SelfSim, excerpt: Excerpt, piece: Piece, curves: list[Curves]
) -> bool:
    is_whole = piece.samples.shape[1] == window_samples(selfsim)
    if excerpt.row is None or excerpt.kind == DROPPED or not is_whole:
        return False
    return differ_from_stored(selfsim, excerpt.row, curves[0] if curves else None)
