"""A page of EEG from anywhere in the recordings, with the charts of its window."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..features.selfsim import SelfSim
from ..report.curves import Curves, curve_charts, curves_of, differ_from_stored
from ..report.excerpts import INK, nearest_to_medians
from ..report.render import render
from ..report.sheets import EegSheet, encode_traces, read_piece, time_of_day
from ..viz.style import GREY
from .patient import OpenPatient

LONGEST_PAGE = 120.0  # seconds
LEAD_IN = 3.0  # seconds before the page, in which the low cut settles
MAX_VALUES = 160_000  # of a page; more would only be slow to draw
FEWEST_POINTS = 2000  # of a trace that is pooled
BEFORE_MOMENT = 0.3  # of a page
WINDOW_COLOR, CHANNEL_COLOR = "#0072B2", INK

Address = dict[str, Any]  # the file and the centre of a page


class Pager:
    """The pages of one patient, at one window length."""

    def __init__(self, patient: OpenPatient, selfsim: SelfSim) -> None:
        self.patient = patient
        self.selfsim = selfsim
        self._duration: float = selfsim.parameters["duration"]
        self._typical = self._describe_typical()

    def at_window(
        self, row: int, span: float, channels: Sequence[int] = ()
    ) -> dict[str, Any]:
        """Return the page that holds a window, or the start of a longer one."""
        if not 0 <= row < len(self.selfsim):
            raise InputError(f"There is no window {row}. Reload the page.")
        if not all(0 <= index < len(self.selfsim.ch_names) for index in channels):
            raise InputError("There is no such channel. Reload the page.")
        window = self.selfsim.metadata.iloc[row]
        centre = window["onset"] + min(self._duration, span) / 2
        page = self._page(window["file"], centre, span, row=row, channels=channels)
        return page | {"isJump": True}

    def at_moment(self, file: str, moment: float, span: float) -> dict[str, Any]:
        """Return the page that leads up to a moment, and shows what follows it."""
        centre = moment + (0.5 - BEFORE_MOMENT) * span
        return self._page(file, centre, span, inside=moment) | {"isJump": True}

    def around(self, file: str, centre: float, span: float) -> dict[str, Any]:
        """Return the page that is centred on a moment, as far as the file allows."""
        return self._page(file, centre, span) | {"isJump": False}

    def _page(
        self,
        file: str,
        centre: float,
        span: float,
        *,
        inside: float | None = None,
        row: int | None = None,
        channels: Sequence[int] = (),
    ) -> dict[str, Any]:
        if not 0 < span <= LONGEST_PAGE:
            raise InputError(f"A page lasts up to {LONGEST_PAGE:g} s, not {span:g} s.")
        stretches = self.patient.samples_of(file).stretches(file)
        index = _nearest_stretch(stretches, centre if inside is None else inside)
        first, last = stretches[index]
        start = max(min(centre - span / 2, last - span), first)
        end = min(start + span, last)
        if row is None:
            row = self._window_in(file, start, end)

        sheet = self._sheet(file, start, end, row, channels)
        earlier: Address | None
        later: Address | None
        earlier = {"file": file, "centre": max(start - span, first) + span / 2}
        later = {"file": file, "centre": min(end + span, last) - span / 2}
        half_sample = 0.5 / self.selfsim.info["sfreq"]
        if start - first < half_sample:
            earlier = self._beyond(file, stretches, index, -1)
        if last - end < half_sample:
            later = self._beyond(file, stretches, index, 1)
        return {
            "html": render(
                "patient/sheet.html.jinja", sheet=sheet, selfsim=self.selfsim
            ),
            "file": file,
            "fileTime": float(self.patient.recordings["start"][file]),
            "clock": int(self.patient.recordings["clock"][file]),
            "from": start,
            "to": end,
            "window": None if row is None else self._window_span(row),
            "earlier": earlier,
            "later": later,
        }

    def _window_in(self, file: str, start: float, end: float) -> int | None:
        """Return the window nearest to a page's centre, if any reaches the page."""
        windows = self.selfsim.metadata
        centres = windows["onset"].to_numpy() + self._duration / 2
        distances = abs(centres - (start + end) / 2)
        distances[(windows["file"] != file).to_numpy()] = np.inf
        row = int(distances.argmin())
        return row if distances[row] < (end - start + self._duration) / 2 else None

    def _window_span(self, row: int) -> dict[str, Any]:
        onset = float(self.selfsim.metadata["onset"].iloc[row])
        return {"from": onset, "to": onset + self._duration, "name": f"window {row}"}

    def _beyond(
        self, file: str, stretches: list[tuple[float, float]], index: int, step: int
    ) -> Address | None:
        """Say where the page across a break is: in this file, or in its neighbour."""
        if 0 <= index + step < len(stretches):
            first, last = stretches[index + step]
            inset = min(0.5, (last - first) / 2)  # two stretches may touch
            return {"file": file, "centre": first + inset if step > 0 else last - inset}
        recordings = self.patient.recordings
        unused = {*self.selfsim.skipped, *self.selfsim.failures} - {file}
        files = [name for name in recordings.index if name not in unused]
        position = files.index(file) + step
        if not 0 <= position < len(files):
            return None
        neighbour = files[position]
        centre = 0.0 if step > 0 else float(recordings["duration"][neighbour])
        return {"file": neighbour, "centre": centre}

    def _sheet(
        self,
        file: str,
        start: float,
        end: float,
        row: int | None,
        channels: Sequence[int],
    ) -> EegSheet:
        selfsim = self.selfsim
        recordings = self.patient.samples_of(file)
        piece = read_piece(
            selfsim, recordings, file, start, before=LEAD_IN, after=end - start
        )
        n_channels, n_times = piece.samples.shape
        pool = math.ceil(n_times / max(MAX_VALUES / n_channels, FEWEST_POINTS))
        traces = encode_traces(piece, recordings.sfreq, n_bytes=2, pool=pool)
        sheet = EegSheet(
            title="No window",
            file=file,
            onset=start,
            time_of_day=time_of_day(selfsim, file, start),
            text="This part of the recording was not analysed.",
            traces=traces | {"onset": None, "channels": list(channels)},
        )
        if row is not None:
            sheet = self._with_window(sheet, row, channels)
        if pool > 1:
            milliseconds = 2000 * pool / recordings.sfreq
            text = (
                f"{sheet.text} The traces hold the least and the greatest sample of "
                f"each {milliseconds:.0f} ms; a shorter page shows more."
            )
            sheet = replace(sheet, text=text)
        return sheet

    def _with_window(
        self, sheet: EegSheet, row: int, channels: Sequence[int]
    ) -> EegSheet:
        """Name a sheet after a window, and add that window's charts."""
        selfsim = self.selfsim
        window = selfsim.metadata.iloc[row]
        samples = self._window_samples(row)
        curves = curves_of(selfsim, samples, f"window {row}", WINDOW_COLOR)
        described = [curves]
        for index in channels:
            name = selfsim.ch_names[index]
            described.append(curves_of(selfsim, samples[[index]], name, CHANNEL_COLOR))
        described.append(self._typical)

        text = f"It lasts {self._duration:g} s."
        warnings = []
        if not window["ok"]:
            text += f" It was dropped ({window['reason']})."
        elif differ_from_stored(selfsim, row, curves):
            warnings.append(
                "These samples do not give the stored exponents, so the recording has "
                "changed since the analysis. Run the analysis again."
            )
        return replace(
            sheet,
            title=f"Window {row}",
            onset=window["onset"],
            time_of_day=time_of_day(selfsim, sheet.file, window["onset"]),
            text=text,
            warnings=warnings,
            panels=curve_charts(selfsim, [c for c in described if c is not None]),
        )

    def _window_samples(self, row: int) -> np.ndarray:
        window = self.selfsim.metadata.iloc[row]
        recordings = self.patient.samples_of(window["file"])
        piece = read_piece(
            self.selfsim,
            recordings,
            window["file"],
            window["onset"],
            length=self._duration,
        )
        return piece.samples

    def _describe_typical(self) -> Curves | None:
        """Describe the window nearest to the medians, to draw beside every other."""
        usable = np.flatnonzero(self.selfsim.metadata["ok"])
        if not len(usable):
            return None
        row = nearest_to_medians(self.selfsim, usable)
        try:
            samples = self._window_samples(row)
        except InputError:  # its file is lost, which the page says
            return None
        return curves_of(self.selfsim, samples, "a typical window", GREY)


def _nearest_stretch(stretches: list[tuple[float, float]], moment: float) -> int:
    distances = [max(first - moment, moment - last) for first, last in stretches]
    return int(np.argmin(distances))
